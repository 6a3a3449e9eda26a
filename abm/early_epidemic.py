"""The transmission that gives a scenario its R0.

R0 is the expected size of generation 5 over that of generation 4 while nobody adapts. Households
and circles saturate, so no well-mixed formula gives it. An early epidemic is, however, a tree of
small outbreaks in households and workplaces, joined by infections of strangers. So one outbreak is
simulated from every member of a reference population in each of the two layers, the strangers are
counted in expectation, and the generations are summed over the tree. The reference population
has its own seed and size, so the answer depends on neither the scenario's seed nor its scale.
"""

import functools
import json

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from ..layers import keyed
from ..layers.affinity import balance
from ..layers.errors import InputError
from ..layers.kernels import Floats, Ints, Threads, offsets
from ..layers.network import FAMILY, INTERCOUNTY, WORK, Network
from ..layers.population import Population
from .disease import INFECTIOUS, SUSCEPTIBLE, Disease
from .outbreaks import GENERATIONS, Links, local_outbreaks
from .scenario import Scenario
from .society import build_network, build_profiles, layer_weights

_REFERENCE_SEED = 0
_REFERENCE_SIZE = 60_000
_WORKPLACES_PER_COUNTY = 5  # at least, so that small counties keep workplaces of the right size
_SAMPLE_DAYS = 24  # on which each person is infectious, to see how often each tie is then met
_SHIFTS = 8  # one person in so many is infectious on a sample day

_found: dict[str, float] = {}


def transmission_of(scenario: Scenario, threads: Threads) -> float:
    """`disease.transmission` as given, or as found from `disease.r0`."""
    disease = scenario.disease
    if disease.r0 is None:
        assert disease.transmission is not None
        return disease.transmission
    relevant = scenario.model_dump(
        include={
            "population": True,
            "layers": True,
            "disease": True,
            "behavior": {"optimum_factor"},
        },
        exclude={"population": {"scale"}, "disease": {"initial_infected"}},
    )
    digests = {key: file.digest for key, file in scenario.inputs.files.items()}
    question = json.dumps([relevant, digests])
    if question not in _found:
        _found[question] = _search(EarlyEpidemic(scenario, threads), disease.r0)
    return _found[question]


def _search(epidemic: "EarlyEpidemic", r0: float) -> float:
    if r0 == 0:
        return 0.0
    growth = functools.cache(epidemic.growth)
    low, high = 0.0, 1 / 32
    while growth(high) < r0:
        if high == 1:
            raise InputError(
                f"disease.r0 = {r0:g} cannot be reached in this scenario's layers: even if every "
                f"contact transmits, generations grow by a factor of {growth(high):.2f}. "
                "Lower it, allow more contacts, or give disease.transmission instead."
            )
        low, high = high, 2 * high
    root = brentq(lambda transmission: growth(transmission) - r0, low, high, rtol=2e-4)
    return float(f"{root:.4g}")  # further digits are sampling noise


class EarlyEpidemic:
    """The expected generations of cases in an endless population like the scenario's."""

    def __init__(self, scenario: Scenario, threads: Threads, seed: int = _REFERENCE_SEED) -> None:
        self._threads, self._seed = threads, seed
        self._disease = Disease.of(scenario.disease)
        infectiousness = scenario.disease.infectiousness.infectious
        self._weights = {name: w * infectiousness for name, w in layer_weights(scenario).items()}
        self._people = people = _reference_population(scenario, seed)
        self._susceptibility = np.array(scenario.disease.susceptibility)[people.age_group]
        population = people.counties.population
        self._stands_for = (population / np.maximum(people.sizes, 1))[people.county]

        network = build_network(scenario, people, seed, threads)
        profiles = build_profiles(scenario, people)
        healthy, ill = profiles.peak[profiles.of_person][:, [SUSCEPTIBLE, INFECTIOUS]].T
        self._links: dict[str, Links] = {}
        if FAMILY in network.fixed:
            owner, other = network.fixed[FAMILY].of(np.arange(len(people)))
            self._links[FAMILY] = _links(owner, other, np.ones(len(owner)), len(people))
        self._healthy_stubs, self._ill_stubs = healthy.astype(float), ill.astype(float)
        if network.work:
            self._sample_work(network, healthy, ill)
        self._mixing = None
        if network.intercounty:
            affinity = scenario.inputs.affinity
            stubs = people.county_means(self._healthy_stubs) * population
            weights = balance(affinity, stubs)
            per_stub = sparse.diags_array(weights / np.where(stubs > 0, stubs, 1))
            self._mixing = per_stub @ affinity @ per_stub  # the chance that two stubs pair

    def _sample_work(self, network: Network, healthy: Ints, ill: Ints) -> None:
        """Rewire the real work layer to see which ties the infectious meet, and what is left."""
        assert network.work
        everyone = np.arange(len(healthy))
        owner, slot = network.work.circles.slots(everyone)
        met = np.zeros(len(owner))
        left_healthy, left_ill = np.zeros(len(healthy)), np.zeros(len(healthy))
        for shift in range(_SHIFTS):
            is_ill = everyone % _SHIFTS == shift
            ties = np.flatnonzero(is_ill[owner])
            asked, choice = (owner[ties], slot[ties]), np.where(is_ill, ill, healthy)
            times_met, left = np.zeros(len(ties), np.int32), np.zeros(len(healthy), np.int32)
            for day in range(shift * _SAMPLE_DAYS, (shift + 1) * _SAMPLE_DAYS):
                contacts, remainder = network.work.rewire(day, choice)
                times_met += contacts.partners(*asked) >= 0
                left += remainder
            met[ties] = times_met / _SAMPLE_DAYS
            left_ill += left * is_ill
            left_healthy += left * ~is_ill
        self._ill_stubs = left_ill / _SAMPLE_DAYS
        self._healthy_stubs = left_healthy / (_SAMPLE_DAYS * (_SHIFTS - 1))
        other = network.work.circles.partners(owner, slot)
        self._links[WORK] = _links(owner, other, met, len(healthy))

    def growth(self, transmission: float) -> float:
        """Generation 5 over generation 4."""
        if transmission == 0:
            return 0.0
        size = len(self._people)
        outbreaks = {
            name: local_outbreaks(
                links,
                self._chance(transmission, name),
                self._disease,
                keyed.stream(self._seed, f"outbreaks/{name}"),
                self._threads,
            )
            for name, links in self._links.items()
        }
        cases = np.zeros((GENERATIONS + 1, size))  # expected cases like each person
        cases[0] = self._stands_for
        caught_in = {name: np.zeros_like(cases) for name in outbreaks}
        for generation in range(GENERATIONS):
            for name, by_step in outbreaks.items():
                # Whoever was infected in a layer is part of an outbreak there already.
                starters = cases[generation] - caught_in[name][generation]
                for later, (starter, case) in enumerate(by_step, generation + 1):
                    if later <= GENERATIONS:
                        caught_in[name][later] += np.bincount(case, starters[starter], size)
            cases[generation + 1] = self._strangers(cases[generation], transmission)
            for caught in caught_in.values():
                cases[generation + 1] += caught[generation + 1]
        fourth, fifth = cases[-2:].sum(axis=1)
        return float(fifth / fourth) if fourth > 0 else 0.0

    def _chance(self, transmission: float, layer: str) -> Floats:
        return np.asarray(transmission * self._weights[layer] * self._susceptibility).clip(max=1)

    def _strangers(self, cases: Floats, transmission: float) -> Floats:
        if self._mixing is None:
            return np.zeros_like(cases)
        ill_stubs = self._people.county_totals(cases * self._ill_stubs)
        exposure = (self._mixing @ ill_stubs)[self._people.county] * self._disease.infectious_days
        stubs = self._healthy_stubs * self._stands_for
        return np.asarray(exposure * stubs * self._chance(transmission, INTERCOUNTY))


def _reference_population(scenario: Scenario, seed: int) -> Population:
    counties, given = scenario.inputs.counties, scenario.inputs.people
    fewest = _WORKPLACES_PER_COUNTY * scenario.layers.work.workplace_size
    sizes = np.maximum(counties.sizes(_REFERENCE_SIZE / counties.population.sum()), fewest)
    sizes[counties.population == 0] = 0
    if given:
        given = given.resample(sizes, seed)
        sizes = np.bincount(given.county, minlength=len(counties))
    return Population(counties, sizes, seed, given)


def _links(owner: Ints, other: Ints, met: Floats, people: int) -> Links:
    return Links(offsets(np.bincount(owner, minlength=people)), other, met)
