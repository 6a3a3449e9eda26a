"""Infection over the day's contacts, and the course that it then takes."""

import numpy as np

from ..base import keyed
from ..base.arrays import having
from ..base.kernels import Floats, Ints
from ..layers.network import LAYERS, DayNetwork
from .disease.course import SPARED, STRAIN, Health
from .disease.infections import Infections
from .disease.states import RECOVERED, SUSCEPTIBLE
from .interventions.today import Today


def transmit(today: Today, network: DayNetwork, activity: Floats | None) -> Infections:
    """Every contact gets its own chance. Of several successes, one at random is the infector."""
    state = today.health.state
    imported, strain = _imported(today)
    found = [Infections.from_outside(imported)]
    parts = today.society.threads.split(_successes, len(state), today, network, activity)
    for success in (each for by_layer in zip(*parts, strict=True) for each in by_layer):
        is_left = ~np.isin(success.agent, imported[strain > 0]) if strain.any() else slice(None)
        found.append(Infections(*(column[is_left] for column in success)))
    agent, infector, layer = Infections.joined(found)
    contact = (infector.astype(np.int64) * len(state) + agent) * len(LAYERS) + layer
    luck = keyed.uniforms(today.key("infector"), contact)
    ranking = (agent.astype(np.int64) << 32) + (luck * 2**32).astype(np.int64)
    order = np.argsort(ranking)
    if not np.diff(ranking.take(order)).all():  # only then does the slower sort differ
        order = np.argsort(ranking, kind="stable")
    winners = order[np.diff(agent[order], prepend=-1) != 0]
    return Infections(agent[winners], infector[winners], layer[winners])


def move_disease_on(today: Today, infections: Infections) -> Health:
    infected, society = infections.agent.astype(np.int64), today.society
    strain: Ints | int = 0
    if society.disease.strains.are_several:
        strain, (imported, theirs) = today.health.strain(infections.infector), _imported(today)
        outside = infections.infector < 0
        strain[outside] = theirs[np.searchsorted(imported, infected[outside])]
    spared = keyed.uniforms(today.key("severity"), infected) >= today.frailty(infected, strain)
    course = society.people.age_group[infected] + SPARED * spared + STRAIN * strain
    key = today.key("progress")
    tomorrow = society.disease.progress(today.health, infected, course, key, society.threads)
    if society.hospitals:
        society.hospitals.admit(tomorrow, today.health.state, today.key("admission"))
    return tomorrow


def _imported(today: Today) -> tuple[Ints, Ints]:
    """Those who can be infected so, in order, and the strain that first reached each."""
    nobody, health = np.empty(0, np.int64), today.health
    people = np.concatenate([nobody, *(each for each, _ in today.imported)])
    strain = np.concatenate([nobody, *(np.full(len(each), own) for each, own in today.imported)])
    again = (strain > 0) & (today.society.disease.open_to(strain, health, people) > 0)
    kept = again | (health.state[people] == SUSCEPTIBLE)
    people, first = np.unique(people[kept], return_index=True)
    return people, strain[kept][first]


def _successes(
    start: int, stop: int, today: Today, network: DayNetwork, activity: Floats | None
) -> list[Infections]:
    """Only the contacts whose draw is below the highest chance of any are looked up."""
    society, state = today.society, today.health.state
    disease, by_age = society.disease, np.array(society.scenario.disease.susceptibility)
    infectious = having(state, disease.days_in, start, stop)
    highest = by_age.max() * disease.infectiousness.max() * today.conditions.modifier.max()
    strains, is_open, found = disease.strains, disease.susceptibility > 0, []
    if strains.are_several:
        is_open[RECOVERED] = True
        highest *= strains.transmission[today.health.strain(infectious)].max(initial=0)
    for name, contacts in network.layers.items():
        base = society.transmission * society.weights[name]
        key = today.key(f"transmission/{name}")
        below = base * highest * society.strengths.highest(name)
        source, target, luck = contacts.sample(infectious, below, key, state, is_open)
        strain = today.health.strain(source) if strains.are_several else 0
        chance = base * disease.open_to(strain, today.health, target)
        chance *= today.contact_modifier(source, target, strain)
        chance *= strains.transmission[strain]
        age_group = society.people.age_group.take(target)
        chance *= disease.infectiousness.take(state.take(source)) * by_age.take(age_group)
        chance *= society.strengths.of(name, source, target)
        if activity is not None:
            chance *= activity.take(source) * activity.take(target)
        caught = np.flatnonzero(luck < chance)
        agent, infector = target[caught].astype(np.int32), source[caught].astype(np.int32)
        found.append(Infections(agent, infector, np.full(len(agent), LAYERS.index(name), np.int8)))
    return found
