"""Which ties are met on a day: in turn, each available tie whose two ends have an offer left.

An offer is a share of the choice, rounded at random. A workplace's hashes give 16-bit draws, first
for its seats and then for its ties.
"""

from typing import NamedTuple

import numpy as np

from ...base import keyed
from ...base.arrays import aligned
from ...base.kernels import Ints, inner_kernel, lean_kernel
from ...base.threads import Threads
from ...base.vectors import counting, load, lowest_bit, packed, resized, store
from .ties import Ties, as_word
from .tiles import LANES, MOST_SEATS, TILE_ROOM, meet_in_tile

AVAILABILITY = 2 / 3  # the chance that a tie can be met on a day

_DRAW_RANGE = 2**16
_AVAILABLE_BELOW = round(AVAILABILITY * _DRAW_RANGE)
_SPARE = 128  # entries of room, for vectors that reach past the end


class _Day(NamedTuple):
    share: int  # of _DRAW_RANGE
    digits: tuple[int, ...]  # of the highest offer. A tuple's length is known to the compiler
    key: keyed.Key
    met: Ints  # a bit for each tie: set unless it is refused, and cleared if it is not met
    remainder: Ints  # each choice, and then what is left of it


class _Room(NamedTuple):
    """For one tile at a time."""

    draws: Ints
    kept: Ints  # by seat: the part of the choice that is not offered
    offers: Ints
    tile: Ints


class Meetings:
    def __init__(self, ties: Ties, share: float, threads: Threads) -> None:
        self._ties, self._share, self._threads = ties, round(share * _DRAW_RANGE), threads
        self._tiles = -(-(len(ties.first_tie) - 1) // LANES)
        self._most_seats, self._most_ties = (
            int(np.diff(np.append(first[::LANES], first[-1])).max())
            for first in (ties.first_member, ties.first_tie)
        )

    def hold(self, key: keyed.Key, choice: Ints, refused: Ints | None) -> tuple[Ints, Ints]:
        """The bits of the ties met, and what is left of each person's choice."""
        highest = -(-int(choice.max()) * self._share // _DRAW_RANGE)
        digits, met = tuple(range(4 if highest < 16 else 8)), self._ties.all_bits()
        if refused is not None:
            word, bit = np.divmod(self._ties.bits_of(refused), 64)
            np.bitwise_and.at(met, word, ~(as_word(1) << bit.astype(as_word)))
        day = _Day(self._share, digits, key, met, choice.copy())
        self._threads.split(self._hold, self._tiles, day, cost=5 * len(choice) / self._tiles)
        return met, day.remainder

    def _hold(self, start: int, stop: int, day: _Day) -> None:
        draws = np.zeros(self._most_seats + self._most_ties + _SPARE, np.uint16)
        kept, offers = np.zeros((2, self._most_seats + _SPARE), np.uint8)
        room = _Room(draws, kept, offers, aligned(TILE_ROOM).view(as_word))
        _meet(start, stop, self._ties, day, room)


@lean_kernel
def _meet(start: int, stop: int, ties: Ties, day: _Day, room: _Room) -> None:
    members, first_member, _, first_tie, first_word = ties
    share, digits, key, met, remainder = day
    draws, kept, offers, tile = room
    for number in range(start, stop):
        first = int(np.int64(np.uint32(number * LANES)))  # surely positive, so a quicker index
        last = min(first + LANES, len(first_tie) - 1)
        base, first_draw = first_member[first], first_member[first] + first_tie[first]
        seats, fits = first_member[last] - base, True
        for seat in range(seats):
            offers[seat] = remainder[np.uint32(members[as_word(base + seat)])]
        for workplace in range(first, last):
            own_key = keyed.bits(key, workplace)
            place = first_member[workplace] + first_tie[workplace] - first_draw
            count = first_member[workplace + 1] + first_tie[workplace + 1] - first_draw - place
            positions = counting(8, 64) * keyed.STEP + own_key
            for draw in range(0, count, 32):
                store(draws, place + draw, keyed.mixed(positions))
                positions += as_word(8) * keyed.STEP

        for workplace in range(first, last):
            low, high = first_member[workplace] - base, first_member[workplace + 1] - base
            place, fits = first_tie[workplace] - first_tie[first], fits & (high - low <= MOST_SEATS)
            for seat in range(low, high, 16):
                chosen = resized(load(offers, seat, 16), 32)
                offer = (chosen * share + resized(load(draws, place + seat, 16), 32)) >> 16
                store(kept, seat, resized(chosen - offer, 8))
            place, count = place + high, first_tie[workplace + 1] - first_tie[workplace]
            for word in range(as_word(first_word[workplace]), as_word(first_word[workplace + 1])):
                available = packed(load(draws, place, 64) < _AVAILABLE_BELOW)
                met[word] &= available & (~as_word(0) >> as_word(max(64 - count, 0)))
                place, count = place + 64, count - 64
        for seat in range(0, seats, 32):
            store(offers, seat, load(offers, seat, 32) - load(kept, seat, 32))

        if fits:
            meet_in_tile(first, last - first, ties, offers, digits, met, tile)
        else:
            for workplace in range(first, last):
                _meet_one_by_one(workplace, first_member[workplace] - base, ties, offers, met)
        for seat in range(seats):
            remainder[np.uint32(members[as_word(base + seat)])] = kept[seat] + offers[seat]


@inner_kernel
def _meet_one_by_one(workplace: int, first_seat: int, ties: Ties, offers: Ints, met: Ints) -> None:
    """In turn, each tie still set in `met` whose two ends have an offer left."""
    ends, end, first = ties.ends, as_word(2 * ties.first_tie[workplace]), as_word(first_seat)
    for word in range(ties.first_word[workplace], ties.first_word[workplace + 1]):
        available, meeting = met[word], as_word(0)
        while available:
            tie = as_word(lowest_bit(available))
            available &= available - as_word(1)
            left, right = first + ends[end + tie + tie], first + ends[end + tie + tie + as_word(1)]
            left_offers, right_offers = offers[left], offers[right]
            meets = as_word(np.uint32(left_offers * right_offers) != 0)  # no branch to mispredict
            offers[left], offers[right] = left_offers - meets, right_offers - meets
            meeting |= meets << tie
        met[word] = meeting
        end += as_word(128)
