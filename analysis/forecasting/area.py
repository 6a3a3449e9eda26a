"""One area's weeks through both filters."""

import datetime
import functools
from typing import NamedTuple

import numpy as np
from pandas.tseries import holiday

from ...abm.behavior.alarm import WEEK
from ...abm.disease.states import RECOVERED
from ...abm.interventions.conditions import season_factor
from ...abm.settings.forecast import ForecastParameters
from ...abm.settings.interventions import is_off
from ...abm.settings.scenario import Scenario, inputs_of
from ...base.errors import InputError, first_few
from ...base.kernels import Flags, Floats, Ints
from ...layers.counties import Counties
from ...scenarios.inputs.counties.builtin import are_us_counties
from .dynamics import SERIES, Dynamics
from .filters import FIXED, RESPONSIVE, filter_of, own_dynamics
from .kalman import Record, follow
from .mixture import Prediction, mixed, recent_surprise

MANY = 8.0  # a week: chance does not turn so many into 0
LONGEST_LAPSE = 3  # weeks
MOST_IMMUNE = 0.6  # an estimate from old counts alone must leave the filter room
_LARGEST_LOGARITHM = 100.0  # of a state, in a filter that has not lost its way
_GREAT = (holiday.USThanksgivingDay, holiday.Holiday("Christmas", month=12, day=25))
_LESSER = (
    holiday.Holiday("New Year", month=1, day=1),
    holiday.USMemorialDay,
    holiday.Holiday("Independence Day", month=7, day=4),
    holiday.USLaborDay,
)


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


class Immunity(NamedTuple):
    """What a scenario says of its first day."""

    share: float
    week: float  # from the beginning of the counts' first


class Forecaster:
    def __init__(self, scenario: Scenario, ends: Ints, weeks_ahead: int) -> None:
        self.keys, self.own = scenario.forecast or ForecastParameters(), own_dynamics(scenario)
        self.filters = [filter_of(self.own, self.keys, which) for which in (RESPONSIVE, FIXED)]
        self._ahead = weeks_ahead
        first_week = (scenario.start.toordinal() - ends[0] - 1) / WEEK + 1
        self._immunity = Immunity(immune_at_start(scenario), float(first_week))
        self._ends = np.append(ends, ends[-1] + WEEK * np.arange(1, weeks_ahead + 1))
        self.season = season_of(scenario, self._ends)
        with np.errstate(over="ignore"):  # `follow` refuses what comes of it
            self._seasons = [self.season**power for power in self.keys.season]
        self.reported = reported_shares(
            holidays_in(self._ends, inputs_of(scenario).counties), self.keys
        )

    def follow(self, people: float, counts: Floats) -> Followed:
        """`counts` are by week and series."""
        record = record_of(self.own, people, counts, self.keys.window, self._ahead, self._immunity)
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


def immune_at_start(scenario: Scenario) -> float:
    """The share of all people."""
    counties, counts = inputs_of(scenario).counties, inputs_of(scenario).initial_counts
    recovered, others = 0.0, counties.population
    if counts is not None:
        recovered, others = counts[:, RECOVERED].sum(), others - counts[:, 1:].sum(axis=1)
    immune = others @ counties.age_shares @ np.array(scenario.disease.initial_immune)
    return float((recovered + immune) / counties.population.sum())


def record_of(
    own: Dynamics,
    people: float,
    counts: Floats,
    window: int,
    ahead: int,
    given: Immunity | None = None,
) -> Record:
    """From the window's first week with an event. Earlier ones give the immunity at that time.

    Immunity that is `given` is carried to that week by the counts between, and holds if it is more.
    """
    first = max(len(counts) - window, 0)
    first += int(np.argmax((counts[first:] > 0).any(axis=1)))
    infections = np.nan_to_num(counts) / own.shares
    kept = np.exp(-own.waning * WEEK * np.arange(first)[::-1])
    immune = float((kept @ infections[:first]).max() / people)
    if given and given.share:
        begun = max(round(given.week), 0)
        since = (kept[begun:] @ infections[begun:first]).max() / people
        until = infections[first:begun].sum(axis=0).max() / people
        left = given.share * np.exp(-own.waning * WEEK * max(first - given.week, 0))
        immune = max(immune, float(left + since - until))
    immune = min(immune, MOST_IMMUNE)
    unknown = np.full((ahead, SERIES), np.nan)
    weeks = np.concatenate([counts[first:], unknown])
    may_lapse = np.concatenate([possible_lapses(counts)[first:], np.zeros(unknown.shape, bool)])
    return Record(float(people), max(immune, 0.0), weeks, may_lapse)


def possible_lapses(counts: Floats) -> Flags:
    """By week and series: the zeros that may stand for a missing report. All others are true.

    Counts that dwindle to 0, or that come back as few, are true. So is a silence that has lasted
    too long for a lapse, unless another series shows that the epidemic goes on.
    """
    found = np.asarray(counts == 0)
    goes_on = (counts[-LONGEST_LAPSE:] >= MANY).any()
    for each in np.flatnonzero(found.any(axis=0)):
        own, zeros = counts[:, each], np.flatnonzero(found[:, each])
        reports = np.flatnonzero(own > 0)
        following = np.searchsorted(reports, zeros)
        around = np.concatenate([[np.inf], own[reports], [np.inf]])
        is_lapse = np.minimum(around[following], around[following + 1]) >= MANY
        is_last = following == len(reports)
        if is_last.sum() > LONGEST_LAPSE and not goes_on:
            is_lapse[is_last] = False
        found[zeros, each] = is_lapse
    return found


def season_of(scenario: Scenario, ends: Ints) -> Floats:
    """In the middle of the weeks that end on these ordinal days, whenever its table holds."""
    season, counties = np.ones(len(ends)), inputs_of(scenario).counties
    days = (ends - WEEK // 2 - scenario.start.toordinal()).tolist()
    for table in scenario.interventions:
        if table.kind == "scale_transmission" and table.amplitude and not is_off(table):
            share = np.average(counties.flags(table.counties), weights=counties.population)
            factors = np.array([season_factor(table, day, scenario.start) for day in days])
            season *= 1 + share * (factors - 1)
    return season.clip(min=0.05)


def holidays_in(ends: Ints, counties: Counties) -> Floats:
    """For each week and the one before the first: its great and its lesser US holidays."""
    ends = np.append(ends[0] - WEEK, ends)
    if not are_us_counties(counties):
        return np.zeros((len(ends), 2))
    first, last = (datetime.date.fromordinal(int(day)).year for day in (ends[0] - WEEK, ends[-1]))
    counts = []
    for rules in (_GREAT, _LESSER):
        days = np.array([day for year in range(first, last + 1) for day in _days(rules, year)])
        counts.append(((days > ends[:, None] - WEEK) & (days <= ends[:, None])).sum(axis=1))
    return np.array(counts, float).T


def reported_shares(holidays: Floats, keys: ForecastParameters) -> Floats:
    """By week and series, the factor on its count. Earlier axes of `holidays` are kept."""
    held = (holidays @ (1, keys.lesser_holidays))[..., None] * keys.holidays
    return np.asarray((1 - held[..., 1:, :] + keys.catch_up * held[..., :-1, :]).clip(min=0.05))


@functools.cache
def _days(rules: tuple[holiday.Holiday, ...], year: int) -> list[int]:
    ends = datetime.datetime(year, 1, 1), datetime.datetime(year, 12, 31)
    return [day.toordinal() for rule in rules for day in rule.dates(*ends)]
