"""What a folder's manifest holds: its kind, its format, and which files are ours."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...abm.packing import PARSED
from ...base.errors import InputError
from ..plan import Plan

# A folder has the lowest format that holds it, so that earlier releases open all that they can.
PLAIN, WITH_DRAWS = 1, 2
WITH_SWEEP = 2  # with a chosen reference, or with users' classes that are varied
WITH_MEASURES = 3
WITH_INPUTS = 3  # whose parsed tables an earlier release would pass over
OF_STUDIES = 3  # all kinds but runs
RESULTS_FORMAT = OF_STUDIES
RUNS, CALIBRATION, FORECAST = "runs", "calibration", "forecast"  # the kinds of folder
SENSITIVITY, OPTIMIZATION = "sensitivity", "optimization"
REPORT = "report.html"
RUN_TABLES = (
    *("daily", "daily_by_age", "interventions", "losses", "summary_by_county"),
    *("daily_by_strain", "vaccinations", "measures"),
    *("agents", "infections", "decisions", "contacts", "summary"),
)
CHECKPOINTS = "checkpoints"

PRODUCT, MANIFEST = "epichoice", "manifest.json"
_ENTRIES = ("release", "kind", "finished", "files", "own_code")  # of every manifest
_ENTRIES_OF = {
    RUNS: ("seeds", "variants", "twin"),
    CALIBRATION: ("request",),
    FORECAST: ("name", "location", "notes"),
    SENSITIVITY: ("request", "ranges", "notes", "sha256", "inputs"),
    OPTIMIZATION: ("request", "ranges", "notes", "sha256", "inputs"),
}
_OF_A_PLAN = ("request", "ranges", "notes", "sha256", "inputs", "observed", "drawn")
HELD = {
    RUNS: ("runs", "Open it with load_results"),
    CALIBRATION: ("a fit", "Run its scenario.toml, or use load_calibration"),
    FORECAST: ("a forecast", "Run its scenario.toml, or use load_forecast"),
    SENSITIVITY: ("a sensitivity", "Open it with load_sensitivity"),
    OPTIMIZATION: ("a search for a policy", "Open it with load_optimization"),
}
TABLES = (*RUN_TABLES[::-1], "counties", "by_county", "comparison", "twin")
_OPTIONAL = ("daily_by_strain", "vaccinations")
_SINCE_0_1_0 = "by_county|by_strain|vaccinations"
ALSO_AS_CSV = ("summary", "by_county", "comparison")


def products_of(manifest: dict[str, Any]) -> list[str]:
    """The files that finishing these runs may write."""
    absent = [] if manifest["twin"] else ["twin"]
    if all(each["name"] is None for each in manifest["variants"]):
        absent.append("comparison")
    if not manifest.get("measures"):
        absent.append("measures")
    absent += [name for name in _OPTIONAL if name not in manifest.get("optional", _OPTIONAL)]
    return [
        REPORT,
        *(f"{name}.csv" for name in ALSO_AS_CSV if name not in absent),
        *(f"{name}.parquet" for name in TABLES if name not in absent),
    ]


def _optional_tables(plan: Plan) -> list[str]:
    """Those that the runs may have. A user's file under another such name is not ours."""
    variants = [each for variant in plan.variants for each in variant.drawn or [variant]]
    kinds = {table.kind for each in variants for table in each.scenario.interventions}
    may_vaccinate = "vaccinate" in kinds or any(
        each.own.interventions or each.origin for each in variants
    )
    has_strains = any(each.scenario.disease.strains for each in variants)
    possible = {"daily_by_strain": has_strains, "vaccinations": may_vaccinate}
    return [name for name in _OPTIONAL if possible[name]]


def read_manifest(path: Path, name: str) -> dict[str, Any]:
    """Of the folder at `path`, which the user calls `name`."""
    foreign = f"{name} is not an epichoice results folder"
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
    except OSError:
        cause = f"it has no {MANIFEST}" if path.is_dir() else "there is no such folder"
        raise InputError(f"{foreign}: {cause}.") from None
    except ValueError as error:
        raise InputError(f"{name}: {MANIFEST} is damaged: {error}.") from None
    if not (isinstance(manifest, dict) and manifest.get("product") == PRODUCT):
        raise InputError(f"{foreign}: its {MANIFEST} is not ours.")
    if not isinstance(manifest.get("format"), int) or manifest["format"] > RESULTS_FORMAT:
        raise InputError(
            f"{name} has results format {manifest.get('format')}, and this release reads "
            f"up to {RESULTS_FORMAT}. Upgrade epichoice."
        )
    needed = (*_ENTRIES, *_ENTRIES_OF.get(str(manifest.get("kind")), ()))
    if manifest["format"] >= OF_STUDIES and manifest.get("kind") != RUNS:
        needed += _OF_A_PLAN
    if missing := [key for key in needed if key not in manifest]:
        raise InputError(f"{name}: {MANIFEST} is damaged: it has no '{missing[0]}'.")
    return manifest


def entries_of_runs(
    plan: Plan, variants: list[dict[str, Any]], files: Iterable[str], twin: bool
) -> dict[str, Any]:
    entries: dict[str, Any] = {
        "seeds": plan.seeds,
        "variants": variants,
        "own_code": plan.own_code,
    }
    entries["optional"] = _optional_tables(plan)
    if plan.drawn_keys:
        entries |= {"format": WITH_DRAWS, "drawn_keys": plan.drawn_keys}
    if plan.sweep.cells:
        entries["sweep"] = {"cells": plan.sweep.cells, "reference": plan.sweep.reference}
    if plan.sweep.reference or plan.varies_code:
        entries["format"] = WITH_SWEEP
    if plan.measures:
        entries |= {"format": WITH_MEASURES, "measures": plan.measures}
    if any(name.startswith(PARSED) for name in files):
        entries["format"] = WITH_INPUTS
    return {**entries, "twin": twin}


def own_files(manifest: dict[str, Any]) -> list[str]:
    products = products_of(manifest) if manifest["kind"] == RUNS else []
    if manifest["release"] == "0.1.0":
        products = [name for name in products if not re.search(_SINCE_0_1_0, name)]
    return list(dict.fromkeys([*products, *manifest["files"]]))
