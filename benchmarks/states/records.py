"""What happened in each state in 2020: deaths, orders and mobility."""

import datetime
from dataclasses import dataclass

import pandas as pd

from epichoice.scenarios.reading.county_names import LETTERS

START, LAST = datetime.date(2020, 3, 1), datetime.date(2020, 12, 26)  # a Sunday and a Saturday
DAYS, WEEK = (LAST - START).days + 1, 7
FITTED_WEEKS = 13  # through May 30
SPANS = {"summer": slice(FITTED_WEEKS, 22), "rest": slice(22, DAYS // WEEK)}  # August 1 parts them
PERIODS = SPANS["summer"], slice(22, 35), slice(35, DAYS // WEEK)  # which choose the constants
MARYLAND = "24"

_ENDED = r"(?:ended|ending|downgraded) stay at home order\b(?! on a regional basis)"


@dataclass(frozen=True, eq=False)
class State:
    code: str
    name: str  # its two letters
    deaths: "pd.Series[float]"  # by the week's last day
    order: tuple[datetime.date, datetime.date] | None
    mobility: pd.DataFrame  # by day, as a change from January
    reported: bool  # or else it helps to choose the constants


def read_states(deaths: str, orders: str, mobility: str) -> list[State]:
    """In the order of their codes. Every other one is reported, so that Maryland is."""
    weekly, milestones, moves = (
        pd.read_csv(file, dtype={"location": str}, parse_dates=["date"])
        .sort_values("date", kind="stable")
        .set_index("date")
        .loc[str(START) :]
        for file in (deaths, orders, mobility)
    )
    codes = sorted(set(weekly.location) & set(LETTERS))
    saturdays = pd.date_range(START, LAST, freq="W-SAT")
    return [
        State(
            code,
            LETTERS[code],
            weekly[weekly.location == code].new_deaths.loc[saturdays],
            stay_at_home(milestones[milestones.location == code]),
            moves[moves.location == code].drop(columns="location"),
            (place - codes.index(MARYLAND)) % 2 == 0,
        )
        for place, code in enumerate(codes)
    ]


def stay_at_home(milestones: pd.DataFrame) -> tuple[datetime.date, datetime.date] | None:
    """Until it ended statewide or, if no such day is listed for 2020, until the first reopening."""
    starts = milestones.index[milestones.stayathome_first_start == 1]
    if starts.empty:
        return None
    later = milestones[milestones.index > starts[0]].loc[: str(LAST)].policy_description
    ends = later.index[later.str.contains(_ENDED)]
    if ends.empty:
        ends = later.index[later.str.contains("reopen")]
    return starts[0].date(), ends[0].date()
