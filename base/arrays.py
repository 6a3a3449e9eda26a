"""Small operations on arrays that many kernels and tables share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .kernels import Flags, Floats, Ints, inner_kernel, lean_kernel
from .vectors import bit_count, load, lowest_bit, packed, summed

_AT_ONCE = 6


def aligned(size: int) -> Floats:
    """Zeros that start on a cache line, where vector code reads and writes them fastest."""
    room = np.zeros(size + 8)
    return room[-room.ctypes.data % 64 // 8 :][:size]


def offsets(sizes: Ints) -> Ints:
    """Where each of consecutive groups starts, followed by the end of the last."""
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


@inner_kernel
def byte_total(column: Ints, start: int, stop: int) -> int:
    found = 0
    while start + 64 <= stop:
        found, start = found + summed(load(column, start, 64)), start + 64
    while start < stop:
        found, start = found + column[np.uint64(start)], start + 1
    return found


def flagged(flags: Flags) -> Ints:
    """As `numpy.flatnonzero`, and faster where few are set."""
    return having(np.ascontiguousarray(flags).view(np.uint8), (1,))


def having(column: Ints, values: Iterable[int], start: int = 0, stop: int | None = None) -> Ints:
    """The positions at which a column of bytes has one of a few values, all under 64."""
    column = column[start:stop]
    words = np.empty(len(column) // 64 + 1, np.uint64)
    wanted = np.uint64(sum({1 << value for value in values}))
    found = np.empty(_mark(column, wanted, words) + _AT_ONCE, np.int64)
    _list_marked(words, start, found)
    return found[:-_AT_ONCE]


@lean_kernel
def _mark(column: Ints, wanted: np.uint64, words: Ints) -> int:
    """A bit for each entry that is wanted. Returns how many there are."""
    last, marked, one = len(words) - 1, np.uint64(0), np.uint64(1)
    for place in range(64 * last, len(column)):
        marked |= (wanted >> np.uint64(column[place]) & one) << np.uint64(place & 63)
    words[last], count = marked, bit_count(marked)
    for word in range(last):
        entries, marked, left = load(column, 64 * word, 64), np.uint64(0), wanted
        while left:
            marked, left = marked | packed(entries == lowest_bit(left)), left & (left - one)
        words[word], count = marked, count + bit_count(marked)
    return int(count)


@lean_kernel
def _list_marked(words: Ints, start: int, found: Ints) -> None:
    """Several at a time, whether there are so many or not, which saves mispredicted branches."""
    count = 0
    for number in range(len(words)):
        word, place = words[number], count
        count += bit_count(word)
        while word:
            for step in range(_AT_ONCE):
                found[np.uint64(place + step)] = start + 64 * number + lowest_bit(word)
                word &= word - np.uint64(1)
            place += _AT_ONCE


def ratio(part: Floats, whole: Floats | Ints) -> Floats:
    """0 where the whole is."""
    return np.asarray(part / np.where(whole > 0, whole, np.inf))


def distinct(values: Ints) -> Ints:
    """Sorted and without repeats. `numpy.unique` hashes, which is slower on millions."""
    ordered = np.sort(values)
    return np.asarray(ordered[np.diff(ordered, prepend=-1) != 0])


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


def group_by(groups: Ints, count: int) -> tuple[Ints, Ints]:
    """Where each group starts, in a list of the positions by group."""
    return offsets(np.bincount(groups, minlength=count)), np.argsort(groups, kind="stable")
