"""County tables with a row for each age, sex or other stratum of a county."""

import re

import numpy as np
import pandas as pd

from ....base.errors import InputError, first_few
from ....base.kernels import Flags, Floats, Ints
from ...reading.columns import simplified
from ...reading.county_names import folded, state_code
from ...reading.numbers import parsed
from ...reading.strata import bands, means_everyone, names_age, names_stratum, parts_by_group
from ...reading.table import Table

AGE_SHARES = ("share_0_17", "share_18_64", "share_65_plus")

_OWN_STRATUM = "(origin|urban(rural)?|rural(urban)?|urbanicity)(code|status|class|category)?"
_LABELS = ("county", "name", "state", "id", "age", "stratum", "population")


def add_up_strata(table: Table, people: Floats) -> Floats:
    """Leave one row for each county, and give its people. True repeats are refused."""
    keys = [table.places[each] for each in ("county", "state") if each in table]
    if "name" in table and (table["county"] == "").any():
        keys.append(table.places["name"])
    keys = list(dict.fromkeys(keys))
    if not table.cells.duplicated(keys).any():
        return people
    strata, ages = _strata(table)
    repeated = table.cells.duplicated([*keys, *strata]).to_numpy()
    if not strata or repeated.any():
        if not strata and _only_totals_repeat(table, repeated):
            return people
        refuse_repeat(table, int(np.argmax(repeated)), [*keys, *strata])
    table.also_used.update(strata)
    has_total = False
    for place in strata:
        county = table.cells.groupby(keys, sort=False).ngroup().to_numpy()
        kept = _without_totals(table, place, county, people)
        has_total |= place in ages and not kept.all()
        table.keep(kept)
        people = people[kept]
    county = table.cells.groupby(keys, sort=False).ngroup().to_numpy()
    _require_own_numbers(table, county, people)
    rows, totals = len(table), np.bincount(county, people)
    merged = _other_columns(table, county, people)
    if ages and not any(column in table for column in AGE_SHARES):
        merged |= _age_shares(table, ages, county, people, has_total)
    table.keep(~pd.Index(county).duplicated())
    for column, values in merged.items():
        table.set_numbers(column, values)
    names = " and ".join(table.header[place] for place in strata)
    table.note(f"{rows:,} rows, split by {names}, are added up to {len(table):,} places.")
    return np.asarray(totals, np.float64)


def _strata(table: Table) -> tuple[list[int], list[int]]:
    """The columns that split a county, and those of them that hold ages."""
    spare = table.spare()
    ages = [place for place, name in spare.items() if names_age(name)]
    ages = [table.places["age"]] if "age" in table else ages
    others = [
        place
        for place, name in spare.items()
        if (names_stratum(name) and not names_age(name))
        or re.fullmatch(_OWN_STRATUM, simplified(name))
    ]
    return [*ages, *others, *([table.places["stratum"]] if "stratum" in table else [])], ages


def _only_totals_repeat(table: Table, repeated: Flags) -> bool:
    """Or a state and its county of the same name. Those are told apart later."""
    return all(
        not code or means_everyone(code) or folded(code) in ("sum", "statewide") or state_code(code)
        for code in table["county"][repeated].unique()
    )


def refuse_repeat(table: Table, row: int, keys: list[int]) -> None:
    """Names a column that tells the two rows apart, and the key that keeps one or adds them up."""
    cells = table.cells
    first = cells[(cells[keys] == cells[keys].iloc[row]).all(axis=1)].iloc[0]
    others = [*table.spare(), *([table.places["state"]] if "state" in table else [])]
    differ = [place for place in others if first[place] != cells[place].iloc[row]]
    advice = "Remove one of the two rows."
    if differ:
        place = min(differ, key=lambda each: (each in table.spare(), cells[each].nunique()))
        name = table.header[place]
        advice = (
            f'Keep one {name} with {table.key}.where = {{ "{name}" = "{cells[place].iloc[row]}" }}.'
        )
        if place in table.spare() and not re.search("year|date|time|period", simplified(name)):
            advice += (
                f' If its rows are parts of a county, set {table.key}.columns.stratum = "{name}".'
            )
    table.fail(row, f"county '{table['county'].iloc[row]}' is listed twice. {advice}")


def _without_totals(table: Table, place: int, county: Ints, people: Floats) -> Flags:
    """A stratum such as "All ages" goes. Where the others do not add up to it, it alone stays."""
    level, texts = pd.factorize(table.cells[place])
    for number, text in enumerate(texts):
        is_named = means_everyone(text)
        if not (is_named or (text in ("", "0", "99", "999") and len(texts) > 2)):
            continue
        own = level == number
        whole, parts = (np.bincount(county, people * rows) for rows in (own, ~own))
        has_whole, has_parts = (np.bincount(county, rows) > 0 for rows in (own, ~own))
        both = has_whole & has_parts
        adds_up = np.isclose(whole, parts, rtol=0.001, atol=2 * is_named)[both].all()
        if both.any() and adds_up:
            table.note(f"left out the rows whose {table.header[place]} is '{text}', as totals.")
            return np.asarray(~own | ~has_parts[county])
        if both.any() and is_named:
            table.note(
                f"only the rows whose {table.header[place]} is '{text}' are read: they hold "
                f"{whole[both].sum():,.0f} people, and the others {parts[both].sum():,.0f}."
            )
            return np.asarray(own | ~has_whole[county])
    return np.ones(len(table), bool)


def _require_own_numbers(table: Table, county: Ints, people: Floats) -> None:
    """A table of something else by stratum may repeat the county's population in every row."""
    if len(county) == county.max() + 1 or _varies(people, county).any():
        return
    for place, name in table.spare().items():
        values = parsed(table.cells[place], ".")
        if not np.isnan(values).any() and _varies(values, county).any():
            raise InputError(
                f"{table.name}: {table.heading('population')} is the same in all the rows of a "
                f"county, while {name} is not. Keep one row for each with {table.key}.where."
            )


def _varies(values: Floats, county: Ints) -> Flags:
    return (pd.Series(values).groupby(county).transform("nunique") > 1).to_numpy()


def _other_columns(table: Table, county: Ints, people: Floats) -> dict[str, Floats]:
    """Counts are added up and shares averaged. All else must hold for the whole county."""
    merged: dict[str, Floats] = {}
    columns = [column for column in table.places if column not in _LABELS]
    given = {column: table.numbers(column, -np.inf, default=np.nan) for column in columns}
    ages = np.nansum([given[each] for each in AGE_SHARES if each in given] or [0 * people], axis=0)
    are_counts = ages.max() > 101 or np.allclose(ages, people)
    for column, values in given.items():
        varies = _varies(values, county)
        merged[column] = np.array(pd.Series(values).groupby(county).first(), float)
        is_count = are_counts and (ages <= 1.05 * people).all()
        if (column == "households" and varies.any()) or (column in AGE_SHARES and is_count):
            merged[column] = np.array(pd.Series(values).groupby(county).sum(min_count=1), float)
        elif column in AGE_SHARES and varies.any():
            weighted = np.bincount(county, values * people) / np.bincount(county, people)
            merged[column] = weighted.astype(np.float64)
        else:
            table.refuse(column, varies, "must be the same in all the rows of a county")
    return merged


def _age_shares(
    table: Table, places: list[int], county: Ints, people: Floats, had_total: bool
) -> dict[str, Floats]:
    place = max(places, key=lambda each: table.cells[each].str.contains(r"\D").any())
    (level, texts), name = pd.factorize(table.cells[place]), table.header[place]
    spans = bands(list(texts))
    known = ~np.isnan(spans[:, 0])
    if known.any() and all(text.isdigit() for text in texts[known]):
        starts = np.sort(spans[known, 0])
        if had_total and simplified(name) == "agegrp" and starts.tolist() == [*range(1, 19)]:
            spans = 5 * (spans - 1)  # the Census Bureau's codes
        elif starts[-1] < 65:
            known[:] = False  # codes of some other kind
        elif starts[0] == 0:  # each begins a band
            spans[known, 1] = np.append(starts, np.inf)[starts.searchsorted(spans[known, 0]) + 1]
    if known.sum() < 2:
        table.note(
            f"{name} ({first_few(list(texts))}) does not give ages, so they are the default."
        )
        return {}
    rows = pd.DataFrame({"county": county, "low": spans[level, 0], "high": spans[level, 1]})
    rows = rows.dropna().drop_duplicates().sort_values(["county", "low"])
    if (overlaps := rows.low < rows.groupby("county").high.shift()).any():
        row = int(rows.index.to_numpy()[np.argmax(overlaps)])
        table.fail(
            row,
            f"{name} '{texts[level[row]]}' overlaps another band, so the rows cannot be "
            f"added up. List the bands to keep in {table.key}.where.",
        )
    parts = np.nan_to_num(parts_by_group(spans))
    if split := list(texts[known & (parts.max(axis=1) < 1)]):
        table.note(f"the ages {first_few(split)} are split evenly by years between two groups.")
    if unknown := people[~known[level]].sum():
        table.note(
            f"{unknown:,.0f} of {people.sum():,.0f} people ({unknown / people.sum():.1%}) have no "
            f"known age ({first_few(list(texts[~known]))}), and get the ages of the others."
        )
    counts = np.array([np.bincount(county, people * part[level]) for part in parts.T])
    shares = counts / np.where(counts.any(axis=0), counts.sum(axis=0), np.nan)
    return dict(zip(AGE_SHARES, shares, strict=True))
