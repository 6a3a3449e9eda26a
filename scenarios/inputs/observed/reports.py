"""An observed table, long or wide, as one row for each date, place and measure."""

import datetime
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....base.dates import is_date
from ....base.errors import InputError, first_few
from ....base.kernels import Flags, Floats
from ....layers.counties import Counties
from ...reading.columns import Vocabulary, candidates, simplified
from ...reading.numbers import is_missing, parsed
from ...reading.table import Table
from .areas import UNUSED, Places, are_places, places_of
from .days import are_undated, as_dates, date_weeks, dates_of
from .editions import cut_after
from .new_events import missing_is_zero
from .strata import added_columns
from .words import (
    BOOKKEEPING,
    COLUMNS,
    MEASURES,
    OTHER_DISEASE,
    PLACE,
    is_count,
    key_of,
    measure_hinted,
    measure_named,
    named_kind,
)

_ANY_MEASURE = "cases, admissions or deaths"


def reports(
    table: Table, counties: Counties, measure: str | None, until: datetime.date | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows, and the places that they number.

    A row has date, place, measure, heading, row, and value (NaN if not given). The series of a
    place that is not used may be cut to its last value, with the sum of them all in `summed`.
    """
    table.recognise(_vocabulary(table, measure))
    date_weeks(table)
    dated = [place for place, name in table.spare().items() if is_date(name)]
    if "date" not in table and not dated:
        table.require("date")
    if until:
        dated = cut_after(table, until, dated)
    if "date" not in table:
        return _column_for_each_date(table, dated, counties, measure)
    columns = [name for name in MEASURES if name in table]
    if "count" in table and (not columns or "count" in (table.settings.columns or {})):
        columns = ["count"]
    if not {"county", "name"} & table.places.keys() and columns in ([], ["count"]):
        spare = _spare_numbers(table)
        if are_places(list(spare.values()), counties, fewest_states=2):
            return _column_for_each_place(table, spare, counties, measure)
    if columns != ["count"]:
        table.places.pop("count", None)
    if not columns or (measure and measure not in columns and columns != ["count"]):
        refuse_missing(table, measure, columns)
    for column in columns:
        _note_doubts(table, column)
    places = places_of(table, counties)
    used = _is_used(places)
    common = {"place": places.of_rows, "row": table.cells.index, "date": _dates(table, used)}
    parts = []
    for column in columns:
        names, headings = (
            _measures(table, measure, table.heading(column))
            if column == "count"
            else (np.full(len(table), column, object), table.heading(column))
        )
        needed = used & ((names == measure) if measure else (names != ""))
        values = _counts(table, column, needed)
        for place in _further_parts(table, column):
            more = _counts(table.stacked([place], column), column, needed)
            if missing_is_zero(table):
                values, more = np.nan_to_num(values), np.nan_to_num(more)
            values = values + more
            table.note(f"{table.header[place]} is added to {table.heading(column)}.")
        parts.append(pd.DataFrame(common).assign(measure=names, heading=headings, value=values))
    return pd.concat(parts, ignore_index=True), places.listed


def _note_doubts(table: Table, column: str) -> None:
    heading = table.heading(column)
    if column == "admissions" and "hospitali" in heading.lower():
        table.note(f"{heading} is taken as admissions, not as beds in use.")
    if column in MEASURES and (hinted := measure_hinted(heading)) not in (None, column):
        table.note(f"{heading} is read as {column}, but its name suggests {hinted}.")
    others = [
        name
        for name in table.spare().values()
        if OTHER_DISEASE.search(name.lower()) and measure_hinted(name) == column
    ]
    if others and column not in (table.settings.columns or {}):
        table.note(
            f"the {column} are those of {heading}. For another disease, such as that of "
            f"{min(others, key=len)}, set {table.key}.columns.{column}."
        )


def _dates(table: Table, used: Flags | bool = True) -> NDArray[np.datetime64]:
    """Rows of no date may be as many as those of one date. More suggest merged cells."""
    undated, dates = are_undated(table), table["date"]
    is_like_a_date = (undated & used).sum() <= dates[~undated & used].value_counts().max()
    return dates_of(table, used & ~undated if is_like_a_date else used)


def _further_parts(table: Table, column: str) -> list[int]:
    """Columns that `add_up` lists beside the measure's own, such as children's admissions."""
    listed = added_columns(table)
    own = [name for name in MEASURES if table.places.get(name) in listed]
    return [
        place
        for place, heading in table.spare().items()
        if column in own and place in listed and (len(own) == 1 or measure_named(heading) == column)
    ]


def _vocabulary(table: Table, measure: str | None) -> Vocabulary:
    """Doubt about a measure that is not wanted stops nothing."""
    header, given = dict(enumerate(table.header)), table.settings.columns or {}
    unclear = [
        name
        for name in MEASURES
        if measure not in (None, name)
        and name not in given
        and len(candidates(COLUMNS.patterns(name), header)) > 1
    ]
    return Vocabulary({name: each for name, each in COLUMNS.names.items() if name not in unclear})


def _spare_numbers(table: Table) -> dict[int, str]:
    """The spare columns that could hold counts."""
    found = {}
    for place, name in table.spare().items():
        cells = table.cells[place]
        cells = cells[~is_missing(cells)].iloc[:200]
        is_numeric = len(cells) > 0 and np.isfinite(_roughly(cells)).mean() > 0.5
        if is_numeric and not BOOKKEEPING.fullmatch(simplified(name)):
            found[place] = name
    return found


def refuse_missing(table: Table, measure: str | None, held: list[str]) -> NoReturn:
    """Lists the columns that could be meant, and proposes one only where its name fits."""
    spare = [
        name
        for place, name in _spare_numbers(table).items()
        if is_count(name)
        and (measure_hinted(name) or not PLACE.fullmatch(simplified(name)))
        and not (_roughly(table.cells[place].iloc[:200]) % 1 > 0).any()
    ]
    likely = _likeliest(spare, measure)
    message = f"{table.name} has no {measure or _ANY_MEASURE} for the scenario."
    message += f" It holds {' and '.join(held)}." if held else ""
    if spare and "date" in table:
        listed = first_few(list(dict.fromkeys([*likely, *spare])), 8)
        key = f"{table.key}.columns"
        if likely:
            message += (
                f" The columns that could be meant are {listed}. Name one, as in "
                f'{key}.{measure_hinted(likely[0])} = "{likely[0]}".'
            )
        else:
            keys = measure or "cases, .admissions or .deaths"
            message += f" If one of {listed} counts them, name it with {key}.{keys}."
        kinds = [(measure_hinted(name), OTHER_DISEASE.findall(name.lower())) for name in likely]
        if likely and kinds[0] in kinds[1:]:
            message += f" If it is the sum of several, also list them all in {table.key}.add_up."
    elif not held:
        message += f" Its columns are {first_few(table.header, 12)}."
    raise InputError(message)


def _likeliest(names: list[str], measure: str | None) -> list[str]:
    """Those that suggest the measure, or any. Another disease than COVID-19 comes last."""
    wanted = [measure] if measure else MEASURES
    fitting = [name for name in names if measure_hinted(name) in wanted]
    return sorted(fitting, key=lambda name: bool(OTHER_DISEASE.search(name.lower())))


def _is_used(places: Places) -> Flags:
    return np.asarray(~places.listed.county.isin(UNUSED).to_numpy()[places.of_rows])


def _column_for_each_date(
    table: Table, dated: list[int], counties: Counties, measure: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    dates = as_dates([table.header[place] for place in dated], table)
    if np.isnat(dates).any():
        odd = table.header[dated[int(np.argmax(np.isnat(dates)))]]
        raise InputError(f"{table.name}: the column '{odd}' is not a date like the others.")
    table.form.append(f"wide, with a column for each of {len(dated):,} dates")
    table.also_used.update(dated)
    places = places_of(table, counties)
    names, headings = _measures(table, measure, "")
    common = pd.DataFrame(
        {"place": places.of_rows, "row": table.cells.index, "measure": names, "heading": headings}
    )
    used = _is_used(places) & (names != "")
    own = common.iloc[np.tile(np.flatnonzero(used), len(dated))].assign(
        date=dates.repeat(used.sum()),
        value=_counts(table.stacked(dated, "count"), "count", np.tile(used, len(dated)), False),
    )
    others, summed, last = table.cells[~used], np.zeros((~used).sum()), np.zeros((~used).sum())
    for place in np.array(dated)[np.argsort(dates)] if len(others) else ():
        values = _roughly(others[place])
        summed, last = summed + np.nan_to_num(values), np.where(np.isnan(values), last, values)
    rest = common[~used].assign(date=dates.max(), value=last, summed=summed)
    return pd.concat([own, rest] if len(rest) else [own], ignore_index=True), places.listed


def _column_for_each_place(
    table: Table, columns: dict[int, str], counties: Counties, measure: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    table.places.pop("count", None)  # their total
    cells = pd.DataFrame({0: pd.Series(list(columns.values()), dtype=table["date"].dtype)})
    headers = Table(table.name, ["place"], cells, table.notes, table.key)
    headers.places["county"] = 0
    places = places_of(headers, counties, are_headings=True)
    used = _is_used(places)
    table.form.append(f"wide, with a column for each of {used.sum():,} places")
    names, headings = _measures(table, measure, "")
    common = pd.DataFrame(
        {"date": _dates(table), "row": table.cells.index, "measure": names, "heading": headings}
    )
    stacked = table.stacked(list(columns), "count")
    rows = common.iloc[np.tile(np.arange(len(table)), len(columns))].assign(
        place=places.of_rows.repeat(len(table)),
        value=_counts(stacked, "count", used.repeat(len(table)) & np.tile(names != "", len(used))),
    )
    return rows.reset_index(drop=True), places.listed


def _counts(table: Table, column: str, needed: Flags, with_others: bool = True) -> Floats:
    """Only the cells that are needed must be sound. The others serve to say what is left out."""
    cells = table.cells
    table.keep(needed)
    own = table.numbers(column, -1e10, 1e10, whole=True, default=np.nan)
    table.cells = cells
    if not with_others:
        return own
    values = np.empty(len(table))
    values[needed], values[~needed] = own, _roughly(table[column][~needed])
    return values


def _roughly(cells: "pd.Series[str]") -> Floats:
    values = parsed(cells, ".")
    if (odd := ~(values % 1 == 0)).any():
        by_comma = parsed(cells[odd], ",")
        values[odd] = np.where(np.isnan(by_comma), values[odd], by_comma)
    return np.where(np.isfinite(values) & (values != -999), values, np.nan)


def _measures(
    table: Table, measure: str | None, heading: str
) -> tuple[NDArray[np.object_], NDArray[np.object_] | str]:
    """For a table whose columns do not name what they count: each row's measure, and its words."""
    if "measure" in table:
        numbers, texts = pd.factorize(table["measure"])
        named = _chosen(list(texts), table, measure)
        words = [text if named_kind(text) else f"{text} {heading}".strip() for text in texts]
        return np.array(named, object)[numbers], np.array(words, object)[numbers]
    by_name = measure_named(table.name)
    if by_name:
        table.form.append(f"{by_name}, by the file's name")
    elif measure is None:
        raise InputError(
            f"{table.name} does not say whether it counts {', '.join(MEASURES)}. Give --measure "
            "(measure= in Python)."
        )
    return np.full(len(table), by_name or measure, object), heading


def _chosen(texts: list[str], table: Table, measure: str | None) -> list[str]:
    """The measure that each label stands for, or "". New events are preferred to running totals."""
    heading = table.heading("measure")
    is_picked = simplified(heading) in map(simplified, table.settings.where or {})
    named = [((is_picked or is_count(text)) and measure_named(text)) or "" for text in texts]
    if is_picked and measure and not any(named):
        return [measure] * len(texts)
    new = {name for name, text in zip(named, texts, strict=True) if named_kind(text) == "new"}
    named = [
        "" if name in new and named_kind(text) in ("cumulative", "total") else name
        for name, text in zip(named, texts, strict=True)
    ]
    others = [text for text, name in zip(texts, named, strict=True) if not name]
    if others and (measure not in named if measure else not any(named)):
        key = f"{table.key}.where.{key_of(heading)}"
        if likely := _likeliest(others, measure):
            advice = f'Pick one, as in {key} = "{likely[0]}"'
        else:
            advice = f"If one of these counts them, pick it with {key}"
        raise InputError(
            f"{table.name} has no {measure or _ANY_MEASURE} under {heading}, which holds "
            f"{first_few(texts, 8)}. {advice}{'' if measure else ', and give --measure'}."
        )
    if others:
        table.note(f"left out the rows of {first_few(others)}.")
    return named
