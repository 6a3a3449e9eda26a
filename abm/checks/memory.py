"""Whether a scenario fits in the memory at hand, known before anything is built."""

import psutil

from ...base import cgroups
from ...base.errors import InputError
from ...layers.work.circles import MOST_SEARCHED
from ..disease.strains import Strains
from ..settings.interventions import TestAndTrace
from ..settings.population import DrawnGraph
from ..settings.scenario import Scenario, inputs_of, population_size

_MOST_PEOPLE = 2**31 - 1  # people are numbered in 32 bits

# Measured by benchmarks/speed.py, and rounded up.
_BYTES_TO_START = 200e6
_BYTES_PER_PERSON = 44
_BYTES_PER_INFECTION = 9
BYTES_OF_A_PERSONS_ROWS = 60  # of `agents` and `infections`, as DataFrames
_BYTES_TO_KNOW_ONES_CIRCLE = 12
_BYTES_PER_END_OF_A_TIE = 1
_BYTES_PER_LISTED_END = 6  # in a large workplace
_BYTES_PER_END_OF_AN_EDGE = 36
_BYTES_PER_COUNTY_DAY = 1000


def bytes_needed(scenario: Scenario, runs: int = 1, has_folder: bool = True) -> float:
    """By one process with so many runs at once, if everyone is infected once."""
    is_held = not has_folder and scenario.output.detailed_runs != 0
    tables = BYTES_OF_A_PERSONS_ROWS * population_size(scenario) if is_held else 0
    return _BYTES_TO_START + runs * (_bytes_of_a_run(scenario) + tables)


def _bytes_of_a_run(scenario: Scenario) -> float:
    inputs, graph, work = inputs_of(scenario), scenario.population.graph, scenario.layers.work
    per_person = _BYTES_PER_PERSON + _BYTES_PER_INFECTION + _bytes_of_features(scenario)
    if isinstance(graph, DrawnGraph):
        per_person += _BYTES_PER_END_OF_AN_EDGE * graph.mean_degree
    elif graph is None and work.enabled:
        circle = sum(work.circle) / 2
        is_listed = 1.5 * work.workplace_size * circle > MOST_SEARCHED
        per_person += circle * (_BYTES_PER_LISTED_END if is_listed else _BYTES_PER_END_OF_A_TIE)
    if inputs.people and not (inputs.people.optimal is inputs.people.curvature is None):
        per_person += 8 * (inputs.counties.contact_range.max() + 28)  # a curve of one's own
    edges = sum(len(given.edges) for given in inputs.graphs.values())
    county_days = len(inputs.counties) * scenario.days
    needed = _BYTES_PER_COUNTY_DAY * county_days
    return needed + per_person * population_size(scenario) + 2 * _BYTES_PER_END_OF_AN_EDGE * edges


def _bytes_of_features(scenario: Scenario) -> float:
    """For each person."""
    behavior, disease = scenario.behavior, scenario.disease
    kinds = {each.kind for each in scenario.interventions}
    draws_among_everyone = "import_cases" in kinds or disease.strains or any(disease.initial_immune)
    is_local = behavior.awareness in ("local", "mixed")
    features = (
        (disease.model == "covid", 5),
        (behavior.caution_spread, 1),
        (scenario.layers.work.commuting, 16),
        (is_local, _BYTES_TO_KNOW_ONES_CIRCLE + behavior.delay / 8),
        (behavior.rule == "activity" and is_local, 4 * sum(scenario.layers.work.circle)),
        (behavior.rule == "activity", 8 * (behavior.delay + 8)),
        ("vaccinate" in kinds, 16),
        (kinds & {"close_layer", "limit_contacts"}, 6),
        (draws_among_everyone, 6),
        (disease.strains, 3 * Strains(disease).set_type.itemsize),  # up to three copies in a day
    )
    return 7 * (days_kept(scenario) - 1) + sum(size for is_on, size in features if is_on)


def days_kept(scenario: Scenario) -> int:
    """How many days' contacts a run holds on to."""
    tracing = (each for each in scenario.interventions if isinstance(each, TestAndTrace))
    return max((each.lookback_days for each in tracing), default=1)


def bytes_available() -> float:
    used = psutil.Process().memory_info()
    limits = [float(psutil.virtual_memory().available), cgroups.bytes_left(used.rss)]
    if hasattr(psutil, "RLIMIT_AS"):
        address_space = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(address_space - used.vms)
    return max(min(limits), 0)


def require_memory(scenario: Scenario, runs_here: bool = True) -> None:
    people, needed, available = population_size(scenario), bytes_needed(scenario), bytes_available()
    if runs_here and needed > available:
        fitting = (available - _BYTES_TO_START) / (needed - _BYTES_TO_START)
        scale = 0.9 * fitting * scenario.population.scale
        advice = f"to about {scale:.2g} or less" if scale > 0 else "and free some memory"
        advice = "the graph's size" if scenario.population.graph else f"population.scale {advice}"
        raise InputError(
            f"{people:,} people for {scenario.days:,} days need about {needed / 1e9:,.1f} GB of "
            f"memory, and {available / 1e9:,.1f} GB is available. Lower {advice}."
        )
    if people > _MOST_PEOPLE:
        raise InputError(
            f"{people:,} people are more than {_MOST_PEOPLE:,}. Lower population.scale."
        )
