"""What each place in a table of counts is to the scenario.

A place is one of its counties, a total, a part of a region that is no county, or outside. Totals
and such parts count only if the scenario has all of their region. If nothing is the scenario's,
the user may pick a place as its total.
"""

import copy
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....base.errors import InputError, first_few
from ....base.kernels import Ints
from ....layers.counties import Counties
from ...reading.columns import simplified
from ...reading.county_names import bare_code, folded, name_and_state, short_name, state_code
from ...reading.table import Table
from ..counties.builtin import are_us_counties, codes_by_state, us_county_names, whole_states
from ..counties.places import TOTAL, locate, located, name_as_county
from .words import PLACE, is_stratum, key_of

# In place of a county's number.
OUTSIDE = -1
UNASSIGNED = -2  # of the scenario's region, but of no known place in it
WHOLE = -3  # the scenario's total, or one of its states'
AREA = -4  # reports in place of some counties, as New York City does
SHARED = -5  # unassigned or an area, in a region that the scenario covers only in part
SUM = -6  # repeats other rows
UNUSED = (OUTSIDE, SHARED, SUM)

_NOWHERE = re.compile(
    r"|(county )?(unassigned|unknown|missing|pending|not reported|other|na|n a)( county)?"
    r"|.*unallocated.*|out of .*|desconocido|unbekannt|.*indefinid[oa]s?|caso sem localizacao.*"
)
_JHU_UNASSIGNED = re.compile(r"[89]00\d\d")  # ends in the state's code
_NATION = ("us", "usa", "united states", "united states of america", "national", "nation")
_NEW_YORK_CITY = ("nyc", "new york city")  # which the CDC lists beside the rest of its state


@dataclass(frozen=True, eq=False)
class Places:
    """`listed` has label, county, region, is_area and alias_of, first for the scenario's counties.

    A state may stand under two names. The second is a `SUM`, and the alias of the first.
    """

    of_rows: Ints
    listed: pd.DataFrame


@dataclass(frozen=True)
class _States:
    """The US states in which the scenario has counties, and those that it has whole."""

    touched: set[str]
    whole: set[str]

    def make_up_scenario(self, region: str) -> bool:
        return region in self.touched and self.touched <= self.whole


def places_of(table: Table, counties: Counties, are_headings: bool = False) -> Places:
    """`are_headings` if the table lists the names of columns, which need not all be places."""
    is_us = are_us_counties(counties)
    regions = [code[:2] if is_us else "" for code in counties.codes]
    states = _States(set(regions) - {""}, whole_states(counties) if is_us else set())
    _settle_columns(table, counties, is_us)
    of_rows: Ints = np.zeros(len(table), np.int64)
    found = _frame([("", WHOLE, "")])
    if columns := [column for column in ("county", "name", "state") if column in table]:
        keys = pd.DataFrame({column: table[column] for column in columns})
        of_rows = keys.groupby(columns, sort=False).ngroup().to_numpy()
        distinct = copy.copy(table)
        distinct.keep(~keys.duplicated().to_numpy())
        if "county" in table:
            found = _placed(_of_counties(distinct, counties, states), states, are_headings)
        else:
            found = _of_states(distinct["state"].tolist(), states)
        if not ((found.county >= 0) | (found.county == WHOLE)).any():
            _require_chosen(distinct, found, counties, states.touched)
            found = found.assign(county=WHOLE, region="")
    own = _frame(list(zip(counties.names, range(len(counties)), regions, strict=True)))
    if not is_us:
        own["region"] = own.county.map(found.groupby("county").region.first()).fillna("")
    number = np.where(found.county >= 0, found.county, len(own) + np.arange(len(found)))
    is_state = (found.county == WHOLE) & (found.region != "")
    is_state &= ~found.label.map(folded).isin(_NEW_YORK_CITY)
    first = pd.Series(number).groupby(found.region.where(is_state)).transform("first")
    found["alias_of"] = first.where(first != number)
    found.loc[found.alias_of.notna(), "county"] = SUM
    others = found.assign(county=found.county.where(found.county < 0, OUTSIDE))
    return Places(number[of_rows], pd.concat([own, others], ignore_index=True))


def _frame(places: list[tuple[str, int, str]]) -> pd.DataFrame:
    frame = pd.DataFrame(places, columns=["label", "county", "region"])
    return frame.assign(is_area=frame.county == AREA)


def _of_states(names: list[str], states: _States) -> pd.DataFrame:
    """They are the scenario's total only if all of its states are listed."""
    regions = [_state_of(name) for name in names]
    places = []
    for name, region in zip(names, regions, strict=True):
        is_own = states.make_up_scenario(region) and states.touched <= set(regions)
        places.append((name, SUM if _is_total(name) else WHOLE if is_own else OUTSIDE, region))
    return _frame(places)


def _of_counties(table: Table, counties: Counties, states: _States) -> pd.DataFrame:
    codes, names, in_states = (
        table[column].tolist() if column in table else [""] * len(table)
        for column in ("county", "name", "state")
    )
    is_us, county = bool(states.touched), locate(table, "county", counties)
    has_codes = "name" in table and table.places["name"] != table.places["county"]
    shows_us = "state" in table or any(map(_is_county_code, codes))
    # A few names among many may be chance: Lebanon is a county too, and Georgia a country.
    are_few = len(codes) >= 20 and (county >= 0).sum() < min(len(counties) / 5, len(codes) / 10)
    if is_us and not shows_us and are_few:
        county = np.full(len(codes), OUTSIDE)
    may_name_states = is_us and (shows_us or (county >= 0).any())
    places = []
    for number, code, name, state in zip(county.tolist(), codes, names, in_states, strict=True):
        text, digits = name or code, bare_code(code.removeprefix("USA-"))
        region = _us_region(digits, state) if is_us else folded(state)
        if number < 0 and not region and may_name_states:
            region = _state_named(digits, name)
        lacks_code = has_codes and not code
        kind = number if number >= 0 else _kind(text, digits, name, region, lacks_code, states)
        places.append((f"{text} ({state})".strip() if state else text, kind, region))
    return _frame(places)


def _kind(text: str, digits: str, name: str, region: str, lacks_code: bool, states: _States) -> int:
    """Of a place that is none of the scenario's counties."""
    if digits.zfill(5) in codes_by_state().get(region, ()):
        return OUTSIDE  # a county, whatever it is called
    if _is_nowhere(digits, name, text, bool(states.touched)):
        return UNASSIGNED
    if _is_total(text) or (states.touched and region and region == _state_named(digits, name)):
        return WHOLE if states.make_up_scenario(region) else SUM
    is_within = region in (states.touched if _is_county_code(digits) else states.whole)
    return AREA if is_within or lacks_code else OUTSIDE


def _placed(found: pd.DataFrame, states: _States, are_headings: bool) -> pd.DataFrame:
    """Areas and unassigned events are the scenario's only if all of their region is."""
    outside = found[found.county == OUTSIDE]
    if are_headings and states.touched:  # a column such as "Tests" shows no other region
        names = outside.label.map(lambda label: short_name(name_and_state(label)[0]))
        outside = outside[(outside.region != "") | names.isin(us_county_names())]
    partial = (states.touched | set(outside.region)) - states.whole
    if partial or len(outside):
        partial.add("")  # a row that names no region could be of any
    near = states.touched | set(found.region[found.county >= 0]) | {""}
    is_loose = found.county.isin([AREA, UNASSIGNED])
    found.loc[is_loose & found.region.isin(partial), "county"] = SHARED
    found.loc[is_loose & ~found.region.isin(near), "county"] = OUTSIDE
    return found


def _us_region(digits: str, state: str) -> str:
    if state or not _is_county_code(digits):
        return state_code(state) or folded(state)
    return digits[-2:] if _JHU_UNASSIGNED.fullmatch(digits) else digits.zfill(5)[:2]


def _state_named(digits: str, name: str) -> str:
    """By its name, or by a code such as 24 or 24000 where there is none."""
    return state_code(name or digits.removesuffix("000")) or ""


def _state_of(text: str) -> str:
    return "36" if folded(text) in _NEW_YORK_CITY else state_code(text) or ""


def _is_total(text: str) -> bool:
    return bool(re.fullmatch(TOTAL, text, re.IGNORECASE)) or folded(text) in _NATION


def _is_nowhere(digits: str, name: str, text: str, is_us: bool) -> bool:
    by_code = not name and re.fullmatch(r"0|\d\d?999", digits)
    return bool(
        _NOWHERE.fullmatch(folded(text)) or by_code or (is_us and _JHU_UNASSIGNED.fullmatch(digits))
    )


def _is_county_code(text: str) -> bool:
    return bool(re.fullmatch(r"\d{4,5}", bare_code(text)))


def _settle_columns(table: Table, counties: Counties, is_us: bool) -> None:
    """A table of states is left with `state` alone, and any other with `county` if it has one."""
    has_counties = "county" in table or "name" in table
    if "state" in table and ((table["state"] == "").all() or not (is_us or has_counties)):
        del table.places["state"]
    if not has_counties and "state" not in table:
        for place, heading in table.spare().items():
            is_place = PLACE.fullmatch(simplified(heading))
            if is_place and are_places(table.cells[place].unique().tolist(), counties):
                table.places["county"] = place
                break
    first = next((column for column in ("county", "name") if column in table), None)
    if is_us and first and _lists_states(table, first, counties):
        table.places.setdefault("state", table.places[first])
        table.also_used.update(
            table.places.pop(each) for each in ("county", "name") if each in table
        )
    name_as_county(table)


def are_places(texts: list[str], counties: Counties, fewest_states: int = 1) -> bool:
    """Whether any is a county of the scenario, or most are states of its nation."""
    is_own = located(texts, [""] * len(texts), counties) >= 0
    are_states = are_us_counties(counties) and len(texts) >= fewest_states and _are_states(texts)
    return bool(is_own.any()) or are_states


def _are_states(texts: list[str]) -> bool:
    named = [text for text in texts if text and folded(text) not in _NATION]
    known = [bool(_state_of(text)) for text in named]
    return any(known) and sum(known) >= 0.7 * len(named) and not any(map(_is_county_code, named))


def _lists_states(table: Table, column: str, counties: Counties) -> bool:
    """So that the state of Washington is never taken for a county of that name."""
    texts = table[column].unique().tolist()
    if not _are_states(texts):
        return False
    if "state" not in table:
        is_own = located(texts, [""] * len(texts), counties) >= 0
        return not is_own.all() and "county" not in simplified(table.heading(column))
    pairs = pd.DataFrame({"own": table[column], "state": table["state"]}).drop_duplicates()
    return all(state_code(own) == state_code(state) for own, state in pairs.to_numpy())


def _require_chosen(table: Table, found: pd.DataFrame, counties: Counties, ours: set[str]) -> None:
    """No place is known to be the scenario's. The user may say that those left are its total."""
    column = "county" if "county" in table else "state"
    shown = "name" if "name" in table else column
    texts = table[column].unique().tolist()
    regions = set(found.region) & codes_by_state().keys() if ours else set()
    picked = {simplified(each) for each in table.settings.where or {}}
    is_picked = any(simplified(table.heading(each)) in picked for each in (column, shown))
    has_sum = (found.county == SUM).any()
    if len(found) == 1:
        is_picked |= any(PLACE.fullmatch(each) and not is_stratum(each) for each in picked)
        is_chosen = is_picked or has_sum or (column == "state" and regions == ours)
    else:
        is_chosen = is_picked and not has_sum
    is_nation = any(folded(text) in _NATION for text in texts)
    if is_chosen and regions <= ours and not (is_nation and 0 < len(ours) < len(codes_by_state())):
        table.note(f"the counts of {first_few(texts)} are taken as the scenario's total.")
        return
    if column == "state":
        message = (
            f"{table.name} has totals for {first_few(texts)}, and the scenario's counties do not "
            "make up any of these."
        )
    else:
        message = (
            f"{table.name}: no row is of the scenario's counties. It has {first_few(texts)}, and "
            f"the scenario {first_few(counties.codes)}."
        )
    could_be = found.region.isin(ours) if regions else found.county != SUM
    if example := next(filter(None, table[shown][could_be.to_numpy()]), None):
        message += (
            " To take one place as the scenario's total, pick it, as in "
            f'{table.key}.where.{key_of(table.heading(shown))} = "{example}".'
        )
    raise InputError(message)
