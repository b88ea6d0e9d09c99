"""Timing the kernels."""

from collections.abc import Iterable
from numbers import Real

import pandas as pd
import pyarrow as pa

from . import _native
from ._call import Call, Options, PathLike
from ._listening import Listener
from ._parameters import PARAMETERS, with_parameters


def bench(
    file: PathLike | None = None,
    *,
    kernels: str | Iterable[str] = "utility,gateway,friends",
    threads: int | Iterable[int] | None = None,
    seconds: float = 1.0,
    out: PathLike | None = None,
    max_memory: int | str | None = None,
    progress: bool | None = None,
    **parameters: object,
) -> pd.DataFrame:
    """Check the kernels against their plain twins, and time both. The frame has a row for each timing.

    The workload's keywords are those of `run`, so `graph` and `rates` may be in memory. By default, 8 `cycles` build
    the overlay.

    Parameters
    ----------
    file
        A scenario file, whose values the keywords override.
    kernels
        Any of utility, gateway and friends.
    threads
        The threads that share a kernel's work. Several counts give the scaling. By default, all cores.
    seconds
        The time for each row.
    out
        A results folder, whose table `kernels` gets the rows. Without it, nothing is written.
    max_memory, progress
        As in `run`.
    """
    if not isinstance(seconds, Real):
        raise ValueError(f"seconds takes a number, not {seconds!r}")
    names = kernels.split(",") if isinstance(kernels, str) else list(kernels)
    listed = list(threads) if isinstance(threads, Iterable) and not isinstance(threads, str) else [threads]
    counts = [count for it in listed if (count := Options(None, None, it, None).threads) is not None]
    with Listener(progress) as listener:
        options = Options(out, None, max(counts, default=None), max_memory)
        request = Call(True, file).take(parameters).request(options, listener)
        frame: pd.DataFrame = pa.table(_native.bench(request, names, counts, seconds, listener)).to_pandas()
        return frame


with_parameters(bench, filter(_native.is_bench_parameter, PARAMETERS))
