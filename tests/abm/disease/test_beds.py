import pandas as pd
import pytest

import epichoice as ec
from epichoice import analysis
from support import assert_same_results, assert_share, toy

WAVE = {"disease.model": "covid", "behavior.awareness": "none", "days": 110}
COUNTIES = pd.DataFrame({"county": ["A", "B", "C"], "population": 3000, "beds": [25, 0, 7]})


def in_beds(daily, keys):
    return (daily.hospitalized - daily.without_bed).groupby([daily[key] for key in keys]).sum()


def test_pooled_beds_fill_and_nobody_is_turned_away_from_a_free_one():
    results = ec.run(toy({**WAVE, "disease.beds": 410}))
    used = in_beds(results.daily, ["day"])
    refused = results.daily.groupby("day").turned_away.sum().shift(fill_value=0)
    assert used.max() == 20
    assert set(used[refused > 0]) == {20}
    assert results.summary.turned_away.item() == results.daily.turned_away.sum() > 0


@pytest.mark.slow
def test_each_county_has_the_beds_of_its_table_unless_they_are_pooled():
    keys = {**WAVE, "population.counties": COUNTIES, "disease.beds": "counties"}
    apart = toy({**keys, "disease.pool_beds": False})
    assert any("turn everyone away: B" in note for note in apart.notes)
    used = in_beds(ec.run(apart).daily, ["county", "day"])
    assert used.groupby("county").max().tolist() == [25, 0, 7]
    assert in_beds(ec.run(toy(keys)).daily, ["day"]).max() == 32
    assert in_beds(ec.run(toy({**keys, "population.scale": 0.5})).daily, ["day"]).max() == 16


@pytest.mark.slow
def test_a_tables_beds_set_no_limit_unasked_and_enough_beds_change_nothing():
    free = toy({**WAVE, "population.counties": COUNTIES, "behavior.awareness": "global"})
    assert any("disease.beds" in note for note in free.notes)
    roomy = {"disease.beds": 100_000, "population.counties": COUNTIES.drop(columns="beds")}
    assert_same_results(ec.run(free), ec.run(ec.load_scenario(free, roomy)), ["infections"])


@pytest.mark.slow
def test_those_turned_away_die_more_often_by_the_factor():
    disease = {"hospitalized": 0.4, "fatal": 0.06, "beds": 0, "fatal_without_bed": 3.5}
    summary = ec.run(toy({**WAVE, "disease": disease, "days": 220})).summary.iloc[0]
    assert summary.turned_away == summary.admissions
    assert_share(summary.deaths, summary.admissions, 3.5 * 0.15)


def test_people_know_that_hospitals_are_full():
    keys = {**WAVE, "behavior": {"awareness": "county", "death_cost": 500}, "days": 45}
    results = ec.run(toy({**keys, "disease.beds": 0, "disease.fatal_without_bed": 3}))
    well = results.agents[~results.agents.agent.isin(results.infections.agent)]
    person = well.query("age_group == '65+'").agent.iloc[0]
    story = " ".join(analysis.explain(results, int(person), 44).attrs["circumstances"])
    assert "100% of those who needed a hospital bed had none" in story
    assert "12.6% chance of dying" in story


def test_patients_on_day_0_take_only_the_beds_that_there_are():
    keys = {"disease.initial_counts": {"A": {"hospitalized": 13}}, "disease.beds": 100}
    first = ec.run(toy({**WAVE, **keys, "days": 1})).daily
    assert (first.hospitalized.sum(), first.without_bed.sum()) == (13, 8)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs a table"),
        ({"population.counties": COUNTIES.drop(columns="beds")}, "no column 'beds'"),
        ({"population.counties": COUNTIES.assign(beds=[1, None, 2])}, "row 2: beds"),
    ],
)
def test_beds_by_county_must_be_given(keys, message):
    with pytest.raises(ec.InputError, match=message):
        toy({**WAVE, "disease.beds": "counties", **keys})


@pytest.mark.slow
def test_a_mean_size_of_households_counts_on_request_beside_the_beds(write):
    file = write("c.csv", "county,population,mean_household_size,acute\nA,900,3.6,7\n")
    unasked = ec.load_scenario({"population": {"counties": file}})
    assert any("columns.household_size" in note for note in unasked.notes)
    columns = {"beds": "acute", "household_size": "mean_household_size"}
    keys = {"reading.counties.columns": columns, "days": 1}
    assert ec.run(ec.load_scenario(unasked, keys)).agents.family.nunique() == 250
