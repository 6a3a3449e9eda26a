"""The private decision process. Each distinct problem is solved once a day, and shared."""

import numpy as np

from ...base import keyed
from ...base.arrays import having
from ...base.kernels import Floats, Ints, kernel
from ..disease.states import INFECTIOUS, NO_CURVE, RECOVERED, SUSCEPTIBLE
from ..society.utility import utility
from .bounds import solve_quickly
from .fear import believed_vulnerability, danger, own_death_risk
from .induction import Outlook, Problems, stakes
from .prospect import Conduct, Prospect

_BATCH = 32_768  # people, whose problems stay in the cache
_NOTHING = np.empty(0, np.uint8)


def decide(prospect: Prospect) -> Conduct:
    return Conduct(prospect.each_as_bound(_choices))


def _choices(prospect: Prospect) -> Ints:
    """First by profile, and then again for those with ill acquaintances or a vaccine."""
    profiles, beliefs = prospect.profiles, prospect.beliefs
    threads, table = prospect.today.society.threads, profiles.peak
    at_risk = bool(beliefs.prevalence.any())  # without it, the peak is best
    if at_risk and not profiles.few_are_alike:
        first, problem = profiles.distinct
        answers = np.concatenate(threads.split(_solve_plain, len(first), first, prospect, cost=10))
        table = table.copy()
        table[:, SUSCEPTIBLE], table[:, RECOVERED] = answers.take(problem, axis=0).T
    choice = prospect.look_up(table)
    if at_risk and profiles.few_are_alike:
        threads.split(_decide_each, len(choice), prospect, choice, cost=50)
    elif beliefs.ill is not None or prospect.today.vaccination is not None:
        threads.split(_decide_apart, len(choice), prospect, choice, _alike(prospect), cost=2)
    if beliefs.threat and beliefs.threat.escape and (at_risk or beliefs.ill is not None):
        threads.split(_decide_recovered, len(choice), prospect, choice, _alike(prospect), cost=2)
    return choice


def choice_of(person: int, prospect: Prospect) -> int:
    prospect, people = prospect.of(person), np.array([person])
    curve = prospect.today.society.disease.curve_of[prospect.today.health.state[person]]
    if curve in (SUSCEPTIBLE, RECOVERED):
        answers = _solve_for(people, prospect, _outlook_of(person, prospect))
        return int(answers[0, int(curve == RECOVERED)])
    profiles = prospect.profiles
    return 0 if curve == NO_CURVE else int(profiles.peak[profiles.of_person[person], curve])


def weigh_actions(person: int, prospect: Prospect) -> tuple[Ints, Floats, Floats, float]:
    """One person's actions, their utility and chance of infection, and an infection's cost."""
    disease, profiles = prospect.today.society.disease, prospect.of(person).profiles
    problem, outlook = _problems(np.array([person]), prospect), _outlook_of(person, prospect)
    profile, curve = int(problem.profile[0]), disease.curve_of[prospect.today.health.state[person]]
    county = profiles.curves.county[profile]
    fewest, most = profiles.curves.allowed[county]
    actions = np.arange(fewest, most + 1)
    worth = np.array([utility(profiles.curves, profile, curve, float(each)) for each in actions])
    worth -= profiles.curves.illness_cost[profile] * (curve == INFECTIOUS)
    heard = problem.audience[0]
    escape = max(outlook.escape[heard, 0] * np.exp(-problem.local_risk[0]), outlook.floor[heard])
    chance = (
        believed_susceptibility(person, prospect) * problem.vulnerability[0] * (1 - escape**actions)
    )
    return (
        actions,
        worth,
        chance,
        float(stakes(profiles, problem, outlook)[0, int(curve == RECOVERED)]),
    )


def believed_susceptibility(person: int, prospect: Prospect) -> float:
    curve = prospect.today.society.disease.curve_of[prospect.today.health.state[person]]
    if curve == RECOVERED:
        return _outlook_of(person, prospect).reinfection
    return 1.0 if curve == SUSCEPTIBLE else 0.0


def _outlook_of(person: int, prospect: Prospect) -> Outlook:
    health, threat = prospect.today.health, prospect.beliefs.threat
    if not (threat and threat.escape) or health.state[person] != RECOVERED:
        return prospect.outlook
    return _outlook_after(int(health.strains_had(np.array([person]))[0]), prospect)


def _outlook_after(had: int, prospect: Prospect) -> Outlook:
    """The recovered allow for the escape of those of today's strains that they have not had."""
    assert prospect.beliefs.threat
    again = prospect.beliefs.threat.reinfection(prospect.today.society.disease, had)
    return prospect.outlook._replace(reinfection=again)


def _solve_plain(start: int, stop: int, examples: Ints, prospect: Prospect) -> Ints:
    profiles, levels = prospect.profiles, len(prospect.today.society.caution_factors)
    plain = Problems.plain(profiles.curves, examples[start:stop], levels, prospect.beliefs.concern)
    plain.dread[:] *= danger(prospect.beliefs.threat, profiles.curves.county[plain.profile])
    return solve_quickly(profiles, plain, prospect.outlook)


def _problems(people: Ints, prospect: Prospect) -> Problems:
    today, society, beliefs = prospect.today, prospect.today.society, prospect.beliefs
    county, risk = society.people.county[people].astype(np.int32), beliefs.local(people)
    audience, levels = county, len(society.caution_factors)
    if beliefs.ill is not None:
        risk *= beliefs.transmission[county]
    if levels > 1:
        level = society.caution[people]
        audience, risk = county * np.int32(levels) + level, risk * society.caution_factors[level]
    threat, profile = beliefs.threat, prospect.profiles.of_person[people]
    dread = (own_death_risk(today, threat, people) + beliefs.concern) * danger(threat, county)
    return Problems(profile, audience, risk, believed_vulnerability(today, threat, people), dread)


def _solve_for(people: Ints, prospect: Prospect, outlook: Outlook | None = None) -> Ints:
    return solve_quickly(
        prospect.profiles, _problems(people, prospect), outlook or prospect.outlook
    )


def _deciding_states(prospect: Prospect) -> list[int]:
    disease = prospect.today.society.disease
    unaware = np.flatnonzero(disease.curve_of == SUSCEPTIBLE).tolist()
    return [*unaware, RECOVERED] if disease.reinfection else unaware


def _decide_each(start: int, stop: int, prospect: Prospect, choice: Ints) -> None:
    state = prospect.today.health.state
    deciding = having(state, _deciding_states(prospect), start, stop)
    for first in range(0, len(deciding), _BATCH):
        people = deciding[first : first + _BATCH]
        rows = np.arange(len(people), dtype=np.uint32)
        _hand_out(people, rows, state, _solve_for(people, prospect), choice)


def _alike(prospect: Prospect) -> Ints:
    """By batch of vaccine, a number that those with the same protection share."""
    if prospect.today.vaccination is None:
        return np.zeros(1, np.int64)
    return np.unique(prospect.today.protection, axis=0, return_inverse=True)[1].ravel()


def _differences(prospect: Prospect) -> tuple[Ints, Ints, Ints]:
    beliefs, vaccination = prospect.beliefs, prospect.today.vaccination
    ill, known = (_NOTHING if each is None else each for each in (beliefs.ill, beliefs.known))
    return ill, known, np.empty(0, np.int32) if vaccination is None else vaccination.batch


def _decide_apart(start: int, stop: int, prospect: Prospect, choice: Ints, alike: Ints) -> None:
    ill, _, batch = _differences(prospect)
    differs = [column[start:stop] != 0 for column in (ill, batch) if len(column)]
    state = prospect.today.health.state[start:stop] + np.uint8(1)
    state *= differs[0] | differs[-1]
    people = start + having(state, [each + 1 for each in _deciding_states(prospect)])
    _decide_in_groups(people, prospect, choice, alike, prospect.outlook)


def _decide_recovered(start: int, stop: int, prospect: Prospect, choice: Ints, alike: Ints) -> None:
    health, threat = prospect.today.health, prospect.beliefs.threat
    assert threat
    people = having(health.state, [RECOVERED], start, stop)
    # Strains that have gone make no difference, and would multiply the sets.
    going_round = sum(1 << strain for strain in np.flatnonzero(threat.shares).tolist())
    sets = health.strains_had(people) & going_round
    for had in np.flatnonzero(np.bincount(sets)).tolist():
        outlook = _outlook_after(had, prospect)
        if outlook.reinfection != prospect.outlook.reinfection:
            _decide_in_groups(people[sets == had], prospect, choice, alike, outlook)


def _decide_in_groups(
    people: Ints, prospect: Prospect, choice: Ints, alike: Ints, outlook: Outlook
) -> None:
    profiles, state = prospect.profiles, prospect.today.health.state
    shared = profiles.of_person, profiles.distinct[1]
    problem, examples = _group(people, *shared, *_differences(prospect), alike)
    _hand_out(people, problem, state, _solve_for(examples, prospect, outlook), choice)


@kernel
def _group(
    people: Ints, profile: Ints, distinct: Ints, ill: Ints, known: Ints, batch: Ints, alike: Ints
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
            alike[np.uint32(batch[person])] if len(batch) else 0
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
