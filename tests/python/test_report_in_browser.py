"""The report in headless Chromium."""

import itertools
import re
import shutil

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from report_page import Plot, opened, plot_names, table_rows
from support import ROOT, TINY, files, query, rewrite, write_graph

HOSTILE = [
    "</title></text></svg><script>alert(1)</script>",
    "\"'><img src=x onerror=alert(1)>&amp;]]><!--",
    "a very long name " * 30 + "語",
]


def test_the_page_works_alone_and_offline(sim, study, chromium, tmp_path):
    sim("report", study, "--out", tmp_path / "whole")
    with opened(chromium, shutil.copy(tmp_path / "whole/report.html", tmp_path / "alone.html")) as page:
        links = page.locator("figcaption a").evaluate_all("links => links.map(link => link.getAttribute('href'))")
        assert sorted(links) == sorted(f"plots/{name}.svg" for name in plot_names(tmp_path / "whole"))
        boxes = [plot.bounding_box() for plot in page.locator("figure svg").all()]
        assert len(boxes) == len(links) and all(box["width"] > 400 and box["height"] > 250 for box in boxes)
        assert page.locator("table.results").first.locator("tbody tr").count() == 21
        assert "8 · 12 · 16" in page.locator("table.settings").inner_text()
        page.locator("nav").get_by_text("Convergence").click()
        assert page.locator(":target h2").inner_text() == "Convergence"
        page.set_viewport_size({"width": 400, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_a_plot_stands_alone(sim, study, chromium, tmp_path):
    sim("report", study, "--out", tmp_path)
    with opened(chromium, tmp_path / "plots/overhead_total-against-delay_hops.svg") as page:
        assert page.locator("svg > rect").evaluate("rect => getComputedStyle(rect).fill") == "rgb(255, 255, 255)"
        texts = page.locator("text").all_text_contents()
        assert {"Delay (hops)", "Overhead (share of receipts)", "RVR", "Vitis, k = 3", "table size = 12"} <= set(texts)
        assert any("nodes = 120" in text and "3 seeds" in text for text in texts)


def test_at_85_mm_no_label_overlaps_and_each_point_of_a_front_has_its_number(sim, chromium, tmp_path):
    # In this study the best settings crowd into one corner.
    folder = ROOT / "results/table-size-k-d"
    sim("report", folder, "--where=start=settled", "--paper-width=85mm", "--out", tmp_path)
    plots = "".join(path.read_text(encoding="utf-8") for path in (tmp_path / "paper").glob("*.svg"))
    (tmp_path / "all.html").write_text(f"<meta charset=utf-8>{plots}", encoding="utf-8")
    with opened(chromium, tmp_path / "all.html") as page:
        assert page.locator("svg").count() == len(plot_names(tmp_path))
    for table, names in [
        ("front", ["pareto-front"]),
        ("budget", ["overhead_total-for-connections", "delay_hops-for-connections"]),
    ]:
        drawings = "".join((tmp_path / f"paper/{name}.svg").read_text(encoding="utf-8") for name in names)
        labels = re.findall(r'font-size="9.5"[^>]*>([^<]*)', drawings)
        spans = [[int(it) for it in re.findall(r"\d+", span)] for label in labels for span in label.split(", ")]
        numbers = {number for span in spans for number in range(span[0], span[-1] + 1)}
        assert numbers == {int(row["Point"]) for row in table_rows(tmp_path, table)}


def test_labels_and_file_names_stay_text(sim, chromium, tmp_path):
    folder = tmp_path / "<img src=x onerror=alert(1)>"
    real_name = "<b onclick='x'>&lt;.txt"
    for stride in range(1, 6):
        graph = write_graph(tmp_path / real_name, users=61, stride=stride, name="<script>{}".format)
        sim("sweep", "--graph", graph, "--cycles=5", "--table-size=8,12", "--tables=nodes", "--out", folder)
    # No file can have these names, but a results folder from elsewhere can hold them.
    runs = pd.read_parquet(folder / "runs")
    names = dict(zip(runs.graph_digest.unique(), [*HOSTILE, "bell\a", real_name], strict=True))
    for run in runs.itertuples():
        rewrite(folder / f"runs/{run.run_id}.parquet", graph=names[run.graph_digest], program_version=HOSTILE[0])
    sim("report", folder)

    shown = [f"graph {it}" for it in [*HOSTILE, "bell\N{REPLACEMENT CHARACTER}", real_name.removesuffix(".txt")]]
    assert set(Plot(folder, "delay_hops-by-table_size").panels) == set(shown)
    assert all(Plot(folder, name).panels for name in plot_names(folder))
    with opened(chromium, folder / "report.html", fits=False) as page:
        assert page.locator("script, img, [onclick], [onerror]").count() == 0
        assert page.locator("h1").inner_text() == folder.name
        assert set(shown) <= set(page.locator("table.results td").all_text_contents())


def test_a_thousand_runs_read_in_duckdb_pandas_and_the_report(sim, chromium, tmp_path):
    small = [*TINY[1:-1], "--nodes=30", "--cycles=4"]
    sim("sweep", *small, "--table-size=6..15", "--k=2..6", "--d=1..10", "--seed=1,2", "--quiet", "--out", tmp_path)
    assert len(files(tmp_path, "runs")) == 1_000
    assert query(tmp_path, "SELECT count(DISTINCT run_id), count(*) FROM runs JOIN cycles USING (run_id)") == [
        (1_000, 4_000)
    ]
    runs, cycles = (pd.read_parquet(tmp_path / name, columns=["run_id"]) for name in ["runs", "cycles"])
    assert (runs.run_id.nunique(), len(cycles)) == (1_000, 4_000)

    assert "1,000 runs" in sim("report", tmp_path).stdout
    plot = Plot(tmp_path, "overhead_total-by-table_size")
    assert plot.count("marker") - len(plot.legend) == 500
    with opened(chromium, tmp_path / "report.html") as page:
        assert page.locator("table.results").first.locator("tbody tr").count() == 500
        assert "shows the first 36 of 100 panels" in page.locator("body").inner_text()


def test_no_label_misleads_where_protocols_workloads_and_churn_mix(sim, chromium, tmp_path):
    folder, graph = tmp_path / "mixed", write_graph(tmp_path / "user_artists.dat")
    generated = ["--nodes=60", "--topics=300", "--subscriptions=12", "--pattern=high,low"]
    churns = [[], ["--up-cycles=8", "--down-cycles=4"], ["--churn", ROOT / "datasets/sample-churn.avt"]]
    for workload, churn in itertools.product([generated, ["--graph", graph, "--bipartite"]], churns):
        common = ["--protocol=vitis,rvr,gossipsub", "--cycles=12", "--tables=load,delays", "--out", folder]
        sim("sweep", *workload, *churn, *common)
    sim("report", folder, "--paper-width=85mm")

    workloads = ["graph user_artists", "high pattern", "low pattern"]
    kinds = ["no churn", "churn trace sample-churn", "generated churn"]
    with opened(chromium, folder / "report.html") as page:
        assert page.locator("h2").first.inner_text() == "The protocols compared"
        labels = page.locator("svg text, .numbers td, .numbers th, h2").all_text_contents()
        assert set(workloads + kinds) <= set(labels)
        assert [it for it in labels if re.search("none|bipartite|…|[⁰-⁹]", it)] == []
    with opened(chromium, folder / "paper/overhead_total-by-churn.svg"):
        pass
    plot = Plot(folder, "overhead_total-by-churn")
    assert [title.split(",")[0] for title in plot.panels] == workloads
    # Each name stands at the figure of the runs that it names.
    low = pd.read_parquet(folder / "runs").query("pattern == 'low' and protocol == 'rvr'")
    names = np.select([low.churn.notna(), low.up_cycles.notna()], kinds[1:], kinds[0])
    drawn = pd.read_csv(folder / "paper/overhead_total-by-churn.csv").query(
        "panel == 'low pattern' and series == 'RVR'"
    )
    assert dict(zip(drawn.x, drawn.y, strict=True)) == pytest.approx(dict(zip(names, low.overhead_total, strict=True)))
    colours = [
        {
            name: trace.find(".//*[@class='marker']").get("stroke")
            for name, trace in next(iter(it.panels.values())).items()
        }
        for it in [plot, Plot(folder, "delay_hops-by-protocol")]
    ]
    assert colours[0] == colours[1] and len(set(colours[0].values())) == 3

    for where, runs in [("pattern=low", 9), ("workload=graph user_artists", 9), ("churn=none", 9), ("up-cycles=8", 9)]:
        assert f": {runs} runs" in sim("report", folder, "--where", where, "--out", tmp_path / "narrow").stdout


@pytest.mark.parametrize("protocol", ["vitis", "rvr", "opt", "gossipsub"])
def test_a_trace_is_drawn_and_exported_with_all_who_missed_it(sim, chromium, tmp_path, protocol):
    graph = write_graph(tmp_path / "graph.txt", users=150, name="<i>{}&".format)
    with graph.open("a") as file:
        file.writelines(f"<i>{user}& <i>0&\n" for user in range(1, 150, 2))
    faults = ["--fail-share=0.3", "--fail-at=10", "--loss=0.2", "--cycles=10"]
    sim("run", "--graph", graph, f"--protocol={protocol}", *faults, "--trace-topic=<i>0&", "--out", tmp_path)
    sim("report", tmp_path)
    trace, [topic] = (
        pd.read_parquet(tmp_path / "trace"),
        query(tmp_path, "SELECT hit_ratio FROM topics WHERE label = '<i>0&'"),
    )
    due, missed = trace[trace.is_due], trace[trace.missed_because.notna()]
    assert due.hops.notna().mean() == topic[0] and len(missed) > 10
    with opened(chromium, tmp_path / "report.html") as page:
        blow, event = page.locator("h2").all_inner_texts()[:2]
        assert blow == "After the blow" and event.startswith("One event on topic <i>0& in")
        assert (
            f"due to {len(due)} subscribers, and reached {due.hops.count()} of"
            in page.locator("section").nth(1).inner_text()
        )
        assert page.locator("table.misses tbody tr").count() == min(40, missed.is_up.sum())
        assert page.locator("i").count() == 0 < page.locator("svg .node").count()
    exported = nx.read_graphml(next(tmp_path.glob("plots/trace-*.graphml")), node_type=int)
    assert dict(exported.nodes(data="label")) == dict(zip(trace.node, trace.label, strict=True))
    assert nx.get_node_attributes(exported, "missed_because") == dict(
        zip(missed.node, missed.missed_because, strict=True)
    )
    carried = {(source, target) for source, target, has in exported.edges(data="has_carried") if has}
    assert carried == set(trace.dropna(subset="sender")[["sender", "node"]].itertuples(index=False, name=None))
