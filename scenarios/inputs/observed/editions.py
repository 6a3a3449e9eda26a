"""A table of counts as it stood on a day: without later dates, and without later revisions."""

import datetime
import re

import numpy as np
import pandas as pd

from ....base.dates import is_date
from ....base.errors import InputError
from ....base.kernels import Flags
from ...reading.columns import simplified
from ...reading.table import Table
from .days import as_dates, dates_of
from .strata import added_columns, cells_of
from .words import PLACE, is_stratum, key_of

_EDITION = re.compile("asof(date)?|issue(date)?|version|vintage")

LATEST_EDITION = "each count is that of its latest"  # a note, by which forecasts know such tables


def cut_after(table: Table, until: datetime.date, dated: list[int]) -> list[int]:
    """Drops the later rows, before anything is inferred from them. Returns the earlier of `dated`,
    the columns that are dates."""
    last = np.datetime64(until)
    if "date" in table:
        _keep(table, ~(dates_of(table, False) > last), f"no counts up to {until}")
    else:
        table.also_used.update(dated)
        is_later = as_dates([table.header[place] for place in dated], table) > last
        dated = np.array(dated)[~is_later].tolist()
        if not dated:
            raise InputError(f"{table.name} has no counts up to {until}.")
    if (place := _column_of_editions(table)) is not None:
        is_known = (_editions(table, place) <= last).to_numpy()
        _keep(table, is_known, f"no edition as early as {until}")
    return dated


def latest_edition(found: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Of each place, date, measure and part, where the table keeps every edition of its counts."""
    place = _column_of_editions(table)
    if place is None:
        return found
    parts = [
        cells_of(table, at, found)
        for at, name in table.spare().items()
        if at != place
        and (is_stratum(name) or PLACE.fullmatch(simplified(name)) or at in added_columns(table))
    ]
    keys = [found.place, found.date, found.measure, *parts]
    if not (cells_of(table, place, found).groupby(keys).nunique() > 1).any():
        return found
    editions, heading = _editions(table, place), table.header[place]
    table.also_used.add(place)
    table.note(
        f"{LATEST_EDITION} {heading}. To read one edition alone, pick it, as in "
        f'{table.key}.where.{key_of(heading)} = "{table.cells[place].iloc[editions.argmax()]}".'
    )
    edition = editions.loc[found.row.to_numpy()].set_axis(found.index)
    return found[edition == edition.groupby(keys).transform("max")]


def _column_of_editions(table: Table) -> int | None:
    for place, heading in table.spare().items():
        is_named = _EDITION.fullmatch(simplified(heading))
        if is_named and all(map(is_date, table.cells[place].unique())):
            return place
    return None


def _editions(table: Table, place: int) -> "pd.Series[pd.Timestamp]":
    numbers, texts = pd.factorize(table.cells[place])
    return pd.Series(as_dates(list(texts), table)[numbers], table.cells.index)


def _keep(table: Table, rows: Flags, lack: str) -> None:
    if not rows.any():
        raise InputError(f"{table.name} has {lack}.")
    table.keep(rows)
