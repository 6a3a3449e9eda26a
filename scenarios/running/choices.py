"""The values of a varied key: how each is called, and what it does to a variant."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ...abm.behavior.rule import Rule
from ...abm.interventions.policy import Intervention
from ...abm.own_code import OwnCode
from ...base.errors import InputError
from ..overrides import plain

Vary = Mapping[str, Sequence[Any] | Mapping[str, Any]]

_RULE, _PEOPLE, _MEASURES = "behavior.rule", "person_class", "interventions"


@dataclass(frozen=True, eq=False)
class Choice:
    label: str
    stored: Any  # in the key's column, which holds numbers or else text
    speaks_for_itself: bool  # so that a variant's name needs no key
    changes: Mapping[str, Any]  # to the scenario
    code: Mapping[str, Any] = field(default_factory=dict)  # to the fields of `OwnCode`


def choices_of(key: str, given: Any) -> list[Choice]:
    """From a list of values, or from a mapping of names to values."""
    values = plain(list(given.values()) if isinstance(given, Mapping) else given)
    if not isinstance(values, list | range) or len(values) == 0:
        raise InputError(f"vary: {key} needs a list of values, not {given!r}.")
    if key in ("rule", _PEOPLE) or (key in (_RULE, _MEASURES) and any(map(_is_code, values))):
        found = _with_code(key, values)
    else:
        are_numbers = all(isinstance(value, int | float) for value in values)
        labels = [_label(value, values) for value in values]
        found = [
            Choice(label, value if are_numbers else label, isinstance(value, str), {key: value})
            for label, value in zip(labels, values, strict=True)
        ]
    if isinstance(given, Mapping):
        found = [
            replace(each, label=str(name), stored=str(name), speaks_for_itself=True)
            for name, each in zip(given, found, strict=True)
        ]
    return found


def code_of(choices: Iterable[Choice], shared: OwnCode) -> OwnCode:
    """Varied interventions come after those that all variants share."""
    own = shared
    for name, value in (item for choice in choices for item in choice.code.items()):
        if name == _MEASURES:
            value = (*shared.interventions, *value)
        elif getattr(shared, name) is not getattr(OwnCode, name):
            raise InputError(f"{_PEOPLE if name == 'people' else name} is both given and varied.")
        own = replace(own, **{name: value})
    return own


def _label(value: Any, values: Sequence[Any]) -> str:
    if isinstance(value, pd.DataFrame):
        return f"table {[each is value for each in values].index(True) + 1}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _is_code(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_is_code, value))
    return isinstance(value, Rule | Intervention | type)


def _as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _with_code(key: str, values: Sequence[Any]) -> list[Choice]:
    effects: list[tuple[dict[str, Any], dict[str, Any]]]
    parts = [_as_list(each) for each in values]
    if key == _PEOPLE:
        effects = [({}, {"people": each}) for each in values]
    elif key == _MEASURES:
        # Objects alone are added to the scenario's tables, as the option of this name adds them.
        tables = [[each for each in part if isinstance(each, dict)] for part in parts]
        objects = [[each for each in part if not isinstance(each, dict)] for part in parts]
        effects = [
            ({key: some} if any(tables) else {}, {key: others})
            for some, others in zip(tables, objects, strict=True)
        ]
    else:
        effects = [
            ({_RULE: each}, {"rule": None}) if isinstance(each, str) else ({}, {"rule": each})
            for each in values
        ]
    labels = _labels(parts, "none" if key == _MEASURES else "built-in")
    return [
        Choice(label, label, True, *effect) for label, effect in zip(labels, effects, strict=True)
    ]


def _labels(parts: list[list[Any]], nothing: str) -> list[str]:
    """By their classes, then by their attributes too, and last by numbers."""

    def shared(labels: list[str]) -> list[int]:
        return [place for place, label in enumerate(labels) if labels.count(label) > 1]

    labels = [" + ".join(_name(each, False) for each in part) or nothing for part in parts]
    for place in shared(labels):
        labels[place] = " + ".join(_name(each, True) for each in parts[place]) or nothing
    for number, place in enumerate(shared(labels), 1):
        labels[place] += f" {number}"
    return labels


def _name(part: Any, in_full: bool) -> str:
    if isinstance(part, str):
        return part
    if isinstance(part, dict):
        return str(part.get("name") or part.get("kind"))
    if inspect.isclass(part):
        return part.__name__
    attributes = ", ".join(
        f"{name}={value}"
        for name, value in getattr(part, "__dict__", {}).items()
        if isinstance(value, int | float | str) and not name.startswith("_")
    )
    kind = type(part).__name__
    return f"{kind}({attributes})" if in_full and attributes else kind
