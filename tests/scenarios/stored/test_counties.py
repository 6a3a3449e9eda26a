"""Counties' outcomes, against counts of the people themselves."""

import json

import pandas as pd
import pytest

import epichoice as ec
from support import toy

REAL = pd.Series({"A": 2400, "B": 1400})
WANING = {
    "population.scale": 0.123,
    "days": 45,
    "disease.model": "covid",
    "disease.transmission": 0.2,
    "disease.immunity_days": 5,
    "behavior.awareness": "none",
    "output.detailed_runs": "all",
}


def as_release_0_1_0_stored_it(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    for name in ("by_county", "summary_by_county"):
        manifest["tables"].remove(name)
        (folder / f"{name}.parquet").unlink()
    (folder / "manifest.json").write_text(json.dumps(manifest))
    summary = pd.read_parquet(folder / "summary.parquet")
    later = ["infections", "scale", "peak_on_last_day", "infected_in_run", "attack_rate_in_run"]
    summary.drop(columns=later).to_parquet(folder / "summary.parquet")
    return ec.load_results(folder)


def test_each_county_is_scaled_to_its_real_people(tmp_path):
    results = ec.run(toy(WANING), runs=3, threads=1, out=tmp_path)
    cases = results.infections.merge(results.agents).astype({"county": str})
    cases, days = (table.groupby(["county", "run"]) for table in (cases, results.daily))
    sizes = results.agents.query("run == 0").county.value_counts()
    counted = {
        "infections": cases.size(),
        "attack_rate": cases.agent.nunique(),
        "deaths": days.deaths.sum(),
        "admissions": days.admissions.sum(),
        "peak_beds": days.hospitalized.max(),
    }
    table = pd.read_csv(tmp_path / "by_county.csv")
    assert list(table) == ["county", "name", "population", "outcome", "mean", "low", "high"]
    table = table.set_index(["county", "outcome"])
    for outcome, counts in counted.items():
        for county, people in REAL.items():
            runs = counts[county] / sizes[county] * (1 if outcome == "attack_rate" else people)
            expected = [people, runs.mean(), runs.min(), runs.max()]
            assert table.loc[county, outcome].tolist()[1:] == pytest.approx(expected)
    assert results.summary.infections.tolist() == results.infections.groupby("run").size().tolist()
    assert (results.summary.infections > results.summary.infected).all()


@pytest.mark.parametrize("detailed", ["all", 1])
def test_an_earlier_folder_gives_what_can_be_derived_and_no_more(tmp_path, detailed):
    scenario = toy({**WANING, "output.detailed_runs": detailed})
    new = ec.compare(scenario, {"population.scale": [0.1, 0.15]}, runs=2, threads=1, out=tmp_path)
    summary, expected = new.summary, new.by_county
    old = as_release_0_1_0_stored_it(tmp_path)
    pd.testing.assert_frame_equal(old.summary, summary)
    if detailed == 1:
        expected = expected.query("outcome != 'attack_rate'").reset_index(drop=True)
    pd.testing.assert_frame_equal(old.by_county, expected)


def test_an_earlier_folder_tells_who_was_infected_during_a_run_that_began_with_immunity(tmp_path):
    scenario = toy({**WANING, "disease.initial_immune": 0.5, "days": 20})
    new = ec.compare(scenario, {"population.scale": [0.1, 0.15]}, runs=2, threads=1, out=tmp_path)
    summary = new.summary
    assert (summary.infected_in_run < summary.infected).all()
    pd.testing.assert_frame_equal(as_release_0_1_0_stored_it(tmp_path).summary, summary)


@pytest.mark.parametrize(("scale", "warning"), [(0.1, "1 of 2 counties (Few)"), (1, None)])
def test_only_a_sample_can_be_too_thin_even_where_its_own_count_is_high(
    write, caplog, scale, warning
):
    counties = write("c.csv", "county,name,population\nA,Many,3000\nB,Few,600\n")
    keys = {"population.counties": counties, "population.scale": scale, "population.counts": "real"}
    scenario = toy({**keys, "disease.initial_infected": {"A": 200, "B": 100}, "days": 1})
    table = ec.run(ec.load_scenario(scenario, {"disease.transmission": 0})).by_county
    assert table["mean"][0] == 200
    assert (warning in caplog.text) if warning else "too thin" not in caplog.text
