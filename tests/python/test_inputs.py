"""Frames and graphs in memory are read by the rule for files, and keep their labels."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import vitis_sim as vs

FOLLOWS = pd.DataFrame({"user": range(30), "friend": [(it + 7) % 30 for it in range(30)], "weight": 3})
SMALL = {"nodes": 30, "topics": 5, "subscriptions": 2, "cycles": 2}


def counts(*file, **keywords):
    metrics = vs.run(*file, cycles=1, **keywords).metrics
    return metrics["nodes"], metrics["subscriptions_total"]


def test_a_named_index_is_a_column(tmp_path):
    trace = pd.DataFrame({"node": range(30), "start": 0, "end": range(30, 930, 30), "rack": [1, 2, 3] * 10})
    rates = pd.DataFrame({"topic": range(5), "size": [4, 3, 2, 1, 0], "rate": [1.5, 2, 3, 4, 5]})
    for name, frame, others in [("graph", FOLLOWS, {"cycles": 1}), ("churn", trace, SMALL), ("rates", rates, SMALL)]:
        indexed = frame.set_index(frame.columns[0])
        indexed.to_parquet(tmp_path / "indexed.parquet")
        forms = [frame, indexed, tmp_path / "indexed.parquet"]
        assert len({vs.run(**{name: form}, **others).metrics[f"{name}_digest"] for form in forms}) == 1


def test_a_design_may_have_an_index_and_notes():
    design = pd.DataFrame({"protocol": ["vitis", "rvr"], "table_size": [8, 9], "note": ["ours", None]})
    runs = vs.sweep(design=design.set_index("protocol"), **SMALL).runs
    assert dict(zip(runs.protocol, runs.table_size, strict=True)) == {"vitis": 8, "rvr": 9}


@pytest.mark.parametrize("odd", [-1, "10.0.0.1", "1.5", "x" * 61, "NA"])
def test_one_odd_label_leaves_the_others_as_they_are(odd):
    graph = nx.DiGraph([(odd, 7), (5, 7), (7, 5), (odd, 5), (5, odd)])
    result = vs.run(graph=graph, cycles=3, rates=pd.DataFrame({"topic": [7], "rate": [1.0]}))
    assert set(result.arrow("nodes")["label"].to_pylist()) == {str(odd), "5", "7"}
    assert set(result.nodes.label) == set(graph) and list(result.topics.label) == [7]


def test_a_scenario_file_may_say_that_a_graph_is_bipartite(tmp_path):
    (tmp_path / "s.toml").write_text("bipartite = true\n")
    graph = nx.complete_bipartite_graph(5, 3)
    assert counts(tmp_path / "s.toml", graph=graph) == counts(graph=graph, bipartite=True) == (5, 15)
    assert counts(graph=graph) == counts(graph=graph.edges) == (8, 30)


def test_edges_that_contradict_the_sides_are_asked_about():
    graph = nx.complete_bipartite_graph(5, 3).to_directed()
    graph.remove_edges_from([(user, topic) for user in range(5) for topic in range(5, 8)])
    with pytest.raises(ValueError, match="follower_column=2"):
        counts(graph=graph, bipartite=True)
    assert counts(graph=graph, bipartite=True, follower_column=2) == (5, 15)


def test_users_who_follow_nothing_stay_nodes():
    graph = nx.complete_bipartite_graph(5, 3)
    graph.add_nodes_from([(-4, {"bipartite": 0}), (99, {"bipartite": 1})])
    assert counts(graph=graph, bipartite=True) == (6, 15)
    assert counts(graph=sparse.csr_array([[1, 1], [0, 0], [0, 1]]), bipartite=True) == (3, 3)


def test_a_categorical_of_digits_stays_text():
    users = pl.Series(["026", "27", "28"], dtype=pl.Categorical)
    frame = pl.DataFrame({"user": users, "topic": [1, 1, 2]})
    assert set(vs.run(graph=frame, bipartite=True, cycles=1).nodes.label) == {"026", "27", "28"}


def test_a_series_of_polars_gives_rates():
    forms = [pl.Series([1.0, 2, 3, 4, 5]), np.arange(1.0, 6)]
    assert len({vs.run(rates=form, **SMALL).metrics["rates_digest"] for form in forms}) == 1


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        ([(1, 2), (2, float("nan"))], "missing value"),
        (nx.DiGraph([("a", "b"), ("b", np.nan)]), "missing value"),
        (np.array([[1, 2], [2, np.nan]]), "row 2"),
        (nx.to_pandas_adjacency(nx.path_graph(5)), "a matrix"),
        (FOLLOWS.assign(source=range(30, 60)), 'columns="user,friend"'),
        (FOLLOWS.assign(active=[0, 1] * 15), 'keep="active,1"'),
    ],
)
def test_what_is_no_plain_list_of_follows_is_refused(graph, words):
    with pytest.raises(ValueError, match=words):
        counts(graph=graph)


def test_posts_are_a_frame_and_a_simulation_is_steered_by_the_graphs_labels(tmp_path):
    graph = nx.DiGraph([((0, user), (1, 0)) for user in range(4)] + [((1, 0), (0, 0))])
    times = pd.to_datetime(["2024-03-01 09:01", "2024-03-01 09:00"])
    posts = pd.DataFrame({"time": times, "topic": [(0, 0), (1, 0)], "publisher": [(0, 0), (1, 0)]})
    result = vs.run(graph=graph, posts=posts, out=tmp_path)
    columns = ["row", "cycle", "topic_label", "publisher_label", "reached"]
    assert result.posts[columns].to_numpy().tolist() == [[2, 1, (1, 0), (1, 0), 4], [1, 2, (0, 0), (0, 0), 1]]
    assert list(vs.load(tmp_path).posts.reached) == [4, 1]

    simulation = vs.Simulation(graph=graph)
    simulation.step(10)
    simulation.fail((0, 1))
    simulation.unsubscribe((0, 2), (1, 0))
    simulation.subscribe((0, 3), (0, 0))
    simulation.step(10)
    rows = [simulation.publish(user, publisher=user, size=7) for user in [(1, 0), (0, 0)]]
    assert [(row["topic_label"], row["reached"]) for row in rows] == [((1, 0), 2), ((0, 0), 2)]
    assert list(simulation.measure().posts.size_bytes) == [7, 7]
    with pytest.raises(ValueError, match="is no node"):
        simulation.fail("nobody")
