"""The report: one page that tells what the runs found."""

import contextlib
import functools
import os
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...abm.recording.traces import traced_days
from ...abm.settings.scenario import Scenario
from ...base.atomic import require_absent
from ...scenarios.running.measures import measures_in
from ...scenarios.running.sample import real_population
from ...scenarios.stored.counties import attack_rates
from ...scenarios.stored.results import Results, scenarios_run, store_of, sweep_of
from .. import charts
from ..charts.drawing import NothingToDraw, Spec
from ..charts.panels import is_ordered
from ..questions.cases import tally_of
from ..questions.comparison import (
    COUNTS,
    OUTCOMES,
    between,
    interval,
    label_of,
    outcomes,
    range_of_runs,
)
from ..questions.people import recorded_history
from ..questions.selection import Run
from .counties import add_counties
from .findings import about_person, findings, titles
from .page import Page
from .people import add_losses, add_spreaders
from .remarks import listed, peak_may_come

_MOST_VARIANTS = 6
_LINES_FROM = 5  # values of a lone key


def write_report(results: Results, file: str | os.PathLike[str], *, force: bool = False) -> None:
    """Write the report that `run` and `compare` put in their folder."""
    require_absent(file, force)
    report_page(results).write(Path(file))


def report_page(results: Results) -> Page:
    first, scenarios = Run.of(results), results.scenarios.values()
    page = Page(*titles(results))
    _findings(page, results)

    def section(heading: str, *wanted: Callable[[], Spec]) -> None:
        if specs := list(_drawable(wanted)):
            page.heading(heading)
            page.charts(specs)

    def of_results(*functions: Any) -> list[Callable[[], Spec]]:
        return [functools.partial(function.spec, results) for function in functions]

    few = list(results.scenarios)[:_MOST_VARIANTS]
    if len(few) < len(results.scenarios):
        page.paragraph(
            f"Charts of one variant are drawn for at most the first {len(few)} of the "
            f"{len(results.scenarios)}. From Python, they take any variant."
        )
    section("The epidemic", *of_results(charts.epidemic_curve, charts.compartments))
    by_strain = (functools.partial(charts.strains.spec, results, each) for each in few)
    section("Strains", *by_strain)
    are_alike = len({real_population(scenario) for scenario in scenarios}) == 1
    for heading, wanted in _compared(results, _headlines(results, as_rates=not are_alike)).items():
        section(heading, *wanted)
    section("Hospitals and deaths", *of_results(charts.hospital_beds, charts.deaths))
    responses = (
        functools.partial(charts.contacts_against_prevalence.spec, results, 0, variant)
        for variant in few
    )
    section("What people chose", *responses)
    add_losses(page, results)
    section("Counties", *of_results(charts.county_map))
    add_counties(page, results)
    with store_of(results).sharing():  # one tally of the infections serves all of these
        section("Transmission", *of_results(charts.reproduction_number, charts.infections_by_layer))
        add_spreaders(page, first)
        _one_person(page, first)
    _settings(page, results)
    return page


def _headlines(results: Results, as_rates: bool = False) -> list[str]:
    return [
        "peak_prevalence",
        attack_rates(results.summary)[0],
        *(name if as_rates else f"real_{name}" for name in COUNTS),
        "real_turned_away",
        "contacts_given_up",
        "utility_lost",
        *measures_in(results.summary),
    ]


def _compared(results: Results, headlines: Sequence[str]) -> dict[str, list[Callable[[], Spec]]]:
    """By heading. In a grid, differences are drawn only if a reference was chosen."""
    sweep = sweep_of(results)
    is_grid, is_chosen = len(sweep.axes) > 1, bool(sweep.reference)
    is_long = any(is_ordered(sweep, key) and len(sweep.cells) >= _LINES_FROM for key in sweep.axes)
    chart: Any = charts.sweep if is_grid or is_long else charts.comparison
    return {
        "Variants side by side": [
            functools.partial(chart.spec, results, outcome, paired)
            for outcome in ("peak_prevalence", "peak_day", *headlines[1:])
            for paired in (False, True)[: 1 + (is_chosen or not is_grid)]
        ],
        "Heat maps": [
            functools.partial(charts.heat_map.spec, results, outcome, is_chosen)
            for outcome in headlines
        ],
    }


def _drawable(wanted: tuple[Callable[[], Spec], ...]) -> Iterator[Spec]:
    for describe in wanted:
        with contextlib.suppress(NothingToDraw):
            yield describe()


def _findings(page: Page, results: Results) -> None:
    summary, found = results.summary, findings(results, whole=True)
    values, figures = outcomes(summary), []
    for name in (name for name in _headlines(results) if name in values):
        shown, (mean, low, high) = OUTCOMES[name].shown, interval(values[name], name)
        figure, remark = shown(mean), ""
        if len(summary) > 1:
            spread = between(name, *range_of_runs(values[name]))
            remark = f"Range of runs: {spread}\nMean (95%): {between(name, low, high)}"
        if "variant" in summary:
            means = values[name].groupby(summary.variant).mean()
            figure = f"{shown(means.min())} to {shown(means.max())}"
            gap = "\n" if len(sweep_of(results).axes) > 1 else " "
            remark = f"from variant {means.idxmin()}{gap}to {means.idxmax()}"
            if shown(means.min()) == shown(means.max()):
                figure, remark = shown(means.min()), "in every variant"
        if name == "peak_prevalence" and peak_may_come(results).any():
            remark = f"{remark}\nSo far: the peak may be still to come".strip()
        figures.append((label_of(name, summary), figure, remark))
    page.figures(figures)
    if not summary.infected.any():
        page.paragraph("Nobody was infected.")
    for remark in found.remarks:
        page.paragraph(remark)
    page.table(found.rows, "All outcomes, as a table", has_header="variant" in summary)


def _one_person(page: Page, run: Run) -> None:
    """One of the traced; if possible, one who infected somebody."""
    if not run.has("decisions"):
        return
    first_day = traced_days(run.scenario).start
    traced = run.table("decisions", ["agent"], day=first_day).agent
    if traced.empty:
        return
    few = traced.to_numpy()[:200]
    infectors = few[tally_of(run).infected_by[few] > 0]
    story = recorded_history(run, int(infectors.min() if len(infectors) else few[0]))
    page.heading("One person")
    page.paragraph(" ".join(about_person(story, run)))
    wanted = tuple(
        functools.partial(chart.spec, story) for chart in (charts.timeline, charts.acquaintances)
    )
    page.charts(list(_drawable(wanted)))


def _settings(page: Page, results: Results) -> None:
    page.heading("Settings")
    seeds = ", ".join(map(str, results.summary.seed.unique()))
    store = store_of(results)
    page.paragraph(f"Made with epichoice {store.manifest.get('release') or version('epichoice')}.")
    own = store.manifest.get("own_code") or (store.plan.own_code if store.plan else [])
    if own:
        page.paragraph(f"The run also used these classes of the user's own: {', '.join(own)}.")
    for note in dict.fromkeys(
        note for scenario in results.scenarios.values() for note in scenario.notes
    ):
        page.paragraph(f"Note: {note}")
    settings = {name: _flat_settings(scenarios_run(results, name)) for name in results.scenarios}
    rows: list[tuple[str, ...]] = [("seeds", seeds)]
    for key in dict.fromkeys(key for each in settings.values() for key in each):
        values = {name: each.get(key, "not set") for name, each in settings.items()}
        first, *others = set(values.values())
        rows.append((key, listed(results, values) if others else first))
    page.table(rows, "Every setting, and the seeds")


def _flat_settings(drawn: list[Scenario]) -> dict[str, str]:
    flat = [dict(_flat(each.model_dump(exclude_none=True))) for each in drawn]
    return {
        key: value if all(each.get(key) == value for each in flat) else "drawn for each run"
        for key, value in flat[0].items()
    }


def _flat(document: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(document, tuple) and any(isinstance(item, dict) for item in document):
        document = dict(enumerate(document))
    if isinstance(document, dict):
        for name, value in document.items():
            yield from _flat(value, f"{key}.{name}".lstrip("."))
    elif document != ():
        yield key, ", ".join(map(str, document)) if isinstance(document, tuple) else str(document)
