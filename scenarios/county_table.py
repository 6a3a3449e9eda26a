"""From a county table to `Counties`. What a row leaves out comes from the scenario's keys."""

from collections.abc import Sequence

import numpy as np

from ..abm.fields import SHARE_TOLERANCE
from ..abm.parameters import Parameters
from ..layers.counties import CHILD, MOST_CONTACTS, US_AGE_SHARES, Counties
from ..layers.kernels import Floats, Ints
from .table import Table

US_FAMILY_SIZE = 2.7

_GROUPS = ("low", "middle", "high")
_AGE_SHARES = ("share_0_17", "share_18_64", "share_65_plus")
_CONTACT_SHARES = tuple(f"share_{group}_contact" for group in _GROUPS)
_HIGH_CURVATURE = tuple(f"high_curvature_{group}_contact" for group in _GROUPS)
_FACTORS = tuple(f"optimum_factor_{state}" for state in ("exposed", "infectious", "recovered"))
_OPTIONAL = (
    *("name", "households", "lat", "lon", "min_contacts", "max_contacts", "high_curvature"),
    *_AGE_SHARES,
    *_CONTACT_SHARES,
    *_HIGH_CURVATURE,
    *_FACTORS,
)


def read_counties(table: Table, parameters: Parameters, notes: list[str]) -> Counties:
    table.expect(("county", "population"), _OPTIONAL, notes)
    defaults = parameters.population
    codes = table.text("county")
    if (repeated := codes.duplicated().to_numpy()).any():
        row = int(np.argmax(repeated))
        table.fail(row, f"county '{codes.iloc[row]}' is listed twice.")
    names = (
        table.cells["name"].where(table.cells["name"] != "", codes) if "name" in table else codes
    )
    population = table.numbers("population", most=1e10, whole=True)
    age_shares = _shares(table, _AGE_SHARES, US_AGE_SHARES)
    high_curvature = [
        table.numbers(column, 0, 1, default=table.numbers("high_curvature", 0, 1, default=default))
        for column, default in zip(_HIGH_CURVATURE, defaults.high_curvature, strict=True)
    ]
    return Counties(
        codes=tuple(codes),
        names=tuple(names),
        population=population.astype(np.int64),
        family_size=_family_size(table, population, age_shares, notes),
        age_shares=age_shares,
        contact_range=_contact_range(table, *defaults.contacts),
        contact_shares=_shares(table, _CONTACT_SHARES, defaults.contact_shares),
        high_curvature=np.column_stack(high_curvature),
        centres=_centres(table),
    )


def read_optimum_factors(table: Table, parameters: Parameters) -> Floats:
    defaults = parameters.behavior.optimum_factor.model_dump().values()
    pairs = zip(_FACTORS, defaults, strict=True)
    return np.column_stack([table.numbers(column, default=value) for column, value in pairs])


def _shares(table: Table, columns: Sequence[str], defaults: Sequence[float]) -> Floats:
    shares = np.column_stack([table.numbers(column, 0, 1, default=np.nan) for column in columns])
    shares[np.isnan(shares).all(axis=1)] = defaults
    totals = shares.sum(axis=1)
    if (faulty := ~(np.abs(totals - 1) <= SHARE_TOLERANCE)).any():
        row = int(np.argmax(faulty))
        cause = "be given together" if np.isnan(totals[row]) else f"sum to 1, not {totals[row]:g}"
        table.fail(row, f"{', '.join(columns)} must {cause}.")
    return np.asarray(shares / totals[:, None])


def _family_size(table: Table, population: Floats, age_shares: Floats, notes: list[str]) -> Floats:
    households = table.numbers("households", whole=True, default=population / US_FAMILY_SIZE)
    impossible = (households > population) | ((households == 0) & (population > 0))
    table.refuse("households", impossible, "must be between 1 and the population")
    short = np.count_nonzero(households > population * (1 - age_shares[:, CHILD]) + 0.5)
    if short:
        notes.append(
            f"{table.name}: {short} of the counties have more households than adults. Every family "
            "has an adult, so families there are fewer and larger."
        )
    return np.divide(population, households, out=np.ones(len(table)), where=population > 0)


def _contact_range(table: Table, fewest: int, most: int) -> Ints:
    low = table.numbers("min_contacts", 0, MOST_CONTACTS, whole=True, default=fewest)
    high = table.numbers("max_contacts", 0, MOST_CONTACTS, whole=True, default=most)
    if (low > high).any():
        row = int(np.argmax(low > high))
        table.fail(row, f"min_contacts ({low[row]:g}) is above max_contacts ({high[row]:g}).")
    return np.column_stack([low, high]).astype(np.int64)


def _centres(table: Table) -> Floats:
    latitude = table.numbers("lat", -90, 90, default=np.nan)
    longitude = table.numbers("lon", -180, 360, default=np.nan)
    centres = np.column_stack([latitude, longitude])
    if not np.isnan(centres).all():
        for column, values in (("lat", latitude), ("lon", longitude)):
            table.refuse(column, np.isnan(values), "is missing; give all the centres or none")
    return centres
