from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice import analysis
from epichoice.analysis.baselines import scenario_twin
from support import (
    assert_same_results,
    assert_share,
    contacts,
    early_generations,
    people,
    stepped,
    toy,
)

CENSUS = Path(__file__).parents[4] / "shared/data/us/commuting_acs2015.csv.gz"
ON = {"layers.work.commuting": True}
ROWS = ["AA60", "AB30", "AC10", "AZ99", "BB95", "BC05", "CC40", "CA40", "DD70"]
FLOWS = pd.DataFrame([(r[0], r[1], int(r[2:])) for r in ROWS], columns=["home", "work", "workers"])
TOWNS = {**ON, "population.mobility": FLOWS, "population.scale": 4, "behavior.awareness": "none"}


def misplaced(scenario, flows):
    """The most by which any flow is off, in people."""
    adults = (
        people(scenario).query("age_group != '0-17'").astype({"county": str, "work_county": str})
    )
    found = pd.crosstab(adults.county, adults.work_county)
    given = flows.pivot_table("workers", "home", "work", "sum", fill_value=0)
    given = given.loc[found.index, found.columns]
    return (found - given.mul(found.sum(axis=1) / given.sum(axis=1), axis=0)).abs().max(axis=None)


def test_adults_work_where_the_table_says_and_children_stay():
    assert misplaced(toy(TOWNS), FLOWS) < 1
    agents = people(toy(TOWNS))
    assert (agents.work_county == agents.county)[agents.age_group == "0-17"].all()
    assert (agents.groupby("workplace").work_county.nunique() == 1).all()
    assert agents.groupby("workplace").county.nunique().max() == 3
    assert "work_county" not in people(toy())


@pytest.mark.skipif(not CENSUS.exists(), reason="there is no ../shared/data")
def test_marylands_flows_are_those_of_the_census():
    keys = {"population.counties": "us:MD", "population.scale": 0.01, "population.mobility": CENSUS}
    flows = pd.read_csv(CENSUS, dtype={"home": str, "work": str})
    assert misplaced(toy({**ON, **keys}), flows[flows.home.str.startswith("24")]) < 1


def test_by_distance_each_county_has_as_many_jobs_as_adults_and_near_ones_trade_more():
    counties = {"county": list("ABC"), "population": [9000, 3000, 3000], "lat": [0, 0.2, 0.6]}
    agents = people(toy({**ON, "population.counties": pd.DataFrame(counties).assign(lon=0)}))
    flows = pd.crosstab(agents.county, agents.work_county).to_numpy()
    assert np.abs(flows - flows.T).max() <= 2
    assert flows[0, 1] > 10 * flows[0, 2] > 0


def test_a_commuter_travels_by_the_stricter_county_and_otherwise_meets_strangers():
    orders = [
        {"kind": "restrict_travel", "factor": factor, "counties": [county]}
        for county, factor in (("A", 0.7), ("B", 0.4))
    ]
    agents = people(toy(TOWNS))
    free, held = (stepped(toy(TOWNS, interventions=each), 1) for each in ([], orders))
    at_work = [
        agents.agent.isin(contacts(each).query("layer == 'work'").agent) for each in (free, held)
    ]
    scheduler = held._scheduler
    kept = agents.agent.isin(scheduler.society.network.kept_home(scheduler.now.network.wiring))
    for route, chance in (("AB", 0.4), ("AC", 0.7), ("CA", 0.7), ("BB", 1)):
        on_it = (agents.county == route[0]) & (agents.work_county == route[1])
        assert_share((~kept[on_it]).sum(), on_it.sum(), chance)
    assert at_work[0][kept].mean() > 0.9
    assert not at_work[1][kept].any()
    made = contacts(held).query("layer != 'family'").agent.value_counts()
    assert made.reindex(agents.agent[kept]).sum() > 0.99 * scheduler.now.choice[kept].sum()


@pytest.mark.parametrize(("factor", "spreads"), [(1, True), (0, False)])
def test_commuters_alone_carry_an_epidemic_across_county_lines(caplog, factor, spreads):
    keys = {"layers.intercounty.enabled": False, "disease.initial_infected": {"A": 200}, "days": 15}
    order = {"kind": "restrict_travel", "factor": factor}
    results = ec.run(toy({**TOWNS, **keys}, interventions=[order]))
    infected = results.summary_by_county.set_index("county").infected
    assert (infected["B"] > 0, infected["D"]) == (spreads, 0)
    assert "no effect" not in caplog.text


def test_a_closure_goes_by_the_workplace_and_is_charged_at_home():
    order = {"kind": "close_layer", "layer": "work", "counties": ["B"]}
    agents, usual = people(toy(TOWNS)), contacts(stepped(toy(TOWNS), 1)).query("layer == 'work'")
    is_closed = usual.agent.map(agents.work_county) == "B"
    scenario = toy(TOWNS, interventions=[order], days=1)
    left = contacts(stepped(scenario, 1)).query("layer == 'work'")
    assert left.to_numpy().tolist() == usual[~is_closed].to_numpy().tolist()
    results = ec.run(scenario)
    lost = usual.agent[is_closed].map(agents.county).value_counts(sort=False)
    assert results.daily.contacts_given_up.tolist() == lost.tolist()
    for route, is_told in (("AB", True), ("BC", False)):
        on_it = (agents.county == route[0]) & (agents.work_county == route[1])
        said = " ".join(analysis.explain(results, on_it.idxmax(), 0).attrs["circumstances"])
        assert ("100% closed to them (close_layer, by interventions.0)" in said) == is_told
        assert "outside their own county" in said


def test_a_checkpoint_goes_on_as_the_run_did(tmp_path):
    orders = [{"kind": "restrict_travel", "factor": 0.5}, {"kind": "test_and_trace"}]
    whole = stepped(toy(TOWNS, interventions=orders), 6)
    whole.save(tmp_path / "saved.zip")
    resumed = ec.load_checkpoint(tmp_path / "saved.zip")
    for model in (whole, resumed) * 6:
        model.step()
    assert_same_results(whole, resumed, ("daily", "infections"))


@pytest.mark.slow
def test_r0_is_met_with_commuters():
    scenario = toy(
        {**TOWNS, "disease.r0": 2, "population.scale": 60, "disease.initial_infected": 15}
    )
    runs = (early_generations(scenario.model_copy(update={"seed": seed})) for seed in range(10))
    fourth, fifth = sum(runs)
    assert fifth / fourth == pytest.approx(2, rel=0.05)


def test_commuting_is_noted_where_it_is_idle_and_refused_by_the_twin(caplog):
    toy({**ON, "population.counties": "us:DC"})
    assert "layers.work.commuting has no effect while there is only one county" in caplog.text
    with pytest.raises(ec.InputError, match=r"cannot represent layers\.work\.commuting"):
        scenario_twin(toy(ON))
