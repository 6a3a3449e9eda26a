import math

import pytest
from pytest import approx  # noqa: PT013

import epichoice as ec
from epichoice.analysis.baselines import SolverError, degree_mean_field, mean_field


@pytest.mark.parametrize(
    ("model", "alpha", "peak", "attack"),
    [
        (mean_field, 0, 0.31594, 0.94741),
        (mean_field, 1, 0.28015, 0.92664),
        (mean_field, 10, 0.15485, 0.81635),
        (mean_field, 100, 0.03557, 0.68563),
        (degree_mean_field, 0, 0.30184, 0.74395),
        (degree_mean_field, 1, 0.23187, 0.67592),
        (degree_mean_field, 10, 0.10873, 0.53371),
        (degree_mean_field, 100, 0.02317, 0.44959),
    ],
)
def test_the_maps_agree_with_an_independent_solution(model, alpha, peak, attack):
    found = model(alpha=alpha).summary
    assert (found["peak_prevalence"], found["attack_rate"]) == approx((peak, attack), abs=1e-5)


@pytest.mark.parametrize(
    ("alpha", "activity"), [(0, 1), (0.01, 0.939616), (1, 0.503167), (10, 0.0583281), (1e6, 0)]
)
def test_the_equivalent_activity_agrees_with_an_independent_solution(alpha, activity):
    found = mean_field(alpha=alpha, days=1).summary
    assert found["equivalent_activity"] == approx(activity, abs=1e-6)


def test_an_illness_cost_sets_alpha_and_the_response():
    found = mean_field(illness_cost=0.38)
    assert found.summary == approx(mean_field(alpha=2).summary)
    assert found.diagram.activity.iloc[-1] == approx(1 / (1 + 2 * 0.9 * 0.3))


def test_one_large_degree_is_the_homogeneous_field():
    assert degree_mean_field(days=1).summary["mean_degree"] == approx(17.38, abs=0.005)
    found = degree_mean_field(degrees=[10**6]).summary
    assert found["attack_rate"] == approx(mean_field().summary["attack_rate"], abs=1e-5)


def test_a_list_of_degrees_is_their_distribution():
    listed = degree_mean_field(degrees=[0, 9, 9, 9]).summary
    assert listed == degree_mean_field(degrees=[9, 0], shares=[0.75, 0.25]).summary
    assert listed["attack_rate"] < 0.7525


def test_no_class_loses_more_than_its_susceptibles():
    series = degree_mean_field(infection_rate=50, alpha=0).series
    assert series.susceptible.min() == 0
    assert (series.susceptible + series.infectious + series.recovered).to_numpy() == approx(1)


@pytest.mark.parametrize("model", [mean_field, degree_mean_field])
def test_nobody_infected_and_no_recovery_both_come_to_an_end(model):
    assert model(initial_infected=0).summary["attack_rate"] == 0
    assert model(recovery=0).summary["attack_rate"] == approx(1)


def test_an_epidemic_that_does_not_end_is_an_error(monkeypatch):
    monkeypatch.setattr("epichoice.analysis.baselines.activity._LONGEST", 100)
    with pytest.raises(SolverError, match="not over"):
        mean_field()


@pytest.mark.parametrize(
    ("kind", "alpha", "peak", "attack"),
    [
        ("random", 1, 0.242, 0.879),
        ("random", 100, 0.012, 0.098),
        ("scale_free", 0, 0.288, 0.720),
        ("scale_free", 1, 0.221, 0.650),
        ("scale_free", 100, 0.015, 0.217),
    ],
)
def test_agents_on_graphs_agree_with_independent_runs(kind, alpha, peak, attack):
    """The other three cases are among the tests of awareness. One run, against a mean of ten."""
    disease = {"model": "sir", "transmission": 0.3 / 17.4, "infectious_days": 10}
    scenario = {
        "days": 400 if alpha == 100 else 120,
        "population.graph": {"kind": kind, "nodes": 100_000},
        "disease": {**disease, "initial_infected": 0.01},
        "behavior": {"rule": "activity", "awareness": "local", "discount": 0.9, "alpha": alpha},
        "output.detailed_runs": 0,
    }
    found, errors = ec.run(scenario, threads=1).summary.iloc[0], 3 * math.sqrt(1.1)
    assert found.peak_prevalence == approx(peak, abs=errors * 0.002)
    assert found.attack_rate == approx(attack, abs=errors * 0.008)
