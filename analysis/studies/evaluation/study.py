"""What a sensitivity and a search for a policy have in common: their start, and their folder."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from ....abm.settings.scenario import Scenario, inputs_of
from ....base.errors import InputError, notify, quietly
from ....scenarios.loading import load_stored
from ....scenarios.running.execution import Execution, own_code, require_known
from ....scenarios.running.preparation import require_same_code
from ....scenarios.stored.folder import LOADERS, WITH_STUDIES, ResultsFolder
from ....scenarios.stored.setting_files import scenario_files
from ....scenarios.stored.table_files import write_csv, write_parquet
from .ranges import Range
from .space import Space

REPORT = "report.html"
_START = "start.toml"
_INSTEAD = {
    "draws": "Run the scenarios that you are left with under compare, which takes them",
    "checkpoint": "Every run starts on day 0",
    "graph": "Give it to load_scenario, as population.graph",
}


@dataclass(frozen=True, eq=False)
class About:
    """What was studied, for the report."""

    base: Scenario
    ranges: dict[str, Range]
    notes: list[str]


def require_options(options: Mapping[str, Any], study: str) -> None:
    for name in options.keys() & _INSTEAD.keys():
        raise InputError(f"{study} takes no {name}. {_INSTEAD[name]}.")
    require_known(options, Execution)


def whole_number(name: str, value: Any, least: int, most: int = 10**6) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def free_folder(out: str | os.PathLike[str] | None, force: bool) -> ResultsFolder | None:
    folder = None if out is None else ResultsFolder(out)
    if folder:
        folder.require_free(force)
    return folder


def about_space(space: Space, *more: str) -> About:
    notes = [*space.notes(), *more]
    for note in notes:
        notify(note)
    return About(space.base, space.ranges, notes)


def begin(
    folder: ResultsFolder,
    kind: str,
    space: Space,
    about: About,
    request: Any,
    options: Execution,
    to_come: Iterable[str],
) -> None:
    """It keeps copies of the files that any of the choices reads."""
    files: dict[str, bytes] = {}
    for scenario in (*space.scenarios, space.base):
        files |= scenario_files(scenario, _START)
    entries = {
        "format": WITH_STUDIES,
        "request": asdict(request),
        "ranges": {key: asdict(each) for key, each in space.ranges.items()},
        "notes": about.notes,
        "own_code": own_code(options).names,
        "sha256": hashlib.sha256(files[_START]).hexdigest(),
        "inputs": _digests(space),
    }
    folder.claim(kind, entries, files, (*to_come, REPORT))


def reopen(folder: ResultsFolder, options: Execution, has_holes: bool) -> tuple[Space, About]:
    manifest, about = folder.manifest(), stored_about(folder)
    require_same_code(folder, own_code(options))
    space = Space(about.base, about.ranges, has_holes)
    digest = hashlib.sha256((folder.path / _START).read_bytes()).hexdigest()
    if (digest, _digests(space)) != (manifest["sha256"], manifest["inputs"]):
        raise InputError(
            f"{folder.path / _START} or one of its inputs has been changed since the study began."
        )
    return space, about


def stored_about(folder: ResultsFolder) -> About:
    manifest = folder.manifest()
    ranges = {
        key: Range(**{**each, "choices": tuple(each["choices"])})
        for key, each in manifest["ranges"].items()
    }
    with quietly():
        base = load_stored(folder.path / _START, manifest["release"])
    return About(base, ranges, manifest["notes"])


def table_files(names: Iterable[str]) -> list[str]:
    return [f"{name}.{kind}" for name in names for kind in ("csv", "parquet")]


def write_tables(folder: ResultsFolder, holder: object, names: Iterable[str]) -> None:
    for name in names:
        write_parquet(getattr(holder, name), folder.table_file(name))
        write_csv(getattr(holder, name), folder.path / f"{name}.csv")


def read_tables(folder: ResultsFolder, kind: str, names: Iterable[str]) -> dict[str, pd.DataFrame]:
    """Of a finished study."""
    manifest = folder.manifest()
    if manifest["kind"] != kind:
        loader = LOADERS.get(manifest["kind"], "a later release")
        raise InputError(f"{folder.name} holds no {kind}. Open it with {loader}.")
    if not manifest["finished"]:
        raise InputError(f"{folder.name} did not finish. Use `epichoice resume {folder.name}`.")
    folder.note_replacement()
    try:
        return {name: pd.read_parquet(folder.table_file(name)) for name in names}
    except (OSError, ValueError) as error:
        raise InputError(f"A table of {folder.name} is missing or damaged: {error}") from None


def _digests(space: Space) -> list[str]:
    return sorted({each for own in space.scenarios for each in inputs_of(own).digests.values()})
