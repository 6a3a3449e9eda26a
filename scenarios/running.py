"""Running a scenario to its end."""

import os
from collections.abc import Callable

from ..abm.model import EpidemicModel
from ..abm.person import Person
from .folder import ResultsFolder
from .loading import ScenarioSource, load_scenario
from .outcomes import counties_table, run_tables
from .results import Results


def run(
    scenario: ScenarioSource,
    *,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
    person_class: type[Person] = Person,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Simulate a scenario, or anything that `load_scenario` takes.

    With `out` the results are also written to that folder. Earlier results there are replaced only
    with `force`. `progress(done, total)` is called after each day.
    """
    scenario = load_scenario(scenario)
    folder = None if out is None else ResultsFolder(out)
    if folder:
        folder.require_free(force)
    model = EpidemicModel(scenario, person_class=person_class, threads=threads)
    if folder:
        folder.begin(scenario)
    while model.running:
        model.step()
        if progress:
            progress(model.day, scenario.days)
    tables = {"counties": counties_table(scenario), **run_tables(model._scheduler, 0)}
    if folder:
        folder.finish(tables)
    return Results({name: (lambda t=table: t) for name, table in tables.items()}, lambda: scenario)
