"""The epidemic over time."""

import pandas as pd

from ...abm.disease.beds import real_beds
from ...abm.settings.scenario import scale_of
from ...scenarios.running.sample import real_population
from ...scenarios.stored.counties import WHOLE_RANGE_UP_TO
from ...scenarios.stored.results import Results, store_of
from ..questions.selection import Run
from . import palette
from .drawing import (
    INFECTIOUS,
    Chart,
    NothingToDraw,
    Spec,
    data,
    dates,
    number,
    sample_line,
    title,
    totals,
    variant_colours,
)
from .panels import series_colour
from .series import Plot, by_variant, intervention_bars, with_bands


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

    def layers_of(plot: Plot) -> list[Spec]:
        layers = with_bands(results, plot.rows(simulated), y, plot.colour)
        if twin is not None:
            layers.append(
                {
                    "data": data(plot.rows(twin)[["series", "date", "value"]]),
                    "mark": {"type": "line", "strokeDash": [5, 4], "strokeWidth": 1.5},
                    "encoding": {"x": dates(), "y": y, "color": plot.colour},
                }
            )
        return layers + intervention_bars(results, plot)

    about = "" if twin is None else "Dashed: the mean-field twin, in which everyone mixes."
    return {
        "title": title("Infectious", sample_line(results), _about_runs(results), about),
        **by_variant(results, palette.STATES["infectious"], layers_of),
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
    layers = with_bands(
        results,
        long.assign(value=long.value / long.population),
        number("value", "Share of people", "~%"),
        series_colour(meaning),
    )
    return {
        "title": title(
            "States of health",
            "" if name is None else f"variant {name}",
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

    def layers_of(plot: Plot) -> list[Spec]:
        layers = with_bands(results, plot.rows(values), y, plot.colour)
        if limits and len(own := plot.rows(pd.DataFrame(limits))):
            is_shared = len(own) > 1 and own.value.nunique() == 1
            encoding = {"y": y, "color": {"value": palette.BLACK} if is_shared else plot.colour}
            mark = {"type": "rule", "strokeDash": [5, 4]}
            layers.append({"data": data(own), "mark": mark, "encoding": encoding})
        return layers

    heading = "In need of a hospital bed" if limits else heading
    return {
        "title": title(heading, sample_line(results), _about_runs(results), about),
        **by_variant(results, palette.STATES[column], layers_of),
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
    lines = "" if run.variant is None else f"variant {run.variant}", sample_line(results)
    return {
        "title": title("New infections by strain", *lines, _about_runs(results)),
        "layer": with_bands(results, values, y, series_colour(meaning)),
    }
