"""The Vinifera paper, under its printed delivery and the one that we infer."""

from performance.page import table

from .study import SKYPE, Study, bare, mean, where

PAGE = "docs/claims/vinifera.md"
PATTERNS = ["random", "zipf"]
WIDTHS = [0.2, 0.02]
SYSTEMS = {
    "Vinifera, as printed": {"protocol": "vinifera", "delivery": "paths", "event_source": "any"},
    "Vinifera, as inferred": {"protocol": "vinifera", "delivery": "clusters", "event_source": "matching"},
    "Ferry": {"protocol": "ferry", "event_source": "any"},
    "Ferry, from a matching node": {"protocol": "ferry", "event_source": "matching"},
}
ALL = {"protocol": ["vinifera", "ferry"], "delivery": ["paths", "clusters"], "event_source": ["any", "matching"]}


def friends(study: Study) -> str:
    """Figure 3, on random subscriptions."""
    runs = study.sweep(**ALL, nodes=1000, range_width=WIDTHS, table_size=10, k=[10, 8, 2])
    rows = [["The paper: Vinifera", "", "", "", "4.8", "2.6", "1.6"]]
    for width in WIDTHS:
        for name, system in SYSTEMS.items():
            cells = [where(runs, **system, range_width=width, k=k) for k in [10, 8, 2]]
            overheads = (mean(it.overhead_total, 2) for it in cells)
            rows.append([f"Width {width}: {name}", *overheads, *(mean(it.delay_hops, 1) for it in cells)])
    return table(["Friends", "Overhead: 0", "2", "8", "Hops: 0", "2", "8"], rows)


def scale(study: Study) -> str:
    """Figures 4a to 4d. A cell is the overhead of all receipts, its mean over nodes, and the hops."""
    settings: dict[str, dict[str, object]] = {
        "The defaults": {"nodes": 1000},
        "Width 0.02": {"nodes": 1000, "range_width": 0.02},
        "5,000 nodes": {"nodes": 5000},
        "5 attributes": {"nodes": 1000, "attributes": 5},
    }
    systems, rows = list(SYSTEMS)[:3], []
    for name, setting in settings.items():
        runs = study.sweep(**ALL, **setting, pattern=PATTERNS)
        for pattern in PATTERNS:
            cells = (where(runs, **SYSTEMS[system], pattern=pattern) for system in systems)
            figures = (
                [bare(it.overhead_total, 2), bare(it.overhead_per_node, 2), bare(it.delay_hops, 1)] for it in cells
            )
            rows.append([f"{name}, {pattern}", *map(", ".join, figures)])
    return table(["Setting", *systems], rows)


def load(study: Study) -> str:
    """Figure 4e."""
    runs = study.sweep(
        protocol=ALL["protocol"], nodes=1000, pattern=PATTERNS, attributes=[1, 3], range_width=WIDTHS, tables="nodes"
    )
    conditions = ["receipts_relayed < 200", "receipts_relayed > 600", "receipts_relayed == 0"]
    rows = []
    for (width, attributes, pattern), both in runs.groupby(["range_width", "attributes", "pattern"]):
        ours, theirs = (where(both, protocol=protocol) for protocol in ALL["protocol"])
        shares = (bare(study.share_of_nodes(*it), 2) for it in zip([ours, theirs, theirs], conditions, strict=True))
        rows.append(
            [f"{width}, {attributes:.0f}, {pattern}", mean(ours.load_max, 2), mean(theirs.load_max, 2), *shares]
        )
    headings = ["Largest load: Vinifera", "Ferry", "Vinifera: nodes below 0.2", "Ferry: above 0.6", "Ferry: none"]
    return table(["Width, attributes, pattern", *headings], [["The paper", "0.3", "", "0.95", "0.10", "0.4"], *rows])


def congestion(study: Study) -> str:
    """Figure 4f."""
    counts = [200, 400, 600, 800, 1000]
    runs = study.sweep(protocol=ALL["protocol"], nodes=1000, pattern=PATTERNS, capacity=200, events=counts)
    rows = (
        [f"{protocol.title()}, {pattern}", *(mean(where(it, events=str(count)).hit_ratio, 2) for count in counts)]
        for (protocol, pattern), it in runs.groupby(["protocol", "pattern"])
    )
    return table(["Events a cycle", "X", "2X", "3X", "4X", "5X"], rows)


def churn(study: Study) -> str:
    """Figure 5, on two hours of day 10."""
    shared = {"churn": study.file(SKYPE), "churn_start_seconds": 864_000, "events": 200, "grace_cycles": 1}
    paces = [
        study.sweep(**ALL, **shared, cycle_seconds=seconds, cycles=cycles, measure_every=every, measure_from=61)
        for seconds, cycles, every in [(60, 180, 1), (10, 780, 7)]
    ]
    rows = []
    for name, system in list(SYSTEMS.items())[:3]:
        slow, fast = (where(runs, **system) for runs in paces)
        ratios = (mean(it.hit_ratio, 3) for it in [slow, fast])
        rows.append([name, *ratios, mean(fast.overhead_total, 2), mean(fast.delay_hops, 1)])
    return table(["System", "Hit ratio: 60 s a cycle", "10 s a cycle", "Overhead", "Hops"], rows)


def balancing(study: Study) -> str:
    """What moving ids does, on skewed subscriptions."""
    sizes = {"nodes": 1000, "attributes": [1, 3], "range_width": [0.001, 0.2]}
    runs = study.sweep(protocol="vinifera", pattern="zipf", load_balancing=["off", "on"], **sizes)
    rows = []
    for (attributes, width), both in runs.groupby(["attributes", "range_width"]):
        modes = [where(both, load_balancing=it) for it in ["off", "on"]]
        loads = (mean(it[metric], 3) for metric in ["rendezvous_load_max", "load_max"] for it in modes)
        rows.append([f"{attributes:.0f}, {width}", *loads])
    return table(["Attributes, width", "`rendezvous_load_max`: off", "On", "`load_max`: off", "On"], rows)


TABLES = [friends, scale, load, congestion, churn, balancing]
