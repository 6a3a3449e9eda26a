"""The course of a posterior: on the twin, which the agents correct twice and then check."""

import numpy as np
import pandas as pd

from ....abm.settings.scenario import Scenario, sampled_share
from ....base.errors import InputError
from ....base.kernels import Floats
from ....scenarios.plan import seeds_of_runs
from ....scenarios.running.simulation import Tables
from ..shell.earlier import add_earlier_runs
from ..shell.journal import Journal, Point
from ..shell.ranges import Values
from ..shell.runner import Runner
from .gap import SEEN, Gap, measure_gap
from .likelihood import Target
from .posterior import TwinFit, twin_prediction
from .projection import Check, calibration_from
from .real_people import note_few_first_cases
from .tables import CalibrationTables

RUNS = 20
_FEWEST_RUNS = 2 * SEEN
_ROUGH = 0.4  # of the evaluations, for a posterior that only tells where to run the agents

Series = dict[str, Floats]  # each measure by run and day, in real people


class Inference:
    def __init__(
        self,
        base: Scenario,
        target: Target,
        agents: Runner,
        by_county: bool,
        evaluations: int,
        runs: int,
    ) -> None:
        if runs < _FEWEST_RUNS:
            raise InputError(f"A posterior needs at least {_FEWEST_RUNS} runs, not {runs}.")
        self._base, self._target, self._agents, self._runs = base, target, agents, runs
        self._fit = TwinFit(base, target, agents.space.ranges, by_county, evaluations)
        self._by_county = by_county
        agents.total = 2 * runs + runs // 2

    def complete(self, journal: Journal) -> CalibrationTables:
        base, runs = self._base, self._runs
        # The last seeds are those of `run`, which so repeats the check.
        seeds = seeds_of_runs(base.seed, self._agents.total)
        gap: Gap | None = None
        for own, days in (
            (seeds[2 * runs :], self._target.fitted_days),
            (seeds[runs : 2 * runs], base.days),
        ):
            values = self._fit.posterior(gap, _ROUGH).values(len(own))
            agents, twin = self._both(values, own, days, journal)
            fitted = pd.Series(self._target.fitted_days, self._target.weeks.measure.unique())
            gap = measure_gap(agents, twin, sampled_share(base), fitted)
        posterior = self._fit.posterior(gap)
        values = posterior.values(runs)
        check = Check(values, *self._both(values, seeds[:runs], base.days, journal))
        scenario = self._agents.space.scenario(posterior.best)
        note_few_first_cases(scenario)
        prediction = twin_prediction(posterior)
        return calibration_from(scenario, self._target, prediction, check, self._by_county)

    def _both(
        self, draws: list[Values], seeds: list[int], days: int, journal: Journal
    ) -> tuple[Series, Series]:
        """One run of the agents at each draw, and the twin there."""
        twins, names = self._fit.twins, list(self._target.columns)

        def totals(tables: Tables) -> Floats:
            events = self._target.events(tables["daily"])
            return np.array([events[name].sum(axis=1) for name in names])

        points = [Point(*each) for each in zip(draws, seeds, strict=True)]
        add_earlier_runs(journal, points, days)
        found = self._agents.measured(journal, points, totals, days)
        solved = [twins.events(twins.columns(values, days)) for values in draws]
        return (
            dict(zip(names, np.stack(found, axis=1), strict=True)),
            {name: np.array([each[name].sum(axis=1) for each in solved]) for name in names},
        )
