"""Outcomes of variants side by side, with intervals and paired differences."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from ...base.errors import InputError
from ...scenarios.running.measures import PREFIX, measures_in
from ...scenarios.stored.counties import (
    ATTACK_RATES,
    COUNTY_OUTCOMES,
    EVER,
    EVER_WITH_EARLIER,
    IN_RUN,
    attack_rates,
    ends_of_runs,
    had_earlier_cases,
)
from ...scenarios.stored.results import Results, require_results, store_of, sweep_of
from ...scenarios.sweep import Reference, Sweep

_Results = TypeVar("_Results", bound=Results)

CONFIDENCE = 0.95


def percent(share: float) -> str:
    """A small share keeps two significant digits, so that it never reads as none."""
    return f"{share:.1%}" if share == 0 or abs(share) >= 0.01 else f"{100 * share:.2g}%"


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z.{1 if abs(value) >= 10 else 2}f}"


def people(value: float) -> str:
    """A mean of a few keeps a decimal."""
    return f"{value:,.0f}" if abs(value) >= 10 or value % 1 == 0 else f"{value:.2g}"


def of_any_size(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"


@dataclass(frozen=True)
class Outcome:
    label: str
    shown: Callable[[float], str]


class _Outcomes(dict[str, Outcome]):
    def __missing__(self, name: str) -> Outcome:
        """Any other is a user's measure."""
        return Outcome(name, of_any_size)


OUTCOMES = _Outcomes(
    {
        "peak_prevalence": Outcome("Peak prevalence", percent),
        "peak_day": Outcome("Day of the peak", amount),
        **{name: Outcome(COUNTY_OUTCOMES[name], percent) for name in ATTACK_RATES},
        "real_infections": Outcome("Infections", people),
        "real_admissions": Outcome("Admissions", people),
        "real_peak_beds": Outcome("Most beds needed", people),
        "real_deaths": Outcome("Deaths", people),
        "real_turned_away": Outcome("Turned away from hospital", people),
        "real_found": Outcome("Cases found by tests", people),
        "infections": Outcome("Infections, per 100,000", amount),
        "admissions": Outcome("Admissions, per 100,000", amount),
        "peak_beds": Outcome("Most beds needed, per 100,000", amount),
        "deaths": Outcome("Deaths, per 100,000", amount),
        "contacts_given_up": Outcome("Contacts given up, per person", amount),
        "utility_lost": Outcome("Utility lost, per person", amount),
        "illness_loss": Outcome("Utility lost to illness, per person", amount),
        "distancing_loss": Outcome("Utility lost to distancing, per person", amount),
        "death_loss": Outcome("Utility lost to deaths, per person", amount),
        "utility_lost_low": Outcome("Utility lost, per person of low curvature", amount),
        "utility_lost_high": Outcome("Utility lost, per person of high curvature", amount),
    }
)


COUNTS = ("infections", "admissions", "peak_beds", "deaths")
TALLIES = ("turned_away", "found")  # which are 0 in a variant that lacks them
_POSSIBLE = {
    **dict.fromkeys(("peak_prevalence", *ATTACK_RATES), (0.0, 1.0)),
    **dict.fromkeys(
        ("peak_day", *COUNTS, *(f"real_{name}" for name in COUNTS + TALLIES)), (0.0, math.inf)
    ),
}


def label_of(outcome: str, summary: pd.DataFrame) -> str:
    """An attack rate that counts people infected before day 0 must say so."""
    if outcome == EVER and had_earlier_cases(summary):
        return EVER_WITH_EARLIER
    return OUTCOMES[outcome].label


def county_label(outcome: str, summary: pd.DataFrame) -> str:
    return label_of(outcome, summary) if outcome in ATTACK_RATES else COUNTY_OUTCOMES[outcome]


def outcome_to_draw(results: Results, asked: str | None) -> str:
    """By default the headline attack rate. Where both are the same, the tables hold only one."""
    require_results(results)
    if asked is None:
        return attack_rates(results.summary)[0]
    return EVER if asked == IN_RUN and not had_earlier_cases(results.summary) else asked


def outcomes(summary: pd.DataFrame) -> pd.DataFrame:
    """Each run's outcomes, as rates and in real people. Those that no run has are left out."""
    table = summary[["peak_prevalence", "peak_day", "attack_rate"]].astype(float)
    if IN_RUN in summary and summary[IN_RUN].notna().all():
        table[IN_RUN] = summary[IN_RUN]
    for name in set(COUNTS) & set(summary):
        table[f"real_{name}"] = summary[name] / summary.scale
        table[name] = 100_000.0 * summary[name] / summary.population
    for name in set(TALLIES) & set(summary):
        table[f"real_{name}"] = summary[name].fillna(0) / summary.scale
    for name in ("contacts_given_up", "illness_loss", "distancing_loss"):
        table[name] = summary[name] / summary.population
    if "death_loss" in summary:  # a variant without a cost of death has no such column
        table["death_loss"] = summary.death_loss.fillna(0) / summary.population
    for group in ("", "_low", "_high"):
        lost = summary[f"illness_loss{group}"] + summary[f"distancing_loss{group}"]
        lost += summary[f"death_loss{group}"].fillna(0) if "death_loss" in summary else 0
        table[f"utility_lost{group}"] = lost / summary[f"population{group}"].replace(0, math.nan)
    own = {name: summary[PREFIX + name] for name in measures_in(summary)}
    table = table[[name for name in OUTCOMES if name in table]].join(pd.DataFrame(own))
    return table.dropna(axis=1, how="all")


def distinct_outcomes(summary: pd.DataFrame) -> pd.DataFrame:
    """Without a second attack rate that repeats the first."""
    table = outcomes(summary)
    return table if had_earlier_cases(summary) else table.drop(columns=IN_RUN, errors="ignore")


def interval(values: "pd.Series[float]", outcome: str = "") -> tuple[float, float, float]:
    """The mean, and Student's confidence interval for it, cut to what an outcome can be."""
    values = values.dropna()
    mean = float(values.mean()) if len(values) else math.nan
    if len(values) < 2:
        return mean, math.nan, math.nan
    from scipy.special import stdtrit  # slow to import

    half = stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2) * values.std() / math.sqrt(len(values))
    least, most = _POSSIBLE.get(outcome, (-math.inf, math.inf))
    return mean, max(float(mean - half), least), min(float(mean + half), most)


def range_of_runs(values: "pd.Series[float]") -> tuple[float, float]:
    """Unlike the interval of the mean, it does not shrink with more runs."""
    low, high = ends_of_runs(values.dropna().to_numpy())
    return float(low), float(high)


def comparison_table(summary: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
    """Among all runs and, if any died out early, among the outbreaks alone.

    A difference is from the same run of the variant's reference, over the runs that count in both.
    A peak on the last day may really come later, so a mean of such days has no interval.
    """
    keys = pd.MultiIndex.from_frame(summary[["variant", "run"]])
    values, died_out = distinct_outcomes(summary).set_axis(keys), summary.died_out.set_axis(keys)
    is_cut_short = summary.peak_on_last_day.groupby(summary.variant).any()
    variants, rows = summary.variant.unique().tolist(), []
    for among in ("all", "outbreaks")[: 1 + bool(died_out.any())]:
        counted = values if among == "all" else values.mask(died_out, axis=0)
        for outcome in values:
            for variant in variants:
                own, reference = counted[outcome].loc[variant], sweep.references[variant]
                paired = (own - counted[outcome].loc[reference]).dropna()
                paired = paired[:0] if variant == reference else paired
                mean, spread = interval(own, str(outcome)), range_of_runs(own)
                change, changes = interval(paired), range_of_runs(paired)
                if outcome == "peak_day" and is_cut_short[variant]:
                    mean, spread = (mean[0], math.nan, math.nan), (math.nan, math.nan)
                if outcome == "peak_day" and is_cut_short[[reference, variant]].any():
                    change, changes = (change[0], math.nan, math.nan), (math.nan, math.nan)
                figures = own.count(), *mean, own.std(), len(paired), *change, *spread, *changes
                rows.append(
                    (among, outcome, variant, *figures, reference, *sweep.cells[variant].values())
                )
    columns = ["among", "outcome", "variant", "runs", "mean", "low", "high", "sd", "pairs"]
    columns += ["difference", "difference_low", "difference_high", "runs_low", "runs_high"]
    columns += ["difference_runs_low", "difference_runs_high", "reference", *sweep.values]
    return pd.DataFrame(rows, columns=columns)


def comparison_of(results: Results) -> pd.DataFrame:
    """With every outcome and column, even if an earlier release stored fewer."""
    stored = results.comparison
    is_whole = "reference" in stored and attack_rates(results.summary)[0] in set(stored.outcome)
    return stored if is_whole else comparison_table(results.summary, sweep_of(results))


def with_reference(results: _Results, reference: Reference | None) -> _Results:
    """The same runs, with their differences taken from another `reference`, as in `compare`.

    Nothing is run again, and no folder is changed.
    """
    store = store_of(results)
    if "comparison" not in store.tables:
        raise InputError("These results are not from `compare`, and so have no reference.")
    sweep, other = sweep_of(results).against(reference), type(results)({}, results.scenarios)
    tables = {**store.tables, "comparison": comparison_table(results.summary, sweep)}
    vars(store_of(other)).update(vars(store), sweep=sweep, tables=tables)
    return other


def between(outcome: str, low: float, high: float, signed: bool = False) -> str:
    ends = (_shown(outcome, end, signed) for end in (low, high))
    return "" if math.isnan(low) else " to ".join(ends) + _unit(outcome, signed)


def with_interval(outcome: str, mean: float, low: float, high: float, signed: bool = False) -> str:
    if math.isnan(mean):
        return ""
    ends = (_shown(outcome, end, signed) for end in (low, high))
    spread = "" if math.isnan(low) else f" ({' to '.join(ends)})"
    return _shown(outcome, mean, signed) + _unit(outcome, signed) + spread


def _shown(outcome: str, value: float, signed: bool) -> str:
    text = OUTCOMES[outcome].shown(value)
    if not signed:
        return text
    return (f"+{text}" if value > 0 else text).removesuffix("%")


def _unit(outcome: str, signed: bool) -> str:
    """A difference between shares is in percentage points."""
    return " points" if signed and OUTCOMES[outcome].shown is percent else ""
