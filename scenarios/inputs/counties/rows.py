"""Which rows of a county table are counties, and what their codes are."""

import re
import unicodedata
from dataclasses import replace
from functools import singledispatch

import numpy as np
import pandas as pd

from ....base.errors import first_few
from ....base.kernels import Floats
from ....layers.counties import Counties
from ...reading.columns import simplified
from ...reading.county_names import name_and_state, state_code
from ...reading.numbers import is_missing
from ...reading.table import Table
from .builtin import are_us_counties, us_centres, us_codes
from .places import TOTAL, as_digits, name_as_county
from .strata import add_up_strata, refuse_repeat
from .totals import drop_totals, labels_of

_FEWEST_TO_ROUND = 500  # smaller fractions are likelier thousands or millions
_FRACTION = r"[.,](?:\d\d?|\d{4,})$|\d{4}[.,]|[.,]\d+[eE]"  # 1.234 may be a thousand and more
_GROUPED = "^([0-9][0-9]?)[.\u00a0\u202f]([0-9]{3})$"
_FOOTNOTE = r"([a-z]{2}) ?(?:\[\w{1,3}\]|\(\d\d?\)|\d\d?/|" + "[*\u2020\u2021\u00b9\u00b2\u00b3]+)$"


def prefer_latest_estimate(table: Table) -> None:
    """The Census Bureau's tables of estimates have a column for each year, and go by the last."""
    years = {
        name.upper(): place
        for place, name in table.spare().items()
        if re.fullmatch(r"(popestimate|populationestimates?asofjuly1)\d{4}", simplified(name))
    }
    if years and "population" not in (table.settings.columns or {}):
        table.places["population"] = years[max(years)]
        if len(years) > 1:
            table.note(
                f"the population is {table.heading('population')}, the latest estimate. Choose "
                f"another with {table.key}.columns.population."
            )


def settle_codes(table: Table) -> None:
    """Leave one row for each county, with its code in `county` and a whole population."""
    name_as_county(table)
    if "county" not in table and "id" in table:
        table.places["county"] = table.places.pop("id")
    table.require("county", "population")
    _strip_marks(table)
    codes = as_digits(table["county"]).str.replace(r"^\d{7}US", "", regex=True)
    is_fips = re.search("fips|geoid", simplified(table.heading("county")))
    if is_fips:
        if codes.str.fullmatch(_GROUPED).all():
            codes = ungrouped(table, codes)
        codes = codes.str.replace(r"^(\d{4})$", r"0\1", regex=True)
    table["county"] = codes
    _settle_spellings(table)
    is_whole = not table["population"].str.contains(_FRACTION).any()
    people = table.numbers("population", most=1e10, whole=is_whole, default=0)
    is_split = table["county"].duplicated().any()
    if is_split:  # an empty cell must not pass for nobody in a sum
        is_place = ~table["county"].str.fullmatch(f"(?:{TOTAL})?", case=False).to_numpy(bool)
        table.refuse("population", is_missing(table["population"]) & is_place, "must be a number")
    people = drop_totals(table, add_up_strata(table, people))
    if (people % 1).any() and np.median(people) >= _FEWEST_TO_ROUND:
        table.refuse("population", is_missing(table["population"]), "must be a number")
        table.note(f"{np.count_nonzero(people % 1):,} populations are rounded to whole people.")
        table.set_numbers("population", np.floor(people + 0.5))
    elif is_split:
        table.set_numbers("population", people)
    _code_by_name(table)
    codes = table.text("county")
    if "name" in table:  # other tables will say "Kent County" for "Kent County, Maryland"
        parts = [name_and_state(name) for name in table["name"]]
        if all(state for _, state in parts):
            table["name"] = pd.Series([name for name, _ in parts], codes.index, codes.dtype)
    if (repeated := codes.duplicated().to_numpy()).any():
        refuse_repeat(table, int(np.argmax(repeated)), [table.places["county"]])


@singledispatch
def ungrouped(table: Table, codes: "pd.Series[str]") -> "pd.Series[str]":
    """A spreadsheet writes 24001 as 24.001 in some countries."""
    return codes.str.replace(_GROUPED, r"\1\2", regex=True)


def _strip_marks(table: Table) -> None:
    """The dots that indent a name, and the signs of its footnotes."""
    for column in ("county", "name"):
        if column in table:
            bare = table[column].str.replace(r"^\.+ *([^0-9.])", r"\1", regex=True)
            bare = bare.str.replace(_FOOTNOTE, r"\1", regex=True)
            if (bare != table[column]).any():
                take_unmarked(table, column, bare)


@singledispatch
def take_unmarked(table: Table, column: str, bare: "pd.Series[str]") -> None:
    table[column] = bare


def _settle_spellings(table: Table) -> None:
    """North and NORTH are one county where counties have several rows, and a doubt elsewhere."""
    codes, first = table["county"], dict[str, str]()
    usual = {
        code: first.setdefault(unicodedata.normalize("NFKC", code).casefold().rstrip("."), code)
        for code in codes.value_counts(sort=False).sort_values(ascending=False, kind="stable").index
    }
    if not (pairs := [f"{code} and {other}" for code, other in usual.items() if code != other]):
        return
    if codes.duplicated().any():
        table["county"] = codes.map(usual).astype(codes.dtype)
        table.note(f"these are taken as one county: {first_few(pairs)}.")
    else:
        table.note(f"these are spelt almost alike, and taken as two counties: {first_few(pairs)}.")


def _code_by_name(table: Table) -> None:
    """US counties without a code get theirs. One that is not known keeps its name for a code."""
    codes, texts = table["county"], labels_of(table)
    states = table["state"] if "state" in table else [""] * len(table)
    places = [
        (suffix or state_code(state), name)
        for (name, suffix), state in zip(map(name_and_state, texts), states, strict=True)
    ]
    found = pd.Series(us_codes(places), codes.index, codes.dtype)
    is_number = codes.str.fullmatch(r"\d+")
    if is_number.any():
        is_us = ~np.isnan(us_centres(codes[is_number].str.zfill(5).tolist())[:, 0])
        if (codes == "").any() and is_us.mean() >= 0.5:
            table.note(
                f"these have no code, and go by name: {first_few(list(texts[codes == '']))}."
            )
            table["county"] = codes.where(codes != "", found.where(found != "", texts))
    elif (found != "").any():
        take_us_codes(table, texts, found)


@singledispatch
def take_us_codes(table: Table, texts: "pd.Series[str]", found: "pd.Series[str]") -> None:
    unknown = (found == "").to_numpy(bool)
    if "name" not in table or table.places["name"] == table.places["county"]:
        table.places.pop("name", None)
        table["name"] = texts
    table["county"] = found.where(~unknown, texts)
    table.note("the counties are given their US codes by name and state.")
    if unknown.any():
        table.note(f"no US code is known for {first_few(texts[unknown].tolist())}.")


def as_us_counties(counties: Counties, table: Table) -> Counties:
    """US counties get back their leading zeros, and the built-in centres where they have none."""
    codes = tuple(
        code.zfill(5) if re.fullmatch(r"\d{4}", code) else code for code in counties.codes
    )
    names = tuple(
        new if name == old else name
        for name, old, new in zip(counties.names, counties.codes, codes, strict=True)
    )
    padded = replace(counties, codes=codes, names=names)
    lacking = np.isnan(counties.centres[:, 0])
    if (codes == counties.codes and not lacking.any()) or len(set(codes)) < len(codes):
        return counties
    centres = us_centres(codes)
    if np.isnan(centres).any() and not are_us_counties(padded):
        return counties
    return with_us_centres(table, counties, padded, centres)


@singledispatch
def with_us_centres(
    table: Table, counties: Counties, padded: Counties, centres: Floats
) -> Counties:
    """`padded` are the counties with their leading zeros, and `centres` the built-in ones."""
    codes, lacking = padded.codes, np.isnan(counties.centres[:, 0])
    if codes != counties.codes:
        table.form.append("codes given back their leading zero")
    filled = lacking & ~np.isnan(centres[:, 0])
    if not (filled.any() and are_us_counties(padded)):
        return padded
    some = "" if lacking.all() else f" for {first_few(np.array(codes)[filled].tolist())}"
    table.note(f"there are no lat and lon{some}, so the built-in centres of US counties are used.")
    return replace(padded, centres=np.where(filled[:, None], centres, counties.centres))
