"""The tables of one run."""

import html
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from . import _native
from ._labels import Labels
from ._parameters import in_keywords

if TYPE_CHECKING:
    import networkx as nx


class Tables(ABC):
    """What a run and a study have in common. docs/columns.md describes each column."""

    _labels: Labels

    @abstractmethod
    def _read(self, name: str) -> pa.Table | None: ...

    def _stored(self, name: str) -> pa.Table:
        if name not in _native.table_names():
            raise ValueError(f"{name!r} is no table; there are {', '.join(_native.table_names())}")
        if (table := self._read(name)) is None:
            keyword = "trace_topic=..." if name == "trace" else f"tables={name!r}"
            keyword += " in a run that has posts" if name == "posts" else ""
            raise ValueError(f"the table {name} was not kept; ask for it with {keyword}")
        return table

    def table(self, name: str) -> pd.DataFrame:
        """Any table by its name, such as "delays" or "trace"."""
        return self._labels.in_pandas(self._stored(name))

    def arrow(self, name: str) -> pa.Table:
        """The same as an Arrow table, for Polars or DuckDB. Labels other than integers are text in it."""
        return self._labels.in_arrow(self._stored(name))

    @cached_property
    def cycles(self) -> pd.DataFrame:
        """A row for each cycle."""
        return self.table("cycles")

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """A row for each node."""
        return self.table("nodes")

    @cached_property
    def topics(self) -> pd.DataFrame:
        """A row for each topic that had an event."""
        return self.table("topics")

    @cached_property
    def posts(self) -> pd.DataFrame:
        """A row for each post."""
        return self.table("posts")

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row for each entry of a routing table."""
        return self.table("links")


@dataclass(frozen=True)
class _Copy:
    """All that a result reads from the library, in a form that can be pickled."""

    tables: dict[str, pa.Table | None]
    printed: str

    def table(self, name: str) -> pa.Table | None:
        return self.tables.get(name)

    def summary(self) -> str:
        return self.printed


class Result(Tables):
    """One finished run, as `run` and `Simulation.measure` return it."""

    def __init__(self, results: _native.Results | _Copy, labels: Labels) -> None:
        self._results, self._labels = results, labels

    def __reduce__(self) -> tuple[type["Result"], tuple[_Copy, Labels]]:
        tables = {name: self._read(name) for name in _native.table_names()}
        return Result, (_Copy(tables, self._results.summary()), self._labels)

    def _read(self, name: str) -> pa.Table | None:
        batches = self._results.table(name)
        return None if batches is None else pa.table(batches)

    @cached_property
    def metrics(self) -> Mapping[str, Any]:
        """Its row of `runs`: every parameter and figure. None stands for what the run has no use for."""
        return dict(self._stored("runs").to_pylist()[0])

    def to_networkx(self) -> "nx.DiGraph":
        """The overlay. Nodes go by their labels and have the columns of `nodes`; an edge has its `kind`."""
        import networkx as nx

        graph, nodes = nx.DiGraph(), self.nodes.drop(columns="run_id").dropna(axis="columns", how="all")
        graph.add_nodes_from(zip(nodes.label, nodes.drop(columns="label").to_dict("records"), strict=True))
        # A peer may fill two slots of one table.
        links = self.links.drop_duplicates(["source", "target"])
        edges = zip(links.source_label, links.target_label, links.kind, strict=True)
        graph.add_edges_from((source, target, {"kind": kind}) for source, target, kind in edges)
        return graph

    def __repr__(self) -> str:
        return in_keywords(self._results.summary())

    def _repr_html_(self) -> str:
        heading, *lines = map(html.escape, repr(self).splitlines())
        figures = (re.split(r"(?<!±) +(?![ ±])", line.strip(), maxsplit=2) for line in lines if self._is_figure(line))
        rows = "".join(
            f'<tr><th>{name}</th><td>{figure}</td><td style="text-align: left">{meaning}</td></tr>'
            for name, figure, meaning in figures
        )
        remarks = " ".join(line for line in lines if not self._is_figure(line))
        return f"<p><b>{heading}</b></p><table>{rows}</table><p>{remarks}</p>"

    def _is_figure(self, line: str) -> bool:
        return line.startswith("  ") and line.split()[0] in self.metrics
