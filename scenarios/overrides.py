"""Changing a scenario's keys by their dotted names."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from ..abm.settings.disease import RIVAL_KEYS
from ..abm.settings.interventions import AMOUNTS, LEVELS
from ..base.errors import InputError, suggestion
from ..base.ranges import range_values

Document = dict[str, Any]

DEEPEST = 50
TOO_DEEP = f"nested more than {DEEPEST} levels deep, which no key needs"

# Tables that are one value: an override replaces them instead of merging into them.
_WHOLE_VALUES = ("disease.initial_infected", "disease.initial_counts", "population.graph")
_MARKS: dict[str, Any] = {"interventions": "kind", "strains": "start"}  # of a whole new table


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except RecursionError:
        raise InputError(f"A value is {TOO_DEEP}.") from None
    except tomllib.TOMLDecodeError:
        if re.fullmatch(r"-?\.\d+", text.strip()):  # TOML wants a digit before the point
            return float(text)
        return text.strip()


def split_assignment(assignment: str, option: str) -> tuple[str, str]:
    key, equals, value = assignment.partition("=")
    if not (equals and key.strip()):
        raise InputError(
            f"{option} needs KEY=VALUE, as in behavior.awareness=none: '{assignment}'."
        )
    return key.strip(), value


def plain(value: Any, depth: int = 0) -> Any:
    """A deep copy, with paths as text and NumPy's values as Python's."""
    if depth > DEEPEST:
        raise InputError(f"The scenario is {TOO_DEEP}.")
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return str(value) if hasattr(value, "__fspath__") else value


def split_values(text: str) -> list[Any]:
    """Values and ranges separated by commas, other than those inside brackets or quotes."""
    values, depth, start = list[Any](), 0, 0
    for mark in re.finditer(r"\"[^\"]*\"|'[^']*'|[\[\]{},]", text + ","):
        depth += (mark[0] in "[{") - (mark[0] in "]}")
        if mark[0] == "," and depth == 0:
            part = text[start : mark.start()]
            values += range_values(part) or [parse_value(part)]
            start = mark.end()
    if depth or "" in values:
        raise InputError(f"'{text}' is not a list of values separated by commas.")
    return values


def merge(document: Document, overrides: Mapping[str, Any]) -> Document:
    """A copy of the document with the overrides in it. A table merges into a table."""
    merged: Document = plain(document)
    for key, value in overrides.items():
        changes = nest({key: value})
        dropped = [whole for whole in _WHOLE_VALUES if f"{whole}.".startswith(f"{key}.")]
        dropped = [whole for whole in dropped if look_up(changes, whole) is not None]
        for pair in RIVAL_KEYS:
            for name, rival in (pair, pair[::-1]):
                is_set = look_up(changes, f"disease.{name}") is not None
                if is_set and look_up(nest(overrides), f"disease.{rival}") is None:
                    dropped.append(f"disease.{rival}")
        for table, _, name in (each.partition(".") for each in dropped):
            if isinstance(merged.get(table), dict):
                merged[table].pop(name, None)
        if isinstance(changes.get("interventions"), dict):
            merged.setdefault("interventions", [])
        if isinstance(look_up(changes, "disease.strains"), dict):
            merged.setdefault("disease", {}).setdefault("strains", [])
        for whole in series_keys(changes):  # unless the key reaches into the series
            if not key.startswith(f"{whole}.") and isinstance(look_up(merged, whole), dict):
                _update(merged, nest({whole: None}))
        _update(merged, changes)
    return merged


def series_keys(document: Document) -> list[str]:
    """The dotted keys in it that can hold a dated series."""
    tables = document.get("interventions")
    tables = dict(enumerate(tables)) if isinstance(tables, list | tuple) else tables
    return [
        f"interventions.{number}.{key}"
        for number, table in (tables.items() if isinstance(tables, dict) else ())
        for key in AMOUNTS + LEVELS
        if isinstance(table, dict) and key in table
    ]


def nest(settings: Mapping[str, Any]) -> Document:
    """Dotted keys as tables within tables."""
    nested: Document = {}
    for key, value in plain(settings).items():
        for name in reversed(key.split(".")):
            value = {name: value}
        _update(nested, plain(value))
    return nested


def look_up(document: Document, key: str) -> Any:
    found: Any = document
    for name in key.split("."):
        if isinstance(found, list | tuple):
            position = _positions(found).get(name)
            found = None if position is None else found[position]
        else:
            found = found.get(name) if isinstance(found, dict) else None
    return found


def _positions(items: Sequence[Any]) -> dict[str, int]:
    """A list's items go by their positions, as in interventions.0.start, or by their names."""
    names = {str(each.get("name")): at for at, each in enumerate(items) if isinstance(each, dict)}
    return {name: at for name, at in names.items() if items[at].get("name") is not None} | {
        str(at): at for at in range(len(items))
    }


def _update_items(name: str, items: list[Any], changes: Document) -> None:
    """A whole table under a new name, or at the next position, is added."""
    for key, value in changes.items():
        known = _positions(items)
        is_next = key == str(len(items))
        if key in known:
            holder = {key: items[known[key]]}
            if isinstance(value, dict) and isinstance(holder[key], dict):
                for given, rival in permutations(("end", "duration")):
                    if given in value:
                        holder[key].pop(rival, None)
            _update(holder, {key: value})
            items[known[key]] = holder[key]
        elif (
            isinstance(value, dict) and _MARKS.get(name) in value and (is_next or not key.isdigit())
        ):
            items.append(value if is_next else {"name": key, **value})
        else:
            hint = suggestion(key, (each for each in known if not each.isdigit()))
            if not hint and name in _MARKS:
                hint = f" To add one, give its {_MARKS[name]}."
            raise InputError(
                f"There is no {name}.{key}: it has {len(items)} items, counted from 0.{hint}"
            )


def _update(document: Document, changes: Document) -> None:
    for name, value in changes.items():
        present = document.get(name)
        if isinstance(value, dict) and isinstance(present, list):
            _update_items(name, present, value)
        elif isinstance(value, dict) and isinstance(present, dict):
            _update(present, value)
        else:
            document[name] = value
