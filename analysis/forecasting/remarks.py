"""Notes on the counts that the filters discounted, and on those that they cannot account for."""

import datetime

import numpy as np

from ...base.errors import first_few, number_of
from ...base.kernels import Flags, Ints
from ...scenarios.inputs.observed.words import MEASURES
from .area import LONGEST_LAPSE, MANY, Followed, Forecaster
from .kalman import CENTRE, TRUST
from .weeks import STALEST_WEEKS

DISCOUNTED = 0.6  # a weight below this is pointed out

_MOST_INFECTIONS = 2.0  # a person in the window, leaving room for a harsher strain


def remarks_on(followed: Followed, forecaster: Forecaster, people: float) -> list[str]:
    past, share = followed.past, forecaster.keys.response_weight
    series = np.tensordot([share, 1 - share], followed.series[:, :past], 1)
    ends, notes = followed.ends[:past], []
    for each, measure in enumerate(MEASURES):
        counts, weights = followed.counts[:past, each], series[:, each, TRUST]
        reports = np.flatnonzero(counts > 0)
        if not len(reports):
            continue
        is_silent = (counts == 0) & (np.arange(past) > reports[-1])
        is_ignored = (counts <= 0) & (weights == 0)
        if (is_lapse := is_ignored & (counts == 0)).any():
            notes.append(
                f"A count of 0 {measure} is taken as no report in {_weeks(ends, is_lapse)}."
            )
        if (is_negative := counts < 0).any():
            notes.append(
                f"The {measure} are negative, and left out, in {_weeks(ends, is_negative)}."
            )
        if (is_silent & ~is_ignored).sum() > LONGEST_LAPSE and counts[reports[-1]] >= MANY:
            notes.append(
                f"The {measure} drop from {counts[reports[-1]]:,.0f} to 0 after "
                f"{_date(ends[reports[-1]])} and stay there, which is taken as true. If it is the "
                "reports that stopped, forecast as of that day."
            )
        elif (is_far := (weights < DISCOUNTED) & ~is_ignored).any():
            notes.append(
                f"The {measure} are far from what was expected, and count for less, in "
                f"{_weeks(ends, is_far)}."
            )
            if is_far[-1] and 0 < counts[-1] < np.expm1(series[-1, each, CENTRE]):
                notes[-1] += f" If the last is incomplete, forecast as of {_date(ends[-2])}."
        if not (weights[-STALEST_WEEKS:] > 0).any():
            notes.append(
                f"That leaves no count of {measure} in the last {STALEST_WEEKS} weeks, so their "
                "forecast rests on older counts, and on any other series."
            )
        total = counts[reports].sum()
        if (infections := total / forecaster.own.shares[each] / people) > _MOST_INFECTIONS:
            notes.append(
                f"In the scenario's disease, {total:,.0f} {measure} in {past} weeks mean "
                f"{infections:,.1f} infections for each of its {people:,.0f} people, so the "
                "forecast is not to be trusted. Check that the counts are new events, and are of "
                "population.counties."
            )
    return notes


def _weeks(ends: Ints, chosen: Flags) -> str:
    """The latest first, since they matter most."""
    dates = [_date(end) for end in ends[chosen][::-1]]
    return f"{number_of(len(dates), 'week')}, ending {first_few(dates, 3)}"


def _date(ordinal: int) -> datetime.date:
    return datetime.date.fromordinal(int(ordinal))
