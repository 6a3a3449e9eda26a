import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import epichoice as ec
from epichoice.abm.disease import stays
from epichoice.abm.settings.forecast import ForecastParameters
from epichoice.analysis.forecasting import dynamics
from epichoice.analysis.forecasting.dynamics import SERIES, STATES, run_week
from epichoice.analysis.forecasting.filters import filter_of, own_dynamics
from epichoice.analysis.forecasting.mixture import QUANTILES, flat_baseline, interval_score
from epichoice.analysis.forecasting.response import responses_at
from support import STRANGERS_ONLY, toy

STATE = [4e-3, 5e-3, 0.2, 7e-3, 6e-3, 2e-4, 3e-4, 4e-4, 9e-4, 2.1, 1.1, 0.3, 0.05, 0.15, 1.2]


def week(model, state):
    logs, slopes = np.append(np.log(state), np.zeros(SERIES)), np.empty((STATES + SERIES, STATES))
    run_week(model, 1e9, 0.9, logs, slopes, np.empty((STATES + SERIES, STATES + 1)))
    return logs, slopes


@pytest.fixture(scope="module")
def model():
    keys = ForecastParameters(depletion=1.4)
    return filter_of(own_dynamics(ec.load_scenario("us-covid")), keys, 0)[0]


def test_the_slopes_of_a_week_are_those_of_nudging_each_state(model):
    logs, slopes = week(model, STATE)
    for state, nudge in enumerate(np.exp(1e-5 * np.eye(STATES))):
        moved = (week(model, STATE * nudge)[0] - logs) / 1e-5
        assert slopes[:, state] == pytest.approx(moved, abs=1e-3)


def test_a_steady_epidemic_stays_so_and_reports_its_shares(model):
    model, daily, state = model._replace(waning=1e-3 / 0.2), 1e-3, np.array(STATE)
    delays, (detection, severity, fatality) = model.delays, STATE[11:14]
    state[:5] = daily * np.array([model.latent_days, model.infectious_days, 200, *delays[:2]])
    state[5:8] = daily * severity * delays[2] / 3
    events = daily * np.array([detection, severity, severity * fatality])
    state[dynamics.ALARM] = model.told[:2] @ events[[0, 2]]
    contacts = responses_at(model.response, state[dynamics.ALARM] * state[dynamics.CAUTION])
    state[dynamics.TRANSMISSION] = 1 / (0.9 * 1.1 * contacts * 0.8**1.4)
    assert np.exp(week(model, state)[0]) == pytest.approx([*state, *(7 * events)], rel=1e-5)


def test_the_delays_start_from_the_disease():
    own = own_dynamics(ec.load_scenario("us-covid"))
    assert own.delays[1:] == pytest.approx([stays.TO_ADMISSION[0], stays.TO_DEATH[0]], abs=0.01)
    own = own_dynamics(toy({"disease.latent_days": 3, "disease.infectious_days": 9}))
    assert (own.latent_days, own.infectious_days) == pytest.approx((3, 9))


def test_the_response_is_the_scenarios_own_decision():
    keys = {"behavior.information": "reported", "behavior.illness_cost": 30}
    alike = pd.DataFrame({"county": list("ABCD") * 5, "optimal": 8, "curvature": 0.25})
    scenario = toy({**STRANGERS_ONLY, **keys, "population.people": alike})
    weight, table = scenario.layers.intercounty.weight, own_dynamics(scenario).response
    found = []
    for alarm in (1e-6, 1e-3, 4e-3):
        options = {"illness_cost": 30, "transmission": 0.074 * weight}
        choice = ec.decide(optimal=8, exponent=0.25, prevalence=[7 * alarm] * 15, **options).choice
        assert 8 * responses_at(table, alarm) == pytest.approx(choice, abs=0.6)  # it is smoothed
        found.append(choice)
    assert found == sorted(set(found), reverse=True)


def test_the_score_is_the_published_sum_over_intervals():
    quantiles = norm.ppf(QUANTILES, 100, 20)
    for truth in (30.0, 104.0, 133.0):
        total = abs(truth - 100) / 2
        for alpha, low, high in zip(2 * QUANTILES[:11], quantiles, quantiles[::-1], strict=False):
            total += alpha / 2 * (high - low) + max(low - truth, 0) + max(truth - high, 0)
        assert interval_score(quantiles, np.array(truth)) == pytest.approx(total / 11.5)


def test_the_flat_line_stays_at_the_last_count_and_widens_as_a_walk():
    counts = 5000 + np.cumsum(np.random.default_rng(3).normal(0, 10, 4000))
    found = flat_baseline(counts, 4)
    for weeks in (1, 4):
        expected = norm.ppf(QUANTILES[2:-2], counts[-1], 10 * weeks**0.5)
        assert found[weeks - 1, 2:-2] == pytest.approx(expected, abs=1.5)
