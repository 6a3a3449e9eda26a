"""Observed counts by week, where some cover several days and some days have none.

A count stays whole, in the week in which it ends, and a run is cut at the very same days. So a
week's counts may cover more or fewer days than lie between its dates.

Where a sample has too few events in each, counties and weeks are scored together. Those pools
follow from the observations alone, so every trial is scored on the same ones.
"""

import math

import numpy as np
import pandas as pd

from ....base.errors import notify
from ....base.kernels import Floats, Ints
from ....scenarios.inputs.observed.accounts import part_of

_SERIES = ["measure", "county"]
_SPAN = ["measure", "first", "stop"]
FEWEST_EVENTS = 5  # simulated, in all the runs of a trial
_AMPLE_EVENTS = 50
_SMOOTHED_WEEKS = 5
_POOLS_OF_A_COUNTY = 2  # with fewer it would lose its course in time, so it joins others


def in_step_with_counties(rows: pd.DataFrame) -> pd.DataFrame:
    """Moves the counts of no county to the weeks in which the counties' same days are counted.

    Runs are cut at the counties' days alone. A count that shares its days with no county's is
    taken to be spread evenly over them.
    """
    spans = pd.MultiIndex.from_frame(rows[_SPAN])
    is_apart = ~spans.isin(spans[rows.placed.to_numpy()])
    parts = [rows[~is_apart]]
    for measure, apart in rows[is_apart & (rows["count"] != 0)].groupby("measure"):
        ends = rows[rows.placed & (rows.measure == measure)].sort_values("stop")
        ends = ends.drop_duplicates("week", keep="last")
        passed = np.subtract.outer(ends.stop.to_numpy(), apart["first"].to_numpy())
        so_far = (passed / apart.days.to_numpy()).clip(0, 1) @ apart["count"].to_numpy(float)
        counts = np.diff(so_far.round().astype(np.int64), prepend=0)
        parts.append(ends.assign(count=counts, placed=False))
        if lost := apart["count"].sum() - counts.sum():
            part = part_of(lost, rows["count"][rows.measure == measure].sum(), str(measure))
            notify(f"{part} are of no county, and left out: they follow every county's last count.")
    return pd.concat(parts, ignore_index=True)


def weeks_of(rows: pd.DataFrame, start: pd.Timestamp) -> pd.DataFrame:
    """A row for each measure, county and week, in that order.

    Its `days` are those that its counts cover, as a mean over the people of the whole series.
    """
    keys, placed = [*_SERIES, "week"], rows[rows.placed]
    everyone = placed.drop_duplicates([*_SERIES, "place"]).groupby(_SERIES).people.sum()
    weeks = (
        placed.assign(person_days=placed.days * placed.people)
        .groupby(keys)
        .agg(first=("first", "min"), stop=("stop", "max"), person_days=("person_days", "sum"))
        .assign(observed=rows.groupby(keys)["count"].sum())
        .reset_index()
        .join(everyone, on=_SERIES)
    )
    table = weeks[keys].assign(
        first_date=start + pd.to_timedelta(weeks["first"], "D"),
        last_date=start + pd.to_timedelta(weeks.stop - 1, "D"),
        held_out=weeks.week >= 0,
        observed=weeks.observed,
        days=weeks.person_days / weeks.people,
    )
    return without_overlap(table)


def without_overlap(weeks: pd.DataFrame) -> pd.DataFrame:
    """A week begins after the one before it, even if one county's count reaches further back."""
    earliest = weeks.groupby(_SERIES).last_date.shift() + pd.Timedelta(days=1)
    return weeks.assign(first_date=weeks.first_date.mask(weeks.first_date < earliest, earliest))


def pools(weeks: pd.DataFrame, week: Ints, events: Floats) -> Ints:
    """A pool's number for each row of `weeks`.

    `events` is what the runs of a perfect trial would hold in each. A pool of m events leaves a
    bias of up to about 1/m, and n events in all leave an error of 1/sqrt(n). So m is 2 sqrt(n),
    which keeps the bias well within the error.
    """
    table = weeks[["measure", "held_out", "county"]].assign(week=week, events=events)
    numbers, used = np.zeros(len(table), np.int64), 0
    for _, part in table.groupby(["measure", "held_out"]):
        enough = min(max(2 * math.sqrt(part.events.sum()), FEWEST_EVENTS), _AMPLE_EVENTS)
        counties = part.groupby("county").events.sum().sort_values(ascending=False, kind="stable")
        groups, _ = _stretches(counties, _POOLS_OF_A_COUNTY * enough)
        # Cutting by the counts themselves would end each pool on one that is high by chance.
        course = part.groupby("week").events.sum()
        course = course.rolling(_SMOOTHED_WEEKS, min_periods=1, center=True).mean()
        for _, group in part.groupby(part.county.map(groups)):
            likely = course[np.unique(group.week)]
            stretches, full = _stretches(likely * group.events.sum() / (likely.sum() or 1), enough)
            stretches = stretches.clip(upper=max(full - 1, 0))  # the last weeks join those before
            numbers[group.index] = used + group.week.map(stretches)
            used += stretches.max() + 1
    return numbers


def _stretches(amounts: "pd.Series[float]", enough: float) -> tuple["pd.Series[int]", int]:
    """The number of each amount's stretch, and how many stretches hold enough."""
    numbers, whole, held = [], 0, 0.0
    for amount in amounts:
        numbers.append(whole)
        held += amount
        if held >= enough:
            whole, held = whole + 1, 0.0
    return pd.Series(numbers, amounts.index), whole
