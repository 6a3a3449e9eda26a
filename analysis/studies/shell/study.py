"""The course of every study: it is checked, begun in a folder, completed and reported."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any, ClassVar, Generic, Self, TypeVar

import pandas as pd

from ....abm.checks.corrections import corrections_since
from ....abm.settings.scenario import Scenario
from ....base.atomic import replacing
from ....base.errors import InputError, notify
from ....scenarios.overrides import plain
from ....scenarios.running.execution import Execution, client_for, own_code
from ....scenarios.running.measures import about_measures
from ....scenarios.running.preparation import require_same_code
from ....scenarios.stored.folder import ResultsFolder, new_folder
from ....scenarios.stored.manifest import OF_STUDIES, REPORT
from ....scenarios.stored.setting_files import scenario_files
from ....scenarios.stored.table_files import write_csv, write_parquet
from ...display.page import Reportable, page_of
from .earlier import add_earlier_entries, current_manifest
from .journal import Journal
from .plan import About, StudyPlan, input_digests, plan_files, stored_plan
from .space import Space

Found = TypeVar("Found", bound=Reportable)
Location = str | os.PathLike[str]


class Study(ABC, Generic[Found]):
    """Making one refuses all that can be refused, and touches no folder."""

    kind: ClassVar[str]

    @classmethod
    @abstractmethod
    def reopened(cls, folder: ResultsFolder, client: Any, options: Any) -> Self:
        """From an unfinished folder."""

    @abstractmethod
    def begin(self, folder: ResultsFolder | None) -> None:
        """Stores what `reopened` needs."""

    @abstractmethod
    def complete(self, folder: ResultsFolder | None) -> Found:
        """Does what the folder lacks, and finishes it."""

    @classmethod
    @abstractmethod
    def load(cls, folder: ResultsFolder) -> Found:
        """From a finished folder."""


def carry_out(
    prepare: Callable[[Any], Study[Found]], out: Location | None, force: bool, options: Execution
) -> Found:
    """`prepare` takes the cluster's client, or None."""
    with new_folder(out, force) as folder, client_for(options) as client:
        study = prepare(client)
        study.begin(folder)
        return study.complete(folder)


def load_study(study: type[Study[Found]], location: Location) -> Found:
    folder = ResultsFolder(location)
    folder.require_finished(study.kind)
    return study.load(folder)


class JournalStudy(Study[Found]):
    """A study that keeps only a few numbers of each run. It supplies `find`, and its tables."""

    tables: Sequence[str]  # attributes of what it finds
    scenario_names: Sequence[str] = ()  # of the files that `scenarios` may give

    def __init__(self, plan: StudyPlan, client: Any, options: Execution) -> None:
        self.plan, self.client, self.options = plan, client, options
        self.notes = [*plan.notes(), *about_measures(list(own_code(options).measures))]
        self.variants: Sequence[Scenario] = ()  # between them, they read every file of any run

    @abstractmethod
    def find(self, journal: Journal) -> Found: ...

    def take(self, space: Space) -> None:
        """What only its scenarios tell: which numbers are whole, what is read, and any notes."""
        self.plan, self.variants = replace(self.plan, ranges=space.ranges), space.scenarios
        given = {"--draws": self.plan.drawn, "--checkpoint": self.plan.origin}
        if self.scenario_names and (needed := [name for name, each in given.items() if each]):
            self.notes.append(
                "A scenario from this study gives these figures only if it is run with the same "
                f"{' and '.join(needed)}."
            )
        self.notes += space.notes()

    def about(self) -> About:
        return About(self.plan.base, self.plan.ranges, self.notes)

    def scenarios(self, found: Found) -> dict[str, Scenario]:
        """Those to be stored, by their files."""
        return {}

    def entries(self) -> dict[str, Any]:
        """Its own, for the manifest."""
        return {}

    @classmethod
    def reopened(cls, folder: ResultsFolder, client: Any, options: Execution) -> Self:
        require_same_code(folder, own_code(options))
        study = cls(stored_plan(folder), client, options)
        if current_manifest(folder)["inputs"] not in (None, input_digests(study.variants)):
            raise InputError(f"An input of {folder.name} has been changed since the study began.")
        _discard_outdated_runs(folder, study.variants)
        return study

    def begin(self, folder: ResultsFolder | None) -> None:
        for note in self.notes:
            notify(note)
        if folder:
            entries, files = plan_files(self.plan, self.variants)
            entries |= {"format": OF_STUDIES, "notes": self.notes, **self.entries()}
            entries["own_code"] = own_code(self.options).names
            entries["measures"] = list(own_code(self.options).measures)
            tables = (f"{name}.{kind}" for name in self.tables for kind in ("csv", "parquet"))
            folder.claim(self.kind, entries, files, (*tables, *self.scenario_names, REPORT))

    def complete(self, folder: ResultsFolder | None) -> Found:
        journal = Journal(folder)
        if folder:
            add_earlier_entries(journal, folder)
        found = self.find(journal)
        if folder:
            self.write(found, folder)
            page_of(found).write(folder.path / REPORT)
            folder.finish()
        return found

    def write(self, found: Found, folder: ResultsFolder) -> None:
        for name in self.tables:
            write_parquet(getattr(found, name), folder.table_file(name))
            write_csv(getattr(found, name), folder.path / f"{name}.csv")
        files: dict[str, bytes] = {}
        for name, scenario in self.scenarios(found).items():
            files |= scenario_files(scenario, name)
        for name, content in files.items():
            with replacing(folder.path / name) as partial:
                partial.write_bytes(content)
        unused = set(self.scenario_names) - files.keys()
        folder.update(files=sorted({*folder.manifest()["files"], *files} - unused))


def _discard_outdated_runs(folder: ResultsFolder, variants: Sequence[Scenario]) -> None:
    """A study would take the difference between two models for the effect of its settings."""
    manifest = folder.manifest()
    release = manifest.get("resumed_by", manifest["release"])
    corrections = (corrections_since(release, each, manifest["own_code"]) for each in variants)
    if corrected := max(corrections, key=len, default=""):
        notify(f"{corrected} So the finished runs of {folder.name} are made again.")
        folder.discard_runs()
    folder.update(resumed_by=version("epichoice"))


def read_tables(folder: ResultsFolder, names: Iterable[str]) -> dict[str, pd.DataFrame]:
    try:
        return {name: pd.read_parquet(folder.table_file(name)) for name in names}
    except (OSError, ValueError) as error:
        raise InputError(f"A table of {folder.name} is missing or damaged: {error}") from None


def whole_number(name: str, value: Any, least: int, most: int = 10**6) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        raise InputError(
            f"{name} must be a whole number from {least} to {most:,}, not {plain(value)!r}."
        )
    return int(value)
