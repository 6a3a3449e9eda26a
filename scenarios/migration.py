"""Releases 0.1.0 and 0.2.0 stored no parsed tables, so keys make their files read as they did."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from ..abm.settings.scenario import Scenario, inputs_of, scenario_of
from ..abm.settings.schedule import series_files
from ..base.errors import notify, quietly
from .inputs.assembly import FILE_KEYS, OUTLINES
from .inputs.counties.builtin import is_builtin
from .overrides import Document, look_up

Load = Callable[[Document], Scenario]  # from overrides


def as_released(load: Load, document: Document, release: str) -> Scenario:
    with quietly():
        scenario = _of_0_1_0(load, document) if release == "0.1.0" else load({})
        if release == "0.2.0":
            scenario = _with_iso_weeks(load, scenario)
    for note in scenario.notes:
        notify(note)
    return scenario


def _of_0_1_0(load: Load, document: Document) -> Scenario:
    """Only the files that it misread keep the key."""

    def keys(files: Iterable[str]) -> Document:
        return {f"reading.{key.split('.')[1]}.release": "0.1.0" for key in files}

    named = [key for key in FILE_KEYS if isinstance(look_up(document, key), str)]
    named = [key for key in named if key != OUTLINES and not is_builtin(look_up(document, key))]
    scenario = load(keys(named))
    misread = inputs_of(scenario).misread
    return load(keys(misread)) if len(misread) < len(named) else scenario


def _with_iso_weeks(load: Load, scenario: Scenario) -> Scenario:
    """Release 0.2.0 took the numbered weeks of a series for ISO's, whatever their heading said."""
    files, keys, notes = inputs_of(scenario).files, {}, []
    for dotted in series_files(scenario.interventions):
        setting = f"{dotted.rpartition('.')[0]}.reading.weeks"
        parsed = files[dotted].parsed
        is_mmwr = any("read as MMWR weeks" in note for each in parsed for note in each.notes)
        if is_mmwr and not any(each.stored_by for each in parsed):
            keys[setting] = "iso"
            notes.append(
                f"{files[dotted].name} is read wrongly, as epichoice 0.2.0 read it: its MMWR weeks "
                "were taken for ISO weeks. That keeps its results whole. For right ones, run the "
                f"scenario again without {setting}."
            )
    if not keys:
        return scenario
    scenario = load(keys)
    return scenario_of(scenario, replace(inputs_of(scenario), notes=(*scenario.notes, *notes)))
