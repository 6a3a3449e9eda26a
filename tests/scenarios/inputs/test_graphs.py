import networkx as nx
import numpy as np
import pytest

import epichoice as ec
from epichoice.layers.graphs import random_graph, scale_free_graph
from support import assert_same_results, contacts, early_generations, pairs, stepped, toy

UNAWARE = {"behavior.awareness": "none", "disease.initial_infected": 3, "days": 30}


def both_ways(edges):
    return {*edges, *((second, first) for first, second in edges)}


def test_any_labels_come_back_and_infections_follow_the_graphs_edges(tmp_path):
    graph = nx.grid_2d_graph(8, 8)
    graph.add_nodes_from(["alone", 7, "7"])
    scenario = toy({**UNAWARE, "disease.transmission": 0.5})
    results = ec.run(scenario, graph=graph)
    assert results.agents.node.tolist() == list(graph)
    assert results.agents.degree.tolist() == [degree for _, degree in graph.degree]
    spread = results.infections.dropna()
    assert set(spread.layer) == {"graph"}
    assert all(map(graph.has_edge, spread.node, spread.infector_node))
    assert ec.EpidemicModel(scenario, graph=graph).graph.nodes[1]["node"] == (0, 1)

    stored = ec.run(scenario, graph=graph, out=tmp_path)
    assert stored.agents.node[1] == "(0, 1)"
    assert_same_results(results, ec.run(tmp_path / "scenario.toml"), ["summary", "daily"])


def test_an_edge_list_graphml_and_networkx_give_the_same_results(tmp_path):
    graph = nx.karate_club_graph()
    graph.add_node(100)
    nx.write_graphml(graph, tmp_path / "club.graphml")
    rows = [f"{second},{first}\n" for first, second in reversed(list(graph.edges))]
    (tmp_path / "club.csv").write_text("source,target\n100,\n" + "".join(rows))
    expected = ec.run(toy(UNAWARE), graph=graph)
    assert expected.agents.node.tolist() == [*range(34), 100]
    for name in ("club.graphml", "club.csv"):
        assert_same_results(expected, ec.run(toy({**UNAWARE, "population.graph": tmp_path / name})))


def test_loops_and_repeats_are_dropped_with_a_note(caplog):
    graph = nx.MultiGraph([(0, 1), (1, 0), (1, 1), (1, 2)])
    model = stepped(toy(UNAWARE), 1, graph=graph)
    assert sorted(model.graph.edges) == [(0, 1, "graph"), (1, 2, "graph")]
    assert "dropped 1 self-loops and 1 repeated edges" in caplog.text


@pytest.mark.parametrize(
    ("graph", "keys", "message"),
    [
        (nx.DiGraph([(0, 1)]), UNAWARE, "is directed"),
        (nx.Graph(), UNAWARE, "has no nodes"),
        ([(0, 1)], UNAWARE, "must be a NetworkX graph"),
        (nx.path_graph(30), {}, 'Set behavior.rule = "activity"'),
    ],
)
def test_a_graph_that_cannot_be_used_gets_a_message(graph, keys, message):
    for start in (ec.EpidemicModel, ec.run):
        with pytest.raises(ec.InputError, match=message):
            start(toy(keys), graph=graph)


def test_a_graph_stands_in_for_the_families():
    graph = nx.Graph([(0, 1), (1, 4999), (10, 11)])
    scenario = toy({"layers.family.graph": graph, "days": 1})
    assert pairs(contacts(stepped(scenario, 1)), "family") == both_ways(graph.edges)
    family = ec.run(scenario).agents.family
    assert family[0] == family[4999] != family[10]


def test_a_graph_stands_in_for_the_circles_and_is_rewired_within_the_choices():
    graph = nx.watts_strogatz_graph(5000, 8, 0.2, seed=1)
    model, met = (
        ec.EpidemicModel(toy({"layers.work.graph": graph, "behavior.awareness": "local"})),
        [],
    )
    for _ in range(2):
        model.step()
        table = contacts(model)
        met.append(pairs(table, "work"))
        made = np.bincount(table.agent[table.layer != "family"], minlength=5000)
        assert (made <= model._scheduler.now.choice).all()
    assert met[0] != met[1]
    assert met[0] == both_ways(met[0])
    assert met[0] | met[1] <= both_ways(graph.edges)


def test_a_layers_nodes_are_matched_to_the_peoples_ids(write):
    table = write("people.csv", "id,county\nann,A\nbo,B\ncy,A\n")
    keys = {"population.people": table, "days": 1}
    scenario = toy({**keys, "layers.family.graph": nx.Graph([("cy", "ann")])})
    assert pairs(contacts(stepped(scenario, 1)), "family") == {(0, 2), (2, 0)}
    assert ec.run(scenario).agents.node.tolist() == ["ann", "bo", "cy"]
    with pytest.raises(ec.InputError, match="'dee' is not among the people's ids"):
        toy({**keys, "layers.family.graph": nx.Graph([("cy", "dee")])})
    with pytest.raises(ec.InputError, match="2 nodes for 5,000 people"):
        toy({"layers.work.graph": nx.Graph([("cy", "dee")])})


def test_drawn_graphs_have_their_degrees_and_are_new_in_each_run():
    degree = np.bincount(random_graph(50_000, 17.4, 1).edges.ravel())
    assert (degree.mean(), degree.var()) == (17.4, pytest.approx(17.4, rel=0.03))
    assert len(random_graph(10, 9, 1).edges) == 45
    degree = np.bincount(scale_free_graph(100_000, 2.1, 5, 316, 1).edges.ravel())
    assert degree.mean() == pytest.approx(17.38, abs=4 * 28 / np.sqrt(100_000))
    keys = {"population.graph": {"kind": "random", "nodes": 200}, "output.detailed_runs": "all"}
    by_run = ec.run(toy({**UNAWARE, **keys}), runs=2).agents.groupby("run").degree.agg(list)
    assert by_run[0] != by_run[1]


def test_r0_on_a_small_regular_graph_is_that_of_its_tree(caplog):
    keys = {**UNAWARE, "disease.r0": 2, "disease.infectious_days": 5}
    beta = ec.EpidemicModel(toy(keys), graph=nx.random_regular_graph(6, 100, 1)).transmission
    assert 5 * beta / (1 - (1 - beta) * (1 - 1 / 5)) == pytest.approx(2, rel=0.002)
    assert "as if it had no loops" in caplog.text


@pytest.mark.slow
def test_r0_on_a_clustered_graph_is_that_of_its_infection_tree():
    graph = nx.watts_strogatz_graph(60_000, 8, 0.25, seed=1)
    keys = {**UNAWARE, "disease.r0": 1.3, "disease.initial_infected": 20, "population.graph": graph}
    scenario = toy(keys)
    runs = (early_generations(scenario.model_copy(update={"seed": seed})) for seed in range(40))
    fourth, fifth = sum(runs)
    assert fifth / fourth == pytest.approx(1.3, rel=0.05)
