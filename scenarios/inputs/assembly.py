"""Reading the tables that a scenario names."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...abm.settings.parameters import Parameters
from ...abm.settings.population import DrawnGraph, exponents_of
from ...abm.settings.scenario import InputFile, Inputs, LabelledGraph
from ...abm.user_graph import GRAPH_KEY, graph_inputs
from ...base.errors import InputError
from ...base.kernels import Floats
from ...layers.affinity import Affinity
from ...layers.counties import Counties
from ...layers.network import FAMILY, WORK
from ...layers.population import GivenPeople
from ..reading.source import Source
from .affinity import affinity_without_table, read_mobility
from .counties.builtin import builtin_table
from .counties.outlines import read_outlines
from .counties.places import CountyFinder, as_digits
from .counties.table import counties_in, read_counties
from .disease_tables import read_initial_counts, read_transitions
from .graphs.nodes import on_people, read_graph
from .parsing import Alike, Parser, fingerprint
from .people_table import PEOPLE_COLUMNS, read_people
from .series import read_series

COUNTIES, MOBILITY, PEOPLE = (f"population.{name}" for name in ("counties", "mobility", "people"))
TRANSITIONS, INITIAL_COUNTS = "disease.transitions", "disease.initial_counts"
OUTLINES = "population.outlines"
_LAYER_GRAPHS = {FAMILY: "layers.family.graph", WORK: "layers.work.graph"}
GRAPH_KEYS = (GRAPH_KEY, *_LAYER_GRAPHS.values())
FILE_KEYS = (COUNTIES, MOBILITY, PEOPLE, OUTLINES, *GRAPH_KEYS, TRANSITIONS, INITIAL_COUNTS)


def read_inputs(parameters: Parameters, files: Mapping[str, InputFile]) -> Inputs:
    parser = Parser(files, parameters.reading)
    for key in FILE_KEYS:
        name = key.split(".")[1]
        if key not in files and getattr(parameters.reading, name, None):
            parser.notes.append(f"reading.{name} has no effect, since {key} names no file.")
    graph = parameters.population.graph
    if isinstance(graph, DrawnGraph):
        inputs = graph_inputs(parameters, graph.nodes, None)
    elif graph is not None:
        given = _graph(parser, GRAPH_KEY, parameters.population.weighted)
        inputs = graph_inputs(parameters, given.graph.size, given)
    else:
        inputs = _county_inputs(parameters, parser)
    inputs = _with_disease_tables(inputs, parameters, parser)
    series = read_series(parameters.interventions, parser, inputs.counties)
    return replace(
        inputs,
        files=parser.files_as_parsed(),
        notes=(*inputs.notes, *parser.notes, *parser.notes_on_faults()),
        readings={key: each.account for key, each in parser.parsed.items()},
        misread={key: each.faults for key, each in parser.parsed.items() if each.faults},
        series=series,
        code_of=CountyFinder(inputs.counties),
    )


def _with_disease_tables(inputs: Inputs, parameters: Parameters, parser: Parser) -> Inputs:
    disease, counties = parameters.disease, inputs.counties
    if TRANSITIONS in parser.files:
        stays = parser.read(
            TRANSITIONS, lambda source: read_transitions(source, disease), model=disease.model
        )
        inputs = replace(inputs, stays=stays)
    if disease.initial_counts is None:
        return inputs
    read = functools.partial(read_initial_counts, disease=disease, counties=counties)
    if INITIAL_COUNTS in parser.files:
        counts = parser.read(INITIAL_COUNTS, read, model=disease.model, counties=counties)
    else:
        counts = read(None)
    return replace(inputs, initial_counts=counts)


def _county_inputs(parameters: Parameters, parser: Parser) -> Inputs:
    counties, factors, replaced = _counties(parameters, parser)
    affinity, flows = _affinity(counties, parser)
    people = ids = None
    if PEOPLE in parser.files:
        if parameters.population.scale != 1:
            raise InputError(
                "population.scale must be 1 with population.people: a row is a person."
            )
        exponents = exponents_of(parameters.population)
        read = functools.partial(_read_people, counties=counties, exponents=exponents)
        contacts = counties.contact_range.tolist()
        people, ids = parser.read(
            PEOPLE, read, counties=counties, exponents=exponents, contacts=contacts
        )
        listed = np.bincount(people.county, minlength=len(counties))
        counties = replace(counties, population=listed)
    given = {
        layer: _graph(parser, key, getattr(parameters.layers, layer).weighted)
        for layer, key in _LAYER_GRAPHS.items()
        if key in parser.files
    }
    size = int(counties.sizes(parameters.population.scale).sum())
    graphs, labels = on_people(given, size, ids, parser.notes)
    outlines = {}
    if OUTLINES in parser.files:
        outlines = parser.read(
            OUTLINES,
            lambda source: read_outlines(source.file, counties, source.notes),
            counties=counties,
        )
    return Inputs(
        {},
        (),
        counties,
        factors,
        affinity,
        people,
        graphs,
        labels,
        flows=flows,
        outlines=outlines,
        replaced=replaced,
    )


def _counties(parameters: Parameters, parser: Parser) -> tuple[Counties, Floats, tuple[str, ...]]:
    population, beds = parameters.population, parameters.disease.beds
    settings: dict[str, Any] = {  # every one that a table of counties depends on
        **population.model_dump(include={"contacts", "contact_shares", "high_curvature"}),
        "optimum_factor": parameters.behavior.optimum_factor.model_dump(),
        "beds": beds if beds in (None, "counties") else "given",
    }
    if COUNTIES in parser.files:
        return parser.read(COUNTIES, lambda source: read_counties(source, parameters), **settings)
    return *_builtin_counties(Alike(f"{population.counties} {settings}", parameters)), ()


def _affinity(counties: Counties, parser: Parser) -> tuple[Affinity, Affinity | None]:
    if MOBILITY in parser.files:
        read = functools.partial(read_mobility, counties=counties)
        return parser.read(MOBILITY, read, counties=counties)
    affinity, notes = _assumed_affinity(Alike(fingerprint(counties), counties))
    parser.notes += notes
    return affinity, None


# A fit or a search loads thousands of scenarios with the same counties.
@functools.lru_cache(maxsize=8)
def _builtin_counties(parameters: Alike[Parameters]) -> tuple[Counties, Floats]:
    return counties_in(builtin_table(parameters.value.population.counties), parameters.value)


@functools.lru_cache(maxsize=8)
def _assumed_affinity(counties: Alike[Counties]) -> tuple[Affinity, list[str]]:
    notes: list[str] = []
    return affinity_without_table(counties.value, notes), notes


def _read_people(
    source: Source, counties: Counties, exponents: tuple[float, float]
) -> tuple[GivenPeople, NDArray[Any] | None]:
    """With their ids, if they have any."""
    table = source.table(PEOPLE_COLUMNS)
    people = read_people(table, counties, exponents)
    listed = np.bincount(people.county, minlength=len(counties))
    if not np.array_equal(listed, counties.population):
        source.notes.append(
            f"{table.name} lists {listed.sum():,} people, and its count for each county replaces "
            f"that of population.counties ({counties.population.sum():,} in all)."
        )
    if "id" not in table:
        return people, None
    ids = as_digits(table.text("id"))
    table.refuse("id", ids.duplicated().to_numpy(), "must be different for each person")
    return people, ids.to_numpy(object)


def _graph(parser: Parser, key: str, weighted: bool) -> LabelledGraph:
    return parser.read(key, lambda source: read_graph(source, key, weighted), weighted=weighted)
