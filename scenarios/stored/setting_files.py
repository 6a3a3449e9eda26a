"""The files of a results folder that say what was run."""

import hashlib
from pathlib import Path
from typing import Any

import tomli_w

from ...abm.packing import parsed_files
from ...abm.settings.scenario import Scenario, inputs_of
from ..loading import PARSED_MARK
from ..overrides import merge
from ..plan import Plan, Variant

ORIGIN = "inputs/origin.zip"  # the checkpoint that the runs start from


def plan_files(plan: Plan) -> tuple[dict[str, bytes], list[dict[str, Any]]]:
    """The files from which the plan can be run again, and the manifest's entry for each variant."""
    files: dict[str, bytes] = {}
    varies_code = plan.varies_code

    def entry(variant: Variant, stem: str) -> dict[str, Any]:
        name = f"{stem}.toml"
        files.update(scenario_files(variant.scenario, name))
        drawn = [entry(each, f"draws/{stem}-at-{draw}") for draw, each in enumerate(variant.drawn)]
        return {
            "name": variant.name,
            "scenario": name,
            "sha256": hashlib.sha256(files[name]).hexdigest(),
            "varied": variant.varied,
            "transmission": variant.transmission,
            "inputs": inputs_of(variant.scenario).digests,
            "notes": variant.scenario.notes,
            **({"own_code": variant.own.names} if varies_code else {}),
            **({"drawn": drawn} if drawn else {}),
        }

    variants = [
        entry(variant, f"scenario-{number}" if number else "scenario")
        for number, variant in enumerate(plan.variants)
    ]
    if origin := plan.variants[0].origin:
        files[ORIGIN] = Path(origin.name).read_bytes()
    return files, variants


def scenario_files(scenario: Scenario, name: str) -> dict[str, bytes]:
    """The runnable files, and what was read from them, for `load_stored`."""
    files, parsed = runnable_files(scenario, name), parsed_files(inputs_of(scenario))
    if parsed:
        lines = [
            "# The results keep what was read from the input files. A new run reads them again.\n",
            *(f"{PARSED_MARK}{_seen_from(name, each)}\n" for each in parsed),
        ]
        files[name] = "".join(lines).encode() + files[name]
    return parsed | files


def runnable_files(scenario: Scenario, name: str) -> dict[str, bytes]:
    """A scenario with every key resolved, and copies of the files that it reads."""
    given = inputs_of(scenario).files
    copies = {
        key: f"inputs/{file.digest[:12]}/{Path(file.name).name}" for key, file in given.items()
    }
    paths = {key: _seen_from(name, copy) for key, copy in copies.items()}
    resolved = merge(scenario.model_dump(exclude_none=True), paths)
    if not resolved["interventions"]:
        del resolved["interventions"]  # so that a user can append [[interventions]]
    if not resolved["disease"]["strains"]:
        del resolved["disease"]["strains"]
    files = {copies[key]: file.content for key, file in given.items()}
    return {**files, name: tomli_w.dumps(resolved).encode()}


def _seen_from(name: str, target: str) -> str:
    return "../" * name.count("/") + target
