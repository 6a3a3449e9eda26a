"""The order of a day."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..base.kernels import Ints
from ..base.threads import Threads
from ..layers.network import FAMILY, GRAPH, DayNetwork, Wiring
from ..layers.population import Population
from .behavior import mdp
from .behavior.activity import ActivityRule
from .behavior.alarm import next_alarm
from .behavior.awareness import Awareness
from .behavior.fear import concern_for_others
from .behavior.prospect import Conduct, Prospect, prospect_of, with_isolation, within_limits
from .behavior.rule import Rule, follow
from .behavior.threat import threat_of
from .checks.consistency import require_runnable
from .checks.memory import days_kept
from .disease.states import HOSPITALIZED, INFECTIOUS
from .interventions.conditions import Conditions
from .interventions.effects import intervene
from .interventions.policy import Intervention
from .interventions.timetable import Timetable
from .interventions.today import Today
from .morning import copied, first_morning, morning_after
from .r0.reproduction import transmission_of
from .recording.activity_utility import with_activity_utility
from .recording.aggregation import Aggregator
from .recording.day import Day
from .recording.records import Records
from .recording.sums import CONTACTS, PEOPLE
from .settings.population import exponents_of
from .settings.scenario import Scenario, county_sizes, inputs_of
from .society.society import Society
from .transmission import move_disease_on, transmit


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
        seed, inputs = scenario.seed, inputs_of(scenario)
        sizes, exponents = county_sizes(scenario), exponents_of(scenario.population)
        people = Population(inputs.counties, sizes, seed, inputs.people, exponents, threads)
        self.scenario, self.people = scenario, people
        self.seed = seed  # of the days to come; a branch of a checkpoint may have its own
        self.society = Society(scenario, people, seed, threads, transmission)
        self.curves_changed = False
        self._own_rule, self._own_interventions = rule, tuple(interventions)
        self._timetable = Timetable(scenario, self.society.disease)
        self._deciding: tuple[Prospect, Ints] | None = None
        self._read_curves()
        self.now = first_morning(self.society, self._awareness, self._aggregator)
        self.yesterday: Day | None = None
        self.records = Records(self.society, self.now.health)

    def run_day(self, let_agents_choose: Callable[[], None] | None = None) -> None:
        """Nothing is changed until the last step, so an interrupted day can be run again."""
        today = self._intervene()
        prospect = self._form_beliefs(today)
        conduct = self._decide(prospect, let_agents_choose)
        network = self._rewire(today, conduct)
        infections = transmit(today, network, conduct.activity)
        health = move_disease_on(today, infections)
        self._aggregate(Day(self.now.health.state, prospect, conduct, network, infections, health))

    def _intervene(self) -> Today:
        today = self._dawn()
        today.memory = copied(self.now.memory)
        today.counts = self._aggregator.compartments(today.health.state)
        intervene(today, self._timetable, self._own_interventions)
        return today

    def _form_beliefs(self, today: Today) -> Prospect:
        now, conditions = self.now, today.conditions
        society, state, threat = (
            self.society,
            today.health.state,
            threat_of(self.society, today.health),
        )
        news = self._awareness.publish(now.news, state, today.counts, now.habits, threat)
        alarm = now.alarm.warned(conditions.warning) if now.alarm else None
        beliefs = self._awareness.beliefs(news, alarm, now.habits, conditions.perceived_modifier)
        beliefs = replace(beliefs, concern=concern_for_others(society, today, beliefs.threat))
        return prospect_of(today, news, beliefs)

    def _decide(self, prospect: Prospect, let_agents_choose: Callable[[], None] | None) -> Conduct:
        conduct = self._rule(prospect)
        if let_agents_choose:
            wanted = self._ask_agents(prospect, conduct.choice, let_agents_choose)
            conduct = Conduct(wanted, conduct.activity, wanted=wanted)
        if let_agents_choose or self._own_rule:  # the built-in rules keep these limits themselves
            conduct = within_limits(conduct, prospect)
        return with_isolation(conduct, prospect.today)

    def _rewire(self, today: Today, conduct: Conduct) -> DayNetwork:
        state, avoidance, away = today.health.state, self.scenario.behavior.avoidance, {}
        if self.society.disease.hides_cases:
            away[FAMILY] = state >= HOSPITALIZED
        if GRAPH in self.society.network.fixed and conduct.absent is not None:
            away = {GRAPH: conduct.absent | (state >= HOSPITALIZED)}
        wiring = Wiring(
            seed=self.seed,
            day=today.day,
            choice=conduct.choice.copy(),
            county_weights=self.now.network.county_weights,
            shunned=state == INFECTIOUS if avoidance else None,
            avoidance=avoidance,
            travel=today.conditions.travel,
            open_share=today.conditions.open_share,
            away=away,
        )
        return self.society.network.rewire(wiring)

    def _aggregate(self, day: Day) -> None:
        state, conduct = day.prospect.today.health.state, day.conduct
        tally = self._aggregator.tally(state, conduct.choice, conduct.activity, day.network)
        if self.scenario.behavior.utility == "activity":
            tally = with_activity_utility(tally, day)
        sums = tally.by_state(PEOPLE), tally.by_state(CONTACTS)
        isolating = self._awareness.isolating(state, conduct.isolated)
        habits = self._awareness.habits(day.network, *sums, isolating, self.now.habits.layer_weight)
        self.records.add_day(day, tally)
        if alarm := day.prospect.beliefs.alarm:
            alarm = next_alarm(
                alarm, self.records.report(day), self.society, day.prospect.beliefs.threat
            )
        self.now, self.yesterday = morning_after(day, habits, alarm, days_kept(self.scenario)), day

    def counts(self) -> dict[str, int]:
        totals = self._aggregator.compartments(self.now.health.state).sum(axis=0)
        return {name: int(totals[state]) for name, state in self.society.disease.states.items()}

    def choice_of(self, person: int) -> int:
        """What the rule has one person choose. Between days, that is by the beliefs last formed."""
        prospect, proposed = self._deciding or (
            Prospect(self._dawn(), self.society.profiles, self.now.news, self.now.beliefs),
            self.now.choice,
        )
        if self._rule is mdp.decide:
            return mdp.choice_of(person, prospect)
        return int(proposed[person])

    def _ask_agents(self, prospect: Prospect, proposed: Ints, ask: Callable[[], None]) -> Ints:
        """Meanwhile `now` shows them today's health and beliefs, and takes their choices."""
        morning = self.now
        wanted = (morning.choice if morning.wanted is None else morning.wanted).copy()
        shown = replace(morning, health=prospect.today.health, beliefs=prospect.beliefs)
        self.now = replace(shown, choice=morning.choice.copy(), wanted=wanted)
        self._deciding = prospect, proposed
        try:
            ask()
        finally:
            self.now, self._deciding = morning, None
        return wanted

    def _dawn(self) -> Today:
        """Before any intervention, and with the optima and curvatures that agents have set."""
        if self.curves_changed:
            self.society.read_curves()
            self._read_curves()
            self.curves_changed = False
        now, usual = self.now, Conditions(len(self.people.sizes))
        carried = now.day, now.health, now.vaccination, now.networks
        return Today(self.society, self.seed, *carried, usual)

    def _read_curves(self) -> None:
        self._aggregator, self._awareness = Aggregator(self.society), Awareness(self.society)
        self._rule: Callable[[Prospect], Conduct] = mdp.decide
        if self._own_rule:
            self._rule = functools.partial(follow, self._own_rule)
        elif self.scenario.behavior.rule == "activity":
            self._rule = ActivityRule(self.society).decide
