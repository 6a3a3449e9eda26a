"""The outcomes of a comparison as tables of text."""

from typing import Any

from ...scenarios.stored.counties import attack_rates
from ...scenarios.stored.results import Results, store_of, sweep_of
from ...scenarios.sweep import Sweep, as_text
from ..questions.comparison import OUTCOMES, between, comparison_of, label_of, with_interval
from .wording import MEAN, RANGE, Rows, is_shown, late_peak

MOST_IN_FULL = 8  # variants, in a terminal or a notebook


def in_full(results: Results) -> Rows:
    """Every outcome, with a row for each variant."""
    comparison, sweep = comparison_of(results), sweep_of(results)
    has_runs = results.summary.run.max() > 0
    header = (MEAN, RANGE) if has_runs else ("Value",)
    rows: Rows = [(*key_header(sweep), *header, f"Difference from {sweep.reference_text}")]
    for (among, outcome), group in comparison.groupby(["among", "outcome"], sort=False):
        name = str(outcome)
        if not (group.runs.any() and is_shown(name, results)):
            continue
        rows.append((label_of(name, results.summary) + ", in outbreaks only" * (among != "all"),))
        for row in group.to_dict("records"):
            mean, change = _mean_and_change(results, row)
            spread = [between(name, row["runs_low"], row["runs_high"])] if has_runs else []
            keys = key_cells(sweep, row["variant"])
            rows.append((*keys, mean, *spread, change))
            changes = between(name, row["difference_runs_low"], row["difference_runs_high"], True)
            if changes and store_of(results).drawn_keys:
                rows.append(("    difference", *[""] * len(keys), changes, ""))
    return rows


def in_brief(results: Results) -> tuple[Rows, str]:
    """The main outcomes side by side, and where the rest are."""
    comparison, sweep = comparison_of(results).query("among == 'all'"), sweep_of(results)
    deaths = "deaths" if is_shown("infections", results) else "real_deaths"
    attack_rate = attack_rates(results.summary)[0]
    wanted = [attack_rate, deaths, "utility_lost", "peak_prevalence", "contacts_given_up"]
    shown = [name for name in wanted if name in set(comparison.outcome)][:3]
    shown.sort(key=list(OUTCOMES).index)
    cells = {
        (row["variant"], row["outcome"]): _mean_and_change(results, row)
        for row in comparison[comparison.outcome.isin(shown)].to_dict("records")
    }
    rows: Rows = [(*key_header(sweep), *(label_of(name, results.summary) for name in shown))]
    same = ", with all else the same" * sweep.is_within_cells
    headings = MEAN if results.summary.run.max() > 0 else "Value"
    for part, heading in enumerate([headings, f"Difference from {sweep.reference_text}{same}"]):
        rows.append((heading,))
        rows += [
            (*key_cells(sweep, variant), *(cells[variant, name][part] for name in shown))
            for variant, reference in sweep.references.items()
            if not (part and variant == reference)
        ]
    return rows, "The table `comparison` and the report have every outcome, and the range of runs."


def key_header(sweep: Sweep) -> list[str]:
    """Several keys have a column each, in place of long names."""
    first, *others = map(sweep.label, sweep.axes) if len(sweep.axes) > 1 else [""]
    return [f"  {first}" if first else "", *others]


def key_cells(sweep: Sweep, variant: str) -> list[str]:
    values = [as_text(sweep.cells[variant][key]) for key in sweep.axes]
    first, *others = values if len(values) > 1 else [variant]
    return [f"  {first}", *others]


def _mean_and_change(results: Results, row: dict[Any, Any]) -> tuple[str, str]:
    name, ends = row["outcome"], (row["difference_low"], row["difference_high"])
    mean = with_interval(name, row["mean"], row["low"], row["high"])
    change = with_interval(name, row["difference"], *ends, True)
    if name == "peak_day":
        late = results.summary.set_index("variant").peak_on_last_day
        if mean and late[[row["variant"]]].any():
            mean = late_peak(row["mean"], late[[row["variant"]]])
        if change and late[[row["reference"], row["variant"]]].any():
            change = "unknown"
    return mean or ("not modelled" if row["among"] == "all" else "no outbreak"), change
