"""A sensitivity in words and on a page."""

import math
from collections.abc import Iterator

from ....abm.settings.scenario import population_size, scale_of
from ....base.errors import number_of
from ...display.page import Page, Rows, Summary
from ...questions.comparison import OUTCOMES, range_of_runs
from ..shell.outcomes import DIED_OUT, UNDER_WAY, UNFINISHED, thin_counts
from ..shell.wording import common_remarks, in_a_sentence
from .charts import effect_chart, indices_chart
from .sobol import ENOUGH_POINTS, effective_points
from .tables import Findings

_WIDE, _CHANCY = 0.3, 0.2  # shares of the variance
_FEW_CHANGES = 10  # samples in which a setting changes the outcome


def report_page(found: Findings) -> Page:
    words = summary(found)
    page = words.page()
    for remark in words.remarks:
        page.paragraph(remark)
    for outcome, share in zip(found.request.outcomes, found.tables.chance.share, strict=True):
        if not math.isnan(share):
            page.heading(f"{OUTCOMES[outcome].label}: the indices, and the runs by each setting")
            effects = (effect_chart.spec(found, key, outcome) for key in found.about.ranges)
            page.charts([indices_chart.spec(found, outcome), *effects])
    return page


def summary(found: Findings) -> Summary:
    request, runs = found.request, len(found.tables.runs)
    made = "the mean-field twin" if request.twin else "the agents"
    subtitle = f"Which settings matter: {request.samples:,} samples, {runs:,} runs of {made}"
    tables = {OUTCOMES[name].label: _rows(found, name) for name in request.outcomes}
    return Summary(found.about.base.name, subtitle, tables, list(_remarks(found)))


def _rows(found: Findings, outcome: str) -> Rows:
    indices, chance = found.tables.indices, found.tables.chance.set_index("outcome").loc[outcome]
    own = indices[indices.outcome == outcome].sort_values("total", ascending=False, kind="stable")
    rows: Rows = [("Setting", "Range", "Alone (first order)", "With the others (total)")]
    for each in own.to_dict("records"):
        shares = (
            _share(each[index], each[f"{index}_low"], each[f"{index}_high"])
            for index in ("first_order", "total")
        )
        rows.append((each["setting"], found.about.ranges[each["setting"]].text, *shares))
    if found.request.runs > 1:
        rows.append(("Chance", "", "", _share(*chance[["share", "low", "high"]])))
    return rows


def _share(*shares: float) -> str:
    if math.isnan(shares[0]):
        return "undefined"
    estimate, low, high = (round(100 * each) for each in shares)
    return f"{estimate}% ({low} to {high})"


def _scant_evidence(found: Findings, outcome: str) -> Iterator[str]:
    samples, name = found.request.samples, in_a_sentence(outcome)
    values = found.tables.runs[outcome].to_numpy().reshape(samples, -1, found.request.runs)
    indices = found.tables.indices[found.tables.indices.outcome == outcome]
    if (points := effective_points(values)) < ENOUGH_POINTS:
        enough = 2 ** math.ceil(math.log2(samples * ENOUGH_POINTS / points))
        yield (
            f"The variance of {name} rests on about {number_of(round(points), 'point')}, too few "
            "to rank the settings by. That comes of few samples, or of an outcome that hardly "
            f"moves over most of the ranges. Take at least {enough:,} samples."
        )
    elif (indices.total_high - indices.total_low).max() > _WIDE:
        yield f"Some intervals for {name} are wide. Four times the samples would about halve them."
    changes = (values[:, 1:-1] != values[:, :1]).any(axis=2).sum(axis=0)
    for key, count in zip(found.about.ranges, changes, strict=True):
        if count == 0:
            yield (
                f"{key} changed {name} in none of the {samples:,} samples. It may still matter "
                "at values that they missed."
            )
        elif count < min(_FEW_CHANGES, samples / 4):
            yield (
                f"{key} changed {name} in only {count} of the {samples:,} samples, so its "
                "indices may be further off than their intervals say."
            )


def _remarks(found: Findings) -> Iterator[str]:
    request, tables, base = found.request, found.tables, found.about.base
    yield (
        "These are shares of the outcome's variance between runs, with 95% intervals. They hold "
        "for these ranges only, and an estimate can stray below 0 or above 100%."
    )
    for each in tables.chance.to_dict("records"):
        name, shown = in_a_sentence(each["outcome"]), OUTCOMES[each["outcome"]].shown
        if math.isnan(each["share"]):
            yield f"The samples do not differ in {name}, so there is no variance to share out."
            continue
        low, high = range_of_runs(tables.runs[each["outcome"]])
        yield f"In nine runs of ten, the figure for {name} is from {shown(low)} to {shown(high)}."
        yield from _scant_evidence(found, each["outcome"])
        if each["share"] > _CHANCY and scale_of(base) < 1:
            yield f"Chance has a larger part in {name} in this sample than among all the people."
    if request.twin:
        yield "The twin has no chance, and its epidemic differs somewhat from the agents'."
    else:
        yield from thin_counts(tables.runs, request.outcomes, population_size(base))
    if died_out := int(tables.runs[DIED_OUT].sum()):
        yield f"{died_out:,} of the {len(tables.runs):,} runs died out early. They count too."
    if going := int((tables.runs[UNFINISHED] > UNDER_WAY).sum()):
        yield (
            f"In {going:,} of the {len(tables.runs):,} runs the epidemic is still under way on the "
            f"last day, so the outcomes are those of the first {base.days:,} days."
        )
    yield from common_remarks(found.about)
