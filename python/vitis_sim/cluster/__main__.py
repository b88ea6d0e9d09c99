"""Flags, the cluster and the exit status."""

import argparse
import asyncio
import logging
import os
import shutil
import sys
from contextlib import AsyncExitStack
from pathlib import Path

import psutil
from dask.system import CPU_COUNT
from dask.utils import format_bytes, parse_bytes
from distributed import Client, LocalCluster
from distributed.system import MEMORY_LIMIT

from .._native import Collector
from .dispatch import Dispatcher, DispatchOptions, note
from .plan import Plan
from .task import OWN_PYTHON

LOOPBACK = "127.0.0.1"
CHECKOUT = Path(__file__).parents[3]


def count(text: str) -> int:
    """A whole number of 1 or more."""
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def size(text: str) -> int:
    """A number of bytes, such as 8GB."""
    return count(str(parse_bytes(text)))


def parse_arguments() -> tuple[argparse.Namespace, list[str]]:
    """Our own flags, and those that go to `vitis-sim sweep`."""
    parser = argparse.ArgumentParser(
        prog="scripts/dask-sweep" if (CHECKOUT / "Cargo.toml").exists() else "python -m vitis_sim.cluster",
        usage="%(prog)s [SWEEP.toml] [flags of vitis-sim sweep] [flags below]",
        description="Runs a sweep on Dask, and brings the results back to this machine.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("--out", type=Path, default=Path("results"), metavar="DIR", help="where results go (default: results)")
    add("--scheduler", metavar="ADDRESS", help="a running scheduler (default: start a cluster on this machine)")
    add(
        "--binary",
        metavar="FILE",
        help="vitis-sim on this machine (default: the package's, or a build of the checkout)",
    )
    add("--worker-binary", metavar="FILE", help="vitis-sim on the workers (default: the same path as here)")
    add("--wait", type=float, default=300, metavar="SECONDS", help="for a worker that fits a run (default: 300)")
    add = parser.add_argument_group("a cluster on this machine").add_argument
    add("--workers", type=count, metavar="N", help="default: as many as threads and memory allow")
    add("--threads", type=count, metavar="N", help="of all workers together (default: every core)")
    add("--max-memory", type=size, metavar="SIZE", help="of all runs together, such as 8GB (default: what is free)")
    flags, sweep_arguments = parser.parse_known_args()
    if flags.scheduler and (flags.workers or flags.threads or flags.max_memory):
        parser.error("--workers, --threads and --max-memory size a local cluster; with --scheduler, size its workers")
    if {"--dry-run", "--json"} & set(sweep_arguments):
        parser.error("--dry-run and --json need no cluster; give them to vitis-sim sweep")
    if {"--keep-state", "--checkpoint-every"} & {argument.partition("=")[0] for argument in sweep_arguments}:
        parser.error("workers keep no state; for --keep-state or --checkpoint-every, use vitis-sim sweep --shard")
    return flags, sweep_arguments


def find_program(named: str | None) -> list[str]:
    """The binary that the user named, or else the package's command."""
    if named is None:
        return [sys.executable, "-m", "vitis_sim"]
    if not (found := shutil.which(named)):
        raise ValueError(f"--binary {named} is not a program that can be run")
    return [os.fspath(Path(found).absolute())]


def local_cluster(flags: argparse.Namespace, plan: Plan, memory_bytes: int) -> LocalCluster:
    """A cluster that only this machine can reach. Few runs, or large ones, get few workers with many threads."""
    threads = flags.threads or CPU_COUNT

    def largest_bytes(workers: int) -> int:
        return plan.groups_for(max(threads // workers, 1), memory_bytes)[0].memory_bytes

    counts = range(min(threads, len(plan.groups_for(1, memory_bytes))), 0, -1)
    workers = flags.workers or next((count for count in counts if count * largest_bytes(count) <= memory_bytes), 1)
    if largest_bytes(workers) > memory_bytes:
        raise ValueError(
            f"a run needs {format_bytes(largest_bytes(workers))}, and there is {format_bytes(memory_bytes)}; "
            "lower --nodes, raise --max-memory, or use --scheduler with larger workers"
        )
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=max(threads // workers, 1),
        memory_limit=0,  # The dispatcher shares out the machine's memory.
        host=LOOPBACK,
        dashboard_address=None,
        # Dask serves its health pages even without a dashboard.
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
        # Ctrl-C reaches the workers too, but it is for the driver to close them.
        preload=["import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"],
        silence_logs=logging.ERROR,
        asynchronous=True,
    )


async def run_groups(
    flags: argparse.Namespace, plan: Plan, collector: Collector, program: list[str]
) -> tuple[int, int]:
    """Returns how many runs were committed, and how many failed."""
    async with AsyncExitStack() as stack:
        cluster, memory_bytes = flags.scheduler, None
        if cluster is None:
            memory_bytes = flags.max_memory or min(psutil.virtual_memory().available, MEMORY_LIMIT)
            cluster = await stack.enter_async_context(local_cluster(flags, plan, memory_bytes))
        try:
            client = await stack.enter_async_context(Client(cluster, asynchronous=True))
        except (OSError, ValueError) as error:
            raise ValueError(f"cannot reach the scheduler: {error}; check --scheduler") from error
        same = [OWN_PYTHON, *program[1:]] if program[0] == sys.executable else program
        options = DispatchOptions([flags.worker_binary] if flags.worker_binary else same, flags.wait, memory_bytes)
        dispatcher = Dispatcher(client, plan, collector, options)
        await dispatcher.run()
        return dispatcher.committed, len(dispatcher.failures)


def main() -> int:
    """Returns 0 if every run is finished, 1 if any failed, 2 for bad usage or input, and 130 after Ctrl-C."""
    flags, sweep_arguments = parse_arguments()
    try:
        program = find_program(flags.binary)
        plan = Plan(program, sweep_arguments, flags.out)
        done, failed = 0, 0
        if plan.unfinished:
            done, failed = asyncio.run(run_groups(flags, plan, Collector(flags.out), program))
            # A worker with an older release gives the same run ids and fewer columns, which opening the folder adds.
            Collector(flags.out)
    except ValueError as error:
        note(f"error: {error}")
        return 2
    except OSError as error:
        note(f"error: {error}\nFinished runs are kept, and the same command resumes.")
        return 1
    except KeyboardInterrupt:
        note("Interrupted. Finished runs are kept, and the same command resumes.")
        return 130
    skipped = len(plan.run_ids - plan.unfinished)
    runs = "run" if done == 1 else "runs"
    print(f"{done} {runs} done, {skipped} finished before, {failed} failed; results are in {flags.out}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
