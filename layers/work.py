"""Layer 2: each day people offer part of their choice to their fixed circle."""

import functools

import numpy as np

from . import keyed
from .contacts import NOBODY, Contacts
from .kernels import Flags, Floats, Ints, Threads, kernel
from .workplaces import Circles, Ties, Workplaces

AVAILABILITY = 2 / 3  # the chance that a tie can be met on a day

_DRAW = np.uint64(16)  # bits to a draw, so that one hash serves four
_DRAW_MASK = np.uint64(0xFFFF)
_AVAILABLE_BELOW = np.uint64(round(AVAILABILITY * 2**16))


class WorkContacts(Contacts):
    """The ties that are met. A person has a slot for each tie in their circle."""

    def __init__(self, workplaces: Workplaces, met: Flags) -> None:
        self._workplaces = workplaces
        self.met = met

    def slot_counts(self, people: Ints) -> Ints:
        return self._workplaces.circles.size[people]

    def partners(self, people: Ints, slots: Ints) -> Ints:
        return _colleagues(people, slots, self._workplaces.ties, self._workplaces.circles, self.met)


class WorkLayer:
    def __init__(self, workplaces: Workplaces, share: float, threads: Threads) -> None:
        self.workplaces = workplaces
        self._share = round(share * 2**16)
        self._threads = threads
        self._tie_count = len(workplaces.ties.ends) // 2

    @functools.cached_property
    def circles(self) -> WorkContacts:
        """Every tie, met or not."""
        return WorkContacts(self.workplaces, np.ones(self._tie_count, bool))

    def rewire(
        self, seed: int, day: int, choice: Ints, refused: Ints | None = None
    ) -> tuple[WorkContacts, Ints]:
        """The day's contacts, none on a refused tie, and what is left of each person's choice."""
        ties = self.workplaces.ties
        met = np.empty(self._tie_count, bool)
        if refused is not None:
            met[:] = True
            met[refused] = False
        remainder = np.empty_like(choice)
        key = keyed.stream(seed, "work", day)
        count = len(ties.first_tie) - 1
        arguments = (ties, choice, self._share, key, refused is not None, met, remainder)
        self._threads.split(_meet, count, *arguments, cost=5 * len(choice) / count)
        return WorkContacts(self.workplaces, met), remainder

    def refusals(self, seed: int, day: int, shunned: Flags, chance: float) -> Ints:
        """The ties on which someone turns down a shunned colleague."""
        people, slots = self.circles.slots(np.flatnonzero(shunned))
        ties = self.workplaces.tie_numbers(people, slots)
        drawn = keyed.uniforms(keyed.stream(seed, "avoidance", day), ties) < chance
        return np.asarray(ties[drawn][~shunned[self.circles.partners(people[drawn], slots[drawn])]])

    def rehearse(self, seed: int, days: range, choice: Ints) -> tuple[Floats, Floats]:
        """Over dry days of one choice: how often each tie is met, and each mean remainder."""
        met, left = np.zeros(self._tie_count, np.uint8), np.zeros(len(choice), np.uint16)
        for day in days:
            contacts, remainder = self.rewire(seed, day, choice)
            met += contacts.met
            left += remainder
        return met / np.float32(len(days)), left / len(days)


@kernel
def _meet(
    start: int,
    stop: int,
    ties: Ties,
    choice: Ints,
    share: int,
    key: keyed.Key,
    has_refusals: bool,
    met: Flags,
    remainder: Ints,
) -> None:
    """Visit each workplace's ties in order; an available one is met if both ends have an offer.

    This is the hottest loop of a day. It has no branch on a random outcome, and its indices are
    unsigned so that Numba adds no test for negative ones. Refused ties come in as false in `met`.
    """
    largest = 0
    for workplace in range(start, stop):
        largest = max(largest, ties.first_member[workplace + 1] - ties.first_member[workplace])
    offers, kept_back = np.empty(largest, np.int32), np.empty(largest, np.int32)
    members, ends = ties.members, ties.ends
    one, three = np.uint64(1), np.uint64(3)
    drawn = np.uint64(0)
    for workplace in range(start, stop):
        offer_key, tie_key = keyed.bits(key, 2 * workplace), keyed.bits(key, 2 * workplace + 1)
        first = np.uint64(ties.first_member[workplace])
        size = np.uint64(ties.first_member[workplace + 1]) - first
        for seat in range(size):
            drawn = drawn >> _DRAW if seat & three else keyed.bits(offer_key, seat)
            chosen = choice[np.uint32(members[first + seat])]
            offers[seat] = (np.uint64(chosen * share) + (drawn & _DRAW_MASK)) >> _DRAW
            kept_back[seat] = chosen - offers[seat]

        first_tie = np.uint64(ties.first_tie[workplace])
        for step in range(np.uint64(ties.first_tie[workplace + 1]) - first_tie):
            drawn = drawn >> _DRAW if step & three else keyed.bits(tie_key, step)
            tie = first_tie + step
            left, right = ends[tie + tie], ends[tie + tie + one]
            left_offers, right_offers = offers[left], offers[right]
            meets = ((drawn & _DRAW_MASK) < _AVAILABLE_BELOW) & (left_offers * right_offers > 0)
            if has_refusals:
                meets &= met[tie]
            offers[left], offers[right] = left_offers - meets, right_offers - meets
            met[tie] = meets

        for seat in range(size):
            remainder[np.uint32(members[first + seat])] = kept_back[seat] + offers[seat]


@kernel
def _colleagues(people: Ints, slots: Ints, ties: Ties, circles: Circles, met: Flags) -> Ints:
    others = np.empty(len(people), np.int64)
    for position, person in enumerate(people):
        workplace = circles.workplace[person]
        own_end = circles.own_ends[circles.start[person] + slots[position]]
        end = 2 * ties.first_tie[workplace] + own_end
        other = ties.members[ties.first_member[workplace] + ties.ends[end ^ 1]]
        others[position] = other if met[end >> 1] else NOBODY
    return others
