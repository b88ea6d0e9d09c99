"""`vitis-sim report`: what it draws, and what it refuses."""

import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pypdf import PdfReader
from scipy.stats import t

import vitis_sim as vs
from report_page import Plot, line_positions, plot_names, read_off, table_rows, tooltips
from support import ROOT, TINY, files, rewrite, write_graph

METRICS = ["overhead_total", "overhead_per_node", "delay_hops", "hit_ratio"]
BYTES = ["bytes_per_delivery", "upkeep_bytes_per_node"]


@pytest.fixture(scope="module")
def report(sim, study, tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    sim("report", study, "--out", out)
    return out


def swept_and_reported(sim, folder, *arguments):
    sim("sweep", *arguments, "--out", folder)
    sim("report", folder)
    return (folder / "report.html").read_text(encoding="utf-8")


def test_each_metric_is_drawn_against_each_swept_parameter(report):
    against = {f"{metric}-by-{parameter}" for metric in METRICS for parameter in ["table_size", "k", "d"]}
    followed = ["ring_correct", "friends_correct", "hit_ratio", "overhead_total", "delay_hops"]
    by_cycle = {f"{metric}-by-cycle" for metric in followed}
    trade_offs = {"overhead_total-against-delay_hops" + view for view in ["", "-for-table_size"]} | {"pareto-front"}
    costs = {f"{it}-by-table_size" for it in BYTES}
    budgets = {f"{it}-for-connections" for it in ["overhead_total", "delay_hops"]}
    spreads = {"receipts_relayed-over-nodes", "connections-over-nodes", "delay_hops-distribution"}
    assert plot_names(report) == against | by_cycle | trade_offs | costs | budgets | spreads
    assert "Hit ratio is 1 in each of these." in (report / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("metric", ["overhead_total", "delay_hops"])
def test_markers_are_means_over_seeds_alone_with_t_intervals(report, study, metric):
    runs, plot = pd.read_parquet(study / "runs"), Plot(report, f"{metric}-by-table_size")
    assert list(plot.panels) == ["k = 3", "k = 5"]
    for k in [3, 5]:
        lines = {f"Vitis, d = {d}": runs[(runs.k == k) & (runs.d == d)] for d in [2, 3, 5]}
        lines["RVR"] = runs[runs.protocol == "rvr"]
        assert list(plot.panels[f"k = {k}"]) == plot.legend == list(lines)
        for label, rows in lines.items():
            trace, seeds = plot.panels[f"k = {k}"][label], rows.groupby("table_size")[metric]
            expected = np.column_stack([seeds.mean(), t.ppf(0.975, 2) * seeds.sem()])
            assert np.array(tooltips(trace)) == pytest.approx(expected, abs=1e-5)
            heights, pixel = read_off(plot, f"k = {k}", trace)
            assert heights == pytest.approx(seeds.mean().tolist(), abs=pixel / 4)


def test_rvr_is_a_level_line_where_it_lacks_the_parameter(report, study):
    runs, plot = pd.read_parquet(study / "runs"), Plot(report, "overhead_total-by-d")
    for size, mean in runs[runs.protocol == "rvr"].groupby("table_size").overhead_total.mean().items():
        title = f"table size = {size}"
        heights, pixel = read_off(plot, title, plot.panels[title]["RVR"])
        assert heights == pytest.approx([mean, mean], abs=pixel / 4)


def test_convergence_follows_the_cycles_table_and_equal_curves_are_drawn_once(report, study):
    cycles = pd.read_parquet(study / "cycles").merge(pd.read_parquet(study / "runs")[["run_id", "table_size", "k"]])
    plot = Plot(report, "ring_correct-by-cycle")
    assert plot.legend == ["Vitis, k = 3", "Vitis, k = 5", "RVR"] and "the same for each d tried" in plot.text
    heights, pixel = read_off(plot, "table size = 8", plot.panels["table size = 8"]["Vitis, k = 5"])
    expected = cycles.query("table_size == 8 and k == 5").groupby("cycle").ring_correct.mean()
    assert heights == pytest.approx(expected.tolist(), abs=pixel / 4)


def test_each_view_of_the_trade_off_joins_the_values_of_d(report, study):
    means = pd.read_parquet(study / "runs").query("table_size == 12 and k == 5").groupby("d").overhead_total.mean()
    for view, panel, series in [("", "table size = 12", "k = 5"), ("-for-table_size", "k = 5", "table size = 12")]:
        trace = Plot(report, f"overhead_total-against-delay_hops{view}").panels[panel][f"Vitis, {series}"]
        assert [mean for mean, _ in tooltips(trace)] == pytest.approx(means.tolist(), abs=1e-5)


def test_one_seed_of_sampled_events_has_its_own_margins_and_no_overhead_per_node(sim, tmp_path):
    page = swept_and_reported(sim, tmp_path, *TINY, "--table-size=8,10,12", "--events=30")
    plot = Plot(tmp_path, "overhead_total-by-table_size")
    swept_and_reported(sim, tmp_path / "all", *TINY, "--table-size=8,10,12")
    assert Plot(tmp_path / "all", "overhead_total-by-table_size").count("interval") == 0 < plot.count("interval")
    assert "one seed" in plot.text and "Events were sampled" in page and "needs the nodes table" in page
    assert {name for name in plot_names(tmp_path) if name.endswith("table_size")} == {
        f"{metric}-by-table_size" for metric in ["overhead_total", "delay_hops", "in_degree_max", *BYTES]
    }


def test_one_run_gives_its_figures_convergence_and_load(sim, tmp_path):
    page = swept_and_reported(sim, tmp_path, *TINY, "--tables=nodes")
    assert f"<td>{pd.read_parquet(tmp_path / 'runs').overhead_total[0]:.3f}</td>" in page
    assert plot_names(tmp_path) == {
        "ring_correct-by-cycle",
        "delay_hops-distribution",
        "receipts_relayed-over-nodes",
        "connections-over-nodes",
    }


def test_runs_without_delivery_say_so(sim, tmp_path):
    page = swept_and_reported(sim, tmp_path, *TINY, "--events=0", "--table-size=8,12", "--tables=nodes")
    assert "No delivery was measured" in page and "NaN" not in page
    assert plot_names(tmp_path) == {"ring_correct-by-cycle", "connections-over-nodes"}


def test_workloads_never_share_a_panel(sim, tmp_path):
    common = ["--protocol=vitis,rvr", "--table-size=8,12"]
    sim("sweep", *TINY, *common, "--out", tmp_path)
    for folder, stride in [("old", 1), ("new", 7)]:
        graph = write_graph(tmp_path / folder / "graph.txt", stride=stride)
        swept_and_reported(sim, tmp_path, "--graph", graph, "--cycles=12", *common)
    panels = Plot(tmp_path, "delay_hops-by-table_size").panels
    short_digests = pd.read_parquet(tmp_path / "runs").graph_digest.dropna().str[:8]
    assert set(panels) == {"random pattern"} | {f"graph graph ({digest})" for digest in short_digests}
    assert [len(line_positions(trace)) for panel in panels.values() for trace in panel.values()] == [2] * 6


def test_model_versions_are_not_averaged(sim, study_copy):
    for path in files(study_copy, "runs"):
        if pq.read_table(path)["seed"][0].as_py() == 3:
            rewrite(path, model_version=999)
    sim("report", study_copy)
    panels = Plot(study_copy, "delay_hops-by-table_size").panels
    assert len(panels) == 4 and all(len(point) == 1 for point in tooltips(panels["k = 3, model version = 999"]["RVR"]))


def test_leftovers_and_copies_change_nothing(sim, study_copy, report):
    (study_copy / "nodes/0123456789abcdef.parquet").write_bytes(files(study_copy, "nodes")[0].read_bytes())
    (study_copy / "cycles/0123456789abcdef.parquet").write_bytes(b"not Parquet")
    (study_copy / "runs/._0123456789abcdef.parquet").write_bytes(b"from macOS")
    shutil.copy(files(study_copy, "runs")[-1], study_copy / "runs/copy (1).parquet")
    sim("report", study_copy)
    assert (study_copy / "report.html").read_bytes() == (report / "report.html").read_bytes()


def test_a_runs_table_that_pandas_wrote_back_gives_the_same_page(sim, study_copy, report):
    runs = pd.read_parquet(study_copy / "runs").drop(columns="view_size")
    shutil.rmtree(study_copy / "runs")
    (study_copy / "runs").mkdir()
    runs.to_parquet(study_copy / "runs/all.parquet")
    sim("report", study_copy)
    assert (study_copy / "report.html").read_bytes() == (report / "report.html").read_bytes()


def test_where_narrows_the_report_and_only_its_own_outdated_plots_go(sim, study_copy):
    sim("report", study_copy)
    shutil.copy(study_copy / "plots/delay_hops-by-k.svg", study_copy / "plots/for-the-paper.svg")
    assert "24 runs" in sim("report", study_copy, "--where=k=3", "--where=table-size=8,16").stdout
    assert Plot(study_copy, "delay_hops-by-d").legend == ["Vitis, table size = 8", "Vitis, table size = 16"] + [
        f"RVR, table size = {size}" for size in [8, 16]
    ]
    assert "delay_hops-by-k" not in plot_names(study_copy) and "for-the-paper" in plot_names(study_copy)


def test_ten_million_nodes_make_a_small_plot(sim, tmp_path):
    sim("run", *TINY, "--out", tmp_path)
    loads = pa.array(np.arange(1_000_000) % 5_000)
    chunk = pa.table({"receipts_relayed": loads, "connections": loads})
    with pq.ParquetWriter(files(tmp_path, "nodes")[0], chunk.schema) as writer:
        for _ in range(10):
            writer.write_table(chunk)
    sim("report", tmp_path)
    plot = Plot(tmp_path, "connections-over-nodes")
    assert 100 < len(line_positions(plot.panels[""]["Vitis"])) < 1_000 and "5,000" in plot.text


@pytest.mark.parametrize(
    ("table", "damage", "message"),
    [
        ("runs", lambda path: rewrite(path, schema_version=999), "upgrade vitis-sim"),
        ("runs", lambda path: rewrite(path, run_id="../elsewhere"), "run_id is not hexadecimal"),
        ("runs", lambda path: pq.write_table(pa.table({"other": [1]}), path), "not a run"),
        ("runs", lambda path: path.write_bytes(b""), "not a whole Parquet file"),
        ("cycles", lambda path: path.write_bytes(path.read_bytes()[:-20]), "as its checksum shows"),
        ("nodes", lambda path: pq.write_table(pa.table({"connections": ["many"]}), path), "wrong type"),
    ],
)
def test_a_bad_file_is_named(sim, study_copy, table, damage, message):
    path = files(study_copy, table)[3]
    damage(path)
    refusal = sim("report", study_copy, status=2).stderr
    assert path.name in refusal and message in refusal
    assert not (study_copy / "report.html").exists()


def test_bad_usage_names_the_remedy(sim, study, tmp_path):
    assert "no finished run" in sim("report", tmp_path, status=2).stderr
    assert "not a folder" in sim("report", tmp_path / "absent", status=2).stderr
    assert "has k = 4" in sim("report", study, "--where=k=4", status=2).stderr
    assert "table_size" in sim("report", study, "--where=size=4", status=2).stderr
    assert "--out" in sim("report", study, "--out=/dev/null/report", status=2).stderr


def test_runs_of_different_extensions_are_never_averaged(sim, tmp_path):
    sim("sweep", *TINY, "--seed=1,2", "--out", tmp_path)
    pages = []
    for names in [["first", "first"], ["first", "second"]]:
        for path, name in zip(files(tmp_path, "runs"), names, strict=True):
            rewrite(path, extension=name)
        sim("report", tmp_path)
        pages.append((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "2 runs of 1 setting." in pages[0]
    assert "2 runs of 2 settings." in pages[1] and "first · second" in pages[1]


def test_the_front_lists_what_python_finds_with_its_connections(report, study):
    front = vs.load(study).pareto("overhead_total", "delay_hops").sort_values(["delay_hops", "d"])
    drawn = pd.DataFrame(table_rows(report, "front"))
    assert drawn["Total overhead"].str[:5].tolist() == [f"{it:.3f}" for it in front.overhead_total]
    assert drawn["table size"].tolist() == front.table_size.astype(str).tolist() and "Connections per node" in drawn
    assert Plot(report, "pareto-front").count("front") == len(front) + 1


def test_each_budget_of_connections_has_its_best_settings(report, study):
    means, listed = vs.load(study).summary(), pd.DataFrame(table_rows(report, "budget"))
    assert set(listed["table size"]) == {"8", "12", "16"}
    for metric, heading, decimals in [("overhead_total", "Total overhead", 3), ("delay_hops", "Delay in hops", 2)]:
        costs, shown = (listed[it].str.split().str[0].astype(float) for it in ["Connections per node", heading])
        rivals = means[means.hit_ratio >= means.hit_ratio.max() - 0.01]
        for budget in rivals.connections_per_node:
            best = rivals[rivals.connections_per_node <= budget][metric].min()
            assert shown[costs <= round(budget, 2)].min() == pytest.approx(best, abs=10**-decimals)


def test_a_bound_keeps_whole_settings_by_their_means(sim, study, tmp_path):
    loaded = vs.load(study)
    # This limit lies among the seeds of one setting.
    limit = loaded.summary().query("table_size == 12 and k == 3 and d == 2").connections_per_node.item()
    within = loaded.summary().query("connections_per_node <= @limit")
    assert (loaded.runs.connections_per_node <= limit).sum() != 3 * len(within)
    bound = f"connections_per_node<={limit!r}"
    assert f": {3 * len(within)} runs" in sim("report", study, "--where", bound, "--out", tmp_path).stdout
    pd.testing.assert_frame_equal(loaded.summary(where=bound), within.reset_index(drop=True))
    front = loaded.pareto("overhead_total", "delay_hops", where=bound)
    pd.testing.assert_frame_equal(front, loaded.pareto("overhead_total", "delay_hops", bound))
    assert front.connections_per_node.max() <= limit and set(front.seeds) == {3} and 16 not in set(front.table_size)
    drawn = sorted(row["Total overhead"][:5] for row in table_rows(tmp_path, "front"))
    assert drawn == [f"{it:.3f}" for it in front.overhead_total]
    # RVR has no k, and stays.
    for where, settings in [("k<5", 12), ("k<=5", 21), ("k>3", 12), (["table-size >= 12", "d=2"], 6)]:
        assert len(loaded.summary(where=where)) == settings, where


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("conections_per_node<=25", "did you mean `connections_per_node`"),
        ("connections_per_node<=1", "has connections per node ≤ 1: it ranges from"),
        ("k<3", "it ranges from 3 to 5"),
        ("payload_ms<100", "none has a number for it"),
        ("delay_hops=4", "'delay_hops<=4'"),
        ("pattern<3", "pattern is no number"),
        ("k<=few", "must be one number"),
        ("k=<3", "NAME<=LIMIT"),
    ],
)
def test_a_bad_bound_names_the_remedy(sim, study, where, message):
    assert message in sim("report", study, "--where", where, status=2).stderr
    with pytest.raises(ValueError, match=message):
        vs.load(study).pareto("delay_hops", where=where)


def test_two_points_make_a_table(sim, tmp_path):
    swept_and_reported(sim, tmp_path, *TINY, "--table-size=8,12")
    assert plot_names(tmp_path) == {"ring_correct-by-cycle", "delay_hops-distribution"}
    runs = pd.read_parquet(tmp_path / "runs").sort_values("table_size")
    shown = [(row["Routing table size"], row["Delay in hops"]) for row in table_rows(tmp_path, "pair")]
    assert shown == [(str(run.table_size), f"{run.delay_hops:.2f}") for run in runs.itertuples()]


def test_our_variant_is_a_protocol_with_its_own_name_and_colour(sim, tmp_path):
    sim("sweep", *TINY, "--protocol=vitis,rvr", "--d=2,5", "--out", tmp_path)
    page = swept_and_reported(sim, tmp_path, ROOT / "scenarios/vitis-covering.toml", *TINY, "--d=2,5")
    assert "friends = covering, relay pruning = true, degree max = 45" in page
    names, colours = ["Vitis", "Covering Vitis", "RVR"], []
    for plot in ["delay_hops-by-protocol", "pareto-front", "delay_hops-distribution"]:
        *_, panel = Plot(tmp_path, plot).panels.values()
        colours.append([panel[name].find("*[@stroke]").get("stroke") for name in names])
    assert len(set(colours[0])) == 3 and colours == [colours[0]] * 3
    assert set(vs.load(tmp_path).summary().protocol) == {"vitis", "rvr"}

    swept_and_reported(sim, tmp_path, *TINY, "--friends=similar,covering", "--relay-pruning=false,true")
    compared = {row["Protocol"]: row["relay pruning"] for row in table_rows(tmp_path, "protocols")}
    assert compared == dict(zip(names, ["false", "true", "\N{EN DASH}"], strict=True))


def test_delay_is_drawn_against_load_with_the_knee_and_the_growing_queues(sim, tmp_path):
    network = ["--protocol=vitis,rvr", "--nodes=30", "--topics=3", "--subscriptions=1", "--cycles=8"]
    stream = ["--events=80", "--round-trip-ms=100", "--message-size=100kB", "--events-per-second=1,10,1000"]
    sim("sweep", *network, *stream, "--out", tmp_path)
    sim("report", tmp_path, "--paper-width=85mm")
    runs = pd.read_parquet(tmp_path / "runs").sort_values("events_per_second")
    assert set(runs.queues_grow) == {False, True}
    for metric in ["payload_ms", "payload_ms_p99"]:
        drawn = pd.read_csv(tmp_path / f"paper/{metric}-by-events_per_second.csv")
        for name in ["Vitis", "RVR"]:
            own, series = runs[runs.protocol == name.lower()], drawn[drawn.series == name]
            assert series.y.dropna().tolist() == pytest.approx(own[metric].tolist())
            nearest = np.log(own.events_per_second / own.events_per_second_max).abs().idxmin()
            assert series.x.tolist() == pytest.approx([1, 10, 1000, own.events_per_second_max[nearest]])
        ringed = drawn[drawn.series == "Queues still grow"]
        assert sorted(ringed.y) == pytest.approx(sorted(runs[runs.queues_grow][metric]))
    assert Plot(tmp_path, "payload_ms-by-events_per_second").legend == ["Vitis", "RVR", "Knee", "Queues still grow"]
    assert "Events a second that the links allow" in table_rows(tmp_path, "protocols")[0]


def test_plots_for_a_paper_have_its_width_no_title_and_their_numbers(sim, study, tmp_path):
    sim("report", study, "--out", tmp_path, "--paper-width=85mm")
    for name in plot_names(tmp_path):
        svg = ElementTree.parse(tmp_path / f"paper/{name}.svg").getroot()
        assert svg.get("width") == "240.94pt" and not svg.findall(".//*[@font-weight='bold']")
        [page] = PdfReader(tmp_path / f"paper/{name}.pdf", strict=True).pages
        assert float(page.mediabox.width) == pytest.approx(85 / 25.4 * 72)
        assert "".join(page.extract_text().split()) == "".join(
            "".join(it.text for it in svg.findall(".//{*}text")).split()
        )
    runs, numbers = pd.read_parquet(study / "runs"), pd.read_csv(tmp_path / "paper/delay_hops-by-table_size.csv")
    means = runs.query("k == 5 and d == 2").groupby("table_size").delay_hops.mean()
    assert numbers.query("panel == 'k = 5' and series == 'Vitis, d = 2'").y.tolist() == pytest.approx(means.tolist())
    delays = pd.read_parquet(study / "delays").merge(runs.query("protocol == 'rvr' and table_size == 8")[["run_id"]])
    curve = pd.read_csv(tmp_path / "paper/delay_hops-distribution.csv").query("series == 'RVR'")
    curve = curve[curve.panel.str.startswith("table size = 8")].drop_duplicates("x")
    assert curve.y.tolist() == pytest.approx((delays.groupby("value").share.sum().cumsum() / 3).tolist())
    assert "60mm to 400mm" in sim("report", study, "--paper-width=85", status=2).stderr
    sim("reproduce", "vitis-5", "--quick", "--seed=1", "--nodes=60", "--paper-width=3.3in", "--out", tmp_path / "own")
    assert "quick" in PdfReader(next((tmp_path / "own/paper").glob("*.pdf"))).pages[0].extract_text()


def test_a_pdf_embeds_its_fonts_and_keeps_names_in_any_script(sim, tmp_path):
    names, folder = ["Київ", "Львів", "Αθήνα", "東京"], tmp_path / "results"
    for users, name in enumerate(names, start=60):
        graph = write_graph(tmp_path / f"{name}.txt", users=users)
        sim("sweep", "--graph", graph, "--bipartite", "--d=2,3", "--cycles=3", "--out", folder)
    sim("report", folder, "--paper-width=85mm")
    [page] = PdfReader(folder / "paper/overhead_total-by-d.pdf", strict=True).pages
    text = "".join(page.extract_text().split())
    assert all(name in text for name in names[:3])
    assert "東京" in text or ("[6771][4EAC]" in text and "Installafont" in text)
    fonts = [font.get_object()["/DescendantFonts"][0].get_object() for font in page["/Resources"]["/Font"].values()]
    assert fonts and all({"/FontFile2", "/FontFile3"} & set(font["/FontDescriptor"]) for font in fonts)


def test_a_far_baseline_is_named_and_leaves_the_axis_to_the_others(sim, tmp_path):
    swept_and_reported(sim, tmp_path, *TINY, "--protocol=vitis,flood", "--table-size=8,10,12")
    plot = Plot(tmp_path, "overhead_total-by-table_size")
    flooding = pd.read_parquet(tmp_path / "runs").overhead_total.max()
    assert plot.legend == ["Vitis"] and f"Flooding lies above, at {flooding:.3f}" in plot.text


def test_where_finds_a_graph_by_any_of_its_names_and_by_its_size(sim, tmp_path):
    generated, written = tmp_path / "made.vsg", write_graph(tmp_path / "a,b.txt", users=120)
    sim("dataset", "generate", "twitter", "--nodes=90", "--out", generated)
    sim("sweep", "--graph", generated, "--graph", written, "--cycles=3", "--out", tmp_path)
    sim("run", *TINY, "--out", tmp_path)
    one = ["graph=made", "graph=made.vsg", f"graph={generated}", "graph=a,b.txt", "graph=none", "nodes=90"]
    for where, runs in [*((it, "1 run,") for it in one), ("graph=made,none", "2 runs"), ("nodes=120", "2 runs")]:
        assert runs in sim("report", tmp_path, "--where", where).stdout, where
