"""The order of a day."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..layers import keyed
from ..layers.arrays import distinct
from ..layers.kernels import Flags, Floats, Ints, Threads
from ..layers.network import FAMILY, GRAPH, DayNetwork, Wiring
from ..layers.population import Population
from . import seeding
from .aggregation import Aggregator
from .awareness import Awareness, Beliefs, Habits, News
from .checks import require_runnable
from .day_view import copied
from .disease import FOUND, SPARED, Health
from .memory import days_kept
from .policy import Intervention, Policy, Vaccination
from .records import DayEvents, Records
from .reproduction import transmission_of
from .rules.activity import ActivityRule
from .rules.mdp import DecisionRule
from .rules.rule import Rule, Situation, checked
from .scenario import Scenario, county_sizes
from .society import Society
from .states import HOSPITALIZED, INFECTIOUS
from .transmission import Infections, transmit


@dataclass(frozen=True, eq=False)
class Morning:
    """Everything that changes, at the start of a day."""

    day: int
    health: Health
    vaccination: Vaccination | None
    memory: dict[str, dict[str, Any]]  # of the rule and of each intervention
    news: tuple[News, ...]
    networks: tuple[DayNetwork, ...]  # as far back as tracing looks
    # Yesterday's:
    habits: Habits
    earlier_state: Ints
    beliefs: Beliefs
    choice: Ints
    activity: Floats | None

    @property
    def network(self) -> DayNetwork:
        return self.networks[-1]


class Scheduler:
    def __init__(
        self,
        scenario: Scenario,
        threads: Threads,
        rule: Rule | None = None,
        interventions: Sequence[Intervention] = (),
        transmission: float | None = None,
    ) -> None:
        require_runnable(scenario, has_own_rule=rule is not None)
        if transmission is None:
            transmission = transmission_of(scenario, threads)
        seed, inputs = scenario.seed, scenario._inputs
        people = Population(inputs.counties, county_sizes(scenario), seed, inputs.people)
        self.scenario, self.people = scenario, people
        self.seed = seed  # of the days to come; a branch of a checkpoint may have its own
        self.society = Society(scenario, people, seed, threads, transmission)
        self.records = Records(self.society)
        self.own_rule, self.own_interventions = rule, tuple(interventions)
        self._days_kept = days_kept(scenario)
        self.curves_changed = False
        self._deciding: tuple[Situation, Ints] | None = None
        self.situation: Situation | None = None  # of the day just simulated
        self._prepare()
        self.now = self._first_morning()

    def run_day(self, let_agents_choose: Callable[[], None] | None = None) -> None:
        """Nothing is changed until the last line, so an interrupted day can be run again."""
        self.refresh()
        now, memory = self.now, copied(self.now.memory)
        policy, in_force, counts = self._intervene(memory)
        news, situation = self._form_beliefs(policy, counts, memory)
        choice, activity, isolated = self._decide(situation, let_agents_choose)
        network = self.society.network.rewire(self._wiring(policy, choice, isolated))
        infections = transmit(policy, network, activity)
        health = self._move_disease_on(policy, infections)
        state = policy._health.state
        tally = self._aggregator.tally(state, choice, activity, network)
        events = DayEvents(
            now.health.state, health, infections, isolated, policy._vaccination, in_force
        )
        self.records.add_day(now.day, tally, events)
        self.situation = situation
        self.now = Morning(
            day=now.day + 1,
            health=health,
            vaccination=policy._vaccination,
            memory=memory,
            news=news,
            networks=(*now.networks, network)[-self._days_kept :],
            habits=self._awareness.habits(network, tally, now.habits),
            earlier_state=state,
            beliefs=situation._beliefs,
            choice=choice,
            activity=activity,
        )

    def counts(self) -> dict[str, int]:
        totals = self._aggregator.compartments(self.now.health.state).sum(axis=0)
        return {name: int(totals[state]) for name, state in self.society.disease.states.items()}

    def refresh(self) -> None:
        """Take account of the optima and curvatures that agents have changed."""
        if self.curves_changed:
            self.society.read_curves()
            self._prepare()
            self.curves_changed = False

    def choice_of(self, person: int) -> int:
        """What the rule has one person choose."""
        if self._deciding is None:  # between days: by the beliefs last formed
            self.refresh()
            policy, profiles = self._blank_policy(), self.society.profiles
            situation, proposed = Situation(policy, profiles, self.now.beliefs, {}), self.now.choice
        else:
            situation, proposed = self._deciding
        if isinstance(self._rule, DecisionRule):
            return self._rule.choice_of(person, situation)
        return int(proposed[person])

    def _blank_policy(self) -> Policy:
        now = self.now
        return Policy(self.society, self.seed, now.day, now.health, now.vaccination, now.networks)

    def _intervene(self, memory: dict[str, Any]) -> tuple[Policy, list[Flags], Floats]:
        policy, in_force = self._blank_policy(), []
        counts = self._aggregator.compartments(policy._health.state)
        for intervention, name in zip(self.scenario.interventions, self._names, strict=True):
            policy.memory = memory.setdefault(name, {})
            in_force.append(intervention._apply(policy, counts))
        for number, own in enumerate(self.own_interventions):
            policy.memory = memory.setdefault(f"{type(own).__name__} {number}", {})
            own.apply(policy)
        if policy._diagnosed:
            found = distinct(np.concatenate(policy._diagnosed))
            policy._health = health = policy._health.copy()
            health.state[found] = INFECTIOUS
            health.course[found] = FOUND + self.people.age_group[found]
        return policy, in_force, counts

    def _form_beliefs(
        self, policy: Policy, counts: Floats, memory: dict[str, Any]
    ) -> tuple[tuple[News, ...], Situation]:
        now = self.now
        news = self._awareness.publish(now.news, policy._health.state, counts, now.habits)
        beliefs = self._awareness.beliefs(news, now.habits, policy._perceived_modifier)
        profiles = self.society.profiles_under(policy._cap, policy._payoff)
        return news, Situation(policy, profiles, beliefs, memory.setdefault("rule", {}))

    def _decide(
        self, situation: Situation, let_agents_choose: Callable[[], None] | None
    ) -> tuple[Ints, Floats | None, Flags | None]:
        """Choices, activities, and who is isolated."""
        choice, activity = checked(self._rule, situation)
        policy, state, morning = situation._policy, situation._health.state, self.now
        if let_agents_choose:
            self._deciding = situation, choice
            choice = morning.choice.copy()
            self.now = replace(
                morning, health=policy._health, beliefs=situation._beliefs, choice=choice
            )
            try:
                let_agents_choose()
            finally:
                self.now, self._deciding = morning, None
        if let_agents_choose or self.own_rule:  # the built-in rules keep these limits themselves
            choice = np.minimum(choice, policy._cap.astype(np.uint8)[self.people.county])
            choice *= state < HOSPITALIZED
        isolated = None
        if self.society.disease.hides_cases:
            isolated = (state == INFECTIOUS) & self.society.would_isolate
        for people in policy._quarantined:
            isolated = np.zeros(len(state), bool) if isolated is None else isolated
            isolated[people] = state[people] < HOSPITALIZED
        if isolated is not None:
            choice *= ~isolated
        return choice, activity, isolated

    def _wiring(self, policy: Policy, choice: Ints, isolated: Flags | None) -> Wiring:
        state, avoidance = policy._health.state, self.scenario.behavior.avoidance
        away = {}
        if self.society.disease.hides_cases:
            away[FAMILY] = state >= HOSPITALIZED
        if GRAPH in self.society.network.fixed and isolated is not None:
            away = {GRAPH: isolated | (state >= HOSPITALIZED)}
        return Wiring(
            seed=self.seed,
            day=policy.day,
            choice=choice.copy(),
            county_weights=self.now.network.county_weights,
            shunned=state == INFECTIOUS if avoidance else None,
            avoidance=avoidance,
            travel=policy._travel,
            open_share=policy._open_share,
            away=away,
        )

    def _move_disease_on(self, policy: Policy, infections: Infections) -> Health:
        infected, society = infections.agent.astype(np.int64), self.society
        luck = keyed.uniforms(keyed.stream(self.seed, "severity", policy.day), infected)
        spared = luck >= policy._vulnerability(infected, to_hospital=True)
        course = self.people.age_group[infected] + SPARED * spared
        key = keyed.stream(self.seed, "progress", policy.day)
        return society.disease.progress(policy._health, infected, course, key, society.threads)

    def _prepare(self) -> None:
        society, behavior = self.society, self.scenario.behavior
        parts = society.network, society.profiles, society.disease
        self._aggregator = Aggregator(*parts, society.threads)
        self._awareness = Awareness(
            behavior, *parts, society.transmission, society.weights, society.threads
        )
        built_in = DecisionRule() if behavior.rule == "mdp" else ActivityRule(society)
        self._rule = self.own_rule or built_in
        # A memory goes by its intervention's keys, so that a branch can add, drop or prolong some.
        keys = [
            each.model_dump_json(exclude={"end"}, exclude_defaults=True)
            for each in self.scenario.interventions
        ]
        self._names = [f"{key} {keys[:number].count(key)}" for number, key in enumerate(keys)]

    def _first_morning(self) -> Morning:
        """Before day 0 stands a dry day, on which everyone is well and takes their optimum."""
        society, people, seed = self.society, self.people, self.seed
        choice = society.profiles.peak[:, 0][society.profiles.of_person]
        network = society.network.rewire(Wiring(seed, -1, choice))
        habits = self._awareness.habits(network, None, None)
        counts = self.scenario._inputs.initial_counts
        first_cases = self.scenario.disease.initial_infected
        if counts is None:
            health = seeding.from_first_cases(first_cases or 0, people, society.disease, seed)
        else:
            health = seeding.from_counts(counts, people, society.disease, seed)
        self.records.add_first_cases(health)
        state = health.state.copy()
        news = self._awareness.publish((), state, self._aggregator.compartments(state), habits)
        beliefs = self._awareness.beliefs(news, habits, np.ones(len(people.sizes)))
        return Morning(
            0, health, None, {}, (), (network,), habits, state, beliefs, choice.copy(), None
        )
