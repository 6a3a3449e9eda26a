"""Weeks whose counts cover more or fewer days than lie between their dates."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

from epichoice.analysis.studies.calibration.charts import fit_chart
from epichoice.analysis.studies.calibration.gap import Gap
from epichoice.analysis.studies.calibration.likelihood import Target
from epichoice.scenarios.inputs.observed.counts import NO_COUNTY
from support import toy

START, DAYS = pd.Timestamp("2020-03-01"), 28
RATES = {"A": 30, "B": 10}  # events a day, in proportion to their people
SUNDAYS = pd.date_range(START, periods=4, freq="7D").tolist()


def reports(county, stops, rate=None, first=0):
    """Each count covers the days since the one before."""
    days = np.diff([first, *stops])
    dates = START + pd.to_timedelta(np.array(stops) - 1, "D")
    counts = days * (RATES[county] if rate is None else rate)
    return pd.DataFrame(
        {"date": dates, "county": county, "measure": "cases", "days": days, "count": counts}
    )


def daily(county, but=(), rate=None):
    return reports(county, [stop for stop in range(1, DAYS + 1) if stop not in but], rate)


@pytest.fixture
def target_of():
    counties = pd.DataFrame({"county": list(RATES), "population": [3000, 1000]})
    scenario = toy({"population.counties": counties, "start": START.date()}, days=DAYS)

    def target_of(*parts, by_county=False):
        counts = pd.concat(parts, ignore_index=True)
        return Target(counts, scenario, datetime.date(2020, 3, 21), by_county)

    return target_of


def charted(weeks):
    counts = weeks.assign(expected=weeks.observed, low=weeks.observed, high=weeks.observed)
    points = fit_chart.spec(counts)["layer"][-1]["data"]["values"]
    return pd.read_csv(io.StringIO(points)).observed.tolist()


UNEVEN = {
    "a gap across a week's end": [daily("A"), daily("B", but=range(4, 10))],
    "a gap of a whole week": [daily("A", but=range(6, 17)), daily("B")],
    "a gap into the held-out days": [daily("A"), daily("B", but=range(19, 24))],
    "a county that joins late": [daily("A"), daily("B", but=range(18))],
    "other weekdays": [reports("A", [7, 14, 21, 28]), reports("B", [10, 17, 24], first=3)],
    "unknown days": [daily("A").drop(index=[8, 9]), daily("B").drop(index=[9, 17])],
    "no county's zero": [daily("A"), daily("B"), daily(NO_COUNTY, but=range(9, 16), rate=0)],
}


@pytest.mark.parametrize("case", UNEVEN)
def test_a_steady_rate_is_charted_as_steady_in_weeks_that_never_overlap(target_of, case):
    target = target_of(*UNEVEN[case])
    assert target.weeks.first_date.tolist() == SUNDAYS
    assert charted(target.weeks) == pytest.approx([40] * 4)
    steady = {"cases": np.tile([30.0, 10.0], (DAYS, 1))}
    assert target.weekly(steady).tolist() == target.weeks.observed.tolist()


def test_a_countys_own_week_keeps_the_days_of_its_gap(target_of):
    weeks = target_of(*UNEVEN["a gap across a week's end"], by_county=True).weeks
    assert weeks.query("county == 'B'").days.tolist() == [3, 11, 7, 7]


def test_the_twin_is_corrected_in_the_middle_of_each_week_despite_a_gap(target_of):
    weeks = target_of(*UNEVEN["a county that joins late"]).weeks
    gap = Gap(("cases",), np.arange(DAYS, dtype=float)[None], np.zeros((1, DAYS, 1)))
    assert gap.in_weeks(weeks, START)[0].tolist() == [3, 10, 17, 24]


def test_no_countys_count_after_a_gap_is_shared_among_the_weeks_of_its_days(target_of):
    target = target_of(daily("A"), daily("B"), daily(NO_COUNTY, but=range(3, 24), rate=2))
    assert target.weeks.observed.tolist() == [7 * 42] * 4


def test_no_countys_counts_make_no_week_in_which_nothing_can_be_expected(target_of):
    gap = range(8, 21)
    target = target_of(daily("A", gap), daily("B", gap), daily(NO_COUNTY, rate=2))
    assert target.weeks.observed.tolist() == [7 * 42, 14 * 42, 7 * 42]


def test_no_countys_counts_after_all_others_are_left_out_with_a_note(target_of, caplog):
    target = target_of(daily("A")[:21], daily("B")[:21], daily(NO_COUNTY, rate=2))
    assert target.weeks.observed.tolist() == [7 * 42] * 3
    assert "14 of 896 cases (2%) are of no county" in caplog.text


def test_an_areas_count_stays_with_the_days_of_the_county_that_it_stands_for(target_of):
    stops = [10, 17, 28]
    target = target_of(daily("A"), reports("B", stops, rate=0), reports(NO_COUNTY, stops, rate=10))
    steady = {"cases": np.tile([30.0, 10.0], (DAYS, 1))}
    assert target.weekly(steady).tolist() == target.weeks.observed.tolist() == [210, 310, 280, 320]


def test_weeks_that_a_release_stored_with_an_overlap_are_charted_without_it(target_of):
    weeks = target_of(daily("A"), daily("B")).weeks.drop(columns="days")
    weeks.loc[2, "first_date"] -= pd.Timedelta(days=6)
    assert charted(weeks) == pytest.approx([40] * 4)
