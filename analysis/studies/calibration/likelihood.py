"""How likely the observed counts are, given some runs.

Thin weeks and counties are pooled. A pool's count y is negative binomial, with the variance

    mu + mu^2 / k + s^2 / runs

The last term is the uncertainty of mu itself, from the variance s^2 between runs. The
overdispersion k is set to its best value for each trial.

The logarithm of a noisy mean is too low by half its relative variance, which would favour larger
epidemics. So mu is the runs' mean, in real people, raised by as much. For Poisson counts that is
half a simulated event, as under Jeffreys' prior.
"""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from ....abm.settings.scenario import Scenario, county_sizes, inputs_of
from ....base.arrays import ratio
from ....base.errors import InputError, notify
from ....base.kernels import Floats
from ....scenarios.inputs.observed.accounts import part_of
from ....scenarios.inputs.observed.counts import NO_COUNTY
from .weeks import FEWEST_EVENTS, in_step_with_counties, pools, weeks_of

WEEK = 7  # days, over which the weekday of reporting evens out
_NOISY_EVENTS = 100  # with fewer, chance moves a fit by over a tenth
K_RANGE = 0.5, 1e4

_COLUMNS = {
    "infections": "new_infections",
    "cases": "diagnoses",
    "admissions": "admissions",
    "deaths": "deaths",
}


def measured_columns(scenario: Scenario) -> dict[str, str]:
    """The column of `daily` that stands for each measure."""
    return _COLUMNS if scenario.disease.model == "covid" else {"cases": "new_infections"}


class Target:
    """The observed counts by week, with the means to cut a run the same way."""

    def __init__(
        self,
        counts: pd.DataFrame,
        scenario: Scenario,
        until: datetime.date | None,
        by_county: bool,
        runs: int = 1,
    ) -> None:
        self.columns = measured_columns(scenario)
        for measure in set(counts.measure) - self.columns.keys():
            raise InputError(
                f'Fitting {measure} needs disease.model = "covid". Or pick --measure cases.'
            )
        if by_county and counts.county.isna().any():
            raise InputError("The observations are totals, so they cannot be fitted by county.")
        stop = (counts.date - pd.Timestamp(scenario.start)).dt.days + 1
        inside = (stop - counts.days >= 0) & (stop <= scenario.days)
        given = counts.groupby("measure")["count"].sum()
        lost = counts[~inside].groupby("measure")["count"].sum().sort_values(ascending=False)
        for name, amount in lost[lost > 0].items():
            part = part_of(amount, given[str(name)], f"observed {name}")
            notify(f"{part} lie outside the scenario's days, and are left out.")
        rows = counts.assign(stop=stop, first=stop - counts.days)[inside]
        self.days = int(rows.stop.max()) if len(rows) else 0
        self.fitted_days = (
            self.days if until is None else min((until - scenario.start).days + 1, self.days)
        )
        if not (rows.stop <= self.fitted_days).any():
            raise InputError(
                f"Nothing was observed between the scenario's start, {scenario.start}, and "
                f"{until or 'its end'}."
            )
        self._codes = list(inputs_of(scenario).counties.codes)
        real, sizes = inputs_of(scenario).counties.population, county_sizes(scenario)
        place = pd.Index(self._codes).get_indexer(pd.Index(rows.county.fillna("")))  # -1: the total
        rows = rows.assign(
            place=place,
            placed=(rows.county.fillna("") != NO_COUNTY).to_numpy(bool),
            people=np.append(real, real.sum()).clip(min=1)[place],
            week=(rows.stop - 1 - self.fitted_days) // WEEK,
            county=rows.county if by_county else "",
        )
        rows = in_step_with_counties(rows)
        weeks = weeks_of(rows, pd.Timestamp(scenario.start))
        self.weeks = weeks.drop(columns="week")
        rows = rows[rows.placed]
        self.covers_all = -1 in set(rows.place) or rows.place.nunique() == len(self._codes)
        rows = rows.assign(row=rows.groupby(["measure", "county", "week"]).ngroup())
        self._cuts = {
            str(measure): own[["first", "stop", "place", "row"]].to_numpy(np.int64).T
            for measure, own in rows.groupby("measure")
        }
        self._real_per_simulated = ratio(real.astype(float), sizes)  # sizes are rounded
        self._unit = float(real.sum() / sizes.sum())
        self._exposure = runs / self._unit  # a trial's simulated events for each real one
        self.weeks["pool"] = self._pool = pools(
            self.weeks, weeks.week.to_numpy(), weeks.observed.to_numpy(float) * self._exposure
        )
        self._observed = self._pooled(weeks.observed.to_numpy(float))
        self._fitted = self._pooled(self.weeks.held_out.to_numpy(float)) == 0

    def require_enough_events(self) -> None:
        """Runs that hold as many people as the data do are never too thin."""
        observed = self._observed[self._fitted].sum()
        events = observed * self._exposure
        if self._exposure >= 1 or events >= _NOISY_EVENTS:
            return
        thin = f"The {observed:,.0f} events to be fitted come to {events:.3g} in a trial's runs"
        remedy = "Raise population.scale or the number of runs"
        if events < FEWEST_EVENTS:
            share = min(FEWEST_EVENTS / max(observed, 1), 1)
            raise InputError(
                f"{thin}, which is too few to fit. {remedy}, until their product is over "
                f"{share:.2g}."
            )
        notify(f"{thin}, so chance may move the fit by {events**-0.5:.0%} or more. {remedy}.")

    def simulated(self, daily: pd.DataFrame) -> Floats:
        """One run's count for each week, in real people. Days past its end count as none."""
        return self.weekly(self.events(daily))

    def events(self, daily: pd.DataFrame) -> dict[str, Floats]:
        """One run's events of each measure, by day and county, in real people."""
        return {
            measure: daily[column].to_numpy().reshape(-1, len(self._codes))
            * self._real_per_simulated
            for measure, column in self.columns.items()
        }

    def weekly(self, events: Mapping[str, Floats]) -> Floats:
        found = np.zeros(len(self.weeks))
        for measure, (*ends, place, row) in self._cuts.items():
            days = events[measure]
            so_far = np.zeros((len(days) + 1, days.shape[1] + 1))
            so_far[1:] = np.column_stack([days, days.sum(axis=1)]).cumsum(axis=0)
            first, stop = so_far[np.minimum(ends, len(days)), place]
            found += np.bincount(row, stop - first, len(found))
        return found

    def judge(self, runs: Floats) -> "Match":
        """`runs` has a row from `simulated` for each run."""
        mean, noise = self._mean_and_noise(np.array([self._pooled(run) for run in runs]))

        def scores(log_k: float) -> Floats:
            return log_chance(self._observed, mean, 1 / (math.exp(-log_k) + noise))

        def misfit(log_k: float) -> float:
            return -float(scores(log_k)[self._fitted].sum())

        log_k = float(minimize_scalar(misfit, bounds=tuple(np.log(K_RANGE)), method="bounded").x)
        weekly_mean, weekly_noise = self._mean_and_noise(runs)
        return Match(
            -misfit(log_k),
            runs.mean(axis=0),
            weekly_mean,
            1 / (math.exp(-log_k) + weekly_noise),
            (scores(log_k) / np.bincount(self._pool))[self._pool],
        )

    def _pooled(self, weekly: Floats) -> Floats:
        return np.asarray(np.bincount(self._pool, weekly))

    def _mean_and_noise(self, runs: Floats) -> tuple[Floats, Floats]:
        """mu, and its variance over its square. The variance is at least Poisson's."""
        count, plain = len(runs), runs.mean(axis=0)
        between = runs.var(axis=0, ddof=1) if count > 1 else np.zeros_like(plain)
        lump = np.maximum(ratio(between, plain), self._unit) / count  # what one event adds to it
        mean = plain + lump / 2
        return mean, lump / mean


@dataclass(frozen=True, eq=False)
class Match:
    log_likelihood: float  # of the fitted weeks
    expected: Floats  # the runs' mean in each week, with nothing added
    mean: Floats  # of each week's negative binomial
    size: Floats
    by_week: Floats  # a pool's log-likelihood, in equal parts


def log_chance(count: Floats, mean: Floats, size: Floats) -> Floats:
    ways = gammaln(count + size) - gammaln(size) - gammaln(count + 1)
    return np.asarray(ways - size * np.log1p(mean / size) - count * np.log1p(size / mean))
