"""Numbered weeks, timestamps, rows of no date, and reports that skip days."""

import datetime

import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice.abm.settings.scenario import InputFile, inputs_of
from epichoice.base.dates import week_end
from epichoice.scenarios.inputs.observed.counts import read_observations
from support import toy


def read(text, until=None, **settings):
    file = InputFile("cases.csv", "", text.encode())
    return read_observations(file, toy({"reading.observed": settings}), until=until)


def dates(found):
    return found.counts.date.astype(str).tolist()


def weekly(heading, form, weeks=((2026, 1), (2026, 2))):
    return "\n".join([f"{heading},new_cases", *(f"{form.format(*each)},5" for each in weeks)])


def test_week_ends_agree_with_the_iso_calendar_and_the_cdcs_long_years():
    for day in pd.date_range("2014-01-05", "2027-01-03", freq="7D").date:
        assert week_end(*day.isocalendar()[:2], "iso") == day
    assert [year for year in range(2010, 2030) if week_end(year, 53, "mmwr")] == [2014, 2020, 2025]
    assert week_end(2020, 10, "mmwr") == datetime.date(2020, 3, 7)


MMWR, ISO = ["2026-01-10", "2026-01-17"], ["2026-01-04", "2026-01-11"]


@pytest.mark.parametrize(
    ("heading", "form", "ends"),
    [
        ("epiweek", "{}{:02}", MMWR),
        ("epiweek", '"202,6{1:02}"', MMWR),
        ("mmwr_week", "{}-W{:02}", MMWR),
        ("Current MMWR Year,MMWR WEEK", "{},{}", MMWR),
        ("week,MMWR year", "{1},{0}.0", MMWR),
        ("mmwr_year,iso_year,iso_week", "1999,{},{}", ISO),
        ("date", "{}-W{:02}", ISO),
    ],
)
def test_the_heading_or_the_notation_shows_the_calendar(heading, form, ends):
    found = read(weekly(heading, form))
    assert (dates(found), found.counts.days.tolist()) == (ends, [7, 7])


@pytest.mark.parametrize(("heading", "form"), [("year,week", "{},{}"), ("week", "{}{:02}")])
def test_weeks_of_either_calendar_are_not_guessed(heading, form):
    text = weekly(heading, form)
    with pytest.raises(ec.InputError, match=r'reading\.observed\.weeks to "mmwr" or "iso"'):
        read(text)
    assert (dates(read(text, weeks="mmwr")), dates(read(text, weeks="iso"))) == (MMWR, ISO)


def test_a_week_53_shows_the_calendar_even_after_the_day_asked_for():
    text = weekly("week", "{}-W{:02}", [(2025, 52), (2025, 53), (2026, 1)])
    assert dates(read(text)) == ["2025-12-27", "2026-01-03", "2026-01-10"]
    assert dates(read(text, datetime.date(2025, 12, 31))) == ["2025-12-27"]
    with pytest.raises(ec.InputError, match="no ISO week '2025-W53'"):
        read(text, weeks="iso")


def test_weeks_can_head_the_columns():
    found = read("county,2025-W52,2025-W53,2026-W01\nA,4,9,2", cumulative=False)
    assert dates(found) == ["2025-12-27", "2026-01-03", "2026-01-10"]
    assert found.counts.days.tolist() == [7, 7, 7]


STAMPS = [
    "2026/01/10 10:00:00+00",
    '"1/10/2026, 10:00 AM"',
    "2026-01-10 10:00 GMT-05",
    "1768039200000",
]


@pytest.mark.parametrize("stamp", STAMPS)
def test_a_timestamp_gives_its_day(stamp):
    assert dates(read(f"date,new_cases\n{stamp},3", date_order="mdy")) == ["2026-01-10"]


@pytest.mark.parametrize(
    "text",
    [
        f"date,cap\n{STAMPS[0]},4",
        "epiweek,cap\n202601,4",
        "MMWR year,MMWR week,cap\n2026,1,4\n2026,1,4",
    ],
)
def test_schedules_take_the_same_dates_and_repeats(text, write):
    cap = {"kind": "limit_contacts", "max_contacts": str(write("caps.csv", text))}
    scenario = toy({"start": "2026/01/05 10:00:00+00", "interventions": [cap]})
    (series,) = inputs_of(scenario).series.values()
    assert series.dates.tolist() == [datetime.date(2026, 1, 10).toordinal()]


DATED = "date,county,new_cases\n2021-03-01,A,5\n2021-03-01,B,9\n2021-03-02,A,6\n2021-03-02,B,8\n"


@pytest.mark.parametrize("mark", ["", "NA", "Unknown"])
def test_rows_of_no_date_are_left_out_with_their_amount(mark):
    found = read(f"{DATED}{mark},A,1\n{mark},B,2\n{mark},Z,40")
    assert found.counts["count"].sum() == 28
    assert "left out 3 cases without a date, in 2 rows from row 6" in " ".join(found.notes)


def test_dates_in_merged_cells_are_not_taken_for_rows_of_no_date():
    with pytest.raises(ec.InputError, match="row 3: date must not be empty"):
        read("date,county,new_cases\n2021-03-01,A,5\n,B,9\n2021-03-02,A,6\n,B,8")


DAYS = pd.date_range("2022-01-01", periods=70)  # from a Saturday
WEEKDAYS = DAYS.day_of_week < 5


def reported(events, is_reported, **settings):
    """Each report holds all the events since the one before."""
    totals = pd.Series(np.cumsum(events), DAYS)[is_reported]
    frame = totals.diff().fillna(totals).astype(int).rename_axis("date").rename("new_cases")
    return read(frame.to_csv(), **settings)


@pytest.mark.parametrize(
    "is_reported",
    [
        WEEKDAYS,
        WEEKDAYS & (DAYS != "2022-01-17"),
        DAYS.day_of_week.isin([0, 2, 4]),
        (DAYS < "2022-02-05") | (DAYS.day_of_week == 4),
        (DAYS > "2022-02-04") | (DAYS.day_of_week == 4),
        (DAYS < "2022-03-05") | (DAYS[-1] == DAYS),
    ],
    ids=["weekdays", "holiday", "thrice", "then weekly", "then daily", "one week"],
)
def test_reports_on_a_schedule_cover_every_day_once(is_reported):
    events = np.random.default_rng(1).poisson(300 * 0.97 ** np.arange(70))
    counts = reported(events, is_reported).counts
    assert counts.days.tolist() == np.diff(np.flatnonzero(is_reported), prepend=-1).tolist()
    assert counts["count"].sum() == events.sum()


def test_weekly_reports_need_not_be_larger_than_the_daily_ones_before():
    is_reported = (DAYS < "2022-01-22") | (DAYS.day_of_week == 4)
    found = reported(np.where(DAYS < "2022-01-22", 20, 2), is_reported)
    assert found.counts.days.tolist() == [1] * 21 + [7] * 7


def test_mondays_like_other_days_leave_the_weekends_unknown():
    events = np.random.default_rng(2).poisson(100, 70) * WEEKDAYS
    found = reported(events, WEEKDAYS)
    assert set(found.counts.days) == {1}
    assert "18 days have no count" in " ".join(found.notes)
    assert reported(events, WEEKDAYS, missing="spread").counts.days.sum() == 70


def test_the_key_outranks_a_schedule():
    assert set(reported(np.full(70, 100), WEEKDAYS, missing="unknown").counts.days) == {1}


def test_a_file_without_its_zeros_has_no_schedule():
    for seed in range(10):
        events = np.random.default_rng(seed).poisson(0.4, 70)
        assert set(reported(events, events > 0).counts.days) == {1}


def test_a_lapse_in_weekly_reports_stays_unknown():
    is_reported = ((DAYS < "2022-01-22") | (DAYS.day_of_week == 4)) & (DAYS != "2022-02-18")
    found = reported(np.full(70, 100), is_reported)
    assert found.counts.days.tolist() == [1] * 21 + [7] * 6
    assert "7 days have no count" in " ".join(found.notes)
