"""The posterior of the free settings, and the counts that it predicts, on the twin alone."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....abm.settings.fields import day_number
from ....abm.settings.scenario import Scenario
from ....base.errors import InputError, notify
from ....base.kernels import Floats, Ints
from ..shell.ranges import Range, Values, ranges_of
from ..shell.space import Space
from .gap import Gap
from .likelihood import WEEK, Target
from .noise import STRAY, Noise, reported
from .sampling import Sampler, require_emcee
from .twins import Twins

EVALUATIONS = 1000
_FEWEST_EVALUATIONS = 50  # for each free setting
FEW_EFFECTIVE = 100  # with fewer, the ends of a 90% interval are rough
_EDGE, _PILED = 0.05, 0.2  # so much of a range holds so much of the posterior
_NEARLY_ALL = 0.9  # a pile, even where the range has only a few whole numbers


@dataclass(frozen=True, eq=False)
class Posterior:
    draws: pd.DataFrame
    """Equally likely and in random order: the settings, `noise.<measure>` (the k of its negative
    binomial) and the `log_likelihood`."""
    effective: float
    """How many independent draws they are worth."""
    free: dict[str, Range]
    twins: Twins
    best: Values
    """The draw of the highest density."""
    gap: Gap | None
    normals: Floats
    """For each draw, where it lies along the first directions of the gap."""

    def values(self, count: int) -> list[Values]:
        """The first draws' settings. They begin again if there are too few."""
        rows = self.draws[list(self.free)].to_dict("records")
        return [
            {key: each.typed(rows[draw % len(rows)][key]) for key, each in self.free.items()}
            for draw in range(count)
        ]

    def sizes(self, measure: str, count: int) -> Floats:
        return np.resize(self.draws[f"noise.{measure}"].to_numpy(), count)

    def factors(self, count: int) -> dict[str, Floats]:
        """What takes the twin to the agents, by draw and day. Without a gap there are none."""
        if self.gap is None:
            return {}
        random = np.random.default_rng([self.twins.scenario.seed, 4])
        normals = random.standard_normal((count, self.gap.spread.shape[2]))
        seen = self.normals[np.arange(count) % len(self.normals)]
        normals[:, : seen.shape[1]] = seen
        return self.gap.factors(normals)

    @property
    def at_edge(self) -> list[str]:
        def piles(key: str, each: Range) -> bool:
            place = each.place_of(self.draws[key].to_numpy(float))
            ends = each.place_of(np.array([each.low, each.high], float))
            prior = max(_EDGE, 2 * ends[0], 2 * (1 - ends[1]))  # a whole number may take more
            most = max(
                (place <= max(_EDGE, ends[0])).mean(), (place >= min(1 - _EDGE, ends[1])).mean()
            )
            return bool(most > min(prior * _PILED / _EDGE, _NEARLY_ALL))

        return [key for key, each in self.free.items() if piles(key, each)]

    @property
    def warnings(self) -> list[str]:
        return doubts(self.effective, self.at_edge)


def doubts(effective: float, at_edge: Sequence[str] = ()) -> list[str]:
    found = [
        f"The posterior of {key} piles up at the edge of its range. Widen the range, if it can be."
        for key in at_edge
    ]
    if effective < FEW_EFFECTIVE:
        found.append(
            f"The draws are worth only {effective:.0f} independent ones, so the intervals are "
            "rough. Raise the trials, narrow the ranges or fit fewer settings."
        )
    return found


class TwinFit:
    def __init__(
        self,
        scenario: Scenario,
        target: Target,
        free: dict[str, Range],
        by_county: bool,
        evaluations: int,
    ) -> None:
        require_emcee()
        for key in (key for key, each in free.items() if not each.is_ordered):
            raise InputError(
                f"A posterior needs numbers or dates, and the choices of {key} have no order. Fit "
                "each choice by itself, or search without a posterior."
            )
        fewest = _FEWEST_EVALUATIONS * len(free)
        if not (isinstance(evaluations, int) and fewest <= evaluations <= 20_000):
            raise InputError(
                f"The twin's trials must number from {fewest} ({_FEWEST_EVALUATIONS} for each "
                f"setting) to 20,000, not {evaluations!r}."
            )
        self.twins = Twins(scenario, free, by_county or not target.covers_all)
        self._target, self._free, self._evaluations = target, free, evaluations
        self._start, self._seed = pd.Timestamp(scenario.start), scenario.seed
        self._fitted = ~target.weeks.held_out.to_numpy()
        self._noise = Noise(target.weeks[self._fitted])
        if unseen := set(target.weeks.measure) - set(target.weeks.measure[self._fitted]):
            raise InputError(
                f"All observed {' and '.join(sorted(unseen))} are held out, so their noise is "
                "unknown. Pick another measure, or fit to a later day."
            )
        self._sampler = Sampler(self._means, self._snap, len(free), scenario.seed)

    def posterior(self, gap: Gap | None = None, share: float = 1) -> Posterior:
        """It takes a `share` of the evaluations, and builds on those of earlier calls."""
        weeks = self._target.weeks[self._fitted]
        centre, spread = np.zeros(len(weeks)), np.zeros((len(weeks), 0))
        if gap:
            centre, spread = gap.in_weeks(weeks, self._start)

        def corrected(means: Floats, normals: Floats) -> Floats:
            factors = np.exp(centre + normals @ spread.T)
            return np.asarray((means - STRAY).clip(min=0) * factors + STRAY)

        def score(means: Floats, normals: Floats) -> Floats:
            return self._noise.log_likelihood(corrected(means, normals))

        half, hidden = int(share * self._evaluations) // 2, spread.shape[1]
        self._sampler.explore(score, half, hidden)
        points, means, normals, effective = self._sampler.sample(score, half, hidden)
        draws: dict[str, Floats] = {
            key: each.at(place).astype(int if each.whole else float)
            for (key, each), place in zip(self._free.items(), points.T, strict=True)
        }
        sizes = self._noise.sizes(corrected(means, normals), np.random.default_rng([self._seed, 2]))
        draws |= {f"noise.{measure}": each for measure, each in sizes.items()}
        draws["log_likelihood"] = score(means, normals)
        top = (draws["log_likelihood"] - (normals**2).sum(axis=1) / 2).argmax()
        best = {key: each.typed(draws[key][top]) for key, each in self._free.items()}
        return Posterior(pd.DataFrame(draws), effective, self._free, self.twins, best, gap, normals)

    def _snap(self, points: Floats) -> Floats:
        pairs = zip(self._free.values(), points.T, strict=True)
        return np.column_stack(
            [each.place_of(each.at(x)) if each.whole else x for each, x in pairs]
        )

    def _means(self, point: Floats) -> Floats:
        pairs = zip(self._free.items(), point, strict=True)
        values = {key: each.typed(float(each.at(place))) for (key, each), place in pairs}
        events = self.twins.events(self.twins.columns(values, self._target.fitted_days))
        return np.asarray(self._target.weekly(events)[self._fitted].clip(min=0) + STRAY)


def free_settings(scenario: Scenario, fit: Mapping[str, Any]) -> dict[str, Range]:
    return Space(scenario, ranges_of(fit, wide_is_log=True), has_holes=True).ranges


def twin_posterior(
    scenario: Scenario,
    counts: pd.DataFrame,
    fit: Mapping[str, Sequence[float]],
    until: datetime.date | None = None,
    evaluations: int = EVALUATIONS,
    by_county: bool = False,
) -> Posterior:
    """`counts` are those of `Observations`. Half of the evaluations become draws."""
    free = free_settings(scenario, fit)
    target = Target(counts, scenario, until, by_county)
    posterior = TwinFit(scenario, target, free, by_county, evaluations).posterior()
    for warning in posterior.warnings:
        notify(warning)
    return posterior


@dataclass(frozen=True, eq=False)
class Prediction:
    posterior: Posterior
    daily: dict[str, Floats]
    """The twin's columns by draw, day and county. A pooled twin has one county."""
    expected: dict[str, Floats]
    """Each measure by draw and day, in real people, with the posterior's gap if it has one."""
    factors: dict[str, Floats]

    def events(self, draw: int) -> dict[str, Floats]:
        """One draw's part of `expected`, by day and county."""
        events = self.posterior.twins.events(
            {name: each[draw] for name, each in self.daily.items()}
        )
        return events | {
            name: events[name] * each[draw, :, None] for name, each in self.factors.items()
        }

    def counts(
        self, measure: str, first: datetime.date | int, last: datetime.date | int, repeats: int = 10
    ) -> Ints:
        """Draws of the count reported from the first day through the last, `repeats` for each."""
        scenario, expected = self.posterior.twins.scenario, self.expected[measure]
        start, stop = day_number(first, scenario.start), day_number(last, scenario.start) + 1
        if not 0 <= start < stop <= expected.shape[1]:
            raise InputError(f"{first} to {last} is not a span of the days that were predicted.")
        weeks = np.add.reduceat(expected[:, start:stop], np.arange(0, stop - start, WEEK), axis=1)
        sizes = np.tile(self.posterior.sizes(measure, len(weeks)), repeats)
        random = np.random.default_rng([scenario.seed, 3, start, stop])
        return np.asarray(reported(np.tile(weeks, (repeats, 1)), sizes, random).sum(axis=1))


def twin_prediction(posterior: Posterior, draws: int = 200, days: int | None = None) -> Prediction:
    """Runs the twin at the first draws, for the scenario's days unless told."""
    twins, rows = posterior.twins, [tuple(each.items()) for each in posterior.values(draws)]
    solved = {row: twins.columns(dict(row), days or twins.scenario.days) for row in set(rows)}
    runs = [solved[row] for row in rows]
    totals = [{name: each.sum(axis=1) for name, each in twins.events(run).items()} for run in runs]
    daily, expected = (
        {name: np.array([each[name] for each in tables]) for name in tables[0]}
        for tables in (runs, totals)
    )
    factors = posterior.factors(draws)
    expected |= {name: expected[name] * each for name, each in factors.items()}
    return Prediction(posterior, daily, expected, factors)
