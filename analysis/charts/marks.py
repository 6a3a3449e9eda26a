"""The marks that all charts are made of. Each is a layer, or a whole chart once it has data.

An `encoding` maps channels, such as `x` and `color`, to fields. A `style` is the mark's own.
"""

from typing import Any

from . import palette
from .drawing import Spec

DASHED = [5, 4]


def mark(kind: str, encoding: Spec, **style: Any) -> Spec:
    return {"mark": {"type": kind, **style}, "encoding": encoding}


def band(encoding: Spec, low: str = "low", high: str = "high", **style: Any) -> Spec:
    """Around the line that has this encoding."""
    return mark("area", _between(encoding, "y", low, high), **style)


def error_bars(
    encoding: Spec, axis: str = "y", low: str = "low", high: str = "high", **style: Any
) -> Spec:
    """Through the points that have this encoding."""
    return mark("rule", _between(encoding, axis, low, high), **style)


def _between(encoding: Spec, axis: str, low: str, high: str) -> Spec:
    return {**encoding, axis: {**encoding[axis], "field": low}, f"{axis}2": {"field": high}}


def guide(axis: str, value: float, **style: Any) -> Spec:
    """Across the plot, at a value to compare with."""
    return mark("rule", {axis: {"datum": value}}, color=palette.GREY, **style)


def limit(axis: str, channel: Spec, most: float, **style: Any) -> Spec:
    """Across the plot, at the most that the channel's field may be."""
    rule = mark("rule", {axis: channel}, **style)
    return {"data": {"values": [{channel["field"]: most}]}, **rule}


def outlined_points(encoding: Spec, **style: Any) -> Spec:
    """Those whose `fill` is white look hollow."""
    return mark("point", encoding, stroke=palette.BLACK, strokeWidth=1, opacity=1, **style)


def rings(encoding: Spec, **style: Any) -> Spec:
    """Around the rows whose `ring` is 1."""
    return only("datum.ring", mark("point", encoding, **style))


def only(test: str, layer: Spec) -> Spec:
    """For the rows that pass a Vega expression."""
    return {"transform": [{"filter": test}], **layer}
