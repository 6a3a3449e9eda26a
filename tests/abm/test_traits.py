"""Infectiousness by age, the exponents as keys, and the activity rule's own utility."""

import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice.analysis.baselines import scenario_twin
from support import (
    EVERYONE_ALIKE,
    STRANGERS_ONLY,
    assert_same_results,
    assert_share,
    early_generations,
    lone_exposures,
    people,
    stepped,
    toy,
)

BY_AGE = "disease.infectiousness.by_age"
ACTIVITY = {"behavior.rule": "activity", "behavior.utility": "activity", "behavior.alpha": 37}
GRAPH = {"population.graph": {"kind": "random", "nodes": 800, "mean_degree": 7}}


def test_a_contact_transmits_by_the_age_of_its_case():
    factors = {"0-17": 0.3, "18-64": 1.1, "65+": 2.6}
    keys = {"population.scale": 10, "disease.initial_infected": 0.08, "disease.transmission": 0.3}
    scenario = toy({**keys, BY_AGE: list(factors.values())})
    met = lone_exposures(scenario).query("layer != 'intercounty'")
    for age, rows in met.groupby(met.other.map(people(scenario).age_group), observed=True):
        assert_share(rows.transmitted.sum(), len(rows), 0.3 * factors[age])


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["mdp", "activity"])
def test_one_factor_for_all_ages_is_a_factor_on_transmission_in_beliefs_too(rule):
    keys = {"behavior.rule": rule, "behavior.awareness": "mixed", "days": 40}
    doubled = ec.run(toy({**keys, BY_AGE: 2, "disease.transmission": 0.037}))
    assert_same_results(doubled, ec.run(toy(keys)), ["infections"])


def test_beliefs_go_by_the_populations_mean_infectiousness():
    usual, aged = (
        stepped(toy(keys), 1)._scheduler.now.beliefs for keys in ({}, {BY_AGE: [0, 1, 3]})
    )
    mean = people(toy()).age_group.map({"0-17": 0, "18-64": 1, "65+": 3}).astype(float).mean()
    assert aged.transmission == pytest.approx(mean * usual.transmission)


def test_r0_among_strangers_goes_by_the_mean_infectiousness():
    keys = {**STRANGERS_ONLY, **EVERYONE_ALIKE, "disease.r0": 2}
    usual, aged = (ec.EpidemicModel(toy(keys | more)) for more in ({}, {BY_AGE: [0.2, 1, 4]}))
    mean = people(toy()).age_group.map({"0-17": 0.2, "18-64": 1, "65+": 4}).astype(float).mean()
    assert aged.transmission * mean == pytest.approx(usual.transmission, rel=0.003)


@pytest.mark.slow
def test_r0_is_met_when_children_transmit_most():
    keys = {"behavior.awareness": "none", "population.scale": 60, "disease.initial_infected": 15}
    scenario = toy({**keys, "disease.r0": 2, BY_AGE: [3, 1, 0.4]})
    runs = (early_generations(scenario.model_copy(update={"seed": seed})) for seed in range(10))
    fourth, fifth = sum(runs)
    assert fifth / fourth == pytest.approx(2, rel=0.05)
    with pytest.raises(ec.InputError, match=r"cannot represent disease\.infectiousness\.by_age"):
        scenario_twin(scenario)


EXPONENTS = {"population.low_exponent": 0.6, "population.high_exponent": 0.9}


def test_the_exponents_are_those_of_peoples_curves_and_split_the_results():
    keys = {**EVERYONE_ALIKE, "population.high_curvature": 0.3, "disease.initial_infected": 0}
    results = ec.run(toy({**keys, **EXPONENTS}, days=1))
    counts = results.agents.curvature.value_counts()
    assert counts.index.tolist() == [0.6, 0.9]
    assert results.summary[["population_low", "population_high"]].iloc[0].tolist() == [*counts]
    assert results.losses.groupby("curvature").people.sum()["high"] == counts[0.9]
    assert results.daily.utility.sum() == pytest.approx(counts @ 64**counts.index)


def test_the_words_of_a_table_of_people_follow_the_exponents():
    table = pd.DataFrame({"county": "A", "curvature": ["low", "high", "0.74", "0.75"]})
    keys = {**EXPONENTS, "population.people": table, "disease.initial_infected": 1}
    results = ec.run(toy(keys, days=1))
    assert results.agents.curvature.tolist() == [0.6, 0.9, 0.74, 0.75]
    assert results.summary.population_high[0] == 2


def test_the_twin_follows_the_exponents():
    def twin(low, high, share):
        keys = {"low_exponent": low, "high_exponent": high, "high_curvature": share}
        return scenario_twin(toy(population=keys, days=50)).summary["attack_rate"]

    assert twin(0.4, 0.9, 0) == pytest.approx(twin(0.1, 0.4, 1))
    assert twin(0.4, 0.9, 0) > twin(0.25, 0.75, 0)
    with pytest.raises(ec.InputError, match="low_exponent below its high_exponent"):
        toy({"population.low_exponent": 0.8})


@pytest.mark.slow
@pytest.mark.parametrize(
    "where", [{}, GRAPH, {"disease.model": "covid", "disease.hospitalized": 0.4}]
)
def test_the_activity_utility_is_that_of_everyones_trace(where, tmp_path):
    keys = {**ACTIVITY, **where, "trace.agents": "all", "days": 25, "disease.initial_infected": 60}
    results = ec.run(toy(keys), out=tmp_path)
    about = results.decisions.query("state not in ('hospitalized', 'dead')")
    lost = (about.activity - 1 - np.log(about.activity)).groupby(about.day).sum()
    daily = results.daily.groupby("day").sum(numeric_only=True)
    assert lost.sum() > 10
    assert daily.distancing_loss.tolist() == pytest.approx(lost.tolist())
    assert (daily.illness_loss == 37 * daily.new_infections).all()
    assert daily.utility.tolist() == pytest.approx((-lost - daily.illness_loss).tolist())
    assert "to distancing" in (report := (tmp_path / "report.html").read_text("utf-8"))
    assert ("with low curvature" in report) == (where != GRAPH)


def test_the_activity_utility_needs_an_activity_above_zero_and_says_what_it_leaves_out(caplog):
    class Still(ec.Rule):
        def decide(self, situation):
            return ec.Behavior(activity=0)

    scenario = toy({"behavior.utility": "activity", "behavior.alpha": 3}, days=2)
    with pytest.raises(ec.InputError, match="the mdp rule sets none"):
        ec.run(scenario)
    with pytest.raises(ec.InputError, match="activity of 0 on day 0"):
        stepped(scenario, 1, rule=Still())
    toy(ACTIVITY, interventions=[{"kind": "close_layer", "layer": "work"}])
    assert "contacts lost to close_layer cost nothing" in caplog.text
    assert "no effect" not in caplog.text
