"""A scenario's agents or its twin at any values of its settings, on all cores or on a cluster.

Each run is made once, also across interruptions: what a study needs of it goes into the journal.
"""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from ....abm.checkpoint import Checkpoint
from ....abm.settings.output import OutputParameters
from ....base.errors import InputError, quietly
from ....scenarios.plan import Job, Named, Plan, Variant
from ....scenarios.running import preparation
from ....scenarios.running.execution import Execution, arriving_runs, own_code
from ....scenarios.running.simulation import Tables
from ...twin.summary import stand_in
from .journal import Journal, Point, run_name
from .outcomes import outcomes_of, require_measured
from .space import Space

_AT_ONCE = 128  # scenarios, each of which holds its own copy of the inputs


class Runner:
    """`done` and `total` count runs, for the `progress` of the options."""

    def __init__(
        self, space: Space, origin: Checkpoint | None, client: Any, options: Execution
    ) -> None:
        self.space = space
        self._origin, self._client, self._options = origin, client, options
        self.done = self.total = 0

    def require_runnable(self, twin: bool, outcomes: Sequence[str] = ()) -> None:
        """Whatever would stop a run, before the first."""
        require_measured(outcomes, self.space.scenarios, twin)
        shown: set[tuple[str, float]] = set()
        for values, _ in (self.space.corners[0], *self.space.corners[::-1]):
            if not shown.issuperset(values.items()):
                self.require_point(Point(values, None if twin else 0, self.space.draw(0)))
                shown.update(values.items())

    def require_point(self, point: Point) -> None:
        with quietly():
            (variant,) = self._variants([point], 1)
            if variant.stand_in:
                variant.stand_in.solve(variant.scenario, 0)

    def measured(
        self,
        journal: Journal,
        points: Sequence[Point],
        measure: Callable[[Tables], Any],
        days: int | None = None,
    ) -> list[Any]:
        """The `measure` of each point's tables. The points are all of the agents or of the twin.

        The twin's only table is the summary. Without `days`, runs have the scenario's.
        """
        names = [run_name(point, days) for point in points]
        left = {
            name: point
            for name, point in zip(names, points, strict=True)
            if name not in journal.entries
        }
        if len(left) < len(points):
            self._advance(len(points) - len(left))
        by_scenario: dict[str, list[Point]] = {}
        for point in left.values():
            by_scenario.setdefault(run_name(point._replace(seed=None), days), []).append(point)
        groups = list(by_scenario.values())
        for first in range(0, len(groups), _AT_ONCE):
            self._run(journal, groups[first : first + _AT_ONCE], measure, days)
        return [journal.entries[name] for name in names]

    def outcomes(
        self, journal: Journal, points: Sequence[Point], needed: Sequence[str]
    ) -> pd.DataFrame:
        """A row for each point."""
        is_first = True

        def summary_row(tables: Tables) -> dict[str, float]:
            nonlocal is_first
            summary = tables["summary"].drop(columns=["variant", "run", "seed"], errors="ignore")
            row = {str(name): float(each) for name, each in summary.iloc[0].items()}
            if is_first:  # so that a missing outcome stops the study at once
                outcomes_of(pd.DataFrame([row]), needed)
                is_first = False
            return row

        return outcomes_of(pd.DataFrame(self.measured(journal, points, summary_row)), needed)

    def _run(
        self,
        journal: Journal,
        groups: list[list[Point]],
        measure: Callable[[Tables], Any],
        days: int | None,
    ) -> None:
        """The points of a group differ only in their seeds."""
        variants = self._variants([group[0] for group in groups], days)
        plan = Plan(variants, [point.seed or 0 for point in max(groups, key=len)])
        jobs = {
            Job(variant, run, point.seed or 0): point
            for variant, group in enumerate(groups)
            for run, point in enumerate(group)
        }
        threads = self._options.get("threads")
        arriving = arriving_runs(plan, dict.fromkeys(jobs), self._client, threads, None)
        with contextlib.closing(arriving):
            for job, tables in arriving:
                journal.add(run_name(jobs[job], days), measure(tables))
                self._advance(1)

    def _advance(self, runs: int) -> None:
        self.done += runs
        if progress := self._options.get("progress"):
            progress(self.done, self.total)

    def _variants(self, points: Sequence[Point], days: int | None) -> list[Variant]:
        space, origin, own = self.space, self._origin, own_code(self._options)
        days = max(days or space.base.days, origin.day if origin else 0)
        brief = {"days": days, "output": OutputParameters(detailed_runs=0)}
        named: Named = [
            (space.describe(values), space.scenario(values, draw).model_copy(update=brief), {})
            for values, _, draw in points
        ]
        if points[0].seed is not None:
            threads = self._options.get("threads")
            return preparation.new_plan(named, 1, own, origin, threads, self._client).variants
        if names := [*own.names, *own.measures]:
            raise InputError(f"The mean-field twin cannot represent your own {', '.join(names)}.")
        if origin:
            raise InputError("The mean-field twin cannot start from a checkpoint of the agents.")
        return [Variant(name, each, 0.0, stand_in=stand_in(each)) for name, each, _ in named]
