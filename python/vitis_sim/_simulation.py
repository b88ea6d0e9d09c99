"""One run: at once, or a cycle at a time."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral
from typing import Any

import pandas as pd
import pyarrow as pa

from . import _native
from ._call import Call, Options, PathLike
from ._listening import Listener
from ._parameters import with_parameters
from ._result import Result

CYCLES_MAX = 1_000_000
# Whoever steps a simulation chooses its length. So it starts as a run with `cycles` does, and this many stand in.
STEPPED_CYCLES = 100


def _request(call: Call, options: Options, trace_topic: Hashable, listener: Listener) -> _native.Request:
    request = call.request(options, listener)
    if trace_topic is not None:
        request.trace(call.labels.spell(trace_topic))
    return request


@with_parameters
def run(
    file: PathLike | None = None,
    *,
    out: PathLike | None = None,
    tables: str | Iterable[str] = "all",
    trace_topic: Hashable = None,
    threads: int | None = None,
    max_memory: int | str | None = None,
    progress: bool | None = None,
    **parameters: object,
) -> Result:
    """Simulate one scenario. Each flag of `vitis-sim run` is a keyword, with _ for -.

    Without `cycles`, its figures are those of the long run.

    In place of a path, `graph` takes a NetworkX graph, a pandas, Polars or Arrow table, a sparse matrix or
    an array of pairs. The other files may be tables too.

    Parameters
    ----------
    file
        A scenario file, whose values the keywords override.
    out
        A results folder to add the run to. Without it, nothing is written.
    tables
        What is kept besides `runs` and `cycles`: nodes, topics, links, delays, load, subscriptions, all or none.
        A run with posts keeps their table too.
    trace_topic
        The label of a topic whose event the table "trace" follows.
    threads
        By default, all cores.
    max_memory
        Bytes, or such text as "8GB". By default, the machine's memory.
    progress
        Whether to show a bar. By default, in terminals and notebooks.

    Raises
    ------
    ValueError
        For bad input.
    MemoryError
        Before a run starts that would not fit.
    """
    with Listener(progress) as listener:
        call = Call(True, file).take(parameters)
        request = _request(call, Options(out, tables, threads, max_memory), trace_topic, listener)
        simulation = _native.Simulation(request, listener)
        simulation.step(None, listener)
        results = simulation.results(listener)
        result = Result(results, call.labels)
        try:
            if out is not None:
                results.write(out, listener)
        except (ValueError, RuntimeError) as error:
            error.add_note(f"The run ended, but is not saved. Its row: {result.metrics}")
            raise
        listener([], results.cautions(), None)
        return result


class Simulation:
    """One scenario that runs a cycle at a time. Looking at it changes no later result."""

    @with_parameters
    def __init__(
        self,
        file: PathLike | None = None,
        *,
        tables: str | Iterable[str] = "all",
        trace_topic: Hashable = None,
        threads: int | None = None,
        max_memory: int | str | None = None,
        progress: bool | None = None,
        **parameters: object,
    ) -> None:
        """Build the network as it is before the first cycle. The keywords are those of `run`."""
        self._progress = progress
        with Listener(progress) as listener:
            call, options = Call(True, file).take(parameters), Options(None, tables, threads, max_memory)
            request = _request(call, options, trace_topic, listener)
            # Posts meet a formed overlay at any length, and a length would only warn of those after it.
            if parameters.get("posts") is None:
                request.set_default("cycles", str(STEPPED_CYCLES))
            self._simulation, self._labels = _native.Simulation(request, listener), call.labels

    @property
    def cycle(self) -> int:
        """The cycles that have run."""
        return self._simulation.cycle()

    def step(self, cycles: int = 1) -> None:
        """Run so many cycles, also beyond the scenario's last. After Ctrl-C it can go on."""
        if not (isinstance(cycles, Integral) and 0 <= cycles <= CYCLES_MAX):
            raise ValueError(f"cycles takes a whole number from 0 to {CYCLES_MAX}, not {cycles!r}")
        with Listener(self._progress) as listener:
            self._simulation.step(int(cycles), listener)

    def measure(self) -> Result:
        """Publish the events now. The result is that of a run with as many cycles."""
        with Listener(self._progress) as listener:
            return Result(self._simulation.results(listener), self._labels)

    def publish(self, topic: Hashable, publisher: Hashable = None, size: int | None = None) -> Mapping[str, Any]:
        """Publish one post of `size` bytes now, and return its row of the table `posts`.

        By default, the scenario's `publisher` and `message_size` hold. The post counts in no figure of the run.
        """
        if size is not None and not (isinstance(size, Integral) and 0 <= size < 2**63):
            raise ValueError(f"size takes a whole number of bytes, not {size!r}")
        named = None if publisher is None else self._labels.spell(publisher)
        with Listener(self._progress) as listener:
            row = self._simulation.publish(self._labels.spell(topic), named, size, listener)
        [cells] = self._labels.in_pandas(pa.table(row).drop_columns("run_id")).to_dict("records")
        return {str(name): None if pd.isna(cell) is True else cell for name, cell in cells.items()}

    def subscribe(self, node: Hashable, topic: Hashable) -> None:
        """Let any node take up any topic. It is due the topic's events from now on."""
        with Listener(False):
            self._simulation.subscribe(self._labels.spell(node), self._labels.spell(topic))

    def unsubscribe(self, node: Hashable, topic: Hashable) -> None:
        """Let a node drop a topic, if it holds it."""
        with Listener(False):
            self._simulation.unsubscribe(self._labels.spell(node), self._labels.spell(topic))

    def fail(self, node: Hashable) -> None:
        """Take a node down for good. The others find out only in the cycles that follow."""
        with Listener(self._progress) as listener:
            self._simulation.fail(self._labels.spell(node), listener)

    @property
    def links(self) -> pd.DataFrame:
        """A row for each entry of a routing table, as they are now."""
        with Listener(self._progress) as listener:
            return self._labels.in_pandas(pa.table(self._simulation.links(listener)))

    def __repr__(self) -> str:
        return f"<Simulation after {self.cycle} cycles>"
