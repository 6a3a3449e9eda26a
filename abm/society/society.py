"""All that stays fixed through a run: the people, their curves, their layers and the disease."""

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from ...base import keyed
from ...base.errors import notify
from ...base.kernels import Flags, Floats, Ints
from ...base.threads import Threads
from ...layers.contacts import FixedContacts
from ...layers.family import FamilyContacts
from ...layers.graphs import Graph, GraphContacts, random_graph, scale_free_graph
from ...layers.intercounty import IntercountyLayer
from ...layers.network import FAMILY, GRAPH, INTERCOUNTY, WORK, Network
from ...layers.population import Population
from ...layers.work.commuting import Commutes, balanced_flows
from ...layers.work.layer import WorkLayer
from ...layers.work.workplaces import Workplaces
from ..disease.beds import Hospitals, simulated_beds
from ..disease.course import Disease
from ..settings.population import DrawnGraph
from ..settings.scenario import Scenario, inputs_of
from .caution import caution_factors, draw_levels
from .utility import Curves, Profiles

_Value = TypeVar("_Value")
_SHARES_KEPT = 4  # for which it is remembered who complies


class Society:
    def __init__(
        self,
        scenario: Scenario,
        people: Population,
        seed: int,
        threads: Threads,
        transmission: float,
    ) -> None:
        self.scenario, self.people, self.threads = scenario, people, threads
        self.inputs, self.transmission = inputs_of(scenario), transmission
        self.disease = disease_of(scenario)
        beds, layers = simulated_beds(scenario), scenario.layers
        self.hospitals = None if beds is None else Hospitals(scenario, beds, people)
        self.weights = {
            FAMILY: layers.family.weight,
            WORK: layers.work.weight,
            INTERCOUNTY: layers.intercounty.weight,
            GRAPH: 1.0,
        }
        by_age = scenario.disease.infectiousness.by_age
        self.strengths = strengths = Strengths(by_age, people, self.inputs.graphs)
        self.believed_transmission = transmission * strengths.mean_by_age
        self.believed_weights = {
            name: weight * strengths.mean_weight(name) for name, weight in self.weights.items()
        }
        self.network = _build_network(scenario, people, seed, threads)
        self.caution_factors = caution_factors(scenario.behavior.caution_spread)
        self.caution = draw_levels(len(self.caution_factors), len(people), seed)
        self.death_risk = self.disease.fatality * scenario.behavior.death_cost  # a case's, by age
        self._remembered: dict[Hashable, Any] = {}
        self._complying: dict[bytes, Flags] = {}
        self.curves_read = 0
        self.read_curves()

    def read_curves(self) -> None:
        self.profiles = Profiles.of(self.people, self.caution, self.curves_of, self.threads)
        self._in_force: dict[bytes, Profiles] = {}
        self.curves_read += 1

    def curves_of(self, chosen: Ints) -> Curves:
        people, factors = self.people, self.inputs.optimum_factors
        return Curves(
            people.county[chosen].astype(np.int32),
            people.age_group[chosen],
            people.contact_group(chosen),
            people.optimal[chosen],
            people.curvature[chosen],
            np.array(self.scenario.behavior.illness_cost)[people.age_group[chosen]],
            people.counties.contact_range,
            people.counties.contact_range,
            np.column_stack([np.ones(len(factors)), factors]),
            self.caution[chosen],
            self.death_risk,
        )

    def profiles_under(self, cap: Ints, payoff: Floats, kept: int = 1) -> Profiles:
        """So many of the latest are `kept` for the next day."""
        if np.all(cap >= self.people.counties.contact_range[:, 1]) and np.all(payoff == 1):
            return self.profiles
        conditions = cap.tobytes() + payoff.tobytes()
        profiles = self._in_force.pop(conditions, None) or self.profiles.restricted(cap, payoff)
        self._in_force = dict([*self._in_force.items(), (conditions, profiles)][-kept:])
        return profiles

    def complies(self, share: Floats, people: Ints | None = None) -> Flags:
        """Given the share of each county who do. Whoever obeys a rarer order obeys the others."""
        key, county = keyed.stream(self.scenario.seed, "compliance"), self.people.county
        if people is not None:
            return np.asarray(keyed.uniforms(key, people) < share[county[people]])
        found = self._complying.pop(share.tobytes(), None)
        if found is None:
            found = keyed.for_everyone(
                key, len(county), lambda luck, who: luck < share[county[who]]
            )
        self._complying = dict([*self._complying.items(), (share.tobytes(), found)][-_SHARES_KEPT:])
        return found

    @functools.cached_property
    def would_isolate(self) -> Flags:
        key, share = keyed.stream(self.scenario.seed, "isolating"), self.scenario.disease.isolating
        return keyed.for_everyone(key, len(self.people), lambda luck, _: luck < share)

    def note_once(self, note: str) -> None:
        self.remembered(note, lambda: notify(note))

    def remembered(self, key: Hashable, make: Callable[[], _Value]) -> _Value:
        """Something that follows from the people alone, made once."""
        if key not in self._remembered:
            self._remembered[key] = make()
        return self._remembered[key]  # type: ignore[no-any-return]


class Strengths:
    """What makes one contact stronger than another of its layer: its weight, and the case's age."""

    def __init__(
        self, by_age: Sequence[float], people: Population, graphs: Mapping[str, Graph]
    ) -> None:
        self.by_age, self._age_group = np.array(by_age), people.age_group
        self.ages_matter = bool((self.by_age != 1).any())
        self._graphs = {name: each for name, each in graphs.items() if each.weights is not None}
        weights = {name: each.weights for name, each in graphs.items() if each.weights is not None}
        self._highest = {name: float(each.max()) for name, each in weights.items()}
        self._mean = {name: float(each.mean()) for name, each in weights.items()}
        self.mean_by_age = 1.0
        if self.ages_matter:
            self.mean_by_age = float(people.sizes @ people.age_shares @ self.by_age / len(people))

    def differ(self, layer: str) -> bool:
        return self.ages_matter or layer in self._graphs

    def highest(self, layer: str) -> float:
        return float(self.by_age.max()) * self._highest.get(layer, 1.0)

    def mean_weight(self, layer: str) -> float:
        return self._mean.get(layer, 1.0)

    def of(self, layer: str, source: Ints, target: Ints) -> Floats | float:
        """The factor on each of these contacts' chance of transmitting."""
        factor = self.by_age[self._age_group[source]] if self.ages_matter else 1.0
        if layer in self._graphs:
            return factor * self._graphs[layer].weights_of(source, target)
        return factor


def disease_of(scenario: Scenario) -> Disease:
    counties = inputs_of(scenario).counties
    age_shares = np.average(counties.age_shares, axis=0, weights=counties.population)
    return Disease(scenario.disease, inputs_of(scenario).stays, age_shares)


def draw_graph(keys: DrawnGraph, seed: int) -> Graph:
    if keys.kind == "random":
        return random_graph(keys.nodes, keys.mean_degree, seed)
    return scale_free_graph(keys.nodes, keys.exponent, keys.min_degree, keys.max_degree, seed)


def _build_network(scenario: Scenario, people: Population, seed: int, threads: Threads) -> Network:
    layers, graphs, source = scenario.layers, inputs_of(scenario).graphs, scenario.population.graph
    if source is not None:
        graph = graphs[GRAPH] if isinstance(source, str) else draw_graph(source, seed)
        return Network(people, {GRAPH: GraphContacts(graph)})
    fixed: dict[str, FixedContacts] = {}
    work = intercounty = commutes = None
    if FAMILY in graphs:
        people.family = graphs[FAMILY].components()
    if layers.family.enabled:
        given = graphs.get(FAMILY)
        fixed[FAMILY] = GraphContacts(given) if given else FamilyContacts(people.family)
    if layers.work.enabled:
        if WORK in graphs:
            workplaces = Workplaces.from_graph(graphs[WORK], seed, threads)
        else:
            size, circle = layers.work.workplace_size, layers.work.circle
            commutes = _commutes(scenario, people, seed) if layers.work.commuting else None
            work_county = commutes.work_county if commutes else None
            workplaces = Workplaces.draw(people, size, circle, seed, threads, work_county)
        work = WorkLayer(workplaces, layers.work.share, threads)
    if layers.intercounty.enabled:
        intercounty = IntercountyLayer(people, inputs_of(scenario).affinity)
    return Network(people, fixed, work, intercounty, WORK in graphs, commutes)


def _commutes(scenario: Scenario, people: Population, seed: int) -> Commutes:
    inputs = inputs_of(scenario)
    if inputs.flows is None:
        return Commutes.draw(people, balanced_flows(inputs.affinity, inputs.counties), seed)
    return Commutes.draw(people, inputs.flows, seed)
