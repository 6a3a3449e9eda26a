"""The results folder. Its manifest says that it is ours, and is marked finished last of all."""

import contextlib
import datetime
import json
import os
import shutil
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from ..abm.scenario import Scenario
from ..layers.errors import InputError
from .overrides import merge

RESULTS_FORMAT = 1
TABLES = ("counties", "daily", "agents", "infections", "summary")

_PRODUCT = "epichoice"
_MANIFEST, _SCENARIO, _INPUTS, _SUMMARY = "manifest.json", "scenario.toml", "inputs", "summary.csv"
_PARTIAL = ".partial"


class ResultsFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    @property
    def scenario_file(self) -> Path:
        return self.path / _SCENARIO

    def table_file(self, name: str) -> Path:
        return self.path / f"{name}.parquet"

    def manifest(self) -> dict[str, Any]:
        file = self.path / _MANIFEST
        try:
            manifest = json.loads(file.read_bytes())
        except OSError:
            cause = f"it has no {_MANIFEST}" if self.path.is_dir() else "there is no such folder"
            raise InputError(f"{self.path} is not an epichoice results folder: {cause}.") from None
        except ValueError as error:
            raise InputError(f"{file} is damaged: {error}.") from None
        if not (isinstance(manifest, dict) and manifest.get("product") == _PRODUCT):
            raise InputError(f"{self.path} is not an epichoice results folder: {file} is not ours.")
        if not isinstance(manifest.get("format"), int) or manifest["format"] > RESULTS_FORMAT:
            raise InputError(
                f"{self.path} has results format {manifest.get('format')}, and this release reads "
                f"up to {RESULTS_FORMAT}. Upgrade epichoice."
            )
        return manifest

    def require_free(self, force: bool) -> None:
        """Raise unless results may be written here. Nothing is changed."""
        if not self.path.exists():
            return
        if not self.path.is_dir():
            raise InputError(f"{self.path} is a file. Name a folder for the results.")
        if all(entry.name == _MANIFEST + _PARTIAL for entry in self.path.iterdir()):
            return
        try:
            finished = self.manifest().get("finished")
        except InputError as error:
            raise InputError(
                f"{error} It is not empty, so it is left alone. Name another."
            ) from None
        if not force:
            raise InputError(
                f"{self.path} already holds {'results' if finished else 'an unfinished run'}. Name "
                "another folder, or replace it with --force (force=True in Python)."
            )

    def begin(self, scenario: Scenario) -> None:
        """Claim the folder, and remove earlier results. Files that a user added stay."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot create the folder {self.path}: {error.strerror}.") from None
        copies = {
            key: f"{_INPUTS}/{key.rpartition('.')[2]}/{file.name}"
            for key, file in scenario.inputs.files.items()
        }
        inputs = {
            key: {"file": copies[key], "sha256": file.digest}
            for key, file in scenario.inputs.files.items()
        }
        self._write_manifest(
            product=_PRODUCT,
            format=RESULTS_FORMAT,
            release=version(_PRODUCT),
            finished=False,
            written=datetime.datetime.now(datetime.UTC).isoformat(),
            seeds=[scenario.seed],
            inputs=inputs,
            notes=scenario.notes,
        )
        for file in (self.path / _SUMMARY, *map(self.table_file, reversed(TABLES))):
            file.unlink(missing_ok=True)
        shutil.rmtree(self.path / _INPUTS, ignore_errors=True)
        for key, copy in copies.items():
            with replacing(self.path / copy) as partial:
                partial.write_bytes(scenario.inputs.files[key].content)
        resolved = merge(scenario.model_dump(exclude_none=True), copies)
        with replacing(self.scenario_file) as partial:
            partial.write_text(tomli_w.dumps(resolved), "utf-8")

    def finish(self, tables: dict[str, pd.DataFrame]) -> None:
        written = [name for name in TABLES if name in tables]
        try:
            for name in written:
                with replacing(self.table_file(name)) as partial:
                    tables[name].to_parquet(partial, index=False)
            with replacing(self.path / _SUMMARY) as partial:
                tables["summary"].to_csv(partial, index=False)
            self._write_manifest(**{**self.manifest(), "tables": written, "finished": True})
        except BaseException:
            (self.path / _SUMMARY).unlink(missing_ok=True)
            self.table_file("summary").unlink(missing_ok=True)
            raise

    def _write_manifest(self, **entries: object) -> None:
        with replacing(self.path / _MANIFEST) as partial:
            partial.write_text(json.dumps(entries, indent=2) + "\n", "utf-8")


@contextlib.contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A file to write, which takes the target's name only once it is whole and on the disk."""
    partial = target.with_name(target.name + _PARTIAL)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise OSError(error.errno, cause, str(target)) from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
