"""A sweep on the user's Dask client. Workers run the command, so all that is in memory becomes a file."""

import asyncio
import hashlib
import os
import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from distributed import Client

from ._call import Call, Options
from ._native import Collector
from ._parameters import PARAMETERS
from .cluster.dispatch import Dispatcher, DispatchOptions
from .cluster.plan import Plan
from .cluster.task import OWN_PYTHON

WAIT_SECONDS = 300


def sweep_on(
    client: Client, call: Call, options: Options, out: Path
) -> tuple[dict[str, list[tuple[int, int]]], list[str]]:
    """Returns the places of all runs by their ids, and a line for each that failed."""
    if options.threads or options.max_memory:
        raise ValueError("threads and max_memory have no effect with a client; size its workers instead")
    if not isinstance(client, Client) or client.asynchronous or client.loop is None:
        raise ValueError("client takes a distributed.Client that is not asynchronous")
    program, inputs = [sys.executable, "-m", "vitis_sim"], out.absolute() / "inputs"
    collector = Collector(out)
    plan = Plan(program, _arguments(call, options, inputs), out)
    spreading = DispatchOptions([OWN_PYTHON, *program[1:]], WAIT_SECONDS, None, inputs)
    dispatcher = Dispatcher(client, plan, collector, spreading)
    running = asyncio.run_coroutine_threadsafe(dispatcher.run(), client.loop.asyncio_loop)  # type: ignore[attr-defined]
    try:
        running.result()
    finally:
        running.cancel()
    # A worker with an older release gives the same run ids and fewer columns, which opening the folder adds.
    Collector(out)
    return plan.places, dispatcher.failures


def _saved(table: pa.Table, name: str, folder: Path) -> str:
    """Its name has a hash of its content, so two sweeps in one folder cannot mix theirs up."""
    content = pa.BufferOutputStream()
    pq.write_table(table, content)
    written = content.getvalue()
    path = folder / f"{name.strip('<>').replace(' ', '-')}-{hashlib.sha256(written).hexdigest()[:12]}.parquet"
    folder.mkdir(exist_ok=True)
    path.with_suffix(".partial").write_bytes(written)
    return os.fspath(path.with_suffix(".partial").replace(path))


def _arguments(call: Call, options: Options, folder: Path) -> list[str]:
    paths = {name: _saved(table, name, folder) for name, table in call.tables.items()}

    def word(name: str, text: str) -> str:
        return paths.get(text, os.fspath(Path(text).absolute())) if PARAMETERS[name].is_file else text

    arguments = [os.fspath(Path(call.file).absolute())] if call.file else []
    arguments += [f"--{name.replace('_', '-')}={word(name, it)}" for name, texts in call.values.items() for it in texts]
    if call.rows:
        # The reader skips a row that is wholly empty, and takes "NA" for the default.
        names = sorted(set().union(*call.rows)) or ["seed"]
        design = pa.table(
            {name: [word(name, row[name]) if name in row else "NA" for row in call.rows] for name in names}
        )
        arguments.append(f"--design={_saved(design, 'design', folder)}")
    elif call.design_file:
        arguments.append(f"--design={call.design_file}")
    return arguments + ([f"--tables={options.table_list}"] if options.table_list else [])
