"""Layer 2: each day people offer part of their choice to their fixed circle."""

import functools

import numpy as np

from . import keyed
from .contacts import NOBODY, Contacts
from .kernels import Flags, Floats, Ints, Threads, kernel, lean_kernel
from .workplaces import Circles, Ties, Workplaces

AVAILABILITY = 2 / 3  # the chance that a tie can be met on a day

_DRAW_BITS = 16  # so that one hash serves four draws
_AVAILABLE_BELOW = round(AVAILABILITY * 2**_DRAW_BITS)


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
        self._share = round(share * 2**_DRAW_BITS)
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
    most_seats = most_ties = 0
    for workplace in range(start, stop):
        most_seats = max(
            most_seats, ties.first_member[workplace + 1] - ties.first_member[workplace]
        )
        most_ties = max(most_ties, ties.first_tie[workplace + 1] - ties.first_tie[workplace])
    hashes = np.empty((most_seats + most_ties) // 4 + 1, np.uint64)
    counters, available = np.empty((2, most_seats), np.int64), np.empty(most_ties + 1, np.uint32)
    scratch = hashes, hashes.view(np.uint16), counters[0], counters[1], available
    _meet_in_turn(start, stop, ties, choice, share, key, has_refusals, met, remainder, scratch)


@lean_kernel
def _meet_in_turn(
    start: int,
    stop: int,
    ties: Ties,
    choice: Ints,
    share: int,
    key: keyed.Key,
    has_refusals: bool,
    all_met: Flags,
    remainder: Ints,
    scratch: tuple[Ints, Ints, Ints, Ints, Ints],
) -> None:
    """Visit each workplace's ties in order; an available one is met if both ends have an offer.

    This is the hottest loop of a day. It has no branch on a random outcome, and its indices are
    unsigned so that Numba adds no test for negative ones. Refused ties come in as false in `met`.
    """
    hashes, draws, offers, kept_back, available = scratch
    for workplace in range(start, stop):
        members = ties.members[ties.first_member[workplace] : ties.first_member[workplace + 1]]
        first, last = ties.first_tie[workplace], ties.first_tie[workplace + 1]
        ends, met, tie_draws = (
            ties.ends[2 * first : 2 * last],
            all_met[first:last],
            draws[len(members) :],
        )
        own_key = keyed.bits(key, workplace)
        for place in range((len(members) + len(met) + 3) // 4):
            hashes[place] = keyed.bits(own_key, place)
        for seat in range(len(members)):
            chosen = choice[np.uint32(members[seat])]
            offers[seat] = (chosen * share + draws[seat]) >> _DRAW_BITS
            kept_back[seat] = chosen - offers[seat]

        for tie in range(len(met)):
            is_available = tie_draws[tie] < _AVAILABLE_BELOW
            met[tie] = is_available & met[tie] if has_refusals else is_available
        count = np.uint64(0)
        for tie in range(len(met)):
            available[count] = tie
            count += np.uint64(met[tie])
        for step in range(count):
            visited = np.uint64(available[step])
            left, right = ends[visited + visited], ends[visited + visited + np.uint64(1)]
            left_offers, right_offers = offers[left], offers[right]
            met[visited] = meets = left_offers * right_offers > 0
            offers[left], offers[right] = left_offers - meets, right_offers - meets

        for seat in range(len(members)):
            remainder[np.uint32(members[seat])] = kept_back[seat] + offers[seat]


@kernel
def _colleagues(people: Ints, slots: Ints, ties: Ties, circles: Circles, met: Flags) -> Ints:
    """A short loop for each link of the chain lets many reads from memory be under way at once."""
    count = len(people)
    place, first_seat, others = (
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    for asked in range(count):
        person = np.uint64(people[asked])
        place[asked], others[asked] = (
            circles.start[person] + slots[asked],
            circles.workplace[person],
        )
    for asked in range(count):
        workplace = np.uint64(others[asked])
        place[asked] = 2 * ties.first_tie[workplace] + circles.own_ends[np.uint64(place[asked])]
        first_seat[asked] = ties.first_member[workplace]
    for asked in range(count):
        first_seat[asked] += ties.ends[np.uint64(place[asked] ^ 1)]
        place[asked] = met[np.uint64(place[asked] >> 1)]
    for asked in range(count):
        others[asked] = (ties.members[np.uint64(first_seat[asked])] + 1) * place[asked] + NOBODY
    return others
