"""What earlier releases did not store, derived from what they did. The files stay as they are."""

import tomllib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...abm.disease.states import ACTIVE, STATES
from ...base.errors import InputError
from .counties import severe_totals
from .store import Store

_ADDED = ("infections", "scale", "peak_on_last_day")
_STATES = {name: state for names in STATES.values() for name, state in names.items()}
_ACTIVE = [name for name, state in _STATES.items() if state in ACTIVE]


def whole_summary(store: Store) -> pd.DataFrame:
    """A folder that one release began and a later one completed lacks only some runs' values."""
    summary = _summary_of_0_2_0(store)
    if _has(summary, "infected_in_run") or "daily" not in store.tables:
        return summary
    in_run, keys = _infected_in_run(store, summary), _keys(summary)
    if in_run.hasnans:
        totals = whole_summary_by_county(store).groupby(keys).infected_in_run.sum(min_count=1)
        in_run = in_run.fillna(summary[keys].join(totals, keys).infected_in_run)
    in_run = _as_counts(in_run)
    return summary.assign(infected_in_run=in_run, attack_rate_in_run=in_run / summary.population)


def whole_summary_by_county(store: Store) -> pd.DataFrame:
    table = _by_county_of_0_2_0(store)
    if _has(table, "infected_in_run"):
        return table
    in_run = _infected_in_run(store, table)
    for _, rows in table[in_run.isna()].groupby(_keys(table)):
        key = {name: rows[name].tolist()[0] for name in _keys(table)}
        if (counts := _infected_people(store, key)) is not None:
            in_run[rows.index] = counts.reindex(rows.county, fill_value=0).to_numpy()
    return table.assign(infected_in_run=_as_counts(in_run))


def _infected_in_run(store: Store, table: pd.DataFrame) -> "pd.Series[float]":
    """For each row of a summary, as far as the totals tell."""
    keys = [name for name in ("variant", "run", "county") if name in table]
    ended = [name for name in ("recovered", "dead") if name in store.columns("daily")]
    first = store.select("daily", keys + ended, day=0).groupby(keys, observed=True).sum()
    over = table[keys].join(first, keys)[ended].sum(axis=1)
    # The difference holds unless some of those who had recovered by day 0 were infected again.
    in_run = (table.infected - over).astype(float)
    in_run = in_run.where((over == 0) | (in_run == table.infections))
    return table.infected_in_run.fillna(in_run) if "infected_in_run" in table else in_run


def _as_counts(values: "pd.Series[Any]") -> "pd.Series[Any]":
    return values if values.hasnans else values.astype(np.int64)


def _has(table: pd.DataFrame, *columns: str) -> bool:
    return all(name in table and table[name].notna().all() for name in columns)


def _keys(table: pd.DataFrame) -> list[str]:
    return [name for name in ("variant", "run") if name in table]


def _infected_people(store: Store, key: dict[str, Any]) -> "pd.Series[int] | None":
    """By county, if the run kept its people. They are read in pieces, as a nation may not fit."""
    if "agents" not in store.tables:
        return None
    infected, counts = np.zeros(store.select("summary", **key).population.item(), bool), []
    for cases in store.pieces("infections", ["agent"], **key):
        infected[cases.agent.to_numpy(np.int64)] = True
    for people in store.pieces("agents", ["agent", "county"], **key):
        if len(people):
            counts.append(people.county[infected[people.agent]].astype(str).value_counts())
    return pd.concat(counts).groupby(level=0).sum() if counts else None


def _summary_of_0_2_0(store: Store) -> pd.DataFrame:
    summary = store.select("summary")
    if _has(summary, *_ADDED):
        return summary
    scales = {each["name"]: _scale(store, each["scenario"]) for each in store.manifest["variants"]}
    rows = [
        (_infections(store, key, daily).sum(), scales[key.get("variant")], peak == daily.day.max())
        for (key, daily), peak in zip(_runs(store), summary.peak_day, strict=True)
    ]
    return summary.assign(**dict(zip(_ADDED, zip(*rows, strict=True), strict=True)))


def _by_county_of_0_2_0(store: Store) -> pd.DataFrame:
    summary, parts = store.select("summary"), []
    if "summary_by_county" in store.tables:
        stored = store.select("summary_by_county")
        if len(stored.filter(["variant", "run"]).drop_duplicates()) == len(summary):
            return stored
    for (key, daily), infected in zip(_runs(store), summary.infected, strict=True):
        first, infections = daily[daily.day == 0], _infections(store, key, daily)
        over = first.filter(["recovered", "dead"]).sum(axis=1).to_numpy(np.int64)
        # Either count holds only if it adds up to the run's total, which reinfections can spoil.
        ever: Any = over + infections
        if ever.sum() != infected and (cases := _cases(store, key)) is not None:
            ever = over + _by_county(cases.drop_duplicates("agent"), first)
        counts = {"infected": ever if ever.sum() == infected else np.nan, "infections": infections}
        severe = severe_totals(daily, len(first))
        parts.append(pd.DataFrame({**key, "county": first.county, **counts, **severe}))
    return pd.concat(parts, ignore_index=True)


def _runs(store: Store) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Each run's keys and days, in the order of the summary."""
    wanted = {"day", "county", "new_infections", "admissions", "deaths", *_STATES}
    columns = [name for name in store.columns("daily") if name in wanted]
    for row in store.select("summary").filter(["variant", "run"]).to_dict("records"):
        key = {str(name): value for name, value in row.items()}
        yield key, store.select("daily", columns, **key)


def _infections(store: Store, key: dict[str, Any], daily: pd.DataFrame) -> np.ndarray:
    first = daily[daily.day == 0]
    if store.manifest["own_code"] and (cases := _cases(store, key)) is not None:
        return _by_county(cases, first)  # with those whom the user's code infected
    new = daily.new_infections.to_numpy(np.int64).reshape(-1, len(first)).sum(axis=0)
    return np.asarray(first.filter(_ACTIVE).sum(axis=1).to_numpy(np.int64) + new)


def _cases(store: Store, key: dict[str, Any]) -> pd.DataFrame | None:
    """Each infection's person and county, if the run kept them."""
    if "agents" not in store.tables:
        return None
    agents = store.select("agents", ["agent", "county"], **key)
    return None if agents.empty else store.select("infections", ["agent"], **key).merge(agents)


def _by_county(cases: pd.DataFrame, first: pd.DataFrame) -> np.ndarray:
    return cases.county.value_counts().reindex(first.county, fill_value=0).to_numpy(np.int64)


def _scale(store: Store, name: str) -> float:
    """Without loading the scenario, which would read all its files and repeat its notes."""
    file = store.unchanged_folder().path / name
    try:
        population = tomllib.loads(file.read_text("utf-8"))["population"]
        return 1.0 if "graph" in population else float(population["scale"])
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{file} is missing or damaged: {error}") from None
