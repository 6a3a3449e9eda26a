"""How the disease spread in one run: how fast, where, and how people responded."""

import pandas as pd

from ...scenarios.stored.results import Results
from ..questions import transmissions
from ..questions.selection import Run
from . import palette
from .drawing import (
    INFECTIOUS,
    Chart,
    NothingToDraw,
    Spec,
    colours,
    data,
    date_tip,
    dates,
    number,
    tip,
    title,
)
from .marks import error_bars, guide, mark, outlined_points


@Chart
def reproduction_number(results: Results, run: int = 0, variant: str | None = None) -> Spec:
    """Rt by week of infection, with its interval. Weeks still transmitting are hollow."""
    chosen = _with_infections(results, run, variant)
    weeks = transmissions.rt_by_cohort(chosen, 7).query("cases > 0").drop(columns="day")
    # The interval of one or two cases is so long that it would flatten all the rest.
    top = max(3.0, 1.5 * weeks.rt.max())
    weeks["shown"] = weeks.high.clip(upper=top)
    about = "Bars are 95% intervals."
    if (weeks.high > top).any():
        about += f" Those that pass {top:.3g} are cut there."
    weeks["cohort"] = weeks.complete.map({True: "complete", False: "unfinished, so too low"})
    fill = colours("cohort", {"complete": palette.BLACK, "unfinished, so too low": "white"})
    tips = [
        date_tip(),
        tip("rt", "Rt", ".2f"),
        tip("low", "From", ".2f"),
        tip("high", "To", ".2f"),
        tip("cases", "Simulated cases", ","),
    ]
    x = dates() | {"scale": {"type": "utc", "padding": 12}}  # keeps the first bar off the axis
    position = {"x": x, "y": number("rt", "People infected by each case")}
    layers = [
        guide("y", 1, strokeDash=[3, 3]),
        error_bars(position, high="shown", color=palette.GREY, strokeWidth=2),
        mark("line", position, color=palette.GREY, strokeWidth=1),
        outlined_points(position | {"fill": fill, "tooltip": tips}),
    ]
    return {
        "title": title("Rt, by week of infection", chosen.label, about),
        "data": data(weeks.drop(columns="complete")),
        "layer": layers,
    }


@Chart
def infections_by_layer(results: Results, run: int = 0, variant: str | None = None) -> Spec:
    """Where people were infected."""
    chosen = _with_infections(results, run, variant)
    table = transmissions.infections_by_layer(results, run=run, variant=variant).drop(columns="day")
    places = {**palette.LAYERS, transmissions.IMPORTED: palette.BLACK}
    meaning = {layer: colour for layer, colour in places.items() if layer in table}
    label = "Simulated infections a day"
    if chosen.scenario.population.scale != 1:
        label += " in the sample"
    encoding = {
        "x": dates(),
        "y": number("infections", label, ",d", stack="zero"),
        "color": colours("layer", meaning),
        "tooltip": [date_tip(), tip("layer"), tip("infections", form=",")],
    }
    long = table.melt("date", var_name="layer", value_name="infections")
    return {
        "title": title("Infections by layer", chosen.label),
        "data": data(long),
        **mark("area", encoding),
    }


def _with_infections(results: Results, run: int, variant: str | None) -> Run:
    chosen = Run.of(results, run, variant)
    if not (
        chosen.has("infections") and chosen.table("daily", ["new_infections"]).new_infections.any()
    ):
        raise NothingToDraw("This run has no new infections on record.")
    return chosen


@Chart
def contacts_against_prevalence(results: Results, run: int = 0, variant: str | None = None) -> Spec:
    """What the susceptible of each curvature chose, as prevalence rose and fell."""
    chosen = Run.of(results, run, variant)
    daily = chosen.table("daily")
    prevalence = (
        daily.filter(INFECTIOUS).sum(axis=1).groupby(daily.date).sum() / chosen.summary.population
    )
    if not prevalence.any():
        raise NothingToDraw("Nobody was infectious.")
    measures = {
        f"{name} curvature": (f"mean_contacts_{name}", f"susceptible_{name}")
        for name in palette.CURVATURES
    }
    meaning = dict(zip(measures, palette.CURVATURES.values(), strict=True))
    label = "Contacts chosen a day"
    if chosen.scenario.behavior.rule == "activity":
        measures, label = {"everyone": ("mean_activity", "susceptible")}, "Activity (1 is normal)"
        meaning = {"everyone": palette.STATES["susceptible"]}
    parts = []
    for series, (mean, people) in measures.items():
        value = (daily[mean] * daily[people]).groupby(daily.date).sum() / daily[people].groupby(
            daily.date
        ).sum()
        parts.append(pd.DataFrame({"series": series, "prevalence": prevalence, "value": value}))
    encoding = {
        "x": number("prevalence", "Share of people infectious", "~%"),
        "y": number("value", label),
        "color": colours("series", meaning),
        "order": {"field": "date", "type": "temporal"},
        "tooltip": [date_tip(), tip("value", label, ".2f")],
    }
    return {
        "title": title(
            "How the susceptible responded",
            chosen.label,
            "A point a day. The sociable tend to be infected first.",
        ),
        "data": data(pd.concat(parts).dropna().reset_index()),
        **mark("line", encoding, strokeWidth=1, point={"size": 14}),
    }
