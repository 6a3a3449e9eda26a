"""What people know of the epidemic, and the risk that they expect from it."""

import functools
from dataclasses import dataclass

import numpy as np

from ..layers.kernels import Floats
from ..layers.network import FAMILY, DayNetwork, Network
from .aggregation import CONTACTS, PEOPLE, Tally
from .disease import STATES, Disease
from .projection import project
from .scenario import Scenario
from .society import layer_weights
from .utility import Profiles


@dataclass(frozen=True, eq=False)
class Habits:
    """How each county met yesterday."""

    contacts: Floats  # the mean choice in each state
    layer_weight: Floats  # the mean weight of a work or inter-county contact


@dataclass(frozen=True, eq=False)
class Beliefs:
    prevalence: Floats  # theta, by county and day ahead
    transmission: Floats  # beta, by county

    @functools.cached_property
    def escape(self) -> Floats:
        """The chance of coming through one contact uninfected."""
        return np.exp(-self.transmission[:, None] * self.prevalence)


class Awareness:
    def __init__(
        self, scenario: Scenario, network: Network, profiles: Profiles, transmission: float
    ) -> None:
        people = network.people
        self._behavior = scenario.behavior
        self._disease = Disease.of(scenario.disease)
        self._transmission = transmission
        self._weights = layer_weights(scenario)
        peaks = [profiles.peak[:, state][profiles.of_person] for state in range(len(STATES))]
        self._mean_peak = np.column_stack([people.county_means(peak) for peak in peaks])

        relatives = np.zeros(len(people.sizes))
        if FAMILY in network.fixed:
            everyone = np.arange(len(people))
            relatives = people.county_means(network.fixed[FAMILY].slot_counts(everyone))
        if self._behavior.awareness == "global":
            relatives[:] = np.average(relatives, weights=people.sizes)
        self._family_force = min(transmission * self._weights[FAMILY], 1) * relatives

    def habits(self, network: DayNetwork, tally: Tally | None, before: Habits | None) -> Habits:
        """An empty state is taken at its peaks, and a county that met nobody keeps its weight."""
        contacts = self._mean_peak.copy()
        if tally:
            people = tally.by_state(PEOPLE)
            np.divide(tally.by_state(CONTACTS), people, out=contacts, where=people > 0)
        made, weighted = np.zeros(len(contacts)), np.zeros(len(contacts))
        for layer, count in network.chosen_contacts.items():
            made += count
            weighted += count * self._weights[layer]
        weight = before.layer_weight.copy() if before else np.zeros(len(contacts))
        return Habits(contacts, np.divide(weighted, made, out=weight, where=made > 0))

    def beliefs(self, counts: Floats, habits: Habits) -> Beliefs:
        """`counts` are today's compartments, by county and state."""
        transmission = self._transmission * habits.layer_weight
        if self._behavior.awareness == "none":
            counts = np.zeros_like(counts)
        elif self._behavior.awareness == "global":
            counts = np.tile(counts.sum(axis=0), (len(counts), 1))
        horizon = self._behavior.horizon
        theta = project(
            counts, habits.contacts, transmission, self._family_force, self._disease, horizon
        )
        return Beliefs(theta, transmission)
