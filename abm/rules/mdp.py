"""The private decision process. Each distinct problem is solved once a day, and shared."""

import numpy as np

from ...layers import keyed
from ...layers.kernels import Flags, Floats, Ints, Threads, kernel
from ..decision import Outlook, Problems, solve, stakes
from ..states import INFECTIOUS, NO_CURVE, RECOVERED, SUSCEPTIBLE
from ..utility import utility
from .rule import Behavior, Rule, Situation

_BATCH = 65_536  # people, whose problems stay in the cache
_NOTHING = np.empty(0, np.uint8)


class DecisionRule(Rule):
    def decide(self, situation: Situation) -> Behavior:
        """First by profile, and then again for those with ill acquaintances or a vaccine."""
        profiles, beliefs, threads = (
            situation._profiles,
            situation._beliefs,
            situation._society.threads,
        )
        table, at_risk = (
            profiles.peak,
            bool(beliefs.prevalence.any()),
        )  # without it, the peak is best
        few_are_alike = len(profiles) > len(profiles.of_person) / 2
        if at_risk and not few_are_alike:
            problems = Problems.plain(np.arange(len(table), dtype=np.int32))
            table = table.copy()
            table[:, [SUSCEPTIBLE, RECOVERED]] = solve(
                profiles, problems, _outlook(situation), threads
            )[0]
        choice = situation._look_up(table)
        if at_risk and few_are_alike:
            threads.split(_decide_each, len(choice), situation, choice, cost=50)
        elif beliefs.ill is not None or situation._policy._vaccination is not None:
            threads.split(_decide_apart, len(choice), situation, choice, cost=2)
        return Behavior(choice)

    def choice_of(self, person: int, situation: Situation) -> int:
        curve = situation._society.disease.curve_of[situation._health.state[person]]
        if curve in (SUSCEPTIBLE, RECOVERED):
            return int(_solve_for(np.array([person]), situation)[0, int(curve == RECOVERED)])
        profiles = situation._profiles
        return 0 if curve == NO_CURVE else int(profiles.peak[profiles.of_person[person], curve])


def _outlook(situation: Situation) -> Outlook:
    disease, behavior = situation._society.disease, situation._society.scenario.behavior
    stays = disease.latent_days, disease.infectious_days
    return Outlook(situation._beliefs.escape, behavior.discount, *stays, disease.reinfection)


def weigh_actions(person: int, situation: Situation) -> tuple[Ints, Floats, Floats, float]:
    """One person's actions, their utility and chance of infection, and an infection's cost."""
    disease, profiles = situation._society.disease, situation._profiles
    problem, outlook = _problems(np.array([person]), situation), _outlook(situation)
    profile, curve = int(problem.profile[0]), disease.curve_of[situation._health.state[person]]
    county = profiles.curves.county[profile]
    fewest, most = profiles.curves.allowed[county]
    actions = np.arange(fewest, most + 1)
    worth = np.array([utility(profiles.curves, profile, curve, float(each)) for each in actions])
    worth -= profiles.curves.illness_cost[profile] * (curve == INFECTIOUS)
    escape = outlook.escape[county, 0] * np.exp(-problem.local_risk[0])
    chance = disease.susceptibility[curve] * problem.vulnerability[0] * (1 - escape**actions)
    return (
        actions,
        worth,
        chance,
        float(stakes(profiles, problem, outlook)[0, int(curve == RECOVERED)]),
    )


def _problems(people: Ints, situation: Situation) -> Problems:
    beliefs, risk = situation._beliefs, situation._beliefs.local(people)
    if beliefs.ill is not None:
        risk *= beliefs.transmission[situation._society.people.county[people]]
    vulnerability = situation._policy._vulnerability(people)
    return Problems(situation._profiles.of_person[people], risk, vulnerability)


def _solve_for(people: Ints, situation: Situation) -> Ints:
    problems = _problems(people, situation)
    return solve(situation._profiles, problems, _outlook(situation), Threads(1))[0]


def _deciding_states(situation: Situation) -> Flags:
    disease = situation._society.disease
    decides: Flags = disease.curve_of == SUSCEPTIBLE
    decides[RECOVERED] = disease.reinfection > 0
    return decides


def _decide_each(start: int, stop: int, situation: Situation, choice: Ints) -> None:
    state, decides = situation._health.state, _deciding_states(situation)
    for first in range(start, stop, _BATCH):
        people = first + np.flatnonzero(decides.take(state[first : min(first + _BATCH, stop)]))
        rows = np.arange(len(people), dtype=np.uint32)
        _hand_out(people.astype(np.uint32), rows, state, _solve_for(people, situation), choice)


def _decide_apart(start: int, stop: int, situation: Situation, choice: Ints) -> None:
    beliefs, state = situation._beliefs, situation._health.state
    vaccination = situation._policy._vaccination
    people, problem, examples = _group(
        start,
        stop,
        state,
        _deciding_states(situation),
        situation._profiles.of_person,
        _NOTHING if beliefs.ill is None else beliefs.ill,
        _NOTHING if beliefs.known is None else beliefs.known,
        np.empty(0, np.int32) if vaccination is None else vaccination.batch,
    )
    _hand_out(people, problem, state, _solve_for(examples, situation), choice)


@kernel
def _group(
    start: int,
    stop: int,
    state: Ints,
    decides: Flags,
    profile: Ints,
    ill: Ints,
    known: Ints,
    batch: Ints,
) -> tuple[Ints, Ints, Ints]:
    """Who has a problem of their own, which it is, and an example of each problem.

    The hash table forgets a problem on a collision. That problem is then solved twice, which costs
    less than probing.
    """
    people, count = np.empty(stop - start + 1, np.uint32), np.uint64(0)
    for person in range(np.uint64(start), np.uint64(stop)):
        differs = (len(ill) > 0 and ill[person] > 0) | (len(batch) > 0 and batch[person] > 0)
        people[count] = person
        count += np.uint64(differs & decides[state[person]])
    problem, examples, found = np.empty(count, np.uint32), np.empty(count, np.int64), 0
    slots = np.full((2**14, 3), -1, np.int64)
    for place in range(count):
        person = people[place]
        first = (np.int64(profile[person]) << 32) + (batch[person] if len(batch) else 0)
        second = (np.int64(ill[person]) << 32) + known[person] if len(ill) and ill[person] else 0
        slot = keyed.bits(np.uint64(first), second) >> np.uint64(50)
        if slots[slot, 0] != first or slots[slot, 1] != second:
            slots[slot, 0], slots[slot, 1], slots[slot, 2] = first, second, found
            examples[found] = person
            found += 1
        problem[place] = slots[slot, 2]
    return people[:count], problem, examples[:found]


@kernel
def _hand_out(people: Ints, problem: Ints, state: Ints, answers: Ints, choice: Ints) -> None:
    for place, person in enumerate(people):
        choice[person] = answers[problem[place], np.uint8(state[person] == RECOVERED)]
