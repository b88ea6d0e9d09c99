"""Figures and tables in Markdown, and their places in the pages of the manual."""

import math
import re
import statistics
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path


def rounded(value: float) -> str:
    """Three significant digits, which is more than the machine's noise allows."""
    if value == 0:
        return "0"
    decimals = 2 - math.floor(math.log10(abs(value)))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def median(values: Iterable[float]) -> str:
    """The median, with the least and the greatest in brackets."""
    ordered = sorted(values)
    spread = f" ({rounded(ordered[0])} to {rounded(ordered[-1])})" if len(ordered) > 1 else ""
    return rounded(statistics.median(ordered)) + spread


def ratio(values: Sequence[float], bases: Sequence[float]) -> str:
    """The median of the ratios within each round, unless the two ranges overlap."""
    if min(values) <= max(bases) and min(bases) <= max(values):
        return "Within the noise"
    return median(value / base for value, base in zip(values, bases, strict=True))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first column names the row, and the others hold figures."""
    rule = "|---|" + "--:|" * (len(headings) - 1)
    header, *body = (f"| {' | '.join(cells)} |" for cells in [headings, *rows])
    return "\n".join([header, rule, *body])


def merged(old: str, new: str) -> str:
    """The old table with the new one's rows, each in the place of the row that has its name."""
    by_name = {line.split("|")[1]: line for line in [*old.splitlines(), *new.splitlines()] if line.startswith("|")}
    return "\n".join(by_name.values())


def write(page: Path, name: str, content: str, keep_other_rows: bool = False) -> None:
    """Replace what stands between the two comments that mark a table."""

    def filled(found: re.Match[str]) -> str:
        return f"{found[1]}{merged(found[2], content) if keep_other_rows else content}\n{found[3]}"

    place = re.compile(rf"(<!-- {name} -->\n)(.*?)(<!-- end -->)", flags=re.DOTALL)
    text, count = place.subn(filled, page.read_text(encoding="utf-8"))
    if count != 1:
        sys.exit(f"{page} has no place for the table; add the lines <!-- {name} --> and <!-- end -->")
    page.write_text(text, encoding="utf-8")
