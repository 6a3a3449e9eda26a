import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epichoice as ec
from epichoice.analysis.studies.calibration.likelihood import Target
from support import toy


def observe(path, scenario, by_county=False):
    daily = ec.run(ec.load_scenario(scenario, {"seed": 99, "output.detailed_runs": 0})).daily
    keys = ["date", "county"] if by_county else ["date"]
    daily.groupby(keys).new_infections.sum().rename("new_cases").to_csv(path)
    return path


def test_a_known_r0_and_illness_cost_are_recovered_at_a_smaller_scale(write, tmp_path):
    counties = write("c.csv", "county,population\nA,200000\n")
    truth = {"population.counties": counties, "disease.initial_infected": 400, "days": 100}
    observed = observe(
        tmp_path / "cases.csv", toy({**truth, "disease.r0": 2.8, "behavior.illness_cost": 25})
    )
    ranges = {"disease.r0": (1.5, 5), "behavior.illness_cost": (2, 200)}
    start = toy({**truth, "population.scale": 0.1})
    fit = ec.calibrate(start, observed, ranges, until="2020-05-16", trials=48, runs=1)
    assert fit.best["disease.r0"] == pytest.approx(2.8, rel=0.1)
    assert 25 / 2 < fit.best["behavior.illness_cost"] < 25 * 2
    assert fit.scenario.disease.r0 == fit.best["disease.r0"]
    assert fit.scenario.disease.initial_infected == 400 / 200_000
    assert fit.weeks.first_date[fit.weeks.held_out].min() == pd.Timestamp("2020-05-17")
    assert fit.weeks.observed.sum() == pd.read_csv(observed).new_cases.sum()


WEEKLY_CASES = stats.nbinom(12, 12 / (12 + 7 * 130))
FITTED_WEEKS, HELD_OUT_WEEKS = 25, 2


@pytest.fixture(scope="module")
def imports_fit(tmp_path_factory):
    """About 130 imported cases a day and no transmission, in a sample of one in eight.

    The fitted weeks are evenly spaced quantiles of `WEEKLY_CASES`, so they have no sampling error.
    """
    folder = tmp_path_factory.mktemp("imports")
    weekly = WEEKLY_CASES.ppf((np.arange(FITTED_WEEKS) + 0.5) / FITTED_WEEKS)
    weekly = np.append(np.random.default_rng(1).permutation(weekly), [700] * HELD_OUT_WEEKS)
    daily = np.repeat(np.round(weekly / 7).astype(int), 7)
    dates = pd.date_range("2020-03-01", periods=len(daily))
    pd.DataFrame({"date": dates, "new_cases": daily}).to_csv(folder / "cases.csv", index=False)
    (folder / "counties.csv").write_text("county,population\nA,32000\n")
    keys = {
        "population": {"counties": str(folder / "counties.csv"), "scale": 1 / 8},
        "disease": {"transmission": 0, "initial_infected": 0},
        "layers": {name: {"enabled": False} for name in ("family", "work", "intercounty")},
        "behavior.awareness": "none",
        "interventions": [{"kind": "import_cases", "cases": 1}],
    }
    return ec.calibrate(
        toy(keys, days=len(daily)),
        folder / "cases.csv",
        {"interventions.0.cases": (129, 131)},
        until=dates[7 * FITTED_WEEKS - 1].date(),
        trials=1,
        runs=1,
        threads=1,
    )


def assert_weeks_expect_the_imports(fit, weeks):
    """Rounding a day's imports at random has a deviation of at most half a simulated person."""
    days = 7 * len(weeks)
    assert weeks.expected.sum() == pytest.approx(
        days * fit.best["interventions.0.cases"], abs=4 * 8 * 0.5 * np.sqrt(days)
    )


def test_fitted_imports_are_real_people_and_the_fitted_scenario_has_its_share(imports_fit):
    assert_weeks_expect_the_imports(imports_fit, imports_fit.weeks.query("not held_out"))
    daily = ec.run(ec.load_scenario(imports_fit.scenario, {"days": 25})).daily
    assert daily.new_infections.sum() == pytest.approx(
        25 * imports_fit.best["interventions.0.cases"] / 8, abs=4 * 0.5 * np.sqrt(25)
    )


def test_a_fit_has_a_header_for_each_table_in_a_notebook(imports_fit):
    shown = imports_fit._repr_html_()
    assert shown.count("<table><tr><th>") == 2
    assert "<td>interventions.0.cases</td>" in shown


def test_the_held_out_weeks_are_simulated_to_their_last_day(imports_fit):
    held_out = imports_fit.weeks.query("held_out")
    assert held_out.observed.tolist() == [700] * HELD_OUT_WEEKS
    assert_weeks_expect_the_imports(imports_fit, held_out)


def test_a_fits_interval_runs_from_5_to_95_percent_of_the_counts_distribution(imports_fit):
    ends = imports_fit.weeks.query("not held_out")[["low", "high"]].mean()
    assert WEEKLY_CASES.cdf(ends) == pytest.approx([0.05, 0.95], abs=0.5 / FITTED_WEEKS)


def test_the_likelihood_is_a_negative_binomial_over_the_very_days_observed():
    counts = pd.DataFrame(
        {
            "date": pd.to_datetime(["2020-03-03", "2020-03-07", "2020-03-09", "2020-03-09"]),
            "county": ["A", "A", "A", "B"],
        }
    ).assign(measure="cases", days=[1, 4, 2, 1], count=[10, 50, 30, 7])
    target = Target(
        counts, toy({"population.scale": 0.1}), pd.Timestamp("2020-03-07").date(), False
    )
    daily = pd.DataFrame({"new_infections": np.tile([1, 2, 100, 100], 9)})
    assert target.simulated(daily).tolist() == [10 * (1 + 4), 10 * (2 + 2)]
    assert (target.weeks.observed.tolist(), target.weeks.held_out.tolist()) == (
        [60, 37],
        [False, True],
    )
    calm, noisy = (target.judge(np.array([[60 - gap, 40], [60 + gap, 40]])) for gap in (0, 50))
    expected = stats.nbinom.logpmf([60, 37], calm.size, calm.size / (calm.size + calm.mean))
    assert (calm.expected.tolist(), calm.mean.tolist()) == ([60, 40], [62.5, 42.5])
    assert (calm.log_likelihood, *calm.by_week) == pytest.approx((expected[0], *expected))
    assert noisy.size[0] < calm.size[0]


def test_an_interrupted_fit_is_resumed_to_the_same_end_and_its_scenario_runs(command, tmp_path):
    scenario = toy({"days": 21, "population.scale": 0.5, "disease.initial_infected": 100})
    observed = observe(
        tmp_path / "cases.csv", ec.load_scenario(scenario, {"population.scale": 1}), by_county=True
    )
    ranges = {"disease.transmission": (0.02, 0.2), "behavior.horizon": (0, 14)}
    options = {"by_county": True, "trials": 20, "runs": 1, "threads": 1}
    whole = ec.calibrate(scenario, observed, ranges, **options)

    def interrupt(done, total):
        if done == 18:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ec.calibrate(scenario, observed, ranges, out="fit", progress=interrupt, **options)
    observed.unlink()
    outcome = command("resume", "fit", "--threads", 1)
    resumed = ec.load_calibration("fit")
    assert f"{whole.best['disease.transmission']:.4g}" in outcome.out
    pd.testing.assert_frame_equal(resumed.trials, whole.trials)
    assert set(resumed.weeks.county) == set("ABCD")
    assert resumed.scenario.behavior.horizon == whole.best["behavior.horizon"]
    assert (
        command("report", "fit").status
        == command("run", "fit/scenario.toml", "--out", "run").status
        == 0
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fit", "disease.r0=2"], "KEY=LOW:HIGH"),
        (["--fit", "disease.r0=4:2"], "the lower first"),
        (["--fit", "disease.r00=2:4"], "Did you mean 'disease.r0'"),
        (["--fit", "disease.transmission=.1:2"], "must be less than or equal to 1"),
        (["--fit", "seed=1:9"], "can have no range"),
        (["--fit", "disease.r0=2:3", "--until", "2019-01-01"], "Nothing was observed"),
        (["--fit", "disease.r0=2:3", "--until", "May"], "until must be a date"),
        (["--fit", "disease.r0=2:3", "--by-county"], "are totals"),
        (["--fit", "disease.r0=2:3", "--set", "population.scale=0.1"], "7 events to be fitted"),
    ],
)
def test_a_fit_that_cannot_be_made_is_refused_before_it_starts(
    command, write, tmp_path, arguments, message
):
    observed = write("cases.csv", "date,new_cases\n2020-03-01,4\n2020-03-02,1\n2020-03-03,2\n")
    outcome = command("calibrate", "toy", "--observed", observed, "--out", "fit", *arguments)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert not (tmp_path / "fit").exists()


@pytest.mark.parametrize(("by_county", "observed", "people"), [(False, 800, 4), (True, 200, 1)])
def test_a_dataframe_with_an_area_is_fitted_and_kept(write, tmp_path, by_county, observed, people):
    """A district reports for B, which has three times A's people and so its imported cases."""
    frame = pd.DataFrame(
        [
            (date, *place)
            for date in pd.date_range("2020-03-01", periods=10)
            for place in (("A", "A", 20), ("B", "B", 0), (None, "District", 60))
        ],
        columns=["date", "code", "name", "new_cases"],
    )
    keys = {
        "population.counties": write("c.csv", "county,population\nA,4000\nB,12000\n"),
        "disease": {"transmission": 0, "initial_infected": 0},
        "behavior.awareness": "none",
        "interventions": [{"kind": "import_cases", "cases": 1}],
    }
    options = {"by_county": by_county, "trials": 1, "runs": 1, "threads": 1}
    ranges = {"interventions.0.cases": (79.9, 80.1)}
    fit = ec.calibrate(toy(keys, days=10), frame, ranges, out=tmp_path / "fit", **options)
    assert fit.weeks.observed.sum() == observed
    assert fit.weeks.expected.sum() == pytest.approx(200 * people, abs=4 * np.sqrt(150))
    kept = pd.read_parquet(next((tmp_path / "fit").glob("inputs/*/observed.parquet")))
    assert kept.new_cases.tolist() == frame.new_cases.tolist()
