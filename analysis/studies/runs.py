"""Running and comparing: the study that keeps every run's tables whole."""

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, Unpack

import pandas as pd

from ...abm import checkpoint
from ...base.errors import InputError, each_note_once, notify
from ...scenarios.loading import ScenarioSource
from ...scenarios.plan import Job, Plan, Variant
from ...scenarios.running import preparation
from ...scenarios.running.choices import Vary
from ...scenarios.running.draws import RUNS_WITH_DRAWS, read_draws
from ...scenarios.running.ensemble import RunError
from ...scenarios.running.execution import (
    Execution,
    Start,
    arriving_runs,
    own_code,
    require_known,
)
from ...scenarios.running.grid import Grid, grid
from ...scenarios.running.outcomes import counties_table
from ...scenarios.running.room import require_room_for_results
from ...scenarios.running.simulation import Tables
from ...scenarios.stored import results as stored
from ...scenarios.stored.folder import ResultsFolder
from ...scenarios.stored.manifest import ALSO_AS_CSV, REPORT, RUNS
from ...scenarios.stored.results import by_county_of, store_of
from ...scenarios.stored.table_files import write_csv, write_parquet
from ...scenarios.sweep import Reference, Sweep
from ..display.findings import findings, titles
from ..display.page import Page, Reportable, Summary
from ..display.report import report_page
from ..questions.comparison import comparison_table
from .shell.outcomes import measure_names
from .shell.plan import scenario_for
from .shell.study import Location, Study, carry_out, load_study


class Results(stored.Results, Reportable):
    """What `run`, `compare` and `load_results` return. Tables are DataFrames, read on first use."""

    def _summary(self) -> Summary:
        found, tables = findings(self), ", ".join(sorted(store_of(self).tables))
        return Summary(
            *titles(self),
            {"": found.rows},
            found.remarks,
            notes=[f"Tables: {tables}."],
            has_header="variant" in self.summary,
        )

    def _page(self) -> Page:
        return report_page(self)

    def _repr_html_(self) -> str | None:
        """None leaves the plain text, for the runs that had finished when another failed."""
        return super()._repr_html_() if "counties" in store_of(self).tables else None


class Options(Start, total=False):
    out: Location | None
    force: bool
    twin: bool


def run(scenario: ScenarioSource, runs: int | None = None, **options: Unpack[Options]) -> Results:
    """Simulate a scenario, or anything that `load_scenario` takes, once or as an ensemble.

    Options:
        out: a folder to write the results and their report to.
        force: replace earlier results in that folder.
        graph, person_class, rule, interventions: as for `EpidemicModel`.
        measures: functions of the model by name, which give the table `measures` a column each.
            The last day's value is an outcome of the run.
        checkpoint: a file to start from, in place of day 0.
        draws: settings that differ from run to run, as a fit with a posterior, its folder, or a
            table with a column for each key. The default is then 20 `runs`.
        twin: add the scenario's mean-field twin to the results.
        threads: how many cores to use. The default is all, and no result depends on it.
        scheduler: a Dask scheduler's address, or a `dask.distributed.Client`, to run on.
        progress: called as `progress(done, total)`, in days for a lone run and else in runs.
    """
    require_known(options, Options)
    measure_names(options)
    alone = Grid([(None, scenario_for(scenario, options), {})], [own_code(options)], Sweep(), [])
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
    require_known(options, Options)
    measure_names(options)
    sources = list(scenarios) if isinstance(scenarios, list | tuple) else [scenarios]
    loaded = [scenario_for(source, options) for source in sources]  # type: ignore[arg-type]
    names = [scenario.name for scenario in loaded]
    if len(set(names)) < len(names):
        names = [Path(each).stem if isinstance(each, str | os.PathLike) else "" for each in sources]
    if len(set(names) - {""}) < len(names):
        names = [f"{scenario.name} {number}" for number, scenario in enumerate(loaded)]
    variants = grid(dict(zip(names, loaded, strict=True)), vary or {}, own_code(options))
    return _start(variants._replace(sweep=variants.sweep.against(reference)), runs, 10, options)


def load_results(folder: Location) -> Results:
    """Open a finished results folder."""
    return load_study(RunsStudy, folder)


@dataclass
class RunsStudy(Study[Results]):
    kind = RUNS

    plan: Plan
    twin: bool
    client: Any
    options: Execution

    @classmethod
    def reopened(cls, folder: ResultsFolder, client: Any, options: Any) -> Self:
        plan = preparation.stored_plan(folder, own_code(options), options["vary"] or {})
        folder.claim_later_tables()
        return cls(plan, folder.manifest()["twin"], client, options)

    @classmethod
    def load(cls, folder: ResultsFolder) -> Results:
        return Results(dict.fromkeys(folder.manifest()["tables"]), folder=folder)

    def begin(self, folder: ResultsFolder | None) -> None:
        require_room_for_results(self.plan, folder, runs_here=self.client is None)
        if folder:
            folder.begin(self.plan, self.twin)
        elif any(variant.scenario.output.checkpoints for variant in self.plan.variants):
            notify("output.checkpoints are written only to a results folder, and none was given.")

    def complete(self, folder: ResultsFolder | None) -> Results:
        plan, finished = self.plan, self._run(folder)
        if folder:
            results = _in_folder(plan, folder, self.twin)
        else:
            results = _concluded(_in_memory(plan, finished), plan, self.twin)
        store_of(results).plan = plan
        return results

    def _run(self, folder: ResultsFolder | None) -> dict[Job, Tables]:
        plan, threads = self.plan, self.options.get("threads")
        progress, total = self.options.get("progress"), len(plan.jobs)
        # Run by run, so that an interrupted comparison has its first runs in every variant.
        jobs = {
            job: folder.workspace(job) if folder else None
            for job in sorted(plan.jobs, key=lambda job: job.run)
            if not (folder and folder.has_finished(job))
        }
        arriving = arriving_runs(plan, jobs, self.client, threads, progress if total == 1 else None)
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
        return finished


def _start(variants: Grid, runs: int | None, usual: int, options: Options) -> Results:
    twin, start = options.get("twin", False), options.get("checkpoint")
    draws = None if options.get("draws") is None else read_draws(options["draws"])
    if draws and twin:
        raise InputError("The twin has one set of settings, so it cannot go with draws.")
    if draws:
        draws.require_unset(variants.changed, "varied")
        usual = min(RUNS_WITH_DRAWS, len(draws.rows))

    def prepare(client: Any) -> RunsStudy:
        origin = None if start is None else checkpoint.read(Path(start))
        count, threads = usual if runs is None else runs, options.get("threads")
        plan = preparation.new_plan(
            variants.named, count, variants.own, origin, threads, client, draws
        )
        if twin:
            _require_twins(plan)
        return RunsStudy(replace(plan, sweep=variants.sweep), twin, client, options)

    return carry_out(prepare, options.get("out"), options.get("force", False), options)


def _require_twins(plan: Plan) -> None:
    from ..twin.tables import require_twin

    for variant in plan.variants:
        if variant.own.names:
            raise InputError("The mean-field twin cannot represent classes of your own.")
        require_twin(variant.scenario)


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
    with folder.finishing(plan) as names:
        results = _concluded(_results(plan, dict.fromkeys(names), folder), plan, twin)
        for name, table in store_of(results).tables.items():
            if table is not None:
                write_parquet(table, folder.table_file(name))
        store_of(results).read_small_tables()
        report_page(results).write(folder.path / REPORT)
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
