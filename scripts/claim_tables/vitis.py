"""The Vitis paper, under the reading of its text and that of its prototype."""

import tomllib

import pandas as pd

from performance.page import table
from performance.timing import ROOT

from .study import SKYPE, Study, bare, mean, where

PAGE = "docs/claims/vitis.md"
PROTOTYPE = tomllib.loads((ROOT / "scenarios/vitis-prototype.toml").read_text(encoding="utf-8"))
del PROTOTYPE["version"]
READINGS = {"The text": {}, "The prototype": PROTOTYPE}
WORKLOADS = {
    "High": {"pattern": "high"},
    "Low": {"pattern": "low"},
    "Random": {"pattern": "random"},
    "RVR": {"protocol": "rvr"},
}
TABLE_SIZES = [15, 20, 25, 30, 35]


def steps(study: Study) -> str:
    """From the text to the prototype, one choice at a time."""
    # These share their overlays, which the single cells below then find finished.
    for workload in WORKLOADS.values():
        study.sweep(**workload, forwarding=["path", "linked"], tables="nodes")
        study.sweep(**workload, forwarding="linked", topic_ids="sequential", lookups=["two-way", "one-way"])
        study.sweep(**workload, **PROTOTYPE, tables="nodes")
    rows = [["The paper", "2.0", "4.8", "7.8", "6.5", "0.039", "0.102", "0.120", "0.367"]]
    chosen: dict[str, object] = {}
    for name in ["", "forwarding", "topic_ids", "lookups", "distances_from"]:
        chosen |= {name: PROTOTYPE[name]} if name else {}
        runs = [study.sweep(**workload, **chosen) for workload in WORKLOADS.values()]
        label = f"And `--{name.replace('_', '-')} {PROTOTYPE[name]}`" if name else "The text"
        rows.append([label, *(mean(it.delay_hops, 1) for it in runs), *(mean(it.overhead_per_node, 3) for it in runs)])
    return table(["Reading", "Hops: high", "Low", "Random", "RVR", "Overhead: high", "Low", "Random", "RVR"], rows)


def generated(study: Study) -> str:
    """Figures 4 to 7. A cell is the overhead and the hops."""
    settings = {
        "4: no friends": ({"k": 15}, ["High", "Random"]),
        "6: a table of 35": ({"table_size": 35}, list(WORKLOADS)),
        "7: rates with alpha 3": ({"rate_alpha": 3}, ["High", "Low", "Random"]),
    }
    rows = []
    for name, (setting, workloads) in settings.items():
        for reading, choices in READINGS.items():
            runs = {it: study.sweep(**WORKLOADS[it], **setting, **choices) for it in workloads}
            cells = {it: f"{bare(runs[it].overhead_per_node, 3)}, {bare(runs[it].delay_hops, 1)}" for it in runs}
            rows.append([f"{name}; {reading.lower()}", *(cells.get(it, "") for it in WORKLOADS)])
    for reading, choices in READINGS.items():
        nodes = [study.sweep(**workload, **choices, tables="nodes") for workload in WORKLOADS.values()]
        shares = (mean(study.share_of_nodes(it, "overhead > 0.2"), 2) for it in nodes)
        rows.append([f"5: share of nodes above 0.2; {reading.lower()}", *shares])
    return table(["Figure", *WORKLOADS], rows)


def twitter(study: Study) -> str:
    """Figure 10."""

    def bounded(stand_in: bool) -> pd.DataFrame:
        sized = (study.on_samples(stand_in, protocol="opt", table_size=it, degree_max=it) for it in TABLE_SIZES)
        return pd.concat(sized)

    rings = study.on_samples(protocol=["vitis", "rvr"], table_size=TABLE_SIZES, forwarding=["path", "linked"])
    vitis, rvr = (where(rings, protocol=it, forwarding="path") for it in ["vitis", "rvr"])
    free, opt = study.on_samples(protocol="opt", table_size=TABLE_SIZES), bounded(False)
    lines = [
        ("Hit ratio: Vitis", vitis, "hit_ratio", 4, "1, 1"),
        ("RVR", rvr, "hit_ratio", 4, "1, 1"),
        ("OPT, degree bounded", opt, "hit_ratio", 3, "0.56, 0.81"),
        ("The same on the stand-in", bounded(True), "hit_ratio", 3, ""),
        ("OPT, incoming links free", free, "hit_ratio", 4, ""),
        ("Its largest in-degree", free, "in_degree_max", 0, ""),
        ("Overhead: Vitis", vitis, "overhead_per_node", 2, "0.56, 0.44"),
        ("RVR", rvr, "overhead_per_node", 2, "0.77, 0.73"),
        ("Hops: Vitis", vitis, "delay_hops", 1, "4.3, 2.9"),
        ("Vitis, `linked`", where(rings, protocol="vitis", forwarding="linked"), "delay_hops", 1, "4.3, 2.9"),
        ("RVR", rvr, "delay_hops", 1, "5.6, 4.2"),
        ("RVR, `linked`", where(rings, protocol="rvr", forwarding="linked"), "delay_hops", 1, "5.6, 4.2"),
        ("OPT, degree bounded", opt, "delay_hops", 1, "6.5, 4.7"),
        ("OPT, incoming links free", free, "delay_hops", 1, ""),
    ]
    rows = (
        [name, *(mean(where(runs, table_size=size)[metric], digits) for size in TABLE_SIZES), paper]
        for name, runs, metric, digits, paper in lines
    )
    return table(["Table size", *map(str, TABLE_SIZES), "The paper, at 15 and 35"], rows)


def degrees(study: Study) -> str:
    """Figure 11."""
    runs = study.on_samples(protocol="opt", unbounded=True, tables="nodes")
    rows = [["The paper", "Over 0.67", "0.003", "708"]]
    for name, column in [("Neighbours in either direction", "connections"), ("A node's own links", "out_degree")]:
        shares = (mean(study.share_of_nodes(runs, f"{column} > {bound}"), 3) for bound in [15, 200])
        rows.append([name, *shares, mean(study.rows("nodes", runs.run_id).groupby("run_id")[column].max(), 0)])
    return table(["Unbounded OPT", "Share above 15", "Above 200", "Largest"], rows)


def churn(study: Study) -> str:
    """Figure 12, on three windows of the trace."""
    names = ["churn_start_seconds", "cycle_seconds", "cycles", "measure_every", "measure_from", "grace_cycles"]
    windows = {
        "The flash crowd, 1 s a cycle": [13_440, 1, 560, 3, 41, 10],
        "The flash crowd, 10 s a cycle": [12_900, 10, 150, 1, 41, 1],
        "An hour of day 10, 10 s a cycle": [864_000, 10, 360, 2, 61, 1],
    }
    rows = [["The paper: Vitis", "", "0.99", "0.15", "4.5"], ["RVR", "", "0.87", "0.35 to 0.38", "8.2"]]
    for name, values in windows.items():
        window = dict(zip(names, values, strict=True))
        for reading, choices in READINGS.items() if "hour" in name else [("The text", {})]:
            runs = study.sweep(protocol=["vitis", "rvr"], churn=study.file(SKYPE), **window, **choices)
            for label, protocol in [(f"{name}; {reading.lower()}: Vitis", "vitis"), ("RVR", "rvr")]:
                it = where(runs, protocol=protocol)
                ratios = [mean(it.hit_ratio, 4), mean(it.hit_ratio_min, 2), mean(it.overhead_per_node, 2)]
                rows.append([label, *ratios, mean(it.delay_hops, 1)])
    return table(["Part of the trace", "Mean hit ratio", "Lowest", "Overhead", "Hops"], rows)


TABLES = [steps, generated, twitter, degrees, churn]
