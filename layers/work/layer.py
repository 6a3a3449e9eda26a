"""Layer 2: each day people offer part of their choice to their fixed circle."""

import functools

import numpy as np

from ...base import keyed
from ...base.kernels import Flags, Floats, Ints, lean_kernel
from ...base.threads import Threads
from ..contacts import NOBODY, Contacts
from .meetings import Meetings
from .ties import Ties
from .workplaces import Workplaces


class WorkContacts(Contacts):
    """The ties that are met. A person has a slot for each tie in their circle."""

    def __init__(self, workplaces: Workplaces, met: Ints) -> None:
        self._ties, self._circles, self.met = workplaces.ties, workplaces.circles, met

    def slot_counts(self, people: Ints) -> Ints:
        return self._circles.size.take(people)

    def partners(self, people: Ints, slots: Ints) -> Ints:
        others, workplaces = self._circles.ends(self._ties, people, slots)
        _colleagues(others, workplaces, self._ties, self.met)
        return others


class WorkLayer:
    def __init__(self, workplaces: Workplaces, share: float, threads: Threads) -> None:
        self.workplaces = workplaces
        self._meetings = Meetings(workplaces.ties, share, threads)

    @functools.cached_property
    def circles(self) -> WorkContacts:
        """Every tie, met or not."""
        return WorkContacts(self.workplaces, self.workplaces.ties.all_bits())

    def rewire(
        self, seed: int, day: int, choice: Ints, refused: Ints | None = None
    ) -> tuple[WorkContacts, Ints]:
        """The day's contacts, none on a refused tie, and what is left of each person's choice."""
        met, remainder = self._meetings.hold(keyed.stream(seed, "work", day), choice, refused)
        return WorkContacts(self.workplaces, met), remainder

    def refusals(self, seed: int, day: int, shunned: Flags, chance: float) -> Ints:
        """The ties on which someone turns down a shunned colleague."""
        people, slots = self.circles.slots(np.flatnonzero(shunned))
        ties = self.workplaces.tie_numbers(people, slots)
        drawn = keyed.uniforms(keyed.stream(seed, "avoidance", day), ties) < chance
        return np.asarray(ties[drawn][~shunned[self.circles.partners(people[drawn], slots[drawn])]])

    def rehearse(self, seed: int, days: range, choice: Ints) -> tuple[Floats, Floats]:
        """Over dry days of one choice: how often each tie is met, and each mean remainder."""
        ties = self.workplaces.ties
        met = np.zeros(64 * ties.first_word[-1], np.uint8)
        left = np.zeros(len(choice), np.uint16)
        for day in days:
            contacts, remainder = self.rewire(seed, day, choice)
            met += np.unpackbits(contacts.met.view(np.uint8), bitorder="little")
            left += remainder
        return met[ties.bits_of()] / np.float32(len(days)), left / len(days)


@lean_kernel
def _colleagues(ends: Ints, workplaces: Ints, ties: Ties, met: Ints) -> None:
    """Replace each end by the person at the other, if the tie is met.

    A short loop for each link of the chain lets many reads from memory be under way at once.
    """
    members, first_member, seats, first_tie, first_word = ties
    for asked in range(len(ends)):
        end, workplace = ends[asked], np.uint32(workplaces[asked])
        bit = 64 * first_word[workplace] + (end >> 1) - first_tie[workplace]
        workplaces[asked] = np.int64(met[np.uint64(bit >> 6)]) >> (bit & 63) & 1
        ends[asked] = first_member[workplace] + seats[np.uint64(end ^ 1)]
    for asked in range(len(ends)):
        is_met = workplaces[asked]
        ends[asked] = (members[np.uint64(ends[asked] * is_met)] + 1) * is_met + NOBODY
