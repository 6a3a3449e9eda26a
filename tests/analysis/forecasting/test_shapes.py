"""Plain shapes, whose next week anyone can tell."""

import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epichoice as ec
from epichoice.analysis.forecasting.area import possible_lapses

WAVE = [610, 655, 720, 700, 830, 905, 1010, 1190, 1320, 1560]
SATURDAYS = st.sampled_from(pd.date_range("2021-01-02", periods=52, freq="7D").tolist())
MEASURES = st.sampled_from(["cases", "admissions", "deaths"])

few = settings(max_examples=25)


@functools.cache
def delaware(**keys):
    """With the season, but without holidays, which rightly move a week's reports."""
    keys = {f"forecast.{key}": value for key, value in {"holidays": 0, **keys}.items()}
    return ec.load_scenario("us-covid", keys)


def forecast(end="2021-03-13", keys=None, **series):
    frame = pd.DataFrame({f"new_{name}": np.round(counts) for name, counts in series.items()})
    frame["date"] = pd.date_range(end=end, periods=len(frame), freq="7D")
    return ec.forecast(delaware(**keys or {}), frame)


def at(found, quantile=0.5):
    return found.quantiles.value[found.quantiles.output_type_id == quantile].to_numpy()


def said(found):
    return " ".join(found.notes[1:])  # the first is on the scenario's interventions


@few
@given(SATURDAYS, MEASURES, st.integers(100, 3000))
def test_a_flat_series_stays_flat_for_a_week_in_any_season(end, measure, level):
    level = level if measure == "cases" else level // 10 + 50
    found = forecast(end, **{measure: [level] * 20})
    assert at(found)[0] == pytest.approx(level, rel=0.07)
    assert said(found) == ""


@few
@given(SATURDAYS, st.sampled_from([0.75, 0.85, 1.15, 1.25]))
def test_a_steady_rise_or_fall_goes_on_for_a_week(end, factor):
    *counts, following = 1000 * factor ** np.arange(-12, 2)
    found = forecast(end, cases=counts)
    assert at(found)[0] == pytest.approx(following, rel=0.1)
    assert (at(found)[0] > counts[-1]) == (factor > 1)


@few
@given(SATURDAYS, MEASURES, st.integers(50, 5000), st.integers(4, 14))
def test_an_epidemic_that_stops_is_not_forecast_to_come_back(end, measure, level, weeks):
    found = forecast(end, **{measure: [level] * 10 + [0] * weeks})
    assert at(found).max() <= 1 + level / 200
    assert not at(found, 0.025).any()
    assert f"drop from {level:,} to 0 after {end - pd.Timedelta(weeks=weeks):%Y-%m-%d}" in said(
        found
    )


@few
@given(
    SATURDAYS,
    st.sampled_from(
        [[5, 20, 60, 90, 50, 20, 8, 2, 0, 0, 0], [*WAVE, 800, 400, 150, 60, 20, 6, 2, 1]]
    ),
)
def test_counts_that_dwindle_away_stay_near_zero(end, counts):
    found = forecast(end, cases=counts)
    assert at(found).max() <= 2
    assert at(found, 0.025)[0] == 0
    assert (found.weeks.weight > 0).all()


@few
@given(SATURDAYS, MEASURES, st.lists(st.integers(0, 2), min_size=10, max_size=30))
def test_tiny_counts_give_a_tiny_forecast_and_their_zeros_count(end, measure, counts):
    found = forecast(end, **{measure: [*counts, 1, 0, 0]})
    assert at(found)[0] <= 2
    assert at(found, 0.025)[0] == 0
    assert (found.weeks.weight > 0).all()


@few
@given(SATURDAYS, st.integers(1, 3), st.integers(0, 3))
def test_a_short_silence_is_a_lapse_and_is_named(end, weeks, since):
    found = forecast(end, cases=[1000] * 16 + [0] * weeks + [1000] * since)
    assert at(found, 0.025)[0] < 1000 < at(found, 0.975)[0]
    last = end - pd.Timedelta(weeks=since)
    assert f"taken as no report in {weeks} week" in said(found)
    assert f"ending {last:%Y-%m-%d}" in said(found)


def test_a_long_silence_is_a_lapse_while_another_series_goes_on():
    found = forecast(cases=[3000] * 20, deaths=[40] * 14 + [0] * 6)
    assert at(found)[4] == pytest.approx(40, rel=0.3)
    assert "0 deaths is taken as no report in 6 weeks" in said(found)


def test_a_lapse_is_no_known_week():
    found = forecast(cases=[*WAVE, np.nan, -30, 0, 0])
    assert "negative, and left out, in 1 week, ending 2021-02-27" in said(found)
    assert "no count of cases in the last 4 weeks" in said(found)


@pytest.mark.parametrize(
    ("counts", "lapses"),
    [
        ([90, 0, 0, 0, 0, 0, 70], [1, 2, 3, 4, 5]),
        ([90, 0, 0, 3, 0, 70], []),
        ([90, np.nan, 0, -4, 0], [2, 4]),
        ([90, 0, 0, 0, 0], []),
    ],
)
def test_only_zeros_between_many_or_just_after_them_may_be_lapses(counts, lapses):
    assert np.flatnonzero(possible_lapses(np.array(counts, float)[:, None])).tolist() == lapses


@few
@given(SATURDAYS, st.integers(4, 20))
def test_a_backlog_is_mostly_discounted_and_is_named(end, times):
    found = forecast(end, cases=[1000] * 19 + [1000 * times])
    assert 900 < at(found)[0] < 1000 * times / 2
    assert f"count for less, in 1 week, ending {end:%Y-%m-%d}" in said(found)


@few
@given(SATURDAYS, st.integers(50, 400))
def test_an_incomplete_last_week_is_discounted_and_the_advice_mends_it(end, part):
    found, before = forecast(end, cases=[1000] * 19 + [part]), end - pd.Timedelta(weeks=1)
    assert 1.25 * part < at(found)[0] < 1100
    assert f"If the last is incomplete, forecast as of {before:%Y-%m-%d}" in said(found)
    assert at(forecast(before, cases=[1000] * 19))[0] == pytest.approx(1000, rel=0.07)


@few
@given(SATURDAYS, MEASURES, st.lists(st.integers(0, 30_000), min_size=5, max_size=25))
def test_any_counts_give_ordered_quantiles_within_the_population(end, measure, counts):
    values = forecast(end, {"width": 20}, **{measure: [*counts, 9]}).quantiles.value.to_numpy()
    assert ((values >= 0) & (values <= 973_764)).all()
    assert (np.diff(values.reshape(4, -1)) >= 0).all()


@pytest.mark.parametrize(
    ("deaths", "cause"),
    [(2_000_000, "has 2,000,000 deaths"), (100_000, "deaths add up to 1,200,000")],
)
def test_more_events_than_people_are_refused(deaths, cause):
    with pytest.raises(ec.InputError, match=f"{cause}, but the scenario has 973,764 people"):
        forecast(deaths=[deaths] * 12)


def test_a_nations_deaths_in_one_state_are_pointed_out():
    assert "infections for each of its 973,764 people" in said(forecast(deaths=[5000] * 12))


@pytest.mark.parametrize("end", ["2021-01-02", "2021-07-03"])
def test_a_key_that_the_filters_cannot_bear_is_named(end):
    with pytest.raises(ec.InputError, match=r"nearer the defaults for forecast\.season"):
        forecast(end, {"season": 1e6}, cases=[1000] * 40)


@pytest.mark.parametrize(("first", "is_late"), [(435, True), (700, False), (760, False)])
def test_editions_show_that_the_last_week_is_reported_late(first, is_late):
    dates = pd.date_range("2021-07-03", periods=13, freq="7D")
    rows = [
        (edition, date, first if date == edition else 700)
        for edition in dates[-3:]
        for date in dates[dates <= edition]
    ]
    found = ec.forecast(delaware(), pd.DataFrame(rows, columns=["as_of", "date", "new_cases"]))
    assert ("reported late" in said(found)) == is_late
    assert ("in 2 earlier editions, the last week had 62% of" in said(found)) == is_late
