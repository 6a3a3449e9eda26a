"""Reading each file once: what was parsed stays with the file, and so with the results."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from ...abm.settings.reading import ReadingParameters, TableReading
from ...abm.settings.scenario import InputFile, Parsed
from ...base.errors import first_few
from ...layers.counties import Counties
from ..reading.source import Source

_Value = TypeVar("_Value")


def source_of(file: InputFile, key: str, settings: TableReading, notes: list[str]) -> Source:
    if settings.release is None:
        return Source(file, key, settings, notes)
    from .earlier import EarlierSource  # with NetworkX, which is slow to import

    return EarlierSource(file, key, settings, notes)


class Parser:
    """Reads a scenario's files, unless they carry the answer to the same question already."""

    def __init__(self, files: Mapping[str, InputFile], reading: ReadingParameters) -> None:
        self.files, self._reading = files, reading
        self.notes: list[str] = []
        self.parsed: dict[str, Parsed] = {}  # by scenario key

    def read(
        self,
        key: str,
        reader: Callable[[Source], _Value],
        *,
        reading: tuple[str, TableReading] | None = None,
        use: str | None = None,
        **settings: Any,
    ) -> _Value:
        """`settings` are all that the reader depends on, besides the file and how it is read.

        Stored results hold them under these names. `reading` and `use` follow from most keys.
        """
        file, name = self.files[key], key.split(".")[1]
        own = getattr(self._reading, name, None) or TableReading()
        settings_key, how = reading or (f"reading.{name}", own)
        settings["reading"] = how.model_dump(exclude_none=True)
        question = {"file": file.digest, "use": use or key}
        question |= {name: _as_text(each) for name, each in settings.items()}
        parsed = next((each for each in file.parsed if each.answers(question)), None)
        if parsed is None:
            source = source_of(file, settings_key, how, [])
            value = reader(source)
            said = tuple(source.notes), source.account(), tuple(source.faults)
            parsed = Parsed(question, value, *said, settings_key)
        elif (parsed.question, parsed.settings_key) != (question, settings_key):
            parsed = _restated(parsed, question, settings_key)
        self.parsed[key] = parsed
        self.notes += [note for note in parsed.notes if note not in self.notes]
        found: _Value = parsed.value
        return found

    def files_as_parsed(self) -> dict[str, InputFile]:
        """Each with all its uses, since interventions find their files by path."""
        return {
            key: replace(file, parsed=()).with_parsed(self.parsed.values())
            for key, file in self.files.items()
        }

    def notes_on_faults(self) -> list[str]:
        return [
            f"{self.files[key].name} is read wrongly, as epichoice 0.1.0 read it: "
            f"{first_few(each.faults, 3)}. That keeps its results whole. For right ones, run the "
            f"scenario again without {each.settings_key}.release."
            for key, each in self.parsed.items()
            if each.faults
        ]


def _restated(parsed: Parsed, question: dict[str, str], settings_key: str) -> Parsed:
    """In this release's terms, and for an intervention under its present number."""
    notes = tuple(
        note.replace(f"{parsed.settings_key}.", f"{settings_key}.") for note in parsed.notes
    )
    return replace(parsed, question=question, notes=notes, settings_key=settings_key)


def _as_text(setting: Any) -> str:
    if isinstance(setting, Counties):
        return fingerprint(setting)
    return json.dumps(setting, sort_keys=True)


def fingerprint(counties: Counties) -> str:
    """Of what other files depend on. Stored results hold it, so it must stay as it is."""
    digest = hashlib.sha256(json.dumps([counties.codes, counties.names]).encode())
    digest.update(counties.population.astype("<i8").tobytes())
    digest.update(np.nan_to_num(counties.centres, nan=999).astype("<f8").tobytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class Alike(Generic[_Value]):
    """A value that a cache knows by its key alone."""

    key: str
    value: _Value = field(compare=False)
