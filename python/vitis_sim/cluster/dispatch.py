"""Hands groups of runs to workers that have the memory for them, and collects the results.

Dask can schedule by memory only if every worker was started with `--resources`, and it does not see the
memory of a child process. So the driver places each group itself, one at a time on each worker.
"""

import asyncio
import sys
import time
import uuid
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import cloudpickle
from dask.utils import format_bytes
from distributed import Client, Future, KilledWorker

from .._native import Collector
from . import task
from .plan import Group, Plan

cloudpickle.register_pickle_by_value(task)

ATTEMPTS_MAX = 3
POLL_SECONDS = 0.25
# By default, Dask's adaptive scaling adds a thread for every ten tasks of unknown length that wait.
TICKETS_FOR_A_RUN = 10
TICKETS_MAX = 2000


@dataclass(frozen=True)
class Worker:
    """A Dask worker, and what it may use."""

    address: str
    host: str
    threads: int
    memory_bytes: int
    host_memory_bytes: int
    groups: list[Group]  # As they are split for its size.


@dataclass(frozen=True)
class Job:
    """A group that is under way."""

    group: Group
    run_ids: list[str]
    worker: Worker
    future: "Future[task.Reply]"
    reply: "asyncio.Task[task.Reply]"

    def __str__(self) -> str:
        return f"{' '.join(self.group.arguments)} on {self.worker.address}"


@dataclass(frozen=True)
class DispatchOptions:
    """How a sweep is spread."""

    worker_program: list[str]
    wait_seconds: float
    host_memory_bytes: int | None
    # Files in this folder exist only on the driver, and travel with each group that reads them.
    own_inputs: Path | None = None


def note(text: str) -> None:
    """Progress goes to standard error."""
    print(text, file=sys.stderr, flush=True)


class Dispatcher:
    """Runs a plan until each of its runs is committed or has failed."""

    def __init__(self, client: Client, plan: Plan, collector: Collector, options: DispatchOptions) -> None:
        self.client = client
        self.plan = plan
        self.collector = collector
        self.options = options
        self.pending = set(plan.unfinished)
        self.jobs: dict[str, Job] = {}
        self.workers: dict[str, Worker] = {}
        self.unusable: set[str] = set()
        self.attempts: Counter[str] = Counter()
        self.committed = 0
        self.failures: list[str] = []
        self.tickets: list[Future[int]] = []

    async def run(self) -> None:
        """Returns when nothing is left, or when no worker with enough memory came in time."""
        try:
            await self._dispatch()
        finally:
            for job in self.jobs.values():
                job.reply.cancel()
                job.future.release()
            for ticket in self.tickets:
                ticket.release()

    async def _dispatch(self) -> None:
        idle_since: float | None = None
        while self.pending or self.jobs:
            # The survey may fail, and must not take finished runs with it.
            await self._collect()
            await self._survey_workers()
            await self._collect()
            self._place()
            self._show_demand()
            if self.jobs:
                idle_since = None
                replies = [job.reply for job in self.jobs.values()]
                await asyncio.wait(replies, timeout=POLL_SECONDS, return_when=asyncio.FIRST_COMPLETED)
            elif self.pending:
                if idle_since is None:
                    idle_since = time.monotonic()
                    note(f"{self._shortage()}; waiting up to {self.options.wait_seconds:g} s")
                if time.monotonic() - idle_since >= self.options.wait_seconds:
                    self._fail(sorted(self.pending), f"{self._shortage()}; add one, or raise --wait")
                    return
                await asyncio.sleep(POLL_SECONDS)

    async def _survey_workers(self) -> None:
        if self.client.scheduler is None:
            raise ConnectionError("the scheduler is gone")
        present = (await self.client.scheduler.identity(n_workers=-1))["workers"]
        self.workers = {address: worker for address, worker in self.workers.items() if address in present}
        if new := [address for address in present if address not in self.workers]:
            totals = await self.client.run(lambda: task.host_memory_bytes(), workers=new, on_error="return")
            for address, total in totals.items():
                if isinstance(total, BaseException):
                    if address not in self.unusable:
                        note(f"cannot use the worker {address}: {total!r}; give it the same Python and packages")
                    self.unusable.add(address)
                    continue
                facts, shared = present[address], self.options.host_memory_bytes or total
                own = min(facts["memory_limit"] or shared, shared)
                groups = await asyncio.to_thread(self.plan.groups_for, facts["nthreads"], own)
                self.workers[address] = Worker(address, facts["host"], facts["nthreads"], own, shared, groups)

    def _shortage(self) -> str:
        groups = [group for worker in self.workers.values() for group in worker.groups]
        needs = [group.memory_bytes for group in groups if not self.pending.isdisjoint(group.run_ids)]
        return (
            f"no worker has the {format_bytes(min(needs))} that the next run needs" if needs else "there is no worker"
        )

    def _place(self) -> None:
        # Large workers choose first, so that they get the groups that only they can hold.
        for worker in sorted(self.workers.values(), key=lambda worker: -worker.memory_bytes):
            if worker.address in self.jobs:
                continue
            taken = sum(job.group.memory_bytes for job in self.jobs.values() if job.worker.host == worker.host)
            room = min(worker.memory_bytes, worker.host_memory_bytes - taken)
            for group in worker.groups:
                if group.memory_bytes <= room and not self.pending.isdisjoint(group.run_ids):
                    self._start(group, worker, room)
                    break

    def _show_demand(self) -> None:
        """An adaptive cluster grows only for tasks that wait. So tickets wait, for a resource that no worker has."""
        wanted = min(TICKETS_FOR_A_RUN * len(self.pending), TICKETS_MAX)
        while len(self.tickets) > wanted:
            self.tickets.pop().release()
        lacking = range(len(self.tickets), wanted)
        self.tickets += self.client.map(abs, lacking, key="vitis_sim_ticket", pure=False, resources={"nothing": 1})

    def _start(self, group: Group, worker: Worker, room_bytes: int) -> None:
        # A worker of another size may have taken part of this group.
        run_ids = [run_id for run_id in group.run_ids if run_id in self.pending]
        self.pending.difference_update(run_ids)
        self.attempts.update(run_ids)
        limits = [f"--threads={worker.threads}", f"--max-memory={room_bytes}"]
        arguments, files = self._with_own_inputs(group.arguments)
        command = [*self.options.worker_program, "sweep", *arguments, *limits, "--checkpoint-every=never"]
        # Plain pickle cannot name a lambda, so Dask turns to cloudpickle, which sends `task` along.
        future = self.client.submit(
            lambda: task.run_command(command, files), key=f"vitis_sim-{uuid.uuid4().hex}", workers=[worker.address]
        )
        self.jobs[worker.address] = Job(group, run_ids, worker, future, asyncio.create_task(_fetch(future)))

    def _with_own_inputs(self, arguments: tuple[str, ...]) -> tuple[list[str], dict[str, bytes]]:
        """The arguments with names in the worker's scratch folder, and the content of those files."""
        rewritten, files = list(arguments), {}
        for at, (flag, _, value) in enumerate(argument.partition("=") for argument in arguments):
            if (path := Path(value)).parent == self.options.own_inputs:
                rewritten[at], files[path.name] = f"{flag}={path.name}", path.read_bytes()
        return rewritten, files

    async def _collect(self) -> None:
        for address, job in list(self.jobs.items()):
            if not job.reply.done() and address in self.workers:
                continue
            del self.jobs[address]
            if not job.reply.done() or job.reply.cancelled() or isinstance(job.reply.exception(), KilledWorker):
                job.reply.cancel()
                self._retry(job)
            elif error := job.reply.exception():
                self._fail(job.run_ids, f"{job}: {error!r}")
            else:
                await self._accept(job, job.reply.result())
            job.future.release()

    def _retry(self, job: Job) -> None:
        if max(self.attempts[run_id] for run_id in job.run_ids) < ATTEMPTS_MAX:
            note(f"lost the worker {job.worker.address}; its runs start again")
            self.pending.update(job.run_ids)
        else:
            self._fail(job.run_ids, f"{job}: the worker was lost {ATTEMPTS_MAX} times")

    async def _accept(self, job: Job, reply: task.Reply) -> None:
        for run_id in job.run_ids:
            if run_id in reply["files"]:
                await asyncio.to_thread(self.collector.commit, run_id, reply["files"][run_id])
                self.committed += 1
                ended = self.committed + len(self.failures)
                note(f"[{ended}/{len(self.plan.unfinished)}] {run_id} from {job.worker.address}")
        if missing := [run_id for run_id in job.run_ids if run_id not in reply["files"]]:
            if reply["status"] == 0:
                cause = "the runs came back with other ids; give the worker the same vitis-sim and the same input files"
            else:
                cause = f"exit status {reply['status']}\n{reply['log']}"
            self._fail(missing, f"{job}: {cause}")

    def _fail(self, run_ids: list[str], cause: str) -> None:
        self.failures += [f"{run_id}: {cause}" for run_id in run_ids]
        note(f"error: {', '.join(run_ids)} failed: {cause}")


async def _fetch(future: "Future[task.Reply]") -> task.Reply:
    reply: task.Reply = await future
    return reply
