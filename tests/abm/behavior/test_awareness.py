import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from support import (
    MASKS_AND_SEASON,
    assert_same_results,
    assert_share,
    contacts,
    masks_and_season,
    pairs,
    stepped,
    toy,
)

BUSY = {"disease.initial_infected": 0.05}


def acquaintances(model):
    network, everyone = model._scheduler.society.network, np.arange(model.population)
    graph = nx.empty_graph(model.population)
    for layer in (network.fixed["family"], network.work.circles):
        graph.add_edges_from(zip(*layer.of(everyone), strict=True))
    return graph


def perceived(model):
    return np.array([person.perceived_prevalence for person in model.agents])


@pytest.mark.slow
@pytest.mark.parametrize(("disease", "visible"), [("seir", "infectious"), ("covid", "diagnosed")])
@pytest.mark.parametrize("delay", [0, 3])
def test_local_prevalence_is_the_visibly_ill_share_of_family_and_circle(disease, visible, delay):
    keys = {"behavior.awareness": "local", "behavior.delay": delay, "disease.model": disease}
    model, ill = ec.EpidemicModel(toy({**BUSY, **keys, "population.scale": 0.2})), []
    known = acquaintances(model)
    for day in range(10):
        ill.append([person.state == visible for person in model.agents])
        model.step()
        seen = np.array(ill[max(day - delay, 0)]) * (day >= delay)
        expected = [np.mean(seen[list(known[each])]) if known[each] else 0 for each in known]
        np.testing.assert_allclose(perceived(model), expected)
    assert max(expected) > 0


def test_a_local_choice_is_the_decision_at_that_prevalence_on_every_day_ahead():
    # One weight for both layers, so that their mean is known.
    keys = {"behavior.awareness": "local", "layers.work.weight": 0.8}
    keys |= {"layers.intercounty.weight": 0.8}
    model = stepped(toy({**BUSY, **keys}), 3)
    states = dict(model.graph.nodes(data="state"))
    deciders = [each for each in model.agents if states[each.index] == "susceptible"][:400]
    for person in deciders:
        decision = ec.decide(
            optimal=person.optimal,
            exponent=person.curvature,
            prevalence=[person.perceived_prevalence] * 15,
            transmission=0.074 * 0.8,
        )
        assert person.choice == decision.choice
    assert any(person.choice < person.optimal for person in deciders)


def test_mixed_awareness_is_the_weighted_mean_of_local_and_county():
    local, county, mixed = (
        perceived(stepped(toy({**BUSY, "behavior": {"awareness": name, "local_weight": 0.3}}), 1))
        for name in ("local", "county", "mixed")
    )
    np.testing.assert_allclose(mixed, 0.3 * local + 0.7 * county)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["mdp", "activity"])
@pytest.mark.parametrize(("weight", "same"), [(0, "county"), (1, "local")])
def test_mixed_awareness_at_either_end_is_county_or_local(rule, weight, same):
    keys = {**BUSY, "days": 25, "behavior.rule": rule, "behavior.local_weight": weight}
    assert_same_results(
        *(ec.run(toy({**keys, "behavior.awareness": name})) for name in ("mixed", same))
    )


def test_delayed_public_information_is_that_of_so_many_days_before():
    keys = {**BUSY, "behavior.illness_cost": 0, "behavior.horizon": 0}  # nobody reacts to it
    series = []
    for delay in (0, 4):
        model, believed = ec.EpidemicModel(toy({**keys, "behavior.delay": delay})), []
        for _ in range(12):
            model.step()
            believed.append(model.person(0).perceived_prevalence)
        series.append(believed)
    assert series[1] == [0] * 4 + series[0][:8]
    assert len(set(series[0])) == 12


@pytest.mark.slow
def test_avoidance_changes_whom_people_meet_and_not_how_many():
    keys = {
        "disease.initial_infected": 0.2,
        "population.scale": 10,
        "population.contacts": [30, 30],
    }
    keys |= {"layers.work.share": 1, "behavior.awareness": "none"}
    trusting, wary = (
        stepped(toy({**keys, "behavior.avoidance": chance}), 1) for chance in (0, 0.6)
    )
    ill = trusting._scheduler.now.earlier_state == 2
    before, after = pairs(contacts(trusting), "work"), pairs(contacts(wary), "work")
    risky = {pair for pair in before if ill[pair[0]] and not ill[pair[1]]}
    assert_share(len(risky & after), len(risky), 0.4)
    assert all(ill[first] != ill[second] for first, second in before ^ after)
    assert len(contacts(wary)) == pytest.approx(len(contacts(trusting)), rel=0.002)


@pytest.mark.parametrize("awareness", ["local", "global"])
@pytest.mark.parametrize(("delay", "measures"), [(0, []), (2, []), (0, MASKS_AND_SEASON)])
def test_activity_on_a_graph_follows_the_papers_formula(awareness, delay, measures):
    graph = nx.barabasi_albert_graph(300, 3, seed=1)
    behavior = {
        "rule": "activity",
        "awareness": awareness,
        "alpha": 20,
        "discount": 0.9,
        "delay": delay,
    }
    scenario = toy({"behavior": behavior, "disease.model": "sir"}, interventions=measures)
    model = ec.EpidemicModel(scenario, graph=graph)
    adjacency = nx.to_numpy_array(graph)
    degree, expected = adjacency.sum(axis=1), [np.ones(300)] * (1 + delay)
    for day in range(10):
        ill = np.array([person.state == "infectious" for person in model.agents])
        model.step()
        activity = np.array([person.activity for person in model.agents])
        np.testing.assert_allclose(activity, expected[day])
        theta = (activity * (degree - 1))[ill].sum() / degree.sum()
        exposure = adjacency @ (activity * ill) if awareness == "local" else degree * theta
        beta = 0.074 * (masks_and_season(day) if measures else 1)
        expected.append(1 / (1 + 20 * 0.9 * beta * exposure))
        today = model.daily.iloc[-1]
        assert today.contacts_given_up == pytest.approx(degree @ (1 - activity))
    assert activity.min() < 0.5


def test_on_a_graph_the_contacts_given_up_are_the_edges_not_met():
    closure = {"kind": "close_layer", "layer": "graph", "share": 0.3}
    scenario = toy({"behavior.rule": "activity", "disease.model": "covid"}, interventions=[closure])
    model = stepped(scenario, 3, graph=nx.cycle_graph(500))
    nodes = model.graph.nodes(data="state")
    present = [model.person(node) for node, state in nodes if state not in ("hospitalized", "dead")]
    lost = sum(2 - len(person.contacts()) * person.activity for person in present)
    assert model.daily.contacts_given_up.iloc[-1] == pytest.approx(lost)


def test_local_activity_counts_family_in_full_and_a_tie_by_its_chance_of_being_met():
    keys = {
        "population.contacts": [30, 30],
        "layers.work.share": 1,
        "disease.initial_infected": 0.1,
    }
    model = stepped(toy({**keys, "behavior.rule": "activity", "behavior.awareness": "local"}), 1)
    network, ill = (
        model._scheduler.society.network,
        np.flatnonzero(model._scheduler.now.earlier_state),
    )
    relatives, colleagues = (
        np.bincount(layer.of(ill)[1], minlength=5000)
        for layer in (network.fixed["family"], network.work.circles)
    )
    model.step()
    exposure = (1 / model._scheduler.now.activity - 1) / (10 * 0.99986 * 0.074)
    np.testing.assert_allclose(exposure[colleagues == 0], relatives[colleagues == 0], atol=1e-9)
    assert (exposure - relatives).sum() / colleagues.sum() == pytest.approx(2 / 3, abs=0.01)


def test_the_activity_rule_at_no_cost_is_no_awareness():
    carefree = ec.run(toy({"behavior.rule": "activity", "behavior.alpha": 0}, days=40))
    unaware = ec.run(toy({"behavior.awareness": "none"}, days=40))
    pd.testing.assert_frame_equal(carefree.daily, unaware.daily)


GRAPHS = {
    "random": {"kind": "random", "nodes": 20_000, "mean_degree": 17.4},
    "scale_free": {"kind": "scale_free", "nodes": 20_000},
}


def on_graph(kind, alpha, awareness="local"):
    disease = {
        "model": "sir",
        "transmission": 0.3 / 17.4,
        "infectious_days": 10,
        "initial_infected": 0.01,
    }
    behavior = {"rule": "activity", "awareness": awareness, "alpha": alpha, "discount": 0.9}
    keys = {"population.graph": GRAPHS[kind], "disease": disease, "behavior": behavior}
    scenario = ec.load_scenario({**keys, "days": 400, "output.detailed_runs": 0})
    return ec.run(scenario, runs=3, threads=1).summary[["peak_prevalence", "attack_rate"]].mean()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "alpha", "peak", "attack"),
    [("random", 0, 0.278, 0.906), ("random", 10, 0.120, 0.728), ("scale_free", 10, 0.099, 0.483)],
)
def test_smaller_graphs_give_the_reference_results(kind, alpha, peak, attack):
    # Deviations of 0.002 and 0.008 among 100,000, at a fifth of the size and over three runs.
    error = np.sqrt(5 / 3)
    found = on_graph(kind, alpha)
    assert found.peak_prevalence == pytest.approx(peak, abs=3 * 0.002 * error)
    assert found.attack_rate == pytest.approx(attack, abs=3 * 0.008 * error)


@pytest.mark.slow
def test_at_a_high_cost_local_awareness_nearly_stops_the_epidemic_and_global_does_not():
    assert on_graph("random", 100).attack_rate < 0.15
    assert on_graph("random", 100, "global").attack_rate > 0.5


class Shielding(ec.Rule):
    def decide(self, situation):
        situation.memory["days"] = situation.memory.get("days", 0) + 1
        at_home = situation.in_age_group("65+") & (situation.memory["days"] > 2)
        return ec.Behavior(np.where(at_home, 0, situation.usual), activity=0.9)


def test_a_users_rule_decides_for_everyone_within_the_caps_in_force():
    cap = {"kind": "limit_contacts", "max_contacts": 9}
    model = stepped(toy(interventions=[cap]), 2, rule=Shielding())
    seniors = model.agents.select(lambda person: person.age_group == "65+")
    assert seniors.agg("choice", max) == 9
    model.step()
    assert (seniors.agg("choice", max), model.person(0).activity) == (0, 0.9)


@pytest.mark.parametrize(
    ("behavior", "message"),
    [
        (ec.Behavior(choice=-1), "every choice must be a whole number from 0 to 255"),
        (ec.Behavior(choice=2.5), "every choice must be a whole number"),
        (ec.Behavior(choice=[1, 2]), r"shape \(2,\) for 5000 people"),
        (ec.Behavior(activity=np.nan), "every activity must be a number from 0 to 1"),
        (3, "must return a Behavior"),
    ],
)
def test_a_rule_that_returns_something_impossible_is_named(behavior, message):
    class Faulty(ec.Rule):
        def decide(self, situation):
            return behavior

    with pytest.raises(ec.InputError, match=f"Faulty.decide.*{message}"):
        stepped(toy(), 1, rule=Faulty())


def test_a_county_whose_only_case_isolates_still_knows_of_the_others():
    class Quarantine(ec.Intervention):
        def apply(self, policy):
            ill = policy.in_state("infectious")
            policy.quarantine(ill & (policy.in_county("D") | (np.arange(len(ill)) % 4 == 0)))

    keys = {"disease.initial_infected": {"A": 200, "D": 1}, "disease.transmission": 0}
    scenario = toy({**keys, "disease.infectious_days": 1e9, "behavior.awareness": "global"})
    model = stepped(scenario, 2, interventions=[Quarantine()])
    people = pd.DataFrame(dict(model.graph.nodes(data=True)).values())
    ill, in_d = people[people.state == "infectious"], people[people.county == "D"]
    peak = np.ceil(in_d.optimal * 2 / 3 - 0.5).clip(1).mean()
    infectious = peak * (ill.choice > 0).sum()
    well = in_d.choice[in_d.state == "susceptible"].mean() * (5000 - 201)
    believed = model.person(in_d.index[0]).perceived_prevalence
    assert believed == pytest.approx(infectious / (infectious + well))
