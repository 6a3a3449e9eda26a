"""Changing a scenario's keys by their dotted names."""

import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..layers.errors import InputError

Document = dict[str, Any]

_RIVALS = {"r0": "transmission", "transmission": "r0"}


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def split_assignment(assignment: str, option: str) -> tuple[str, str]:
    key, equals, value = assignment.partition("=")
    if not (equals and key.strip()):
        raise InputError(
            f"{option} needs KEY=VALUE, as in behavior.awareness=none: '{assignment}'."
        )
    return key.strip(), value


def plain(value: Any) -> Any:
    """A deep copy, with paths as text and NumPy's values as Python's."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return str(value) if hasattr(value, "__fspath__") else value


def merge(document: Document, overrides: Mapping[str, Any]) -> Document:
    """A copy of the document with the overrides in it. A table merges into a table."""
    changes = nest(overrides)
    merged: Document = plain(document)
    if isinstance(merged.get("disease"), dict) and isinstance(changes.get("disease"), dict):
        for key, rival in _RIVALS.items():
            if changes["disease"].get(key) is not None:
                merged["disease"].pop(rival, None)
        if "initial_infected" in overrides.get("disease", ()) or (
            "disease.initial_infected" in overrides
        ):  # a table of cases is one value
            merged["disease"].pop("initial_infected", None)
    _update(merged, changes)
    return merged


def nest(settings: Mapping[str, Any]) -> Document:
    """Dotted keys as tables within tables."""
    nested: Document = {}
    for key, value in plain(settings).items():
        for name in reversed(key.split(".")):
            value = {name: value}
        _update(nested, value)
    return nested


def look_up(document: Document, key: str) -> Any:
    found: Any = document
    for name in key.split("."):
        found = found.get(name) if isinstance(found, dict) else None
    return found


def _update(document: Document, changes: Document) -> None:
    for name, value in changes.items():
        if isinstance(value, dict) and isinstance(document.get(name), dict):
            _update(document[name], value)
        else:
            document[name] = value
