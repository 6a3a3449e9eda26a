"""Write docs/reference/scenario.md from the schema: python tools/build_reference.py"""

import inspect
from collections.abc import Container, Iterator
from pathlib import Path
from typing import get_args

import tomli_w
from pydantic import BaseModel

from epichoice.abm.settings.disease import Strain
from epichoice.abm.settings.interventions import Scheduled
from epichoice.abm.settings.messages import sections_in
from epichoice.abm.settings.parameters import Parameters
from epichoice.abm.settings.reading import SeriesReading, TableReading

TARGET = Path(__file__).parents[1] / "docs" / "reference" / "scenario.md"

INTRODUCTION = """# Scenario reference

A scenario is a TOML file, and every key has a default. Paths are relative to the file. On the
command line `--set behavior.horizon=7` changes a key: the value is TOML, a bare word is text, and a
path is relative to the working directory. Setting `disease.r0` or `disease.transmission` that way
replaces the other, and `--set interventions.0.end=60` changes the first intervention.
[The model](../model.md) explains the keys, [Input files](inputs.md) the tables, and the
[glossary](../glossary.md) the terms.

This page is generated from the schema by `tools/build_reference.py`.
"""


def shown(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"`{value:.6g}`"
    if isinstance(value, tuple):
        return "`[" + ", ".join(shown(item).strip("`") for item in value) + "]`"
    return "`" + tomli_w.dumps({"": value}).partition("= ")[2].strip() + "`"


def sections(
    schema: type[BaseModel], title: str, prefix: str, inherited: Container[str] = ()
) -> Iterator[str]:
    rows, tables = [], []
    for name, field in schema.model_fields.items():
        if name == "kind" or name in inherited:
            continue
        if not isinstance(field.default, BaseModel):
            default = "required" if field.is_required() else shown(field.default)
            rows.append(f"| `{name}` | {default} | {' '.join((field.description or '').split())} |")
        tables += [(table, prefix + name) for table in sections_in(field.annotation)]
    if rows:
        about = [inspect.cleandoc(schema.__doc__) + "\n"] if schema.__doc__ else []
        header = ["| Key | Default | Meaning |", "|---|---|---|"]
        yield "\n".join([f"## {title}\n", *about, *header, *rows, ""])
    if any(issubclass(table, Scheduled) for table, _ in tables):
        tables.insert(
            [key for _, key in tables].index("interventions"), (Scheduled, "interventions")
        )
    for table, key in tables:
        if table is SeriesReading and schema is not Scheduled:
            continue
        if issubclass(table, TableReading) and key != "reading.counties":
            yield from sections(table, f"`[{key}]`", f"{key}.", TableReading.model_fields)
            continue
        heading = f"`[[{key}]]`" if issubclass(table, Scheduled | Strain) else f"`[{key}]`"
        if kind := table.model_fields.get("kind"):
            heading += f' with `kind = "{get_args(kind.annotation)[0]}"`'
        shared = Scheduled.model_fields if kind and issubclass(table, Scheduled) else ()
        yield from sections(table, heading, f"{key}.", shared)


def page() -> str:
    return "\n".join([INTRODUCTION, *sections(Parameters, "Top level", "")])


if __name__ == "__main__":
    TARGET.write_text(page(), "utf-8")
