"""How the reports of studies name and draw their settings and outcomes."""

from collections.abc import Sequence

import pandas as pd

from ....scenarios.running.sample import sample_remarks
from ...charts.drawing import Spec, dates, number
from ...questions.comparison import OUTCOMES, percent
from .plan import About
from .ranges import Range, cell_text


def common_remarks(about: About) -> list[str]:
    return [*about.notes, *sample_remarks(about.base)]


def in_a_sentence(outcome: str) -> str:
    label = OUTCOMES[outcome].label.replace(", per", " per")
    return label[0].lower() + label[1:]


def short_names(keys: Sequence[str]) -> dict[str, str]:
    """Their last parts, as far as those tell them apart."""
    for parts in (1, 2):
        names = [".".join(key.split(".")[-parts:]) for key in keys]
        if len(set(names)) == len(names) and not any(name[0].isdigit() for name in names):
            return dict(zip(keys, names, strict=True))
    return {key: key for key in keys}


def outcome_axis(field: str, outcome: str) -> Spec:
    form = "~%" if OUTCOMES[outcome].shown is percent else ",~r"
    return number(field, OUTCOMES[outcome].label, form, scale={"zero": False})


def setting_axis(field: str, key: str, allowed: Range, values: "pd.Series[float]") -> Spec:
    if values.dtype.kind == "M":
        return dates(field) | {"title": key}
    if not allowed.is_ordered:
        order = [allowed.shown(place) for place in range(len(allowed.choices))]
        axis = {"labelAngle": 0, "labelLimit": 150, "labelOverlap": True}
        return {"field": field, "type": "nominal", "title": key, "sort": order, "axis": axis}
    scale = {"type": "log"} if allowed.log else {"zero": False}
    return number(field, key, ",d" if values.dtype.kind == "i" else ",~r", scale=scale)


def drawable(values: "pd.Series[float]") -> "pd.Series[float] | pd.Series[str]":
    return values.map(cell_text) if values.dtype.kind == "b" else values
