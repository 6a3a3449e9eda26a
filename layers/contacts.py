"""What every layer offers: the contacts of given people on one day."""

from abc import ABC, abstractmethod

import numpy as np

from . import keyed
from .kernels import Ints, kernel

NOBODY = -1


class Contacts(ABC):
    """One layer's contacts on one day. They never change, so a day can be kept.

    A person has numbered slots (relatives, ties or stubs), and each holds another person or
    nobody. Nobody fills two slots of the same person, and contacts are mutual.
    """

    @abstractmethod
    def slot_counts(self, people: Ints) -> Ints:
        """How many slots each of these people has."""

    @abstractmethod
    def partners(self, people: Ints, slots: Ints) -> Ints:
        """Who is in each of these people's given slot, or NOBODY."""

    def slots(self, people: Ints) -> tuple[Ints, Ints]:
        """Every slot of these people, as (person, slot)."""
        return _draw_slots(people, self._slot_counts(people), 1.0, keyed.Key(0))

    def of(self, people: Ints) -> tuple[Ints, Ints]:
        """Every contact of these people, as (person, other)."""
        return self._filled(*self.slots(people))

    def sample(self, people: Ints, chance: float, key: keyed.Key) -> tuple[Ints, Ints]:
        """Each contact of these people with the given chance, independently, as (person, other).

        Drawing comes before looking up, because a look-up costs a hundred times more.
        """
        return self._filled(*_draw_slots(people, self._slot_counts(people), float(chance), key))

    def _slot_counts(self, people: Ints) -> Ints:
        return self.slot_counts(people).astype(np.int64, copy=False)

    def _filled(self, people: Ints, slots: Ints) -> tuple[Ints, Ints]:
        others = self.partners(people, slots)
        filled = others != NOBODY
        return people[filled], others[filled]


@kernel
def _draw_slots(people: Ints, counts: Ints, chance: float, key: keyed.Key) -> tuple[Ints, Ints]:
    room = 1
    for count in counts:
        room += count
    owners, slots = np.empty(room, np.int64), np.empty(room, np.int64)
    kept = 0
    for position, person in enumerate(people):
        own_key = keyed.bits(key, person)
        for slot in range(counts[position]):
            owners[kept], slots[kept] = person, slot  # overwritten unless kept: no branch
            kept += keyed.uniform(own_key, slot) < chance
    return owners[:kept], slots[:kept]
