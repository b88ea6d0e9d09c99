"""From keywords to the words of the command line."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from . import _native
from ._inputs import has_named_index, is_path, is_table, is_whole_input, table_of
from ._labels import Labels
from ._listening import Listener
from ._parameters import Parameter, parameter_named

PathLike: TypeAlias = str | os.PathLike[str]
THREADS_MAX = 1024
RUNS_MAX = 100_000


@dataclass(frozen=True)
class Options:
    """What changes no result."""

    out: PathLike | None
    tables: str | Iterable[str] | None
    threads: int | None
    max_memory: int | str | None

    def __post_init__(self) -> None:
        if self.threads is not None and not (
            isinstance(self.threads, Integral) and 1 <= int(self.threads) <= THREADS_MAX
        ):
            raise ValueError(f"threads takes a whole number from 1 to {THREADS_MAX}, not {self.threads!r}")

    @property
    def table_list(self) -> str | None:
        """As the flag takes it."""
        return self.tables if isinstance(self.tables, str | None) else ",".join(self.tables) or "none"


@dataclass
class Call:
    """The values of one call, as text. A table in memory goes by a name, as a file does."""

    is_one_run: bool
    file: PathLike | None
    values: dict[str, list[str]] = field(default_factory=dict)
    rows: list[dict[str, str]] = field(default_factory=list)
    design_file: PathLike | None = None
    # How many of `rows` stand for one row of the user's design.
    choices_per_row: int = 1
    tables: dict[str, pa.Table] = field(default_factory=dict)
    _labels: list[Labels] = field(default_factory=list)
    # By the identity of each object, which is kept so that no other can take that over.
    _names: dict[int, tuple[str, object]] = field(default_factory=dict)

    @property
    def labels(self) -> Labels:
        """Generated nodes have numbers. Labels of several graphs stay text."""
        if len(self._labels) == 1:
            return self._labels[0]
        given = set(self.values).union(*self.rows)
        return Labels(are_numbers=not (given & {"graph", "subscription_file"} or self.file or self.design_file))

    def take(self, keywords: Mapping[str, object], design: object = None) -> "Call":
        """A keyword of None keeps its default."""
        lists = {name: self._listed(parameter_named(name), it) for name, it in keywords.items() if it is not None}
        # A flag cannot be given and left out at once, so such lists become rows of a design.
        optional = {name: lists.pop(name) for name, values in list(lists.items()) if any(it is None for it in values)}
        if is_path(design):
            if optional:
                raise ValueError(
                    f"{min(optional)} has a None, which a design file cannot be combined with; pass a table"
                )
            self.design_file, design = Path(str(design)), None
        self.values = self._texts(lists)
        self.choices_per_row = math.prod(map(len, optional.values()))
        rows = [{}] if design is None else _rows_of(design)
        for row, choice in itertools.product(rows, itertools.product(*optional.values())):
            cells = row | dict(zip(optional, choice, strict=True))
            given = {name: [it] for name, it in cells.items() if not _is_missing(it)}
            texts = self._texts(given)
            if design is not None or optional:
                self.rows.append({name: text for name, [text] in texts.items()})
        return self

    def _listed(self, parameter: Parameter, value: Any) -> list[object]:
        if parameter.is_file:
            is_list = isinstance(value, list | tuple) and all(
                it is None or is_whole_input(parameter.name, it) for it in value
            )
        elif parameter.form.startswith("A,"):
            is_list = isinstance(value, list) and all(isinstance(it, list | tuple) or "," in str(it) for it in value)
        else:
            is_list = (
                isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
            )
        if is_list and self.is_one_run:
            raise ValueError(f"{parameter.name} takes one value; for several, use sweep()")
        values = list(itertools.islice(value, RUNS_MAX + 1)) if is_list else [value]
        if not 0 < len(values) <= RUNS_MAX:
            raise ValueError(f"{parameter.name} takes 1 to {RUNS_MAX} values; give it some, or split the sweep")
        return values

    def _texts(self, lists: dict[str, list[object]]) -> dict[str, list[str]]:
        # The graph goes first, as other inputs name its nodes and topics.
        names = sorted(lists, key=lambda name: name != "graph")
        return {name: [self._text(parameter_named(name), it) for it in lists[name]] for name in names}

    def _text(self, parameter: Parameter, value: object) -> str:
        if not parameter.is_file or is_path(value):
            return text_of(value)
        if id(value) not in self._names:
            table, labels = table_of(parameter.name, value, self.labels)
            earlier = sum(name.startswith(f"<{parameter.name}") for name in self.tables)
            name = f"<{parameter.name} {earlier + 1}>" if earlier else f"<{parameter.name}>"
            self.tables[name], self._names[id(value)] = table, (name, value)
            self._labels += [labels] if parameter.name == "graph" else []
        return self._names[id(value)][0]

    def request(self, options: Options, listener: Listener) -> _native.Request:
        """For the library."""
        limit = None if options.max_memory is None else text_of(options.max_memory)
        request = _native.Request(self.is_one_run, options.out, options.table_list, options.threads, limit)
        for name, table in self.tables.items():
            request.add_table(name, table)
        if self.file is not None:
            request.read_file(self.file)
        if self.design_file is not None:
            request.read_design(self.design_file, listener)
        for row in self.rows:
            request.add_row(list(row.items()))
        for name, values in self.values.items():
            request.set(name, values)
        return request


def text_of(value: object) -> str:
    """As it would be typed after a flag."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, Real) and not isinstance(value, Integral):
        # A data frame holds whole numbers as floats wherever one is missing.
        return str(int(float(value))) if float(value).is_integer() and abs(float(value)) < 2**53 else repr(float(value))
    if isinstance(value, list | tuple):
        return ",".join(map(text_of, value))
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def _is_missing(cell: object) -> bool:
    return cell is None or cell is pd.NA or (isinstance(cell, float | np.floating) and bool(np.isnan(cell)))


def _rows_of(design: Any) -> list[dict[str, object]]:
    if isinstance(design, Mapping):
        design = pd.DataFrame(design)
    if isinstance(design, pd.DataFrame):
        if has_named_index(design):
            design = design.reset_index([name for name in design.index.names if name not in (None, *design.columns)])
        if not design.columns.is_unique:
            raise ValueError("design has two columns of one name; remove one")
        design = design.to_dict("records")
    elif is_table(design):
        design = pa.table(design).to_pylist()
    if not isinstance(design, list | tuple) or not design or not all(isinstance(row, Mapping) for row in design):
        raise ValueError("design takes a path, a table or a list of mappings, with at least one row")
    return [{parameter_named(name).name: cell for name, cell in row.items() if _is_setting(name)} for row in design]


def _is_setting(column: object) -> bool:
    """As in a file, a design may have a column of remarks."""
    return str(column).lower().removesuffix("s") not in ("note", "remark", "comment")
