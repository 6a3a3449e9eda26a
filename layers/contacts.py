"""What every layer offers: the contacts of given people on one day."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from . import keyed
from .kernels import Flags, Floats, Ints, kernel, total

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
        return _list_slots(people, self._slot_counts(people))

    def of(self, people: Ints) -> tuple[Ints, Ints]:
        """Every contact of these people, as (person, other)."""
        owners, slots = self.slots(people)
        others = self.partners(owners, slots)
        filled = others != NOBODY
        return (owners, others) if filled.all() else (owners[filled], others[filled])

    def sample(self, people: Ints, below: float, key: keyed.Key) -> tuple[Ints, Ints, Floats]:
        """Draw a number for each contact, and give those below a bound: (person, other, number).

        Drawing comes before looking up, because a look-up costs a hundred times more.
        """
        owners, slots, luck = _draw_slots(people, self._slot_counts(people), float(below), key)
        others = self.partners(owners, slots)
        filled = others != NOBODY
        return owners[filled], others[filled], luck[filled]

    def _slot_counts(self, people: Ints) -> Ints:
        return self.slot_counts(people).astype(np.int64, copy=False)


class Filtered(Contacts):
    """Those of a layer's contacts that pass a test, which must be the same from both ends."""

    def __init__(self, contacts: Contacts, passes: Callable[[Ints, Ints], Flags]) -> None:
        self._contacts, self._passes = contacts, passes

    def slot_counts(self, people: Ints) -> Ints:
        return self._contacts.slot_counts(people)

    def partners(self, people: Ints, slots: Ints) -> Ints:
        others = self._contacts.partners(people, slots)
        return np.where(self._passes(people, others), others, NOBODY)


@kernel
def _list_slots(people: Ints, counts: Ints) -> tuple[Ints, Ints]:
    room = total(counts)
    owners, slots = np.empty(room, np.int64), np.empty(room, np.int64)
    place = 0
    for position, person in enumerate(people):
        for slot in range(counts[position]):
            owners[place], slots[place] = person, slot
            place += 1
    return owners, slots


@kernel
def _draw_slots(
    people: Ints, counts: Ints, below: float, key: keyed.Key
) -> tuple[Ints, Ints, Floats]:
    room = total(counts) + 1
    owners, slots, luck = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    kept = 0
    for position, person in enumerate(people):
        own_key = keyed.bits(key, person)
        for slot in range(counts[position]):
            drawn = keyed.uniform(own_key, slot)
            place = np.uint64(kept)
            owners[place], slots[place], luck[place] = person, slot, drawn
            kept += drawn < below  # otherwise overwritten: no branch to mispredict
    return owners[:kept], slots[:kept], luck[:kept]
