"""The tables of docs/performance.md. Each function measures one."""

import json
import shlex
import sys
from collections.abc import Callable
from functools import partial

from .bench import PAPERS_TERA, Bench, graph_flag
from .largest import largest
from .package import python
from .page import median, ratio, rounded, table
from .settled import settled
from .timing import ROOT, Timing, alternate, output_of, require_one_digest, time_ours, time_peersim

# The work that the PeerSim classes do.
YARDSTICK_CYCLES = 10
YARDSTICK = f"--cycles {YARDSTICK_CYCLES} --elect all --events 0 --tables none"
TOPIC_BASED = ["vitis", "rvr", "opt", "flood", "tera", "gossipsub"]
CONTENT_BASED = ["vinifera", "ferry"]
PEAK = "Peak, GB"


def cycles_of(timings: list[Timing]) -> list[float]:
    """The seconds that each run's cycles took."""
    return [timing.seconds_cycles for timing in timings]


def totals_of(timings: list[Timing]) -> list[float]:
    """The seconds that each whole run took."""
    return [timing.seconds_total for timing in timings]


def peak_of(timings: list[Timing]) -> str:
    """It hardly differs between runs, so the greatest stands for all."""
    return rounded(max(timing.peak_gb for timing in timings))


def threads(bench: Bench) -> str:
    """Each count of threads, beside PeerSim if its jars are at hand."""
    nodes = bench.nodes(100_000)
    networks = {f"High pattern, {nodes:,} nodes": (str(nodes), f"--nodes {nodes}")}
    if bench.twitter:
        networks["ego-Twitter"] = (str(bench.twitter), graph_flag(bench.twitter))
    counts = sorted({1 << power for power in range(bench.cores.bit_length())} | {bench.cores})
    rows = []
    for name, (network, flags) in networks.items():
        runs: dict[str, Callable[[], Timing]] = {}
        if bench.jars:
            runs["PeerSim"] = partial(time_peersim, bench.jars, network, YARDSTICK_CYCLES)
        for count in counts:
            label = "1 thread" if count == 1 else f"{count} threads"
            runs[label] = partial(time_ours, bench.binary, f"{flags} {YARDSTICK} --threads {count}")
        timings = alternate(runs, bench.rounds)
        require_one_digest([it for label in runs if label != "PeerSim" for it in timings[label]], "thread counts")
        first = cycles_of(next(iter(timings.values())))
        for place, (label, runs_made) in enumerate(timings.items()):
            gain = ratio(first, cycles_of(runs_made)) if place else "1"
            rows.append([f"{name}: {label}", median(it.rate / 1e3 for it in runs_made), gain, peak_of(runs_made)])
    return table(["Workload", "Thousand node-cycles a second", "Times as fast", PEAK], rows)


def workloads(bench: Bench) -> str:
    """Real graphs, and short and long runs of the high pattern."""
    high = f"--nodes {bench.nodes(100_000)}"
    cases = {
        "ego-Twitter, `--cycles 100`": f"{graph_flag(bench.twitter)} --cycles 100" if bench.twitter else "",
        "The stand-in of 240,000 users, `--cycles 30 --events 200`": (
            f"{bench.stand_in(240_000)} --cycles 30 --events 200"
        ),
        "100,000 nodes, `--cycles 30 --elect all --events 0`": f"{high} --cycles 30 --elect all --events 0",
        "100,000 nodes, `--cycles 600 --events 200`": f"{high} --cycles 600 --events 200",
    }
    timings = {name: bench.compare(name, flags, bench.rounds) for name, flags in cases.items() if flags}
    rows = ([name, median(cycles_of(it)), median(totals_of(it)), peak_of(it)] for name, it in timings.items())
    return table(["Workload", "Cycles, s", "Whole run, s", PEAK], rows)


def nodes(bench: Bench) -> str:
    """The cost of a node-cycle at each size."""
    timings = bench.time({f"{size:,}": f"--nodes {size} --cycles 30 --tables none" for size in bench.sizes})
    rows = (
        [size, median(1e9 / it.rate for it in runs), median(totals_of(runs)), peak_of(runs)]
        for size, runs in timings.items()
    )
    return table(["Nodes", "A node-cycle, ns", "Whole run, s", PEAK], rows)


def hub(bench: Bench) -> str:
    """One user who follows everyone, at two sizes."""
    graphs = [bench.hub(users) for users in (10_000, 40_000)]
    # A flood of one event on every topic is a number of messages that grows with the square.
    own = {"flood": "flood --events 200", "tera": f"tera {PAPERS_TERA}"}
    variants = [own.get(name, name) for name in TOPIC_BASED] + ["opt --unbounded"]
    rows = []
    for variant in variants:
        timings = bench.time({graph: f"{graph} --cycles 10 --protocol {variant}" for graph in graphs})
        small, large = map(totals_of, timings.values())
        rows.append(
            [f"`{variant.replace(PAPERS_TERA, '').strip()}`", median(small), median(large), ratio(large, small)]
        )
    return table(["`--protocol`", "10,000 users, s", "40,000 users, s", "Ratio"], rows)


def against_the_first(heading: str, timings: dict[str, list[Timing]]) -> str:
    """Each run's cycles, and their time over that of the first run."""
    first = cycles_of(next(iter(timings.values())))
    rows = (
        [name, median(cycles_of(runs)), ratio(cycles_of(runs), first) if place else "1", peak_of(runs)]
        for place, (name, runs) in enumerate(timings.items())
    )
    return table([heading, "Cycles, s", "Times as long", PEAK], rows)


def protocols(bench: Bench) -> str:
    """Every protocol on one network."""
    own = dict.fromkeys(TOPIC_BASED, "--subscriptions 10") | dict.fromkeys(CONTENT_BASED, "--attributes 3")
    own["tera"] += f" {PAPERS_TERA}"
    shared = f"--nodes {bench.nodes(100_000)} --cycles 20 --events 20"
    cases = {f"`{name}`": f"--protocol {name} {flags} {shared}" for name, flags in own.items()}
    return against_the_first("`--protocol`", bench.time(cases))


def conditions(bench: Bench) -> str:
    """What churn, loss and locality cost Vitis."""
    plain = f"--nodes {bench.nodes(100_000)} --cycles 40 --events 200"
    extras = ["--up-cycles 100 --down-cycles 5", "--loss 0.01", "--synthetic-hosts 1740 --locality 1"]
    return against_the_first("With", bench.time({"Nothing": plain} | {f"`{it}`": f"{plain} {it}" for it in extras}))


def covering(bench: Bench) -> str:
    """Our variant beside Vitis, on a sample of ego-Twitter and on the paper's network."""
    users = bench.nodes(10_000)
    networks = {f"High pattern, {users:,} nodes": f"--nodes {users}"}
    if bench.twitter:
        sample = bench.scratch / "sample.vsg"
        output_of([bench.binary, "dataset", "sample", str(bench.twitter), f"--nodes={users}", f"--out={sample}"])
        networks[f"{users:,} users of ego-Twitter"] = graph_flag(sample)
    rows = []
    for name, flags in networks.items():
        plain = f"{flags} --cycles 100"
        timings = bench.time({"Vitis": plain, "Variant": f"scenarios/vitis-covering.toml {plain}"})
        papers, ours = map(cycles_of, timings.values())
        rows.append([name, median(papers), median(ours), ratio(ours, papers)])
    return table(["100 cycles", "Vitis, s", "The variant, s", "Times as long"], rows)


def checkpoints(bench: Bench) -> str:
    """What a checkpoint after each cycle adds to a run."""
    rows = []
    for name in ["vitis", "rvr", "opt", "flood", *CONTENT_BASED]:
        plain = f"--protocol {name} --nodes {bench.nodes(100_000)} --cycles 6 --events 0 --tables none"
        without, saved = bench.time({"": plain, "saved": f"{plain} --checkpoint-every 1ms --keep-state"}).values()
        size = rounded(saved[0].checkpoint_bytes / saved[0].nodes)
        rows.append([f"`{name}`", size, ratio(totals_of(saved), totals_of(without))])
    return table(["`--protocol`", "Bytes a node", "Times as long"], rows)


def estimate(bench: Bench) -> str:
    """The estimate of memory over the peak."""
    script = [sys.executable, str(ROOT / "benches/memory.py"), f"--binary={bench.binary}", f"--scale={bench.scale}"]
    return output_of(script).strip()


def kernels(bench: Bench) -> str:
    """Each kernel on every path, by `vitis-sim bench`."""
    cases = {it: f"--nodes {bench.nodes(50_000)} --pattern {it}" for it in ["high", "low", "random"]}
    if bench.twitter:
        cases["ego-Twitter"] = graph_flag(bench.twitter)
    command = [bench.binary, "bench", f"--seconds={0.5 * bench.scale}", "--json", "--quiet", f"--out={bench.scratch}"]
    cells: dict[str, dict[str, str]] = {}
    for case, flags in cases.items():
        for row in map(json.loads, output_of([*command, *shlex.split(flags)]).splitlines()):
            times = [row["min_ns"], row["median_ns"], row["max_ns"]]
            cells.setdefault(f"`{row['kernel']}`, {case}", {})[f"`{row['path']}`"] = median(times)
    rows = ([name, *cells[name].values()] for name in sorted(cells, key=lambda name: name.split()[0], reverse=True))
    return table(["Nanoseconds", *next(iter(cells.values()))], rows)


QUICK = [threads, workloads, nodes, hub, protocols, conditions, covering, checkpoints, python, estimate]
TABLES: dict[str, Callable[[Bench], str]] = {table.__name__: table for table in [*QUICK, kernels, settled, largest]}
