"""Write docs/scenario-reference.md from the schema: python tools/build_reference.py"""

from collections.abc import Iterator
from pathlib import Path

import tomli_w
from pydantic import BaseModel

from epichoice.abm.parameters import Parameters

TARGET = Path(__file__).parents[1] / "docs" / "scenario-reference.md"

INTRODUCTION = """# Scenario reference

A scenario is a TOML file, and every key has a default. Paths are relative to the file. On the
command line `--set behavior.horizon=7` changes a key: the value is TOML, a bare word is text, and a
path is relative to the working directory. Setting `disease.r0` or `disease.transmission` that way
replaces the other. [The model](model.md) explains the keys, and [Input files](inputs.md) the tables.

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


def sections(schema: type[BaseModel], title: str, prefix: str) -> Iterator[str]:
    rows, tables = [], []
    for name, field in schema.model_fields.items():
        if isinstance(field.default, BaseModel):
            tables.append((type(field.default), prefix + name))
        else:
            default = "required" if field.is_required() else shown(field.default)
            meaning = " ".join((field.description or "").split())
            rows.append(f"| `{name}` | {default} | {meaning} |")
    if rows:
        yield "\n".join(
            [f"## {title}\n", "| Key | Default | Meaning |", "|---|---|---|", *rows, ""]
        )
    for table, key in tables:
        yield from sections(table, f"`[{key}]`", f"{key}.")


def page() -> str:
    return "\n".join([INTRODUCTION, *sections(Parameters, "Top level", "")])


if __name__ == "__main__":
    TARGET.write_text(page(), "utf-8")
