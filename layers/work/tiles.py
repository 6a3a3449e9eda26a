"""The rule of `meetings.py` for a tile of ordinary workplaces, side by side.

It is the hottest loop of a day, and each tie waits on those before it. But workplaces are
independent, so several can go through their ties in step, one in each lane of a vector. A
workplace's offers are a word for each binary digit, with a bit for each seat.
"""

import numpy as np

from ...base.kernels import Ints, inner_kernel
from ...base.vectors import (
    load,
    load_every,
    packed,
    prefetch,
    resized,
    reversed_bits,
    store,
    unpacked,
    view,
)
from .ties import Ties, as_word

LANES, MOST_SEATS = 8, 64

_ROWS = 16  # of four ties, in a word of `met`
# The words of room: each digit of each lane's offers, what each lane met, and its rows of ties.
_MET = 8 * LANES
_PAIRS = _MET + LANES
TILE_ROOM = _PAIRS + _ROWS * LANES


@inner_kernel
def meet_in_tile(
    first: int, lanes: int, ties: Ties, offers: Ints, digits: tuple[int, ...], met: Ints, room: Ints
) -> None:
    """`offers` start at the tile's first seat, and have at most so many `digits`."""
    first_member, first_tie, first_word = ties.first_member, ties.first_tie, ties.first_word
    first, most_ties = int(np.int64(np.uint32(first))), 0
    for lane in range(lanes):
        own = load(offers, first_member[first + lane] - first_member[first], MOST_SEATS)
        for digit in range(len(digits)):
            room[digit * LANES + lane] = packed(view(view(own, 16) << (7 - digit), 8))
        most_ties = max(most_ties, first_tie[first + lane + 1] - first_tie[first + lane])

    for word in range((most_ties + 63) >> 6):
        for lane in range(LANES):
            workplace = first + (lane if lane < lanes else 0)
            place, end, available = first_word[workplace] + word, 0, as_word(0)
            if place < first_word[workplace + 1]:
                end, available = 2 * first_tie[workplace] + 128 * word, met[as_word(place)]
            pairs = view(resized(load(ties.ends, end, 128), 8), 16)
            store(room, _PAIRS + lane * _ROWS, pairs & unpacked(available, 64, 16))
        rows = min(_ROWS, (most_ties - 64 * word + 3) >> 2)
        for line in range(_ROWS * word, _ROWS * word + _ROWS):  # for the next tile
            prefetch(ties.ends, 2 * first_tie[first + lanes] + 64 * line)
            prefetch(ties.members, first_member[first + lanes] + 8 * line)
        _visit(rows, digits, room)
        for lane in range(lanes):
            place = first_word[first + lane] + word
            if place < first_word[first + lane + 1]:
                met[as_word(place)] &= reversed_bits(room[_MET + lane]) >> as_word(64 - 4 * rows)

    for lane in range(lanes):  # in order, so that each writes over the tail of the last
        left = unpacked(room[lane], MOST_SEATS, 8) & 1
        for digit in range(1, len(digits)):
            left |= unpacked(room[digit * LANES + lane], MOST_SEATS, 8) & (1 << digit)
        store(offers, first_member[first + lane] - first_member[first], left)


@inner_kernel
def _visit(rows: int, digits: tuple[int, ...], room: Ints) -> None:
    """Both ends of a tie count down at once, by long subtraction.

    A tie that is not available has seat 0 at both ends, which cancels. The higher digits wait for
    the end of a row: who borrows from them has three offers left, which will do for its four ties.
    """
    ones, twos = load(room, 0, LANES), load(room, LANES, LANES)
    nothing = ones & 0
    one, met = nothing + 1, nothing
    for row in range(rows):
        higher = nothing
        for digit in range(2, len(digits)):
            higher |= load(room, digit * LANES, LANES)
        seats, borrowed = load_every(room, _PAIRS + row, _ROWS, LANES), nothing
        for _ in range(4):
            pair = (one << (seats & 255)) ^ (one << (seats >> 8 & 255))
            seats >>= 16
            meets = pair & ((ones | twos | higher) ^ -1) == 0
            met, borrow = met + met - meets, pair & meets
            ones ^= borrow
            borrow &= ones
            twos ^= borrow
            borrowed |= borrow & twos
        for digit in range(2, len(digits)):
            lowered = load(room, digit * LANES, LANES) ^ borrowed
            store(room, digit * LANES, lowered)
            borrowed &= lowered
    store(room, 0, ones)
    store(room, LANES, twos)
    store(room, _MET, met)
