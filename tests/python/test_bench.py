"""`vs.bench`, and the table `kernels` in pandas."""

import inspect
import shutil

import pandas as pd
import pytest

import vitis_sim as vs
from support import ROOT

FOLLOWS = pd.DataFrame([(user, (user + step * step) % 40) for user in range(40) for step in range(1, 6)])


@pytest.mark.filterwarnings("ignore:The ring had not settled")
def test_a_frame_is_timed_and_its_rows_load_with_those_of_another_machine(tmp_path):
    shutil.copytree(ROOT / "tests/commands/fixtures/kernels-v7", tmp_path, dirs_exist_ok=True)
    stored = pd.read_parquet(tmp_path / "kernels")
    workload = {"graph": FOLLOWS.set_axis(["source", "target"], axis=1), "cycles": 2, "out": tmp_path}
    timings = vs.bench(kernels=["utility", "friends"], threads=[1, 2], seconds=0.001, **workload)
    assert (set(timings.kernel), set(timings.threads), set(timings.nodes)) == ({"utility", "friends"}, {1, 2}, {40})

    together = pd.read_parquet(tmp_path / "kernels")
    assert sorted(together.median_ns) == sorted([*stored.median_ns, *timings.median_ns])
    assert together.bench_id.nunique() == 2
    vs.run(**workload)
    assert set(vs.load(tmp_path).runs.run_id) == set(timings.run_id)


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"loss": 0.1}, ValueError, "^loss has no effect"),
        ({"kernels": []}, ValueError, "^kernels is empty"),
        ({"threads": [1, 0]}, ValueError, "^threads takes"),
        ({"seconds": "long"}, ValueError, "^seconds takes"),
        ({"nodes": 10**7, "max_memory": "1GB"}, MemoryError, "lower nodes"),
    ],
)
def test_bad_keywords_are_named(keywords, error, message):
    with pytest.raises(error, match=message):
        vs.bench(**keywords)


def test_help_lists_only_the_keywords_that_count():
    assert {"graph", "d", "loss"} & set(inspect.signature(vs.bench).parameters) == {"graph", "d"}
