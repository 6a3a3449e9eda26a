"""One area's weeks through both filters."""

from typing import NamedTuple

import numpy as np

from ...abm.behavior.alarm import WEEK
from ...abm.settings.forecast import ForecastParameters
from ...abm.settings.scenario import Scenario, inputs_of
from ...base.errors import InputError, first_few
from ...base.kernels import Floats, Ints
from .calendar import holidays_in, reported_shares, season_of
from .dynamics import SERIES, Dynamics
from .filters import FIXED, RESPONSIVE, filter_of, own_dynamics
from .kalman import Record, follow
from .mixture import Prediction, mixed, recent_surprise
from .zeros import possible_lapses

_MOST_IMMUNE = 0.6  # an estimate from old counts alone must leave the filter room
_LARGEST_LOGARITHM = 100.0  # of a state, in a filter that has not lost its way


class Followed(NamedTuple):
    """Both arrays are by filter and week, and go on past the data. `follow` gives the rest."""

    ends: Ints
    counts: Floats
    series: Floats
    states: Floats
    past: int  # weeks

    def prediction(self, keys: ForecastParameters) -> Prediction:
        past, ahead = self.series[:, : self.past], self.series[:, self.past :]
        return mixed(ahead, recent_surprise(past), keys)


class Forecaster:
    def __init__(self, scenario: Scenario, ends: Ints, weeks_ahead: int) -> None:
        self.keys, self.own = scenario.forecast or ForecastParameters(), own_dynamics(scenario)
        self.filters = [filter_of(self.own, self.keys, which) for which in (RESPONSIVE, FIXED)]
        self._ahead = weeks_ahead
        self._ends = np.append(ends, ends[-1] + WEEK * np.arange(1, weeks_ahead + 1))
        self.season = season_of(scenario, self._ends)
        with np.errstate(over="ignore"):  # `follow` refuses what comes of it
            self._seasons = [self.season**power for power in self.keys.season]
        self.reported = reported_shares(
            holidays_in(self._ends, inputs_of(scenario).counties), self.keys
        )

    def follow(self, people: float, counts: Floats) -> Followed:
        """`counts` are by week and series."""
        record = record_of(self.own, people, counts, self.keys.window, self._ahead)
        weeks = slice(-len(record.counts), None)
        series, states = zip(
            *(
                follow(model, keys, record, season[weeks], self.reported[weeks])
                for (model, keys), season in zip(self.filters, self._seasons, strict=True)
            ),
            strict=True,
        )
        if not (np.abs(np.array(states)[:, :, 0]) < _LARGEST_LOGARITHM).all():
            raise InputError(_why_lost(self.keys))
        past = len(record.counts) - self._ahead
        return Followed(self._ends[weeks], record.counts, np.array(series), np.array(states), past)


def _why_lost(keys: ForecastParameters) -> str:
    usual = ForecastParameters()
    changed = [f"forecast.{key}" for key, value in keys if value != getattr(usual, key)]
    advice = "Check that they are new events, and are of population.counties."
    if changed:
        advice = f"Try values nearer the defaults for {first_few(changed)}."
    return f"The filters cannot follow these counts: their numbers grow without bound. {advice}"


def record_of(own: Dynamics, people: float, counts: Floats, window: int, ahead: int) -> Record:
    """From the window's first week with an event. Earlier ones give the immunity at that time."""
    first = max(len(counts) - window, 0)
    first += int(np.argmax((counts[first:] > 0).any(axis=1)))
    earlier = np.nan_to_num(counts[:first]) / own.shares
    kept = np.exp(-own.waning * WEEK * np.arange(first)[::-1])
    immune = min(float((kept @ earlier).max() / people), _MOST_IMMUNE)
    unknown = np.full((ahead, SERIES), np.nan)
    weeks = np.concatenate([counts[first:], unknown])
    may_lapse = np.concatenate([possible_lapses(counts)[first:], np.zeros(unknown.shape, bool)])
    return Record(float(people), max(immune, 0.0), weeks, may_lapse)
