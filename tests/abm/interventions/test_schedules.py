import datetime
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice import analysis
from epichoice.analysis.twin.tables import solve_twin, twin_table
from support import assert_same_results, assert_share, toy

DOSES = Path(__file__).parents[4] / "shared/data/behavior/vaccinations.csv.gz"
NO_CASES = {"disease.initial_infected": 0}
KINDS = [
    ({"kind": "limit_contacts"}, "max_contacts", (2, 6)),
    ({"kind": "limit_contacts", "max_contacts": 2}, "compliance", (0.9, 0.4)),
    ({"kind": "change_payoff"}, "factor", (0.4, 0.7)),
    ({"kind": "masks"}, "share", (0.3, 0.8)),
    ({"kind": "close_layer", "layer": "work"}, "share", (0.9, 0.2)),
    ({"kind": "restrict_travel"}, "factor", (0.1, 0.6)),
    ({"kind": "scale_transmission"}, "factor", (1.4, 0.5)),
    ({"kind": "import_cases"}, "cases", (3.0, 7.0)),
    ({"kind": "vaccinate", "lag_days": 1}, "doses", (50.5, 20.0)),
    ({"kind": "test_and_trace"}, "testing", (0.3, 0.1)),
    ({"kind": "test_and_trace", "testing": 0.5}, "max_found", (2.0, 5.0)),
    ({"kind": "warn"}, "infections", (0.01, 0.03)),
]


def date(day):
    return datetime.date(2020, 3, 1) + datetime.timedelta(day)


def doses_given(text, days=8, **reading):
    frame = pd.read_csv(io.StringIO(text))
    table = {"kind": "vaccinate", "doses": frame, "reading": reading or None}
    totals = ec.run(toy(NO_CASES, interventions=[table], days=days)).daily.groupby("day").vaccinated
    return np.diff(totals.sum(), prepend=0).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("table", "key", "values"), KINDS)
def test_a_series_is_a_table_for_each_of_its_steps(table, key, values):
    keys = {"days": 30, "disease.initial_infected": 100, "behavior.information": "reported"}
    steps = [
        {**table, key: values[0], "start": 5, "end": 17},
        {**table, key: values[1], "start": 17},
    ]
    stepwise = toy(keys, interventions=steps)
    inline = toy(keys, interventions=[{**table, key: {date(17): values[1], 5: values[0]}}])
    assert_same_results(ec.run(inline), ec.run(stepwise))
    frame = pd.DataFrame({"date": [date(5), date(17)], key: values})
    filed = toy(keys, interventions=[{**table, key: frame, "reading": {"between": "same"}}])
    assert_same_results(ec.run(filed), ec.run(stepwise))
    if key not in ("testing", "max_found", "compliance"):
        pd.testing.assert_frame_equal(twin_table(inline), twin_table(stepwise))
        pd.testing.assert_frame_equal(solve_twin(filed, True)[1], solve_twin(stepwise, True)[1])


@pytest.mark.slow
def test_a_file_by_county_gives_each_its_own_and_is_kept_with_the_results(write, tmp_path):
    text = "county;date;doses\nA;01.03.2020;10\nB;13.03.2020;4\nZ;13.03.2020;9\nA;14.03.2020;1\n"
    table = {"kind": "vaccinate", "doses": write("d.csv", text), "reading": {"between": "same"}}
    scenario = toy({**NO_CASES, "output.checkpoints": [5]}, interventions=[table], days=20)
    assert "outside the scenario: Z" in " ".join(scenario.notes)
    assert "no doses for C, D" in " ".join(scenario.notes)
    results = ec.run(scenario, out=tmp_path / "out")
    assert results.daily.query("day == 19").vaccinated.tolist() == [13 * 10 + 7, 8 * 4, 0, 0]
    (tmp_path / "d.csv").unlink()
    assert_same_results(ec.run(tmp_path / "out/scenario.toml"), results, ["daily"])
    model = ec.load_checkpoint(tmp_path / "out/checkpoints/day-5.zip")
    model.step()
    assert model.daily.vaccinated.max() == 60
    moved = [{"kind": "masks", "share": 0.1}, scenario.interventions[0].model_dump()]
    assert (
        ec.run(ec.load_scenario(scenario, {"interventions": moved})).daily.vaccinated.max() == 137
    )


def test_amounts_are_read_as_days_running_totals_or_periods():
    rows = "date,{}\n2020-03-02,6\n2020-03-05,12\n2020-03-06,\n2020-03-07,20\n"
    assert doses_given(rows.format("doses_cum")) == [0, 6, 2, 2, 2, 4, 4, 0]
    assert doses_given(rows.format("doses"), between="zero") == [0, 6, 0, 0, 12, 0, 20, 0]
    assert doses_given(rows.format("doses"), between="same") == [0, 6, 6, 6, 12, 12, 20, 20]
    assert doses_given(rows.format("doses"), between="spread") == [4, 2, 4, 4, 4, 10, 10, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "date,doses\n2020-03-01,5\n2020-03-08,3\n",
            "lacks some days. Set interventions.0.reading",
        ),
        ("date,doses\n" + "".join(f"2020-03-0{n},{n}\n" for n in range(1, 8)), "never falls"),
        ("date,doses\n2020-03-01,5\n2020-03-01,3\n", "row 2: date must come once"),
        ("date,a,b\n2020-03-01,5,3\n", r"interventions.0.reading.columns.doses"),
        ("date,doses\n2020-03-01,-5\n", "row 1: doses must be between"),
        ("county,date,doses\nZ,2020-03-01,5\n", "no row is for the scenario's counties"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_way_out(text, message):
    with pytest.raises(ec.InputError, match=message):
        doses_given(text)


def test_a_states_amount_is_shared_by_its_people():
    frame = pd.DataFrame({"state": ["MD", "VA"], "date": date(0), "doses": [604_568, 7]})
    keys = {**NO_CASES, "population.counties": "us:24029,24039", "days": 1}
    daily = ec.run(toy(keys, interventions=[{"kind": "vaccinate", "doses": frame}])).daily
    assert daily.vaccinated.sum() == daily.susceptible.sum() // 10


@pytest.mark.skipif(not DOSES.exists(), reason="needs the CDC's doses by state")
def test_the_public_file_of_doses_gives_marylands_totals():
    tables = [{"kind": "vaccinate", "doses": DOSES, "dose": dose} for dose in (1, 2)]
    keys = {**NO_CASES, "population": {"counties": "us:MD", "scale": 0.002}, "start": "2021-07-27"}
    doses = ec.run(toy(keys, interventions=tables, days=4)).vaccinations.dose.value_counts()
    assert doses.tolist() == pytest.approx([0.002 * 3_906_200, 0.002 * 3_551_567], rel=0.002)


def test_an_override_replaces_a_series_unless_it_names_a_date():
    scenario = toy(interventions=[{"kind": "masks", "name": "m", "share": {3: 0.1, 9: 0.2}}])
    whole = ec.load_scenario(scenario, {"interventions.m.share": {"2020-04-01": 0.5}})
    assert whole.interventions[0].share == {"2020-04-01": 0.5}
    point = ec.load_scenario(scenario, {"interventions.m.share.9": 0.7})
    assert point.interventions[0].share == {"3": 0.1, "9": 0.7}
    with pytest.raises(ec.InputError, match=r"interventions.0.share.9 must be less than"):
        ec.load_scenario(scenario, {"interventions.m.share.9": 7})


@pytest.mark.slow
def test_a_table_holds_on_its_weekdays_and_goes_by_its_name():
    table = {"kind": "vaccinate", "name": "fair", "doses": 10, "weekdays": ["Sat", "sunday"]}
    scenario = toy(NO_CASES, interventions=[table], days=15)
    results = ec.run(scenario)
    assert sorted(set(results.vaccinations.day)) == [0, 6, 7, 13, 14]  # from a Sunday
    assert set(results.interventions.name) == {"fair"}
    assert "fair" in str(analysis.charts.epidemic_curve(results).to_dict())
    assert twin_table(scenario).query("day == 14").vaccinated.sum() == pytest.approx(50)


def test_a_day_off_finds_nobody_and_frees_nobody():
    table = {"kind": "test_and_trace", "testing": 0.3, "weekdays": "mon", "delay": 0}
    keys = {"disease.initial_infected": 100, "days": 8}
    days = (
        ec.run(toy(keys, interventions=[table])).daily.groupby("day")[["found", "isolated"]].sum()
    )
    assert (days.found > 0).tolist() == [False, True] + [False] * 6
    assert days.isolated[1:].nunique() == 1


def test_people_obey_as_many_orders_as_their_rank_allows():
    tables = [
        {"kind": "limit_contacts", "max_contacts": cap, "compliance": share}
        for cap, share in ((2, 0.25), (9, 1), (5, 0.7), (7, 0.1))
    ]
    keys = {**NO_CASES, "population.contacts": [1, 40], "trace.agents": "all", "days": 2}
    results = ec.run(toy(keys, interventions=tables))
    keen = results.agents.agent[results.agents.optimal > 9]
    choices = results.decisions.pivot(index="agent", columns="day", values="choice").loc[keen]
    assert choices[0].equals(choices[1])
    for cap, share in ((2, 0.25), (5, 0.45), (9, 0.3)):
        assert_share((choices[0] == cap).sum(), len(keen), share)
    told = analysis.explain(results, int(choices.index[choices[0] == 5][0]), 1)
    assert told.contacts.max() == 5
    assert "did not obey an order (limit_contacts, by interventions.0)" in str(told.attrs)


@pytest.mark.parametrize("model", ["seir", "covid"])
def test_tests_and_tracing_keep_their_limits_in_real_people(model):
    table = {"kind": "test_and_trace", "testing": 0.5, "max_found": 6, "max_traced": 11}
    keys = {"disease": {"model": model, "initial_infected": 900}, "population.scale": 2, "days": 9}
    results = ec.run(toy(keys, interventions=[table]))
    days = results.daily.groupby("day")[["found", "traced"]].sum()
    assert set(days.found) == {12}
    assert set(days.traced[1:]) == {22}
    assert results.summary.found.item() == 9 * 12


def test_only_the_compliant_keep_a_quarantine():
    table = {"kind": "test_and_trace", "testing": 1, "compliance": 0.35}
    first = ec.run(toy({"disease.initial_infected": 2000}, interventions=[table], days=1)).daily
    assert first.found.sum() == 2000
    assert_share(first.isolated.sum(), 2000, 0.35)
