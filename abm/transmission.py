"""Infection over the day's contacts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..layers import keyed
from ..layers.kernels import Floats, Ints, Threads
from ..layers.network import LAYERS, DayNetwork
from .disease import INFECTIOUS, SUSCEPTIBLE


class Infections(NamedTuple):
    agent: Ints
    infector: Ints  # -1 for a seeded case
    layer: Ints  # a position in LAYERS; -1 for a seeded case

    @classmethod
    def seeded(cls, people: Ints) -> "Infections":
        nobody = np.full(len(people), -1)
        return cls(people.astype(np.int32), nobody.astype(np.int32), nobody.astype(np.int8))


@dataclass(frozen=True, eq=False)
class Transmission:
    chance: dict[str, float]  # for one contact, by layer
    susceptibility: Floats  # by age group
    age_group: Ints
    seed: int

    def spread(self, day: int, state: Ints, network: DayNetwork, threads: Threads) -> Infections:
        """Every contact gets its own chance; of several successes one is the infector."""
        parts = threads.split(self._successes, len(state), day, state, network)
        found = [Infections.seeded(np.empty(0, np.int32))]
        found += [success for by_layer in zip(*parts, strict=True) for success in by_layer]
        agent, infector, layer = (np.concatenate(column) for column in zip(*found, strict=True))
        contact = _pair_number(infector, agent, len(state)) * len(LAYERS) + layer
        luck = keyed.uniforms(keyed.stream(self.seed, "infector", day), contact)
        ranking = (agent.astype(np.int64) << 32) + (luck * 2**32).astype(np.int64)
        order = np.argsort(ranking, kind="stable")
        winners = order[np.diff(agent[order], prepend=-1) != 0]
        return Infections(agent[winners], infector[winners], layer[winners])

    def _successes(
        self, start: int, stop: int, day: int, state: Ints, network: DayNetwork
    ) -> list[Infections]:
        """Draw at the highest chance that any contact has, then thin to each contact's own."""
        infectious = start + np.flatnonzero(state[start:stop] == INFECTIOUS)
        found = []
        for name, contacts in network.layers.items():
            by_age = np.minimum(self.chance[name] * self.susceptibility, 1)
            highest = by_age.max()
            key = keyed.stream(self.seed, f"transmission/{name}", day)
            source, target = contacts.sample(infectious, highest, key)
            caught = state[target] == SUSCEPTIBLE
            if by_age.min() < highest:
                key = keyed.stream(self.seed, f"thinning/{name}", day)
                luck = keyed.uniforms(key, _pair_number(source, target, len(state)))
                caught &= luck * highest < by_age[self.age_group[target]]
            agent, infector = target[caught].astype(np.int32), source[caught].astype(np.int32)
            layer = np.full(len(agent), LAYERS.index(name), np.int8)
            found.append(Infections(agent, infector, layer))
        return found


def _pair_number(source: Ints, target: Ints, people: int) -> Ints:
    return source.astype(np.int64) * people + target
