import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epichoice as ec
from epichoice.analysis.studies.calibration.verdict import verdict_of
from epichoice.analysis.studies.shell.ranges import ranges_of
from support import toy

STORED = Path(__file__).parents[2] / "stored"
WAVE = np.array([20, 60, 150, 300, 420, 450, 400, 330, 250, 190, 130, 90])
RANGES = ranges_of({"disease.r0": (1, 5)})
RANGE = {"setting": "disease.r0", "range_low": 1, "range_high": 5}


def weeks_of(observed, expected, k=50, held_out=False):
    counts = stats.nbinom(k, k / (k + np.asarray(expected) + 0.05))
    columns = {"observed": observed, "expected": expected, "held_out": held_out}
    ends = {"low": counts.ppf(0.05), "high": counts.ppf(0.95)}
    return pd.DataFrame({"measure": "deaths", "county": "", **columns, **ends})


def search(best=3, low=2.5, high=3.5):
    return pd.DataFrame([{**RANGE, "best": best, "good_low": low, "good_high": high}])


def verdict(*weeks):
    return verdict_of(pd.concat(weeks, ignore_index=True), search(), RANGES)


def test_a_fit_that_expects_far_too_few_is_a_miss_though_its_intervals_hold_every_week():
    headline, evidence = verdict(weeks_of(WAVE, WAVE / 3, k=0.5))
    assert headline == "The fit misses the fitted deaths. Do not rely on it."
    assert "930 expected against 2,790 observed. That is too few, by a factor of 3.0." in evidence
    assert "hold 12 of 12 weekly counts, which says little" in evidence


def test_a_good_fit_that_expects_too_many_later_misses_the_held_out_weeks():
    headline, fitted, later = verdict(weeks_of(WAVE, WAVE), weeks_of(WAVE, 5 * WAVE, 0.7, True))
    assert headline == "The fit misses the held-out deaths. Do not rely on it."
    assert fitted == "Fitted deaths: 2,790 expected against 2,790 observed."
    assert "too many, by a factor of 5.0" in later


def test_intervals_that_would_hold_anything_are_no_success():
    headline, *_ = verdict(weeks_of(WAVE, WAVE), weeks_of(WAVE, WAVE, 0.7, True))
    assert headline == "The fit is too uncertain to be tested by the held-out deaths."


def test_the_right_total_at_the_wrong_time_is_a_miss():
    headline, evidence = verdict(weeks_of(WAVE, np.roll(WAVE, 5)))
    assert "misses" in headline
    assert f"off by {abs(WAVE - np.roll(WAVE, 5)).sum() / WAVE.sum():.0%} on average" in evidence


def test_intervals_that_hold_too_few_weeks_are_a_flaw():
    headline, evidence = verdict(weeks_of(100 * WAVE, WAVE * np.tile([90, 110], 6), k=1e4))
    assert "only roughly" in headline
    assert "hold only 0 of 12" in evidence


def test_misses_in_one_direction_for_weeks_on_end_are_a_flaw():
    headline, evidence = verdict(weeks_of(WAVE, WAVE * np.repeat([0.85, 1.15], 6)))
    assert "only roughly" in headline
    assert "same direction" in evidence


@pytest.mark.parametrize("size", [0.003, 0.03, 1, 100])
def test_the_true_means_are_hardly_ever_called_a_miss(size):
    random, means = np.random.default_rng(1), size * WAVE
    draws = random.negative_binomial(10, 10 / (10 + means), (50, len(means)))
    assert sum("misses" in verdict(weeks_of(each, means, k=10))[0] for each in draws) <= 1


def test_expecting_none_or_observing_none_gives_no_infinite_factor():
    assert "far too few" in verdict(weeks_of(WAVE, 0.0 * WAVE))[1]
    assert "far too many" in verdict(weeks_of(0 * WAVE, WAVE))[1]


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        (search(1.05, 1.05, 2), "The best disease.r0 lies at its lower bound, 1."),
        (search(5, 4, 5), "The best disease.r0 lies at its upper bound, 5."),
        (search(4, 3, 4.95), "The best trials of disease.r0 come close to its upper bound, 5."),
        (search(3, 1, 5), "The best trials of disease.r0 span its whole range"),
        (
            pd.DataFrame([{**RANGE, "median": 1.4, "at_edge": True}]),
            "The posterior of disease.r0 piles up at its lower bound, 1.",
        ),
    ],
)
def test_a_value_on_its_bound_is_named_with_that_bound(settings, said):
    assert verdict_of(weeks_of(WAVE, WAVE), settings, RANGES)[-1].startswith(said)


def test_the_verdict_comes_first_in_the_terminal_on_the_page_and_in_a_notebook(command, tmp_path):
    weeks = pd.date_range("2020-03-07", periods=3, freq="7D")
    pd.DataFrame({"date": weeks, "new_cases": [400, 700, 900]}).to_csv("cases.csv", index=False)
    line = "calibrate toy --set days=21 --observed cases.csv --fit disease.transmission=0.001:0.002"
    printed = command(*line.split(), "--trials", 2, "--runs", 1, "--threads", 1, "--out", "fit").out
    page = (tmp_path / "fit" / "report.html").read_text("utf-8")
    for shown in (printed, page, ec.load_calibration(tmp_path / "fit")._repr_html_()):
        assert shown.index("The fit misses the fitted cases") < shown.index("Settings")
        assert "good fit" not in shown


@pytest.mark.parametrize("name", ["fit-0.1.0/finished", "0.2.0/fit.zip", "0.2.0/posterior.zip"])
def test_a_folder_of_a_release_gets_a_verdict(command, tmp_path, name):
    copy = shutil.unpack_archive if name.endswith(".zip") else shutil.copytree
    copy(STORED / name, folder := tmp_path / "fit")
    command("report", folder)
    scores = pd.read_parquet(folder / "scores.parquet").iloc[0]
    page = (folder / "report.html").read_text("utf-8")
    assert "<h2>The fit follows the data" in page
    assert f"Fitted cases: {scores.expected:.0f} expected against {scores.observed} obs" in page


def test_numpy_numbers_are_taken_and_stored_as_pythons(tmp_path):
    weeks = pd.date_range("2020-03-07", periods=3, freq="7D")
    given = toy(days=21), pd.DataFrame({"date": weeks, "new_cases": [21, 44, 75]})
    plain = ec.calibrate(
        *given, {"disease.transmission": (0.03125, 0.125)}, trials=2, runs=1, threads=1
    )
    found = ec.calibrate(
        *given,
        {"disease.transmission": (np.float32(0.03125), np.float64(0.125))},
        trials=np.int64(2),
        runs=np.uint8(1),
        threads=np.int32(1),
        by_county=np.False_,
        posterior=np.False_,
        out=tmp_path / "fit",
    )
    pd.testing.assert_frame_equal(found.trials, plain.trials)
    with pytest.raises(ec.InputError, match=r"runs must be a whole number .* not 2\.5\."):
        ec.calibrate(*given, {"disease.transmission": (0.03, 0.1)}, runs=np.float64(2.5))
