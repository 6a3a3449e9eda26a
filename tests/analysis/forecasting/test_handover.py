import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice.abm.settings.schedule import with_tables
from epichoice.analysis.forecasting import handover
from epichoice.analysis.forecasting.gap import substitutes
from epichoice.analysis.twin.model import Twin
from epichoice.analysis.twin.tables import twin_table
from epichoice.base.threads import Threads
from support import EVERYONE_ALIKE, toy

RISING = pd.DataFrame(
    {
        "date": pd.date_range("2020-09-05", periods=10, freq="7D"),
        "new_cases": [610, 655, 720, 780, 850, 930, 1010, 1110, 1220, 1340],
    }
)
CAP = {"kind": "limit_contacts", "max_contacts": 2}
FIRST = {"kind": "vaccinate", "doses": 0, "initial": 0.5, "against_infection": 0.4}
SECOND = {"kind": "vaccinate", "dose": 2, "interval_days": 1, "lag_days": 0}


def for_the_twin(*tables, **keys):
    scenario = toy({**EVERYONE_ALIKE, "days": 29, "interventions": tables, **keys})
    found = substitutes(scenario, Threads(1))
    twin_table(with_tables(scenario, found))
    return found


@pytest.mark.parametrize(
    ("tables", "named"), [([{**CAP, "compliance": 0.99}], "compliance"), ([FIRST, SECOND], "dose")]
)
def test_no_twin_is_built_of_what_it_cannot_represent(tables, named):
    with pytest.raises(ec.InputError, match=f"cannot represent interventions.*{named}"):
        Twin(toy(interventions=tables), corrected=True)


def test_a_disabled_vaccine_neither_blocks_nor_changes_the_twin():
    unused = {**FIRST, "against_infection": 0.95, "lag_days": 3, "enabled": False}
    both, alone = (toy(days=30, interventions=each) for each in ([unused, FIRST], [FIRST]))
    pd.testing.assert_frame_equal(twin_table(both), twin_table(alone))


@pytest.mark.parametrize(("compliance", "cap"), [(0.99, 2), (0.5, 5), (0.17, 7), (0, 8)])
def test_an_order_that_some_obey_becomes_the_cap_that_takes_as_many_contacts(compliance, cap):
    (order,) = for_the_twin({**CAP, "compliance": compliance})
    assert (order.max_contacts, order.compliance) == (cap, 1)


def test_a_series_of_compliance_becomes_a_cap_for_each_stretch():
    orders = for_the_twin({**CAP, "compliance": {"3": 1.0, "10": 0.5}, "end": 20})
    assert [(each.start, each.end, each.max_contacts) for each in orders] == [
        (3, 10, 2),
        (10, 20, 5),
    ]


def test_later_doses_add_to_the_protection_of_the_first_and_not_to_their_number():
    second = {**SECOND, "against_infection": 0.9, "against_severe": 0.95}
    (vaccine,) = for_the_twin(FIRST, second, **{"disease.model": "covid"})
    assert (vaccine.dose, vaccine.initial) == (1, (0.5, 0.5, 0.5))
    assert (vaccine.against_infection, vaccine.against_severe) == pytest.approx((0.9, 0.95), 0.01)


def test_the_agents_follow_the_forecast_under_an_order_that_only_some_obey(caplog):
    scenario = ec.load_scenario("us-covid", {"interventions.cap": {**CAP, "compliance": 0.6}})
    forecast = ec.forecast(scenario, RISING)
    keys = {"days": 29, "output.detailed_runs": 0}
    daily = ec.run(ec.load_scenario(forecast.scenario, keys)).daily
    cases = daily.groupby("day").diagnoses.sum().to_numpy()[1:].reshape(4, 7).sum(axis=1)
    low, high = (forecast.quantiles.query(f"output_type_id == {q}").value for q in (0.25, 0.75))
    assert all(low <= cases)
    assert all(cases <= high)
    assert forecast.scenario.interventions[-1].compliance == 0.6
    assert "cannot represent limit_contacts as given" in caplog.text
    assert "follows it poorly" not in caplog.text


def test_a_scenario_that_cannot_follow_its_forecast_says_so(caplog, monkeypatch):
    monkeypatch.setattr(handover, "_CORRECTIONS", ())
    monkeypatch.setattr(handover, "agents_over_twin", lambda *_: np.full((3, 5), np.log(3)))
    assert ec.forecast("us-covid", RISING).scenario
    assert "follows it poorly: in week 1 its agents give about" in caplog.text


def immune_by_week(keys):
    states = ec.forecast(ec.load_scenario("us-covid", keys), RISING).states
    return states.query("quantity == 'immune' and filter == 'with response'")["median"].to_numpy()


def test_the_filters_begin_with_the_scenarios_immunity_on_its_own_date(caplog):
    lately = {"disease.initial_immune": 0.4, "start": "2020-08-30"}
    assert immune_by_week({})[0] < 0.05
    assert immune_by_week(lately)[0] == pytest.approx(0.4, abs=0.02)
    assert "has 40% immune on 2020-08-30" in caplog.text
    waned = immune_by_week({**lately, "start": "2020-03-01"})[0]
    assert waned == pytest.approx(0.4 * np.exp(-182 / 400), abs=0.02)
    counted = {"start": "2020-08-30", "disease.initial_counts": {"10003": {"recovered": 292_000}}}
    assert immune_by_week(counted)[0] == pytest.approx(0.3, abs=0.02)


def test_the_forecasts_scenario_has_that_immunity_once():
    keys = {"disease.initial_immune": 0.4, "start": "2020-11-07", "disease.immunity_days": 1e5}
    started = ec.forecast(ec.load_scenario("us-covid", keys), RISING).scenario
    first = ec.run(ec.load_scenario(started, {"days": 1, "population.scale": 0.05})).daily
    assert first.recovered.sum() / (0.05 * 973_764) == pytest.approx(0.4, abs=0.04)
