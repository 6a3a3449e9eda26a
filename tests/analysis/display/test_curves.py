"""Curves agree with the figures beside them."""

import io

import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice.analysis import charts
from epichoice.analysis.display.remarks import is_unsettled, remarks
from epichoice.analysis.questions.transmissions import mean_interval
from support import toy


def drawn(spec):
    return pd.read_csv(io.StringIO(spec["layer"][0]["data"]["values"]))


def infectious(results):
    return results.daily.groupby(["day", "run"]).infectious.sum().unstack().to_numpy()


@pytest.mark.parametrize(("runs", "left_out", "held"), [(3, 0, "all"), (25, 1, "the middle 90%")])
def test_a_band_ends_on_runs_and_holds_those_that_it_says(runs, left_out, held):
    scenario = toy({"disease.initial_infected": 0.05}, days=6)
    results = ec.run(scenario, runs=runs, threads=1)
    shares = np.sort(infectious(results)) / results.summary.population[0]
    spec = charts.epidemic_curve.spec(results)
    assert drawn(spec).low.tolist() == pytest.approx(shares[:, left_out], rel=1e-4)
    assert drawn(spec).high.tolist() == pytest.approx(shares[:, -1 - left_out], rel=1e-4)
    assert f"holds {held} of them" in str(spec["title"])


def test_deaths_so_far_end_at_the_headline():
    keys = {"population.scale": 0.002, "days": 70, "disease.transmission": 0.15}
    results = ec.run(ec.load_scenario("maryland-covid", keys), runs=2, threads=1)
    assert results.daily.query("day == 69").deaths.sum() > 0
    headline = results.summary.deaths.mean() / 0.002
    assert drawn(charts.deaths.spec(results)).value.iloc[-1] == pytest.approx(headline, rel=1e-4)


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ([10, 20, 40, 80], True),
        ([10, 20, 40, 80, 78], True),
        ([10_000 * day for day in range(1, 10)] + [70_000], True),  # a weekend
        ([10, 900, *[50] * 9, 100, 200], True),  # a second wave
        ([10, 400, 900, 800, 700, 600, 500, 400, 300], False),
        ([10, 900, *[20] * 9, 23], False),
        ([1, 2, 1, 0], False),
    ],
)
def test_a_peak_is_settled_only_by_a_clear_fall(counts, expected):
    assert is_unsettled(counts) is expected


def test_a_rising_curve_that_dips_on_its_last_day_is_warned_of():
    whole = ec.run(toy())
    cases = infectious(whole)[:, 0]
    dips = np.flatnonzero(np.diff(cases[: cases.argmax()]) < 0) + 1
    cut = ec.run(toy(days=int(dips[-1]) + 1))
    assert not cut.summary.peak_on_last_day[0]
    assert "peak may be later and higher" in " ".join(remarks(cut))
    assert "peak may be later" not in " ".join(remarks(whole))


def test_rt_of_one_case_beside_a_superspreader_has_no_upper_end():
    low, high = mean_interval(np.array([[1, 1000], [0, 500], [0, 500**2]]))
    assert (low[0], high[0]) == (0, np.inf)
