"""Compare the estimate of a run's memory with its peak, for every protocol.

The exit status is 1 if any estimate is more than 20% from its peak. It needs Linux, and 2 GB.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

# Large enough that the program's own few megabytes do not decide.
NODES = {
    "vitis": 200_000,
    "rvr": 200_000,
    "opt": 100_000,
    "flood": 200_000,
    "tera": 50_000,
    "gossipsub": 30_000,
    "vinifera": 100_000,
    "ferry": 100_000,
}
CONDITIONS = {
    "Plain": "",
    "With churn, loss and latency": "--up-cycles 200 --down-cycles 20 --loss 0.01 --synthetic-hosts 500",
    "With all tables": "--tables all",
}


def measure(binary: Path, flags: str) -> tuple[int, int]:
    """Run in a process of its own, and give the estimate and the peak in bytes."""
    with tempfile.TemporaryDirectory() as out:
        command = [str(binary), "run", "--json", "--quiet", "--out", out, *flags.split()]
        row = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return row["memory_estimate_bytes"], row["peak_rss_bytes"]


def main() -> None:
    """Print a table in Markdown, with the estimate over the peak in each cell."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/vitis-sim"))
    parser.add_argument("--protocols", nargs="+", choices=list(NODES), default=list(NODES))
    parser.add_argument("--scale", type=float, default=1, help="multiplies the sizes of the networks")
    parser.add_argument("--cycles", type=int, default=20)
    parser.add_argument("--tolerance", type=float, default=0.2)
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} is missing; run `cargo build --release`")
    print(f"| Protocol | Nodes | {' | '.join(CONDITIONS)} |\n|---|--:|{'--:|' * len(CONDITIONS)}")
    worst = 0.0
    for protocol in arguments.protocols:
        nodes = round(NODES[protocol] * arguments.scale)
        flags = f"--protocol {protocol} --nodes {nodes} --cycles {arguments.cycles} --events 20"
        sizes = [measure(arguments.binary.resolve(), f"{flags} {more}") for more in CONDITIONS.values()]
        cells = [f"{estimate / peak:.2f} of {peak / 1e6:.0f} MB" for estimate, peak in sizes]
        print(f"| `{protocol}` | {nodes:,} | {' | '.join(cells)} |", flush=True)
        worst = max(worst, *(abs(estimate / peak - 1) for estimate, peak in sizes))
    if worst > arguments.tolerance:
        sys.exit(f"an estimate is {worst:.0%} from its peak")


if __name__ == "__main__":
    main()
