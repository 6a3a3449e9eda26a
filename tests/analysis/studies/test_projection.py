"""`calibrate` with a posterior, from observations to runs at its draws."""

import json

import pandas as pd
import pytest

import epichoice as ec
from support import toy

CASES = "interventions.0.cases"
PEOPLE, DAYS, UNTIL = 400_000, 45, "2020-03-28"
WEEKS = [680, 735, 690, 695, 710]  # 100 a day
OPTIONS = {"until": UNTIL, "posterior": True, "trials": 200, "runs": 8, "threads": 1}


def imports_only():
    """Nothing spreads, so that the counts to expect are known. It counts simulated people."""
    counties = pd.DataFrame({"county": ["A"], "population": [PEOPLE]})
    keys = {
        "population": {"counties": counties, "scale": 0.01},
        "disease": {"transmission": 0, "initial_infected": 0},
        "layers": {name: {"enabled": False} for name in ("family", "work", "intercounty")},
        "behavior.awareness": "none",
        "interventions": [{"kind": "import_cases", "cases": 1}],
    }
    return toy(keys, days=DAYS)


def observed(weeks=WEEKS):
    return pd.DataFrame(
        {"date": pd.date_range("2020-03-07", periods=len(weeks), freq="7D"), "new_cases": weeks}
    )


def calibrate(weeks=WEEKS, **options):
    return ec.calibrate(
        imports_only(), observed(weeks), {CASES: (40.0, 250.0)}, **OPTIONS | options
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("posterior") / "fit"
    calibrate(out=path)
    return path


def test_the_projection_reaches_the_last_day_in_real_people(folder):
    fit = ec.load_calibration(folder)
    setting, weeks = fit.settings.iloc[0], fit.projection
    assert 80 < setting.low < 100 < setting.high < 125
    assert (weeks.first_date[1:].to_numpy() - weeks.last_date[:-1] == pd.Timedelta(days=1)).all()
    assert (weeks.first_date.min(), weeks.last_date.max()) == tuple(
        pd.to_datetime(["2020-03-01", "2020-04-14"])
    )
    assert weeks.last_date[weeks.period == "fitted"].max() == pd.Timestamp(UNTIL)
    totals = fit.totals.set_index("period")
    for period, days in {"fitted": 28, "ahead": 17, "all": DAYS}.items():
        row = totals.loc[period]
        assert (row.expected, row.agents) == pytest.approx((100 * days,) * 2, rel=0.06)
        assert row.low < row.expected_low < 100 * days < row.expected_high < row.high
    assert totals.expected["all"] == pytest.approx(weeks.expected.sum())


def test_weeks_that_are_held_out_do_not_move_the_posterior(folder):
    other = calibrate([*WEEKS[:4], 5000])
    pd.testing.assert_frame_equal(other.draws, ec.load_calibration(folder).draws)
    assert other.scores.query("held_out").covered.tolist() == [0]


def test_runs_at_the_draws_repeat_the_fits_own_from_either_scenario(folder):
    fit = ec.load_calibration(folder)
    checked = fit.trials.query("period == 'all'")
    for scenario, draws in ((folder / "scenario.toml", folder), (imports_only(), fit)):
        summary = ec.run(scenario, 8, draws=draws, threads=1).summary
        assert summary[CASES].tolist() == fit.draws[CASES][:8].tolist()
        assert (100 * summary.infections).tolist() == checked.agents.tolist()


def test_an_interrupted_posterior_is_resumed_to_the_same_end(folder, command, tmp_path):
    def interrupt(done, _):
        if done == 7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        calibrate(out="fit", progress=interrupt)
    assert "did not finish" in command("run", "toy", "--draws", "fit", "--out", "out").err
    counted = []
    resumed = ec.resume("fit", threads=1, progress=lambda done, _: counted.append(done))
    assert counted == [4, 7, *range(8, 21)]  # the finished runs of each stage count at once
    for name in ("draws", "projection", "settings", "trials"):
        assert getattr(resumed, name).to_csv(index=False) == (folder / f"{name}.csv").read_text()
    assert json.loads((tmp_path / "fit/manifest.json").read_text())["format"] == 3
    assert "Projection, in real people" in command("resume", "fit").out
    assert command("report", "fit").status == 0
    page = (tmp_path / "fit/report.html").read_text("utf-8")
    assert "<tr><th>Setting</th><th>Median</th>" in page
    assert "<tr><th>Counts</th><th>Observed</th>" in page


def test_the_agents_correct_their_twin_where_families_and_workplaces_matter():
    keys = {"days": 35, "disease.initial_infected": 0.01, "behavior.awareness": "none"}
    scenario = toy(keys | {"disease.transmission": 0.06, "output.detailed_runs": 0})
    daily = ec.run(ec.load_scenario(scenario, {"seed": 77}), 8, threads=1).daily
    weeks = daily.groupby(daily.day // 7).new_infections.sum() // 8
    ranges = {"disease.transmission": (0.03, 0.12)}
    fit = ec.calibrate(scenario, observed(weeks.tolist()), ranges, **OPTIONS)
    assert fit.settings.low[0] < 0.06 < fit.settings.high[0]
    sums = fit.trials.query("period == 'all'")[["agents", "twin", "corrected"]].sum()
    assert sums.corrected == pytest.approx(sums.agents, rel=0.15)


class Hermit(ec.Person):
    pass


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"person_class": Hermit}, "cannot represent your own .*Hermit"),
        ({"runs": 3}, "at least 8 runs"),
        ({"trials": 10}, "from 50"),
    ],
)
def test_a_posterior_that_cannot_be_had_is_refused_at_once(options, message, tmp_path):
    with pytest.raises(ec.InputError, match=message):
        calibrate(out=tmp_path / "fit", **options)
    assert not (tmp_path / "fit").exists()


def test_a_search_says_that_it_has_no_draws(tmp_path):
    fit = calibrate(posterior=False, trials=1, runs=1, out=tmp_path / "fit")
    assert json.loads((tmp_path / "fit/manifest.json").read_text())["format"] == 3
    for draws in (fit, tmp_path / "fit"):
        with pytest.raises(ec.InputError, match="--posterior"):
            ec.run(fit.scenario, draws=draws)
