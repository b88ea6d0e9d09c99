"""The locality paper."""

from performance.page import table

from .study import KING, PLANETLAB, TWITTER, WONDERPROXY, Study, mean, where

PAGE = "docs/claims/locality.md"


def exponent(study: Study) -> str:
    """Figure 3."""
    panels = {"a": "Gain, by the exponent", "b": "Cost, by the exponent"}
    return "\n\n".join(study.figure("locality-3", panel, 2, it, latency=KING) for panel, it in panels.items())


def size(study: Study) -> str:
    """Figures 4 and 5."""
    panels = [
        ("locality-4", "a", 0, "`delay_ms`, by the nodes"),
        ("locality-4", "-gain", 2, "Gain, by the nodes"),
        ("locality-5", "-rise", 2, "Cost, by the nodes"),
    ]
    return "\n\n".join(study.figure(*panel, latency=KING) for panel in panels)


def twitter(study: Study) -> str:
    """Figures 6 and 7."""
    panels = [("locality-6", "-gain", 2, "Gain, by the events"), ("locality-7", "a", 2, "Overhead, by the events")]
    return "\n\n".join(study.figure(*panel, latency=KING, graph=TWITTER) for panel in panels)


def readings(study: Study) -> str:
    """The paper does not say which round trips it used, nor the least of them."""
    rows = []
    for name, file in [("King", KING), ("PlanetLab", PLANETLAB), ("WonderProxy", WONDERPROXY)]:
        for pattern, floor in [("random", 20), ("low", 20), ("high", 20), ("random", 1)][
            : 3 if file == WONDERPROXY else 4
        ]:
            network = {"nodes": 4000, "topics": 1000, "pattern": pattern, "latency_floor_ms": floor}
            runs = study.sweep(**network, locality=[0, 1], latency=study.file(file))
            without, near = (where(runs, locality=it).set_index("seed") for it in [0, 1])
            gain = mean(1 - near.delay_ms / without.delay_ms, 2)
            cost = mean(near.overhead_per_node / without.overhead_per_node - 1, 2)
            rows.append(
                [f"{name}, {pattern}, {floor} ms", mean(without.delay_ms, 0), mean(near.delay_ms, 0), gain, cost]
            )
    return table(["Round trips, pattern, floor", "`delay_ms` without locality", "With", "Gain", "Cost"], rows)


TABLES = [exponent, size, twitter, readings]
