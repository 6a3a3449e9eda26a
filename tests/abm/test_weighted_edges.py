"""An edge's weight multiplies its chance of transmitting."""

import networkx as nx
import numpy as np
import pytest

import epichoice as ec
from epichoice.analysis.baselines import scenario_twin
from support import assert_same_results, assert_share, lone_exposures, stepped, toy

LEVELS = (0, 0.4, 2.7)
KEYS = {"graph": "population", "family": "layers.family", "work": "layers.work"}


def weighted(graph, levels=LEVELS):
    for one, other, data in graph.edges(data=True):
        data["weight"] = levels[(one + other) % len(levels)]
    return graph


def on(layer, graph, is_weighted=True):
    return {f"{KEYS[layer]}.graph": graph, f"{KEYS[layer]}.weighted": is_weighted}


@pytest.mark.slow
@pytest.mark.parametrize("layer", KEYS)
def test_a_contact_transmits_by_its_weight(layer):
    keys = {"disease.initial_infected": 0.08, "disease.transmission": 0.3, "population.scale": 10}
    keys |= on(layer, weighted(nx.random_regular_graph(4, 10_000, seed=1)))
    scenario = toy({**keys, "behavior.awareness": "none"})
    met = lone_exposures(scenario).query("layer == @layer")
    for at, level in enumerate(LEVELS):
        rows = met[(met.agent + met.other) % 3 == at]
        assert_share(rows.transmitted.sum(), len(rows), 0.3 * level)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layer", "rule"),
    [("graph", "activity"), ("family", "activity"), ("family", "mdp"), ("work", "mdp")],
)
def test_one_weight_for_all_edges_is_the_layers_weight_in_beliefs_too(layer, rule):
    graph = weighted(nx.random_regular_graph(4, 1000, seed=2), [2])
    keys = {"behavior.rule": rule, "behavior.awareness": "mixed", "days": 30}
    twice = {f"layers.{layer}.weight": 2}
    if rule == "activity":  # which goes by the transmission, and not by the layers' weights
        keys |= {"layers.work.enabled": False, "layers.intercounty.enabled": False}
        twice = {"disease.transmission": 0.148}
    first, second = keys | on(layer, graph), keys | twice | on(layer, graph, False)
    assert_same_results(ec.run(toy(first)), ec.run(toy(second)), ["infections"])


@pytest.mark.slow
def test_r0_is_that_of_a_tree_whose_nodes_have_each_weight_twice():
    size, levels, random = 30_000, (0.5, 30, 200), np.random.default_rng(3)
    graph = nx.Graph()
    for level in levels:
        nx.add_cycle(graph, random.permutation(size).tolist(), weight=level)
    keys = {"disease.r0": 1.8, "behavior.awareness": "none", "disease.infectious_days": 5}
    daily = ec.EpidemicModel(toy(keys | on("graph", graph))).transmission * np.array(levels)
    ever = daily / (1 - (1 - daily) * (1 - 1 / 5))
    assert np.linalg.eigvals((2 - np.eye(3)) * ever).real.max() == pytest.approx(1.8, rel=0.03)


def test_a_graph_given_to_the_model_keeps_its_weights_in_a_checkpoint(tmp_path):
    scenario = toy({"population.weighted": True, "behavior.rule": "activity"})
    graph = weighted(nx.random_regular_graph(6, 600, seed=4), (0, 1 / 3, np.pi))
    whole = stepped(scenario, 6, graph=graph)
    whole.save(tmp_path / "saved.zip")
    resumed = ec.load_checkpoint(tmp_path / "saved.zip")
    for model in (whole, resumed) * 15:
        model.step()
    assert_same_results(whole, resumed, ("daily", "infections"))
    assert set((whole.infections.agent + whole.infections.infector).dropna() % 3) == {1, 2}


def test_weights_need_a_graph_are_noted_when_too_large_and_are_refused_by_the_twin(caplog):
    with pytest.raises(ec.InputError, match=r"layers\.work\.weighted needs a graph"):
        ec.run(toy({"layers.work.weighted": True}))
    scenario = toy(on("work", weighted(nx.path_graph(10), (1, 13, 14))))
    assert "above 1 on 3 of 9 edges of the work layer" in caplog.text
    with pytest.raises(ec.InputError, match=r"cannot represent layers\.work\.weighted"):
        scenario_twin(scenario)


@pytest.mark.slow
def test_each_strain_transmits_by_the_weight_and_by_the_age_of_its_case():
    couples = weighted(nx.Graph((node, node + 1) for node in range(0, 120_000, 2)), (0.6, 1.9, 0))
    by_age, by_strain = [0.5, 1.0, 1.7], [1, 2.3]
    later = {"name": "later", "start": 0, "cases": 30_000, "transmission": by_strain[1]}
    keys = {"disease.model": "sir", "disease.initial_infected": 30_000, "disease.strains": [later]}
    keys |= {"disease.infectiousness.by_age": by_age, "disease.transmission": 0.13}
    model = stepped(toy({**keys, **on("graph", couples), "behavior.awareness": "none"}), 1)
    before, people = model._scheduler.now.health, model._scheduler.people
    case = np.flatnonzero((before.state == 2) & (before.state[np.arange(120_000) ^ 1] == 0))
    strain, age = before.strain(case), people.age_group[case]
    weight = np.take((0.6, 1.9, 0), (case + (case ^ 1)) % 3)
    chance = 0.13 * np.take(by_strain, strain) * np.take(by_age, age) * weight
    model.step()
    infected = np.isin(case, model.infections.query("day == 1").infector.dropna())
    assert len(np.unique(chance)) == 13
    for each in np.unique(chance):
        assert_share(infected[chance == each].sum(), (chance == each).sum(), each)
