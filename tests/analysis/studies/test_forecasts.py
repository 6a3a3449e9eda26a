import json
import logging

import hubdata
import numpy as np
import pandas as pd
import pyarrow.dataset
import pytest

import epichoice as ec
from epichoice.analysis.forecasting.mixture import QUANTILES

AS_OF = "2020-09-26"
COLUMNS = ["new_cases", "new_admissions", "new_deaths"]
DELAWARE = {"10001": 1, "10003": 6, "10005": 3}  # made-up tenths of the counts


@pytest.fixture(scope="module")
def scenario():
    return ec.load_scenario("us-covid", {"population.counties": "us:DE"})


def counts(growth=0.0, step=7, level=1.0):
    dates = pd.date_range("2020-05-02", "2020-11-21", freq=f"{step}D")
    weeks = ((dates - pd.Timestamp(AS_OF)).days / 7).to_numpy()
    means = np.outer(np.exp(growth * weeks), [1400, 190, 28]) * level * step / 7
    found = pd.DataFrame(np.random.default_rng(5).poisson(means), columns=COLUMNS)
    return found.assign(date=dates)


def by_county(growth=0.0):
    parts = (counts(growth, level=part / 10).assign(county=code) for code, part in DELAWARE.items())
    return pd.concat(parts, ignore_index=True)


def level(forecast, quantile, target="inc death", location="10"):
    rows = forecast.quantiles
    rows = rows[(rows.target == target) & (rows.location == location)]
    return rows.value[rows.output_type_id == quantile].to_numpy()


def test_the_quantiles_are_the_hubs_for_each_series_and_week(scenario):
    rows = ec.forecast(scenario, counts(), AS_OF, weeks=12).quantiles
    assert len(rows) == 3 * 12 * 23
    assert set(rows.target) == {"inc case", "inc hosp", "inc death"}
    assert ((rows.target_end_date - pd.Timestamp(AS_OF)).dt.days == 7 * rows.horizon).all()
    assert rows.output_type_id[:4].tolist() == [0.01, 0.025, 0.05, 0.1]
    values = rows.value.to_numpy().reshape(3, 12, 23)
    assert values.min() >= 0
    assert (np.diff(values) >= 0).all()
    assert (np.ptp(values[:, -1], axis=1) > np.ptp(values[:, 0], axis=1)).all()


@pytest.mark.parametrize("given", [COLUMNS, ["new_deaths"], ["new_cases", "new_deaths"]])
@pytest.mark.parametrize("growth", [-0.08, 0, 0.15])
def test_a_steady_trend_goes_on_within_the_intervals(scenario, growth, given):
    found = ec.forecast(scenario, counts(growth)[["date", *given]], AS_OF)
    truth = 28 * np.exp(growth * np.arange(1, 5))
    assert (level(found, 0.15) <= truth).all()
    assert (truth <= level(found, 0.85)).all()
    assert found.quantiles.target.nunique() == len(given)


def test_a_forecast_shows_its_medians_in_a_notebook(scenario):
    forecast = ec.forecast(scenario, counts())
    shown = forecast._repr_html_()
    assert all(f"<td>{median:,.0f}</td>" in shown for median in level(forecast, 0.5))


def test_daily_counts_give_the_forecast_of_their_weeks(scenario):
    daily = counts(0.1, step=1).iloc[1:]
    weekly = daily.resample("W-SAT", on="date").sum().reset_index()
    first, second = (ec.forecast(scenario, each, AS_OF).quantiles for each in (daily, weekly))
    pd.testing.assert_frame_equal(first, second)


def long_file(frame):
    return frame


def running_totals_by_date(frame):
    wide = frame.pivot_table("new_deaths", "county", "date").cumsum(axis=1).astype(int)
    return wide.rename(columns=lambda date: f"{date:%Y-%m-%d}").reset_index()


@pytest.mark.parametrize("form", [long_file, running_totals_by_date])
def test_nothing_after_the_date_reaches_a_forecast(scenario, form, write):
    real, other = by_county(0.1), by_county(0.1)
    other.loc[other.date > AS_OF, COLUMNS] = -5000
    found = []
    for frame in (real, other, real[real.date <= AS_OF]):
        file = write("deaths.csv", form(frame).to_csv(index=False))
        found.append(ec.forecast(scenario, file, AS_OF, by_county=True))
    for each in found[1:]:
        pd.testing.assert_frame_equal(each.quantiles, found[0].quantiles)
        pd.testing.assert_frame_equal(each.states, found[0].states)
        assert each.notes == found[0].notes


@pytest.mark.parametrize("odd", [600, -40, 0, np.nan])
def test_a_backlog_or_a_failed_report_is_discounted(scenario, odd):
    spoilt = counts().astype({"new_deaths": float})
    spoilt.loc[spoilt.date == AS_OF, "new_deaths"] = odd
    found = ec.forecast(scenario, spoilt, AS_OF)
    assert level(found, 0.5)[1:] == pytest.approx(
        level(ec.forecast(scenario, counts(), AS_OF), 0.5)[1:], rel=0.25
    )
    assert not found.weeks.weight.iloc[-1] > 0.3


def test_counties_follow_their_own_counts_and_one_without_any_borrows(scenario):
    found = ec.forecast(scenario, by_county(), AS_OF, by_county=True)
    for code, part in DELAWARE.items():
        assert level(found, 0.5, "inc case", code)[0] == pytest.approx(140 * part, rel=0.2)
    found = ec.forecast(scenario, by_county().query("county != '10001'"), AS_OF, by_county=True)
    share = level(found, 0.5, "inc case", "10001") / level(found, 0.5, "inc case")
    assert share == pytest.approx(0.186, rel=0.2)  # of the people
    assert any("no cases of 10001" in note for note in found.notes)


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda frame: frame, {"as_of": "2020-05-16"}, "known for 3 of the 26 weeks"),
        (lambda frame: frame, {"as_of": "2021-02-06"}, "known for none of the 4 weeks"),
        (lambda frame: frame, {"as_of": "2019-02-06"}, "no counts up to 2019-02-06"),
        (lambda frame: frame.assign(**dict.fromkeys(COLUMNS, 0)), {}, "0 in every week"),
        (lambda frame: frame, {"as_of": "yesterday"}, "as_of must be a date"),
        (lambda frame: frame, {"weeks": 13}, "from 1 to 12"),
        (lambda frame: frame, {"by_county": True}, "needs counts by county"),
        (lambda frame: [frame, frame[["date", "new_deaths"]]], {}, "both hold deaths"),
    ],
)
def test_what_cannot_be_forecast_is_refused(scenario, change, options, cause):
    with pytest.raises(ec.InputError, match=cause):
        ec.forecast(scenario, change(counts()), **options)


def test_a_series_that_is_too_short_is_left_out_with_a_note(scenario, caplog):
    frame = counts().astype({"new_admissions": float})
    frame.loc[frame.date < "2020-09-10", "new_admissions"] = np.nan
    with caplog.at_level(logging.WARNING):
        found = ec.forecast(scenario, frame, AS_OF)
    assert set(found.quantiles.target) == {"inc case", "inc death"}
    assert "the admissions are known for 3" in caplog.text


def test_a_forecast_builds_no_people(scenario, monkeypatch):
    monkeypatch.delattr("epichoice.layers.population.Population.__init__")
    unseen = ec.load_scenario(scenario, {"population.counties": "us:RI"})
    assert len(ec.forecast(unseen, counts(), AS_OF).quantiles)


def test_the_keys_change_the_forecast(scenario):
    wide = ec.load_scenario(scenario, {"forecast.width": 3})
    usual, wider = (ec.forecast(each, counts(), AS_OF) for each in (scenario, wide))
    assert level(wider, 0.5) == pytest.approx(level(usual, 0.5))
    assert (level(wider, 0.975) > level(usual, 0.975)).all()


def test_a_backtest_scores_each_dates_own_forecast_against_what_came(scenario):
    frame, dates = counts(0.1), ["2020-09-12", AS_OF, "2020-11-07"]
    scores = ec.forecast(scenario, frame, dates).scores
    assert scores.groupby("reference_date").size().tolist() == [12, 12, 6]
    row = scores[(scores.reference_date == AS_OF) & (scores.target == "inc death")].iloc[2]
    alone = ec.forecast(scenario, frame, AS_OF)
    misses = row.observed - np.array([level(alone, each)[2] for each in QUANTILES])
    assert row.observed == frame.new_deaths[frame.date == "2020-10-17"].item()
    assert row.score == pytest.approx(
        2 * np.maximum(QUANTILES * misses, (QUANTILES - 1) * misses).mean()
    )
    assert scores.score.mean() < scores.baseline_score.mean()
    assert alone.scores is None


def test_the_intervals_hold_an_epidemic_that_the_agents_made():
    preset = ec.load_scenario("us-covid", {"population.counties": "us:10005"})
    keys = {"disease.r0": 3.1, "days": 301, "output.detailed_runs": 0, "trace.agents": 0}
    daily = ec.run(ec.load_scenario(preset, keys)).daily.set_index("date")
    made = daily[["diagnoses", "admissions", "deaths"]].set_axis(COLUMNS, axis=1).reset_index()
    unaware = ec.load_scenario(preset, {"forecast.holidays": 0})
    scores = ec.forecast(unaware, made, made.date[69:-28:7]).scores
    assert 0.35 < scores.within_50.mean() < 0.75
    assert scores.within_95.mean() > 0.9
    assert scores.score.mean() < scores.baseline_score.mean()


@pytest.mark.parametrize("growth", [-0.1, 0.15])
def test_the_agents_go_on_as_the_forecast_does_from_its_first_day(scenario, growth):
    found = ec.forecast(scenario, by_county(growth), AS_OF)
    assert str(found.scenario.start) == AS_OF
    keys = {"days": 29, "population.scale": 0.5, "output.detailed_runs": 0}
    daily = ec.run(ec.load_scenario(found.scenario, keys), runs=6, threads=1).daily  # few die
    events = daily.groupby("day")[["diagnoses", "admissions", "deaths"]].sum() / 3
    for column, target in zip(events, ("inc case", "inc hosp", "inc death"), strict=True):
        total = events[column][1:].sum()
        assert level(found, 0.25, target).sum() < total < level(found, 0.75, target).sum()
    assert 7 * events.diagnoses[:2].mean() == pytest.approx(1400, rel=0.25)
    first_week = daily[daily.day < 7].groupby("county").diagnoses.sum()
    assert (first_week / first_week.sum()).tolist() == pytest.approx([0.1, 0.6, 0.3], abs=0.05)


def test_the_scenario_keeps_the_dates_of_the_interventions_that_still_hold(scenario):
    tables = {
        "interventions.over": {"kind": "limit_contacts", "max_contacts": 2, "end": 30},
        "interventions.masks": {"kind": "masks", "share": 0.4, "start": 20, "duration": 200},
        "interventions.later": {"kind": "close_layer", "layer": "work", "start": 210},
    }
    given = ec.load_scenario(scenario, {"start": "2020-03-15", **tables})
    found = ec.forecast(given, counts(), AS_OF)
    kept = [(each.name, str(each.start), str(each.end)) for each in found.scenario.interventions]
    assert kept[-2:] == [("masks", "None", "2020-10-21"), ("later", "2020-10-11", "None")]
    assert "over" not in [each[0] for each in kept]
    assert "not by interventions" in found.notes[0]


def test_two_commands_go_from_files_to_a_policy_under_the_forecasts_doubt(command, write):
    files = [
        write(f"{name}.csv", by_county(0.1)[["date", "county", f"new_{name}"]].to_csv(index=False))
        for name in ("deaths", "cases")
    ]
    given = ["--observed", files[0], "--observed", files[1], "--as-of", f"2020-09-12:{AS_OF}"]
    given += [
        "--set",
        "name=<b>",
        "--set",
        "population.counties=us:DE",
        "--by-county",
        "--out",
        "fc",
    ]
    done = command("forecast", "us-covid", *given)
    assert (done.status, "Backtest" in done.out) == (0, True), done.err
    assert command("forecast", "us-covid", *given).status == 2
    assert command("report", "fc").status == 0
    assert "holds a forecast" in command("export", "fc", "daily", "--out", "a.csv").err
    stored = ec.load_forecast("fc")
    fresh = ec.forecast(
        ec.load_scenario("us-covid", {"population.counties": "us:DE"}), files, AS_OF, 4, True
    )
    pd.testing.assert_frame_equal(
        stored.quantiles.tail(len(fresh.quantiles)).reset_index(drop=True), fresh.quantiles
    )
    assert stored.scenario.disease == fresh.scenario.disease
    assert stored.chart().to_dict()["title"]["text"] == "Deaths a week"

    order = 'interventions.order={kind="limit_contacts", max_contacts=0, start=2020-09-28}'
    options = ["--set", order, "--vary", "interventions.order.enabled=false,true", "--runs", 4]
    options += ["--set", "population.scale=0.05", "--set", "days=29", "--threads", 1]
    done = command("compare", "fc/scenario.toml", "--draws", "fc", *options, "--out", "what-if")
    assert done.status == 0, done.err
    summary = ec.load_results("what-if").summary
    without, under = (rows for _, rows in summary.groupby("variant", sort=False))
    assert (under.infections.to_numpy() < without.infections.to_numpy()).all()
    assert without.transmission.nunique() == 4


def test_the_hubverses_package_reads_both_files_alike(scenario, tmp_path):
    ec.forecast(scenario, counts(), AS_OF, out=tmp_path / "fc")

    def among(values):
        return {"required": None, "optional": values}

    ends = [f"{day:%Y-%m-%d}" for day in pd.date_range(AS_OF, periods=5, freq="7D")]
    ids = {"reference_date": ends[:1], "target": ["inc case", "inc hosp", "inc death"]}
    ids |= {"horizon": [1, 2, 3, 4], "location": ["10", "US"], "target_end_date": ends}
    quantile = {"output_type_id": {"required": QUANTILES.tolist()}, "value": {"type": "double"}}
    task = {
        "task_ids": {name: among(each) for name, each in ids.items()},
        "output_type": {"quantile": quantile},
    }
    config = {
        "tasks": {"rounds": [{"round_id": "reference_date", "model_tasks": [task]}]},
        "admin": {"file_format": ["csv", "parquet"]},
        "model-metadata-schema": {},
    }
    (tmp_path / "hub-config").mkdir()
    for name, content in config.items():
        (tmp_path / "hub-config" / f"{name}.json").write_text(json.dumps(content))
    for kind in ("csv", "parquet"):
        (folder := tmp_path / "model-output" / f"team-{kind}").mkdir(parents=True)
        (tmp_path / "fc" / f"quantiles.{kind}").rename(folder / f"{AS_OF}-team-{kind}.{kind}")
    hub = hubdata.connect_hub(tmp_path)
    stored = pyarrow.dataset.dataset(folder).schema
    assert list(stored) == [hub.schema.field(name) for name in stored.names]
    first, second = (
        rows.drop(columns="model_id") for _, rows in hub.to_table().to_pandas().groupby("model_id")
    )
    assert len(first) == 3 * 4 * 23
    pd.testing.assert_frame_equal(first.reset_index(drop=True), second.reset_index(drop=True))


def test_a_holiday_among_the_weeks_ahead_is_named(scenario):
    def notes(weeks):
        return " ".join(ec.forecast(scenario, counts(), "2020-11-14", weeks).notes)

    assert "holiday" not in notes(1)
    assert "fewer reports in 1 week, ending 2020-11-28, because of a holiday" in notes(2)
