"""The order of a day."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..layers import keyed
from ..layers.kernels import Ints, Threads
from ..layers.network import DayNetwork
from ..layers.population import Population
from .aggregation import Aggregator
from .awareness import Awareness, Beliefs, Habits
from .choices import Choices
from .disease import INFECTIOUS, STATES, Disease, first_cases
from .memory import require_memory
from .records import Records
from .reproduction import transmission_of
from .scenario import Scenario, county_sizes
from .society import build_network, build_profiles, layer_weights
from .transmission import Transmission


@dataclass(frozen=True, eq=False)
class Morning:
    """Everything that changes, at the start of a day. All but the first two are yesterday's."""

    day: int
    state: Ints
    earlier_state: Ints
    beliefs: Beliefs
    choice: Ints
    network: DayNetwork
    habits: Habits


class Scheduler:
    def __init__(self, scenario: Scenario, threads: Threads) -> None:
        require_memory(scenario)
        self.scenario, self.threads = scenario, threads
        seed, inputs, disease = scenario.seed, scenario.inputs, scenario.disease
        self.transmission = transmission_of(scenario, threads)
        self.disease = Disease.of(disease)
        self.people = Population(inputs.counties, county_sizes(scenario), seed, inputs.people)
        self.network = build_network(scenario, self.people, seed, threads)
        self.records = Records(self.people, self.disease, scenario.start)
        chance = self.transmission * disease.infectiousness.infectious
        self._transmission = Transmission(
            {layer: chance * weight for layer, weight in layer_weights(scenario).items()},
            np.array(disease.susceptibility),
            self.people.age_group,
            seed,
        )
        self._read_curves()
        self.now = self._first_morning()

    def run_day(self, let_agents_choose: Callable[[], None] | None = None) -> None:
        """Nothing is changed until the last line, so an interrupted day can be run again."""
        if self.curves_changed:
            self._read_curves()
        now, threads = self.now, self.threads
        day, state = now.day, now.state
        beliefs = self._awareness.beliefs(self._aggregator.compartments(state), now.habits)
        choice = self._decide(beliefs, let_agents_choose)
        network = self.network.rewire(day, choice, now.network)
        infections = self._transmission.spread(day, state, network, threads)
        key = keyed.stream(self.scenario.seed, "progress", day)
        tomorrow = self.disease.progress(state, infections.agent, key, threads)
        tally = self._aggregator.tally(state, choice)
        self.records.add_day(day, tally, infections)
        habits = self._awareness.habits(network, tally, now.habits)
        self.now = Morning(day + 1, tomorrow, state, beliefs, choice, network, habits)

    def counts(self) -> dict[str, int]:
        totals = self._aggregator.compartments(self.now.state).sum(axis=0)
        return {STATES[state]: int(totals[state]) for state in self.disease.states}

    @property
    def choices(self) -> Choices:
        if self.curves_changed:
            self._read_curves()
        return self._choices

    def _decide(self, beliefs: Beliefs, let_agents_choose: Callable[[], None] | None) -> Ints:
        morning = self.now
        if let_agents_choose is None:
            return self._choices.of_everyone(morning.state, beliefs)
        self.now = replace(morning, beliefs=beliefs, choice=morning.choice.copy())
        try:
            let_agents_choose()
            return self.now.choice
        finally:
            self.now = morning

    def _read_curves(self) -> None:
        scenario, threads = self.scenario, self.threads
        profiles = build_profiles(scenario, self.people)
        self._choices = Choices(profiles, self.disease, scenario.behavior.discount, threads)
        self._aggregator = Aggregator(self.people, profiles, threads)
        self._awareness = Awareness(scenario, self.network, profiles, self.transmission)
        self.curves_changed = False

    def _first_morning(self) -> Morning:
        """Before day 0 stands a dry day, on which everyone is well and takes their optimum."""
        healthy = np.zeros(len(self.people), np.uint8)
        choice = self._choices.at_peaks(healthy)
        network = self.network.rewire(-1, choice, None)
        habits = self._awareness.habits(network, None, None)
        cases = first_cases(self.scenario.disease.initial_infected, self.people, self.scenario.seed)
        state = healthy.copy()
        state[cases] = INFECTIOUS
        self.records.add_seeded(0, cases)
        beliefs = self._awareness.beliefs(self._aggregator.compartments(state), habits)
        return Morning(0, state, state.copy(), beliefs, choice, network, habits)
