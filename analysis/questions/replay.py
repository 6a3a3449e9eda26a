"""Running a stored run again, to see what it did not record."""

from collections.abc import Iterable
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pandas as pd

from ...abm.checks.corrections import corrections_since
from ...abm.own_code import OwnCode
from ...abm.settings.output import OutputParameters, TraceParameters
from ...base.errors import InputError, notify
from ...scenarios.plan import Job, Variant
from ...scenarios.running.preparation import note_other_release, stored_origin, stored_variant
from ...scenarios.running.simulation import simulate
from ...scenarios.stored.results import Results, store_of
from .selection import Run


def variant_of(run: Run) -> Variant:
    results = run.results
    plan = store_of(results).plan
    if plan is None and store_of(results).folder:
        manifest = store_of(results).manifest
        entry = next(each for each in manifest["variants"] if each["name"] == run.variant)
        if own := entry.get("own_code", manifest["own_code"]):
            raise InputError(
                f"This run used your own {', '.join(own)}, which is not stored, so it cannot be "
                "replayed from its folder. Use the results that ec.run returned, or set "
                "trace.agents."
            )
        folder = store_of(results).unchanged_folder()
        note_other_release(folder)
        return stored_variant(folder, entry, OwnCode(), stored_origin(folder)).of_run(run.number)
    if plan is None:
        return Variant(run.variant, run.scenario, float(run.summary.transmission))
    return next(variant for variant in plan.variants if variant.name == run.variant).of_run(
        run.number
    )


def replay(run: Run, agent: int) -> Run:
    """The run again, with one person traced on every day."""
    variant = variant_of(run)
    notify(f"Person {agent} was not traced on every day, so the run is replayed.")
    keys = {"trace": TraceParameters(agents=(agent,)), "output": OutputParameters()}
    scenario = variant.scenario.model_copy(update=keys)
    traced = replace(variant, name=None, scenario=scenario, own=replace(variant.own, measures={}))
    tables = simulate(traced, Job(0, 0, seed_of(run)), None, None)
    require_match(run, tables["daily"], tables["infections"])
    return Run(Results(tables, {None: scenario}), 0, None)


def seed_of(run: Run) -> int:
    return int(run.table("summary", ["seed"]).seed.iloc[0])


def require_match(run: Run, daily: pd.DataFrame, infections: pd.DataFrame) -> None:
    """As far as the replay went. Utility may differ in its last digits between machines."""
    days = range(daily.day.max() + 1)
    replayed = {"daily": daily.select_dtypes("number")}
    if run.has("infections"):
        replayed["infections"] = infections[["day", "agent", "infector"]]
    for name, table in replayed.items():
        if column := _first_to_differ(table, run.pieces(name, day=days)):
            raise InputError(
                f"The replay differs from the stored results (in {column}), so it cannot speak "
                f"for them. {_why_it_differs(run)}"
            )


def _first_to_differ(replayed: pd.DataFrame, stored: Iterable[pd.DataFrame]) -> str | None:
    """A column's name. If the numbers of rows differ, all the columns do."""
    differing, rows = set(), 0
    for piece in stored:
        alike, rows = replayed.iloc[rows : rows + len(piece)], rows + len(piece)
        if rows > len(replayed):
            break
        for column in replayed.columns.intersection(piece.columns):
            ours, theirs = (
                table[column].to_numpy(float, na_value=np.nan) for table in (alike, piece)
            )
            if not np.allclose(ours, theirs, 1e-10, 1e-8, equal_nan=True):
                differing.add(column)
    return next(
        (each for each in replayed.columns if each in differing or rows != len(replayed)), None
    )


def _why_it_differs(run: Run) -> str:
    manifest = store_of(run.results).manifest
    release, own_code = manifest.get("release", ""), manifest.get("own_code", ())
    if corrected := corrections_since(release, run.scenario, own_code):
        return f"They were made by epichoice {release}. {corrected} Run the scenario again."
    is_other = release not in ("", version("epichoice"))
    other = f" They were made by epichoice {release}." if is_other else ""
    return (
        "A class of your own may depend on something that has changed, or the results may have "
        f"been edited.{other}"
    )
