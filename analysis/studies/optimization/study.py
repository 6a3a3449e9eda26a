"""From a request to the best policies: a search, and then its best again on fresh seeds."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import pandas as pd

from ....abm.seeds import seed_of_run
from ....base.atomic import replacing
from ....base.errors import InputError
from ....scenarios.loading import ScenarioSource, load_scenario
from ....scenarios.overrides import plain
from ....scenarios.plan import seeds_of_runs
from ....scenarios.running.execution import Execution, client_for
from ....scenarios.stored.folder import OPTIMIZATION, ResultsFolder
from ....scenarios.stored.setting_files import scenario_files
from ...questions.comparison import interval
from ..evaluation import study
from ..evaluation.evaluator import Evaluator
from ..evaluation.journal import Journal
from ..evaluation.outcomes import names_of, require_measured
from ..evaluation.proposals import require_optuna
from ..evaluation.ranges import ranges_of
from ..evaluation.settings import Values
from ..evaluation.space import Space
from .front import FINALISTS, candidates_among, excess, reserves, scores, verdicts
from .outcome import Optimization, findings_of, load_optimization, policy_file
from .report import report_optimization
from .search import next_trials
from .tables import ON_THE_FRONT, TABLES, Request

_RUNS, _MOST = 3, 10_000
_ROUNDS = 3  # of fresh runs, as long as no candidate keeps the limits
_SHARES = ("attack_rate", "attack_rate_in_run", "peak_prevalence")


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
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    **options: Unpack[Execution],
) -> Optimization:
    """Search for the policies that are best for one outcome, or that no other beats on several.

    `ranges` gives each key two numbers or dates, as in `{"interventions.0.max_contacts": (1, 15)}`,
    or a list of choices. The outcomes are those of a comparison, in its units: `deaths` are per
    100,000, and `real_deaths` are people. `limits` gives the most that an outcome's mean may be, as
    in `{"real_peak_beds": 9000}`.

    Each of the `trials` has 3 `runs` of the agents, or with `twin` one of the mean-field twin. The
    agents then run the best again on `confirm` fresh seeds, which decide the front and give its
    figures. A search on the twin can do without them, by `confirm=0`. The other options are those
    of `run`, and `progress` counts runs.
    """
    study.require_options(options, "optimize")
    require_optuna("A search for a policy")
    base, folder = load_scenario(scenario), study.free_folder(out, force)
    if twin and runs not in (None, 1):
        raise InputError("The twin gives the same in every run. For the agents' runs, set confirm.")
    request = Request(
        names_of(minimize, "minimize"),
        _limits(limits),
        study.whole_number("trials", trials, 1, _MOST),
        1 if twin else study.whole_number("runs", _RUNS if runs is None else runs, 1, _MOST),
        study.whole_number("confirm", confirm, 0 if twin else 1, _MOST),
        bool(twin),
    )
    space = Space(base, ranges_of(ranges), has_holes=True)
    require_measured(request.outcomes, [base, *space.scenarios], twin=False)
    with client_for(options) as client:
        evaluator = Evaluator(space, request.outcomes, client, options)
        if request.twin:
            evaluator.require_runnable(twin=True)
        if request.confirm:
            evaluator.require_runnable(twin=False)
        evaluator.runner.require_runnable({}, twin=not request.confirm)
        about = study.about_space(space)
        if folder:
            files = [*study.table_files(TABLES), *map(policy_file, range(request.trials))]
            study.begin(folder, OPTIMIZATION, space, about, request, options, files)
        return _complete(evaluator, request, about, folder)


def resume_optimization(folder: ResultsFolder, options: Execution) -> Optimization:
    if folder.manifest()["finished"]:
        return load_optimization(folder.name)
    space, about = study.reopen(folder, options, has_holes=True)
    request = Request(**folder.manifest()["request"])
    with client_for(options) as client:
        evaluator = Evaluator(space, request.outcomes, client, options)
        return _complete(evaluator, request, about, folder)


def _limits(given: Mapping[str, float] | None) -> dict[str, float]:
    limits = {} if given is None else plain(given)
    if not isinstance(limits, dict):
        raise InputError(f'limits must be as in {{"real_peak_beds": 9000}}, not {given!r}.')
    for name, most in limits.items():
        names_of(name, "limits")
        if isinstance(most, bool) or not (isinstance(most, int | float) and math.isfinite(most)):
            raise InputError(f"The limit on {name} must be a number, not {most!r}.")
        if name in _SHARES and not 0 <= most <= 1:
            raise InputError(f"The limit on {name} must be a share from 0 to 1, not {most:g}.")
    return limits


def _complete(
    evaluator: Evaluator, request: Request, about: study.About, folder: ResultsFolder | None
) -> Optimization:
    evaluator.journal = Journal(folder)
    space = evaluator.space
    tried, trials = _search(evaluator, request)
    chosen = candidates_among(trials, request)
    if not chosen:
        raise InputError(f"None of the policies tried can run. The first: {trials.refused[0]}")
    runs, means = _confirmed(evaluator, request, tried, [*chosen, None])
    given = means.pop(None)
    for _ in range(_ROUNDS - 1):
        if more := reserves(trials, pd.DataFrame(means.values(), list(means)), request):
            more_runs, more_means = _confirmed(evaluator, request, tried, more)
            runs, means = pd.concat([runs, more_runs]), means | more_means
    candidates = trials.loc[list(means), ["policy", *space.ranges]]
    candidates = candidates.join(pd.DataFrame(means.values(), list(means)))
    candidates["verdict"] = verdicts(candidates, request)
    candidates = candidates.sort_values(request.minimize, kind="stable")
    on_front = candidates.verdict == ON_THE_FRONT
    candidates = pd.concat([candidates[on_front], candidates[~on_front]], ignore_index=True)
    found = Optimization(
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
        about,
    )
    if folder:
        _write(found, folder, request)
    return found


def _search(evaluator: Evaluator, request: Request) -> tuple[list[Values], pd.DataFrame]:
    """All trials share their seeds, which no fresh run has."""
    space, runner = evaluator.space, evaluator.runner
    own = [seed_of_run(space.base.seed, 10**6 + run) for run in range(request.runs)]
    seeds: Sequence[int | None] = [None] if request.twin else own
    count = int(min(request.trials, space.size))
    likely = min(count, FINALISTS if len(request.minimize) == 1 else max(FINALISTS, count // 3))
    runner.total = count * len(seeds) + (likely + 1) * max(request.confirm, 1)
    tried: list[Values] = []
    refused: list[str] = []
    means, ranked = pd.DataFrame(), list[list[float]]()
    while batch := next_trials(evaluator, tried, ranked, request.trials):
        tried, refused = tried + batch, refused + [space.refusal(values) for values in batch]
        new = [
            policy for policy in range(len(tried) - len(batch), len(tried)) if not refused[policy]
        ]
        runner.total -= (len(batch) - len(new)) * len(seeds)
        if new:
            runs = evaluator.outcomes([(tried[policy], seed) for policy in new for seed in seeds])
            own_means = runs.groupby(runs.index // len(seeds)).mean().set_axis(new)
            means = pd.concat([means, own_means]) if len(means) else own_means
        columns = list(dict.fromkeys([*means, *request.outcomes]))
        table = means.reindex(index=range(len(tried)), columns=columns).astype(float)
        ranked = scores(table, request)
    trials = space.table(tried).join(table).assign(refused=refused)
    return tried, trials.reset_index(names="policy")


def _confirmed(
    evaluator: Evaluator, request: Request, tried: list[Values], policies: Sequence[int | None]
) -> tuple[pd.DataFrame, dict[Any, dict[Any, float]]]:
    """The fresh runs, and each policy's means. None stands for the scenario as given."""
    # The seeds of `run`, which so repeats the figures of any policy.
    seeds: list[Any] = (
        seeds_of_runs(evaluator.space.base.seed, request.confirm) if request.confirm else [None]
    )
    evaluator.runner.total = evaluator.runner.done + len(policies) * len(seeds)
    labels = pd.DataFrame(
        [(policy, *run) for policy in policies for run in enumerate(seeds)],
        columns=["policy", "run", "seed"],
        dtype="Int64",
    )
    outcomes = evaluator.outcomes(
        [({} if policy is None else tried[policy], seed) for policy in policies for seed in seeds]
    )
    means = {
        policy: _means(outcomes[place * len(seeds) : (place + 1) * len(seeds)], request)
        for place, policy in enumerate(policies)
    }
    return labels.join(outcomes), means


def _means(runs: pd.DataFrame, request: Request) -> dict[Any, float]:
    row: dict[Any, float] = {}
    for name in request.outcomes:  # the ends go in front, since utility_lost_low is an outcome
        row[name], row[f"low_{name}"], row[f"high_{name}"] = interval(runs[name], name)
    if request.limits:
        row["within_limits"] = float((excess(runs, request.limits) == 0).mean())
    return row | {name: mean for name, mean in runs.mean().items() if name not in row}


def _write(found: Optimization, folder: ResultsFolder, request: Request) -> None:
    study.write_tables(folder, found, TABLES)
    files: dict[str, bytes] = {}
    for policy, scenario in found.scenarios.items():
        files |= scenario_files(scenario, policy_file(policy))
    for name, content in files.items():
        with replacing(folder.path / name) as partial:
            partial.write_bytes(content)
    report_optimization(findings_of(found), folder.path / study.REPORT)
    unused = set(map(policy_file, range(request.trials))) - files.keys()
    folder.update(files=sorted({*folder.manifest()["files"], *files} - unused))
    folder.finish()
