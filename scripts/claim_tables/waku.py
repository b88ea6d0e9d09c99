"""Waku's runs in Shadow."""

import tomllib

from performance.page import table
from performance.timing import ROOT

from .study import Study, mean, where

PAGE = "docs/claims/waku.md"
SCENARIO = tomllib.loads((ROOT / "scenarios/waku.toml").read_text(encoding="utf-8"))
del SCENARIO["version"]
# By the bytes of a message: Shadow's mean, median, 95th percentile and greatest time.
SHADOW = {10_000: [508, 518, 627, 673], 100_000: [829, 835, 1029, 1413], 500_000: [1769, 1790, 2221, 2818]}
SCENARIO["message_size"] = list(SHADOW)


def times(study: Study) -> str:
    """Ours beside Shadow's."""
    runs, rows = study.sweep(**SCENARIO), []
    for size, theirs in SHADOW.items():
        ours = (mean(where(runs, message_size=size)[f"payload_ms{it}"], 0) for it in ["", "_p50", "_p95", "_max"])
        rows += [[f"{size // 1000} kB: ours", *ours], ["Shadow", *(f"{it:,}" for it in theirs)]]
    return table(["`payload_ms`", "Mean", "Median", "95th percentile", "Greatest"], rows)


def readings(study: Study) -> str:
    """What could break the match."""
    changes: dict[str, dict[str, object]] = {
        "None": {},
        "`--link-sharing fair`": {"link_sharing": "fair"},
        "No flood publishing": {"flood_publish": False},
        "`--topic-peers 30`": {"topic_peers": 30},
        "`--gossip-factor 0.25`": {"gossip_factor": 0.25},
        "100 cycles in place of 30": {"cycles": 100},
    }
    runs = {name: study.sweep(**SCENARIO | change) for name, change in changes.items()}
    rows = ([name, *(mean(where(it, message_size=size).payload_ms, 0) for size in SHADOW)] for name, it in runs.items())
    return table(["Change", "Mean at 10 kB", "100 kB", "500 kB"], rows)


TABLES = [times, readings]
