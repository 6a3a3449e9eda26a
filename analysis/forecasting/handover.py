"""A scenario that starts where the filters stand, and whose agents go on as the forecast does.

The agents' stays and layers are not the filters', so the filters' states are only a first guess.
From it, least squares on the corrected twin finds the transmission, the people in each state and
the severity that give the forecast's first day and its next four weeks. The fit is then
repeated, allowing for the gap that a run of the agents shows between them and the twin.
"""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit, logit, ndtri
from scipy.stats import qmc

from ...abm.behavior.alarm import WEEK
from ...abm.disease.states import (
    DEAD,
    EXITS,
    EXPOSED,
    HOSPITALIZED,
    INFECTIOUS,
    RECOVERED,
    STATES,
    UNDIAGNOSED,
)
from ...abm.settings.interventions import AnyIntervention, days_of, is_off
from ...abm.settings.scenario import Scenario, inputs_of, scenario_of
from ...abm.settings.schedule import Schedule, with_dates, with_tables
from ...base.errors import quietly
from ...base.kernels import Floats
from ...base.threads import Threads
from ...scenarios.inputs.observed.words import MEASURES
from ...scenarios.loading import load_scenario
from ..twin.model import Twin
from ..twin.pooling import why_not_pooled
from ..twin.reuse import course_of
from . import dynamics as state
from .area import Followed, Forecaster
from .counties import shares_of
from .filters import RESPONSIVE
from .gap import agents_over_twin, substitutes
from .kalman import EXPECTED

WEEKS, DRAWS = 4, 40

# What is fitted: logarithms of factors, or of odds ratios, on the first guess.
_TRANSMISSION, _LEVEL, _SEEN, _UNSEEN, _IN_HOSPITAL, _DIAGNOSED, _ADMITTED, _FATAL = range(8)
_PRIOR_DEVIATIONS = np.array([10, 0.7, 0.5, 0.5, 0.7, 1, 1, 1])
_EVENTS = [INFECTIOUS, HOSPITALIZED, DEAD]  # the states that each series counts entries into
_SHIFTS = np.array([-1.5, 0, 1.5])  # deviations at which the doubt is fitted
# The gap shrinks with the transmission that is lowered for it, so whole steps would overshoot.
_CORRECTIONS, _CLOSE_ENOUGH = (0.8, 0.7, 0.6, 0.5), 0.03
_FAR = 3  # deviations of the fit, which make one of the forecast
_SOME_TRANSMISSION = 0.05  # to start from
_MOST_INFECTED, _MOST_IMMUNE = 0.3, 0.65  # of a county

Keys = dict[str, Any]

_DAYS = 12 * WEEK + 1  # the first is the last day of the data


class Handover:
    def __init__(
        self,
        scenario: Scenario,
        forecaster: Forecaster,
        followed: Followed,
        by_county: Floats | None,
        threads: Threads,
    ) -> None:
        """`followed` goes at least WEEKS past the data. `by_county` are the counties' weeks."""
        as_of = datetime.date.fromordinal(int(followed.ends[followed.past - 1]))
        self._threads = threads
        self._moved, self.notes = _moved_to(scenario, as_of)
        self._present = _as_they_stand(self._moved, WEEKS * WEEK + 1)
        self._people = people = inputs_of(scenario).counties.population
        self._parts = np.tile(people / people.sum(), (2, 1))  # of the ill, and of the immune
        if by_county is not None and len(each := np.flatnonzero((by_county > 0).any(axis=(0, 1)))):
            self._parts[0] = shares_of(by_county, people)[0][:, each[0]]
            self._parts[1] = shares_of(by_county, people, (1.0, 1.0, 1.0))[0][:, each[0]]
        self._guess_from(forecaster, followed)
        self._aim: Floats
        self._aim_at(forecaster, followed)
        guess, wanted = np.zeros(len(_PRIOR_DEVIATIONS)), self._aim
        self._for_twin = substitutes(self._scenario_at(guess), threads)
        self._pooled = why_not_pooled(with_tables(self._present, self._for_twin)) is None
        self._best = self._fitted(guess, guess, 0.0)
        gap = self._gap(self._best, forecaster.own)
        for step in _CORRECTIONS:
            miss = wanted - gap - self._aim
            if np.abs(miss).mean() < _CLOSE_ENOUGH:
                break
            self._aim = self._aim + step * miss
            self._best = self._fitted(self._best, guess, 0.0)
            gap = self._gap(self._best, forecaster.own)
        self._note_substitutes()
        self._note_misses(self._twin_weeks(self._best) + gap - wanted)

    def scenario(self) -> Scenario:
        with quietly():
            return load_scenario(self._moved, self._keys(self._best))

    def draws(self) -> list[Keys]:
        """Each follows one quantile of the doubt, in an order whose every start is well spread."""
        best = self._best
        points = [self._fitted(best, best, shift) if shift else best for shift in _SHIFTS]
        curves = np.polynomial.polynomial.polyfit(_SHIFTS, np.array(points), 2)
        ranks = qmc.Halton(1, scramble=False).random(DRAWS + 1)[1:, 0]
        return [self._keys(np.polynomial.polynomial.polyval(z, curves)) for z in ndtri(ranks)]

    def _note_substitutes(self) -> None:
        replaced = [each.kind for each in self._present.interventions if each not in self._for_twin]
        if replaced:
            self.notes.append(
                f"The twin cannot represent {' and '.join(dict.fromkeys(replaced))} as given, so "
                "the forecast's scenario was fitted with the nearest that it can, and corrected by "
                "runs of the agents. The scenario itself keeps them as given."
            )

    def _note_misses(self, misses: Floats) -> None:
        """`misses` are of the agents, as the aims are."""
        is_far = self._observed & (np.abs(misses) > _FAR * self._deviation)
        for series in np.flatnonzero(is_far[1:].any(axis=0)):
            week = 1 + int(np.abs(misses / self._deviation)[1:, series].argmax())
            self.notes.append(
                f"The forecast's scenario follows it poorly: in week {week} its agents give about "
                f"{np.exp(misses[week, series]):.2g} times the {MEASURES[series]} of the median."
            )

    def _guess_from(self, forecaster: Forecaster, followed: Followed) -> None:
        share, now = forecaster.keys.response_weight, followed.past - 1
        means = np.tensordot([share, 1 - share], followed.states[:, :, 0], 1)
        exposed, own = means[:, state.EXPOSED], forecaster.own
        self._daily = float(np.exp(exposed[now])) / own.latent_days  # infections a person
        self._growth = float(exposed[now + 1] - exposed[now - 1]) / (2 * WEEK)
        self._immune = float(np.exp(means[now, state.IMMUNE]))
        alarm = followed.states[RESPONSIVE, now, 0, state.ALARM]
        self._alarm = float(np.exp(alarm)) / forecaster.keys.caution

    def _aim_at(self, forecaster: Forecaster, followed: Followed) -> None:
        """By day 0 and the weeks, and by series: log(count + 1) of a week, and its deviations."""
        share, keys = forecaster.keys.response_weight, forecaster.keys
        centre, doubt, noise = (each[:WEEKS] for each in followed.prediction(keys))
        last = np.log1p(followed.series[:, followed.past - 1, :, EXPECTED])
        first_day = (4 * (share * last[0] + (1 - share) * last[1]) + 3 * centre[0]) / WEEK
        self._aim = np.vstack([first_day, centre])
        self._doubt = np.sqrt(np.vstack([doubt[0] / 2, doubt]))
        self._deviation = np.hypot(self._doubt, np.sqrt(np.vstack([noise[0], noise]))) / 3
        self._observed = np.asarray(~np.isnan(followed.counts).all(axis=0))

    def _fitted(self, start: Floats, prior: Floats, shift: float) -> Floats:
        aim = self._aim + shift * self._doubt

        def misses(point: Floats) -> Floats:
            miss = self._twin_weeks(point) - aim
            if not self._observed[state.CASES]:  # then only their growth is known
                miss[:, state.CASES] -= miss[:, state.CASES].mean()
            weights = (self._observed | (np.arange(state.SERIES) == state.CASES)) / self._deviation
            return np.append(weights * miss, (point - prior) / _PRIOR_DEVIATIONS)

        def slopes(point: Floats) -> Floats:
            """Over steps that are wider than those of whole contacts."""
            nudged = [misses(point + 0.03 * each) for each in np.eye(len(point))]
            return np.asarray((np.array(nudged) - misses(point)).T / 0.03)

        return np.asarray(least_squares(misses, start, slopes, ftol=0.02, max_nfev=15).x)

    def _gap(self, point: Floats, own: state.Dynamics) -> Floats:
        """As the aims are. Each series follows the infections after its delay."""
        delays = own.latent_days + np.array([0, *own.delays[state.ADMISSIONS :].cumsum()])
        edges = np.array([0, *range(1, WEEKS * WEEK + 2, WEEK)]) - delays[:, None]
        return agents_over_twin(self._scenario_at(point), self._twin_of, edges, self._threads).T

    def _scenario_at(self, point: Floats) -> Scenario:
        present, keys = self._present, self._settings(point)
        sections = {
            name: getattr(present, name).model_copy(update=own) for name, own in keys.items()
        }
        scenario = present.model_copy(update=sections)
        inputs = replace(inputs_of(present), initial_counts=self._counts(point, scenario))
        return scenario_of(scenario, inputs)

    def _twin_of(self, scenario: Scenario) -> Twin:
        return Twin(with_tables(scenario, self._for_twin), self._pooled, corrected=True)

    def _twin_weeks(self, point: Floats) -> Floats:
        events = self._twin_of(self._scenario_at(point)).run().entered.sum(axis=1)[:, _EVENTS]
        weeks = events[1:].reshape(WEEKS, WEEK, -1).sum(axis=1)
        return np.asarray(np.log1p(np.vstack([WEEK * events[0], weeks])))

    def _settings(self, point: Floats) -> dict[str, Keys]:
        given = self._present.disease
        transmission = min(_SOME_TRANSMISSION * float(np.exp(point[_TRANSMISSION])), 1.0)
        disease: Keys = {"r0": None, "transmission": transmission, "initial_immune": (0, 0, 0)}
        if given.model == "covid" and not given.transitions:
            hospitalized = np.array(given.hospitalized)
            dying = _shifted(np.array(given.fatal) / hospitalized.clip(min=1e-12), point[_FATAL])
            hospitalized = _shifted(hospitalized, point[_ADMITTED])
            disease["diagnosed"] = float(_shifted(np.array(given.diagnosed), point[_DIAGNOSED]))
            disease["hospitalized"] = tuple(hospitalized.tolist())
            disease["fatal"] = tuple((hospitalized * dying).tolist())
        if self._present.behavior.information == "true":
            return {"disease": disease}
        alarm = min(self._alarm * float(np.exp(point[_LEVEL])), 1.0)
        return {"disease": disease, "behavior": {"initial_alarm": alarm}}

    def _counts(self, point: Floats, scenario: Scenario) -> Floats:
        """Real people by county and state. A state holds those infected some days ago."""
        disease, counties = course_of(scenario), inputs_of(scenario).counties
        ages = self._people @ counties.age_shares / self._people.sum()
        days, ago = np.zeros((2, len(EXITS)))
        days[EXPOSED] = disease.latent_days
        for each, stay in disease.days_in.items():
            days[each] = ages @ stay * np.exp(point[_SEEN if each == INFECTIOUS else _UNSEEN])
            ago[each] = (disease.latent_days + disease.infectious_days) / 2
        if disease.hides_cases:
            stay = ages @ (disease.admitted * disease.mean_stay(HOSPITALIZED))
            days[HOSPITALIZED], ago[HOSPITALIZED] = (
                stay * np.exp(point[_IN_HOSPITAL]),
                2 * ago[UNDIAGNOSED],
            )
        shares = self._daily * np.exp(point[_LEVEL] - self._growth * ago) * days
        everyone = self._people.sum()
        ill = np.minimum(self._parts[0] * everyone * shares.sum(), _MOST_INFECTED * self._people)
        counts = np.outer(ill, shares / shares.sum())
        immune = self._parts[1] * everyone * max(self._immune - shares.sum(), 0)
        counts[:, RECOVERED] = np.minimum(immune, _MOST_IMMUNE * self._people)
        return np.asarray(counts, np.float64)

    def _keys(self, point: Floats) -> Keys:
        settings, present = self._settings(point), self._present
        counts, states = (
            self._counts(point, self._scenario_at(point)),
            STATES[present.disease.model],
        )
        names = {name: each for name, each in states.items() if counts[:, each].any()}
        table = {
            code: {name: round(float(own[each]), 2) for name, each in names.items()}
            for code, own in zip(inputs_of(present).counties.codes, counts, strict=True)
        }
        keys = {
            f"{section}.{key}": _rounded(value)
            for section, own in settings.items()
            for key, value in own.items()
            if value is not None
        }
        return {**keys, "disease.initial_counts": table}


def _shifted(shares: Floats, log_odds: float) -> Floats:
    return np.asarray(expit(logit(shares) + log_odds))


def _rounded(value: Any) -> Any:
    return [*map(_rounded, value)] if isinstance(value, tuple) else float(f"{value:.5g}")


def _moved_to(scenario: Scenario, first_day: datetime.date) -> tuple[Scenario, list[str]]:
    """Interventions keep their dates. Those that are over are dropped, but for vaccines."""
    today, tables, notes = (first_day - scenario.start).days, [], []

    def dated(moment: Any) -> Any:
        return scenario.start + datetime.timedelta(moment) if isinstance(moment, int) else moment

    for number, table in enumerate(scenario.interventions):
        days = days_of(table.model_copy(update={"enabled": True}), scenario.start)
        has_begun = table.start is None or days.start <= today
        if days.stop <= today and table.kind != "vaccinate":
            continue
        if table.kind == "test_and_trace" and has_begun and not is_off(table):
            notes.append(
                f"interventions.{number} (test_and_trace) is left out of the forecast's scenario, "
                "whose transmission already holds its effect."
            )
            continue
        counts_days = table.kind == "vaccinate" or isinstance(getattr(table, "factor", 0), tuple)
        start = (
            dated(Schedule(scenario, table).days.start) if counts_days or not has_begun else None
        )
        keys = {"start": start, "end": dated(table.end)}
        if table.kind == "vaccinate" and any(table.initial):
            before = table.lag_days if table.initial_days is None else table.initial_days
            keys["initial_days"] = max(before + today, 0)
        if table.duration and has_begun:
            keys |= {"end": dated(days.stop), "duration": None}
        if table.kind == "scale_transmission" and table.amplitude:
            keys["peak"] = dated(table.peak)
        tables.append(with_dates(table, scenario.start).model_copy(update=keys))
    changes = {"start": first_day, "days": _DAYS, "forecast": None}
    return with_tables(scenario, tuple(tables)).model_copy(update=changes), notes


def _as_they_stand(scenario: Scenario, days: int) -> Scenario:
    """At full size, with the measures of day 0 held, and without later ones. Series go on."""

    def held(table: AnyIntervention) -> AnyIntervention:
        is_over = days_of(table, scenario.start).stop <= 0
        return table if is_over else table.model_copy(update={"end": None, "duration": None})

    tables = tuple(
        held(table)
        for table in scenario.interventions
        if days_of(table, scenario.start).start <= 0 and not is_off(table)
    )
    population = scenario.population.model_copy(update={"scale": 1.0})
    return with_tables(scenario, tables).model_copy(update={"days": days, "population": population})
