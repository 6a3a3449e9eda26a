"""The epidemic over time: a curve for each variant, in panels where there are too many."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import pandas as pd

from ...abm.disease.beds import real_beds
from ...abm.settings.scenario import scale_of
from ...scenarios.running.sample import real_population
from ...scenarios.stored.counties import MIDDLE_RUNS, WHOLE_RANGE_UP_TO
from ...scenarios.stored.results import Results, store_of, sweep_of
from ...scenarios.sweep import as_text
from ..questions.selection import Run
from . import palette, panels
from .drawing import (
    INFECTIOUS,
    Chart,
    NothingToDraw,
    Spec,
    data,
    date_tip,
    dates,
    number,
    room_for_legend,
    sample_line,
    tip,
    title,
    totals,
    variant_colours,
    variant_line,
)
from .marks import DASHED, band, mark


class _Plot(NamedTuple):
    series: Mapping[str, str]  # the label of each variant that it shows
    colour: Spec
    height: str = "height"  # as a Vega expression

    def rows(self, table: pd.DataFrame) -> pd.DataFrame:
        own = table[table.variant.isin(list(self.series))]
        return own.assign(series=own.variant.map(self.series))


def _about_runs(results: Results) -> str:
    runs = results.summary.run.max() + 1
    held = "all" if runs <= WHOLE_RANGE_UP_TO else "the middle 90%"
    return f"Mean of {runs} runs; the band holds {held} of them." if runs > 1 else ""


@Chart
def epidemic_curve(results: Results) -> Spec:
    """The share who are infectious, with the interventions and any mean-field twin."""

    def prevalence(table: str) -> pd.DataFrame:
        sums = totals(results, table, INFECTIOUS)
        return sums.assign(value=sums[INFECTIOUS].sum(axis=1) / sums.population)

    y, simulated = number("value", "Share of people", "~%"), prevalence("daily")
    twin = prevalence("twin") if "twin" in store_of(results).tables else None

    def layers_of(plot: _Plot) -> list[Spec]:
        layers = _with_bands(results, plot.rows(simulated), y, plot.colour)
        if twin is not None:
            encoding = {"x": dates(), "y": y, "color": plot.colour}
            line = mark("line", encoding, strokeDash=DASHED, strokeWidth=1.5)
            layers.append({"data": data(plot.rows(twin)[["series", "date", "value"]]), **line})
        return layers + _intervention_bars(results, plot)

    about = "" if twin is None else "Dashed: the mean-field twin, in which everyone mixes."
    return {
        "title": title("Infectious", sample_line(results), _about_runs(results), about),
        **_by_variant(results, palette.STATES["infectious"], layers_of),
    }


@Chart
def compartments(results: Results, variant: str | None = None) -> Spec:
    """The share in each state, with the diagnosed and the undiagnosed together."""
    name = Run.of(results, 0, variant).variant
    sums = totals(results, "daily", dict.fromkeys([*palette.STATES, *INFECTIOUS]))
    sums = sums[sums.variant == (name or "")]
    sums = sums.assign(infectious=sums[INFECTIOUS].sum(axis=1))
    meaning = {state: colour for state, colour in palette.STATES.items() if sums[state].any()}
    long = sums.melt(["date", "population"], list(meaning), "series")
    layers = _with_bands(
        results,
        long.assign(value=long.value / long.population),
        number("value", "Share of people", "~%"),
        panels.series_colour(meaning),
    )
    return {
        "title": title(
            "States of health",
            variant_line(name),
            sample_line(results),
            _about_runs(results),
        ),
        "layer": layers,
    }


def _severe(results: Results, column: str, heading: str) -> Spec:
    if column not in store_of(results).columns("daily"):
        raise NothingToDraw('Hospitals and deaths need disease.model = "covid".')
    sums = totals(results, "daily", [column, "deaths"])
    if column == "dead":  # the morning's count lacks the day's deaths, and has those before the run
        sums["dead"] = sums.groupby(["variant", "run"]).deaths.cumsum()
    sums = sums[
        sums.variant.isin(
            [
                name or ""
                for name, each in results.scenarios.items()
                if each.disease.model == "covid"
            ]
        )
    ]
    label, value = "Per 100,000 people", 100_000.0 * sums[column] / sums.population
    scales = {name or "": scale_of(each) for name, each in results.scenarios.items()}
    are_alike = len({real_population(each) for each in results.scenarios.values()}) == 1
    if are_alike and set(scales.values()) != {1}:
        label, value = "Real people", sums[column] / sums.variant.map(scales)
    values, y = sums.assign(value=value), number("value", label)
    limits, about = [], ""
    for name, each in results.scenarios.items() if column == "hospitalized" else ():
        if (beds := real_beds(each)) is not None:
            unit = 1 if label == "Real people" else 100_000 / real_population(each)
            limits.append({"variant": name or "", "value": beds.sum() * unit})
            about = about or "Dashed: the beds. Above it, people are turned away."
            if not each.disease.pool_beds:
                about = "Dashed: all beds. People are turned away once their own county's are full."

    def layers_of(plot: _Plot) -> list[Spec]:
        layers = _with_bands(results, plot.rows(values), y, plot.colour)
        if limits and len(own := plot.rows(pd.DataFrame(limits))):
            is_shared = len(own) > 1 and own.value.nunique() == 1
            encoding = {"y": y, "color": {"value": palette.BLACK} if is_shared else plot.colour}
            layers.append({"data": data(own), **mark("rule", encoding, strokeDash=DASHED)})
        return layers

    heading = "In need of a hospital bed" if limits else heading
    return {
        "title": title(heading, sample_line(results), _about_runs(results), about),
        **_by_variant(results, palette.STATES[column], layers_of),
    }


@Chart
def hospital_beds(results: Results) -> Spec:
    """People in hospital."""
    return _severe(results, "hospitalized", "In hospital")


@Chart
def deaths(results: Results) -> Spec:
    """Deaths from the start of the run to the end of each day."""
    return _severe(results, "dead", "Deaths so far")


@Chart
def strains(results: Results, variant: str | None = None) -> Spec:
    """New infections by strain."""
    run = Run.of(results, 0, variant)
    if not run.scenario.disease.strains:
        raise NothingToDraw("The scenario has no disease.strains.")
    days = store_of(results).select("daily_by_strain", variant=run.variant)
    values = days.assign(
        series=days.strain, value=1e5 * days.new_infections / run.summary.population
    )
    y, meaning = number("value", "A day, per 100,000 people"), variant_colours(days.strain.unique())
    lines = variant_line(run.variant), sample_line(results)
    return {
        "title": title("New infections by strain", *lines, _about_runs(results)),
        "layer": _with_bands(results, values, y, panels.series_colour(meaning)),
    }


def _by_variant(results: Results, alone: str, layers_of: Callable[[_Plot], list[Spec]]) -> Spec:
    """`alone` is the colour of a curve that has a plot to itself."""
    sweep = sweep_of(results)
    if len(sweep.axes) < 2 and len(sweep.cells) <= len(palette.SERIES):
        meaning = variant_colours(sweep.cells) or {"": alone}
        plot = _Plot({name: name for name in meaning}, panels.series_colour(meaning))
        return {"layer": layers_of(plot), **room_for_legend(meaning)}
    along, key = panels.roles(sweep)
    key = key or (along if panels.can_be_coloured(sweep, along) else None)
    meaning = panels.colours_of(sweep, key) if key else {"": alone}
    colour = panels.series_colour(meaning, key and sweep.label(key))
    rest, parts = [each for each in sweep.axes if each != key], []
    for panel in panels.panels_of(sweep, rest):
        labels = {name: as_text(sweep.cells[name][key]) if key else "" for name in panel.variants}
        plot = _Plot(labels, colour, str(panels.PANEL_HEIGHT) if rest else "height")
        parts.append((panel, {"layer": layers_of(plot)}))
    return panels.arranged(parts, panels.columns_of(sweep, rest)) | room_for_legend(meaning)


def _with_bands(results: Results, values: pd.DataFrame, y: Spec, colour: Spec) -> list[Spec]:
    """The mean `value` of each `series` over the runs, in a band that is their range of runs."""
    by_day = values.groupby(["series", "date"], sort=False).value
    table = pd.DataFrame(
        {
            "value": by_day.mean(),
            "low": by_day.quantile(MIDDLE_RUNS[0], interpolation="lower"),
            "high": by_day.quantile(MIDDLE_RUNS[1], interpolation="higher"),
        }
    )
    encoding = {"y": y, "color": colour}
    tips = curve_tips(y["title"], y["axis"]["format"].replace("~%", ".2%"))
    layers = [mark("line", encoding | {"tooltip": tips}, strokeWidth=2)]
    if results.summary.run.max() > 0:
        opacity = 0.18 if values.series.nunique() <= len(palette.SERIES) else 0.07
        layers.insert(0, band(encoding, opacity=opacity))
    return [{"data": data(table.reset_index()), "encoding": {"x": dates()}, "layer": layers}]


def curve_tips(unit: str, form: str) -> list[Spec]:
    return [date_tip(), tip("series", "Curve"), tip("value", unit, form)]


def _intervention_bars(results: Results, plot: _Plot) -> list[Spec]:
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
    below = {"expr": f"{plot.height} + 40 + 22 * datum.place"}
    bar, label = {"x": dates(), "x2": {"field": "end"}}, {"x": dates(), "text": {"field": "label"}}
    layers = [
        mark("rule", bar, y=below, color=palette.GREY, strokeWidth=5),
        mark("text", label, y=below, align="left", dy=-9, fontSize=11),
    ]
    return [{"data": data(table), "layer": layers}]
