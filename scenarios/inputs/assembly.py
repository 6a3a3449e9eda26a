"""Reading the tables that a scenario names."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...abm.settings.parameters import Parameters
from ...abm.settings.population import DrawnGraph, exponents_of
from ...abm.settings.reading import TableReading
from ...abm.settings.scenario import InputFile, Inputs
from ...abm.user_graph import GRAPH_KEY, graph_inputs
from ...base.errors import InputError, first_few
from ...layers.network import FAMILY, WORK
from ..reading.source import Source
from .affinity import read_affinity
from .counties.builtin import builtin_table
from .counties.outlines import read_outlines
from .counties.places import CountyFinder
from .counties.table import counties_in, read_counties
from .disease_tables import read_initial_counts, read_transitions
from .graphs.nodes import on_people, read_graph
from .people_table import PEOPLE_COLUMNS, read_people
from .series import read_series

COUNTIES, MOBILITY, PEOPLE = (f"population.{name}" for name in ("counties", "mobility", "people"))
TRANSITIONS, INITIAL_COUNTS = "disease.transitions", "disease.initial_counts"
OUTLINES = "population.outlines"
_LAYER_GRAPHS = {FAMILY: "layers.family.graph", WORK: "layers.work.graph"}
GRAPH_KEYS = (GRAPH_KEY, *_LAYER_GRAPHS.values())
_PLACE_FILES = (COUNTIES, MOBILITY, PEOPLE, OUTLINES, *GRAPH_KEYS)
FILE_KEYS = (*_PLACE_FILES, TRANSITIONS, INITIAL_COUNTS)

# Every setting that `_county_inputs` looks at.
_PLACE_SETTINGS: dict[str, Any] = {
    "population": True,
    "reading": True,
    "layers": {layer: {"weighted"} for layer in _LAYER_GRAPHS},
    "disease": {"beds"},
    "behavior": {"optimum_factor"},
}
_BYTES_WORTH_KEEPING = 1e6  # larger files would hold much memory after their scenario has gone


def read_inputs(parameters: Parameters, files: Mapping[str, InputFile]) -> Inputs:
    notes: list[str] = []
    sources = _sources(parameters, files, notes)
    graph, disease = parameters.population.graph, parameters.disease
    if isinstance(graph, DrawnGraph):
        inputs = graph_inputs(parameters, graph.nodes, None)
    elif graph is not None:
        given = read_graph(sources[GRAPH_KEY], GRAPH_KEY, parameters.population.weighted)
        inputs = graph_inputs(parameters, given.graph.size, given)
    else:
        place = _Place.of(parameters, files)
        inputs, read, said = (_recently_read if place.is_small else _read)(place)
        sources |= read
        notes += said
    if TRANSITIONS in files:
        inputs = replace(inputs, stays=read_transitions(sources[TRANSITIONS], disease))
    if disease.initial_counts is not None:
        counts = read_initial_counts(sources.get(INITIAL_COUNTS), disease, inputs.counties)
        inputs = replace(inputs, initial_counts=counts)
    series, theirs = read_series(parameters.interventions, files, inputs.counties, notes)
    sources |= theirs
    readings = {key: source.account() for key, source in sources.items()}
    misread = {
        key: tuple(source.corrections.faults)
        for key, source in sources.items()
        if source.corrections.faults
    }
    for key, faults in misread.items():
        if sources[key].corrections.as_released:
            notes.append(
                f"{files[key].name} is read wrongly, as epichoice 0.1.0 read it: "
                f"{first_few(faults, 3)}. That keeps its results whole. For right ones, run the "
                f"scenario again without {sources[key].key}.release."
            )
    return replace(
        inputs,
        files=dict(files),
        notes=(*inputs.notes, *notes),
        readings=readings,
        misread=misread,
        series=series,
        code_of=CountyFinder(inputs.counties),
    )


@dataclass(frozen=True)
class _Place:
    """Equal if it reads the same, as in the thousands of scenarios that a fit or search loads."""

    settings: str
    files: tuple[tuple[str, InputFile], ...]
    parameters: Parameters = field(compare=False)

    @classmethod
    def of(cls, parameters: Parameters, files: Mapping[str, InputFile]) -> "_Place":
        own = tuple((key, files[key]) for key in _PLACE_FILES if key in files)
        return cls(repr(parameters.model_dump(include=_PLACE_SETTINGS)), own, parameters)

    @property
    def is_small(self) -> bool:
        """A graph that was given as an object never is: its file does not hold its labels."""
        size = sum(len(file.content) for _, file in self.files)
        return size < _BYTES_WORTH_KEEPING and not any(file.graph for _, file in self.files)


def _read(place: _Place) -> tuple[Inputs, dict[str, Source], tuple[str, ...]]:
    notes: list[str] = []
    sources = _sources(place.parameters, dict(place.files), notes)
    notes.clear()  # on settings without a file, which are not all the place's
    return _county_inputs(place.parameters, sources, notes), sources, tuple(notes)


_recently_read = functools.lru_cache(maxsize=8)(_read)


def _sources(
    parameters: Parameters, files: Mapping[str, InputFile], notes: list[str]
) -> dict[str, Source]:
    sources = {}
    for key in FILE_KEYS:
        name = key.split(".")[1]
        settings = getattr(parameters.reading, name, None)
        if key in files:
            sources[key] = Source(files[key], f"reading.{name}", settings or TableReading(), notes)
        elif settings:
            notes.append(f"reading.{name} has no effect, since {key} names no file.")
    return sources


def _county_inputs(
    parameters: Parameters, sources: Mapping[str, Source], notes: list[str]
) -> Inputs:
    replaced: tuple[str, ...] = ()
    if COUNTIES in sources:
        counties, factors, replaced = read_counties(sources[COUNTIES], parameters)
    else:
        counties, factors = counties_in(builtin_table(parameters.population.counties), parameters)
    affinity, flows = read_affinity(sources.get(MOBILITY), counties, notes)
    people = table = None
    if PEOPLE in sources:
        if parameters.population.scale != 1:
            raise InputError(
                "population.scale must be 1 with population.people: a row is a person."
            )
        table = sources[PEOPLE].table(PEOPLE_COLUMNS)
        people = read_people(table, counties, exponents_of(parameters.population))
        listed = np.bincount(people.county, minlength=len(counties))
        if not np.array_equal(listed, counties.population):
            notes.append(
                f"{table.name} lists {listed.sum():,} people, and its count for each "
                f"county replaces that of population.counties ({counties.population.sum():,} in "
                "all)."
            )
        counties = replace(counties, population=listed)
    given = {
        layer: read_graph(sources[key], key, getattr(parameters.layers, layer).weighted)
        for layer, key in _LAYER_GRAPHS.items()
        if key in sources
    }
    size = int(counties.sizes(parameters.population.scale).sum())
    graphs, labels = on_people(given, size, table, notes)
    outlines = read_outlines(sources[OUTLINES].file, counties, notes) if OUTLINES in sources else {}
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
