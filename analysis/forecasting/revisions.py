"""Whether a table's earlier editions show that its latest week is reported late."""

import datetime
from collections.abc import Callable, Mapping

import numpy as np

from ...abm.behavior.alarm import WEEK
from ...base.errors import InputError, number_of
from ...base.kernels import Ints
from ...scenarios.inputs.observed.words import MEASURES
from .sources import Series
from .weeks import weeks_of

_WEEKS_BACK = 4
_NOTABLE = 0.05  # of a week's count

Reader = Callable[[datetime.date], Mapping[str, Series]]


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
