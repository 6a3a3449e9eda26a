"""What every layer offers: the contacts of given people on one day."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from . import keyed
from .kernels import Flags, Floats, Ints, kernel, total

NOBODY = -1

_BATCH, _STRIDE = 1024, 16  # slots
_TURNS = 32  # people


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

    def others(self, people: Ints) -> Ints:
        """Who is in each slot of these people, in no useful order, which is faster."""
        return self.partners(*_interleave_slots(people, self._slot_counts(people)))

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
def _interleave_slots(people: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """A few people take turns, so that the reads from memory for all of them overlap."""
    room = total(counts) + 1
    owners, slots = np.empty(room, np.int64), np.empty(room, np.int64)
    place = np.uint64(0)
    for first in range(0, len(people), _TURNS):
        few, their_counts = people[first : first + _TURNS], counts[first : first + _TURNS]
        slot, before = 0, place + np.uint64(1)
        while place != before:
            before = place
            for position in range(len(few)):
                owners[place], slots[place] = few[position], slot
                place += np.uint64(slot < their_counts[position])
            slot += 1
    return owners[:-1], slots[:-1]


@kernel
def _draw_slots(
    people: Ints, counts: Ints, below: float, key: keyed.Key
) -> tuple[Ints, Ints, Floats]:
    """Slots are listed a batch at a time, so that the draws compile to vector code."""
    room = total(counts)
    owners, slots, luck = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    size = _BATCH + _STRIDE
    keys, drawn = np.empty(size, np.uint64), np.empty(size)
    listed, lucky = np.empty(size, np.int64), np.empty(size, np.uint32)
    position = slot = kept = 0
    while position < len(people):
        filled = 0
        while position < len(people) and filled < _BATCH:
            own_key = keyed.bits(key, people[position])
            for step in range(_STRIDE):  # any beyond the person's last are overwritten
                keys[np.uint64(filled + step)] = own_key
            for step in range(_STRIDE):
                listed[np.uint64(filled + step)] = (position << 32) + slot + step
            left = counts[position] - slot
            filled += min(left, _STRIDE)
            position, slot = (position, slot + _STRIDE) if left > _STRIDE else (position + 1, 0)
        for place in range(filled):
            drawn[place] = keyed.uniform(keys[place], listed[place] & 0xFFFF_FFFF)
        count = np.uint64(0)
        for place in range(filled):
            lucky[count] = place
            count += np.uint64(drawn[place] < below)
        for place in lucky[:count]:
            owners[kept], slots[kept] = people[listed[place] >> 32], listed[place] & 0xFFFF_FFFF
            luck[kept] = drawn[place]
            kept += 1
    return owners[:kept], slots[:kept], luck[:kept]
