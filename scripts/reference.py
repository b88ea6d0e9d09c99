#!/usr/bin/env python3
"""Write the manual's tables of flags and columns from their declarations. It needs the package vitis_sim."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

from performance import page
from vitis_sim import _native


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Of words, which stand to the left."""
    return page.table(headings, rows).replace("--:", "---")


def flags() -> str:
    """A table for the main flags, which -h shows, and then for each heading of --help."""
    sections: dict[str, list[list[str]]] = {}
    for name, _, default, meaning, section, values in _native.parameters():
        meaning, _, own_default = meaning.removesuffix("]").partition(" [default: ")
        sections.setdefault(section or "The main flags", []).append(
            [f"`--{name.replace('_', '-')}`", values, own_default or default, meaning]
        )
    headings = ["Flag", "Takes", "Default", "Meaning"]
    return "\n\n".join(f"## {section}\n\n{table(headings, rows)}" for section, rows in sections.items())


def columns() -> dict[str, str]:
    """By the name of each table's place in the page. A column that several tables share stands once."""
    parameters = {name for name, *_ in _native.parameters()}
    owners: dict[tuple[str, ...], list[str]] = {}
    for owner, *definition in _native.columns():
        owners.setdefault(tuple(definition), []).append(owner)
    places: dict[str, list[list[str]]] = {}
    for (name, *rest), tables in owners.items():
        if name == "run_id":
            tables = ["key"]
        elif tables == ["runs", "cycles"]:
            tables = ["metrics"]
        elif tables == ["runs"] and name in parameters:
            tables = ["parameters"]
        for place in tables:
            places.setdefault(place, []).append([f"`{name}`", *rest])
    return {
        place: table(["Column", "Type", "Takes" if place == "parameters" else "Unit", "Meaning"], rows)
        for place, rows in places.items()
    }


def main() -> None:
    """Replace the tables in the two pages."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("docs", nargs="?", type=Path, default=Path(__file__).parents[1] / "docs", help="their folder")
    docs = parser.parse_args().docs
    page.write(docs / "flags.md", "flags", flags())
    for place, content in columns().items():
        page.write(docs / "columns.md", place, content)


if __name__ == "__main__":
    main()
