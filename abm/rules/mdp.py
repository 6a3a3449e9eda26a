"""The private decision process. Each distinct problem is solved once a day, and shared."""

import numpy as np

from ...layers import keyed
from ...layers.arrays import flagged
from ...layers.kernels import Flags, Floats, Ints, Threads, kernel
from ..bounds import UNSETTLED, Bounds
from ..decision import Outlook, Problems, solve, stakes
from ..states import INFECTIOUS, NO_CURVE, RECOVERED, SUSCEPTIBLE
from ..utility import utility
from .rule import Behavior, Rule, Situation

_BATCH = 65_536  # people, whose problems stay in the cache
_NOTHING = np.empty(0, np.uint8)


class DecisionRule(Rule):
    def decide(self, situation: Situation) -> Behavior:
        """First by profile, and then again for those with ill acquaintances or a vaccine."""
        profiles, beliefs = situation._profiles, situation._beliefs
        threads, table = situation._society.threads, profiles.peak
        at_risk = bool(beliefs.prevalence.any())  # without it, the peak is best
        few_are_alike = len(profiles) > len(profiles.of_person) / 2
        if at_risk and not few_are_alike:
            first, problem = profiles.distinct
            answers = solve(profiles, Problems.plain(first), _outlook(situation), threads)[0]
            table = table.copy()
            table[:, SUSCEPTIBLE], table[:, RECOVERED] = answers.take(problem, axis=0).T
        choice = situation._look_up(table)
        if at_risk and few_are_alike:
            bounds = Bounds(profiles, _outlook(situation))
            threads.split(_decide_each, len(choice), situation, bounds, choice, cost=50)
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


def _who_decides(start: int, stop: int, situation: Situation) -> Flags:
    disease, state = situation._society.disease, situation._health.state[start:stop]
    decides: Flags = state == RECOVERED if disease.reinfection else np.zeros(len(state), bool)
    for unaware in np.flatnonzero(disease.curve_of == SUSCEPTIBLE).tolist():
        decides |= state == unaware
    return decides


def _decide_each(start: int, stop: int, situation: Situation, bounds: Bounds, choice: Ints) -> None:
    for first in range(start, stop, _BATCH):
        people = first + flagged(_who_decides(first, min(first + _BATCH, stop), situation))
        choice[people] = settled = bounds.choices(_problems(people, situation))
        people = people[flagged(settled == UNSETTLED)]
        rows = np.arange(len(people), dtype=np.uint32)
        _hand_out(people, rows, situation._health.state, _solve_for(people, situation), choice)


def _decide_apart(start: int, stop: int, situation: Situation, choice: Ints) -> None:
    beliefs, vaccination = situation._beliefs, situation._policy._vaccination
    ill, known = (_NOTHING if each is None else each for each in (beliefs.ill, beliefs.known))
    batch = np.empty(0, np.int32) if vaccination is None else vaccination.batch
    differs = [column[start:stop] != 0 for column in (ill, batch) if len(column)]
    people = start + flagged(_who_decides(start, stop, situation) & (differs[0] | differs[-1]))
    profiles = situation._profiles
    problem, examples = _group(people, profiles.of_person, profiles.distinct[1], ill, known, batch)
    _hand_out(people, problem, situation._health.state, _solve_for(examples, situation), choice)


@kernel
def _group(
    people: Ints, profile: Ints, distinct: Ints, ill: Ints, known: Ints, batch: Ints
) -> tuple[Ints, Ints]:
    """Each person's problem, and an example of each problem.

    The hash table forgets a problem on a collision. That problem is then solved twice, which costs
    less than probing.
    """
    count = len(people)
    problem, examples, found = np.empty(count, np.uint32), np.empty(count, np.int64), 0
    slots = np.full((2**14, 3), -1, np.int64)
    for place in range(count):
        person = np.uint64(people[place])
        first = (np.int64(distinct[np.uint32(profile[person])]) << 32) + (
            batch[person] if len(batch) else 0
        )
        second = (np.int64(ill[person]) << 32) + known[person] if len(ill) and ill[person] else 0
        slot = keyed.bits(np.uint64(first), second) >> np.uint64(50)
        if slots[slot, 0] != first or slots[slot, 1] != second:
            slots[slot, 0], slots[slot, 1], slots[slot, 2] = first, second, found
            examples[found] = person
            found += 1
        problem[place] = slots[slot, 2]
    return problem, examples[:found]


@kernel
def _hand_out(people: Ints, problem: Ints, state: Ints, answers: Ints, choice: Ints) -> None:
    for place, person in enumerate(people):
        choice[person] = answers[problem[place], np.uint8(state[person] == RECOVERED)]
