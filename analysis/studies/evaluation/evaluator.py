"""From values of the settings to outcomes. Each is worked out once, also across interruptions."""

import contextlib
import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ....scenarios.plan import Job
from ....scenarios.running.execution import Execution
from .journal import Journal
from .outcomes import outcomes_of, require_measured
from .runner import Runner
from .settings import Values
from .space import Space

Point = tuple[Values, int | None]  # with the agents' seed, or None for the twin

_AT_ONCE = 128  # scenarios, each of which holds its own copy of the inputs


class Evaluator:
    def __init__(
        self, space: Space, needed: Sequence[str], client: Any, options: Execution
    ) -> None:
        self.space, self._needed = space, needed
        self.runner = Runner(space.scenario, client, options, space.describe)
        self.journal = Journal()
        self._has_checked = False

    def require_runnable(self, twin: bool) -> None:
        """Whatever would stop a run, before the first."""
        require_measured(self._needed, self.space.scenarios, twin)
        shown: set[tuple[str, float]] = set()
        for values, _ in (self.space.corners[0], *self.space.corners[::-1]):
            if not shown.issuperset(values.items()):
                self.runner.require_runnable(values, twin)
                shown.update(values.items())

    def begun(self) -> list[Values]:
        """The values at which the journal has a finished run, in its order."""
        ranges = self.space.ranges
        rows = (json.loads(name)[:-1] for name in self.journal.entries if name.startswith("["))
        return [
            {key: ranges[key].typed(number) for key, number in zip(ranges, row, strict=True)}
            for row in dict.fromkeys(map(tuple, rows))
            if row  # the scenario as given has no values
        ]

    def outcomes(self, points: Sequence[Point]) -> pd.DataFrame:
        """A row for each point, which are all of the agents or all of the twin."""
        names, known = [_name(point) for point in points], self.journal.entries
        left = {name: point for name, point in zip(names, points, strict=True) if name not in known}
        if len(left) < len(points):
            self.runner.advance(len(points) - len(left))
        seeds_of: dict[tuple[tuple[str, float], ...], list[int | None]] = {}
        for values, seed in left.values():
            seeds_of.setdefault(tuple(values.items()), []).append(seed)
        work = [(dict(items), seeds) for items, seeds in seeds_of.items()]
        for first in range(0, len(work), _AT_ONCE):
            self._run(work[first : first + _AT_ONCE])
        return outcomes_of(pd.DataFrame([known[name] for name in names]), self._needed)

    def _run(self, work: list[tuple[Values, list[int | None]]]) -> None:
        names = {
            Job(variant, run, seed or 0): _name((values, seed))
            for variant, (values, seeds) in enumerate(work)
            for run, seed in enumerate(seeds)
        }
        batch, seeds = [values for values, _ in work], work[0][1]
        arriving = self.runner.runs(
            batch, [seed or 0 for seed in seeds], self.space.base.days, list(names), None in seeds
        )
        with contextlib.closing(arriving):
            for job, tables in arriving:
                summary = tables["summary"].drop(
                    columns=["variant", "run", "seed"], errors="ignore"
                )
                row = {str(name): float(each) for name, each in summary.iloc[0].items()}
                if not self._has_checked:  # so that a missing outcome stops the study at once
                    outcomes_of(pd.DataFrame([row]), self._needed)
                    self._has_checked = True
                self.journal.add(names[job], row)


def _name(point: Point) -> str:
    return json.dumps([*map(float, point[0].values()), point[1]])
