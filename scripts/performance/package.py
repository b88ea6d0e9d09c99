"""What the Python package costs beside the command. It must be installed as a release build."""

import time
import tracemalloc
from collections.abc import Callable, Mapping
from functools import partial

from .bench import Bench
from .page import median, ratio, rounded, table
from .timing import output_of

FOLLOWS_A_USER = 20


def seconds_in_turn(jobs: Mapping[str, Callable[[], object]], rounds: int) -> list[list[str]]:
    """A row for each job, with its time over that of the first."""
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            seconds[name].append(time.perf_counter() - start)
    first = next(iter(seconds.values()))
    return [[name, median(it), "1" if it is first else ratio(it, first)] for name, it in seconds.items()]


def python(bench: Bench) -> str:
    """One run from both, and one graph from a file and from a frame."""
    import numpy as np
    import pandas as pd

    import vitis_sim as vs

    nodes, users = bench.nodes(100_000), bench.nodes(1_000_000)
    command = [bench.binary, "run", f"--nodes={nodes}", "--cycles=30", "--quiet", f"--out={bench.scratch}"]
    runs: dict[str, Callable[[], object]] = {
        f"`vitis-sim run --nodes {nodes} --cycles 30`": partial(output_of, command),
        "`vs.run`, with the same": lambda: vs.run(nodes=nodes, cycles=30, progress=False).metrics,
    }
    pairs = np.random.default_rng(1).integers(users, size=(2, users * FOLLOWS_A_USER))
    frame, path = pd.DataFrame({"source": pairs[0], "target": pairs[1]}), bench.scratch / "follows.parquet"
    frame.to_parquet(path)
    start = partial(vs.Simulation, protocol="flood", events=0, tables="none", progress=False)
    starts: dict[str, Callable[[], object]] = {
        f"`vs.Simulation` of {len(frame):,} follows in Parquet": partial(start, graph=path),
        "The same from a frame": partial(start, graph=frame),
    }
    rows = [*seconds_in_turn(runs, bench.rounds), *seconds_in_turn(starts, bench.rounds)]
    tracemalloc.start()
    start(graph=frame)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    note = f"Python's own objects take {rounded(peak_bytes / 1e6)} MB at most while the frame is handed over."
    return f"{table(['Call', 'Seconds', 'Times as long'], rows)}\n\n{note}"
