"""The figure of each baseline."""

import pandas as pd

from ..charts import palette
from ..charts.drawing import Spec
from .drawing import bifurcation, cheaper_region, heat_map, lines, words
from .solution import Solution

_COLOURS = {
    **palette.STATES,
    "diagnosed": palette.VERMILION,
    **dict.fromkeys(("undiagnosed", "asymptomatic"), palette.SKY),
}
_SWEPT = {  # the outcomes that a sweep's figure shows
    "adaptive-sir": ("min_contacts_susceptible", "peak_prevalence"),
    "relapse": ("final_prevalence", "peak_prevalence"),
    "host-vector": ("peak_prevalence", "final_recovered"),
    "mixing": ("peak_prevalence", "final_susceptible"),
}
_MAP_FROM = 5  # values of each of two settings


def panels_of(baseline: Solution) -> list[Spec]:
    if "varied" in baseline.summary:
        return [swept(baseline, each, words(each)) for each in main_outcomes(baseline)]
    return _PANELS[baseline.name](baseline)


def main_outcomes(baseline: Solution) -> tuple[str, str]:
    rates = baseline.series.filter(["attack_rate_in_run", "attack_rate"])
    if rates.nunique(axis=1).max() > 1:  # some were infected before day 0
        return "peak_prevalence", "attack_rate_in_run"
    return _SWEPT.get(baseline.name, ("peak_prevalence", "attack_rate"))


def swept(baseline: Solution, outcome: str, title: str) -> Spec:
    """Against the first setting varied, with a line for each value of the others; or a map."""
    table, varied = baseline.series.copy(), baseline.summary["varied"]
    first, *others = varied
    is_numeric = {key: table[key].dtype.kind in "if" for key in varied}
    if len(others) == 1 and all(
        is_numeric[key] and len(varied[key]) >= _MAP_FROM for key in varied
    ):
        return heat_map(table, first, others[0], outcome, title)
    if not is_numeric[first]:
        table[first] = table[first].map(str)
    rows = table.to_dict("records")
    table["line"] = [", ".join(f"{key} {row[key]}" for key in others) or outcome for row in rows]
    wide = table.groupby([first, "line"], sort=False)[outcome].first().unstack(sort=False)
    labels = {name: name for name in wide.columns}
    return lines(wide.reset_index(), first, labels, title, words(outcome), points=True, zero=False)


def _states(series: pd.DataFrame, title: str, y_title: str = "Share") -> Spec:
    names = [name for name in series if str(name).split("_")[0] in _COLOURS]
    labels = {str(name): words(str(name)) for name in names}
    colours = [_COLOURS[name.split("_")[0]] for name in labels]
    return lines(series, "day", labels, title, y_title, shades=colours)


def _adaptive(baseline: Solution) -> list[Spec]:
    series, given = baseline.series, baseline.settings
    models = {
        "infectious_ex_ante": "Ex ante: equal contacts",
        "infectious_ex_post": "Ex post: optima",
    }
    if given["adapt"] or given["contacts"]:
        models["infectious"] = "Adaptive" if given["adapt"] else "Fixed contacts"
    if given["adapt"] and given["relapse"]:
        models["infectious_settled"] = "At the final contacts"
    states = ("susceptible", "infectious", "recovered")
    contacts = {f"contacts_{state}": words(state) for state in states}
    colours = [_COLOURS[state] for state in states]
    return [
        lines(series, "day", models, "Prevalence", "Share infectious"),
        lines(series, "day", contacts, "Contacts", "Contacts a day", shades=colours, zero=False),
    ]


def _relapse(baseline: Solution) -> list[Spec]:
    assert baseline.diagram is not None
    return [
        bifurcation(baseline.diagram, baseline.summary, "Equilibria, with the regions of R0"),
        _states(baseline.series, f"The path at R0 = {baseline.settings['r0']:.7g}"),
    ]


def _by_suffix(baseline: Solution) -> list[Spec]:
    series = baseline.series
    groups = ("hosts", "vectors") if baseline.name == "host-vector" else ("takers", "evaders")
    shared = [name for name in ("infectious", "recovered") if name in series]
    panels = []
    for group in groups:
        own = {name: name.split("_")[0] for name in series.columns if name.endswith(group)}
        own |= {name: f"{name}_in both" for name in shared}
        panels.append(_states(series[["day", *own]].rename(columns=own), words(group)))
    return panels


def _mean_field(baseline: Solution) -> list[Spec]:
    assert baseline.diagram is not None
    activity, response = {"activity": "Activity"}, "Response at the mean degree"
    theta = "Weighted share of infectious neighbours"
    return [
        _states(baseline.series, "The epidemic"),
        lines(baseline.series, "day", activity, "Mean activity", "Activity"),
        lines(baseline.diagram, "theta", activity, response, "Activity", x_title=theta),
    ]


def _mixing(baseline: Solution) -> list[Spec]:
    assert baseline.diagram is not None
    strategies = {
        "infectious_unmitigated": "No mitigation",
        "infectious": "As set",
        "infectious_by_contacts": "Fewer contacts alone",
        "infectious_by_avoidance": "Avoidance alone",
    }
    colours = [palette.GREY, *(palette.SERIES[place] for place in (4, 0, 2))]
    title = f"SIR states, with contacts = {baseline.settings['contacts']:g}"
    return [
        lines(
            baseline.series, "day", strategies, "Prevalence", "Visibly infectious", shades=colours
        ),
        cheaper_region(baseline.diagram, title),
    ]


def _scenario(baseline: Solution) -> list[Spec]:
    series = baseline.series.assign(chosen=lambda rows: rows.mean_contacts * rows.susceptible)
    totals = series.groupby("day").sum(numeric_only=True).reset_index()
    totals["chosen"] /= totals.susceptible
    title, blue = "Contacts chosen by the susceptible", [palette.BLUE]
    return [
        _states(totals, baseline.settings["name"], "People"),
        lines(totals, "day", {"chosen": "Contacts"}, title, "Contacts a day", shades=blue),
    ]


_PANELS = {
    "adaptive-sir": _adaptive,
    "relapse": _relapse,
    "risk-groups": _by_suffix,
    "host-vector": _by_suffix,
    "mean-field": _mean_field,
    "degree-mean-field": _mean_field,
    "mixing": _mixing,
    "scenario": _scenario,
}
