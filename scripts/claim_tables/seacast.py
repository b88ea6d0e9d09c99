"""SEACAST's times for one large event."""

from performance.page import table

from .figure_file import settings_of
from .study import Study

PAGE = "docs/claims/seacast.md"
HEADINGS = ["10 Mbit/s", "50 Mbit/s", "50, a fifth and the publisher at 1,000"]
PUBLISHED = ["25.0", "4.52", "1.58"]


def seconds(study: Study, **change: object) -> list[str]:
    """For each network, the median over seeds of the 99th percentile."""
    sweeps = settings_of("seacast", study).values()
    runs = (study.sweep(**it | {"link_sharing": "fair"} | change) for it in sweeps)
    return [f"{it.payload_ms_p99.median() / 1000:#.3g}" for it in runs]


def times(study: Study) -> str:
    """Ours beside the study's."""
    rows = [["The study", *PUBLISHED], ["Ours", *seconds(study)]]
    rows.append(["Ours, `--link-sharing in-turn`", *seconds(study, link_sharing="in-turn")])
    return table(["Seconds", *HEADINGS], rows)


def readings(study: Study) -> str:
    """What could break the match."""
    changes: dict[str, dict[str, object]] = {
        "Seeds 31 to 60": {"seed": [3] if study.is_quick else "31..60"},
        "100 cycles in place of 40": {"cycles": 100},
        "A heartbeat of 1 s": {"heartbeat_ms": 1000},
        "No IDONTWANT": {"idontwant": False},
        "No gossip": {"gossip_degree": 0, "gossip_factor": 0},
    }
    return table(["Change", *HEADINGS], ([name, *seconds(study, **it)] for name, it in changes.items()))


TABLES = [times, readings]
