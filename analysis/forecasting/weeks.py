"""Reports of any length as the counts of whole weeks. A week that is mostly unknown is NaN."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ...abm.behavior.alarm import WEEK
from ...base.errors import InputError, number_of
from ...base.kernels import Floats, Ints
from ...scenarios.inputs.observed.words import MEASURES
from .sources import TOTAL, Reports, Series

FEWEST_WEEKS, STALEST_WEEKS = 5, 4

_WEEKS_BACK = 4
_NOTABLE = 0.05  # of a week's count

Reader = Callable[[datetime.date], Mapping[str, Series]]


@dataclass(frozen=True, eq=False)
class Weeks:
    ends: Ints  # ordinal days
    total: Floats  # by week and series
    by_county: Floats | None  # by county, week and series
    notes: tuple[str, ...] = ()

    @property
    def as_of(self) -> datetime.date:
        return datetime.date.fromordinal(int(self.ends[-1]))


def last_week_end(series: Mapping[str, Series], until: datetime.date | None) -> int:
    """The day itself, or with weekly counts the end of their last whole week."""
    every = [each.to_sum for each in series.values()]
    last = until.toordinal() if until else max(int(each.last.max()) for each in every)
    for reports in every:
        if (reports.days >= WEEK).all() and not np.ptp(reports.last % WEEK):
            return last - int(last - reports.last[0]) % WEEK
    return last


def weeks_of(series: Mapping[str, Series], people: Ints, last: int, by_county: bool) -> Weeks:
    """`people` are by county. A part of a week or of the people stands for the whole."""
    first = min(int((each.to_sum.last - each.to_sum.days).min()) for each in series.values())
    ends = np.arange(last, min(first, last - 1), -WEEK)[::-1]
    total, notes = np.full((len(ends), len(MEASURES)), np.nan), []
    counties = np.full((len(people), *total.shape), np.nan) if by_county else None
    for measure, (to_sum, own) in series.items():
        column = MEASURES.index(measure)
        if (to_sum.county == TOTAL).all():
            counts, known = (each[0] for each in _by_week(to_sum, 1, ends))
        else:
            counts, known = _by_week(to_sum, len(people) + 1, ends)
            counts, known = counts.sum(axis=0), people @ known[:-1] / people.sum()
            if counties is not None:
                counties[:, :, column] = _whole(*_by_week(own, len(people), ends))
        total[:, column] = _whole(counts, known)
        if len(partial := known[(known >= 0.5) & (known < 1 - 1e-9)]):
            notes.append(
                f"The {measure} of {number_of(len(partial), 'week')} lack some days or counties, "
                f"and are scaled up, by at most {1 / partial.min() - 1:.0%}."
            )
    return Weeks(ends, total, counties, tuple(notes))


def usable(weeks: Weeks, given: list[str], window: int) -> Weeks:
    """Without the series that are too short or too old. It is an error if none is left."""
    total, reasons = weeks.total.copy(), []
    for measure in given:
        counts = total[-window:, MEASURES.index(measure)]
        if (known := int((counts >= 0).sum())) < FEWEST_WEEKS:
            reason = f"are known for {known} of the {window} weeks up to {weeks.as_of}"
            reason += f", and {FEWEST_WEEKS} are needed"
        elif not (counts > 0).any():
            reason = f"are 0 in every week of the last {len(counts)} up to {weeks.as_of}"
        elif np.isnan(counts[-STALEST_WEEKS:]).all():
            reason = f"are known for none of the {STALEST_WEEKS} weeks up to {weeks.as_of}"
        else:
            continue
        total[:, MEASURES.index(measure)] = np.nan
        reasons.append(f"the {measure} {reason}")
    if len(reasons) == len(given):
        raise InputError(f"There is too little data to forecast from: {'; '.join(reasons)}.")
    notes = (f"Left out, since {reason}." for reason in reasons)
    return Weeks(weeks.ends, total, weeks.by_county, (*weeks.notes, *notes))


def require_possible(weeks: Weeks, people: int) -> None:
    for measure, counts in zip(MEASURES, weeks.total.T, strict=True):
        if (counts > people).any():
            week = int(np.nanargmax(counts))
            end = datetime.date.fromordinal(int(weeks.ends[week]))
            found = f"The week ending {end} has {counts[week]:,.0f} {measure}"
        elif measure == "deaths" and np.nansum(counts) > people:
            found = f"The deaths add up to {np.nansum(counts):,.0f}"
        else:
            continue
        raise InputError(
            f"{found}, but the scenario has {people:,} people. Check that the counts are new "
            "events, and are of population.counties."
        )


def _by_week(reports: Reports, places: int, ends: Ints) -> tuple[Floats, Floats]:
    """By place and week: the count, and the share of the days that it covers.

    A report of several days is spread evenly over them. One that runs past the last is dropped.
    """
    last, days, count, county = reports.chosen(np.flatnonzero(reports.last <= ends[-1]))
    first_week = (last - days + 1 - ends[0] + WEEK - 1) // WEEK
    spans = (last - ends[0] + WEEK - 1) // WEEK - first_week + 1
    row = np.repeat(np.arange(len(last)), spans)
    week = first_week[row] + np.arange(len(row)) - np.repeat(np.cumsum(spans) - spans, spans)
    inside = np.minimum(last[row], ends[week]) - np.maximum((last - days)[row], ends[week] - WEEK)
    cell = county[row] % places * len(ends) + week
    counts, known = (
        np.bincount(cell, weights, places * len(ends)).reshape(places, -1)
        for weights in (inside * (count / days)[row], inside / WEEK)
    )
    return counts.astype(np.float64), known.astype(np.float64)


def _whole(counts: Floats, known: Floats) -> Floats:
    return np.asarray(np.round(counts / np.where(known >= 0.5, known, np.nan), 6))


def late_reports(
    latest: Mapping[str, Series], as_it_stood: Reader, people: Ints, as_of: datetime.date
) -> list[str]:
    """A note for each measure whose last week, in most of the recent editions, has since grown."""
    editions, notes = [], []
    for weeks in range(1, _WEEKS_BACK + 1):
        try:
            editions.append(as_it_stood(as_of - datetime.timedelta(WEEK * weeks)))
        except InputError:  # there is no edition so early
            break
    for measure in latest:
        ends = {int(each[measure].to_sum.last.max()): each for each in editions if measure in each}
        pairs = [
            [_week(each, measure, people, end) for each in (edition, latest)]
            for end, edition in ends.items()
        ]
        first, now = np.array([pair for pair in pairs if np.min(pair) >= 0]).reshape(-1, 2).T
        if (now > first * (1 + _NOTABLE) + 1).sum() > len(now) / 2 and now.sum() > first.sum():
            notes.append(
                f"The {measure} are reported late: in {number_of(len(now), 'earlier edition')}, "
                f"the last week had {first.sum() / now.sum():.0%} of what it has now. The forecast "
                "takes the latest week as complete, so it is probably too low."
            )
    return notes


def _week(series: Mapping[str, Series], measure: str, people: Ints, end: int) -> float:
    weeks = weeks_of({measure: series[measure]}, people, end, by_county=False)
    return float(weeks.total[-1, MEASURES.index(measure)])
