"""Several rows for one place and day: the parts of a count, or a fault."""

import re
from datetime import date

import numpy as np
import pandas as pd

from ....abm.settings.reading import ObservedReading
from ....base.dates import date_in, is_date
from ....base.errors import InputError, first_few
from ...reading.columns import place_of, simplified
from ...reading.county_names import state_code
from ...reading.strata import bands, means_everyone
from ...reading.table import Table
from .areas import UNUSED
from .words import BOOKKEEPING, PLACE, is_stratum, key_of

_KEY = ["place", "date"]


def added_columns(table: Table) -> list[int]:
    assert isinstance(table.settings, ObservedReading)
    return [
        place_of(name, table.header, table.name, f"{table.key}.add_up")
        for name in table.settings.add_up or ()
    ]


def with_parts(rows: pd.DataFrame, table: Table, found: set[int]) -> pd.DataFrame:
    """Adds `part`, which tells apart the rows of a place and day, and drops their totals.

    `found` gains the columns that split them.
    """
    asked = added_columns(table)
    if rows.duplicated(_KEY).any():
        rows = _without_repeats(rows, table)
    if not rows.duplicated(_KEY).any():
        return rows.assign(part=0)
    spare = table.spare()
    asked = [place for place in asked if place in spare or place == table.places.get("measure")]
    usual = [
        place
        for place, name in spare.items()
        if is_stratum(name, [] if PLACE.fullmatch(simplified(name)) else _labels(table, place))
    ]
    is_used = ~rows.county.isin(UNUSED).to_numpy()
    for place, name in spare.items():  # other places are no strata, whatever else differs
        is_place = PLACE.fullmatch(simplified(name)) and place not in (*asked, *usual)
        if is_place:
            each = rows.assign(part=0, cell=cells_of(table, place, rows))[is_used]
            if (each := each.drop_duplicates([*_KEY, "cell"])).duplicated(_KEY).any():
                _refuse_repeats(each, table, [place])
    strata = [
        place
        for place in dict.fromkeys([*usual, *asked])
        if _splits(rows, cells_of(table, place, rows))
    ]
    rows = rows.assign(part=0)
    for place in strata:
        numbers, texts = pd.factorize(cells_of(table, place, rows))
        rows["part"] = pd.factorize(rows.part.to_numpy() * len(texts) + numbers)[0]
    used = rows[is_used]
    if used.duplicated([*_KEY, "part"]).any():
        others = [*spare, *(table.places[each] for each in ("measure", "state") if each in table)]
        _refuse_repeats(used, table, [place for place in others if place not in strata])
    found.update(strata)
    for place in strata:
        rows = _without_totals(rows, cells_of(table, place, rows), table.header[place], table)
    used = rows[~rows.county.isin(UNUSED)]
    if added := [place for place in strata if _splits(used, cells_of(table, place, used))]:
        for place in added:
            _require_apart(
                cells_of(table, place, used).unique().tolist(), table.header[place], table
            )
        names = " and ".join(table.header[place] for place in added)
        table.note(f"the rows of a place and day are added up over {names}.")
    return rows


def _without_repeats(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Not where no count is above 1, since each row may then be one person."""
    alike = rows.row[rows.duplicated([*_KEY, "value"], keep=False)]
    if alike.empty or rows.value.max() <= 1:
        return rows
    return rows[~rows.row.isin(table.repeats(pd.Index(np.unique(alike))))]


def _labels(table: Table, place: int) -> list[str]:
    return list(table.cells[place].unique()[:50])


def cells_of(table: Table, place: int, rows: pd.DataFrame) -> "pd.Series[str]":
    return table.cells[place].loc[rows.row.to_numpy()].set_axis(rows.index)


def _splits(rows: pd.DataFrame, cells: "pd.Series[str]") -> bool:
    keys = rows[_KEY]
    return bool(keys.assign(cell=cells).duplicated().sum() < keys.duplicated().sum())


def _without_totals(
    rows: pd.DataFrame, cells: "pd.Series[str]", heading: str, table: Table
) -> pd.DataFrame:
    """Where a place and day has a row such as "All ages", that row alone counts."""
    labels = cells.unique().tolist()
    totals = [label for label in labels if means_everyone(label)]
    day = [rows.place, rows.date]
    if not totals:
        # An unnamed row is a total if it is never less than the rest. A named one must equal it.
        whole = rows.value.groupby(day).sum()
        sums = rows.value.groupby(cells).sum()
        for label in dict.fromkeys([*({""} & set(labels)), sums.idxmax()]):
            own = rows.value.where(cells == label, 0).groupby(day).sum()
            is_equal = len(labels) > 2 and (own > 0).sum() >= 7 and (2 * own == whole).all()
            if is_equal or (label == "" and own.sum() > 0 and (2 * own >= whole).all()):
                totals = [label]
    if not totals:
        return rows
    if len(totals) > 1:
        _refuse_overlap(f"'{totals[0]}' and '{totals[1]}' are both totals", heading, totals, table)
    is_total = (cells == totals[0]) & rows.value.notna()
    has_total = is_total.groupby(day).transform("any")
    table.note(f"the rows with '{totals[0]}' as their {heading} are totals, and are read alone.")
    return rows[np.asarray(is_total | (~has_total & (cells != totals[0])), bool)]


def _require_apart(labels: list[str], heading: str, table: Table) -> None:
    """Parts that overlap would count people twice."""
    if len(kinds := [label for label in labels if is_stratum(label)]) > 1:
        _refuse_overlap(
            f"'{kinds[0]}' and '{kinds[1]}' split the same count", heading, kinds, table
        )
    written = [label for label in labels if not is_date(label) and "." not in label]
    spans = sorted(
        (low, -high, label)
        for label, (low, high) in zip(written, bands(written), strict=True)
        if high - low > 1 or low == 0  # any other lone number may be a code
    )
    kept, clash, reached = [], "", -np.inf
    for low, high, label in spans:  # the widest of those that start together comes first
        if low >= reached:
            kept.append(label)
            reached = -high
        else:
            clash = clash or f"'{kept[-1]}' and '{label}' overlap"
    if clash:
        banded = {label for _, _, label in spans}
        unknown = [each for each in labels if each not in banded and not re.search(r"\d", each)]
        _refuse_overlap(clash, heading, [*kept, *unknown], table, every=True)


def _refuse_overlap(
    cause: str, heading: str, labels: list[str], table: Table, every: bool = False
) -> None:
    wanted = ", ".join(f'"{label}"' for label in (labels if every else labels[:1]))
    raise InputError(
        f"{table.name}: under {heading}, {cause}, so the rows cannot be added up. Pick those that "
        f"count everyone once, as in {table.key}.where.{key_of(heading)} = [{wanted}]."
    )


def _refuse_repeats(rows: pd.DataFrame, table: Table, columns: list[int]) -> None:
    keys = rows[[*_KEY, "part"]]
    again = keys.duplicated().to_numpy()
    second = rows.iloc[int(np.argmax(again))]
    first = rows[(keys == keys.iloc[int(np.argmax(again))]).all(axis=1)].iloc[0]
    message = (
        f"{table.name}, rows {first.row} and {second.row}: the {first.measure} of one place on "
        f"{first.date:%Y-%m-%d} are given twice."
    )
    differ = [
        place
        for place in columns
        if table.cells[place].loc[first.row] != table.cells[place].loc[second.row]
        and _holds_labels(table, place)
    ]
    if not differ:
        raise InputError(
            f"{message} No column of labels tells them apart. If both count, add them up in the "
            "file, and otherwise remove one."
        )
    place = min(differ, key=lambda at: _is_numeric(table, at))  # words before codes
    heading, labels = table.header[place], cells_of(table, place, rows).unique().tolist()
    message += f" They differ in {heading} ({first_few(labels, 4)})."
    pick = f"as in {table.key}.where.{key_of(heading)} ="
    if re.search("asof|issue|version|vintage|update|publish|release", simplified(heading)):
        latest = max(
            labels, key=lambda label: (date_in(label, "mdy") or date.min, len(label), label)
        )
        raise InputError(f'{message} Pick one edition, {pick} "{latest}".')
    message += (
        f' Pick one, {pick} "{next(filter(None, labels))}". If they are parts of one count, set '
        f'{table.key}.add_up = ["{heading}"].'
    )
    if "county" not in table:
        message += f' If they are the counties, set {table.key}.columns.county = "{heading}".'
    elif "state" not in table and any(map(state_code, labels)):
        message += f' If they are states, set {table.key}.columns.state = "{heading}".'
    raise InputError(message)


def _is_numeric(table: Table, place: int) -> bool:
    return bool(table.cells[place].str.fullmatch(r"-?[\d.,]*").mean() > 0.9)


def _holds_labels(table: Table, place: int) -> bool:
    """Not the rows' numbers or other amounts, which hardly recur."""
    cells = table.cells[place]
    if BOOKKEEPING.fullmatch(simplified(table.header[place])) or _is_numeric(table, place):
        return cells.nunique() <= len(cells) / 2
    return True


def added_up(rows: pd.DataFrame, cumulative: bool) -> pd.DataFrame:
    """One row for each place and date, from rows sorted by them.

    A part's running total stands until its next. New events are unknown if a part's cell is empty.
    """
    if not rows.duplicated(_KEY).any() and not (cumulative and rows.part.any()):
        return rows[rows.value.notna()]
    if cumulative:
        rows = rows[rows.value.notna()]
        steps = rows.groupby(["place", "part"]).value.diff().fillna(rows.value)
        rows = rows.assign(value=steps.groupby(rows.place).cumsum())
        return rows.drop_duplicates(_KEY, keep="last")
    days = [rows.place, rows.date]
    rows = rows.assign(value=rows.value.groupby(days).transform("sum"))[
        ~rows.value.isna().groupby(days).transform("any")
    ]
    return rows.drop_duplicates(_KEY)
