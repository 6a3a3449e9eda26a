"""One person: their days, their contacts, and one decision."""

import textwrap

import pandas as pd

from ..questions.people import History
from . import palette
from .drawing import (
    Chart,
    NothingToDraw,
    Spec,
    categories,
    colours,
    data,
    date_tip,
    dates,
    number,
    tip,
    title,
)
from .marks import mark, rings

_ONE_DAY = pd.Timedelta(days=1)
_MOST_ACQUAINTANCES = 25
_SUBTITLE_WIDTH = 115  # characters


@Chart
def timeline(history: History) -> Spec:
    """The contacts that a person made each day in each layer, above their state of health."""
    days = history.decisions
    meaning = {
        layer: colour
        for layer, colour in palette.LAYERS.items()
        if layer in days and days[layer].any()
    }
    # A step needs a point at its far end, or the last day would have no width.
    steps = pd.concat([days, days.tail(1).assign(date=days.date.max() + _ONE_DAY)])
    made = steps.melt(
        ["date", "choice", "perceived_prevalence"], list(meaning), "layer", "contacts"
    )
    state = days.state.astype(str).replace(
        dict.fromkeys(["diagnosed", "undiagnosed"], "infectious")
    )
    spells = (
        days.date.groupby([(state != state.shift()).cumsum().rename("spell"), state])
        .agg(date="min", end="max")
        .reset_index()
    )
    states = {name: colour for name, colour in palette.STATES.items() if name in set(state)}
    tips = [
        date_tip(),
        tip("choice", "Chose"),
        tip("perceived_prevalence", "Believed infectious", ".2%"),
    ]
    contacts = {
        "x": dates(),
        "y": number("contacts", "Contacts a day", "d", stack="zero"),
        "fill": colours("layer", meaning),
        "tooltip": tips,
    }
    health = {"x": dates(), "x2": {"field": "end"}, "stroke": colours("state", states)}
    spells["end"] += _ONE_DAY
    layers = [
        {"data": data(made), **mark("area", contacts, interpolate="step-after")},
        {"data": data(spells), **mark("rule", health, strokeWidth=9, y=-8)},
    ]
    return {"title": title(f"Person {history.person.agent}, day by day"), "layer": layers}


@Chart
def acquaintances(history: History) -> Spec:
    """Whom a person met on which day. Strangers share a row, and rings mark transmissions."""
    met = history.contacts.merge(history.decisions[["day", "date"]], on="day")
    if met.empty:
        raise NothingToDraw("This person met nobody.")
    regulars = met.other[met.layer != "intercounty"].value_counts().index[:_MOST_ACQUAINTANCES]
    met["who"] = ("person " + met.other.astype(str)).where(met.other.isin(regulars), "others")
    met = met.sort_values(["layer", "other"]).assign(ring=met.transmitted.astype(int))
    meaning = {
        layer: colour for layer, colour in palette.LAYERS.items() if (met.layer == layer).any()
    }
    tips = [date_tip(), tip("other", "Person"), tip("layer")]
    encoding = {"x": dates(), "y": categories("who", sort=None), "tooltip": tips}
    layers = [
        mark("tick", encoding | {"color": colours("layer", meaning)}, opacity=1, size=11),
        rings(encoding, size=150, color=palette.STATES["infectious"], strokeWidth=2.5, opacity=1),
    ]
    about = "A ring is a transmission." if met.transmitted.any() else ""
    return {
        "title": title(f"Whom person {history.person.agent} met", about),
        "height": max(60, 17 * met.who.nunique()),
        "data": data(met[["date", "who", "other", "layer", "ring"]]),
        "layer": layers,
    }


@Chart
def decision(explanation: pd.DataFrame) -> Spec:
    """A table from `explain`: the utility, the cost of risk and their sum, and what bore on it."""
    names = {"utility": "utility today", "cost_of_risk": "cost of risk", "total": "their sum"}
    long = explanation.rename(columns=names).melt(
        ["contacts", "chosen"], list(names.values()), "part"
    )
    long["ring"] = (long.pop("chosen") & (long.part == names["total"])).astype(int)
    meaning = dict(
        zip(
            names.values(), (palette.GREY, palette.STATES["infectious"], palette.BLACK), strict=True
        )
    )
    position = {"x": number("contacts", "Contacts", "d"), "y": number("value", "Utility")}
    layers = [
        mark("line", position | {"color": colours("part", meaning)}, point=True),
        rings(position, size=260, color=palette.BLACK),
    ]
    told = explanation.attrs.get("circumstances", [])
    lines = [line for sentence in told for line in textwrap.wrap(sentence, _SUBTITLE_WIDTH)]
    ring = "The ring is the choice." if explanation.chosen.any() else ""
    return {
        "title": title("One decision", *lines, ring),
        "data": data(long),
        "layer": layers,
    }
