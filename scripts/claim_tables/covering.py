"""Our variant of Vitis, beside Vitis, OPT and GossipSub at equal largest degree."""

import pandas as pd

from performance.page import table

from .study import LAST_FM, TWITTER, Study, bare, mean, where

PAGE = "docs/protocols/covering.md"
DEGREE_MAX = 45
VARIANT = {"friends": "covering", "relay_pruning": True, "degree_max": DEGREE_MAX}
SYSTEMS: dict[str, dict[str, object]] = {
    "Vitis": {"protocol": "vitis", "friends": "similar", "relay_pruning": False},
    "With pruning": {"protocol": "vitis", "friends": "similar", "relay_pruning": True},
    "With covering": {"protocol": "vitis", "friends": "covering", "relay_pruning": False},
    "**With both**": {"protocol": "vitis", "friends": "covering", "relay_pruning": True},
    "OPT": {"protocol": "opt"},
    "GossipSub": {"protocol": "gossipsub"},
}
ALL = {
    "protocol": ["vitis", "opt", "gossipsub"],
    "friends": ["similar", "covering"],
    "relay_pruning": [False, True],
    "unbounded": True,
    "degree_max": DEGREE_MAX,
    "cycles": 60,
}
HEADINGS = ["Hit ratio", "Overhead", "Hops", "99%", "kB a delivery", "Upkeep, kB", "Connections", "Most"]


def cells_of(study: Study, runs: pd.DataFrame) -> list[str]:
    """A row's figures."""
    largest = study.rows("nodes", runs.run_id).groupby("run_id").connections.max()
    return [
        bare(runs.hit_ratio, 5),
        mean(runs.overhead_total, 3),
        bare(runs.delay_hops, 1),
        bare(runs.delay_hops_p99, 0),
        bare(runs.bytes_per_delivery / 1e3, 1),
        bare(runs.upkeep_bytes_per_node / 1e3, 0),
        bare(runs.connections_per_node, 0),
        f"{largest.max():,}",
    ]


def compared(study: Study, name: str, **workload: object) -> str:
    """Every system on one workload."""
    runs = study.sweep(**ALL, **workload, tables="nodes")
    rows = ([system, *cells_of(study, where(runs, **values))] for system, values in SYSTEMS.items())
    return table([name, *HEADINGS], rows)


def sample(study: Study) -> str:
    """The variant beside the paper's Vitis, whose degree has no bound."""
    systems = {"Vitis": {}, "**The variant**": VARIANT, "The variant without a bound": VARIANT | {"degree_max": None}}
    rows = []
    for name, values in systems.items():
        runs = study.on_samples(False, **{key: it for key, it in values.items() if it}, tables="nodes")
        rows.append([name, *cells_of(study, runs)])
    return table(["10,000 users of ego-Twitter", *HEADINGS], rows)


def bounds(study: Study) -> str:
    """What the bound costs on the whole graph."""
    whole = {"graph": study.file(TWITTER), "events": 2000, "cycles": 60, "tables": "nodes"}
    systems: dict[str, dict[str, object]] = {"Vitis, no bound": {}}
    systems |= {f"The variant, bound {it}": VARIANT | {"degree_max": it} for it in [45, 250]}
    systems["The variant, no bound"] = {"friends": "covering", "relay_pruning": True}
    rows = ([name, *cells_of(study, study.sweep(**whole, **values))] for name, values in systems.items())
    return table(["All of ego-Twitter", *HEADINGS], rows)


def graphs(study: Study) -> str:
    """Real subscriptions."""
    twitter = compared(study, "ego-Twitter", graph=study.file(TWITTER), events=2000)
    return f"{twitter}\n\n{compared(study, 'Last.fm', graph=study.file(LAST_FM), bipartite=True)}"


def patterns(study: Study) -> str:
    """The paper's subscriptions."""
    return "\n\n".join(
        compared(study, f"{it.title()} pattern", pattern=it, events=1000) for it in ["high", "low", "random"]
    )


def damping(study: Study) -> str:
    """On the random pattern, where covering friends change most."""
    watched = {"pattern": "random", "events": 1000, "cycles": 60, "measure_every": 5, "measure_from": 40}
    rows = []
    for name, margin, period in [("None", 0, 1), ("The margin", 0.25, 1), ("The margin and the period", 0.25, 2)]:
        runs = study.sweep(**VARIANT, **watched, friend_margin=margin, friend_period=period)
        missed, messages = 1e4 * (1 - runs.hit_ratio), runs.messages_tables / runs.nodes
        rows.append([name, mean(missed, 1), mean(messages, 2), mean(runs.overhead_total, 3)])
    return table(["Damping", "Missed, of 10,000", "Table messages a node", "Overhead"], rows)


def cliques(study: Study) -> str:
    """The high pattern at the size where settled Vitis is slowest. One seed, as a run takes minutes."""
    size = {"nodes": 100_000, "events": 200, "cycles": [200, 600], "seed": 1, "tables": "topics"}
    systems: dict[str, dict[str, object]] = {
        "Vitis": {},
        "The variant with `--diverse-links 0`": VARIANT | {"diverse_links": 0},
        "**The variant**": VARIANT,
        "Vitis with `--d 8`": {"d": 8, "cycles": 600},
        "The variant with `--d 8`": VARIANT | {"d": 8, "cycles": 600},
        "RVR, settled": {"protocol": "rvr", "start": "settled", "cycles": 1},
    }
    rows = []
    for name, values in systems.items():
        for _, run in study.sweep(**size | values).groupby("cycles"):
            clusters = bare(study.rows("topics", run.run_id).clusters, 1)
            figures = [bare(run.hit_ratio, 4), bare(run.overhead_total, 3), bare(run.delay_hops, 1), clusters]
            rows.append([name, bare(run.cycles, 0), *figures])
    return table(["100,000 nodes", "Cycle", "Hit ratio", "Overhead", "Hops", "Clusters a topic"], rows)


TABLES = [sample, bounds, graphs, patterns, damping, cliques]
