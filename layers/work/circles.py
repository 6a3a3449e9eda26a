"""The ties of `ties.py`, found by person."""

from typing import NamedTuple

import numpy as np

from ...base.kernels import Ints, lean_kernel
from ...base.threads import Threads
from ...base.vectors import bit_count, load, lowest_bit, packed, prefetch
from .ties import Ties, as_word

MOST_SEARCHED = 1024  # ends in a workplace
_AHEAD = 12  # people, whose ends are already on their way from memory


class Circles(NamedTuple):
    """A person's n-th tie is searched for among the ends of their workplace.

    Where that would be slow, `own_ends` lists them seat by seat, at twice the memory of the ties.
    """

    workplace: Ints
    size: Ints
    place: Ints  # the person's seat, or else where their stretch of `own_ends` begins
    own_ends: Ints  # both are counted from the first end in the workplace

    @classmethod
    def of(cls, ties: Ties, threads: Threads) -> "Circles":
        people, workplaces = len(ties.members), len(ties.first_tie) - 1
        ends, seats = 2 * np.diff(ties.first_tie).max(), np.diff(ties.first_member).max()
        is_listed = ends > MOST_SEARCHED
        place_type = np.min_scalar_type(ends) if is_listed else ties.ends.dtype
        circles = cls(
            workplace=np.empty(people, np.int32),
            size=np.empty(people, ties.ends.dtype),
            place=np.empty(people, place_type),
            own_ends=np.empty(len(ties.ends) if is_listed else 0, place_type),
        )

        def fill(start: int, stop: int) -> None:
            _fill(start, stop, ties, circles, np.empty(seats, np.int64))

        threads.split(fill, workplaces, cost=5 * people / workplaces)
        return circles

    def ends(self, ties: Ties, people: Ints, slots: Ints) -> tuple[Ints, Ints]:
        """Each person's end of the tie in their given slot, and their workplace."""
        workplace = self.workplace.take(people)
        ends, place = 2 * ties.first_tie.take(workplace), self.place.take(people)
        if len(self.own_ends):
            ends += self.own_ends.take(ends + place + slots)
        else:
            _search(ends, place, slots, ties.ends)
        return ends, workplace


@lean_kernel
def _fill(start: int, stop: int, ties: Ties, circles: Circles, cursor: Ints) -> None:
    members, first_member, ends, first_tie, _ = ties
    workplaces, sizes, places, own_ends = circles
    for workplace in range(start, stop):
        base, place = first_member[workplace], 0
        seats = first_member[workplace + 1] - base
        first, count = (
            2 * first_tie[workplace],
            2 * (first_tie[workplace + 1] - first_tie[workplace]),
        )
        for seat in range(seats):
            cursor[seat] = 0
        for end in range(count):
            cursor[ends[as_word(first + end)]] += 1
        for seat in range(seats):
            person = np.uint32(members[as_word(base + seat)])
            workplaces[person], sizes[person] = workplace, cursor[seat]
            places[person] = place if len(own_ends) else seat
            cursor[seat], place = place, place + cursor[seat]
        for end in range(count if len(own_ends) else 0):
            seat = ends[as_word(first + end)]
            own_ends[as_word(first + cursor[seat])] = end
            cursor[seat] += 1


@lean_kernel
def _search(places: Ints, seats: Ints, slots: Ints, ends: Ints) -> None:
    """Move each place on to the n-th end that has its seat, 64 ends at a time."""
    for asked in range(len(places)):
        if asked + _AHEAD < len(places):
            for line in range(0, 320, 64):
                prefetch(ends, places[asked + _AHEAD] + line)
        place, seat, skipped = places[asked], seats[asked], slots[asked]
        found = packed(load(ends, place, 64) == seat)
        while skipped >= bit_count(found):
            place, skipped = place + 64, skipped - bit_count(found)
            found = packed(load(ends, place, 64) == seat)
        for step in range(2):  # mostly enough, and without a branch to mispredict
            found &= found - as_word(step < skipped)
        for _ in range(2, skipped):
            found &= found - as_word(1)
        places[asked] = place + lowest_bit(found)
