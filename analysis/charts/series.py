"""Curves over time: one for each variant, in panels where there are too many for one plot."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import pandas as pd

from ...scenarios.stored.counties import MIDDLE_RUNS
from ...scenarios.stored.results import Results, store_of, sweep_of
from ...scenarios.sweep import as_text
from . import palette, panels
from .drawing import Spec, data, date_tip, dates, room_for_legend, variant_colours


class Plot(NamedTuple):
    series: Mapping[str, str]  # the label of each variant that it shows
    colour: Spec
    height: str = "height"  # as a Vega expression

    def rows(self, table: pd.DataFrame) -> pd.DataFrame:
        own = table[table.variant.isin(list(self.series))]
        return own.assign(series=own.variant.map(self.series))


def by_variant(results: Results, alone: str, layers_of: Callable[[Plot], list[Spec]]) -> Spec:
    """`alone` is the colour of a curve that has a plot to itself."""
    sweep = sweep_of(results)
    if len(sweep.axes) < 2 and len(sweep.cells) <= len(palette.SERIES):
        meaning = variant_colours(sweep.cells) or {"": alone}
        plot = Plot({name: name for name in meaning}, panels.series_colour(meaning))
        return {"layer": layers_of(plot), **room_for_legend(meaning)}
    along, key = panels.roles(sweep)
    key = key or (along if panels.can_be_coloured(sweep, along) else None)
    meaning = panels.colours_of(sweep, key) if key else {"": alone}
    colour = panels.series_colour(meaning, key and sweep.label(key))
    rest, parts = [each for each in sweep.axes if each != key], []
    for panel in panels.panels_of(sweep, rest):
        labels = {name: as_text(sweep.cells[name][key]) if key else "" for name in panel.variants}
        plot = Plot(labels, colour, str(panels.PANEL_HEIGHT) if rest else "height")
        parts.append((panel, {"layer": layers_of(plot)}))
    return panels.arranged(parts, panels.columns_of(sweep, rest)) | room_for_legend(meaning)


def with_bands(results: Results, values: pd.DataFrame, y: Spec, colour: Spec) -> list[Spec]:
    """The mean `value` of each `series` over the runs, in a band that is their range of runs."""
    by_day = values.groupby(["series", "date"], sort=False).value
    table = pd.DataFrame(
        {
            "value": by_day.mean(),
            "low": by_day.quantile(MIDDLE_RUNS[0], interpolation="lower"),
            "high": by_day.quantile(MIDDLE_RUNS[1], interpolation="higher"),
        }
    )
    tips = [
        date_tip(),
        {"field": "series", "title": "Curve"},
        {"field": "value", "title": y["title"], "format": y["axis"]["format"].replace("~%", ".2%")},
    ]
    layers: list[Spec] = [
        {
            "mark": {"type": "line", "strokeWidth": 2},
            "encoding": {"y": y, "color": colour, "tooltip": tips},
        }
    ]
    if results.summary.run.max() > 0:
        band = {"y": {**y, "field": "low"}, "y2": {"field": "high"}, "color": colour}
        opacity = 0.18 if values.series.nunique() <= len(palette.SERIES) else 0.07
        layers.insert(0, {"mark": {"type": "area", "opacity": opacity}, "encoding": band})
    return [{"data": data(table.reset_index()), "encoding": {"x": dates()}, "layer": layers}]


def intervention_bars(results: Results, plot: Plot) -> list[Spec]:
    """Under the curves, for the days on which each kind held anywhere in the first run."""
    spells = store_of(results).select("interventions", run=0)
    spells = plot.rows(spells if "variant" in spells else spells.assign(variant=""))
    if spells.empty:
        return []
    labels = spells.kind.str.replace("_", " ")
    names = spells.get("name", labels).fillna("")
    spells = spells.assign(kind=names.where(names != "", labels))
    scenarios = {name or "": each for name, each in results.scenarios.items()}
    start = pd.to_datetime(spells.variant.map(lambda name: scenarios[name].start))
    last = spells.end.clip(upper=spells.variant.map(lambda name: scenarios[name].days - 1))
    spells["start"], spells["end"] = (
        start + pd.to_timedelta(day, "D") for day in (spells.start, last)
    )
    variants = spells.groupby(["kind", "start", "end"]).variant.transform("nunique")
    says_kind = spells.series.str.replace(r"\([^()]*\)$", "", regex=True) == spells.kind
    own = spells.series.where(says_kind, spells.series + ": " + spells.kind)
    spells["kind"] = spells.kind.where(variants == len(plot.series), own)
    rows = [
        (*days, place, "" if order else str(kind))
        for place, (kind, group) in enumerate(spells.groupby("kind", sort=False))
        for order, days in enumerate(sorted(set(zip(group.start, group.end, strict=True))))
    ]
    table = pd.DataFrame(rows, columns=["date", "end", "place", "label"])
    below = f"{plot.height} + 40 + 22 * datum.place"
    bar = {"type": "rule", "color": palette.GREY, "strokeWidth": 5, "y": {"expr": below}}
    label = {"type": "text", "align": "left", "dy": -9, "fontSize": 11, "y": {"expr": below}}
    layers = [
        {"mark": bar, "encoding": {"x": dates(), "x2": {"field": "end"}}},
        {"mark": label, "encoding": {"x": dates(), "text": {"field": "label"}}},
    ]
    return [{"data": data(table), "layer": layers}]
