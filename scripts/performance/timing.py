"""Running vitis-sim and PeerSim, and what a run costs."""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

ROOT = Path(__file__).resolve().parent.parent.parent
JARS = ["peersim-1.0.5.jar", "jep-2.3.0.jar", "djep-1.0.0.jar"]

Key = TypeVar("Key")


@dataclass(frozen=True)
class Timing:
    """What one run cost."""

    nodes: int
    cycles: int
    seconds_cycles: float
    seconds_total: float
    peak_gb: float
    digest: str = ""
    checkpoint_bytes: int = 0
    seconds_by_cycle: tuple[float, ...] = ()

    @property
    def rate(self) -> float:
        """Node-cycles a second."""
        return self.nodes * self.cycles / self.seconds_cycles


def output_of(command: list[str], environment: dict[str, str] | None = None) -> str:
    """Run a command to its end, or stop the script."""
    try:
        done = subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True, check=False)
    except OSError as error:
        sys.exit(f"cannot start {command[0]}: {error.strerror}")
    if done.returncode != 0:
        sys.exit(f"{shlex.join(command)} failed with status {done.returncode}")
    return done.stdout


def build() -> str:
    """Build the release binary, and give its path."""
    messages = output_of(["cargo", "build", "--release", "--message-format", "json-render-diagnostics"])
    return str(next(filter(None, (json.loads(line).get("executable") for line in messages.splitlines()))))


def seconds_by_cycle(folder: str) -> tuple[float, ...]:
    """The time of each cycle of the one run in a folder, without its measurement."""
    import duckdb

    phases = ["sampling", "lookups", "tables", "links", "election", "topics", "churn"]
    query = f"SELECT {' + '.join(f'seconds_{phase}' for phase in phases)} FROM read_parquet(?)"
    return tuple(row[0] for row in duckdb.execute(query, [f"{folder}/cycles/*.parquet"]).fetchall())


def time_ours(binary: str, flags: str, by_cycle: bool = False) -> Timing:
    """Time one run of vitis-sim."""
    with tempfile.TemporaryDirectory() as folder:
        row = json.loads(output_of([binary, "run", *shlex.split(flags), "--json", "--quiet", "--out", folder]))
        timing = Timing(
            nodes=row["nodes"],
            cycles=row["cycles"],
            seconds_cycles=row["seconds_cycles"],
            seconds_total=row["seconds_total"],
            peak_gb=(row["peak_rss_bytes"] or 0) / 1e9,
            digest=row["digest"],
            checkpoint_bytes=sum(file.stat().st_size for file in Path(folder).glob("checkpoints/*.checkpoint")),
            seconds_by_cycle=seconds_by_cycle(folder) if by_cycle else (),
        )
    costs = f"{timing.seconds_cycles:.2f} s of {timing.seconds_total:.2f} s, {timing.peak_gb:.3f} GB"
    print(f"{Path(binary).name} run {flags}: {costs}, digest {timing.digest}", file=sys.stderr, flush=True)
    return timing


def time_peersim(jars: Path, network: str, cycles: int) -> Timing:
    """Time the same cycles on PeerSim. The network is a count of nodes, or an edge list."""
    command = [str(ROOT / "benches/peersim/run"), network, str(cycles)]
    output = output_of(command, {**os.environ, "PEERSIM_LIB": str(jars)})
    print(f"PeerSim {network}: {output.strip()}", file=sys.stderr, flush=True)
    figures = dict(re.findall(r"(\w+)=(\S+)", output))
    seconds = float(figures["cycle_seconds"])
    return Timing(int(figures["nodes"]), cycles, seconds, seconds, float(figures["peak_rss_mb"]) / 1e3)


def alternate(runs: Mapping[Key, Callable[[], Timing]], rounds: int) -> dict[Key, list[Timing]]:
    """Make each run once a round, so that a slow spell of the machine meets them all."""
    timings: dict[Key, list[Timing]] = {key: [] for key in runs}
    for _ in range(rounds):
        for key, run in runs.items():
            timings[key].append(run())
    return timings


def require_one_digest(timings: list[Timing], what: str) -> None:
    """Stop the script unless all these runs had the same result."""
    if len({timing.digest for timing in timings}) > 1:
        sys.exit(f"the digests of {what} differ")
