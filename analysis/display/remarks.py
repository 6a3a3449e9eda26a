"""What a reader must know before quoting the findings."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...abm.settings.scenario import scale_of
from ...base.errors import first_few
from ...scenarios.running.measures import about_measures, measures_in
from ...scenarios.running.outcomes import OUTBREAK_FROM
from ...scenarios.running.sample import first_cases_text, people_text, sample_remarks
from ...scenarios.stored.counties import WHOLE_RANGE_UP_TO, thin_warning
from ...scenarios.stored.results import (
    Results,
    by_county_of,
    scenario_of_run,
    scenarios_run,
    store_of,
    sweep_of,
)
from ...scenarios.sweep import as_text
from ..charts.drawing import INFECTIOUS, totals
from ..questions.comparison import CONFIDENCE

_INTERVALS = f"with {CONFIDENCE:.0%} confidence intervals for the mean"
_MOST_NAMED = 4  # variants in one remark
_UNFINISHED_FROM = 0.01  # of all who were infected
_WEEK = 7  # days, so that a weekend's dip is compared with a weekend's
_STANDARD_ERRORS = 2


def remarks(results: Results) -> list[str]:
    thin = thin_warning(by_county_of(results), results.counties)
    found = [*_samples(results), *about_measures(measures_in(results.summary))]
    return [*found, *_about_runs(results), *_unlike(results), *([thin] if thin else [])]


def first_cases_of_runs(results: Results, variant: str | None) -> str:
    first, *others = dict.fromkeys(map(first_cases_text, scenarios_run(results, variant)))
    return f"drawn for each run; in the first, {first}" if others else first


def grouped(results: Results, texts: Mapping[Any, str]) -> dict[Any, str]:
    """A text for each variant, or for each value of the fewest keys on which the texts depend."""
    sweep = sweep_of(results)
    for size in range(1, len(sweep.axes)):
        for keys in itertools.combinations(sweep.axes, size):
            pairs = dict.fromkeys(
                (
                    ", ".join(
                        f"{sweep.label(key)}={as_text(sweep.cells[name][key])}" for key in keys
                    ),
                    text,
                )
                for name, text in texts.items()
            )
            if len(groups := dict(list(pairs))) == len(pairs):
                return groups
    return dict(texts)


def listed(results: Results, texts: Mapping[Any, str]) -> str:
    return "; ".join(f"{name}: {text}" for name, text in grouped(results, texts).items())


def _samples(results: Results) -> list[str]:
    scenarios = results.scenarios
    found = list(
        dict.fromkeys(
            text for name in scenarios for text in sample_remarks(scenario_of_run(results, name, 0))
        )
    )
    if None in scenarios or all(scale_of(each) == 1 for each in scenarios.values()):
        return found
    sizes = {
        name: f"{people_text(each, ' people')}. First cases: {first_cases_of_runs(results, name)}."
        for name, each in scenarios.items()
    }
    if len(set(sizes.values())) == 1:
        return [*set(sizes.values()), *found]
    return [*(f"Variant {name}: {text}" for name, text in grouped(results, sizes).items()), *found]


def _unlike(results: Results) -> list[str]:
    """Differences between the variants that a reader of the table would not expect."""
    scenarios, found = results.scenarios.values(), []
    if None in results.scenarios:
        return []
    if len({(each.start, each.days) for each in scenarios}) > 1:
        periods = {
            name: f"{each.days} days from {each.start}" for name, each in results.scenarios.items()
        }
        found.append(f"The variants cover different periods ({listed(results, periods)}).")
    transmission = results.summary.groupby("variant", sort=False).transmission.first()
    r0s = {scenario_of_run(results, name, 0).disease.r0 for name in results.scenarios}
    if len(r0s) == 1 and None not in r0s and transmission.nunique() > 1:
        each_has = listed(results, {name: f"{value:.4g}" for name, value in transmission.items()})
        if store_of(results).drawn_keys:
            each_has += ", in the first run"
        found.append(
            f"Each variant has the transmission that gives it the same R0 ({each_has}). To hold "
            "the disease fixed instead, give disease.transmission."
        )
    return found


def _about_runs(results: Results) -> list[str]:
    summary = results.summary
    runs, found = summary.run.nunique(), []
    if runs > 1:
        paired = " Differences are between runs with the same seed." if "variant" in summary else ""
        found.append(f"Means of {runs:,} runs, {_INTERVALS}.{paired}")
        held = "the middle 90% of them"
        if runs <= WHOLE_RANGE_UP_TO:
            held = (
                f"all {runs}, and a further run falls outside it {2 / (runs + 1):.0%} of the time"
            )
        found.append(f"To plan for one epidemic, use the range of runs. It holds {held}.")
    elif "variant" in summary:
        found.append("One run of each gives no interval. Use --runs for that.")
    if keys := store_of(results).drawn_keys:
        doubt = "The range of runs carries the doubt about them, as well as chance."
        if runs == 1:
            doubt = "One run shows none of the doubt about them."
        same = ", the same in every variant" if "variant" in summary else ""
        found.append(f"Each run drew its own {first_few(keys, 8)}{same}. {doubt}")

    def counted(flags: "pd.Series[bool]") -> str:
        if "variant" not in summary:
            return "The epidemic" if runs == 1 else f"{flags.sum()} of the {runs} runs"
        counts = flags.groupby(summary.variant, sort=False).sum()
        named = [f"{name}: {n} of {runs}" for name, n in counts.items() if n]
        if len(named) > _MOST_NAMED and flags.all():
            return f"All {len(flags):,} runs"
        if len(named) > _MOST_NAMED:
            where = f"{len(named)} of the {len(counts)} variants"
            return f"{flags.sum():,} of the {len(flags):,} runs, in {where},"
        return f"Some runs ({'; '.join(named)})"

    if summary.died_out.any():
        found.append(
            f"{counted(summary.died_out)} died out early, with new infections under "
            f"{OUTBREAK_FROM:.0%} of the people."
        )
    late = {"cases": peak_may_come(results)}
    if "peak_beds" in summary:  # beds fill after infections, and may rise when those have peaked
        late["beds needed"] = peak_may_come(results, ["hospitalized"])
    for what, flags in late.items():
        if flags.any():
            found.append(
                f"{counted(flags)} ended with {what} rising or near their highest, so the true "
                "peak may be later and higher. Raise days."
            )
    if "turned_away" in summary and summary.turned_away.any():
        found.append("Admissions and beds needed include those who were turned away.")
    going_on = summary.still_infected > _UNFINISHED_FROM * summary.infections
    if going_on.any():
        found.append(f"{counted(going_on)} had not ended by the last day, so totals are not final.")
    return found


def peak_may_come(results: Results, columns: Sequence[str] = INFECTIOUS) -> "pd.Series[bool]":
    """For each row of the summary: whether the sum of those daily columns may not have peaked."""
    days = totals(results, "daily", columns)
    curves = days[list(columns)].sum(axis=1).groupby([days.variant, days.run], sort=False)
    flags = [is_unsettled(curve.tolist()) for _, curve in curves]
    return pd.Series(flags, results.summary.index, bool)


def is_unsettled(counts: Sequence[float]) -> bool:
    """A curve that ends within chance of its highest count, or clearly above that of a week ago."""
    last, a_week_ago = counts[-1], counts[-_WEEK - 1 :][0]
    return last > 0 and (not _is_above(max(counts), last) or _is_above(last, a_week_ago))


def _is_above(count: float, other: float) -> bool:
    """By more than two Poisson counts of one mean would differ."""
    return bool(count - other > _STANDARD_ERRORS * np.sqrt(count + other))
