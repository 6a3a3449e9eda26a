import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import epichoice as ec
from support import (
    EVERYONE_ALIKE,
    STRANGERS_ONLY,
    assert_same_results,
    assert_share,
    contacts,
    stepped,
    toy,
)

STATES = ["susceptible", "exposed", "infectious", "recovered"]
UNAWARE = {"behavior.awareness": "none"}


def test_every_infection_is_over_an_edge_of_that_days_graph_from_someone_infectious():
    model, graphs = ec.EpidemicModel(toy()), []
    for _ in range(60):
        model.step()
        graphs.append(model.graph)
    transmitted = model.infections.dropna()
    assert set(transmitted.layer) == {"family", "work", "intercounty"}
    assert model.infections.agent.is_unique
    for row in transmitted.itertuples():
        graph = graphs[row.day]
        assert graph.has_edge(row.agent, row.infector, row.layer)
        assert graph.nodes[row.infector]["state"] == "infectious"
        assert graph.nodes[row.agent]["state"] == "susceptible"


@pytest.mark.slow
@pytest.mark.parametrize("model", ["seir", "sir"])
def test_compartments_sum_to_the_population_and_the_tables_agree(model):
    results = ec.run(toy({"disease.model": model}))
    daily, summary = results.daily, results.summary.iloc[0]
    assert ("exposed" in daily) == (model == "seir")
    sizes = results.counties.set_index("county").population
    assert (daily.filter(STATES).sum(axis=1) == daily.county.map(sizes)).all()
    fall = -daily.groupby("county").susceptible.diff(-1).dropna()
    assert (daily.new_infections[fall.index] == -fall).all()
    assert summary.attack_rate == (20 + daily.new_infections.sum()) / 5000
    assert summary.attack_rate == len(results.infections) / 5000
    infectious = daily.groupby("day").infectious.sum()
    assert (summary.peak_prevalence, summary.peak_day) == (
        infectious.max() / 5000,
        infectious.idxmax(),
    )


@pytest.mark.slow
def test_utility_and_its_losses_are_the_sums_over_people():
    model = stepped(toy({"disease.initial_infected": 300}), 10)
    rows = []
    for person in model.agents:
        lift = max(0, 225 - 30 * person.optimal, 1 - 2 * person.optimal)
        healthy = (person.optimal**2 + lift) ** person.curvature
        curve = [person.utility(contacts) for contacts in range(16)]
        rows.append((person.county, person.curvature, person.state, healthy, curve))
    model.step()
    table = pd.DataFrame(rows, columns=["county", "curvature", "state", "healthy", "curve"])
    table["choice"] = [person.choice for person in model.agents]
    table["utility"] = [row.curve[row.choice] for row in table.itertuples()]
    best = table.curve.map(lambda curve: max(curve[1:]))
    table["illness_loss"], table["distancing_loss"] = table.healthy - best, best - table.utility
    table["given_up"] = table.curve.map(lambda curve: 1 + np.argmax(curve[1:])) - table.choice
    today = model.daily.query("day == 10").set_index("county")
    for column in ("utility", "illness_loss", "distancing_loss"):
        np.testing.assert_allclose(today[column], table.groupby("county")[column].sum())
    for name, exponent in [("low", 0.25), ("high", 0.75)]:
        group = table[table.curvature == exponent]
        for column in ("illness_loss", "distancing_loss"):
            np.testing.assert_allclose(
                today[f"{column}_{name}"], group.groupby("county")[column].sum()
            )
    deciders = table[table.state == "susceptible"].groupby("county")
    np.testing.assert_allclose(today.mean_contacts, deciders.choice.mean())
    assert today.contacts_given_up.tolist() == deciders.given_up.sum().tolist()
    assert (today.distancing_loss > 0).all()


def test_the_infectious_curve_peaks_at_two_thirds_and_bears_the_cost_of_illness():
    person = ec.EpidemicModel(toy()).person(0)
    person.optimal, person.curvature, person.state = 9, 0.5, "infectious"
    assert person.utility(6) == pytest.approx(36**0.5 - 10)
    assert person.utility(15) == -10


@pytest.mark.slow
@pytest.mark.parametrize("model", ["seir", "sir"])
def test_among_identical_strangers_the_attack_rate_solves_the_final_size_equation(model):
    keys = {"population.scale": 40, "disease.transmission": 0.07, "disease.initial_infected": 200}
    scenario = toy(
        {**STRANGERS_ONLY, **EVERYONE_ALIKE, **UNAWARE, **keys, "disease.model": model}, days=300
    )
    r0 = 0.07 * 0.5 * 8 * 7
    expected = brentq(lambda z: 1 - z - (1 - 0.001) * np.exp(-r0 * z), 0.01, 1)
    # The variance of the final size, from the central limit theorem for geometric stays.
    spread = np.sqrt(expected * (1 - expected) * (1 + (1 - expected) * r0**2) / 200_000)
    spread /= 1 - (1 - expected) * r0
    assert ec.run(scenario).summary.attack_rate[0] == pytest.approx(expected, abs=4 * spread)


def test_a_stay_ends_with_chance_one_over_its_mean_from_the_day_after_it_began():
    keys = {"population.scale": 20, "disease.initial_infected": 0.3, "disease.latent_days": 2.5}
    days = ec.run(toy(keys, days=3)).daily.groupby("day")[[*STATES, "new_infections"]].sum()
    assert days.exposed[1] == days.new_infections[0]
    assert_share(days.recovered[1], days.infectious[0], 1 / 7)
    assert_share(days.exposed[1] + days.new_infections[1] - days.exposed[2], days.exposed[1], 0.4)


def test_each_contact_transmits_independently_with_its_layers_and_its_ages_chance():
    weights = {"family": 2, "work": 1.3, "intercounty": 0.6}
    by_age = np.array([0.25, 0.8, 1.5])
    keys = {
        "population.scale": 30,
        "disease.initial_infected": 0.3,
        "disease.transmission": 0.2,
        "disease.infectiousness.infectious": 0.9,
        "disease.susceptibility": by_age,
        "layers": {name: {"weight": weight} for name, weight in weights.items()},
    }
    model = stepped(toy(keys), 1)
    state, age = model._scheduler.now.earlier_state, model._scheduler.people.age_group
    met = contacts(model)
    met = met[(state[met.agent] == 0) & (state[met.other] == 2)]
    escape = 1 - 0.2 * 0.9 * met.layer.map(weights) * by_age[age[met.agent]]
    risk = 1 - escape.groupby(met.agent).prod()
    infected = risk.index.isin(model.infections.dropna().agent)
    exposures = met.groupby("agent").size().clip(upper=3).to_numpy()
    for _, group in (
        risk.to_frame("risk").assign(hit=infected).groupby([age[risk.index], exposures])
    ):
        assert_share(group.hit.sum(), len(group), group.risk.mean())


def test_of_several_successes_any_is_as_likely_to_be_the_infector():
    keys = {"disease.transmission": 1, "disease.initial_infected": 0.3, "population.scale": 10}
    model = stepped(toy({**keys, "layers.intercounty.weight": 1}), 1)
    state, met = model._scheduler.now.earlier_state, contacts(model)
    met = met[(state[met.agent] == 0) & (state[met.other] == 2)]
    two = met.groupby("agent").filter(lambda rows: len(rows) == 2).groupby("agent")
    infector = model.infections.set_index("agent").infector
    for candidate in (two.other.first(), two.other.min()):
        assert_share((infector[candidate.index] == candidate).sum(), len(candidate), 0.5)


@pytest.mark.slow
def test_adaptation_lowers_the_peak_and_low_curvature_cuts_more():
    unaware, aware = (ec.run(toy({"population.scale": 10, **keys})) for keys in (UNAWARE, {}))
    assert aware.summary.peak_prevalence[0] < 0.8 * unaware.summary.peak_prevalence[0]
    assert unaware.summary.contacts_given_up[0] == unaware.summary.distancing_loss[0] == 0
    at_peak = aware.daily[aware.daily.day == aware.summary.peak_day[0]].set_index("county")
    normal = aware.agents.pivot_table("optimal", "county", "curvature")
    low_cut, high_cut = (
        normal[0.25] - at_peak.mean_contacts_low,
        normal[0.75] - at_peak.mean_contacts_high,
    )
    assert (low_cut > high_cut + 1).all()


def test_the_cut_vanishes_as_transmission_goes_to_zero():
    """Theorem 9.2 of the thesis, on the first day of an epidemic of one size."""
    cuts = [
        ec.run(
            toy({"disease.initial_infected": 0.1, "disease.transmission": beta}, days=1)
        ).summary.contacts_given_up[0]
        for beta in (0.05, 0.02, 0.005, 0.0005, 0)
    ]
    assert cuts[0] > cuts[1] > cuts[2] > cuts[3] == cuts[4] == 0


def test_under_county_awareness_only_the_county_with_cases_reacts():
    cases = {"disease.initial_infected": {"D": 80}}
    county, everywhere = (
        ec.run(toy({**cases, "behavior.awareness": awareness}, days=1)).daily
        for awareness in ("county", "global")
    )
    assert county.infectious.tolist() == [0, 0, 0, 80]
    assert (county.contacts_given_up > 0).tolist() == [False, False, False, True]
    assert (everywhere.contacts_given_up > 0).all()


@pytest.mark.slow
def test_one_thread_or_two_give_identical_results():
    scenario = toy({"population.scale": 80, "disease.initial_infected": 0.02}, days=25)
    assert_same_results(ec.run(scenario, threads=1), ec.run(scenario, threads=2))


def test_two_models_stepped_in_turn_do_not_disturb_each_other():
    first, second = ec.EpidemicModel(toy()), ec.EpidemicModel(toy(seed=2))
    for _ in range(40):
        first.step()
        second.step()
    pd.testing.assert_frame_equal(first.daily, stepped(toy(), 40).daily, check_exact=True)
    pd.testing.assert_frame_equal(second.infections, stepped(toy(seed=2), 40).infections)
    assert not first.daily.equals(second.daily)


@pytest.mark.parametrize(
    ("initial", "cases"), [(7, 7), (0.01, 25), (10**6, 2500), ({"A": 0.5, "B": 3}, 603)]
)
def test_first_cases_are_a_number_that_is_not_scaled_or_a_share(initial, cases):
    results = ec.run(toy({"disease.initial_infected": initial, "population.scale": 0.5}, days=1))
    seeded = results.infections[results.infections.infector.isna()]
    assert results.daily.infectious.sum() == seeded.agent.nunique() == cases
    assert seeded.layer.isna().all()


EDGE_CASES = {
    "one county": ({"population.counties": "us:24029", "population.scale": 0.1}, 1942),
    "one person": ({"population.counties": "us:24029", "population.scale": 0.00005}, 1),
    "nobody infected": ({"disease.initial_infected": 0}, 5000),
    "everyone infected": ({"disease.initial_infected": 5000}, 5000),
    "lo = hi": ({"population.contacts": [6, 6]}, 5000),
    "a county of nobody": ({"population.scale": 0.001}, 4),
    "no horizon": ({"behavior.horizon": 0}, 5000),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", EDGE_CASES)
@pytest.mark.parametrize("awareness", ["global", "county"])
def test_edge_cases_finish_cleanly(name, awareness, tmp_path):
    keys, population = EDGE_CASES[name]
    scenario = ec.load_scenario("toy", {**keys, "behavior.awareness": awareness, "days": 30})
    results = ec.run(scenario, out=tmp_path)
    daily = results.daily
    assert results.summary.population[0] == population
    assert results.summary.notna().all().all()
    assert (daily.groupby("day")[STATES].sum().sum(axis=1) == population).all()
    assert (daily.mean_contacts.isna() == (daily.susceptible == 0)).all()
    assert np.isfinite(daily.utility).all()
    assert_same_results(results, ec.load_results(tmp_path))


def test_with_no_layer_or_no_contact_nobody_new_is_infected():
    no_layers = {**STRANGERS_ONLY, "layers.intercounty.enabled": False}
    no_contacts = {"layers.family.enabled": False, "population.contacts": [0, 0]}
    for keys in (no_layers, no_contacts, {"disease.r0": 0}):
        assert ec.run(toy(keys, days=10)).summary.infected[0] == 20
