"""Asks the binary what a sweep consists of."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Group:
    """Runs that share an overlay, and so go to one worker together."""

    run_ids: tuple[str, ...]
    # For each run, the combinations that ask for it, each with its row of the design.
    places: tuple[tuple[tuple[int, int], ...], ...]
    arguments: tuple[str, ...]
    memory_bytes: int
    finished: bool


class Plan:
    """The runs of a sweep, and how they group on a worker of a given size."""

    def __init__(self, program: list[str], sweep_arguments: list[str], out: Path) -> None:
        self._command = [*program, "sweep", *sweep_arguments, f"--out={out}", "--dry-run", "--json"]
        self._groups_by_size: dict[tuple[int, int], list[Group]] = {}
        groups = self._ask([], show_messages=True)
        self.run_ids = _run_ids(groups)
        self.places = {run: list(it) for group in groups for run, it in zip(group.run_ids, group.places, strict=True)}
        self.unfinished = _run_ids([group for group in groups if not group.finished])

    def groups_for(self, threads: int, memory_bytes: int) -> list[Group]:
        """Those with work left, largest first, so that small ones fill the gaps at the end.

        Each thread needs its own scratch space, and values of `d` that do not fit together are split.
        """
        size = (threads, memory_bytes)
        if size not in self._groups_by_size:
            groups = self._ask([f"--threads={threads}", f"--max-memory={memory_bytes}"], show_messages=False)
            if _run_ids(groups) != self.run_ids:
                raise ValueError("an input file changed during the sweep; start the sweep again")
            wanted = [group for group in groups if not self.unfinished.isdisjoint(group.run_ids)]
            self._groups_by_size[size] = sorted(wanted, key=lambda group: -group.memory_bytes)
        return self._groups_by_size[size]

    def _ask(self, flags: list[str], show_messages: bool) -> list[Group]:
        listing = subprocess.run([*self._command, *flags], stdin=subprocess.DEVNULL, capture_output=True, check=False)
        messages = listing.stderr.decode(errors="replace")
        if listing.returncode != 0:
            raise ValueError(f"vitis-sim refused the sweep\n{messages}".strip())
        if show_messages:
            print(messages, end="", file=sys.stderr)
        return [
            Group(
                tuple(row["run_ids"]),
                tuple(tuple(map(tuple, it)) for it in row["places"]),
                tuple(row["arguments"]),
                row["memory_bytes"],
                row["finished"],
            )
            for row in map(json.loads, listing.stdout.splitlines())
        ]


def _run_ids(groups: list[Group]) -> frozenset[str]:
    return frozenset(run_id for group in groups for run_id in group.run_ids)
