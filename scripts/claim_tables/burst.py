"""The duplicates of a burst of large events."""

from performance.page import table

from .figure_file import settings_of
from .study import Study, mean

PAGE = "docs/claims/burst.md"


def duplicates(study: Study) -> str:
    """Ours beside the study's, and what could break the match."""
    changes: dict[str, dict[str, object]] = {
        "Ours": {},
        "Ours, with a heartbeat of 1 s": {"heartbeat_ms": 1000},
        "Ours, without gossip": {"gossip_degree": 0, "gossip_factor": 0},
        "Ours, `--link-sharing in-turn`": {"link_sharing": "in-turn"},
    }
    rows = [["The study", "4.5", "6.2", "9.2"]]
    for name, change in changes.items():
        runs = study.sweep(**settings_of("burst", study)["burst"] | {"link_sharing": "fair"} | change)
        rows.append([name, *(mean(it, 1) for _, it in runs.groupby("events_published").duplicates_per_delivery)])
    return table(["Duplicates of a message at a node", "1 message", "16", "64"], rows)


TABLES = [duplicates]
