"""An extended Kalman filter on the logarithms of the states, and of each week's count + 1.

A surprising week counts for less (Student's t), and each series' noise follows its own record.

Misses in a row are no noise. A filter that is tuned for noisy counts would take them for it, and so
trail smooth counts wherever its season or its pull leads another way, and stop listening to counts
that collapse. `_lasting_miss` and `_shortfall` say what is made of them.
"""

import math
from typing import NamedTuple

import numpy as np

from ...abm.behavior.alarm import WEEK
from ...base.kernels import Flags, Floats, kernel, lean_kernel
from .dynamics import (
    ADMISSIONS,
    ALARM,
    CASES,
    DEATHS,
    DETECTION,
    DYING,
    EXPOSED,
    FATALITY,
    IMMUNE,
    INFECTIOUS,
    LAST_DYING,
    SERIES,
    SEVERITY,
    SHOCK,
    STATES,
    TO_ADMIT,
    TO_REPORT,
    TRANSMISSION,
    Dynamics,
    run_week,
)
from .response import response_at

# What the filter leaves for each week and series. The first three are before that week's count.
CENTRE, DOUBT, NOISE, SURPRISE, TRUST, EXPECTED = range(6)

_FIRST_WEEKS = 3
_QUIETEST, _LOUDEST, _MOST_SURPRISE = 0.05, 30.0, 6.0
_SURELY_SOME = 8.0  # where so many are expected, a 0 that may be a lapse is one
_MOST_WIDENING = 20.0  # of a variance in one week, beyond which slopes would mislead

# For misses in a row, chosen on the weeks that the keys of [forecast] were tuned on.
_FADING = 0.6  # the share of a lasting miss that is left after a week
_MEMORY, _STRICTNESS = 0.7, 6  # a week's weight against the next, and the power of their likeness
_RUN, _BY_CHANCE = 3, 3.0  # weeks, and the square surprise that so many in a row may each reach


class Filter(NamedTuple):
    steps: Floats  # by state
    kept: Floats  # by state: the share of its distance from `usual` that is left after a week
    usual: Floats
    noise: Floats  # by series
    count_noise: float
    adaptation: float
    degrees: float
    catch_up: float


class Record(NamedTuple):
    """An area's weeks, those to be forecast included."""

    people: float
    immune: float  # before the first
    counts: Floats  # by week and series; NaN if unknown
    may_lapse: Flags  # likewise: a 0 that may stand for a missing report


@kernel
def follow(
    model: Dynamics, keys: Filter, record: Record, season: Floats, reported: Floats
) -> tuple[Floats, Floats]:
    """By week: the six figures of each series, and the mean and variance of each state.

    `reported` is the factor that holidays put on each count.
    """
    weeks, rows = len(record.counts), STATES + SERIES
    series, states = np.full((weeks, SERIES, 6), np.nan), np.empty((weeks, 2, STATES))
    logs, spread = np.zeros(rows), np.zeros((rows, rows))
    _begin(model, record, season[0], logs, spread)
    slopes, half, lanes = (
        np.empty((rows, STATES)),
        np.empty((rows, STATES)),
        np.empty((rows, STATES + 1)),
    )
    loudness, owed, gain = np.ones(SERIES), np.zeros(SERIES), np.empty(rows)
    misses, lasting = np.full((SERIES, weeks), np.nan), np.zeros(SERIES)
    for week in range(weeks):
        _drift(keys, logs, spread)
        run_week(model, record.people, season[week], logs, slopes, lanes)
        _carry(slopes, spread, half)
        has_earlier = False
        for each in range(SERIES):
            row, count, found = STATES + each, record.counts[week, each], series[week, each]
            own = math.exp(logs[row]) * record.people * reported[week, each]
            mean = own + owed[each]
            slope, steady = own / (mean + 1), mean / (mean + 1)
            poisson = (mean + 0.5) / (mean + 1) ** 2
            noise = (keys.noise[each] * steady) ** 2 + keys.count_noise * poisson
            noise, doubt = max(loudness[each] * noise, poisson), slope**2 * spread[row, row]
            found[CENTRE] = max(math.log1p(mean) + lasting[each], 0.0)
            found[DOUBT], found[NOISE] = doubt, noise
            lasting[each] *= _FADING
            is_lapse = record.may_lapse[week, each] and mean >= _SURELY_SOME * loudness[each] ** 0.5
            if count >= 0 and not is_lapse:
                miss = misses[each, week] = math.log1p(count) - math.log1p(mean)
                square = miss**2 / (doubt + noise)
                trust = min((keys.degrees + 1) / (keys.degrees + square), 1.0)
                found[SURPRISE], found[TRUST] = miss / math.sqrt(doubt + noise), trust
                lasting[each] = trust * _lasting_miss(misses[each])
                short = _shortfall(series[:, each, SURPRISE])
                # Where an earlier series tells of the epidemic, a later one's dip is late reports.
                if short > 0 and (count == 0 or not has_earlier):
                    _widen(row, min(short * (doubt + noise) / doubt, _MOST_WIDENING), spread)
                    doubt = slope**2 * spread[row, row]
                _correct(row, slope, miss, doubt + noise / trust, logs, spread, gain)
                change = 1 + keys.adaptation * (min(square, _MOST_SURPRISE) - 1)
                loudness[each] = min(max(loudness[each] * change, _QUIETEST), _LOUDEST)
                has_earlier = True
            elif count <= 0:
                found[TRUST] = 0
            least = 0.8 * own - math.sqrt(own)  # fewer cannot be put down to chance
            owed[each] = keys.catch_up * (least - count) if 0 <= count < least else 0.0
        for each in range(SERIES):
            series[week, each, EXPECTED] = math.exp(logs[STATES + each]) * record.people
        for state in range(STATES):
            states[week, 0, state], states[week, 1, state] = logs[state], spread[state, state]
    return series, states


@kernel
def _begin(model: Dynamics, record: Record, season: float, logs: Floats, spread: Floats) -> None:
    """A steady epidemic, as large as the first weeks of any series imply."""
    daily, ratios, infections = np.zeros(SERIES), model.shares.copy(), 0.0
    for each in range(SERIES):
        total, weeks = 0.0, 0
        for week in range(_FIRST_WEEKS):
            if record.counts[week, each] >= 0:
                total, weeks = total + record.counts[week, each], weeks + 1
        if weeks:
            daily[each] = (total + 0.5) / (weeks * WEEK * record.people)
            infections = max(infections, total / (weeks * WEEK * record.people) / ratios[each])
    infections = min(max(infections, 0.1 / record.people), 0.01)
    for each in range(SERIES):
        ratios[each] = daily[each] / infections if daily[each] else ratios[each]
    if not daily[ADMISSIONS]:
        ratios[ADMISSIONS] *= ratios[DEATHS] / model.shares[DEATHS]
    x = np.ones(STATES)
    x[EXPOSED], x[INFECTIOUS] = infections * model.latent_days, infections * model.infectious_days
    x[IMMUNE] = max(record.immune, infections * WEEK)
    x[TO_REPORT] = infections * model.delays[CASES]
    x[TO_ADMIT] = infections * model.delays[ADMISSIONS]
    x[DYING : LAST_DYING + 1] = infections * ratios[ADMISSIONS] * model.delays[DEATHS] / 3
    x[DETECTION], x[SEVERITY] = ratios[CASES], ratios[ADMISSIONS]
    x[FATALITY] = ratios[DEATHS] / ratios[ADMISSIONS]
    per_case, per_death, per_infection = model.told
    x[ALARM] = infections * (per_case * ratios[CASES] + per_death * ratios[DEATHS] + per_infection)
    contacts = response_at(model.response, x[ALARM])[0]
    x[TRANSMISSION] = 1 / (season * contacts * (1 - x[IMMUNE]) ** model.depletion)
    for state in range(STATES):
        logs[state] = math.log(x[state])
        spread[state, state] = 0.3 if state < ALARM or state == DETECTION else 0.1
    spread[SHOCK, SHOCK] = spread[IMMUNE, IMMUNE] = 0.01
    # A series that begins later may stand in any ratio to the others.
    spread[DETECTION, DETECTION] += not daily[CASES]
    spread[FATALITY, FATALITY] += not daily[DEATHS]
    if not daily[ADMISSIONS]:
        x[:] = 0
        x[SEVERITY], x[FATALITY], x[DYING : LAST_DYING + 1] = 1, -1, 1
        for one, other in np.ndindex((STATES, STATES)):
            spread[one, other] += x[one] * x[other]


@lean_kernel
def _drift(keys: Filter, logs: Floats, spread: Floats) -> None:
    kept = keys.kept
    for state in range(STATES):
        logs[state] = keys.usual[state] + kept[state] * (logs[state] - keys.usual[state])
        for other in range(STATES):
            spread[state, other] *= kept[state] * kept[other]
        spread[state, state] += keys.steps[state] ** 2
    together = keys.steps[EXPOSED] * keys.steps[INFECTIOUS]
    spread[EXPOSED, INFECTIOUS] += together
    spread[INFECTIOUS, EXPOSED] += together


@lean_kernel
def _carry(slopes: Floats, spread: Floats, half: Floats) -> None:
    """spread = slopes spread slopes'"""
    for row in range(len(slopes)):
        for column in range(STATES):
            total = 0.0
            for inner in range(STATES):
                total += slopes[row, inner] * spread[column, inner]
            half[row, column] = total
    for row in range(len(slopes)):
        for column in range(row + 1):
            total = 0.0
            for inner in range(STATES):
                total += half[row, inner] * slopes[column, inner]
            spread[row, column] = spread[column, row] = total


@kernel
def _widen(row: int, share: float, spread: Floats) -> None:
    """Adds that share to a row's variance, and what goes with it to the states behind the row."""
    along = spread[row] * math.sqrt(share / spread[row, row])
    for state in range(len(along)):
        for other in range(len(along)):
            spread[state, other] += along[state] * along[other]


@lean_kernel
def _correct(
    row: int, slope: float, miss: float, variance: float, logs: Floats, spread: Floats, gain: Floats
) -> None:
    for state in range(len(logs)):
        gain[state] = slope * spread[row, state] / variance
        logs[state] += gain[state] * miss
    for state in range(len(logs)):
        for other in range(len(logs)):
            spread[state, other] -= gain[state] * gain[other] * variance


@kernel
def _lasting_miss(misses: Floats) -> float:
    """The part of the latest miss that will recur: all if the recent ones are alike, else little.

    `misses` are by week, and NaN where the count was not used.
    """
    shared, total, last = 0.0, 0.0, 0.0
    for miss in misses:
        if not np.isnan(miss):
            shared = _MEMORY * shared + 2 * miss * last
            total = _MEMORY * total + miss**2 + last**2
            last = miss
    return last * (shared / total) ** _STRICTNESS if shared > 0 else 0.0


@kernel
def _shortfall(surprises: Floats) -> float:
    """How far the last few weeks all fell short beyond chance, in variances of a miss.

    Runs of excess do not count: from a small count, a filter that follows them overshoots.
    """
    least, weeks = np.inf, 0
    for surprise in surprises[::-1]:
        if weeks < _RUN and not np.isnan(surprise):
            least, weeks = min(least, min(surprise, 0.0) ** 2), weeks + 1
    return max(least - _BY_CHANCE, 0.0) if weeks == _RUN else 0.0
