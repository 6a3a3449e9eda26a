"""Reading the tables that a scenario names."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..abm.parameters import DrawnGraph, Parameters
from ..abm.scenario import InputFile, Inputs
from ..abm.user_graph import GRAPH_KEY, graph_inputs
from ..layers.errors import InputError
from ..layers.network import FAMILY, WORK
from .builtin_counties import builtin_table
from .county_table import read_counties, read_optimum_factors
from .disease_tables import read_initial_counts, read_transitions
from .graph_files import on_people, read_graph
from .mobility_table import read_affinity
from .outlines import read_outlines
from .people_table import read_people
from .table import Table

COUNTIES, MOBILITY, PEOPLE = (f"population.{name}" for name in ("counties", "mobility", "people"))
TRANSITIONS, INITIAL_COUNTS = "disease.transitions", "disease.initial_counts"
OUTLINES = "population.outlines"
_LAYER_GRAPHS = {FAMILY: "layers.family.graph", WORK: "layers.work.graph"}
GRAPH_KEYS = (GRAPH_KEY, *_LAYER_GRAPHS.values())
FILE_KEYS = (COUNTIES, MOBILITY, PEOPLE, OUTLINES, *GRAPH_KEYS, TRANSITIONS, INITIAL_COUNTS)


def read_inputs(parameters: Parameters, files: Mapping[str, InputFile]) -> Inputs:
    notes: list[str] = []
    graph, disease = parameters.population.graph, parameters.disease
    if isinstance(graph, DrawnGraph):
        inputs = graph_inputs(parameters, graph.nodes, None)
    elif graph is not None:
        given = read_graph(files[GRAPH_KEY])
        inputs = graph_inputs(parameters, given.graph.size, given)
    else:
        inputs = _county_inputs(parameters, files, notes)
    if TRANSITIONS in files:
        inputs = replace(inputs, stays=read_transitions(files[TRANSITIONS], disease, notes))
    if disease.initial_counts is not None:
        counts = read_initial_counts(files.get(INITIAL_COUNTS), disease, inputs.counties, notes)
        inputs = replace(inputs, initial_counts=counts)
    return replace(inputs, files=dict(files), notes=(*inputs.notes, *notes))


def _county_inputs(
    parameters: Parameters, files: Mapping[str, InputFile], notes: list[str]
) -> Inputs:
    tables = {key: Table.read(files[key]) for key in (COUNTIES, MOBILITY, PEOPLE) if key in files}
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
    factors = read_optimum_factors(tables[COUNTIES], parameters)
    given = {layer: read_graph(files[key]) for layer, key in _LAYER_GRAPHS.items() if key in files}
    size = int(counties.sizes(parameters.population.scale).sum())
    graphs, labels = on_people(given, size, tables.get(PEOPLE), notes)
    outlines = read_outlines(files[OUTLINES], counties, notes) if OUTLINES in files else {}
    return Inputs({}, (), counties, factors, affinity, people, graphs, labels, outlines=outlines)
