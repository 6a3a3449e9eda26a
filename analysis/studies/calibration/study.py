"""From a request to a finished fit. A search tries batches, and the best again with fresh seeds."""

import datetime
import functools
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ....abm.settings.scenario import Scenario, sampled_share
from ....base.errors import InputError, notify
from ....scenarios.inputs.observed.counts import read_observations
from ....scenarios.loading import ScenarioSource, load_scenario, load_stored
from ....scenarios.plan import seeds_of_runs
from ....scenarios.reading.files import table_file
from ....scenarios.running.execution import Execution, Start, own_code, require_known
from ....scenarios.stored.folder import ResultsFolder
from ....scenarios.stored.manifest import CALIBRATION
from ...display.page import Page, Reportable, Summary
from ...twin.limits import why_no_twin
from ..shell.earlier import current_manifest, is_fit_of_0_1_0
from ..shell.journal import Journal, Point, trials_name
from ..shell.plan import StudyPlan, new_plan
from ..shell.proposals import BATCH, propose, require_optuna
from ..shell.ranges import Values, ranges_of, stored_ranges
from ..shell.runner import Runner
from ..shell.space import Space
from ..shell.study import JournalStudy, Location, carry_out, load_study, read_tables, whole_number
from . import report
from .charts import fit_chart, projection_chart
from .inference import RUNS, Inference
from .likelihood import Match, Target
from .posterior import EVALUATIONS
from .real_people import note_changed_meaning, note_few_first_cases, with_values
from .tables import POSTERIOR_TABLES, TABLES, CalibrationTables, calibration_of, has_posterior

_TRIALS, _RUNS = 96, 3
_FINALISTS, _FINAL_RUNS_FACTOR = 4, 3
_FITTED = "scenario.toml"
# All trials are scored on the same weeks, places and measures, which these keys decide.
_OF_COUNTS = (
    *("start", "reading", "disease.model"),
    *(f"population.{key}" for key in ("counties", "people", "graph", "counts")),
)


@dataclass(frozen=True, eq=False)
class Calibration(CalibrationTables, Reportable):
    """A scenario fitted to observed counts, as `calibrate` gives it."""

    _notes: Sequence[str] = field(default=(), repr=False)

    def chart(self, measure: str | None = None, county: str | None = None) -> Any:
        """An Altair chart of the fit against the data. The default is the first series.

        A posterior's is the projection, unless a county is named.
        """
        if has_posterior(self) and not county:
            return projection_chart(self.projection, self.weeks, measure)
        return fit_chart(self.weeks, measure, county)

    def _summary(self) -> Summary:
        return report.summary(self, self._notes)

    def _page(self) -> Page:
        return report.report_page(self, self._notes)


@dataclass(frozen=True)
class _Request:
    until: str | None
    measure: str | None
    by_county: bool
    trials: int
    runs: int
    posterior: bool


def calibrate(
    scenario: ScenarioSource,
    observed: str | os.PathLike[str] | pd.DataFrame,
    fit: Mapping[str, Any],
    *,
    until: datetime.date | str | None = None,
    measure: str | None = None,
    by_county: bool = False,
    posterior: bool = False,
    trials: int | None = None,
    runs: int | None = None,
    out: Location | None = None,
    force: bool = False,
    **options: Unpack[Start],
) -> Calibration:
    """Fit settings to a file or DataFrame of observed cases, admissions or deaths.

    `fit` gives each key two ends, as in `{"disease.r0": (1.5, 4)}`, or a list of choices. Ends that
    lie tenfold apart or more are on a logarithmic scale, unless "linear" follows them. Days after
    `until` are held out. `measure` picks one kind of count, and the default is all in the file.

    The default is a search for the best values: 96 `trials` of 3 `runs`. With `posterior` there are
    90% intervals, `draws` for `run` and `compare`, and a `projection` to the scenario's last day.
    That takes 1,000 `trials` of the twin, and the agents take 20 `runs` at a time.

    The other options are those of `run`, and `progress` counts runs.
    """
    require_known(options, Start)
    if options.get("measures"):
        raise InputError("A fit is to cases, admissions or deaths, so it takes no measures.")
    usual_trials, usual_runs = (EVALUATIONS, RUNS) if posterior else (_TRIALS, _RUNS)
    request = _Request(
        None if until is None else str(until),
        measure,
        bool(by_county),
        whole_number("trials", usual_trials if trials is None else trials, 1),
        whole_number("runs", usual_runs if runs is None else runs, 1),
        bool(posterior),
    )
    ranges, file = ranges_of(fit, wide_is_log=True), table_file(observed, "observed")
    plan = new_plan(scenario, request, options, ranges, [file])
    return carry_out(lambda client: FitStudy(plan, client, options), out, force, options)


def load_calibration(folder: Location) -> Calibration:
    """Open the folder of a finished fit."""
    return load_study(FitStudy, folder)


class FitStudy(JournalStudy[Calibration]):
    kind, scenario_names = CALIBRATION, (_FITTED,)

    def __init__(self, plan: StudyPlan, client: Any, options: Execution) -> None:
        super().__init__(plan, client, options)
        self._request, base = (request := _Request(**plan.request)), plan.base
        if request.posterior:
            _require_twin(plan, options)
            base = load_scenario(base, {"population.counts": "real"})
        else:
            require_optuna()
        for key in plan.ranges:
            _require_same_counts(key)
        observations = read_observations(plan.observed[0], base, request.measure)
        for note in observations.notes:
            notify(note)
        counts = observations.by_county if request.by_county else observations.counts
        self._target = Target(counts, base, _date(request.until), request.by_county, request.runs)
        # A checkpoint's first cases are in its past, and are counted as they were.
        load = load_scenario if plan.origin else with_values
        self._space = space = Space(base, plan.ranges, True, plan.drawn, load)
        self._runner = runner = Runner(space, plan.origin, client, options)
        runner.require_runnable(twin=False)
        self._target.require_enough_events()
        if not plan.origin:
            note_changed_meaning(plan.base, plan.ranges)
        self.take(space)
        self._inference, self.tables = None, TABLES
        if request.posterior:
            sizes = request.by_county, request.trials, request.runs
            self._inference = Inference(base, self._target, runner, *sizes)
            self.tables = (*TABLES, *POSTERIOR_TABLES)

    @classmethod
    def load(cls, folder: ResultsFolder) -> Calibration:
        manifest = current_manifest(folder)
        more = POSTERIOR_TABLES if manifest["request"]["posterior"] else ()
        tables, posterior = read_tables(folder, TABLES), read_tables(folder, more)
        scenario = load_stored(folder.path / _FITTED, manifest["release"])
        if is_fit_of_0_1_0(manifest) and sampled_share(scenario) < 1:
            notify(
                f"{folder.name} was fitted by epichoice 0.1.0, whose fits in a sample favour too "
                "large an epidemic, most of all by county. Fit it again."
            )
        ranges, notes = stored_ranges(manifest["ranges"]), manifest["notes"]
        return Calibration(scenario, **tables, _ranges=ranges, _posterior=posterior, _notes=notes)

    def scenarios(self, found: Calibration) -> dict[str, Scenario]:
        return {_FITTED: found.scenario}

    def find(self, journal: Journal) -> Calibration:
        fit = self._inference.complete(journal) if self._inference else self._search(journal)
        if self._inference and self.plan.base.population.counts != "real":
            fit.draws["population.counts"] = "real"  # so that they suit the user's own scenario too
        return Calibration(**vars(fit), _notes=self.notes)

    def _search(self, journal: Journal) -> CalibrationTables:
        request, target, space = self._request, self._target, self._space
        finalists = min(_FINALISTS, request.trials)
        self._runner.total = request.runs * (request.trials + finalists * _FINAL_RUNS_FACTOR)
        tried: list[tuple[Values, float]] = []
        while len(tried) < request.trials:
            count = min(BATCH, request.trials - len(tried))
            proposals = functools.partial(propose, space.ranges, tried, count, space.base.seed)
            batch = journal.once(trials_name(len(tried)), proposals)
            matches = self._judge(journal, batch, range(request.runs), target.fitted_days)
            tried += zip(batch, (match.log_likelihood for match in matches), strict=True)
        # The best of many noisy trials is partly the luckiest, so fresh seeds decide among them.
        leaders = [values for values, _ in sorted(tried, key=lambda each: -each[1])[:finalists]]
        fresh = range(request.runs, request.runs * (1 + _FINAL_RUNS_FACTOR))
        matches = self._judge(journal, leaders, fresh, target.days)
        best, match = max(zip(leaders, matches, strict=True), key=lambda two: two[1].log_likelihood)
        note_few_first_cases(scenario := space.scenario(best))
        return calibration_of(scenario, space.ranges, tried, best, target, match)

    def _judge(self, journal: Journal, trials: list[Values], runs: range, days: int) -> list[Match]:
        seeds, target = seeds_of_runs(self.plan.seed, runs.stop), self._target
        points = [Point(each, seeds[run], self._space.draw(run)) for each in trials for run in runs]
        weekly = self._runner.measured(
            journal, points, lambda tables: target.simulated(tables["daily"]), days
        )
        counts = np.reshape(weekly, (len(trials), len(runs), len(target.weeks)))
        return [target.judge(own) for own in counts]


def _require_same_counts(key: str) -> None:
    if key.startswith("reading.") or any(f"{each}.".startswith(f"{key}.") for each in _OF_COUNTS):
        advice = "Make a fit for each value"
        if key == "start":
            advice = "For when the epidemic began, fit the start of an import_cases intervention"
        raise InputError(
            f"{key} cannot be fitted, since it decides which counts a run is compared with. "
            f"{advice}."
        )


def _date(until: str | None) -> datetime.date | None:
    try:
        return None if until is None else datetime.date.fromisoformat(until[:10])
    except ValueError:
        raise InputError(f"until must be a date such as 2020-05-31, not '{until}'.") from None


def _require_twin(plan: StudyPlan, options: Execution) -> None:
    reason = why_no_twin(plan.base)
    if own := own_code(options).names:
        reason = f"The mean-field twin cannot represent your own {', '.join(own)}."
    elif plan.origin:
        reason = "The mean-field twin cannot start from a checkpoint of the agents."
    elif plan.drawn:
        reason = "It has one set of other settings, so fit the drawn ones too."
    if reason:
        raise InputError(
            f"A posterior needs the twin. {reason} Without a posterior, calibrate searches for the "
            "best values on the agents alone."
        )
