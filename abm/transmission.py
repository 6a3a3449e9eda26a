"""Infection over the day's contacts."""

from typing import NamedTuple

import numpy as np

from ..layers import keyed
from ..layers.arrays import distinct, flagged
from ..layers.kernels import Floats, Ints
from ..layers.network import LAYERS, DayNetwork
from .policy import Policy
from .states import SUSCEPTIBLE


class Infections(NamedTuple):
    agent: Ints
    infector: Ints  # -1 for a seeded or imported case
    layer: Ints  # a position in LAYERS, or -1

    @classmethod
    def from_outside(cls, people: Ints) -> "Infections":
        nobody = np.full(len(people), -1)
        return cls(people.astype(np.int32), nobody.astype(np.int32), nobody.astype(np.int8))

    @classmethod
    def joined(cls, parts: "list[Infections]") -> "Infections":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def transmit(policy: Policy, network: DayNetwork, activity: Floats | None) -> Infections:
    """Every contact gets its own chance. Of several successes, one at random is the infector."""
    state = policy._health.state
    imported = distinct(np.concatenate([np.empty(0, np.int64), *policy._imported]))
    found = [Infections.from_outside(imported[state[imported] == SUSCEPTIBLE])]
    parts = policy._society.threads.split(_successes, len(state), policy, network, activity)
    found += [success for by_layer in zip(*parts, strict=True) for success in by_layer]
    agent, infector, layer = Infections.joined(found)
    contact = (infector.astype(np.int64) * len(state) + agent) * len(LAYERS) + layer
    luck = keyed.uniforms(keyed.stream(policy._seed, "infector", policy.day), contact)
    ranking = (agent.astype(np.int64) << 32) + (luck * 2**32).astype(np.int64)
    order = np.argsort(ranking, kind="stable")
    winners = order[np.diff(agent[order], prepend=-1) != 0]
    return Infections(agent[winners], infector[winners], layer[winners])


def _successes(
    start: int, stop: int, policy: Policy, network: DayNetwork, activity: Floats | None
) -> list[Infections]:
    """Only the contacts whose draw is below the highest chance of any are looked up."""
    society, state = policy._society, policy._health.state
    disease, by_age = society.disease, np.array(society.scenario.disease.susceptibility)
    infectious = start + flagged(disease.is_infectious(state[start:stop]))
    highest = by_age.max() * disease.infectiousness.max() * policy._modifier.max()
    found = []
    for name, contacts in network.layers.items():
        base = society.transmission * society.weights[name]
        key = keyed.stream(policy._seed, f"transmission/{name}", policy.day)
        source, target, luck = contacts.sample(infectious, base * highest, key)
        open_to_it = disease.susceptibility[state[target]]
        kept = np.flatnonzero(open_to_it > 0)
        source, target = source[kept], target[kept]
        chance = base * open_to_it[kept] * policy._contact_modifier(source, target)
        chance *= disease.infectiousness[state[source]] * by_age[society.people.age_group[target]]
        if activity is not None:
            chance *= activity[source] * activity[target]
        caught = np.flatnonzero(luck[kept] < chance)
        agent, infector = target[caught].astype(np.int32), source[caught].astype(np.int32)
        found.append(Infections(agent, infector, np.full(len(agent), LAYERS.index(name), np.int8)))
    return found
