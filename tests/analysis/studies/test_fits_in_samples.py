import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epichoice as ec
from epichoice.analysis.studies.calibration.likelihood import Target
from epichoice.analysis.studies.calibration.weeks import pools
from support import toy

STORED = Path(__file__).parents[2] / "stored" / "fit-0.1.0"
IMPORTS = "interventions.0.cases"
SIZES = np.round(np.geomspace(10_000, 200, 24), -2).astype(int)  # uneven, as Maryland's are
CODES = [f"C{number:02}" for number in range(24)]
WEEKS = 8


def counties(write, scale, keys=None):
    table = pd.DataFrame({"county": CODES, "population": SIZES}).to_csv(index=False)
    quiet = {
        "population": {"counties": write("c.csv", table), "scale": scale, "counts": "real"},
        "disease": {"transmission": 0, "initial_infected": 0},
        "layers": {name: {"enabled": False} for name in ("family", "work", "intercounty")},
        "behavior.awareness": "none",
        "interventions": [{"kind": "import_cases", "cases": 27}],
        "days": 7 * WEEKS,
    }
    return ec.load_scenario(toy(quiet), keys)


def weekly_counts(rng):
    """27 cases a day, spread over the counties at random."""
    ends = pd.date_range("2020-03-07", periods=WEEKS, freq="7D")
    counts = pd.MultiIndex.from_product([CODES, ends], names=["county", "date"]).to_frame(False)
    chances = np.repeat(SIZES / SIZES.sum() / WEEKS, WEEKS)
    return counts.assign(measure="cases", days=7, count=rng.multinomial(27 * 7 * WEEKS, chances))


def observed_file(write, measure="new_cases"):
    counts = weekly_counts(np.random.default_rng(2))[["date", "county", "count"]]
    return write("seen.csv", counts.rename(columns={"count": measure}).to_csv(index=False))


@pytest.mark.parametrize("by_county", [False, True])
@pytest.mark.parametrize(("scale", "runs"), [(0.01, 1), (0.04, 3), (1, 2)])
def test_the_mean_score_of_poisson_runs_peaks_at_the_true_rate(write, scale, runs, by_county):
    rng, repeats, factors = np.random.default_rng(5), 60, np.array([0.8, 1, 1.25])
    target = Target(weekly_counts(rng), counties(write, scale), None, by_county, runs)
    shares = np.repeat(SIZES / SIZES.sum(), WEEKS) if by_county else np.ones(WEEKS)
    # Each count takes evenly spaced quantiles in an order of its own, which removes most noise.
    evenly = np.tile((np.arange(repeats) + 0.5) / repeats, (runs, len(shares), 1))
    luck = np.moveaxis(rng.permuted(evenly, axis=2), 2, 0)
    rate = 27 * 7 * scale * shares
    low, middle, high = (
        np.mean([target.judge(each / scale).log_likelihood for each in stats.poisson.ppf(luck, mu)])
        for mu in np.outer(factors, rate)
    )
    peak = 1.25 ** ((low - high) / (2 * (low - 2 * middle + high)))
    error_of_one_fit = (27 * 7 * WEEKS * scale * runs) ** -0.5
    assert peak == pytest.approx(1, abs=0.01 + error_of_one_fit / 3)


def test_pools_hold_enough_and_keep_measures_held_out_weeks_and_large_counties_apart():
    levels = [["cases", "deaths"], ["large", "small", "tiny"], range(-8, 4)]
    weeks = pd.MultiIndex.from_product(levels, names=["measure", "county", "week"]).to_frame(False)
    weeks = weeks.assign(
        held_out=weeks.week >= 0, events=weeks.county.map({"large": 90, "small": 9, "tiny": 16})
    )
    pool = pools(weeks, weeks.week.to_numpy(), weeks.events.to_numpy())
    grouped = weeks.groupby(pool)
    assert (grouped[["measure", "held_out"]].nunique() == 1).all(axis=None)
    assert grouped.events.sum().min() >= 2 * np.sqrt(4 * (90 + 9 + 16))
    assert (np.bincount(pool)[pool[weeks.county == "large"]] == 1).all()


def test_imports_fitted_by_county_in_a_sample_are_recovered_and_survive_a_refit(write, caplog):
    seen, options = observed_file(write), {"by_county": True, "runs": 1, "threads": 1}
    start = counties(write, 0.04, {"population.counts": "simulated"})
    fit = ec.calibrate(start, seen, {IMPORTS: (10, 80)}, trials=20, **options)
    assert fit.best[IMPORTS] == pytest.approx(27, rel=0.15)
    assert fit.settings.good_low[0] < 27 < fit.settings.good_high[0]
    assert fit.weeks.log_likelihood.groupby(fit.weeks.pool).nunique().max() == 1
    assert "chance may move the fit by 13%" in caplog.text  # of 60 simulated events
    other_scale = ec.load_scenario(fit.scenario, {"population.scale": 0.1})
    again = ec.calibrate(other_scale, seen, {"disease.latent_days": (2, 5)}, trials=1, **options)
    assert again.scenario.interventions[0].cases == fit.best[IMPORTS]
    assert again.weeks.expected.sum() == pytest.approx(7 * WEEKS * fit.best[IMPORTS], rel=0.06)
    assert "A fit takes" not in caplog.text


def test_with_nobody_infected_no_deaths_are_expected(write):
    nobody = counties(write, 0.01, {"disease.model": "covid", IMPORTS: 0})
    ranges, options = {"disease.diagnosed": (0.2, 0.6)}, {"trials": 1, "runs": 1, "threads": 1}
    fit = ec.calibrate(
        nobody, observed_file(write, "new_deaths"), ranges, by_county=True, **options
    )
    assert (fit.weeks.expected == 0).all()
    assert fit.scores.expected.tolist() == [0]


def test_a_county_whose_sample_is_rounded_still_speaks_for_its_own_people(write):
    sizes = write("c.csv", "county,population\nA,140\nB,10000\n")
    counts = pd.DataFrame({"date": pd.Timestamp("2020-03-01"), "county": ["A", "B"]})
    target = Target(
        counts.assign(measure="cases", days=1, count=9),
        toy({"population": {"counties": sizes, "scale": 0.01}}),
        None,
        True,
    )
    assert target.simulated(pd.DataFrame({"new_infections": [1, 3]})).tolist() == [140, 300]


def test_a_fit_of_0_1_0_opens_whole_and_says_that_it_is_biased(command, caplog):
    folder = Path(shutil.copytree(STORED / "finished", "fit"))
    fit = ec.load_calibration(folder)
    for name in ("settings", "scores", "weeks", "trials"):
        pd.testing.assert_frame_equal(
            getattr(fit, name), pd.read_parquet(folder / f"{name}.parquet")
        )
    assert fit.best == {IMPORTS: pytest.approx(11.587672)}
    assert fit.scenario.interventions[0].cases == pytest.approx(0.2 * 11.587672)
    assert "fitted by epichoice 0.1.0" in caplog.text
    assert command("report", folder).status == 0
    assert "11.59" in (folder / "report.html").read_text("utf-8")


def test_refitting_a_scenario_fitted_by_0_1_0_gives_its_imports_in_real_people(caplog):
    (seen,) = STORED.glob("finished/inputs/*/cases.csv")
    ranges = {"disease.latent_days": (2, 5)}
    ec.calibrate(STORED / "finished/scenario.toml", seen, ranges, trials=1, runs=1, threads=1)
    assert f"takes {IMPORTS} = 2.31753 for real people" in caplog.text
    assert f"also set {IMPORTS} = 11.5877." in caplog.text


def test_an_unfinished_fit_of_0_1_0_has_its_trials_scored_again(tmp_path, caplog):
    folder = Path(shutil.copytree(STORED / "unfinished", tmp_path / "fit"))
    before = json.loads((folder / "manifest.json").read_bytes())
    resumed, request = ec.resume(folder, threads=1), before["request"]
    assert "16 trials" in caplog.text
    assert "scored again" in caplog.text
    assert resumed.trials[IMPORTS][:16].tolist() == [each[IMPORTS] for each, _ in before["tried"]]
    request["observed"] = folder / request["observed"]
    afresh = ec.calibrate(folder / "start.toml", **{**request, "trials": 1}, threads=1)
    assert resumed.trials.log_likelihood[0] == afresh.trials.log_likelihood[0]
    assert not np.isclose(resumed.trials.log_likelihood[:16], [s for _, s in before["tried"]]).any()
    ec.load_calibration(folder)
    assert "Fit it again" not in caplog.text
