#!/usr/bin/env python3
"""Make the tables of the claims pages and of our own studies, from results.

The runs go to one folder, and the same command again skips those that are finished. The verdicts
in words are not written here: read them again whenever a table changes.
"""

import argparse
from pathlib import Path

from claim_tables import advice, burst, covering, gossipsub, locality, long_run, seacast, tera, vinifera, vitis, waku
from claim_tables.study import REAL_DATA, Study
from performance import page
from performance.timing import ROOT, build

MODULES = [vitis, locality, tera, vinifera, waku, seacast, burst, gossipsub, covering, long_run, advice]
PAGES = {module.__name__.rpartition(".")[2]: module for module in MODULES}


def main() -> None:
    """Print the tables of the pages that were asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("pages", nargs="+", choices=[*PAGES, "all"], metavar="PAGE", help=f"{', '.join(PAGES)} or all")
    add("--data", type=Path, default=Path(), metavar="DIR", help=f"has {', '.join(REAL_DATA)} (default: .)")
    add("--out", type=Path, default=Path("results/claims"), metavar="DIR", help="default: results/claims")
    add("--binary", type=Path, help="the vitis-sim to use (default: build it)")
    add("--only", action="append", metavar="TABLE", help="one table, by the name in the page; may be repeated")
    either = parser.add_mutually_exclusive_group().add_argument
    either("--write", action="store_true", help="also put the tables into the manual")
    either("--quick", action="store_true", help="tiny networks, to see that it works")
    arguments = parser.parse_args()
    modules = list(PAGES.values()) if "all" in arguments.pages else [PAGES[name] for name in arguments.pages]
    tables = [(module, table) for module in modules for table in module.TABLES]
    if unknown := set(arguments.only or []) - {table.__name__ for _, table in tables}:
        parser.error(f"no table is named {min(unknown)}; there are {', '.join(it.__name__ for _, it in tables)}")
    binary = str(arguments.binary.resolve()) if arguments.binary else build()
    study = Study(binary, arguments.data.resolve(), arguments.out.resolve(), arguments.quick)
    for module, table in tables:
        if table.__name__ in (arguments.only or [table.__name__]):
            content = table(study)
            print(f"{module.PAGE}: {table.__name__}\n\n{content}\n", flush=True)
            if arguments.write:
                page.write(ROOT / module.PAGE, table.__name__, content)


if __name__ == "__main__":
    main()
