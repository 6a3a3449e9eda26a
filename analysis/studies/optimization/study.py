"""From a request to the best policies: a search, and then its best again on fresh seeds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import pandas as pd

from ....abm.seeds import seed_of_run
from ....abm.settings.scenario import Scenario
from ....base.errors import InputError, quietly
from ....scenarios.loading import ScenarioSource, load_stored
from ....scenarios.overrides import plain
from ....scenarios.plan import seeds_of_runs
from ....scenarios.running.execution import Execution, Start, require_known
from ....scenarios.stored.folder import ResultsFolder
from ....scenarios.stored.manifest import OPTIMIZATION
from ...display.page import Page, Reportable, Summary
from ...questions.comparison import interval
from ..shell.journal import Journal, Point
from ..shell.outcomes import names_of, notes_on, require_measured
from ..shell.plan import About, StudyPlan, new_plan, stored_about
from ..shell.proposals import require_optuna
from ..shell.ranges import Values, ranges_of
from ..shell.runner import Runner
from ..shell.space import Space
from ..shell.study import JournalStudy, Location, carry_out, load_study, read_tables, whole_number
from . import report
from .charts import front_chart
from .front import FINALISTS, candidates_among, excess, reserves, scores, verdicts
from .search import next_trials
from .tables import ON_THE_FRONT, TABLES, Findings, OptimizationTables, Request

_RUNS, _MOST = 3, 10_000
_ROUNDS = 3  # of fresh runs, as long as no candidate keeps the limits
_SHARES = ("attack_rate", "attack_rate_in_run", "peak_prevalence")


@dataclass(frozen=True, eq=False, repr=False)
class Optimization(OptimizationTables, Reportable):
    """The best policies, as `optimize` gives them."""

    scenarios: dict[int, Scenario]
    """Each candidate's by its `policy`, ready to run. Those of the front come first."""
    _request: Request
    _about: About

    def chart(self, x: str | None = None, y: str | None = None) -> Any:
        """An Altair chart of the front, among the policies tried, by two outcomes or a setting."""
        return front_chart(self._findings(), x, y)

    def __repr__(self) -> str:
        shown = self.front[["policy", *self._about.ranges, *self._request.outcomes]]
        return f"Best policies for {self._about.base.name}\n{shown.to_string(index=False)}"

    def _findings(self) -> Findings:
        return Findings(self, self._request, self._about)

    def _summary(self) -> Summary:
        return report.summary(self._findings())

    def _page(self) -> Page:
        return report.report_page(self._findings())


def optimize(
    scenario: ScenarioSource,
    ranges: Mapping[str, Any],
    minimize: str | Sequence[str],
    trials: int = 64,
    *,
    limits: Mapping[str, float] | None = None,
    runs: int | None = None,
    confirm: int = 10,
    twin: bool = False,
    out: Location | None = None,
    force: bool = False,
    **options: Unpack[Start],
) -> Optimization:
    """Search for the policies that are best for one outcome, or that no other beats on several.

    `ranges` gives each key two numbers or dates, as in `{"interventions.0.max_contacts": (1, 15)}`,
    or a list of choices. The outcomes are those of a comparison, in its units: `deaths` are per
    100,000, and `real_deaths` are people. `limits` gives the most that an outcome's mean may be, as
    in `{"real_peak_beds": 9000}`.

    Each of the `trials` has 3 `runs` of the agents, or with `twin` one of the mean-field twin. The
    agents then run the best again on `confirm` fresh seeds, which decide the front and give its
    figures. A search on the twin can do without them, by `confirm=0`.

    The other options are those of `run`, and `progress` counts runs. With `draws`, the runs of a
    policy take different ones, so that it is judged under the doubt about the drawn settings.
    """
    require_known(options, Start)
    runs_differ = not twin or options.get("draws") is not None
    if not runs_differ and runs not in (None, 1):
        raise InputError("The twin gives the same in every run. For the agents' runs, set confirm.")
    request = Request(
        names_of(minimize, "minimize", options),
        _limits(limits, options),
        whole_number("trials", trials, 1, _MOST),
        whole_number("runs", _RUNS if runs is None else runs, 1, _MOST) if runs_differ else 1,
        whole_number("confirm", confirm, 0 if twin else 1, _MOST),
        bool(twin),
    )
    plan = new_plan(scenario, request, options, ranges_of(ranges))
    return carry_out(lambda client: OptimizationStudy(plan, client, options), out, force, options)


def load_optimization(folder: Location) -> Optimization:
    """Open the folder of a finished search for a policy."""
    return load_study(OptimizationStudy, folder)


class OptimizationStudy(JournalStudy[Optimization]):
    kind, tables = OPTIMIZATION, TABLES

    def __init__(self, plan: StudyPlan, client: Any, options: Execution) -> None:
        super().__init__(plan, client, options)
        require_optuna("A search for a policy")
        self._request = request = Request(**plan.request)
        self._space = space = Space(plan.base, plan.ranges, True, plan.drawn)
        self._runner = runner = Runner(space, plan.origin, client, options)
        require_measured(request.outcomes, [plan.base, *space.scenarios], twin=False)
        if request.twin:
            runner.require_runnable(True, request.outcomes)
        if request.confirm:
            runner.require_runnable(False, request.outcomes)
        runner.require_point(self._fresh_runs({})[0])
        self.scenario_names = [_policy_file(policy) for policy in range(request.trials)]
        self.take(space)
        self.notes += notes_on(request.outcomes, space.scenarios)

    @classmethod
    def load(cls, folder: ResultsFolder) -> Optimization:
        tables, manifest = read_tables(folder, TABLES), folder.manifest()
        with quietly():  # now, since the folder may be replaced later
            scenarios = {
                policy: load_stored(folder.path / _policy_file(policy), manifest["release"])
                for policy in tables["candidates"].policy.tolist()
            }
        request, about = Request(**manifest["request"]), stored_about(folder)
        return Optimization(**tables, scenarios=scenarios, _request=request, _about=about)

    def scenarios(self, found: Optimization) -> dict[str, Scenario]:
        return {_policy_file(policy): each for policy, each in found.scenarios.items()}

    def find(self, journal: Journal) -> Optimization:
        request, space = self._request, self._space
        tried, trials = self._search(journal)
        chosen = candidates_among(trials, request)
        if not chosen:
            raise InputError(f"None of the policies tried can run. The first: {trials.refused[0]}")
        runs, means = self._confirmed(journal, tried, [*chosen, None])
        given = means.pop(None)
        for _ in range(_ROUNDS - 1):
            if more := reserves(trials, pd.DataFrame(means.values(), list(means)), request):
                more_runs, more_means = self._confirmed(journal, tried, more)
                runs, means = pd.concat([runs, more_runs]), means | more_means
        candidates = trials.loc[list(means), ["policy", *space.ranges]]
        candidates = candidates.join(pd.DataFrame(means.values(), list(means)))
        candidates["verdict"] = verdicts(candidates, request)
        candidates = candidates.sort_values(request.minimize, kind="stable")
        on_front = candidates.verdict == ON_THE_FRONT
        candidates = pd.concat([candidates[on_front], candidates[~on_front]], ignore_index=True)
        return Optimization(
            candidates[: on_front.sum()].drop(columns="verdict"),
            candidates,
            pd.DataFrame([given]),
            runs.sort_values(["policy", "run"], ignore_index=True),
            trials,
            {
                policy: space.scenario(tried[policy]).model_copy(
                    update={"name": f"{space.base.name}, policy {policy}"}
                )
                for policy in candidates.policy.tolist()
            },
            request,
            self.about(),
        )

    def _trial_runs(self, values: Values) -> list[Point]:
        """All trials share their seeds, which no fresh run has, and take the last draws."""
        return [
            Point(
                values,
                None if self._request.twin else seed_of_run(self.plan.seed, 10**6 + run),
                self._space.draw(-1 - run),
            )
            for run in range(self._request.runs)
        ]

    def _fresh_runs(self, values: Values) -> list[Point]:
        """With the seeds and draws of `run`, which so repeats the figures of any policy."""
        if not self._request.confirm:
            return self._trial_runs(values)
        seeds = seeds_of_runs(self.plan.seed, self._request.confirm)
        return [Point(values, seed, self._space.draw(run)) for run, seed in enumerate(seeds)]

    def _search(self, journal: Journal) -> tuple[list[Values], pd.DataFrame]:
        request, space, runner = self._request, self._space, self._runner
        count = int(min(request.trials, space.size))
        likely = min(count, FINALISTS if len(request.minimize) == 1 else max(FINALISTS, count // 3))
        runner.total = count * request.runs + (likely + 1) * len(self._fresh_runs({}))
        tried: list[Values] = []
        refused: list[str] = []
        means, ranked = pd.DataFrame(), list[list[float]]()
        while batch := next_trials(space, journal, tried, ranked, request.trials):
            first = len(tried)
            tried, refused = tried + batch, refused + [space.refusal(values) for values in batch]
            new = [policy for policy in range(first, len(tried)) if not refused[policy]]
            runner.total -= (len(batch) - len(new)) * request.runs
            if new:
                points = [point for policy in new for point in self._trial_runs(tried[policy])]
                runs = runner.outcomes(journal, points, request.outcomes)
                own_means = runs.groupby(runs.index // request.runs).mean().set_axis(new)
                means = pd.concat([means, own_means]) if len(means) else own_means
            columns = list(dict.fromkeys([*means, *request.outcomes]))
            table = means.reindex(index=range(len(tried)), columns=columns).astype(float)
            ranked = scores(table, request)
        trials = space.table(tried).join(table).assign(refused=refused)
        return tried, trials.reset_index(names="policy")

    def _confirmed(
        self, journal: Journal, tried: list[Values], policies: Sequence[int | None]
    ) -> tuple[pd.DataFrame, dict[Any, dict[Any, float]]]:
        """The fresh runs, and each policy's means. None stands for the scenario as given."""
        runs = [
            (policy, run, point)
            for policy in policies
            for run, point in enumerate(self._fresh_runs({} if policy is None else tried[policy]))
        ]
        labels = pd.DataFrame(
            [(policy, run, point.seed, point.draw) for policy, run, point in runs],
            columns=["policy", "run", "seed", "draw"],
            dtype="Int64",
        )
        self._runner.total = self._runner.done + len(runs)
        points, each = [point for *_, point in runs], len(runs) // len(policies)
        outcomes = self._runner.outcomes(journal, points, self._request.outcomes)
        means = {
            policy: _means(outcomes[place * each : (place + 1) * each], self._request)
            for place, policy in enumerate(policies)
        }
        return (labels if self.plan.drawn else labels.drop(columns="draw")).join(outcomes), means


def _limits(given: Mapping[str, float] | None, options: Execution) -> dict[str, float]:
    limits = {} if given is None else plain(given)
    if not isinstance(limits, dict):
        raise InputError(f'limits must be as in {{"real_peak_beds": 9000}}, not {given!r}.')
    for name, most in limits.items():
        names_of(name, "limits", options)
        if isinstance(most, bool) or not (isinstance(most, int | float) and math.isfinite(most)):
            raise InputError(f"The limit on {name} must be a number, not {most!r}.")
        if name in _SHARES and not 0 <= most <= 1:
            raise InputError(f"The limit on {name} must be a share from 0 to 1, not {most:g}.")
    return limits


def _means(runs: pd.DataFrame, request: Request) -> dict[Any, float]:
    row: dict[Any, float] = {}
    for name in request.outcomes:  # the ends go in front, since utility_lost_low is an outcome
        row[name], row[f"low_{name}"], row[f"high_{name}"] = interval(runs[name], name)
    if request.limits:
        row["within_limits"] = float((excess(runs, request.limits) == 0).mean())
    return row | {name: mean for name, mean in runs.mean().items() if name not in row}


def _policy_file(policy: int) -> str:
    return f"policies/{policy}.toml"
