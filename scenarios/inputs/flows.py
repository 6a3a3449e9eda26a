"""The forms that a mobility table takes: a list, a matrix, or the Census Bureau's neighbours."""

import re
from functools import singledispatch
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import InputError, first_few
from ...base.kernels import Floats, Ints
from ...layers.counties import Counties
from ..reading.columns import Vocabulary, candidates, simplified
from ..reading.county_names import AMBIGUOUS, bare_code
from ..reading.numbers import parsed
from ..reading.source import Source
from ..reading.table import Table
from .counties.builtin import are_us_counties
from .counties.places import TOTAL, as_counties, join_codes, locate, located

_HOME = "(home|ori|orig|origin|origen|from|source|residence|res)"
_WORK = "(work|workplace|dest|destination|destino|to|target|neighbou?r)"
_CODE = "(county)?(fips|geoid|code|id)"
_COUNTY = ("(county|cnty|co)(fips(code)?|fp|code)", "(county|cnty)(name)?")
_STATE = ("(state|st)(usislandareaforeigncountry)?(fips(code)?|fp|code)", "(state|st)(name|abbr)?")


def _of_end(end: str, kinds: tuple[str, ...], *others: str) -> tuple[str, ...]:
    return (*(f"(placeof)?{end}{kind}|{kind}(of)?{end}" for kind in kinds), *others)


_COLUMNS = Vocabulary(
    {
        "home": ("home", f"{_HOME}{_CODE}|geoido|ofips|countygeoid", f"{_HOME}(county)?(name)?"),
        "work": ("work", f"{_WORK}{_CODE}|geoidd|dfips", f"{_WORK}(county)?(name)?"),
        "workers": ("amount|flows?|count|commuters|trips|weight|value|workersincommutingflow",),
        **dict.fromkeys(("home_state", "work_state"), ()),
    },
    may_lack_header=True,
    signs=(*_COUNTY, *_STATE),
    added={
        "home": _of_end(_HOME, _COUNTY, "hgeocode"),
        "work": _of_end(_WORK, _COUNTY, "wgeocode"),
        "home_state": _of_end(_HOME, _STATE),
        "work_state": _of_end(_WORK, _STATE),
        "workers": ("s000|commutingflow(number|estimate)",),
    },
)


class Flows(NamedTuple):
    origin: Ints  # -1 outside the scenario
    destination: Ints
    workers: Floats
    outside: list[str]


def read_flows(source: Source, counties: Counties) -> Flows:
    table = source.table(_COLUMNS)
    _prefer_split_codes(table)
    table.recognise(_COLUMNS)
    _by_order(table)
    if "work" not in table:
        table.require_values(map(int, table.cells.columns))
        if _is_census_adjacency(table):
            home = table.cells[1]
            table.places.update(home=1, work=3)
            table.also_used.update((0, 2))
            table["home"] = home.where(home != "").ffill()
            table.form.append("the Census Bureau's list of neighbouring counties")
        elif flows := _from_matrix(table, counties):
            return flows
    table.require("home", "work")
    if "workers" not in table and any(
        not np.isnan(parsed(table.cells[place][:1], ".")).all() for place in table.spare()
    ):
        table.require("workers")  # a column of numbers is never passed over for mere links
    table.note_unused(_COLUMNS)
    _drop_totals(table)
    (origin, homes), (destination, works) = (_end(table, end, counties) for end in ("home", "work"))
    workers = table.numbers("workers") if "workers" in table else np.ones(len(table))
    _require_no_namesakes(table, origin, destination, counties)
    # The largest flows to or from the scenario come first.
    lost = pd.concat(
        pd.Series((workers * (other >= 0))[own < 0], names[own < 0])
        for own, other, names in ((origin, destination, homes), (destination, origin, works))
    )
    outside = lost.groupby(level=0, sort=False).sum().sort_values(ascending=False, kind="stable")
    table.form.append(f"a list of {len(table):,} pairs")
    return Flows(origin, destination, workers, outside.index.tolist())


def _prefer_split_codes(table: Table) -> None:
    """Codes are surer than the names beside them."""
    columns = ("home", "work", "home_state", "work_state")
    found = [candidates(_COLUMNS.added[column][:1], table.spare()) for column in columns]
    if all(len(each) == 1 for each in found):
        place_ends(table, dict(zip(columns, (each[0] for each in found), strict=True)))


def _by_order(table: Table) -> None:
    """Where both ends have the same names, as in the ACS's table without its upper row."""
    for suffix, kinds in (("", _COUNTY), ("_state", _STATE)):
        for kind in kinds:
            words = {place: simplified(name) for place, name in table.spare().items()}
            twins = [place for place, word in words.items() if re.fullmatch(f"{kind}[12]?", word)]
            is_open = f"home{suffix}" not in table and f"work{suffix}" not in table
            if len(twins) == 2 and is_open:
                note = "of two columns with one name, the first is taken as the home's."
                place_ends(table, {f"home{suffix}": twins[0], f"work{suffix}": twins[1]}, note)


@singledispatch
def place_ends(table: Table, places: dict[str, int], note: str = "") -> None:
    table.places.update(places)
    if note:
        table.note(note)


def _drop_totals(table: Table) -> None:
    home, work = (table[end].str.fullmatch(TOTAL, case=False) for end in ("home", "work"))
    if (is_total := (home | work).to_numpy(bool)).any() and not is_total.all():
        table.note(f"left out {is_total.sum():,} rows that are totals of others.")
        table.keep(~is_total)


def _end(table: Table, end: str, counties: Counties) -> tuple[Ints, "pd.Series[str]"]:
    """Each row's county and its label. A workplace abroad has a state, and no county."""
    state = f"{end}_state"
    join_codes(table, state, end)
    as_counties(table, end, counties)
    labels = table[end] if state in table else table.text(end)
    if state in table:
        is_code = labels.str.fullmatch(r"\d{4,}")
        labels = labels.where(is_code, (labels + " (" + table[state] + ")").str.strip())
    return locate(table, end, counties, state), labels


def _require_no_namesakes(
    table: Table, origin: Ints, destination: Ints, counties: Counties
) -> None:
    """In a wider table without states, a pair of names that comes twice is likely two pairs."""
    inside = (origin >= 0) & (destination >= 0)
    if inside.all() or "home_state" in table or table["home"].str.contains(r"\d|,").any():
        return
    rows = pd.DataFrame({"origin": origin, "destination": destination})
    again = rows.duplicated().to_numpy() & inside
    if again.any() and are_us_counties(counties):
        refuse_repeated_pair(table, int(np.argmax(again)))


@singledispatch
def refuse_repeated_pair(table: Table, row: int) -> None:
    table.fail(
        row,
        f"{table['home'].iloc[row]} to {table['work'].iloc[row]} comes twice, perhaps in two "
        f"states. Name their columns with {table.key}.columns.home_state and work_state, or "
        "use codes.",
    )


def _is_census_adjacency(table: Table) -> bool:
    cells = table.cells
    return (
        table.header == [f"column {number}" for number in (1, 2, 3, 4)]
        and bool(cells[3].str.fullmatch(r"\d{4,5}").all())
        and bool(cells[1].str.fullmatch(r"(?:\d{4,5})?").all() and cells[1].iloc[0])
        and bool(cells[2].str.contains(", ").all())
    )


def _from_matrix(table: Table, counties: Counties) -> Flows | None:
    """Rows are homes and columns workplaces. None if the table is no matrix."""
    header, size = table.header, len(counties)
    all_numbers = header[0] == "column 1"
    if all_numbers:  # so the first row may or may not be labels
        if len(table) == len(header) == size and not _has_corner(table, counties):
            table.note("the matrix has no labels, and is taken in the order of the county table.")
            return _entries(table, list(range(size)), np.arange(size), np.arange(size), [])
        header = table.cells.iloc[0].tolist()
        table.keep(np.arange(len(table)) > 0)
    first = 0 if all_numbers else place_of_homes(table, counties)
    places = [first, *(at for at, name in enumerate(header) if at != first and name)]
    remarks = [at for at in places[1:] if table.cells[at].str.fullmatch(r"\D{4,}").all()]
    places = [at for at in places if at not in remarks]
    labels = [header[at] for at in places]
    has_row_labels = not (len(labels) == len(table) and _find(labels[:1], counties, table)[0] >= 0)
    if len(labels) == len(table) == size and _counts_from_zero(labels):
        has_row_labels = False
    if has_row_labels:
        places, labels = places[1:], labels[1:]
    rows = table.cells[first].tolist() if has_row_labels else labels
    columns, homes = _find(labels, counties, table), _find(rows, counties, table)
    if len(labels) == size and _counts_from_zero(labels) and (columns < 0).any():
        if rows != labels and (homes < 0).any():
            return None
        if (columns[1:] >= 0).all() and (np.diff(columns[1:]) != 1).any():
            raise InputError(
                f"{table.name} numbers the counties from 0, and the county table from 1 in another "
                "order. Label the matrix with the counties' codes."
            )
        columns = np.arange(size)
        homes = columns if rows == labels else homes
        table.note("the matrix counts from 0, and is taken in the order of the county table.")
    if np.count_nonzero(columns >= 0) < min(size, 2) or not (homes >= 0).any():
        return None
    if all_numbers and set(columns) != set(homes):
        return None  # a list without a header
    for found, names in ((columns, labels), (homes, rows)):
        if (again := pd.Index(found).duplicated() & (found >= 0)).any():
            raise InputError(f"{table.name}: the matrix has '{names[np.argmax(again)]}' twice.")
    if remarks:
        table.note(f"columns not used: {first_few([header[at] for at in remarks])}.")
    pairs = zip([*rows, *labels], [*homes, *columns], strict=True)
    outside = list(dict.fromkeys(name for name, county in pairs if county < 0))
    is_total = pd.Series([*rows, *labels], dtype=str).str.fullmatch(TOTAL, case=False).to_numpy()
    if is_total.any():
        table.note("left out the totals of the matrix.")
        by_row, by_column = ~is_total[: len(rows)], ~is_total[len(rows) :]
        table.keep(by_row)
        homes = homes[by_row]
        columns = columns[by_column]
        places = list(np.array(places)[by_column])
    return _entries(table, places, homes, columns, outside)


@singledispatch
def place_of_homes(table: Table, counties: Counties) -> int:
    """The column that labels the rows. It is the first, unless that is a county's own."""
    is_county = located(table.header, [""] * len(table.header), counties) >= 0
    for place in np.flatnonzero(~is_county).tolist() if is_county[0] else ():
        cells = table.cells[place].tolist()
        is_own = located(cells, [""] * len(cells), counties) >= 0
        are_labels = set(cells) <= set(table.header) or not any(map(str.isdigit, cells))
        if are_labels and is_own.sum() > 1:
            return int(place)
    return 0


def _has_corner(table: Table, counties: Counties) -> bool:
    """Whether the first row and the first column are the same counties."""
    across, down = table.cells.iloc[0, 1:].tolist(), table.cells[0].iloc[1:].tolist()
    distinct = len(set(across)) == len(across) > 2
    return distinct and across == down and bool((_find(across, counties, table) >= 0).all())


def _counts_from_zero(labels: list[str]) -> bool:
    return [bare_code(label) for label in labels] == [str(at) for at in range(len(labels))]


def _find(labels: list[str], counties: Counties, table: Table) -> Ints:
    found = located(labels, [""] * len(labels), counties)
    if unclear := [name for name, at in zip(labels, found, strict=True) if at == AMBIGUOUS]:
        raise InputError(
            f"{table.name}: several counties are named {first_few(unclear)}. Use codes."
        )
    return found


def _entries(
    table: Table, places: list[int], homes: Ints, columns: Ints, outside: list[str]
) -> Flows:
    workers = table.stacked(places, "workers").numbers("workers", default=0)
    table.form.append(f"a matrix of {len(homes):,} homes (rows) by {len(columns):,} workplaces")
    (given,) = np.nonzero(workers)
    return Flows(homes[given % len(homes)], columns[given // len(homes)], workers[given], outside)
