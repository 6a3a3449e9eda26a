import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epichoice.analysis.forecasting.sources import read_sources
from epichoice.analysis.forecasting.weeks import last_week_end, weeks_of
from epichoice.scenarios.reading.files import frame_file
from support import toy

PEOPLE = np.array([2400, 1400, 800, 400])


def weekly(frame, until="2021-03-06", as_file=False):
    until = datetime.date.fromisoformat(until)
    source = frame_file(frame, "counts", "observed") if as_file else frame
    series, _ = read_sources([source], toy(), None, until)
    return weeks_of(series, PEOPLE, last_week_end(series, until), True)


def days(count, step=1):
    return pd.date_range(end="2021-03-06", periods=count, freq=f"{step}D")


@settings(max_examples=15)
@given(
    st.lists(st.none() | st.integers(-20, 500), min_size=12, max_size=30),
    st.sampled_from([1, 7]),
    st.sampled_from(["2021-03-06", "2021-03-02"]),
)
def test_a_plain_frame_reads_as_its_file_does(counts, step, until):
    counts = [5, 9, 2, *counts]
    frame = pd.DataFrame({"date": days(len(counts), step), "new_deaths": np.array(counts, float)})
    quick, general = weekly(frame, until), weekly(frame, until, as_file=True)
    np.testing.assert_array_equal(quick.ends, general.ends)
    np.testing.assert_array_equal(quick.total, general.total)


def test_a_week_with_most_of_its_days_is_scaled_up_and_one_with_few_is_unknown():
    counts = [1] * 7 + [2] * 5 + [np.nan] * 2 + [3] * 3 + [np.nan] * 4 + [4] * 7
    found = weekly(pd.DataFrame({"date": days(28), "new_cases": counts}))
    assert found.total[:, 0] == pytest.approx([7, 14, np.nan, 28], nan_ok=True)
    assert "scaled up, by at most 40%" in found.notes[0]


def test_a_correction_of_a_running_total_stays_in_its_week_and_a_gap_is_spread():
    totals = {0: 0, 7: 70, 14: 60, 28: 200}
    dates = pd.Timestamp("2021-02-06") + pd.to_timedelta(list(totals), "D")
    found = weekly(pd.DataFrame({"date": dates, "cumulative_deaths": totals.values()}))
    assert found.total[-4:, 2] == pytest.approx([70, -10, 70, 70])


def test_a_county_that_is_never_reported_gets_its_share_of_the_total_and_no_count():
    rows = [(day, county, count) for day in days(14) for county, count in (("A", 24), ("B", 14))]
    found = weekly(pd.DataFrame(rows, columns=["date", "county", "new_cases"]))
    assert found.total[:, 0] == pytest.approx([350, 350])
    assert found.by_county[:, -1, 0] == pytest.approx([168, 98, np.nan, np.nan], nan_ok=True)


def test_weeks_end_when_those_of_weekly_counts_do():
    frame = pd.DataFrame({"date": days(6, 7), "new_deaths": [1, 2, 3, 4, 5, 6]})
    found = weekly(frame, "2021-03-02")
    assert (str(found.as_of), found.total[:, 2].tolist()) == ("2021-02-27", [1, 2, 3, 4, 5])


@pytest.mark.parametrize(("until", "last"), [("2021-02-27", [4, 50]), ("2021-03-06", [55, 60])])
def test_a_table_of_editions_is_read_as_it_stood(until, last):
    first = pd.DataFrame(
        {"as_of": "2021-02-27", "date": days(6, 7)[:5], "new_deaths": [1, 2, 3, 4, 50]}
    )
    second = pd.DataFrame({"as_of": "2021-03-06", "date": days(2, 7), "new_deaths": [55, 60]})
    found = weekly(pd.concat([first, second], ignore_index=True), until)
    assert found.total[:, 2].tolist()[:3] == [1, 2, 3]
    assert found.total[-2:, 2].tolist() == last
