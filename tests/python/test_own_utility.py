"""A utility as a formula, and friends from memory."""

import networkx as nx
import pytest

import vitis_sim as vs

# Its labels are tuples.
GRID = {"graph": nx.grid_2d_graph(6, 6), "table_size": 7}


def test_the_friends_of_a_settled_run_give_that_run_in_every_form():
    first = vs.run(**GRID, utility="cosine")
    friends = first.links.query("kind == 'friend'")[["source_label", "target_label"]]
    pairs = list(friends.itertuples(index=False, name=None))
    lists = {node: [friend for other, friend in pairs if other == node] for node in GRID["graph"]}
    forms = [first.links, friends, first.to_networkx(), nx.DiGraph(pairs), lists]
    runs = [vs.run(**GRID, friends_file=form).metrics for form in forms]
    assert {run["digest"] for run in runs} == {first.metrics["digest"]}
    assert len({run["run_id"] for run in runs}) == 1


def test_formulas_with_commas_are_values_of_a_list_and_of_a_design():
    formulas = ["min(shared, 1)", "overlap"]
    assert sorted(vs.sweep(**GRID, utility=formulas).runs.utility) == formulas
    assert sorted(vs.sweep(**GRID, design={"utility": formulas}).runs.utility) == formulas


def test_a_formula_that_is_not_finite_raises_and_its_simulation_stays_stopped():
    simulation = vs.Simulation(**GRID, utility="1 / shared", cycles=3)
    for _ in range(2):
        with pytest.raises(ValueError, match="is inf for a pair with shared = 0"):
            simulation.step()
