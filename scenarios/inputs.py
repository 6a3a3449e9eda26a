"""Reading the tables that a scenario names, and checking them against its keys."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..abm.disease import case_count
from ..abm.parameters import Parameters
from ..abm.scenario import InputFile, Inputs
from ..layers.counties import Counties
from ..layers.errors import InputError, first_few, suggestion
from .builtin_counties import builtin_table
from .county_table import read_counties, read_optimum_factors
from .mobility_table import read_affinity
from .people_table import read_people
from .table import Table

COUNTIES, MOBILITY, PEOPLE = FILE_KEYS = (
    "population.counties",
    "population.mobility",
    "population.people",
)


def read_inputs(parameters: Parameters, files: Mapping[str, InputFile]) -> Inputs:
    notes: list[str] = []
    tables = {key: Table.read(file) for key, file in files.items()}
    if COUNTIES not in tables:
        tables[COUNTIES] = builtin_table(parameters.population.counties)
    counties = read_counties(tables[COUNTIES], parameters, notes)
    affinity = read_affinity(tables.get(MOBILITY), counties, notes)
    people = None
    if PEOPLE in tables:
        if parameters.population.scale != 1:
            raise InputError(
                "population.scale must be 1 with population.people: a row is a person."
            )
        people = read_people(tables[PEOPLE], counties, notes)
        listed = np.bincount(people.county, minlength=len(counties))
        if not np.array_equal(listed, counties.population):
            notes.append(
                f"{tables[PEOPLE].name} lists {listed.sum():,} people, and its count for each "
                f"county replaces that of population.counties ({counties.population.sum():,} in "
                "all)."
            )
        counties = replace(counties, population=listed)
    _check_sizes(parameters, counties, notes)
    factors = read_optimum_factors(tables[COUNTIES], parameters)
    return Inputs(dict(files), tuple(notes), counties, factors, affinity, people)


def _check_sizes(parameters: Parameters, counties: Counties, notes: list[str]) -> None:
    scale = parameters.population.scale
    sizes = counties.sizes(scale)
    if not sizes.any():
        raise InputError(
            f"There is nobody to simulate: the counties hold {counties.population.sum():,} people, "
            f"and population.scale is {scale:g}."
        )
    if empty := [counties.codes[county] for county in np.flatnonzero(sizes == 0)]:
        notes.append(f"These counties hold nobody: {first_few(empty)}.")

    initial = parameters.disease.initial_infected
    if isinstance(initial, dict):
        size_of = dict(zip(counties.codes, sizes.tolist(), strict=True))
        for code in initial.keys() - size_of.keys():
            hint = suggestion(code, counties.codes) or f" It has {first_few(counties.codes)}."
            raise InputError(
                f"disease.initial_infected: the scenario has no county '{code}'.{hint}"
            )
        wanted = [(f" in {code}", amount, size_of[code]) for code, amount in initial.items()]
    else:
        wanted = [("", initial, int(sizes.sum()))]
    for where, amount, size in wanted:
        if amount > size or (amount > 0 and case_count(amount, size) == 0):
            notes.append(
                f"disease.initial_infected{where} is {amount:g}, which comes to "
                f"{case_count(amount, size):,} of the {size:,} people simulated."
            )
