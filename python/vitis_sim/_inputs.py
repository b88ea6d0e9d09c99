"""Graphs, rates, traces and latencies in memory, as Arrow tables. The library reads those as it reads Parquet."""

import os
import sys
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ._labels import Labels

BATCH_ROWS = 1 << 18
FORMS = {
    "graph": "a path, a NetworkX graph, a table, a sparse matrix or an array of pairs",
    "rates": "a path, a table, a mapping from topics to rates, or an array of rates",
    "latency": "a path, a table or a square array",
    "churn": "a path, a table, or an array with rows of a node, a start and an end",
}


def is_path(value: object) -> bool:
    """Text is always the name of a file."""
    return isinstance(value, str | os.PathLike)


def _is_networkx(value: object) -> bool:
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def _is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def is_table(value: object) -> bool:
    """Of pandas, Polars, Arrow, DuckDB and the like."""
    is_column = isinstance(value, pd.Series | pa.ChunkedArray)
    return isinstance(value, pd.DataFrame) or (hasattr(value, "__arrow_c_stream__") and not is_column)


def is_whole_input(name: str, value: object) -> bool:
    """Tells an item of a list of inputs from a row of one input."""
    is_array = isinstance(value, np.ndarray) and value.ndim == (1 if name == "rates" else 2)
    is_graph = _is_networkx(value) or _is_sparse(value)
    return is_path(value) or is_table(value) or is_array or is_graph or isinstance(value, Mapping | pd.Series)


def table_of(name: str, value: Any, is_bipartite: bool, labels: Labels) -> tuple[pa.Table, Labels]:
    """Also returns the labels of a graph. `labels` are those of the graph that rates refer to."""
    try:
        if is_table(value):
            table = _plain(pa.Table.from_pandas(value) if isinstance(value, pd.DataFrame) else pa.table(value))
            return table, Labels.of_table(table)
        if name == "graph":
            return _graph(value, is_bipartite)
        return _rates(value, labels) if name == "rates" else _rows(name, value), labels
    except (pa.ArrowException, TypeError, OverflowError) as error:
        if isinstance(error, MemoryError):
            raise
        raise ValueError(f"{name} cannot be read ({error}); give {FORMS.get(name, 'a path or a table')}") from error


def _refusal(name: str, found: str) -> ValueError:
    return ValueError(f"{name} takes {FORMS.get(name, 'a path or a table')}, not {found}")


def _plain(table: pa.Table) -> pa.Table:
    """The library would convert these types too, but more slowly."""

    def plain(kind: pa.DataType) -> pa.DataType:
        if pa.types.is_dictionary(kind):
            return plain(kind.value_type)
        return pa.string() if pa.types.is_large_string(kind) or pa.types.is_string_view(kind) else kind

    schema = pa.schema([field.with_type(plain(field.type)) for field in table.schema], table.schema.metadata)
    try:
        return pa.Table.from_batches(table.to_batches(BATCH_ROWS), table.schema).cast(schema)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return table


def _follows(followers: object, followed: object, is_bipartite: bool) -> pa.Table:
    # The note tells the reader that the columns need no guessing.
    note = {"vitis_sim.bipartite": str(is_bipartite).lower()}
    return pa.table({"source": followers, "target": followed}, metadata=note)


def _graph(value: Any, is_bipartite: bool) -> tuple[pa.Table, Labels]:
    if _is_networkx(value):
        return _of_pairs(_pairs_of_networkx(value, is_bipartite), is_bipartite)
    if _is_sparse(value):
        return _of_matrix(value, is_bipartite), Labels(are_numbers=True)
    if isinstance(value, np.ndarray):
        if value.ndim != 2 or value.shape[1] != 2:
            raise _refusal("graph", f"an array of shape {value.shape}; it needs a row for each follow")
        if value.dtype.kind not in "OU":
            return _follows(value[:, 0], value[:, 1], is_bipartite), Labels(are_numbers=True)
        value = value.tolist()
    if isinstance(value, Mapping | bytes):
        raise _refusal("graph", f"a {type(value).__name__}")
    pairs = list(value)
    if not all(
        isinstance(pair, Sequence | np.ndarray) and not isinstance(pair, str) and len(pair) == 2 for pair in pairs
    ):
        raise _refusal("graph", f"a {type(value).__name__} of other things")
    return _of_pairs(pairs, is_bipartite)


def _of_pairs(pairs: Sequence[Sequence[Hashable]], is_bipartite: bool) -> tuple[pa.Table, Labels]:
    labels = Labels.of_objects(label for pair in pairs for label in pair)
    sides = ([pair[side] for pair in pairs] for side in (0, 1))
    followers, followed = (
        pa.array(side, pa.int64()) if labels.are_numbers else pa.array(map(labels.spell, side), pa.string())
        for side in sides
    )
    return _follows(followers, followed, is_bipartite), labels


def _pairs_of_networkx(graph: Any, is_bipartite: bool) -> list[tuple[Hashable, Hashable]]:
    edges = list(graph.edges())
    if not is_bipartite:
        mirrored = [] if graph.is_directed() else [(target, source) for source, target in edges]
        # The reader drops a self-loop, and keeps its node.
        return edges + mirrored + [(node, node) for node, degree in graph.degree() if degree == 0]
    if graph.is_directed():
        return edges
    sides = dict(graph.nodes(data="bipartite"))
    if any({sides[one], sides[other]} != {0, 1} for one, other in edges):
        raise ValueError("graph does not say who the users are; give them the attribute bipartite=0, and topics 1")
    return [(one, other) if sides[one] == 0 else (other, one) for one, other in edges]


def _of_matrix(matrix: Any, is_bipartite: bool) -> pa.Table:
    if len(matrix.shape) != 2 or (matrix.shape[0] != matrix.shape[1] and not is_bipartite):
        raise ValueError(
            f"graph has the shape {matrix.shape}; for rows of users and columns of topics, add --bipartite"
        )
    rows, columns = matrix.nonzero()
    is_alone = np.full(max(matrix.shape), not is_bipartite)
    is_alone[rows] = is_alone[columns] = False
    loops = np.flatnonzero(is_alone)
    return _follows(np.concatenate([rows, loops]), np.concatenate([columns, loops]), is_bipartite)


def _rates(value: Any, labels: Labels) -> pa.Table:
    items = list(value.items() if isinstance(value, Mapping | pd.Series) else enumerate(value))
    topics = pa.array([labels.spell(topic) for topic, _ in items], pa.string())
    return pa.table({"topic": topics, "rate": pa.array([rate for _, rate in items], pa.float64())})


def _rows(name: str, value: Any) -> pa.Table:
    frame = pd.DataFrame(value if isinstance(value, np.ndarray) else list(value))
    rows, columns = frame.shape
    if name == "churn" and columns == 3:
        return pa.Table.from_pandas(frame.set_axis(["node", "start", "end"], axis="columns"))
    if name == "latency" and rows == columns:
        return pa.Table.from_pandas(frame.add_prefix("host"))
    raise _refusal(name, f"{rows} rows of {columns} values")
