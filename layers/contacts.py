"""What every layer offers: the contacts of given people on one day."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ..base import keyed
from ..base.arrays import offsets
from ..base.kernels import Flags, Floats, Ints, lean_kernel
from ..base.vectors import counting, load, lowest_bit, packed, store

NOBODY = -1

_BATCH = 1008  # slots, which a last person's 16 make up to whole words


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
        counts = self.slot_counts(people).astype(np.int64, copy=False)
        starts = offsets(counts)
        slots = np.arange(starts[-1]) - np.repeat(starts[:-1], counts)
        return np.repeat(people.astype(np.int64, copy=False), counts), slots

    def of(self, people: Ints) -> tuple[Ints, Ints]:
        """Every contact of these people, as (person, other)."""
        owners, slots = self.slots(people)
        others = self.partners(owners, slots)
        filled = others != NOBODY
        return (owners, others) if filled.all() else (owners[filled], others[filled])

    def sample(
        self, people: Ints, below: float, key: keyed.Key, state: Ints, is_open: Flags
    ) -> tuple[Ints, Ints, Floats]:
        """Draw a number for each contact, and give those below a bound: (person, other, number).

        The other must be in a state that `is_open`. Drawing comes before looking up, because a
        look-up costs a hundred times more.
        """
        counts, bound = self.slot_counts(people), math.ceil(min(below, 1) * 2**53)
        room, size = (
            (np.empty(_BATCH + 64, np.uint64), np.empty(_BATCH + 64, np.uint64)),
            int(1.1 * min(below, 1) * counts.sum(dtype=np.float32)) + 64,
        )
        while True:
            owners, slots, luck = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
            found = _draw_slots(people, counts, bound, key, room, owners, slots, luck)
            if found <= size:
                break
            size = found
        others = self.partners(owners[:found], slots[:found])
        kept = _keep_open(owners, others, luck, state, is_open)
        return owners[:kept], others[:kept], luck[:kept]


class FixedContacts(Contacts):
    """The same on every day, with every slot filled."""

    degrees: Ints  # by person

    def slot_counts(self, people: Ints) -> Ints:
        return self.degrees.take(people)


class Filtered(Contacts):
    """Those of a layer's contacts that pass a test, which must be the same from both ends."""

    def __init__(self, contacts: Contacts, passes: Callable[[Ints, Ints], Flags]) -> None:
        self._contacts, self._passes = contacts, passes

    def slot_counts(self, people: Ints) -> Ints:
        return self._contacts.slot_counts(people)

    def partners(self, people: Ints, slots: Ints) -> Ints:
        others = self._contacts.partners(people, slots)
        return np.where(self._passes(people, others), others, NOBODY)


@lean_kernel
def _draw_slots(
    people: Ints,
    counts: Ints,
    bound: int,
    key: keyed.Key,
    room: tuple[Ints, Ints],
    owners: Ints,
    slots: Ints,
    luck: Floats,
) -> int:
    """Returns the number of draws below the bound, of which as many are kept as there is room for.

    The slots of many people are laid end to end, so that all their draws are vector code.
    """
    states, labels = room  # a label is a position in `people`, and a slot
    position = slot = kept = 0
    while position < len(people):
        filled = 0
        while position < len(people) and filled < _BATCH:
            own_key = keyed.bits(key, people[np.uint64(position)])
            store(
                states,
                filled,
                counting(16, 64) * keyed.STEP + own_key + np.uint64(slot) * keyed.STEP,
            )
            store(labels, filled, counting(16, 64) + ((position << 32) + slot))
            left = counts[np.uint64(position)] - slot
            filled += min(left, 16)
            position, slot = (position, slot + 16) if left > 16 else (position + 1, 0)
        for first in range(0, filled, 64):
            hits = np.uint64(0)
            for step in range(0, 64, 8):
                draws = keyed.mixed(load(states, first + step, 8)) >> 11
                store(states, first + step, draws)
                hits |= packed(draws - bound) << np.uint64(step)
            hits &= ~np.uint64(0) >> np.uint64(max(first + 64 - filled, 0))
            while hits:
                place, at = np.uint64(first + lowest_bit(hits)), np.uint64(min(kept, len(luck) - 1))
                owners[at] = people[labels[place] >> np.uint64(32)]
                slots[at], luck[at] = np.uint32(labels[place]), np.int64(states[place]) * 2.0**-53
                hits, kept = hits & (hits - np.uint64(1)), kept + 1
    return kept


@lean_kernel
def _keep_open(owners: Ints, others: Ints, luck: Floats, state: Ints, is_open: Flags) -> int:
    kept = np.uint64(0)
    for place in range(len(others)):
        other = others[place]
        owners[kept], others[kept], luck[kept] = owners[place], other, luck[place]
        kept += np.uint64((other != NOBODY) & is_open[state[np.uint64(max(other, 0))]])
    return np.int64(kept)  # type: ignore[return-value]
