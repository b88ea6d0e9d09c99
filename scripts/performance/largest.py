"""The runs that are too long to repeat."""

from collections.abc import Callable
from dataclasses import replace

from .bench import KWAK, PAPERS_TERA, Bench
from .page import median, rounded, table

SPARSE = "--subscriptions 10 --cycles 20 --events 200"
ON_GRAPHS = "--events 2000 --tables none"
# The stand-ins take gigabytes, so each is generated only when its turn comes.
LARGE_RUNS: dict[str, Callable[[Bench], str]] = {
    "tera": lambda bench: f"--protocol tera --nodes {bench.nodes(1_000_000)} {SPARSE} {PAPERS_TERA}",
    "ten-million": lambda bench: f"--nodes {bench.nodes(10_000_000)} --cycles 10 --events 50",
    "stand-in": lambda bench: f"{bench.stand_in(2_400_000)} --cycles 40 {ON_GRAPHS}",
    "kwak": lambda bench: f"{bench.stand_in(*KWAK)} --cycles 2 {ON_GRAPHS}",
}


def largest(bench: Bench) -> str:
    """One run each. The spread is that of its cycles."""
    rows = []
    for name in (name for name in LARGE_RUNS if name in bench.large_runs):
        # These two show what fits in memory, and an older build may not.
        own = replace(bench, baseline=None) if name in ("ten-million", "kwak") else bench
        (timing,) = own.compare(name, LARGE_RUNS[name](bench), rounds=1, by_cycle=True)
        costs = [median(timing.seconds_by_cycle), rounded(timing.seconds_total), rounded(timing.peak_gb)]
        rows.append([f"`{name}`", f"{timing.nodes:,}", *costs])
    return table(["Run", "Nodes", "A cycle, s", "Whole run, s", "Peak, GB"], rows)
