"""From a preset, a file or a dict to a checked scenario."""

import os
import re
import sys
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from ..abm.checks.consistency import checked_scenario
from ..abm.packing import DAMAGE, parsed_in
from ..abm.settings.messages import explain
from ..abm.settings.parameters import SCENARIO_FORMAT, Parameters
from ..abm.settings.scenario import InputFile, Parsed, Scenario, inputs_of
from ..abm.settings.schedule import series_files
from ..abm.user_graph import graph_file
from ..base.errors import InputError, first_few, notify, suggestion
from .inputs.assembly import COUNTIES, FILE_KEYS, GRAPH_KEYS, OUTLINES, read_inputs
from .inputs.counties.builtin import is_builtin
from .migration import as_released
from .overrides import DEEPEST, TOO_DEEP, Document, look_up, merge, nest, plain, series_keys
from .presets import PRESETS
from .reading.files import frame_file, read_file, text_of

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any] | Scenario

# A stored scenario lists its parsed files in comments, which a new run of it passes over.
PARSED_MARK = "# parsed: "

_BACKSLASHES = " Write a path with / in place of \\, or put it in single quotes."


def load_scenario(
    source: ScenarioSource = "toy", overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read a preset, a TOML file, a dict or another scenario, and then apply the overrides.

    Overrides have dotted keys. Paths in a file are relative to the file, and all others to the
    working directory. A key that takes a table also takes a DataFrame, and one that takes a graph
    a NetworkX graph. Anything that cannot be used raises `InputError`.

    >>> load_scenario("maryland", {"population.scale": 0.01}).population.scale
    0.01
    """
    if isinstance(source, Scenario):
        return (
            reload(
                source.model_dump(exclude_none=True),
                inputs_of(source).files,
                overrides or {},
                source.notes,
            )
            if overrides
            else source
        )
    original, file = _document(source)
    try:
        return _assemble(original, overrides or {}, Path() if file is None else file.parent, {}, ())
    except InputError as error:
        if file is None or _complaint(original) != str(error):
            raise
        raise InputError(f"{file}: {error}") from None


def reload(
    document: Document,
    files: Mapping[str, InputFile],
    overrides: Mapping[str, Any],
    known_notes: tuple[str, ...] = (),
) -> Scenario:
    """A scenario whose files have been read already."""
    return _assemble(document, overrides, Path(), files, known_notes)


def load_stored(file: Path, release: str) -> Scenario:
    """The scenario of stored results, with its files read as they were for those results."""
    document, _ = _document(file)
    kept = _kept_beside(file)
    scenario = as_released(
        lambda keys: _assemble(document, keys, file.parent, {}, (), kept), document, release
    )
    files = inputs_of(scenario).files.values()
    read_again = [each.name for each in files if not all(used.stored_by for used in each.parsed)]
    if kept and read_again:
        notify(
            f"{file} or one of its inputs has been changed since it was stored. So these are read "
            f"again, and may not be as the results had them: {first_few(read_again)}."
        )
    return scenario


def reload_stored(document: Document, files: Mapping[str, InputFile], release: str) -> Scenario:
    """The same for a checkpoint's."""
    return as_released(lambda keys: reload(document, files, keys), document, release)


def with_files_as_in(scenario: Scenario, stored: Iterable[InputFile]) -> Scenario:
    """A branch goes on with the tables that its past was made from."""
    kept, files = [each for file in stored for each in file.parsed], inputs_of(scenario).files
    if not kept:
        return scenario
    # A graph from NetworkX keeps its own nodes, which a checkpoint holds only as text.
    files = {key: file if file.graph else file.with_parsed(kept) for key, file in files.items()}
    return reload(scenario.model_dump(exclude_none=True), files, {}, scenario.notes)


def _kept_beside(file: Path) -> list[Parsed]:
    kept, text = [], text_of(read_file(file, "scenario"), [])
    for name in re.findall(rf"^{PARSED_MARK}(\S+)", text, re.MULTILINE):
        path = file.parent / name
        try:
            kept.append(parsed_in(str(path), path.read_bytes()))
        except InputError:
            raise
        except DAMAGE as error:
            cause = f"is damaged: {error}" if path.exists() else "is missing"
            raise InputError(
                f"{path} {cause}. It holds what was read from an input file. Restore it, or have "
                f"that file read again by taking the line with its name out of {file}."
            ) from None
    return kept


def is_networkx_graph(value: object) -> bool:
    """Whoever has made one has imported NetworkX, and others need not wait for that."""
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def _assemble(
    original: Document,
    overrides: Mapping[str, Any],
    folder: Path,
    at_hand: Mapping[str, InputFile],
    known_notes: tuple[str, ...],
    kept: Sequence[Parsed] = (),
) -> Scenario:
    document, files = merge(original, overrides), {}
    for key in GRAPH_KEYS:
        if is_networkx_graph(graph := look_up(document, key)):
            files[key] = graph_file(graph, key)
            document = merge(document, {key: files[key].name})
    for key in FILE_KEYS:
        if key != OUTLINES and isinstance(frame := look_up(document, key), pd.DataFrame):
            files[key] = frame_file(frame, key.split(".")[1], key)
            document = merge(document, {key: files[key].name})
    by_path = {
        look_up(original, key): at_hand.get(key)
        for key in series_keys(original)
        if isinstance(look_up(original, key), str)
    }
    frames = {}
    for key in series_keys(document):
        if isinstance(frame := look_up(document, key), pd.DataFrame | pd.Series):
            file = frame_file(frame, key.split(".")[2], key)
            file = replace(file, name=f"{Path(file.name).stem}-{file.digest[:8]}.parquet")
            frames[file.name], document = file, merge(document, {key: file.name})
    parameters = _validate(document)
    for key, name in series_files(parameters.interventions).items():
        # Tables may have been renumbered, so their files go by their paths.
        path = Path(name).expanduser()
        is_new = name not in by_path or (name in _texts(overrides) and path.is_file())
        known = frames.get(name) or (None if is_new else by_path[name])
        files[key] = known or _read_named_file(path if is_new else folder / path, key)
    for key in FILE_KEYS:
        name = look_up(document, key)
        if key in files or not isinstance(name, str) or (key == COUNTIES and is_builtin(name)):
            continue
        if look_up(nest(overrides), key) is not None:
            files[key] = _read_named_file(Path(name).expanduser(), key)
        else:
            files[key] = at_hand.get(key) or _read_named_file(folder / Path(name).expanduser(), key)
    files = {key: file.with_parsed(kept) for key, file in files.items()}
    return checked_scenario(parameters, read_inputs(parameters, files), known_notes)


def _texts(value: Any) -> list[str]:
    if isinstance(value, Mapping | list | tuple):
        items = value.values() if isinstance(value, Mapping) else value
        return [text for item in items for text in _texts(item)]
    return [str(value)] if isinstance(value, str | os.PathLike) else []


def _document(source: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[Document, Path | None]:
    if isinstance(source, Mapping):
        return nest(source), None
    path = Path(source)
    if isinstance(source, str) and source in PRESETS and not os.path.isfile(path):  # noqa: PTH113
        return tomllib.loads(PRESETS[source].read_text("utf-8")), None
    if not os.path.lexists(path):
        hint = suggestion(str(source), PRESETS) or f" The presets are {', '.join(PRESETS)}."
        raise InputError(f"There is no scenario file or preset named '{source}'.{hint}")
    notes: list[str] = []
    text = text_of(read_file(path, "scenario"), notes)
    try:
        document = _parsed(text)
    except RecursionError:
        raise InputError(f"{path} is {TOO_DEEP}.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_typing_hint(text)}") from None
    for note in notes:
        notify(note)
    return {"name": path.stem, **document}, path


def _parsed(text: str) -> Document:
    """The parser's time grows with the square of a key's parts, so those are counted first."""
    for line in text.split("\n"):
        if re.match(rf"""[ \t\[]*+(?:(?:[\w-]++|"[^"]*+"|'[^']*+') *+\. *+){{{DEEPEST}}}""", line):
            raise RecursionError
    try:
        document: Document = plain(tomllib.loads(text))
    except InputError:
        raise RecursionError from None
    return document


def _typing_hint(text: str) -> str:
    if re.search(r'= *"[^"\n]*\\', text):
        return _BACKSLASHES
    if re.search("= *[\u201c\u201d\u201e\u2018\u2019]", text):
        return " Replace the curly quotation marks with straight ones."
    if re.search(r"= *\d+[-/.]\d+[-/.]\d+", re.sub(r"\d{4}-\d\d-\d\d", "", text)):
        return " Write a date as in 2020-03-01."
    return ""


def _validate(document: Document) -> Parameters:
    version = document.get("format")
    if isinstance(version, int) and version > SCENARIO_FORMAT:
        raise InputError(
            f"The scenario has format {version}, and this release reads up to {SCENARIO_FORMAT}. "
            "Upgrade epichoice."
        )
    try:
        return Parameters.model_validate(document)
    except ValidationError as error:
        raise InputError(explain(error, Parameters, document)) from None


def _complaint(document: Document) -> str | None:
    try:
        _validate(document)
    except InputError as error:
        return str(error)
    return None


def _read_named_file(path: Path, key: str) -> InputFile:
    if not os.path.lexists(path):  # the scenario may have been written on Windows
        path = Path(str(path).replace("\\", "/"))
    try:
        return read_file(path, key)
    except InputError as error:
        if re.search(r"[\b\t\n\f\r]", str(path)):
            raise InputError(f"{error}{_BACKSLASHES}") from None
        if key == COUNTIES and not path.suffix:
            raise InputError(f'{error} Built-in counties are written as in "us:MD".') from None
        raise
