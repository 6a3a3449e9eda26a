"""Running, comparing and resuming: from a scenario to finished results."""

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from ...abm.settings.scenario import Scenario
from ...base.errors import InputError, each_note_once, notify
from ...scenarios.loading import ScenarioSource, is_networkx_graph, load_scenario
from ...scenarios.plan import Job, Plan, Variant
from ...scenarios.running import preparation
from ...scenarios.running.choices import Vary
from ...scenarios.running.draws import RUNS, read_draws
from ...scenarios.running.ensemble import RunError
from ...scenarios.running.execution import (
    Execution,
    arriving_runs,
    client_for,
    own_code,
    require_known,
)
from ...scenarios.running.grid import Grid, grid
from ...scenarios.running.outcomes import counties_table
from ...scenarios.running.room import require_room_for_results
from ...scenarios.running.simulation import Tables
from ...scenarios.stored.folder import ALSO_AS_CSV, CALIBRATION, FORECAST, STUDIES, ResultsFolder
from ...scenarios.stored.results import Results, by_county_of, load_results, store_of
from ...scenarios.stored.table_files import write_csv, write_parquet
from ...scenarios.sweep import Reference, Sweep
from ..display.report import write_report
from ..questions.comparison import comparison_table

if TYPE_CHECKING:
    import networkx as nx

Location = str | os.PathLike[str]


class Options(Execution, total=False):
    graph: "nx.Graph[Any] | None"
    checkpoint: Location | None
    draws: Any
    out: Location | None
    force: bool
    twin: bool


def run(scenario: ScenarioSource, runs: int | None = None, **options: Unpack[Options]) -> Results:
    """Simulate a scenario, or anything that `load_scenario` takes, once or as an ensemble.

    Options:
        out: a folder to write the results and their report to.
        force: replace earlier results in that folder.
        graph, person_class, rule, interventions: as for `EpidemicModel`.
        checkpoint: a file to start from, in place of day 0.
        draws: settings that differ from run to run, as a fit with a posterior, its folder, or a
            table with a column for each key. The default is then 20 `runs`.
        twin: add the scenario's mean-field twin to the results.
        threads: how many cores to use. The default is all, and no result depends on it.
        scheduler: a Dask scheduler's address, or a `dask.distributed.Client`, to run on.
        progress: called as `progress(done, total)`, in days for a lone run and else in runs.
    """
    alone = Grid([(None, _loaded(scenario, options), {})], [own_code(options)], Sweep(), [])
    return _start(alone, runs, 1, options)


@each_note_once()
def compare(
    scenarios: ScenarioSource | Sequence[ScenarioSource],
    vary: Vary | None = None,
    runs: int | None = None,
    *,
    reference: Reference | None = None,
    **options: Unpack[Options],
) -> Results:
    """Run variants with the same seeds. The result's `comparison` sets them side by side.

    The variants are one scenario or a list of them, with every combination of the values in `vary`,
    such as `{"behavior.awareness": ["none", "global"]}`. The default is 10 `runs`, and the
    options are those of `run`. `vary` also takes `rule`, `interventions` and `person_class`, with
    your own objects as values, and a dict in place of a list gives each value a name.

    Differences are from the first variant, or from the one that `reference` names. With values for
    only some keys, such as `{"behavior.awareness": "global"}`, each variant is set against the one
    that has those and is otherwise the same.
    """
    sources = list(scenarios) if isinstance(scenarios, list | tuple) else [scenarios]
    loaded = [_loaded(source, options) for source in sources]  # type: ignore[arg-type]
    titles = [scenario.name for scenario in loaded]
    if len(set(titles)) < len(titles):
        titles = [
            Path(each).stem if isinstance(each, str | os.PathLike) else "" for each in sources
        ]
    if len(set(titles) - {""}) < len(titles):
        titles = [f"{scenario.name} {number}" for number, scenario in enumerate(loaded)]
    variants = grid(dict(zip(titles, loaded, strict=True)), vary or {}, own_code(options))
    return _start(variants._replace(sweep=variants.sweep.against(reference)), runs, 10, options)


@each_note_once()
def resume(folder: Location, *, vary: Vary | None = None, **options: Unpack[Execution]) -> Any:
    """Complete what was interrupted in a folder, and return what the interrupted call would have.

    Classes of your own must be passed again, and so must a `vary` that holds any.
    """
    require_known(options, Execution)
    stored = ResultsFolder(folder)
    was_replaced = stored.take_up()
    if vary and not Sweep.stored(stored.manifest()).cells:
        raise InputError(f"{folder} holds no comparison, so it takes no vary.")
    if stored.manifest()["kind"] == CALIBRATION:
        from .calibration.fitting import resume_calibration

        return resume_calibration(stored, options)
    if stored.manifest()["kind"] in STUDIES:
        from .either import resume_study

        return resume_study(stored, options)
    if stored.manifest()["kind"] == FORECAST:
        raise InputError(f"{folder} holds a forecast, which is not resumed. Make it again.")
    if stored.manifest()["finished"]:
        if not was_replaced:
            notify(f"{folder} has finished already.")
        return load_results(folder)
    plan = preparation.stored_plan(stored, own_code(options), vary or {})
    stored.claim_later_tables()
    with client_for(options) as client:
        return _complete(plan, stored, client, stored.manifest()["twin"], options)


def _loaded(source: ScenarioSource, options: Options) -> Scenario:
    require_known(options, Options)
    graph = options.get("graph")
    if not (graph is None or is_networkx_graph(graph)):
        raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}.")
    return load_scenario(source, None if graph is None else {"population.graph": graph})


def _start(variants: Grid, runs: int | None, usual: int, options: Options) -> Results:
    """Everything that can be refused is, before the folder is touched."""
    out, twin = options.get("out"), options.get("twin", False)
    folder = None if out is None else ResultsFolder(out)
    if folder:
        folder.require_free(options.get("force", False))
    draws = None if options.get("draws") is None else read_draws(options["draws"])
    if draws and twin:
        raise InputError("The twin has one set of settings, so it cannot go with draws.")
    if draws:
        draws.require_unset(variants.changed, "varied")
    if runs is None:
        runs = min(RUNS, len(draws.rows)) if draws else usual
    with client_for(options) as client:
        threads, start = options.get("threads"), options.get("checkpoint")
        plan = preparation.new_plan(
            variants.named, runs, variants.own, start, threads, client, draws
        )
        plan = replace(plan, sweep=variants.sweep)
        require_room_for_results(plan, folder, runs_here=client is None)
        if twin:
            _require_twins(plan)
        if folder:
            folder.begin(plan, twin)
        elif any(variant.scenario.output.checkpoints for variant in plan.variants):
            notify("output.checkpoints are written only to a results folder, and none was given.")
        return _complete(plan, folder, client, twin, options)


def _require_twins(plan: Plan) -> None:
    from ..twin.tables import require_twin

    for variant in plan.variants:
        if variant.own.names:
            raise InputError("The mean-field twin cannot represent classes of your own.")
        require_twin(variant.scenario)


def _complete(
    plan: Plan, folder: ResultsFolder | None, client: Any, twin: bool, options: Execution
) -> Results:
    progress, total = options.get("progress"), len(plan.jobs)
    # Run by run, so that an interrupted comparison has its first runs in every variant.
    order = sorted(plan.jobs, key=lambda job: job.run)
    jobs = {
        job: folder.workspace(job) if folder else None
        for job in order
        if not (folder and folder.has_finished(job))
    }
    arriving = arriving_runs(
        plan, jobs, client, options.get("threads"), progress if total == 1 else None
    )
    finished: dict[Job, Tables] = {}
    try:
        with contextlib.closing(arriving):
            for job, tables in arriving:
                finished[job] = tables
                if folder:
                    folder.collect_checkpoints(job)
                if progress and total > 1:
                    progress(total - len(jobs) + len(finished), total)
    except RunError as error:
        if finished and folder is None:
            error.finished = _in_memory(plan, finished)
        raise
    results = (
        _in_folder(plan, folder, twin)
        if folder
        else _concluded(_in_memory(plan, finished), plan, twin)
    )
    store_of(results).plan = plan
    return results


def _in_memory(plan: Plan, finished: dict[Job, Tables]) -> Results:
    tables: dict[str, pd.DataFrame] = {}
    for name in dict.fromkeys(name for each in finished.values() for name in each):
        parts = [finished[job].pop(name) for job in sorted(finished) if name in finished[job]]
        tables[name] = parts[0] if len(parts) == 1 else pd.concat(parts, ignore_index=True)
        for column, kind in parts[0].dtypes.items() if len(parts) > 1 else ():
            # Joining loses categories that differ.
            if isinstance(kind, pd.CategoricalDtype) and tables[name][column].dtype != "category":
                values = tables[name][column]
                tables[name][column] = pd.Categorical(values, values.dropna().unique())
    return _results(plan, tables, None)


def _results(
    plan: Plan, tables: Mapping[str, pd.DataFrame | None], folder: ResultsFolder | None
) -> Results:
    results = Results(tables, {variant.name: variant.scenario for variant in plan.variants}, folder)
    store_of(results).drawn_keys, store_of(results).sweep = plan.drawn_keys, plan.sweep
    store_of(results).drawn = {
        (variant.name, draw): each.scenario
        for variant in plan.variants
        for draw, each in enumerate(variant.drawn)
    }
    return results


def _in_folder(plan: Plan, folder: ResultsFolder, twin: bool) -> Results:
    with folder.finishing(plan) as stored:
        results = _concluded(_results(plan, dict.fromkeys(stored), folder), plan, twin)
        for name, table in store_of(results).tables.items():
            if table is not None:
                write_parquet(table, folder.table_file(name))
        store_of(results).read_small_tables()
        write_report(results, folder.path / "report.html", force=True)
        for name in filter(store_of(results).tables.__contains__, ALSO_AS_CSV):
            write_csv(store_of(results).select(name), folder.path / f"{name}.csv")
    return results


def _concluded(results: Results, plan: Plan, twin: bool) -> Results:
    """Adds the tables that are not any one run's."""
    store_of(results).tables["counties"] = _by_variant(
        plan, lambda variant: counties_table(variant.scenario)
    )
    for name in ("summary", "summary_by_county"):  # whole, even if an earlier release began them
        store_of(results).tables[name] = getattr(results, name)
    store_of(results).tables["by_county"] = by_county_of(results)
    if "variant" in results.summary:
        store_of(results).tables["comparison"] = comparison_table(results.summary, plan.sweep)
    if twin:
        from ..twin.tables import twin_table

        store_of(results).tables["twin"] = _by_variant(
            plan, lambda variant: twin_table(variant.scenario)
        )
    return results


def _by_variant(plan: Plan, table_of: Callable[[Variant], pd.DataFrame]) -> pd.DataFrame:
    if plan.variants[0].name is None:
        return table_of(plan.variants[0])
    tables = {variant.name: table_of(variant) for variant in plan.variants}
    return pd.concat(tables, names=["variant"]).reset_index(0).reset_index(drop=True)
