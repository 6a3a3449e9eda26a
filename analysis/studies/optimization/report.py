"""A search for a policy in words and on a page."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ....abm.settings.scenario import population_size
from ....base.errors import first_few, number_of
from ...display.page import Page, Rows, Summary
from ...questions.comparison import COUNTS, OUTCOMES, interval, percent, with_interval
from ..shell.outcomes import DIED_OUT, UNDER_WAY, UNFINISHED, thin_counts
from ..shell.ranges import cell_text
from ..shell.wording import common_remarks, in_a_sentence, short_names
from .charts import front_chart
from .front import excess
from .tables import BEATEN, OVER_A_LIMIT, Findings

_MOST_SHOWN = 15
_FAR = 1.15  # agents over twin, or the reverse


def report_page(found: Findings) -> Page:
    words, tables, request = summary(found), found.tables, found.request
    page, first = words.page(), request.minimize[0]
    if len(request.outcomes) > 1:
        page.charts([front_chart.spec(found, name, first) for name in request.outcomes[1:]])
    for remark in words.remarks:
        page.paragraph(remark)
    page.heading("The settings")
    ranges = found.about.ranges
    page.table(
        [("Setting", "Range"), *((key, each.text) for key, each in ranges.items())], has_header=True
    )
    page.charts([front_chart.spec(found, key, first) for key in ranges])
    page.heading("The candidates")
    page.paragraph("Each is saved as a scenario, in policies/NUMBER.toml.")
    verdicts = ("Verdict", *tables.candidates.verdict)
    rows = [
        (*row, each) for row, each in zip(_rows(found, tables.candidates), verdicts, strict=True)
    ]
    page.table(
        rows, f"All {len(tables.candidates):,}, with those that were dropped", has_header=True
    )
    return page


def summary(found: Findings) -> Summary:
    request, front, more = found.request, found.tables.front, []
    heading, shown = "The front" if len(request.minimize) > 1 else "The best policy", front
    if front.empty:
        heading = "No policy found keeps the limits. These come nearest"
        if not excess(found.tables.as_given, request.limits).any():
            heading = "The scenario as given keeps the limits. Of the others, these come nearest"
        order = excess(found.tables.candidates, request.limits).argsort(kind="stable")
        shown = found.tables.candidates.iloc[order[:_MOST_SHOWN]]
    if len(shown) > _MOST_SHOWN:
        more = [f"The table shows {_MOST_SHOWN} of {len(shown):,} policies, evenly spread."]
        shown = shown.iloc[np.linspace(0, len(shown) - 1, _MOST_SHOWN).round().astype(int)]
    rows = _rows(found, shown) + _rows(found, found.tables.as_given)[1:]
    subtitle = "Least " + " and ".join(map(in_a_sentence, request.minimize))
    for name, most in request.limits.items():
        limit = f"{100 * most:.10g}%" if OUTCOMES[name].shown is percent else f"{most:,.10g}"
        subtitle += f"; {in_a_sentence(name)} at most {limit}"
    return Summary(found.about.base.name, subtitle, {heading: rows}, [*more, *_remarks(found)])


def _rows(found: Findings, policies: pd.DataFrame) -> Rows:
    request, keys = found.request, short_names(list(found.about.ranges))
    real = (f"real_{name}" for name in request.outcomes if name in COUNTS)
    names = list(dict.fromkeys([*request.outcomes, *real]))
    counts_runs = bool(request.limits and request.confirm)

    def cells(row: dict[Any, Any]) -> tuple[str, ...]:
        ends = ([row.get(f"{end}_{name}", np.nan) for end in ("low", "high")] for name in names)
        kept = (
            [f"{row['within_limits'] * request.confirm:.0f} of {request.confirm}"]
            if counts_runs
            else []
        )
        return (
            str(row.get("policy", "As given")),
            *(cell_text(row.get(key, "")) for key in keys),
            *(with_interval(name, row[name], *own) for name, own in zip(names, ends, strict=True)),
            *kept,
        )

    labels = [OUTCOMES[name].label for name in names]
    if counts_runs:
        labels.append("Runs within the limits")
    return [("Policy", *keys.values(), *labels), *map(cells, policies.to_dict("records"))]


def _remarks(found: Findings) -> list[str]:
    """What a reader must know before relying on the policies found."""
    groups = _search, _fresh_runs, _limits, _as_given, _lone_best, _course
    return [*(each for group in groups for each in group(found)), *common_remarks(found.about)]


def _search(found: Findings) -> Iterator[str]:
    request, trials = found.request, found.tables.trials
    how = "on the mean-field twin" if request.twin else f"in {number_of(request.runs, 'run')} each"
    if len(trials) == math.prod(each.size for each in found.about.ranges.values()):
        yield f"All {len(trials):,} policies that the ranges allow were tried, {how}."
    else:
        tried = number_of(len(trials), "policy", "policies")
        yield f"The search tried {tried}, {how}. More trials may find better ones."
    if len(refused := trials[trials.refused != ""]):
        yield f"{len(refused):,} of them could not run. The first: {refused.refused.iloc[0]}"
    ran = trials[trials.refused == ""]
    if len(ran) > 1 and len(ran.drop_duplicates(request.minimize)) == 1:
        yield "All have the same outcomes, so these settings make no difference."
    elif ran.duplicated(request.outcomes, keep=False)[
        ran.policy.isin(found.tables.front.policy)
    ].any():
        yield "Where several policies had the same outcomes, the first stands for all."


def _fresh_runs(found: Findings) -> Iterator[str]:
    request, tables = found.request, found.tables
    if not request.confirm:
        yield "The figures are the twin's. The agents' differ, and were not run (confirm is 0)."
        return
    counts = tables.candidates.verdict.value_counts()
    means = "the means of those runs" + (", with 95% intervals" if request.confirm > 1 else "")
    text = (
        f"The agents ran {number_of(len(tables.candidates), 'candidate')} on "
        f"{number_of(request.confirm, 'fresh seed')}. The figures are {means}."
    )
    if beaten := counts.get(BEATEN):
        text += f" Of these policies, {beaten:,} fell behind others."
    if over := counts.get(OVER_A_LIMIT):
        text += f" {over:,} broke a limit."
    yield text
    yield from thin_counts(tables.candidates, request.outcomes, population_size(found.about.base))
    twin = tables.trials.loc[tables.candidates.policy, request.outcomes].sum()
    shares = (tables.candidates[request.outcomes].sum() / twin)[twin > 0]
    if request.twin and len(shares):
        listed = (
            f"{each:.2f} times its {in_a_sentence(str(name))}" for name, each in shares.items()
        )
        is_far = not shares.between(1 / _FAR, _FAR).all()
        advice = " So a search on the agents may find other policies." if is_far else ""
        yield f"Beside the twin, the agents have {' and '.join(listed)}.{advice}"


def _limits(found: Findings) -> Iterator[str]:
    request, tables = found.request, found.tables
    trials = tables.trials.query("refused == ''")
    where = "on the twin" if request.twin else "in the search"
    for name, most in request.limits.items():
        over, over_later = (excess(each, {name: most}) > 0 for each in (trials, tables.candidates))
        later = f"of the {len(over_later):,} candidates did in the agents' fresh runs"
        unit = f" It is per 100,000, and real_{name} counts people." if name in COUNTS else ""
        if over.all() and over_later.all():
            yield f"No policy kept the limit on {name} {where}.{unit}"
        elif over.all():
            yield f"No policy kept the limit on {name} {where}, but {sum(~over_later):,} {later}."
        elif not over.any() and over_later.any():
            yield f"No policy broke the limit on {name} {where}, but {sum(over_later):,} {later}."
        elif not over.any():
            yield f"Every policy kept the limit on {name} {where}.{unit}"
        deciding = tables.candidates if tables.front.empty else tables.front
        is_open = (deciding[f"low_{name}"] <= most) & (most < deciding[f"high_{name}"])
        if unsure := deciding.policy[is_open].tolist():
            yield (
                f"The limit on {name} lies within the interval of {_named(unsure)}, so other "
                "seeds may give another verdict. Raise confirm."
            )
    if request.limits and (tables.front.within_limits < 1).any():
        yield "A limit holds for the mean, and single runs break it. For more safety, lower it."


def _as_given(found: Findings) -> Iterator[str]:
    request, front, given = found.request, found.tables.front, found.tables.as_given
    if excess(given, request.limits).any():
        return
    behind = front[request.minimize] - given[request.minimize].iloc[0]
    if beaten := front.policy[(behind >= 0).all(axis=1) & (behind > 0).any(axis=1)].tolist():
        keeps = "keeps the limits and " if request.limits else ""
        yield f"The scenario as given {keeps}does better than {_named(beaten)}."


def _named(policies: list[int]) -> str:
    return f"{'policies' if len(policies) > 1 else 'policy'} {first_few(policies)}"


def _lone_best(found: Findings) -> Iterator[str]:
    request, tables = found.request, found.tables
    if len(request.minimize) > 1 or tables.front.empty:
        return
    (name,), (best,) = request.minimize, tables.front.to_dict("records")
    runs = tables.runs.dropna(subset="policy").pivot(index="run", columns="policy", values=name)
    others = tables.candidates.policy[tables.candidates.verdict == BEATEN].tolist()
    if close := [each for each in others if interval(runs[each] - runs[best["policy"]])[1] <= 0]:
        yield f"These runs cannot tell the best from {_named(close)}."
    for key, each in found.about.ranges.items():
        ends = each.shown(each.low), each.shown(each.high)
        if not each.choices and cell_text(best[key]) in ends:
            yield f"The best {key} is at an end of its range, and a better one may lie beyond."


def _course(found: Findings) -> Iterator[str]:
    front, base = found.tables.front, found.about.base
    whose = (
        "the best policy" if len(front) == 1 else "{} of the front's " + f"{len(front):,} policies"
    )
    if going := int((front[UNFINISHED] > UNDER_WAY).sum()):
        yield (
            f"Under {whose.format(going)} the epidemic is still under way after the "
            f"{base.days:,} days. Later harm is not counted, which favours policies that only "
            "delay it. Raise days to see whether they hold."
        )
    if died_out := int((front[DIED_OUT] > 0).sum()):
        yield (
            f"Under {whose.format(died_out)} the epidemic died out early in some runs, which a "
            "small population without imported cases makes easy."
        )
    weighs_deaths = base.disease.model != "covid" or any(base.behavior.death_cost)
    if not weighs_deaths and any(name.startswith("utility") for name in found.request.minimize):
        yield "Without a behavior.death_cost, a death costs only the utility of the days left."
