"""What a scenario would run, found without running it."""

import datetime
import math
import shutil

from ...abm.checks.consistency import require_runnable
from ...abm.checks.memory import bytes_needed
from ...abm.disease.beds import real_beds
from ...abm.disease.strains import Strains
from ...abm.r0.reproduction import transmission_of
from ...abm.settings.scenario import Scenario, inputs_of
from ...base.threads import Threads
from ..inputs.assembly import OUTLINES
from .outcomes import is_detailed
from .room import BYTES_ON_DISK, disk_needed, trace_rows
from .sample import first_cases_text, imports_text, people_text


def preview(scenario: Scenario, threads: int | None) -> list[tuple[str, str]]:
    """Pairs of a label and its text. Raises whatever would stop the run from starting."""
    require_runnable(scenario)
    disease, behavior = scenario.disease, scenario.behavior
    last = scenario.start + datetime.timedelta(scenario.days - 1)
    r0 = "" if disease.r0 is None else f", for R0 = {disease.r0:g}"
    layers = ", ".join(name for name, layer in scenario.layers if layer.enabled)
    return [
        ("People", people_text(scenario)),
        ("Counties", f"{len(inputs_of(scenario).counties):,}"),
        ("Days", f"{scenario.days:,}, from {scenario.start} to {last}"),
        ("Layers", "graph" if scenario.population.graph else layers or "none"),
        ("Disease", disease.model),
        *([("Strains", ", ".join(Strains(disease).names))] if disease.strains else []),
        *([("Beds", f"{beds.sum():,.0f}")] if (beds := real_beds(scenario)) is not None else []),
        ("First cases", first_cases_text(scenario)),
        *([("Imported cases", imported)] if (imported := imports_text(scenario)) else []),
        ("Transmission per contact", f"{transmission_of(scenario, Threads(threads)):.4g}{r0}"),
        ("Behaviour", f"rule {behavior.rule}, awareness {behavior.awareness}"),
        (
            "Interventions",
            ", ".join(each.name or each.kind for each in scenario.interventions if each.enabled)
            or "none",
        ),
        ("Memory", f"about {bytes_needed(scenario) / 1e9:.1f} GB"),
        ("Disk", _disk_size(scenario)),
        ("Trace", _trace_size(scenario)),
    ]


def _disk_size(scenario: Scenario) -> str:
    (kept, saved), free = disk_needed(scenario), shutil.disk_usage(".").free
    size = f"up to {_size(kept)}, and {_size(saved)} more while it runs"
    if kept + saved > free:
        return f"{size}. This disk has {_size(free)} free, so a run needs --out on another"
    return size


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{math.ceil(count / 1e6):,} MB"


def _trace_size(scenario: Scenario) -> str:
    rows = trace_rows(scenario)
    if rows == 0 or not is_detailed(scenario, 0):
        return "none"
    return f"about {rows:,.0f} rows, and {rows * BYTES_ON_DISK / 1e6:,.0f} MB on the disk"


def readings(scenario: Scenario) -> dict[str, tuple[str, ...]]:
    """By a title for each file, how it was read and what was assumed or left out."""
    inputs, found = inputs_of(scenario), {}
    for key, file in inputs.files.items():
        lines = inputs.readings.get(key, ())
        if inputs.outlines and key == OUTLINES:
            lines = (f"GeoJSON, with the outlines of {len(inputs.outlines):,} counties",)
        own = tuple(f"{file.title}{after}" for after in ":, ")
        notes = (note.removeprefix(f"{own[0]} ") for note in inputs.notes if note.startswith(own))
        found[f"{key}: {file.title}"] = (*lines, *notes)
    return found
