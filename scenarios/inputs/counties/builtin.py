"""The counties that come with the package: every US county, and the toy's four."""

import functools
import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ....abm.settings.reading import TableReading
from ....base.errors import InputError, first_few, suggestion
from ....base.kernels import Flags, Floats
from ....layers.counties import Counties
from ...reading.county_names import name_and_state, short_name
from ...reading.table import Table

_DATA = Path(__file__).parents[2] / "data"
_US_FILE = _DATA / "us_counties.parquet"


def is_builtin(counties: str) -> bool:
    return counties == "toy" or counties.lower().startswith("us:")


def builtin_table(counties: str) -> Table:
    if counties == "toy":
        return _table(pd.read_csv(_DATA / "toy_counties.csv", dtype=str))
    us = _us_counties()
    chosen = pd.Series(False, us.index)
    for part in counties[3:].split(","):
        wanted = part.strip().upper()
        matches = (us.state == wanted) | (us.county == wanted.zfill(5)) | (wanted == "ALL")
        matches |= us.county.str[:2] == wanted
        if not matches.any():
            hint = _hint(wanted, us)
            raise InputError(
                f"population.counties: '{part.strip()}' is neither a US state's letters or code, "
                f"nor a county's five-digit code, nor 'all'.{hint}"
            )
        chosen |= matches
    return _table(us[chosen].drop(columns="state").astype(str))


def _hint(wanted: str, us: pd.DataFrame) -> str:
    namesakes = us[us.name.map(short_name) == short_name(name_and_state(wanted)[0])]
    if len(namesakes):
        codes = [f"{each.county} ({each.state})" for each in namesakes.itertuples()]
        return f" Counties of that name are {first_few(codes, 8)}."
    return suggestion(wanted, us.state.unique()) if len(wanted) <= 3 and wanted.isalpha() else ""


def _table(rows: pd.DataFrame) -> Table:
    cells, settings = rows.set_axis(range(rows.shape[1]), axis=1), TableReading(decimal=".")
    table = Table("the built-in counties", list(rows.columns), cells, [], settings=settings)
    table.places = {name: place for place, name in enumerate(table.header)}
    return table


@functools.lru_cache(8)
def are_us_counties(counties: Counties) -> bool:
    """Other countries have five-digit codes too, so names or populations must agree as well."""
    known, named, sized = _agreement(counties)
    if known.all() or not known.any():
        return are_nearly_all_us(counties)
    # Such as Puerto Rico's, or Connecticut's since 2022, which say nothing either way.
    by_size = known.sum() >= 3 and known.mean() >= 0.5 and (named | sized)[known].mean() >= 0.8
    by_code = known.sum() >= 10 and known.mean() >= 0.9
    return bool(named[known].mean() >= 0.8 or by_size or by_code)


def are_nearly_all_us(counties: Counties) -> bool:
    if not all(len(code) == 5 and code.isdigit() for code in counties.codes):
        return False
    known, named, sized = _agreement(counties)
    return bool(np.mean(known & (named | sized)) >= 0.8 or (known.all() and len(known) >= 10))


def _agreement(counties: Counties) -> tuple[Flags, Flags, Flags]:
    """Whether each code is a US county's, and whether the name and the size are that county's."""
    us = _us_counties().set_index("county").reindex(counties.codes)
    pairs = zip(us.name.fillna(""), counties.names, strict=True)
    named = [short_name(ours) == short_name(name_and_state(theirs)[0]) for ours, theirs in pairs]
    sized = np.abs(counties.population / us.population.to_numpy() - 1) < 0.25
    return us.population.notna().to_numpy(), np.array(named), sized


def us_codes(places: Sequence[tuple[str | None, str]]) -> list[str]:
    """For pairs of a state's code and a county's name. Empty where there is no such county."""
    return [_codes_by_name().get((state, short_name(name)), "") for state, name in places]


@functools.cache
def _codes_by_name() -> dict[tuple[str | None, str], str]:
    us = _us_counties()
    known: dict[tuple[str | None, str], str] = {
        (code[:2], short_name(name)): code for code, name in zip(us.county, us.name, strict=True)
    }
    cities = {(state, name.removesuffix("city")): code for (state, name), code in known.items()}
    return cities | known


@functools.cache
def us_county_names() -> set[str]:
    """As `short_name` gives them."""
    return {name for _, name in _codes_by_name()}


@functools.cache
def codes_by_state() -> dict[str, set[str]]:
    codes = _us_counties().county
    return {str(state): set(own) for state, own in codes.groupby(codes.str[:2])}


def whole_states(counties: Counties) -> set[str]:
    """Those of which the scenario has every county, or new codes in place of the missing ones."""
    codes, known = set(counties.codes), codes_by_state()
    new = {code[:2] for code in codes if code not in known.get(code[:2], ())}
    whole = {state for state, own in known.items() if own <= codes}
    sizes = Counter(code[:2] for code in codes)
    return whole | {state for state in new if sizes[state] >= 0.9 * len(known.get(state, ()))}


def state_populations(states: Sequence[str]) -> Floats:
    """By their two digits, and 0 for one that is not built in."""
    us = _us_counties()
    totals = us.population.groupby(us.county.str[:2]).sum()
    return totals.reindex(list(states), fill_value=0).to_numpy(np.float64)


def us_centres(codes: Sequence[str]) -> Floats:
    return (
        _us_counties().set_index("county").reindex(list(codes))[["lat", "lon"]].to_numpy(np.float64)
    )


def us_outlines(codes: Sequence[str]) -> dict[str, list[Any]]:
    stored = pd.read_parquet(_US_FILE, columns=["county", "outline"]).set_index("county").outline
    return {code: json.loads(stored[code]) for code in codes if code in stored.index}


@functools.cache
def _us_counties() -> pd.DataFrame:
    return pd.read_parquet(
        _US_FILE, columns=["county", "name", "state", "population", "lat", "lon"]
    )
