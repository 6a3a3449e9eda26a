"""Pydantic's complaints, reworded to name the key, the value and the cause."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from ..layers.errors import suggestion

_WORDING = {
    "model_type": "must be a table of keys",
    "tuple_type": "must be a list",
    "missing": "has too few values",
    "too_long": "has too many values",
    "string_type": "must be text, in quotes",
}


def keys_of(section: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Every dotted key, tables included."""
    for name, field in section.model_fields.items():
        yield prefix + name
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from keys_of(field.annotation, f"{prefix}{name}.")


def explain(error: ValidationError, schema: type[BaseModel], given: Mapping[str, Any]) -> str:
    """One message, about the first fault."""
    known = list(keys_of(schema))
    faults = error.errors()
    path, value = _follow(faults[0]["loc"], given)
    if faults[0]["type"] == "extra_forbidden":
        while isinstance(value, Mapping) and value:
            name, value = next(iter(value.items()))
            path.append(str(name))
        return f"Unknown key '{'.'.join(path)}'.{_nearest_key(path, known)}"

    # A key that takes several forms has a fault for each: the one that got furthest is meant.
    related = [fault for fault in faults if _follow(fault["loc"], given)[0][: len(path)] == path]
    fault = max(related, key=lambda fault: len(_follow(fault["loc"], given)[0]))
    path, value = _follow(fault["loc"], given)
    cause = _WORDING.get(fault["type"], fault["msg"])
    cause = re.sub(r"^Value error, |, unable to parse.*|, got a .*", "", cause)
    cause = re.sub(r"^\w+ should", "must", cause)
    key = ".".join(path)
    if isinstance(value, Mapping) and key in known and fault["type"] == "value_error":
        return f"[{key}] {cause}."
    hint = ""
    if fault["type"] == "literal_error":
        hint = suggestion(str(value), re.findall(r"'(.+?)'", cause))
    shown = str(value).lower() if isinstance(value, bool) else value
    return (
        f"{key} {cause}, not {shown!r}.{hint}"
        if isinstance(value, str)
        else (f"{key} {cause}, not {shown}.{hint}")
    )


def _follow(location: tuple[int | str, ...], given: Any) -> tuple[list[str], Any]:
    """The keys of a fault's location that the user wrote, and what stands there."""
    path = []
    for part in location:
        if isinstance(given, Mapping) and part in given:
            path.append(str(part))
            given = given[part]
    return path, given


def _nearest_key(path: list[str], known: list[str]) -> str:
    """Prefer the same name in another table, then a near name in the same one."""
    elsewhere = [key for key in known if key.split(".")[-1] == path[-1]]
    if elsewhere:
        return suggestion(".".join(path), elsewhere) or suggestion(elsewhere[0], elsewhere)
    table = "".join(f"{part}." for part in path[:-1])
    if not table or table[:-1] in known:
        names = [key.removeprefix(table) for key in known if key.startswith(table)]
        names = [name for name in names if "." not in name]
        if hint := suggestion(path[-1], names):
            return hint.replace("'", f"'{table}", 1)
        if table:
            return f" The keys of [{table[:-1]}] are {', '.join(names)}."
    return suggestion(".".join(path), known)
