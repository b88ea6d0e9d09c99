"""Compare the estimate of a run's memory with its peak, for every protocol.

The exit status is 1 if any estimate is below its peak, or more than 1.3 times it.
It needs Linux, and 2 GB.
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
RATIO_MAX = 1.3
WITH_TOPICS = ["vitis", "rvr", "opt", "flood", "tera", "gossipsub"]
PLAIN = "--cycles {cycles} --events 20"
ONE_TOPIC = "--topics 1 --subscriptions 1 --pattern random"
# The flags of each case, and the protocols that it suits.
CASES = {
    "Plain": (PLAIN, list(NODES)),
    "Churn, loss, latency": (
        f"{PLAIN} --up-cycles 200 --down-cycles 20 --loss 0.01 --synthetic-hosts 500",
        list(NODES),
    ),
    "All tables": (f"{PLAIN} --tables all", list(NODES)),
    "A trace": ("--cycles {cycles} --topics 200 --subscriptions 10 --events all --trace-topic 0", WITH_TOPICS),
    "One topic": (f"{PLAIN} {ONE_TOPIC}", WITH_TOPICS),
    "The same, traced, with latency": (f"{PLAIN} {ONE_TOPIC} --trace-topic 0 --synthetic-hosts 500", WITH_TOPICS),
    "The same, in time": (
        f"--cycles {{cycles}} --events 2 {ONE_TOPIC} --synthetic-hosts 500 --uplink-mbit 50",
        WITH_TOPICS,
    ),
    # Where all nodes are alike, Vitis's search for friends would take minutes.
    "The same, traced, settled, linked": (
        f"{ONE_TOPIC} --trace-topic 0 --start settled --table-size 40 --forwarding linked --tables none --threads 1",
        ["rvr"],
    ),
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
    parser.add_argument("--scale", type=float, default=1, help="multiplies the sizes; below 1, no ratio fails")
    parser.add_argument("--cycles", type=int, default=20)
    arguments = parser.parse_args()
    if not arguments.binary.is_file():
        parser.error(f"{arguments.binary} is missing; run `cargo build --release`")
    # A traced topic needs subscribers.
    sizes, ratios = {name: max(round(nodes * arguments.scale), 200) for name, nodes in NODES.items()}, []

    def cell(protocol: str, flags: str) -> str:
        flags = flags.format(cycles=arguments.cycles)
        estimate, peak = measure(arguments.binary.resolve(), f"--protocol {protocol} --nodes {sizes[protocol]} {flags}")
        ratios.append(estimate / peak)
        return f"{estimate / peak:.2f} of {peak / 1e6:.0f}"

    print(f"| Protocol | Nodes | {' | '.join(CASES)} |\n|---|--:|{'--:|' * len(CASES)}")
    for protocol in arguments.protocols:
        cells = [cell(protocol, flags) if protocol in protocols else "" for flags, protocols in CASES.values()]
        print(f"| `{protocol}` | {sizes[protocol]:,} | {' | '.join(cells)} |", flush=True)
    if arguments.scale >= 1 and not 1 <= min(ratios) <= max(ratios) <= RATIO_MAX:
        sys.exit(f"the estimates are {min(ratios):.2f} to {max(ratios):.2f} times their peaks")


if __name__ == "__main__":
    main()
