"""Pydantic's complaints, reworded to name the key, the value and the cause."""

import re
import typing
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from ...base.errors import suggestion

_WORDING = {
    "model_type": "must be a table of keys",
    "model_attributes_type": "must be a table of keys",
    "dict_type": "must be a table",
    "tuple_type": "must be a list",
    "missing": "has too few values",
    "too_long": "has too many values",
    "string_type": "must be text, in quotes",
}


def school_hint(name: object) -> str:
    """To end a message about a layer that does not exist."""
    is_school = re.search("school|education", str(name), re.IGNORECASE)
    advice = ' Schools are the work layer of children: layer = "work", age_groups = ["0-17"].'
    return advice if is_school else ""


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The tables of keys that a field can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from sections_in(argument)


def keys_of(section: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Every dotted key, tables included."""
    for name, field in section.model_fields.items():
        yield prefix + name
        if isinstance(field.default, BaseModel):
            yield from keys_of(type(field.default), f"{prefix}{name}.")


def explain(error: ValidationError, schema: type[BaseModel], given: Mapping[str, Any]) -> str:
    """One message, about the first fault. An unknown key comes first, since it causes others."""
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    path, value = _follow(faults[0]["loc"], given)
    if faults[0]["type"] == "extra_forbidden":
        siblings = _keys_beside(faults[0]["loc"], schema)
        return _unknown_key(path, value, siblings, list(keys_of(schema)))

    # A key that takes several forms has a fault for each: the one that got furthest is meant.
    related = [fault for fault in faults if _follow(fault["loc"], given)[0][: len(path)] == path]
    fault = max(
        related, key=lambda each: (len(_follow(each["loc"], given)[0]), "type" not in each["type"])
    )
    path, value = _follow(fault["loc"], given)
    key, kind = ".".join(path), fault["type"]
    if kind == "missing" and isinstance(value, Mapping):
        return f"{key} needs the key '{fault['loc'][-1]}'."
    if kind == "union_tag_not_found":
        return f"{key} needs the key 'kind'."
    cause = _WORDING.get(kind, fault["msg"])
    if kind == "union_tag_invalid":
        key = f"{key}.kind"
        value = value["kind"]
        cause = f"must be one of {fault['ctx']['expected_tags']}"
    cause = re.sub(r"^Value error, |, unable to parse.*|, got a .*", "", cause)
    cause = re.sub(r"^\w+ should", "must", cause)
    if isinstance(value, Mapping) and kind == "value_error":
        return f"[{key}] {cause}."
    hint = ""
    if kind in ("literal_error", "union_tag_invalid"):
        hint = suggestion(str(value), re.findall(r"'(.+?)'", cause))
    if key.endswith((".layer", ".kind")):
        hint = hint + school_hint(value)
    if key == "population.counties" and isinstance(value, int):
        hint = f' A US state or county is written as in "us:{value}".'
    shown = repr(value) if isinstance(value, str) else str(value)
    return f"{key} {cause}, not {shown.lower() if isinstance(value, bool) else shown[:80]}.{hint}"


def _follow(location: tuple[int | str, ...], given: Any) -> tuple[list[str], Any]:
    """The keys of a fault's location that the user wrote, and what stands there."""
    path = []
    for part in location:
        in_list = isinstance(given, list) and isinstance(part, int) and part < len(given)
        if (in_list and isinstance(given[part], Mapping)) or (
            isinstance(given, Mapping) and part in given
        ):
            path.append(str(part))
            given = given[part]
    return path, given


def _keys_beside(location: tuple[int | str, ...], schema: type[BaseModel]) -> list[str]:
    options = [schema]
    for part in location[:-1]:
        tagged = [
            option
            for option in options
            if "kind" in option.model_fields
            and part in typing.get_args(option.model_fields["kind"].annotation)
        ]
        field = options[0].model_fields.get(str(part))
        options = tagged or (list(sections_in(field.annotation)) if field else options)
    return list(options[0].model_fields)


def _unknown_key(path: list[str], value: Any, siblings: list[str], known: list[str]) -> str:
    """Suggests the same name in another table, or else a near name in the same one."""
    table, name = "".join(f"{part}." for part in path[:-1]), path[-1]
    while isinstance(value, Mapping) and value:
        inner, value = next(iter(value.items()))
        path = [*path, str(inner)]
    key = ".".join(path)
    elsewhere = [each for each in known if each.split(".")[-1] == path[-1]]
    if elsewhere and not table.startswith("interventions"):
        hint = suggestion(key, elsewhere) or suggestion(elsewhere[0], elsewhere)
    elif near := suggestion(name, siblings):
        hint = near.replace("'", f"'{table}", 1)
    elif table:
        hint = f" The keys of [{table[:-1]}] are {', '.join(siblings)}."
    else:
        hint = suggestion(key, known)
    return f"Unknown key '{key}'.{hint}{school_hint(name)}"
