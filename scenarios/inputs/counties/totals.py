"""The rows of a county table that are totals of others, wherever they stand."""

import re
from functools import singledispatch

import numpy as np
import pandas as pd

from ....base.errors import InputError, first_few, number_of
from ....base.kernels import Flags, Floats
from ...reading.county_names import folded, name_and_state, state_code
from ...reading.table import Table
from .builtin import us_centres, us_codes
from .places import TOTAL

_NATION = "united states( of america)?|usa?|nation(al|wide)?"
_NAMED_TOTAL = "(sub ?)?total( for| of)? .+|.+ (sub ?)?totals?|sub ?totals?|state of .+"
_REGION = "(northeast|midwest|south|west)( region)?"
_ROUNDING = 0.02


def drop_totals(table: Table, people: Floats) -> Floats:
    """Gives the people of the rows that stay."""
    codes, labels = table["county"], labels_of(table)
    is_total = labels.str.fullmatch(TOTAL, case=False).to_numpy(bool) & (len(table) > 1)
    is_total |= _round_codes(codes, people, is_total)
    is_total |= further_totals(table, people, is_total)
    if is_total.any():
        rows = number_of(int(is_total.sum()), "row that is a total", "rows that are totals")
        largest = labels[is_total].iloc[np.argsort(-people[is_total], kind="stable")]
        table.note(f"left out {rows} of others: {first_few(largest.tolist())}.")
        table.keep(~is_total)
    people = people[~is_total]
    if len(people) > 4 and 0 < 2 * people.max() == people.sum():
        table.note(
            f"'{labels[~is_total].iloc[int(people.argmax())]}' has as many people as all other "
            "rows together. If it is their total, remove it."
        )
    return people


def labels_of(table: Table) -> "pd.Series[str]":
    """Each row's code, or its name where it has none."""
    codes = table["county"]
    return codes.where(codes != "", table["name"]) if "name" in table else codes


def _round_codes(codes: "pd.Series[str]", people: Floats, is_total: Flags) -> Flags:
    """A US state has the code of its counties with 000 at the end, and the nation 00000."""
    padded = codes.str.zfill(5)
    is_round = (padded.str.fullmatch(r"\d\d000") & (codes.str.len() > 3)).to_numpy(bool)
    state, parts = padded.str[:2], pd.Series(people * ~(is_round | is_total), codes.index)
    sums = parts.groupby(state).transform("sum").where(state != "00", parts.sum())
    return is_round & np.isclose(people, sums, rtol=_ROUNDING)


@singledispatch
def further_totals(table: Table, people: Floats, known: Flags) -> Flags:
    """Those that their names or sums give away, unless no county would be left."""
    found = _named_totals(table, people, known)
    return np.zeros_like(known) if found.all() else found & ~known


def _named_totals(table: Table, people: Floats, known: Flags) -> Flags:
    codes = table["county"].tolist()
    given = table["name"].tolist() if "name" in table else codes
    names = [folded(name or code) for name, code in zip(given, codes, strict=True)]
    is_county = ~np.isnan(us_centres([code.zfill(5) for code in codes])[:, 0])

    def called(pattern: str) -> Flags:
        matches: Flags = np.array([bool(re.fullmatch(pattern, name)) for name in names])
        return matches & ~is_county

    is_nation = called(_NATION)
    found = known | is_nation | called(f"{_NAMED_TOTAL}|{TOTAL}")
    if is_nation.any():
        found |= called(_REGION)
    found |= _states(table, given, people * ~found, is_county) & ~is_county
    rest = people * ~found
    # With round numbers, a county may well be as large as all the others by chance.
    is_sum = (2 * rest == rest.sum()) & (rest > 0)
    is_exact = np.count_nonzero(rest) > 3 and rest.max() > 1000 and (rest % 10).any()
    found |= is_sum & ~is_county & (is_exact | (np.array(codes) == ""))
    nation, remaining = people[is_nation].max(initial=0), people[~found].sum()
    if 0 < 1.5 * nation < remaining:
        refuse_hidden_totals(table, remaining, nation)
    return np.asarray(found)


@singledispatch
def refuse_hidden_totals(table: Table, people: float, nation: float) -> None:
    raise InputError(
        f"{table.name}: its rows hold {people:,.0f} people, and its nation only "
        f"{nation:,.0f}. Remove the rows that are totals of others."
    )


def _states(table: Table, names: list[str], people: Floats, is_county: Flags) -> Flags:
    """Rows named for the state that other rows lie in. Seven states have a county so named."""
    codes = table["county"].tolist()
    cells = table["state"].tolist() if "state" in table else [""] * len(names)
    suffixes = [name_and_state(name)[1] for name in names]
    within = [
        suffix or state_code(cell) or (code.zfill(5)[:2] if is_us else folded(cell))
        for suffix, cell, code, is_us in zip(suffixes, cells, codes, is_county, strict=True)
    ]
    sums = pd.Series(people).groupby(np.array(within)).sum().to_dict()
    sizes, with_suffix = pd.Series(within).value_counts().to_dict(), set(suffixes)
    found, done = np.zeros(len(names), bool), set()
    for row, (name, code) in enumerate(zip(names, codes, strict=True)):
        is_round = re.fullmatch(r"\d\d?000", code)
        us = state_code(code[:-3]) if is_round else None if name.isdigit() else state_code(name)
        state = us or folded(name)
        if state in done or not people[row] or within[row] not in ("", state):
            continue
        if state not in sums and not (us and set(sums) == {""}):
            continue
        group = state if state in sums else ""
        is_inside = within[row] == group
        others, count = sums[group] - people[row] * is_inside, sizes[group] - is_inside
        adds_up = np.isclose(people[row], others, rtol=_ROUNDING if us and group else 0)
        if us and group:
            has_namesake = not is_round and state not in with_suffix and us_codes([(us, name)])[0]
            found[row] = adds_up or (count > 0 and not has_namesake)
        else:  # so the names must say that the others are its counties
            are_its = not us or all(us_codes([(us, each) for each in names[:9] if each != name]))
            found[row] = are_its and count > 1 and (adds_up or bool(us and people[row] > others))
        if found[row]:
            done.add(state)
    return found
