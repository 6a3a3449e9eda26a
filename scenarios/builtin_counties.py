"""The counties that come with the package: every US county, and the toy's four."""

import functools
from pathlib import Path

import pandas as pd

from ..layers.errors import InputError, suggestion
from .files import read_file
from .table import Table

_DATA = Path(__file__).parent / "data"
_US_FILE = _DATA / "us_counties.parquet"


def is_builtin(counties: str) -> bool:
    return counties == "toy" or counties.lower().startswith("us:")


def builtin_table(counties: str) -> Table:
    if counties == "toy":
        return Table.read(read_file(_DATA / "toy_counties.csv", "toy"))
    us = _us_counties()
    chosen = pd.Series(False, us.index)
    for part in counties[3:].split(","):
        wanted = part.strip().upper()
        matches = (us.state == wanted) | (us.county == wanted.zfill(5)) | (wanted == "ALL")
        if not matches.any():
            hint = "" if wanted.isdigit() else suggestion(wanted, us.state.unique())
            raise InputError(
                f"population.counties: '{part.strip()}' is neither a US state's two letters, nor "
                f"a county's five-digit code, nor 'all'.{hint}"
            )
        chosen |= matches
    return Table("the built-in counties", us[chosen].drop(columns="state").astype(str))


@functools.cache
def _us_counties() -> pd.DataFrame:
    return pd.read_parquet(
        _US_FILE, columns=["county", "name", "state", "population", "lat", "lon"]
    )
