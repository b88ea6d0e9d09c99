"""Many runs."""

import signal
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from . import _native
from ._call import Call, Options, PathLike
from ._listening import Listener
from ._parameters import with_parameters
from ._study import Study

FAILURES_SHOWN = 5


@contextmanager
def _exiting_on_sigterm() -> Iterator[None]:
    """By default the signal ends Python at once. As an exception, it lets the runs save themselves first."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


@with_parameters
def sweep(
    file: PathLike | None = None,
    *,
    design: object = None,
    out: PathLike | None = None,
    tables: str | Iterable[str] | None = None,
    threads: int | None = None,
    max_memory: int | str | None = None,
    progress: bool | None = None,
    client: Any = None,
    **parameters: object,
) -> Study:
    """Simulate every combination of the values. A parameter takes a list, a range or one value.

    The same call again skips the runs that `out` holds, and goes on from where Ctrl-C or SIGTERM stopped the others.

    Parameters
    ----------
    file
        A sweep file, whose values the design and the keywords override.
    design
        A table with a row for each run, a list of mappings, or the path of such a table. Each row is run with
        every combination of the keywords. An empty cell keeps its default. The study's `runs` has
        the order of these rows, and their numbers in `design_row`.
    out
        The results folder. Without it, the results last only as long as the study.
    tables
        What is kept besides `runs` and `cycles`; by default nothing.
    threads, max_memory, progress
        As in `run`.
    client
        A Dask client, whose workers then do the runs. They need this package.

    Raises
    ------
    RuntimeError
        If a run failed. The others are done first, and kept.
    """
    scratch = tempfile.TemporaryDirectory(prefix="vitis-sim-") if out is None else None
    folder = Path(scratch.name if scratch else out or "")
    with Listener(progress) as listener, _exiting_on_sigterm():
        call, options = Call(False, file).take(parameters, design), Options(folder, tables, threads, max_memory)
        request = call.request(options, listener)
        if client is None:
            places, failures = _native.sweep(request, listener)
        else:
            from ._on_dask import sweep_on

            places, failures = sweep_on(client, call, options, folder)
        if failures:
            kept = "" if scratch else f"; the others are in {folder}, and the same call tries again"
            raise RuntimeError(
                "\n".join([f"{len(failures)} of {len(places)} runs failed{kept}", *failures[:FAILURES_SHOWN]])
            )
        asked = sorted((*place, run_id) for run_id, its_places in places.items() for place in its_places)
        study = Study(folder, list(dict.fromkeys(run_id for *_, run_id in asked)), labels=call.labels)
    if design is not None:
        rows = request.design_rows() // call.choices_per_row
        study._follow_design(rows, [(row // call.choices_per_row, run_id) for _, row, run_id in asked])
    study._scratch = scratch
    return study
