"""The room that results take, on the disk or in memory."""

import shutil

from ...abm.checks.memory import BYTES_OF_A_PERSONS_ROWS, bytes_available
from ...abm.recording.traces import traced_count, traced_days
from ...abm.settings.population import DrawnGraph
from ...abm.settings.scenario import Scenario, inputs_of, population_size
from ...base.errors import InputError, notify
from ...layers.network import GRAPH
from ..plan import Plan
from ..stored.folder import ResultsFolder
from .outcomes import is_detailed

# For a row of a trace. On disk the files of a long run stand twice while they are joined.
BYTES_ON_DISK, _BYTES_IN_MEMORY = 8, 40
# On the disk, if everyone is infected once. Measured on all US counties, and rounded up.
_BYTES_PER_PERSON, _BYTES_PER_COUNTY_DAY = 8, 200
_BYTES_SAVED_PER_PERSON, _BYTES_SAVED_PER_COUNTY_DAY = 16, 500


def disk_needed(scenario: Scenario, run: int = 0) -> tuple[float, float]:
    """By a run's results, and besides by its autosaves: the last stays until the next is whole."""
    people, county_days = (
        population_size(scenario),
        len(inputs_of(scenario).counties) * scenario.days,
    )
    saved = _BYTES_SAVED_PER_PERSON * people + _BYTES_SAVED_PER_COUNTY_DAY * county_days
    kept = _BYTES_PER_COUNTY_DAY * county_days + saved * len(scenario.output.checkpoints) * (
        run == 0
    )
    if is_detailed(scenario, run):
        return kept + _BYTES_PER_PERSON * people + BYTES_ON_DISK * trace_rows(scenario), 2 * saved
    return kept, 2 * saved


def require_room_for_results(plan: Plan, folder: ResultsFolder | None, runs_here: bool) -> None:
    by_variant = [trace_rows(variant.scenario) for variant in plan.variants]
    runs = [(plan.variants[job.variant].scenario, job) for job in plan.jobs]
    rows = sum(by_variant[job.variant] for each, job in runs if is_detailed(each, job.run))
    needed, free, where = rows * _BYTES_IN_MEMORY, bytes_available(), "of memory"
    if folder:
        existing = next(path for path in (folder.path, *folder.path.parents) if path.exists())
        needed, free, where = rows * BYTES_ON_DISK, shutil.disk_usage(existing).free, "on the disk"
    if needed > free:
        raise InputError(
            f"The trace would have about {rows:,.0f} rows, and need {needed / 1e9:,.2f} GB "
            f"{where}, where {free / 1e9:,.2f} GB is free. Narrow trace.agents, trace.start or "
            "trace.end."
        )
    if folder:
        kept, saved = zip(*(disk_needed(each, job.run) for each, job in runs), strict=True)
        if (needed := sum(kept) + max(saved)) > free:
            notify(
                f"This may need {needed / 1e9:,.1f} GB on the disk, where {free / 1e9:,.1f} GB is "
                f"free. If it fills, make room and use `epichoice resume {folder.name}`."
            )
    elif people := sum(population_size(each) for each, job in runs if is_detailed(each, job.run)):
        running = max(each.bytes_needed(has_folder=True) for each in plan.variants)
        needed = runs_here * running + BYTES_OF_A_PERSONS_ROWS * people
        if needed > free:
            raise InputError(
                f"With its tables of people in memory, this needs about {needed / 1e9:,.1f} GB, "
                f"and {free / 1e9:,.1f} GB is available. Give a folder as `out`, or set "
                "output.detailed_runs to 0."
            )


def trace_rows(scenario: Scenario) -> float:
    counties, graph = inputs_of(scenario).counties, scenario.population.graph
    contacts = float(counties.contact_range.mean() + counties.family_size.mean())
    if isinstance(graph, DrawnGraph):
        contacts = graph.mean_degree
    elif graph:
        contacts = 2 * len(inputs_of(scenario).graphs[GRAPH].edges) / population_size(scenario)
    return traced_count(scenario) * len(traced_days(scenario)) * (1 + contacts)
