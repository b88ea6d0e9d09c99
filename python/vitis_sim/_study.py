"""A results folder, as frames."""

import html
import warnings
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import pyarrow as pa

from . import _native
from ._call import PathLike
from ._labels import Labels
from ._listening import Listener
from ._result import Tables

READERS_MAX = 8


def load(folder: PathLike, *, drop_unused: bool = False) -> "Study":
    """Open the finished runs of any results folder, without changing it.

    With `drop_unused`, each table leaves out the columns that are empty in all its rows.
    """
    # macOS leaves a hidden "._NAME.parquet" beside each file that it copies.
    names = [path.stem for path in sorted(Path(folder).glob("runs/[!.]*.parquet"))]
    if not names:
        raise ValueError(f"{folder} holds no finished run; name the folder that run or sweep wrote")
    return Study(Path(folder), names, drop_unused=drop_unused)


class Study(Tables):
    """Runs in a results folder, as `sweep` and `load` return them. Join the tables on `run_id`."""

    def __init__(
        self, folder: Path, names: list[str], *, labels: Labels | None = None, drop_unused: bool = False
    ) -> None:
        self.folder = folder.absolute()
        self._labels, self._drops_unused = labels or Labels(), drop_unused
        self._scratch: TemporaryDirectory[str] | None = None
        # They are kept apart too, since their notes describe the columns of users' own programs.
        self._run_parts = _read_files([self.folder / "runs" / f"{name}.parquet" for name in names])
        runs = _joined(self._run_parts)
        if not {"run_id", "seed", "protocol"} <= set(runs.column_names) or runs["run_id"].null_count:
            raise ValueError(f"{self.folder / 'runs'} has a file that is no run; move it elsewhere")
        # A second copy of a run is not a second observation.
        self._runs = runs.filter(pa.array(~runs["run_id"].to_pandas().duplicated()))
        self._runs_by_design: pa.Table | None = None

    def _follow_design(self, rows: int, asked: list[tuple[int, str]]) -> None:
        """`asked` pairs the rows of a design with their runs, in order. A row without any gets empty cells."""
        index_of = {run_id: index for index, run_id in enumerate(self._runs["run_id"].to_pylist())}
        pairs: list[tuple[int, int | None]] = [(row, index_of[run_id]) for row, run_id in dict.fromkeys(asked)]
        pairs += [(row, None) for row in set(range(rows)) - {row for row, _ in pairs}]
        numbers, indices = zip(*sorted(pairs, key=lambda pair: pair[0]), strict=True)
        self._runs_by_design = self._runs.take(pa.array(indices)).add_column(0, "design_row", pa.array(numbers))

    def __getstate__(self) -> dict[str, Any]:
        """A temporary folder goes with the study that made it, so a copy takes its files along."""
        if self._scratch is None:
            return vars(self)
        files = {path.relative_to(self.folder): path.read_bytes() for path in self.folder.glob("*/*.parquet")}
        return vars(self) | {"_scratch": None, "files": files}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if files := vars(self).pop("files", None):
            self._scratch = TemporaryDirectory(prefix="vitis-sim-")
            self.folder = Path(self._scratch.name)
            for name, content in files.items():
                (self.folder / name).parent.mkdir(exist_ok=True)
                (self.folder / name).write_bytes(content)

    def _read(self, name: str) -> pa.Table | None:
        table = self._runs if self._runs_by_design is None else self._runs_by_design
        if name != "runs":
            # Going by run leaves out the files of runs that were killed before they finished.
            wanted = set(table["run_id"].to_pylist())
            if not (paths := [path for path in sorted(self.folder.glob(f"{name}/*.parquet")) if path.stem in wanted]):
                return None
            table = _joined(_read_files(paths))
        unused = [it for it in table.column_names if self._drops_unused and table[it].null_count == len(table) > 0]
        return table.drop_columns(unused)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run, with its parameters and figures.

        After a sweep with a design, it follows the design's rows, whose numbers from 0 are in `design_row`. A repeated
        row has its runs again, and an impossible one has empty cells.
        """
        return self.table("runs")

    def summary(self, *metrics: str, where: str | Iterable[str] = ()) -> pd.DataFrame:
        """A row for each setting, which is a set of runs that differ only in the seed.

        It has the parameters that vary, the number of `seeds`, and for each metric its mean and `METRIC_margin`:
        how far the 95% Student-t interval reaches to each side. One seed has its run's own margin, if any. The
        default is the figures that a run prints. `is_long_run` says whether that holds for all its runs.

        `where` takes one or more conditions, as `vitis-sim report --where` does: `"connections_per_node<=25"` bounds a
        setting's mean, and `"k=3,6"` picks values. A condition may also stand among the metrics.
        """
        names, conditions = _split(metrics, where)
        with Listener(False) as listener:
            rows = _frame(_native.summarise(self._run_parts, names, conditions, listener))
        return rows.sort_values(list(rows.columns[: rows.columns.get_loc("seeds")]), ignore_index=True)

    def pareto(self, *metrics: str, maximize: Iterable[str] = (), where: str | Iterable[str] = ()) -> pd.DataFrame:
        """The rows of `summary` that no other beats: none is as good in all these metrics, and better in one.

        Lower is better, except in shares such as `hit_ratio`, and in those to `maximize`. Only settings with the same
        workload and conditions compete. Leaving subscribers out saves much, so unless `hit_ratio` is among the
        metrics, a setting whose hit ratio is more than 0.01 below the best of its rivals is left out.

        Only settings that pass `where` compete, so `where="connections_per_node<=25"` gives the best for that budget.
        """
        names, conditions = _split(metrics, where)
        if not names:
            raise ValueError('pareto takes the metrics to compare, such as "overhead_total" and "delay_hops"')
        higher = [maximize] if isinstance(maximize, str) else list(maximize)
        with Listener(False) as listener:
            front, drifting = _native.pareto_front(self._run_parts, names, higher, conditions, listener)
        if drifting:
            message = f"the figures of {drifting} of these runs were still drifting at their limit; see is_long_run"
            warnings.warn(message, stacklevel=2)
        return _frame(front)

    def __len__(self) -> int:
        return len(self._runs)

    def __repr__(self) -> str:
        return f"<Study of {len(self)} runs in {self.folder}>"

    def _repr_html_(self) -> str:
        main = [name for name in ["hit_ratio", "overhead_total", "delay_hops"] if name in self._runs.column_names]
        table: str = self.summary(*main).to_html(index=False, max_rows=40, na_rep="", float_format="{:.4g}".format)
        return f"<p><b>{len(self)} runs in {html.escape(self.folder.name)}</b></p>{table}"


def _split(metrics: Iterable[str], where: str | Iterable[str]) -> tuple[list[str], list[str]]:
    """The names of metrics, and the conditions."""
    names, conditions = [], [where] if isinstance(where, str) else list(where or ())
    for text in metrics:
        if set(text) & set("<>=≤≥"):
            conditions.append(text)
        else:
            names.append(text)
    return names, conditions


def _read_files(paths: list[Path]) -> list[pa.Table]:
    with Listener(False) as listener:
        return [pa.table(it) for it in _native.read_files(paths, min(pa.cpu_count(), READERS_MAX), listener)]


def _joined(parts: list[pa.Table]) -> pa.Table:
    """Files of older releases lack some columns, which become null."""
    return pa.concat_tables(parts, promote_options="permissive").replace_schema_metadata().combine_chunks()


def _frame(summary: _native.Batches) -> pd.DataFrame:
    """`is_long_run` stays a flag, although runs of older releases lack it."""
    rows = pa.table(summary).to_pandas()
    return rows.astype({"is_long_run": "boolean"}) if rows.columns[-1] == "is_long_run" else rows
