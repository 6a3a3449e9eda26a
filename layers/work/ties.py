"""The ties of all workplaces, and how they are drawn."""

from typing import NamedTuple

import numpy as np

from ...base import keyed
from ...base.arrays import offsets
from ...base.kernels import Ints, lean_kernel
from ...base.threads import Threads
from ...base.vectors import counting, store

as_word = np.uint64  # Numba turns a mix of signed and unsigned words into floats

SPARE_ENDS = 128  # after the last, for vectors that reach past it
_ENDS_AT_A_TIME = 2**25


class Ties(NamedTuple):
    """Workplace by workplace.

    An end of a tie is a seat in its workplace, not a person, so that it takes a byte. Tie t has the
    ends 2t and 2t + 1. Where ties have a bit each, a workplace's start in a word of their own.
    """

    members: Ints  # who is in each seat
    first_member: Ints  # by workplace
    ends: Ints
    first_tie: Ints  # by workplace
    first_word: Ints  # by workplace

    @classmethod
    def of(cls, members: Ints, first_member: Ints, ends: Ints, counts: Ints) -> "Ties":
        return cls(members, first_member, ends, offsets(counts), offsets(-(-counts // 64)))

    @classmethod
    def draw(
        cls, members: Ints, sizes: Ints, circle: tuple[int, int], key: keyed.Key, threads: Threads
    ) -> "Ties":
        """Room that is never written takes no memory, and is given back at the end."""
        first_member, largest, most = offsets(sizes), int(sizes.max()), circle[1]
        ends = np.empty(len(members) * most + SPARE_ENDS, np.min_scalar_type(largest - 1))
        counts, written = np.empty(len(sizes), np.int64), 0

        def draw_some(start: int, stop: int, first: int) -> Ints:
            start, stop = first + start, first + stop
            drawn = np.empty((first_member[stop] - first_member[start]) * most, ends.dtype)
            wanted, others = np.empty((2, largest * most + 16), np.uint32)
            room = wanted, others, np.zeros(largest * largest // 64 + 1, as_word)
            return drawn[: _draw(start, stop, first_member, *circle, key, room, drawn, counts)]

        step = _ENDS_AT_A_TIME // (largest * most + 1) + 1
        for first in range(0, len(sizes), step):
            count = min(step, len(sizes) - first)
            for part in threads.split(draw_some, count, first, cost=10 * largest):
                ends[written : written + len(part)] = part
                written += len(part)
        ends.resize(written + SPARE_ENDS, refcheck=False)
        ends[written:] = 0
        return cls.of(members, first_member, ends, counts)

    def all_bits(self) -> Ints:
        return np.full(self.first_word[-1], np.iinfo(as_word).max, as_word)

    def bits_of(self, ties: Ints | None = None) -> Ints:
        """Where the bits of some ties are, or of all."""
        first_tie = self.first_tie
        shift = (64 * self.first_word - first_tie)[:-1]
        if ties is None:
            return np.asarray(np.repeat(shift, np.diff(first_tie)) + np.arange(first_tie[-1]))
        return np.asarray(shift[np.searchsorted(first_tie, ties, side="right") - 1] + ties)


@lean_kernel
def _draw(
    start: int,
    stop: int,
    first_member: Ints,
    fewest: int,
    most: int,
    key: keyed.Key,
    room: tuple[Ints, Ints, Ints],
    ends: Ints,
    counts: Ints,
) -> int:
    """Pair the ends that people want at random, and drop loops and repeats. Returns the ends left.

    The pairs come out in random order, which is the order in which they are visited every day.
    """
    wanted, others, is_tied = room  # the last has a bit for each pair of seats
    written = 0
    for workplace in range(start, stop):
        size, count = first_member[workplace + 1] - first_member[workplace], 0
        own_key = keyed.bits(key, workplace)
        for member in range(size):
            for place in range(count, count + most, 16):
                store(wanted, place, (counting(16, 32) & 0) + member)
            count += fewest + int(keyed.uniform(own_key, member) * (most - fewest + 1))
        own_key = keyed.bits(own_key, size)
        for last in range(count):  # as `keyed.shuffle`, with the draws in a loop of their own
            others[last] = np.int32(keyed.uniform(own_key, last) * np.int32(last + 1))
        for last in range(count - 1, 0, -1):
            here, other = as_word(last), others[as_word(last)]
            wanted[here], wanted[other] = wanted[other], wanted[here]

        first = written
        for tie in range(count >> 1):
            left, right = wanted[as_word(2 * tie)], wanted[as_word(2 * tie + 1)]
            low, high = min(left, right), max(left, right)
            pair = as_word(low * size + high)
            word, bit = pair >> as_word(6), as_word(1) << (pair & as_word(63))
            ends[as_word(written)], ends[as_word(written + 1)] = low, high
            written += 2 * ((low != high) & (is_tied[word] & bit == 0))  # or else overwritten
            is_tied[word] |= bit
            others[tie] = word
        for tie in range(count >> 1):
            is_tied[others[tie]] = 0
        counts[workplace] = (written - first) >> 1
    return written
