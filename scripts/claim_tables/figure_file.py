"""The settings of a figure of `reproduce`, for tables that vary them."""

import tomllib

from performance.timing import ROOT

from .study import Study


def settings_of(name: str, study: Study) -> dict[str, dict[str, object]]:
    """The parameters of each of the figure's sweeps, by its name."""
    figure = tomllib.loads((ROOT / f"experiments/{name}.toml").read_text(encoding="utf-8"))
    regions = study.out / f"inputs/{name}-regions.csv"
    regions.parent.mkdir(parents=True, exist_ok=True)
    regions.write_text(figure["regions"], encoding="utf-8")
    shared = figure["shared"] | {"latency": regions} | (figure["quick"] if study.is_quick else {})
    return {sweep["name"]: shared | sweep.get("set", {}) for sweep in figure["sweep"]}
