"""The transmission that gives a scenario its R0.

R0 is the expected size of generation 5 over that of generation 4 while nobody adapts or isolates.
It is found on a reference population with its own seed and size, so that the answer depends on
neither the scenario's seed nor its scale.
"""

import functools
import json
import math
from collections.abc import Callable

import numpy as np

from ...base.errors import InputError, notify
from ...base.threads import Threads
from ...layers.population import Population
from ..settings.population import exponents_of
from ..settings.scenario import Scenario, county_sizes, inputs_of, population_size
from ..society.society import Society
from .early_epidemic import EarlyEpidemic, GraphEpidemic
from .measurements import Measurements
from .outbreaks import GENERATIONS

_REFERENCE_SEED = 0
_REFERENCE_SIZE = 60_000
_WORKPLACES_PER_COUNTY = 5  # at least, so that small counties keep workplaces of the right size
_LARGEST_REFERENCE = 700_000

_RELEVANT = {
    "population": True,
    "layers": True,
    "disease": True,
    "behavior": {"optimum_factor"},
    "reading": True,
}
_IRRELEVANT = {
    *(f"initial_{name}" for name in ("infected", "counts", "agents", "nodes", "immune")),
    *("isolating", "immunity_days", "reinfection", "name", "strains"),
    *("beds", "pool_beds", "fatal_without_bed"),
}

_CLOSE_ENOUGH = 1.2

_growth: dict[str, Measurements] = {}  # by scenario


def transmission_of(scenario: Scenario, threads: Threads) -> float:
    """`disease.transmission` as given, or as found from `disease.r0`."""
    r0, inputs = scenario.disease.r0, inputs_of(scenario)
    if not r0:
        return scenario.disease.transmission or 0.0
    irrelevant = {"disease": _IRRELEVANT, "reading": {"observed"}}
    keys = scenario.model_dump(include=_RELEVANT, exclude=irrelevant)  # type: ignore[arg-type]
    if not inputs.graphs:
        del keys["population"]["scale"]
    if scenario.population.graph is None:
        del keys["disease"]["r0"]
    digests = {key: each for key, each in inputs.versions.items() if "interventions" not in key}
    question = json.dumps([keys, digests])
    if question not in _growth:
        _growth[question] = Measurements(question)
    known = _growth[question]

    @functools.cache
    def epidemic() -> EarlyEpidemic | GraphEpidemic:
        society = reference_society(scenario, threads)
        is_graph = scenario.population.graph is not None
        return GraphEpidemic(society, r0) if is_graph else EarlyEpidemic(society, _REFERENCE_SEED)

    def growth(transmission: float, method: str = "growth") -> float:
        point = f"{method} at {transmission}"
        if (found := known.get(point)) is None:
            known.add(point, found := getattr(epidemic(), method)(transmission))
        return float(found)

    if scenario.population.graph is None:
        found = _search(growth, r0, 1 / 16, 2)
    else:
        found = _search(functools.partial(growth, method="growth_without_loops"), r0, 1 / 16, 2)
        size = population_size(scenario)
        if sum(r0**generation for generation in range(GENERATIONS + 1)) < 0.01 * size:
            found = _search(growth, r0, found, 1.15)
        else:
            notify(
                f"A graph of {size:,} nodes is too small for five generations to stay under 1% of "
                "it. disease.r0 is matched as if it had no loops, so epidemics will grow more "
                "slowly."
            )
    return float(f"{found:.4g}")  # further digits are sampling noise


def reference_society(scenario: Scenario, threads: Threads, seed: int = _REFERENCE_SEED) -> Society:
    """A user's graph fixes the people, and is then its own reference."""
    counties, given = inputs_of(scenario).counties, inputs_of(scenario).people
    sizes = county_sizes(scenario)
    if not (inputs_of(scenario).graphs or scenario.population.graph):
        fewest = _WORKPLACES_PER_COUNTY * scenario.layers.work.workplace_size
        fewest = min(fewest, _LARGEST_REFERENCE // len(counties) + 1)
        sizes = np.maximum(counties.sizes(_REFERENCE_SIZE / counties.population.sum()), fewest)
        sizes[counties.population == 0] = 0
        if given:
            given = given.resample(sizes, seed)
            sizes = np.bincount(given.county, minlength=len(counties))
    people = Population(counties, sizes, seed, given, exponents_of(scenario.population))
    return Society(scenario, people, seed, threads, 0.0)


def _search(growth: Callable[[float], float], r0: float, start: float, step: float) -> float:
    """Brackets, halves, and interpolates on logarithmic scales, where growth is nearly a line.

    Every r0 meets the same few points, so a fit that tries hundreds measures each point once.
    """
    low = high = start
    while growth(low) >= r0:
        low, high = low / step, low
    while growth(high) < r0:
        if high == 1:
            raise InputError(
                f"disease.r0 = {r0:g} cannot be reached in this scenario's layers: even with a "
                f"transmission of 1, generations grow by a factor of {growth(high):.2f}. "
                "Lower it, allow more contacts, or give disease.transmission instead."
            )
        low, high = high, min(step * high, 1)
    while high > _CLOSE_ENOUGH * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if growth(middle) < r0 else (low, middle)
    below, above = max(growth(low), 1e-300), growth(high)
    return float(low * (high / low) ** (math.log(r0 / below) / math.log(above / below)))
