"""Every table opens as it is written, and is what docs/columns.md says."""

import re
import shutil
import sys
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

from support import ROOT, TABLES, TINY, files, run, write_graph

TYPES = {"int64": "int", "double": "float", "string": "text", "bool": "bool"}


@pytest.fixture(scope="module")
def mixed(sim, tmp_path_factory):
    """Both protocols, generated and from a file, with all events, some and none."""
    scratch = tmp_path_factory.mktemp("mixed")
    common = ["--protocol=vitis,rvr", "--events=all,20,0", "--tables=all", "--out", scratch / "results"]
    sim("sweep", *TINY, *common)
    sim("sweep", "--graph", write_graph(scratch / "graph.txt", name="é{}".format), "--cycles=12", *common)
    return scratch / "results"


@pytest.mark.parametrize("table", TABLES)
def test_pandas_duckdb_and_polars_read_the_same_table(mixed, table):
    pattern = str(mixed / table / "*.parquet")
    rows = sum(pq.read_metadata(path).num_rows for path in files(mixed, table))
    frames = [
        pd.read_parquet(mixed / table),
        duckdb.sql(f"FROM '{pattern}'").df(),
        pl.read_parquet(pattern).to_pandas(),
    ]
    assert rows >= 12
    for frame in frames:
        assert len(frame) == rows
        assert list(frame.columns) == list(frames[0].columns)
        assert frame.isna().sum().to_dict() == frames[0].isna().sum().to_dict()
        assert set(frame.run_id) <= {path.stem for path in files(mixed, "runs")}
        numbers = frames[0].select_dtypes("number").columns
        assert frame[numbers].sum().tolist() == pytest.approx(frames[0][numbers].sum().tolist())


@pytest.mark.parametrize("table", TABLES)
def test_a_table_has_one_schema_and_no_nan(mixed, table):
    first, *others = map(pq.read_schema, files(mixed, table))
    assert others and all(schema.equals(first) for schema in others)
    floats = pl.read_parquet(mixed / table / "*.parquet").select(pl.col(pl.Float64))
    assert all(column.is_finite().all() for column in floats)


def test_the_files_own_labels_come_back(mixed):
    nodes = pd.read_parquet(mixed / "nodes").merge(pd.read_parquet(mixed / "runs")[["run_id", "graph"]])
    assert set(nodes[nodes.graph == "graph.txt"].label) == {f"é{user}" for user in range(60)}


def documented_columns(table):
    """The rows of each section whose heading names the table."""
    sections = re.split(r"^## ", (ROOT / "docs/columns.md").read_text(encoding="utf-8"), flags=re.MULTILINE)
    own = [section for section in sections[1:] if f"`{table}`" in section.splitlines()[0]]
    return [
        row for section in own for row in re.findall(r"^\| `(\w+)` \| (\w+) \|(.*?)\|(.*)\|$", section, re.MULTILINE)
    ]


def test_the_reference_is_what_the_declarations_give(tmp_path):
    pages = [shutil.copy(ROOT / "docs" / name, tmp_path) for name in ["flags.md", "columns.md"]]
    run([sys.executable, ROOT / "scripts/reference.py", tmp_path])
    for page in map(Path, pages):
        assert page.read_bytes() == (ROOT / "docs" / page.name).read_bytes(), "run scripts/reference.py"


@pytest.mark.parametrize("table", [*TABLES, "subscriptions", "trace"])
def test_the_reference_lists_every_column_with_its_type_and_unit(sim, tmp_path, table):
    sim("run", *TINY[:-1], "--cycles=2", "--tables=all,subscriptions", "--trace-topic=1", "--out", tmp_path)
    rows = documented_columns(table)
    schema = pq.read_schema(files(tmp_path, table)[0])
    assert sorted(row[:2] for row in rows) == sorted((field.name, TYPES[str(field.type)]) for field in schema)
    assert [name for name, _, unit, meaning in rows if not (unit.strip() and meaning.strip())] == []
