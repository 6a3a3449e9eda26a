"""The headline is those infected during the run, and `attack_rate` keeps its meaning."""

import contextlib

import pytest

import epichoice as ec
from epichoice.analysis import baselines, charts
from epichoice.analysis.display.findings import findings, in_brief
from epichoice.analysis.twin.summary import twin_summary
from epichoice.cli.main import app
from support import EVERYONE_ALIKE, STRANGERS_ONLY, toy

DURING, EVER = "Attack rate during the run", "Ever infected, also before day 0"
AGAIN = {"disease.initial_immune": 0.4, "disease.immunity_days": 50, "disease.reinfection": 0.2}


def labels(results):
    return [row[0] for row in findings(results).rows]


def test_a_run_leads_with_the_people_in_its_table_of_infections():
    results = ec.run(toy(AGAIN, days=80))
    cases, row = results.infections, results.summary.iloc[0]
    people = cases.agent.nunique()
    assert row.infected - results.daily.query("day == 0").recovered.sum() < people < len(cases)
    assert findings(results).rows[4:6] == [
        (DURING, f"{people / 5000:.1%} ({people:,} people)"),
        (EVER, f"{row.attack_rate:.1%} ({row.infected:,} people)"),
    ]
    shares = results.agents.agent.isin(cases.agent).groupby(results.agents.county).mean()
    by_county = results.by_county.query("outcome == 'attack_rate_in_run'")
    assert by_county["mean"].tolist() == pytest.approx(shares.tolist())
    assert DURING in charts.county_outcome(results).to_json()
    assert EVER in charts.county_outcome(results, "attack_rate").to_json()


def test_a_comparison_shows_that_immunity_lowers_the_headline():
    results = ec.compare(toy(days=40), {"disease.initial_immune": [0, 0.6]}, runs=2)
    change = results.comparison.query("among == 'all'").groupby("outcome").difference.last()
    assert change.attack_rate_in_run < 0 < change.attack_rate
    assert labels(results).index(DURING) < labels(results).index(EVER)
    assert DURING in in_brief(results)[0][0]
    assert DURING in charts.comparison(results).to_json()


def test_without_earlier_cases_there_is_one_attack_rate():
    results = ec.compare(toy(days=20), {"disease.immunity_days": [5, 50]}, runs=1)
    assert results.summary.attack_rate_in_run.equals(results.summary.attack_rate)
    assert "attack_rate_in_run" not in {*results.comparison.outcome, *results.by_county.outcome}
    assert "Attack rate" in labels(results)
    assert not {DURING, EVER} & set(labels(results))
    drawn = charts.comparison(results, "attack_rate_in_run").to_dict()
    assert drawn == charts.comparison(results, "attack_rate").to_dict()


@pytest.mark.parametrize("disease", [{"disease.initial_immune": 0.4}, AGAIN])
def test_the_twin_counts_those_infected_during_the_run_as_the_agents_do(disease):
    """Among 100,000 who mix well, with 2,000 first cases, chance moves the share by about 0.004."""
    keys = {**STRANGERS_ONLY, **EVERYONE_ALIKE, **disease, "population.scale": 20}
    keys |= {"disease.initial_infected": 0.02, "disease.transmission": 0.04}
    keys |= {"layers.intercounty.weight": 1, "behavior.awareness": "none"}
    scenario = toy(keys, interventions=[{"kind": "vaccinate", "doses": 30}], days=80)
    agents, twin = ec.run(scenario).summary, twin_summary(scenario)["summary"]
    assert twin.attack_rate_in_run[0] == pytest.approx(agents.attack_rate_in_run[0], abs=0.012)
    found = baselines.scenario_twin(scenario, corrected=True).summary["attack_rate_in_run"]
    assert found == pytest.approx(twin.attack_rate_in_run[0])


def test_the_sensitivity_command_leads_with_it_where_immunity_is_varied(tmp_path):
    vary = ["--vary", "disease.initial_immune=0:0.6", "--vary", "disease.r0=2:3"]
    command = ["sensitivity", "toy", *vary, "--set", "days=10", "--twin", "--samples", "4"]
    with contextlib.suppress(SystemExit):
        app([*command, "--threads", "1", "--out", str(tmp_path)])
    outcomes = ec.load_sensitivity(tmp_path).indices.outcome
    assert outcomes.unique().tolist() == ["attack_rate_in_run", "attack_rate"]
