"""The scenario's county for each cell of a table."""

import re
from dataclasses import replace
from functools import singledispatch

import numpy as np
import pandas as pd

from ....base.errors import InputError, first_few
from ....base.kernels import Ints
from ....layers.counties import Counties
from ...reading.columns import simplified
from ...reading.county_names import (
    AMBIGUOUS,
    UNKNOWN,
    bare_code,
    find_counties,
    folded,
    name_and_state,
    state_code,
)
from ...reading.numbers import parsed
from ...reading.table import Table
from .builtin import are_us_counties

TOTAL = r"(?:(?:grand |state |national )?totals?|totale?s|all|all counties|sum|statewide):?"
_WITHIN_STATE = r"\d{1,3}(?:[.,]0+)?"
_FORMATTED = "(?:[1-9](?:[.][0-9]+)?[eE][+][0-9]+|[1-9][0-9]{0,2}(?:[, ][0-9]{3})+)"


def locate(
    table: Table, column: str, counties: Counties, state: str = "state", name: str = "name"
) -> Ints:
    """By code or by name; -1 outside the scenario.

    The column `state` tells namesakes apart, and completes a code that counts within its state.
    The column `name` stands in where the code is empty, or cannot be completed.
    """
    cells = table[column]
    if name in table:
        is_useless = cells == ""
        if state not in table and are_us_counties(counties):
            is_useless |= cells.str.fullmatch(_WITHIN_STATE)
        cells = cells.where(~is_useless, table[name])
    numbers, texts = pd.factorize(cells)
    states = [""] * len(texts)
    if state in table:
        by_state, names = pd.factorize(table[state])
        numbers, pairs = pd.factorize(numbers * len(names) + by_state)
        texts, states = texts[pairs // len(names)], list(names[pairs % len(names)])
    found = located(list(texts), states, counties)
    cause = "must tell the scenario's counties apart (give its code, or add its state)"
    table.refuse(column, found[numbers] == AMBIGUOUS, cause)
    if state in table and not are_us_counties(counties):
        _require_one_state_each(table, state, list(texts), states, found)
    return np.asarray(found[numbers])


def _require_one_state_each(
    table: Table, column: str, texts: list[str], states: list[str], found: Ints
) -> None:
    """Nothing says in which state the scenario's county lies, so its namesakes are a doubt."""
    if any(folded(state) in ("s", "susceptible", "0") for state in set(states)):
        return  # states of health
    first: dict[int, str] = {}
    for text, state, county in zip(texts, states, found.tolist(), strict=True):
        other = first.setdefault(county, state) if state and county >= 0 else state
        if (state_code(other) or folded(other)) != (state_code(state) or folded(state)):
            refuse_namesakes(table, column, text, other, state)


@singledispatch
def refuse_namesakes(table: Table, column: str, text: str, state: str, other: str) -> None:
    raise InputError(
        f"{table.name} has a '{text}' in both {state} and {other}. Keep one with "
        f'{table.key}.where, as in {{ "{table.heading(column)}" = "{state}" }}.'
    )


def located(texts: list[str], states: list[str], counties: Counties) -> Ints:
    found = find_counties(texts, counties)
    unsure = [
        at
        for at, text in enumerate(texts)
        if text not in counties.numbers and (not text[:1].isdigit() or len(bare_code(text)) < 4)
    ]
    if not unsure or not are_us_counties(counties):
        return found
    by_state: dict[str, dict[int, str]] = {}
    for at in unsure:
        name, state = name_and_state(texts[at])
        if re.fullmatch(_WITHIN_STATE, name):
            code = f"{state_code(states[at])}{bare_code(name):0>3}"
            found[at] = counties.numbers.get(code, UNKNOWN)
        elif state or states[at]:
            by_state.setdefault(state or state_code(states[at]) or "abroad", {})[at] = name
    for state, names in by_state.items():
        own = [
            name if code.startswith(state) else ""
            for code, name in zip(counties.codes, counties.names, strict=True)
        ]
        within = replace(counties, names=tuple(own))
        found[list(names)] = find_counties(names.values(), within) if any(own) else UNKNOWN
    return found


def require_located(table: Table, counties: Counties) -> Ints:
    """For tables in which every row must belong to the scenario."""
    name_as_county(table)
    table.require("county")
    as_counties(table, "county", counties)
    county = locate(table, "county", counties)
    cause = f"must be one of population.counties ({first_few(counties.codes)})"
    table.refuse("county", county < 0, cause)
    return county


def as_counties(table: Table, column: str, counties: Counties) -> None:
    """The code of a US tract, block group or block begins with its county's."""
    if not table[column].str.fullmatch(r"\d{10,15}").all() or not are_us_counties(counties):
        return
    cells = table[column]
    widths = [width for width in (11, 12, 15) if 0 <= width - cells.str.len().max() <= 1]
    readings = [cells.str.zfill(width).str[:5] for width in widths]  # a leading zero may be lost
    if readings:
        table[column] = max(readings, key=lambda codes: codes.isin(counties.codes).sum())
        table.form.append(f"counties from the first five digits of {table.heading(column)}")


class CountyFinder:
    """A county's code from its name, for keys and for users' classes. Other text comes back."""

    def __init__(self, counties: Counties) -> None:
        self._counties = counties
        self._found = {code: code for code in counties.codes}

    def __call__(self, text: str) -> str:
        if text not in self._found:
            counties, county = self._counties, located([str(text)], [""], self._counties)[0]
            if county == AMBIGUOUS:
                raise InputError(
                    f"Several of the scenario's counties are named '{text}'. Give the code, or add "
                    "the state, as in 'Kent County, MD'."
                )
            self._found[text] = counties.codes[county] if county >= 0 else text
        return self._found[text]


def name_as_county(table: Table) -> None:
    """Use the names where there are no codes, and join a code that is split over two columns."""
    if "county" not in table and "name" in table:
        table.places["county"] = table.places["name"]
    join_codes(table, "state", "county")


def join_codes(table: Table, state_column: str, column: str) -> None:
    """Where the counties are numbered within their state, give them their whole codes."""
    if column not in table or state_column not in table:
        return
    state, county = (as_digits(table[each]) for each in (state_column, column))
    given = (county != "").to_numpy(bool)
    if not (given.any() and county[given].str.fullmatch(r"\d{1,3}").all()):
        return
    is_fips = re.search("fips|fp|ansi", simplified(table.heading(column)))
    if is_fips:  # so the state may also be spelt out
        state = state.map({each: state_code(each) or each for each in state.unique()})
    state = state.astype(county.dtype).str.replace(r"^0(\d\d)$", r"\1", regex=True)
    if not state[given].str.fullmatch(r"\d\d?").all():
        return
    are_parts = _are_parts_of_a_code(state[given], county[given])
    if is_fips or are_parts:
        codes = (state.str.zfill(2) + county.str.zfill(3)).where(given, "")
        take_joined(table, state_column, column, codes, are_parts)


@singledispatch
def take_joined(
    table: Table, state_column: str, column: str, codes: "pd.Series[str]", are_parts: bool
) -> None:
    """`are_parts` if the numbers themselves show it, and not only their heading."""
    table[column] = codes
    table.form.append(
        f"codes joined from {table.heading(state_column)} and {table.heading(column)}"
    )


def _are_parts_of_a_code(state: "pd.Series[str]", county: "pd.Series[str]") -> bool:
    """US counties are numbered within their state, with three digits and mostly odd numbers."""
    numbers = county.drop_duplicates()
    is_padded = (numbers.str.len() == 3).all() and numbers.str.startswith("0").any()
    is_odd = len(numbers) > 2 and (numbers.astype(int) % 2).mean() > 0.8
    return bool(is_padded or is_odd or (state + " " + county).nunique() > len(numbers))


def as_digits(cells: "pd.Series[str]") -> "pd.Series[str]":
    """Labels that were saved as numbers: 7.0, 1e+05, 1,001. Not if there are some like 1.1."""
    if not cells.str.contains("[0-9](?:[., ][0-9]|[eE][+])").any():
        return cells
    is_formatted = cells.str.fullmatch(_FORMATTED).to_numpy(bool)
    values = parsed(cells[is_formatted], ".")
    if len(values) and ((values % 1 == 0) & (values < 2**53)).all():
        cells = cells.copy()
        cells[is_formatted] = values.astype(np.int64).astype(str)
    if cells.str.fullmatch("(?:-?[0-9]+(?:[.,]0+)?|[^0-9]*)").all():
        return cells.str.replace(r"([0-9])[.,]0+$", r"\1", regex=True)
    return cells
