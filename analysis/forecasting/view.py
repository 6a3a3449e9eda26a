"""What the filters make of the past weeks, as tables and as notes."""

import datetime

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...base.errors import first_few, number_of
from ...base.kernels import Flags, Floats, Ints
from ...scenarios.inputs.observed.words import MEASURES
from .area import LONGEST_LAPSE, MANY, Followed, Forecaster
from .dynamics import ALARM, CAUTION, IMMUNE, SHOCK, TRANSMISSION
from .filters import RESPONSIVE
from .kalman import CENTRE, TRUST
from .response import responses_at
from .weeks import STALEST_WEEKS

FILTERS = ("with response", "without response")
QUANTITIES = ("transmission", "reproduction", "immune", "contacts")

_ENDS = ndtri([0.5, 0.05, 0.95])

DISCOUNTED = 0.6  # a weight below this is pointed out

_NOTABLE_DIP = 0.95  # of a week's reports
_MOST_INFECTIONS = 2.0  # a person in the window, leaving room for a harsher strain


def dates_of(ordinals: Ints) -> "np.ndarray[tuple[int, ...], np.dtype[np.datetime64]]":
    days = ordinals - datetime.date(1970, 1, 1).toordinal()
    return days.astype("datetime64[D]").astype("datetime64[ns]")


def weeks_table(followed: Followed, forecaster: Forecaster) -> pd.DataFrame:
    """Each past week's count, what was expected before it came, and the weight that it got."""
    past, share = followed.past, forecaster.keys.response_weight
    counts, series = followed.counts[:past], followed.series[:, :past]
    mean = share * series[RESPONSIVE] + (1 - share) * series[1 - RESPONSIVE]
    week, each = np.nonzero(np.broadcast_to(~np.isnan(counts).all(axis=0), counts.shape))
    columns = {
        "date": dates_of(followed.ends[week]),
        "measure": np.array(MEASURES)[each],
        "observed": counts[week, each],
        "expected": np.expm1(mean[week, each, CENTRE]),
        "weight": mean[week, each, TRUST],
    }
    return pd.DataFrame(columns)


def states_table(followed: Followed, forecaster: Forecaster) -> pd.DataFrame:
    """With 90% intervals. Only the reproduction number has none, since its parts offset."""
    found = np.array([_quantities(followed, forecaster, which) for which in range(len(FILTERS))])
    which, quantity, week = np.indices(found.shape[:3]).reshape(3, -1)
    columns = {
        "date": dates_of(followed.ends[week]),
        "filter": np.array(FILTERS)[which],
        "quantity": np.array(QUANTITIES)[quantity],
        **dict(zip(("median", "low", "high"), found.reshape(-1, 3).T, strict=True)),
    }
    return pd.DataFrame(columns)


def _quantities(followed: Followed, forecaster: Forecaster, which: int) -> list[Floats]:
    model, (means, variances) = forecaster.filters[which][0], followed.states[which].swapaxes(0, 1)

    def product(*states: int) -> Floats:
        mean, variance = (each[: followed.past, states].sum(axis=1) for each in (means, variances))
        return np.asarray(np.exp(mean[:, None] + np.sqrt(variance.clip(min=0))[:, None] * _ENDS))

    season = (
        forecaster.season[-len(means) :][: followed.past, None] ** forecaster.keys.season[which]
    )
    transmission, immune = season * product(TRANSMISSION, SHOCK), product(IMMUNE).clip(max=1)
    contacts = responses_at(model.response, product(ALARM, CAUTION))[:, [0, 2, 1]]
    reproduction = transmission * contacts * (1 - immune) ** model.depletion * (1, np.nan, np.nan)
    return [transmission, reproduction, immune, contacts]


def remarks_on(followed: Followed, forecaster: Forecaster, people: float) -> list[str]:
    """On the counts that the filters discounted, and on those that they cannot account for."""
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


def holidays_ahead(followed: Followed, forecaster: Forecaster, ahead: int) -> list[str]:
    """Their dip would otherwise be taken for the epidemic's."""
    weeks = slice(followed.past, followed.past + ahead)
    is_given = ~np.isnan(followed.counts).all(axis=0)
    reported = forecaster.reported[-len(followed.ends) :][weeks, is_given]
    if not (is_low := reported.min(axis=1) < _NOTABLE_DIP).any():
        return []
    return [
        f"The forecast expects fewer reports in {_weeks(followed.ends[weeks], is_low)}, because of "
        "a holiday. Set forecast.holidays = 0 if your counts have no such dips."
    ]


def _weeks(ends: Ints, chosen: Flags) -> str:
    """The latest first, since they matter most."""
    dates = [_date(end) for end in ends[chosen][::-1]]
    return f"{number_of(len(dates), 'week')}, ending {first_few(dates, 3)}"


def _date(ordinal: int) -> datetime.date:
    return datetime.date.fromordinal(int(ordinal))
