"""What IDONTWANT saves."""

import tomllib

from performance.page import table
from performance.timing import ROOT

from .study import Study, where

PAGE = "docs/protocols/gossipsub.md"
SIZES = {"10 kB": 10_000, "100 kB": 100_000, "1 MB": 1_000_000}
SHARINGS = ["fair", "in-turn"]


def idontwant(study: Study) -> str:
    """Duplicates without it and with it, under each way of sharing an uplink."""
    scenario = tomllib.loads((ROOT / "scenarios/ethereum.toml").read_text(encoding="utf-8"))
    del scenario["version"]
    axes = {"message_size": list(SIZES.values()), "idontwant": ["false", "true"], "link_sharing": SHARINGS}
    runs = study.sweep(**scenario | axes | {"nodes": 1000})

    def cell(size: int, sharing: str) -> str:
        chosen = where(runs, message_size=size, link_sharing=sharing)
        without, with_it = chosen.groupby("idontwant").duplicates_per_delivery.mean()
        return f"{without:.2f}, {with_it:.2f}: {1 - with_it / without:.0%} saved"

    rows = ([name, *(cell(size, it) for it in SHARINGS)] for name, size in SIZES.items())
    return table(["Duplicates without it, and with it", "Fair", "In turn"], rows)


TABLES = [idontwant]
