import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import epichoice as ec
from epichoice import analysis
from epichoice.abm.behavior.projection import project
from support import MASKS_AND_SEASON, contacts, masks_and_season, people, stepped, toy

# Reference values, from an independent solution.
RISING = [
    *(0.02551, 0.027991, 0.030037, 0.031803, 0.03339, 0.034859, 0.036249, 0.037585),
    *(0.038879, 0.040139, 0.041366, 0.042561, 0.04372, 0.04484, 0.045916),
]
DECISIONS = [
    (8, 0.25, (1, 15), [0.0] * 15, 10, 8, 42.38485421),
    (8, 0.25, (1, 15), [0.01] * 15, 10, 7, 40.98234242),
    (8, 0.25, (1, 15), RISING, 10, 6, 38.37972589),
    (8, 0.75, (1, 15), RISING, 10, 8, 328.56024229),
    (8, 0.25, (1, 15), RISING, 0, 8, 42.08411128),
    (8, 0.75, (1, 15), [0.25] * 15, 10, 7, 284.45549698),
    (3, 0.25, (1, 15), [0.01] * 15, 10, 1, 51.50642128),
    (14, 0.25, (5, 15), RISING, 50, 5, 36.54298382),
    (11.5, 0.5, (6, 24), [0.05] * 7, 20, 10, 83.82565285),
    (8, 0.25, (1, 15), [0.2], 10, 8, 2.82842712),
]


def obvious_worth(optimal, exponent, contacts, prevalence, transmission, illness_cost, **options):
    """The Bellman equations as they are written: the worth of each action today."""
    latent, infectious = options.get("latent_days", 4), options.get("infectious_days", 7)
    discount = options.get("discount", 0.99986)
    lo, hi = contacts
    lift = max(0, hi**2 - 2 * optimal * hi, lo**2 - 2 * optimal * lo)
    actions = range(lo, hi + 1)

    def u(factor, a):
        return max(0, 2 * factor * optimal * a - a * a + lift) ** exponent

    left, reinfection = options.get("vulnerability", 1), options.get("reinfection", 0)
    s = e = i = r = 0
    for theta in reversed(prevalence):
        worth, once_recovered, infected = {}, {}, e if latent else i
        for a in actions:
            p = left * (1 - math.exp(-transmission * a * theta))
            worth[a] = u(1, a) + discount * ((1 - p) * s + p * infected)
            once_recovered[a] = u(1, a) + discount * (r + reinfection * p * (infected - r))
        s = max(worth.values())
        if latent:
            e = max(u(0.9, a) for a in actions) + discount * ((1 - 1 / latent) * e + i / latent)
        ill = max(u(2 / 3, a) for a in actions) - illness_cost
        i = ill + discount * ((1 - 1 / infectious) * i + r / infectious)
        r = max(once_recovered.values())
    return once_recovered if options.get("recovered") else worth


def obvious_projection(counts, chosen, beta, family=0, latent=4, infectious=7, horizon=14):
    def theta(y):
        return chosen[2] * y[2] / np.dot(chosen, y)

    def slopes(_, y):
        new = y[0] * (beta * chosen[0] * theta(y) + family * y[2] / sum(y))
        onset = y[1] / latent if latent else new
        return [-new, new - onset, onset - y[2] / infectious, y[2] / infectious]

    days = np.arange(horizon + 1)
    return theta(solve_ivp(slopes, (0, horizon), counts, t_eval=days, rtol=1e-10, atol=1e-10).y)


@pytest.mark.parametrize("case", DECISIONS)
def test_decisions_match_the_reference_values(case):
    optimal, exponent, allowed, prevalence, cost, choice, value = case
    decision = ec.decide(
        optimal=optimal,
        exponent=exponent,
        contacts=allowed,
        prevalence=prevalence,
        transmission=0.045,
        illness_cost=cost,
    )
    assert (decision.choice, decision.value) == (choice, pytest.approx(value, abs=1e-7))


@st.composite
def problems(draw):
    lo = draw(st.integers(0, 10))
    hi = lo + draw(st.integers(0, 25))
    return {
        "optimal": draw(st.integers(8 * lo, 8 * hi)) / 8,
        "exponent": draw(st.floats(0.1, 1)),
        "contacts": (lo, hi),
        "prevalence": draw(st.lists(st.floats(0, 0.5), min_size=1, max_size=25)),
        "transmission": draw(st.floats(0, 0.5)),
        "illness_cost": draw(st.floats(0, 100)),
        "latent_days": draw(st.none() | st.floats(1, 10)),
        "infectious_days": draw(st.floats(1, 20)),
        "discount": draw(st.floats(0.5, 1)),
    }


@given(problems())
def test_decisions_agree_with_a_slow_and_obvious_solver(problem):
    worth, decision = obvious_worth(**problem), ec.decide(**problem)
    assert decision.value == pytest.approx(max(worth.values()), abs=1e-8)
    assert worth[decision.choice] == pytest.approx(max(worth.values()), abs=1e-8)


def test_a_tie_goes_to_the_lower_number():
    assert ec.decide(optimal=7.5, exponent=0.25, prevalence=[0, 0], transmission=0.1).choice == 7


def test_decide_takes_numpy_values():
    decision = ec.decide(
        optimal=np.int64(8), exponent=0.25, prevalence=np.full(15, 0.01), transmission=0.045
    )
    assert decision.choice == 7


@pytest.mark.parametrize(
    "bad", [{"exponent": 0}, {"prevalence": []}, {"prevalence": [2]}, {"contacts": (5, 1)}]
)
def test_decide_refuses_an_impossible_argument_by_name(bad):
    good = {"optimal": 8, "exponent": 0.25, "prevalence": [0.1], "transmission": 0.045}
    with pytest.raises(ec.InputError, match=f"^{next(iter(bad))} must"):
        ec.decide(**{**good, **bad})


def projected(counts, chosen, beta, family, latent):
    rows = [np.array([each], float) for each in (counts, chosen, beta, family)]
    return project(*rows, latent, 7, 14)[0]


def test_the_projection_matches_the_reference_values():
    found = projected([9000, 400, 400, 200], [8, 7, 5, 8], 0.045, 0, 4)
    assert found == pytest.approx(RISING, abs=1e-6)


@pytest.mark.parametrize(("beta", "latent", "exposed"), [(0.05, 4, 30), (0.9, 1, 30), (0.1, 0, 0)])
def test_the_projection_agrees_with_scipy(beta, latent, exposed):
    counts, chosen = [9000, exposed, 20, 950], [12, 9, 7, 11]
    expected = obvious_projection(counts, chosen, beta, 0.15, latent)
    assert projected(counts, chosen, beta, 0.15, latent) == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("awareness", ["global", "county"])
@pytest.mark.parametrize("measures", [[], MASKS_AND_SEASON], ids=["plain", "masks and season"])
def test_a_days_choices_follow_from_the_counts_and_yesterdays_contacts(awareness, measures):
    """Rebuilds the whole chain from what the model shows, with the obvious solvers."""
    costs, stays = {"0-17": 6, "18-64": 17, "65+": 40}, {"latent_days": 3, "infectious_days": 9}
    weights = {"family": 1.7, "work": 1.3, "intercounty": 0.4}
    keys = {
        "behavior": {"awareness": awareness, "horizon": 11, "discount": 0.97},
        "behavior.illness_cost": list(costs.values()),
        "disease": {**stays, "initial_infected": {"A": 30, "B": 100}},
        "layers": {name: {"weight": weight} for name, weight in weights.items()},
    }
    scenario = toy(keys, days=7, interventions=measures)
    model, agents = stepped(scenario, 6), people(scenario)
    yesterday = pd.DataFrame(dict(model.graph.nodes(data=True)).values()).query("county == 'B'")
    met = contacts(model).query("layer == 'work'")
    at_work = met.agent.isin(yesterday.index).sum() / yesterday.choice.sum()
    chance = 0.074 * (masks_and_season(6) if measures else 1)
    beta = chance * (weights["work"] * at_work + weights["intercounty"] * (1 - at_work))
    states = ["susceptible", "exposed", "infectious", "recovered"]
    agents["state"] = [person.state for person in model.agents]
    seen = agents if awareness == "global" else agents[agents.county == "B"]
    relatives = seen.groupby("family").agent.transform("size").mean() - 1
    theta = obvious_projection(
        seen.state.value_counts()[states].to_numpy(),
        yesterday.groupby("state").choice.mean()[states].to_numpy(),
        beta,
        chance * weights["family"] * relatives,
        *stays.values(),
        horizon=11,
    )
    model.step()
    deciders = agents.query("county == 'B' and state == 'susceptible'").head(150)
    for row in deciders.itertuples():
        problem = row.optimal, row.curvature, (1, 15), theta, beta, costs[row.age_group]
        worth = obvious_worth(*problem, **stays, discount=0.97)
        assert model.person(row.agent).choice == max(worth, key=worth.get)
        assert model.person(row.agent).perceived_prevalence == pytest.approx(theta[0])
    assert any(model.person(row.agent).choice < row.optimal for row in deciders.itertuples())
    # A choice is a whole number, which hides a small error in the days ahead. Its worth does not.
    total = analysis.explain(ec.run(scenario), row.agent, 6).total
    assert np.diff(total) == pytest.approx(np.diff(list(worth.values())), abs=1e-5)


def test_choices_under_a_vaccine_and_reinfection_agree_with_the_obvious_solver():
    keys = {
        "behavior.awareness": "local",
        "layers.work.weight": 0.8,
        "layers.intercounty.weight": 0.8,
        "disease.reinfection": 0.6,
    }
    vaccine = {"kind": "vaccinate", "doses": 5000, "lag_days": 0, "against_infection": 0.35}
    counts = {"A": {"infectious": 400, "recovered": 1000}}
    model = stepped(toy({**keys, "disease.initial_counts": counts}, interventions=[vaccine]), 1)
    for index in range(200):
        person, state = model.person(index), model.graph.nodes[index]["state"]
        if state != "infectious":
            theta, options = (
                [person.perceived_prevalence] * 15,
                {"vulnerability": 0.65, "reinfection": 0.6},
            )
            worth = obvious_worth(
                person.optimal,
                person.curvature,
                (1, 15),
                theta,
                0.074 * 0.8,
                10,
                recovered=state == "recovered",
                **options,
            )
            assert person.choice == max(worth, key=worth.get)


def test_people_in_other_states_take_the_peak_of_their_own_curve(write):
    counties = write("c.csv", "county,population,optimum_factor_infectious\nA,2000,\nB,2000,0.25\n")
    factors = {"exposed": 0.8, "infectious": 0.55, "recovered": 1.2}
    keys = {"population.counties": counties, "behavior.optimum_factor": factors}
    model = stepped(toy({**keys, "disease.initial_infected": 400}), 8)
    nodes = pd.DataFrame(dict(model.graph.nodes(data=True)).values()).query(
        "state != 'susceptible'"
    )
    factor = nodes.state.map(factors)
    factor[(nodes.county == "B") & (nodes.state == "infectious")] = 0.25
    nearest = np.ceil((factor * nodes.optimal - 0.5).round(9)).clip(1, 15)
    assert (nodes.choice == nearest).all()
    assert nodes.state.nunique() == 3
