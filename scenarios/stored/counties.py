"""Each county's outcomes: by run in simulated people, and over the runs in real ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...abm.settings.scenario import Scenario, county_sizes, inputs_of
from ...base.errors import first_few

MIDDLE_RUNS = 0.05, 0.95
WHOLE_RANGE_UP_TO = 20  # runs, since those quantiles are rounded outward
THIN_BELOW = 10  # simulated people; chance alone moves such a count by a third
EVER, IN_RUN = "attack_rate", "attack_rate_in_run"
ATTACK_RATES = {IN_RUN: "infected_in_run", EVER: "infected"}  # with the counts behind them
COUNTY_OUTCOMES = {
    "deaths": "Deaths",
    "peak_beds": "Most beds needed",
    "turned_away": "Turned away",
    "admissions": "Admissions",
    "infections": "Infections",
    IN_RUN: "Attack rate during the run",
    EVER: "Attack rate",
}
EVER_WITH_EARLIER = "Ever infected, also before day 0"


def had_earlier_cases(runs: pd.DataFrame) -> bool:
    """Whether the two attack rates differ in a summary. They do where one is not known."""
    return "infected_in_run" in runs and bool((runs.infected_in_run != runs.infected).any())


def attack_rates(runs: pd.DataFrame) -> list[str]:
    """Those worth showing for a summary, with the headline first."""
    return (
        [IN_RUN, EVER] if had_earlier_cases(runs) and not runs.infected_in_run.hasnans else [EVER]
    )


def ends_of_runs(values: np.ndarray) -> tuple[Any, Any]:
    """The middle 90% along the first axis. Interpolating would make a few runs look too alike."""
    if len(values) < 2:
        return np.nan, np.nan
    low = np.quantile(values, MIDDLE_RUNS[0], axis=0, method="lower")
    return low, np.quantile(values, MIDDLE_RUNS[1], axis=0, method="higher")


def severe_totals(daily: pd.DataFrame, counties: int) -> dict[str, np.ndarray]:
    """By county, from one run's days. Only `covid` has any."""
    if "deaths" not in daily or daily.deaths.isna().any():
        return {}
    admissions, deaths, beds = (
        daily[name].to_numpy(np.int64).reshape(-1, counties)
        for name in ("admissions", "deaths", "hospitalized")
    )
    totals = {"admissions": admissions.sum(0), "deaths": deaths.sum(0), "peak_beds": beds.max(0)}
    if "turned_away" in daily:
        totals["turned_away"] = daily.turned_away.to_numpy(np.int64).reshape(-1, counties).sum(0)
    return totals


def county_table(runs: pd.DataFrame, scenarios: Mapping[str | None, Scenario]) -> pd.DataFrame:
    """`by_county`, from `summary_by_county`."""
    if IN_RUN not in attack_rates(runs):
        runs = runs.drop(columns="infected_in_run")
    if None in scenarios:
        return _in_real_people(runs, scenarios[None])
    tables = {
        name: _in_real_people(own, scenarios[str(name)])
        for name, own in runs.groupby("variant", sort=False)
    }
    return pd.concat(tables, names=["variant"]).reset_index(0).reset_index(drop=True)


def _in_real_people(runs: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Sizes are rounded, so each county has a factor of its own, and one with nobody has none."""
    counties, sizes, parts = inputs_of(scenario).counties, county_sizes(scenario), []
    simulated = np.where(sizes > 0, sizes, np.nan)
    about = {"county": counties.codes, "name": counties.names, "population": counties.population}
    for outcome in COUNTY_OUTCOMES:
        column = ATTACK_RATES.get(outcome, outcome)
        whole = 1 if outcome in ATTACK_RATES else counties.population
        if column not in runs or runs[column].isna().any():
            continue
        counts = runs[column].to_numpy(float).reshape(-1, len(counties))
        ends = ends_of_runs(counts)
        figures = {"mean": counts.mean(axis=0), "low": ends[0], "high": ends[1]}
        real = {name: figure * whole / simulated for name, figure in figures.items()}
        parts.append(pd.DataFrame({**about, "outcome": outcome, **real}))
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def is_thin(by_county: pd.DataFrame, counties: pd.DataFrame) -> "pd.Series[bool]":
    """The rows that scale up too few simulated people to be relied on.

    A county must also be large enough at the rate of all together, or just those that chance made
    high would pass.
    """
    keys = [key for key in ("variant", "county") if key in by_county]
    simulated = by_county[keys].merge(counties, how="left").population.set_axis(by_county.index)
    whole = by_county.population.where(~by_county.outcome.isin(ATTACK_RATES), 1)
    own = (by_county["mean"] * simulated / whole).fillna(0)
    alike = [by_county[key] for key in (*keys[:-1], "outcome")]
    rate = own.groupby(alike).transform("sum") / simulated.groupby(alike).transform("sum")
    behind = own.clip(upper=rate * simulated).round(6)
    return (simulated < by_county.population) & ~(behind >= THIN_BELOW)


def thin_warning(by_county: pd.DataFrame, counties: pd.DataFrame) -> str | None:
    thin, total = by_county[is_thin(by_county, counties)], by_county.county.nunique()
    if thin.empty:
        return None
    counts = thin.groupby("outcome").county.nunique()
    which = ", ".join(
        f"{label.lower()} in {counts[name]:,}"
        for name, label in COUNTY_OUTCOMES.items()
        if name in counts
    )
    names = thin.drop_duplicates("county").sort_values("population").name.tolist()
    return (
        f"The sample is too thin to speak for {len(names):,} of {total:,} counties "
        f"({first_few(names)}). Fewer than {THIN_BELOW} simulated people a run lie behind, or are "
        "expected for, their "
        f"figures: {which}. Raise population.scale."
    )
