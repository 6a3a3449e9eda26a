import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import epichoice as ec
from epichoice import analysis
from epichoice.abm.model import scheduler_of
from support import assert_share, stepped, toy

FATAL, DEATH_COST = np.array([0.01, 0.05, 0.2]), np.array([900.0, 700, 300])
COVID = {
    "disease": {"model": "covid", "initial_infected": 0.04, "diagnosed": 0.55},
    "disease.hospitalized": [0.1, 0.2, 0.5],
    "disease.fatal": FATAL,
}
NEWS = {"information": "reported", "case_weight": 0.3, "alarm_days": 3, "calm_days": 11}
FEAR = {"death_cost": DEATH_COST, "concern": 0.4, "caution_spread": 0.9}
WARNING = {"kind": "warn", "infections": 0.03, "start": 4, "end": 7, "counties": ["B"]}
VACCINE = {"kind": "vaccinate", "doses": 150, "lag_days": 1, "half_life_days": 9}


def everything(**behavior):
    keys = {**COVID, "behavior": {**NEWS, **FEAR, **behavior}, "population.scale": 0.2}
    return toy(keys, interventions=[WARNING, VACCINE], days=16)


def obvious_worth(optimal, exponent, theta, beta, dread, left=1, stays=(4, 7), again=0):
    """The Bellman equations as they are written, at the default range, costs and discount."""
    lift, discount = max(0, 225 - 30 * optimal, 1 - 2 * optimal), 0.99986
    actions = np.arange(1, 16)

    def u(factor):
        return np.maximum(0, 2 * factor * optimal * actions - actions**2 + lift) ** exponent

    s = e = i = r = 0
    for share in reversed(theta):
        p = left * (1 - np.exp(-beta * actions * min(share, 1)))
        worth = u(1) + discount * ((1 - p) * s + p * (e - dread))
        recovered = u(1) + discount * ((1 - again * p) * r + again * p * (e - dread))
        e = u(0.9).max() + discount * (e + (i - e) / stays[0])
        i = u(2 / 3).max() - 10 + discount * (i + (r - i) / stays[1])
        s, r = worth.max(), recovered.max()
    return worth, recovered


@given(
    optimal=st.floats(1, 15),
    exponent=st.floats(0.1, 1),
    prevalence=st.lists(st.floats(0, 0.6), min_size=1, max_size=6),
    death_cost=st.floats(1, 1e5),
    concern=st.floats(0, 3),
    caution=st.floats(0.2, 5),
)
def test_decide_solves_the_equations_with_fear(
    optimal, exponent, prevalence, death_cost, concern, caution
):
    decision = ec.decide(
        optimal=optimal,
        exponent=exponent,
        prevalence=prevalence,
        transmission=0.05,
        death_cost=death_cost,
        fatality=0.003,
        concern=concern,
        mean_fatality=0.008,
        caution=caution,
    )
    dread = death_cost * (0.003 + concern * 0.008)
    worth, _ = obvious_worth(optimal, exponent, caution * np.array(prevalence), 0.05, dread)
    assert decision.value == pytest.approx(worth.max())
    assert worth[decision.choice - 1] == pytest.approx(worth.max())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "awareness", "delay"),
    [("covid", "global", 0), ("covid", "county", 3), ("covid", "mixed", 1), ("sir", "global", 2)],
)
def test_alarm_follows_the_reports_up_quickly_and_down_slowly(model, awareness, delay):
    behavior = {**NEWS, "awareness": awareness, "delay": delay, "initial_alarm": 0.002}
    keys = {**COVID, "disease.model": model, "behavior": behavior, "days": 45}
    results = ec.run(toy(keys, interventions=[WARNING]))
    daily, sizes = results.daily, results.counties.population.to_numpy()
    ages = results.agents.age_group.value_counts(normalize=True, sort=False).to_numpy()
    implied = daily.new_infections
    if model == "covid":
        implied = 0.7 * daily.deaths / (ages @ FATAL) + 0.3 * daily.diagnoses / 0.55
    told = pd.DataFrame(implied.to_numpy().reshape(-1, 4)).rolling(7, min_periods=1).sum() / 7
    told = told.shift(delay, fill_value=0).to_numpy()
    alarm, expected = np.full(4, 0.002), []
    for day, heard in enumerate(told):
        alarm[1] = max(alarm[1], 0.03 * (4 <= day < 7))
        expected.append(alarm)
        heard = heard.sum() / sizes.sum() if awareness == "global" else heard / sizes
        alarm = alarm + (heard - alarm) / np.where(heard > alarm, 3, 11)
    assert daily.alarm.to_numpy() == pytest.approx(np.ravel(expected))
    if awareness != "mixed":
        days = (
            7
            if model == "sir"
            else scheduler_of(ec.EpidemicModel(results.scenario)).society.disease.infectious_days
        )
        traced = results.decisions.merge(
            results.agents[["agent", "county"]].astype({"county": str})
        )
        traced = traced.merge(daily[["day", "county", "alarm"]])
        assert traced.perceived_prevalence.to_numpy() == pytest.approx(
            days * traced.alarm.to_numpy()
        )


@pytest.mark.slow
@pytest.mark.parametrize("information", ["true", "reported"])
@pytest.mark.parametrize("awareness", ["global", "local", "mixed"])
def test_each_choice_is_that_of_the_slow_and_obvious_decision(information, awareness):
    scenario = everything(information=information, awareness=awareness, caution_spread=1.8)
    scheduler = scheduler_of(stepped(ec.load_scenario(scenario, {"disease.reinfection": 0.3}), 12))
    day, people, disease = scheduler.yesterday, scheduler.people, scheduler.society.disease
    beliefs, state = day.prospect.beliefs, day.prospect.today.health.state
    vaccination = day.prospect.today.vaccination
    since = 11 - np.append(np.inf, vaccination.batches[:, 0])[vaccination.batch]
    strength = np.where(since >= 0, 0.5 ** (since.clip(min=0) / 9), 0)
    own = (DEATH_COST * FATAL)[people.age_group] * (1 - 0.7 * strength)
    caution = np.exp(1.8 * norm.ppf(0.1 + 0.2 * scheduler.society.caution))
    local, stays = (
        beliefs.local(np.arange(len(people))),
        (disease.latent_days, disease.infectious_days),
    )
    deciding = np.flatnonzero(np.isin(state, (0, 1, 3, 4)))[::3]
    for person in deciding:
        county = people.county[person]
        theta = caution[person] * (beliefs.prevalence[county] + local[person])
        curve = people.optimal[person], people.curvature[person]
        dread, left = own[person] + 0.4 * own.mean(), 1 - 0.8 * strength[person]
        worths = obvious_worth(*curve, theta, beliefs.transmission[county], dread, left, stays, 0.3)
        assert day.conduct.choice[person] == 1 + worths[int(state[person] == 3)].argmax()
    assert (day.conduct.choice < people.optimal[:])[deciding].mean() > 0.1


def test_people_who_all_differ_decide_as_they_would_one_by_one(write):
    class Stepper(ec.Person):
        def step(self):
            super().step()

    rng = np.random.default_rng(1)
    table = pd.DataFrame({"county": "B", "optimal": rng.uniform(2, 14, 400)})
    keys = {
        "population.people": write("people.csv", table.to_csv(index=False)),
        "population.scale": 1,
    }
    scenario = ec.load_scenario(everything(awareness="mixed"), keys)
    together, each = stepped(scenario, 8), stepped(scenario, 8, person_class=Stepper)
    pd.testing.assert_frame_equal(together.daily, each.daily)


def test_caution_has_five_equally_common_levels():
    caution = ec.run(toy({"behavior.caution_spread": 0.7}, days=1)).agents.caution.value_counts()
    levels = np.exp(0.7 * norm.ppf([0.1, 0.3, 0.5, 0.7, 0.9]))
    assert sorted(caution.index) == pytest.approx(levels)
    for count in caution:
        assert_share(count, 5000, 0.2)


@pytest.mark.slow
def test_deaths_are_a_loss_of_their_own_and_concern_is_none():
    keys = {**COVID, "behavior.awareness": "none", "days": 40}
    free, charged = (
        ec.run(toy({**keys, "behavior.death_cost": cost, "behavior.concern": 2}))
        for cost in (0, DEATH_COST)
    )
    deaths = charged.daily_by_age.groupby("age_group").deaths.sum().to_numpy()
    lost, summary = deaths @ DEATH_COST, charged.summary.iloc[0]
    assert deaths.all()
    assert summary.death_loss == summary.death_loss_low + summary.death_loss_high == lost
    assert charged.losses.death_loss.sum() == lost
    assert charged.daily.utility.sum() == pytest.approx(free.daily.utility.sum() - lost)
    totals = [analysis.losses(each).eval("utility_lost * people").sum() for each in (free, charged)]
    assert totals[1] - totals[0] == pytest.approx(lost)
    compared = ec.compare(toy(keys), {"behavior.death_cost": [0, 500]}, runs=1).comparison
    differences = compared.dropna(subset="difference").set_index("outcome").difference
    assert differences.utility_lost == pytest.approx(500 * deaths.sum() / 5000)
    assert differences.death_loss == pytest.approx(differences.utility_lost)


def test_a_checkpoint_keeps_the_alarm_and_the_weeks_reports(tmp_path):
    model = stepped(everything(delay=2), 9)
    model.save(tmp_path / "saved.zip")
    resumed = ec.load_checkpoint(tmp_path / "saved.zip")
    assert resumed.person(3).perceived_prevalence == model.person(3).perceived_prevalence > 0
    for each in (model, resumed):
        each.run_model()
    pd.testing.assert_frame_equal(model.daily, resumed.daily, check_exact=True)


def test_the_activity_rule_goes_by_the_news_and_by_caution():
    behavior = {
        **NEWS,
        "rule": "activity",
        "alpha": 30,
        "initial_alarm": 0.004,
        "caution_spread": 0.5,
    }
    results = ec.run(toy({"behavior": behavior, "layers.family.enabled": False}, days=1))
    traced = results.decisions.merge(results.agents, on="agent")
    exposure = 30 * 0.99986 * 0.074 * traced.optimal * 7 * 0.004 * traced.caution
    assert traced.activity.to_numpy() == pytest.approx(1 / (1 + exposure.to_numpy()))


def test_an_explanation_says_what_was_heard_and_what_was_at_stake():
    results = ec.run(
        ec.load_scenario(everything(), {"interventions": [WARNING], "trace.agents": "all"})
    )
    agents = results.agents.merge(
        results.decisions.query("day == 5 and state == 'susceptible'"), on="agent"
    )
    person = agents.query("county == 'B' and age_group == '65+'").iloc[0]
    table = analysis.explain(results, person.agent, 5)
    assert table.contacts[table.total.idxmax()] == person.choice
    text, cases = (
        " ".join(table.attrs["circumstances"]),
        results.daily.query("day < 5").diagnoses.sum(),
    )
    assert f"heard of {100 * cases / 7:,.0f} diagnoses" in text
    assert "infections to be 3,000 a day per 100,000. A warning held" in text
    assert f"multiplied the believed share by {person.caution:.2f}" in text
    assert "60.0 for a 20% chance of dying" in text
    others = 0.4 * (DEATH_COST * FATAL)[results.agents.age_group.cat.codes].mean()
    assert f"{math.floor(10 * others + 0.5) / 10} out of concern" in text


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"interventions": [WARNING]}, "(warn) has no effect unless behavior.information"),
        ({"behavior.calm_days": 30}, "calm_days has no effect unless"),
        ({"behavior.death_cost": 30}, "in the seir model, where nobody dies"),
        ({"behavior": {**NEWS, "awareness": "local"}}, "no effect on choices under behavior.aware"),
    ],
)
def test_news_and_fear_that_reach_nobody_get_a_note(keys, note):
    assert note in " ".join(toy(keys).notes)
