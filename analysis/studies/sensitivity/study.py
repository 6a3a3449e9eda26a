"""From a request to a finished sensitivity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ....base.errors import InputError, notify, number_of
from ....scenarios.loading import ScenarioSource
from ....scenarios.plan import seeds_of_runs
from ....scenarios.running.execution import Execution, Start, require_known
from ....scenarios.stored.folder import ResultsFolder
from ....scenarios.stored.manifest import SENSITIVITY
from ...display.page import Page, Reportable, Summary
from ..shell.earlier import BEGUN
from ..shell.journal import Journal, Point
from ..shell.outcomes import names_of, notes_on
from ..shell.plan import About, StudyPlan, new_plan, stored_about
from ..shell.ranges import Values, ranges_of
from ..shell.runner import Runner
from ..shell.space import Space
from ..shell.study import JournalStudy, Location, carry_out, load_study, read_tables, whole_number
from . import report, sobol
from .charts import indices_chart
from .tables import TABLES, Findings, Request, SensitivityTables

_RUNS, _FEWEST_SAMPLES, _MOST_RUNS = 2, 4, 10**6


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(SensitivityTables, Reportable):
    """Which settings matter, as `sensitivity` gives it."""

    _request: Request
    _about: About

    def chart(self, outcome: str | None = None) -> Any:
        """An Altair chart of the indices. The default is the first outcome."""
        return indices_chart(self._findings(), outcome)

    def __repr__(self) -> str:
        return f"Sensitivity of {self._about.base.name}\n{self.indices.to_string(index=False)}"

    def _findings(self) -> Findings:
        return Findings(self, self._request, self._about)

    def _summary(self) -> Summary:
        return report.summary(self._findings())

    def _page(self) -> Page:
        return report.report_page(self._findings())


def sensitivity(
    scenario: ScenarioSource,
    ranges: Mapping[str, Any],
    outcome: str | Sequence[str] = "attack_rate",
    samples: int = 64,
    *,
    runs: int | None = None,
    twin: bool = False,
    out: Location | None = None,
    force: bool = False,
    **options: Unpack[Start],
) -> Sensitivity:
    """Find which settings matter for one outcome or several, by Sobol's indices.

    `ranges` gives each key two ends, as in `{"disease.r0": (1.5, 3.5)}`, or a list of choices. All
    values are equally likely, unless a range ends in `"log"`. The outcomes are those of a
    comparison, in its units.

    With k settings, the agents run `samples` x (k + 2) x `runs` times. The default of 2 `runs` at
    each point tells chance from the settings' effect. With `twin` the mean-field twin stands in for
    the agents, and has no chance.

    The other options are those of `run`, and `progress` counts runs. With `draws`, the runs at a
    point take different ones, so that chance includes the doubt about the drawn settings.
    """
    require_known(options, Start)
    runs_differ = not twin or options.get("draws") is not None
    if not runs_differ and runs not in (None, 1):
        raise InputError("The twin gives the same in every run, so it takes no runs.")
    request = Request(
        names_of(outcome, "outcome", options),
        whole_number("samples", samples, _FEWEST_SAMPLES),
        whole_number("runs", _RUNS if runs is None else runs, _RUNS) if runs_differ else 1,
        bool(twin),
    )
    plan = new_plan(scenario, request, options, ranges_of(ranges))
    return carry_out(lambda client: SensitivityStudy(plan, client, options), out, force, options)


def load_sensitivity(folder: Location) -> Sensitivity:
    """Open the folder of a finished sensitivity."""
    return load_study(SensitivityStudy, folder)


class SensitivityStudy(JournalStudy[Sensitivity]):
    kind, tables = SENSITIVITY, TABLES

    def __init__(self, plan: StudyPlan, client: Any, options: Execution) -> None:
        super().__init__(plan, client, options)
        sobol.require_salib()
        self._request = request = Request(**plan.request)
        self._space = space = Space(plan.base, plan.ranges, False, plan.drawn)
        self._runner = runner = Runner(space, plan.origin, client, options)
        runner.total = request.samples * (len(space.ranges) + 2) * request.runs
        if runner.total > _MOST_RUNS:
            raise InputError(
                f"That makes {runner.total:,} runs, of at most {_MOST_RUNS:,}. Take fewer samples."
            )
        runner.require_runnable(request.twin, request.outcomes)
        self.take(space)
        self.notes += notes_on(request.outcomes, space.scenarios)
        if request.samples.bit_count() > 1:
            self.notes.append(
                "Sobol's points are evenest if samples is a power of 2, which "
                f"{request.samples} is not."
            )

    @classmethod
    def load(cls, folder: ResultsFolder) -> Sensitivity:
        request, about = Request(**folder.manifest()["request"]), stored_about(folder)
        return Sensitivity(**read_tables(folder, TABLES), _request=request, _about=about)

    def find(self, journal: Journal) -> Sensitivity:
        request, about = self._request, self.about()
        runs, indices, chance = self._runs(journal), [], []
        for name in request.outcomes:
            values = runs[name].to_numpy().reshape(request.samples, -1, request.runs)
            shares = sobol.shares(values, about.base.seed)
            for key, first, total in zip(
                about.ranges, shares.first_order, shares.total, strict=True
            ):
                indices.append((key, *first, *total, name))
            chance.append((name, *shares.chance, values.mean(), values.std(ddof=1)))
        columns = [
            index + end for index in ("first_order", "total") for end in ("", "_low", "_high")
        ]
        return Sensitivity(
            pd.DataFrame(indices, columns=["setting", *columns, "outcome"]),
            pd.DataFrame(chance, columns=["outcome", "share", "low", "high", "mean", "sd"]),
            runs,
            request,
            about,
        )

    def _runs(self, journal: Journal) -> pd.DataFrame:
        """The points of a sample share their seeds and draws, so only their settings differ."""
        request, space = self._request, self._space
        design = journal.once("design", lambda: self._design(journal))
        shape = request.samples, len(space.ranges) + 2, request.runs
        sample, point, run = np.indices(shape).reshape(3, -1)
        seeds = seeds_of_runs(self.plan.seed, request.samples * request.runs)
        points = [
            Point(design[row // request.runs], None if request.twin else seeds[n], space.draw(n))
            for row, n in enumerate((sample * request.runs + run).tolist())
        ]
        labels = pd.DataFrame({"sample": sample, "point": point, "run": run})
        if not request.twin:
            labels["seed"] = [each.seed for each in points]
        if self.plan.drawn:
            labels["draw"] = [each.draw for each in points]
        outcomes = self._runner.outcomes(journal, points, request.outcomes)
        return pd.concat([labels, space.table([each.values for each in points]), outcomes], axis=1)

    def _design(self, journal: Journal) -> list[Values]:
        space = self._space
        design = space.at(sobol.design(len(space.ranges), self._request.samples, space.base.seed))
        if lost := sum(values not in design for values in journal.entries.get(BEGUN, ())):
            notify(
                f"The finished runs at {number_of(lost, 'point')} cannot be used. Release 0.2.0 "
                "did not store its design, and these versions of SALib, SciPy and NumPy draw "
                "another."
            )
        return design
