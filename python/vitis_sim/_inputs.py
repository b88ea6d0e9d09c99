"""Inputs in memory, such as graphs and posts, as Arrow tables. The library reads those as it reads Parquet."""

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
    "friends_file": "a path, a table, a NetworkX graph, a sparse matrix, pairs, or a mapping to lists of friends",
    "latency": "a path, a table or a square array",
    "churn": "a path, a table, or an array with rows of a node, a start and an end",
    "posts": "a path, a table, or rows of a time, a topic and perhaps a size and a publisher",
}
POST_COLUMNS = ["time", "topic", "size", "publisher"]
NO_SIDES = "it does not say who the users are; give them the attribute bipartite=0, and topics 1"
# The other end of the row of a node without any follow.
NOBODY = object()


def is_path(value: object) -> bool:
    """Text is always the name of a file."""
    return isinstance(value, str | os.PathLike)


def _is_networkx(value: object) -> bool:
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def _is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def _is_edge_view(value: object) -> bool:
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].reportviews.OutEdgeView)


def _is_column(value: object) -> bool:
    is_of_polars = "polars" in sys.modules and isinstance(value, sys.modules["polars"].Series)
    return is_of_polars or isinstance(value, pd.Series | pa.ChunkedArray)


def is_table(value: object) -> bool:
    """Of pandas, Polars, Arrow, DuckDB and the like."""
    return isinstance(value, pd.DataFrame) or (hasattr(value, "__arrow_c_stream__") and not _is_column(value))


def is_whole_input(name: str, value: object) -> bool:
    """Tells an item of a list of inputs from a row of one input."""
    is_array = isinstance(value, np.ndarray) and value.ndim == (1 if name == "rates" else 2)
    is_graph = _is_networkx(value) or _is_sparse(value)
    return is_path(value) or is_table(value) or is_array or is_graph or _is_column(value) or isinstance(value, Mapping)


def table_of(name: str, value: Any, labels: Labels) -> tuple[pa.Table, Labels]:
    """Also returns the labels of a graph. `labels` are those of the graph that the other inputs refer to."""
    try:
        if name == "friends_file" and not is_table(value):
            value = _frame_of_friends(value)
        if isinstance(value, pd.DataFrame) and name in ("posts", "churn", "friends_file"):
            value = _spelt(value, labels)
        if is_table(value):
            table = _plain(_of_frame(value) if isinstance(value, pd.DataFrame) else pa.table(value))
            return table, Labels.of_table(table)
        if name == "graph":
            return _graph(value)
        return _rates(value, labels) if name == "rates" else _rows(name, value, labels), labels
    except (pa.ArrowException, TypeError, OverflowError) as error:
        if isinstance(error, MemoryError):
            raise
        raise ValueError(f"{name} cannot be read ({error}); give {FORMS.get(name, 'a path or a table')}") from error


def has_named_index(frame: pd.DataFrame) -> bool:
    """Such an index is a column like any other."""
    return any(name is not None for name in frame.index.names)


def _spelt(frame: pd.DataFrame, labels: Labels) -> pd.DataFrame:
    """With text for those of the graph's labels that Arrow cannot hold, such as tuples."""
    if all(label == text for label, text in labels.spellings.items()):
        return frame

    def spelt(column: pd.Series) -> pd.Series:
        has_labels = column.dtype == object and any(
            isinstance(it, Hashable) and it in labels.spellings for it in column
        )
        return column.map(labels.spell, na_action="ignore") if has_labels else column

    return frame.apply(spelt)


def _of_frame(frame: pd.DataFrame) -> pa.Table:
    return pa.Table.from_pandas(frame, preserve_index=has_named_index(frame) or None)


def _refusal(name: str, found: str) -> ValueError:
    return ValueError(f"{name} takes {FORMS.get(name, 'a path or a table')}, not {found}")


def _plain(table: pa.Table) -> pa.Table:
    """The library would convert these types too, but more slowly."""

    def plain(kind: pa.DataType) -> pa.DataType:
        if pa.types.is_dictionary(kind):
            return plain(kind.value_type)
        return pa.string() if pa.types.is_large_string(kind) or pa.types.is_string_view(kind) else kind

    def with_plain_words(column: pa.ChunkedArray) -> pa.ChunkedArray:
        # Arrow cannot unpack the string views of a Polars categorical.
        is_of_views = pa.types.is_dictionary(column.type) and pa.types.is_string_view(column.type.value_type)
        return column.cast(pa.dictionary(column.type.index_type, pa.string())) if is_of_views else column

    schema = pa.schema([field.with_type(plain(field.type)) for field in table.schema], table.schema.metadata)
    try:
        table = pa.table(list(map(with_plain_words, table.columns)), table.column_names, metadata=schema.metadata)
        return pa.Table.from_batches(table.to_batches(BATCH_ROWS), table.schema).cast(schema)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return table


def _follows(followers: object, followed: object, **notes: str) -> pa.Table:
    """A null beside an id stands for a user or a topic without any follow.

    A scenario file may hold `bipartite`, so only the library knows it. The `notes` tell it what speaks against either.
    """
    metadata = {f"vitis_sim.{key}": note for key, note in ({"graph": "directed"} | notes).items()}
    return pa.table({"source": followers, "target": followed}, metadata=metadata)


def _graph(value: Any) -> tuple[pa.Table, Labels]:
    if _is_networkx(value):
        return _of_networkx(value)
    if _is_edge_view(value):
        views = sys.modules["networkx"].reportviews
        is_undirected = isinstance(value, views.EdgeView | views.MultiEdgeView)
        return _of_pairs(list(value()), **({"graph": "undirected", "not_bipartite": NO_SIDES} if is_undirected else {}))
    if _is_sparse(value):
        return _of_matrix(value), Labels(are_numbers=True)
    if isinstance(value, np.ndarray):
        if value.ndim != 2 or value.shape[1] != 2:
            raise _refusal("graph", f"an array of shape {value.shape}; it needs a row for each follow")
        if value.dtype.kind not in "OU":
            return _follows(value[:, 0], value[:, 1]), Labels(are_numbers=True)
        value = value.tolist()
    if isinstance(value, Mapping | bytes):
        raise _refusal("graph", f"a {type(value).__name__}")
    pairs = list(value)
    if not all(
        isinstance(pair, Sequence | np.ndarray) and not isinstance(pair, str) and len(pair) == 2 for pair in pairs
    ):
        raise _refusal("graph", f"a {type(value).__name__} of other things")
    return _of_pairs(pairs)


def _of_pairs(pairs: Sequence[Sequence[Hashable]], **notes: str) -> tuple[pa.Table, Labels]:
    labels = Labels.of_objects(label for pair in pairs for label in pair if label is not NOBODY)

    def column(side: int) -> pa.Array:
        ids = (pair[side] for pair in pairs)
        cells = [None if it is NOBODY else it if labels.are_numbers else labels.spell(it) for it in ids]
        return pa.array(cells, pa.int64() if labels.are_numbers else pa.string())

    return _follows(column(0), column(1), **notes), labels


def _of_networkx(graph: Any) -> tuple[pa.Table, Labels]:
    sides, edges, notes = dict(graph.nodes(data="bipartite")), list(graph.edges()), {}
    if not graph.is_directed():
        notes["graph"] = "undirected"
        edges = [(other, one) if sides[one] == 1 else (one, other) for one, other in edges]
        if any((sides[user], sides[topic]) != (0, 1) for user, topic in edges):
            notes["not_bipartite"] = NO_SIDES
    elif any(sides[user] == 1 or sides[topic] == 0 for user, topic in edges):
        notes["not_bipartite"] = (
            "an edge starts at a node with bipartite=1 or ends at one with 0, while users have 0 and topics 1; "
            "pass --follower-column 2 if edges end at the users, or --follower-column 1 if they start there"
        )
    alone = [node for node, degree in graph.degree() if degree == 0]
    # The columns of the users and of the topics change places where the edges end at the users.
    first_side = sides[edges[0][0]] if edges else 0
    topic_side = 0 if first_side == 1 else 1
    return _of_pairs(edges + [(NOBODY, it) if sides[it] == topic_side else (it, NOBODY) for it in alone], **notes)


def _of_matrix(matrix: Any) -> pa.Table:
    if len(matrix.shape) != 2:
        raise _refusal("graph", f"a matrix of shape {matrix.shape}")
    rows, columns = matrix.nonzero()
    alone = np.setdiff1d(np.arange(matrix.shape[0]), rows)
    followed = pa.concat_arrays([pa.array(columns, pa.int64()), pa.nulls(len(alone), pa.int64())])
    cause = f"it has the shape {matrix.shape}; for rows of users and columns of topics, add --bipartite"
    notes = {} if matrix.shape[0] == matrix.shape[1] else {"needs_bipartite": cause}
    return _follows(np.concatenate([rows, alone]), followed, **notes)


def _rates(value: Any, labels: Labels) -> pa.Table:
    items = list(
        value.items()
        if isinstance(value, Mapping | pd.Series)
        else enumerate(np.asarray(value) if _is_column(value) else value)
    )
    topics = pa.array([labels.spell(topic) for topic, _ in items], pa.string())
    return pa.table({"topic": topics, "rate": pa.array([rate for _, rate in items], pa.float64())})


def _frame_of_friends(value: Any) -> pd.DataFrame:
    if _is_networkx(value):
        # The overlay of a result has its ring and small-world links too.
        edges = value.to_directed(as_view=True).edges(data="kind")
        value = [(one, other) for one, other, kind in edges if kind not in ("successor", "predecessor", "small_world")]
    elif _is_sparse(value):
        value = np.column_stack(value.nonzero())
    elif isinstance(value, Mapping | pd.Series):
        lists = ((node, [it] if isinstance(it, str | int) else it) for node, it in value.items())
        value = [(node, friend) for node, friends in lists for friend in friends]
    frame = pd.DataFrame(value if isinstance(value, np.ndarray) else list(value))
    if frame.shape[1] != 2:
        raise _refusal("friends_file", "{} rows of {} values; it needs a row for each friend".format(*frame.shape))
    return frame.set_axis(["node", "friend"], axis="columns")


def _rows(name: str, value: Any, labels: Labels) -> pa.Table:
    frame = pd.DataFrame(value if isinstance(value, np.ndarray) else list(value))
    rows, columns = frame.shape
    if name == "churn" and columns == 3:
        return pa.Table.from_pandas(_spelt(frame, labels).set_axis(["node", "start", "end"], axis="columns"))
    if name == "posts" and 2 <= columns <= len(POST_COLUMNS):
        return pa.Table.from_pandas(_spelt(frame, labels).set_axis(POST_COLUMNS[:columns], axis="columns"))
    if name == "latency" and rows == columns:
        return pa.Table.from_pandas(frame.add_prefix("host"))
    raise _refusal(name, f"{rows} rows of {columns} values")
