"""Sweeps and studies in Python."""

import pickle
import shutil
import sys
from pathlib import Path

import nbformat
import networkx as nx
import pandas as pd
import pyarrow.parquet as pq
import pytest
from distributed import Client, LocalCluster
from nbclient import NotebookClient
from scipy.stats import t

import vitis_sim as vs
from support import ROOT, digests, files, run, started, wait_for

SMALL = {"nodes": 80, "topics": 40, "subscriptions": 4, "cycles": 8}


def ids(study):
    return dict(zip(study.runs.run_id, study.runs.digest, strict=True))


def test_a_sweep_has_the_runs_of_the_command_and_resumes(sim, tmp_path):
    flags = [f"--{name}={value}" for name, value in SMALL.items()]
    sim("sweep", *flags, "--protocol=vitis,rvr", "--k=3,5", "--seed=1..2", "--out", tmp_path / "command")
    grid = {"protocol": ["vitis", "rvr"], "k": [3, 5], "out": tmp_path / "python", **SMALL}
    vs.sweep(**grid, seed=1)
    written = {path: path.stat().st_mtime_ns for path in files(tmp_path / "python", "runs")}
    assert ids(vs.sweep(**grid, seed=range(1, 3))) == digests(tmp_path / "command")
    assert all(path.stat().st_mtime_ns == then for path, then in written.items())
    assert len(vs.sweep(**grid, seed=2)) == 3 and len(vs.load(tmp_path / "python")) == 6


def test_a_design_may_hold_different_workloads(tmp_path):
    rows = [{"graph": nx.karate_club_graph(), "k": 4}, {"graph": nx.cycle_graph(30)}, {"nodes": 50, "loss": 0.1}]
    expected = {it["run_id"]: it["digest"] for it in (vs.run(**row, cycles=4).metrics for row in rows)}
    assert ids(vs.sweep(design=rows, cycles=4)) == ids(vs.sweep(design=pd.DataFrame(rows), cycles=4)) == expected
    frame = pd.DataFrame({"table_size": [8, 9], "k": [None, 4]})
    frame.to_parquet(tmp_path / "design.parquet")
    assert ids(vs.sweep(design=tmp_path / "design.parquet", **SMALL)) == ids(vs.sweep(design=frame, **SMALL))
    assert vs.sweep(degree_max=[None, 20], **SMALL).summary().degree_max.fillna(0).tolist() == [20, 0]
    with pytest.raises(ValueError, match="row 2 of the design: k takes"):
        vs.sweep(design={"k": [3, 3.5]})
    with pytest.warns(UserWarning, match="skipping k=20"):
        assert len(vs.sweep(k=[3, 20], **SMALL)) == 1


def test_runs_follow_the_rows_of_a_design(tmp_path):
    design = pd.DataFrame({"table_size": [12, 8, 12, 4, 9, 4], "k": [3, 4, 3, 6, 3, 5]})
    design.to_csv(tmp_path / "design.csv", index=False)
    # One row is finished already, one is repeated, and two are impossible.
    vs.sweep(table_size=9, k=3, out=tmp_path / "study", **SMALL)
    for given in [design, tmp_path / "design.csv"]:
        with pytest.warns(UserWarning, match="skipping"):
            study = vs.sweep(design=given, out=tmp_path / "study", **SMALL)
        assert study.runs.design_row.tolist() == list(range(6)) and len(study) == 3
        assert study.runs.table_size.fillna(0).tolist() == [12, 8, 12, 0, 9, 0]
        assert study.runs.run_id[0] == study.runs.run_id[2] and study.summary().seeds.tolist() == [1, 1, 1]
    runs = vs.sweep(design=design[:3], degree_max=[None, 20], seed=[2, 1], **SMALL).runs
    assert runs.design_row.tolist() == [0] * 4 + [1] * 4 + [2] * 4 and runs.seed.tolist() == [2, 1] * 6
    assert runs.table_size.tolist() == design.table_size[runs.design_row].tolist()
    assert "design_row" not in vs.sweep(degree_max=[None, 20], **SMALL).runs


def test_the_summary_averages_seeds_alone(study):
    runs, summary = pd.read_parquet(study / "runs"), vs.load(study).summary()
    assert list(summary.columns[:5]) == ["protocol", "table_size", "k", "d", "seeds"]
    assert len(summary) == 21 and set(summary.seeds) == {3}
    seeds = runs.query("table_size == 12 and k == 5 and d == 2").delay_hops
    row = summary.query("table_size == 12 and k == 5 and d == 2").iloc[0]
    assert [row.delay_hops, row.delay_hops_margin] == pytest.approx([seeds.mean(), t.ppf(0.975, 2) * seeds.sem()])


def test_the_front_is_what_nothing_beats_on_its_own_workload(study):
    loaded = vs.load(study)
    points = list(loaded.summary()[["overhead_total", "delay_hops"]].itertuples(index=False, name=None))
    unbeaten = [
        it for it in points if not any(other != it and other[0] <= it[0] and other[1] <= it[1] for other in points)
    ]
    front = loaded.pareto("overhead_total", "delay_hops")
    assert list(zip(front.overhead_total, front.delay_hops, strict=True)) == sorted(unbeaten)
    mixed = vs.sweep(**SMALL, protocol=["vitis", "rvr", "opt"], pattern=["high", "random"], loss=[0, 0.3])
    assert len(mixed.pareto("overhead_total", "hit_ratio").query("protocol == 'opt'")) == 4
    best = mixed.summary().groupby(["pattern", "loss"]).hit_ratio.max()
    assert mixed.pareto("hit_ratio").groupby(["pattern", "loss"]).hit_ratio.min().equals(best)


def test_a_front_leaves_out_what_misses_subscribers_and_knows_which_way_is_better():
    sparse = {"nodes": 150, "topics": 300, "subscriptions": 12, "pattern": "random", "table_size": 4, "events": 50}
    study = vs.sweep(**sparse, protocol=["vitis", "opt"])
    assert study.summary().set_index("protocol").hit_ratio["opt"] < 0.9
    front = study.pareto("overhead_total", "delay_hops")
    assert front.protocol.tolist() == ["vitis"] and front.is_long_run.all() and front.delay_hops_margin.gt(0).all()
    tera = vs.sweep(**SMALL, protocol="tera", apt_size=[1, 20], walks=1, walk_length=2)
    assert tera.pareto("lookup_success").apt_size.tolist() == [20]


def test_figures_that_are_not_those_of_the_long_run_are_warned_of_and_marked():
    with pytest.warns(UserWarning, match="leave out cycles"):
        assert not vs.sweep(nodes=300, cycles=2).pareto("delay_hops").is_long_run.any()
    with pytest.warns(UserWarning, match="leave out cycles"):
        vs.run(nodes=300, cycles=2)
    slow = {"nodes": 20, "topics": 9, "subscriptions": 3, "subscribed_share": 0.7, "subscribe_rate": 1e-5}
    with pytest.warns(UserWarning, match="still drifting"):
        study = vs.sweep(**slow, protocol="rvr")
    with pytest.warns(UserWarning, match="still drifting"):
        assert not study.pareto("delay_hops").is_long_run.any()


def test_a_sweep_does_the_runs_of_an_edited_protocol_again_and_keeps_the_old_ones(sim, tmp_path):
    run(["cargo", "build", "--locked", "--workspace", "--exclude=vitis-core", "--all-targets"], cwd=ROOT)
    program = Path(shutil.copy(Path(sim.path).parent / "examples/referrals", tmp_path))
    flags = [f"--{name}={value}" for name, value in SMALL.items()]
    command = [program, "sweep", *flags, "--protocol=custom,rvr", "--out", tmp_path / "out"]
    run([*command, "--seed=1..2"])
    assert "0 done now" in run(command).stdout
    program.write_bytes(program.read_bytes() + b"an edit")
    assert "1 done now, 1 already finished" in run(command).stdout
    # The two seeds are now of different code, and so are two settings.
    assert vs.load(tmp_path / "out").summary().seeds.tolist() == [1, 1, 2]
    [old] = (tmp_path / "out/other-builds").iterdir()
    assert vs.load(old).runs.seed.tolist() == [1]


def test_settled_seeds_are_one_setting_and_graphs_go_by_content(tmp_path):
    for graph in [nx.karate_club_graph(), nx.wheel_graph(40)]:
        vs.sweep(graph=graph, start="settled", seed=range(1, 5), out=tmp_path)
    assert vs.load(tmp_path).summary().seeds.tolist() == [4, 4]


def test_load_opens_every_released_version_and_changes_nothing(tmp_path):
    for folder in ROOT.glob("tests/commands/fixtures/results-v*"):
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    study, narrow = vs.load(tmp_path), vs.load(tmp_path, drop_unused=True)
    assert len(study.summary()) == len(study) == len(files(tmp_path, "runs")) == study.nodes.run_id.nunique()
    assert list(narrow.runs.columns) == list(study.runs.dropna(axis="columns", how="all").columns) != list(study.runs)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before
    assert f"{len(study)} runs" in study._repr_html_()


def test_load_names_what_it_cannot_read(study_copy, tmp_path):
    with pytest.raises(ValueError, match="holds no finished run"):
        vs.load(tmp_path)
    shutil.rmtree(study_copy / "subscriptions")
    with pytest.raises(ValueError, match="tables='subscriptions'"):
        vs.load(study_copy).table("subscriptions")
    path = files(study_copy, "runs")[2]
    pq.write_table(pq.read_table(path).replace_schema_metadata({"vitis_sim.schema_version": "999"}), path)
    with pytest.raises(ValueError, match="upgrade vitis-sim"):
        vs.load(study_copy)
    path.write_bytes(files(study_copy, "runs")[0].read_bytes()[:-9])
    with pytest.raises(ValueError, match=path.name):
        vs.load(study_copy)


def test_a_study_without_a_folder_survives_pickling():
    study = vs.sweep(**SMALL, d=[2, 3], tables="nodes")
    folder, nodes, pickled = study.folder, study.table("nodes"), pickle.dumps(study)
    del study
    assert not folder.exists()
    pd.testing.assert_frame_equal(pickle.loads(pickled).nodes, nodes)


def test_sigterm_leaves_a_checkpoint(tmp_path):
    code = "import vitis_sim as vs; vs.sweep(nodes=500, cycles=[2, 1000000], events=5, out='study')"
    with started([sys.executable, "-c", code], cwd=tmp_path) as process:
        wait_for(lambda: files(tmp_path / "study", "runs"), "the short run")
        process.terminate()
        assert process.wait() == 143
    assert len(list(tmp_path.glob("study/checkpoints/*.checkpoint"))) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_an_adaptive_dask_cluster_gives_the_same_runs_without_the_drivers_files(tmp_path, monkeypatch):
    design = [{"k": 4, "d": 2}, {"d": 3, "uplink_mbit": 50}, {"validate_ms": 5}, {}, {"k": 4, "d": 2}]
    keywords = {"graph": nx.karate_club_graph(), "design": design, "round_trip_ms": 10, "cycles": 5, "tables": "nodes"}
    grid = {**SMALL, "uplink_mbit": [None, 50], "round_trip_ms": 10}
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    # This path leads nowhere for a process that works in another folder.
    monkeypatch.chdir(tmp_path)
    out, elsewhere = Path("/proc/self/cwd/study"), "import os\nos.chdir('/')"
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, preload=elsewhere, **local) as cluster,
        Client(cluster) as client,
    ):
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        spread = vs.sweep(**keywords, client=client, out=out)
        assert out.exists() and not client.submit(out.exists).result()
        assert ids(vs.sweep(**grid, client=client)) == ids(vs.sweep(**grid))
        with pytest.raises(ValueError, match="table_size"):
            vs.sweep(table_size=2, k=5, client=client)
    # A run names the file that its worker read.
    assert not any(Path(graph).is_absolute() for graph in spread.runs.graph)
    columns = ["design_row", "run_id", "digest"]
    pd.testing.assert_frame_equal(spread.runs[columns], vs.sweep(**keywords).runs[columns])
    assert len(spread.runs) == len(design) == len(spread) + 1
    assert set(spread.nodes.label) == set(range(34))


def test_the_notebook_runs_and_saves_its_figure(tmp_path):
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    notebook.cells[1].source += "\nusers, trials = 100, 4"
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert (tmp_path / "front.pdf").read_bytes().startswith(b"%PDF")
    assert "table_size" in notebook.cells[-1].outputs[-1].data["text/plain"]
