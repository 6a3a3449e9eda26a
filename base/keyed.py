"""Random numbers without a state: each is a hash of (seed, purpose, day, index).

Results therefore do not depend on threads, on the order of the draws, on other models in the
process or on NumPy's generators, and any day can be drawn again.
"""

import hashlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .kernels import Floats, Ints, inner_kernel, lean_kernel
from .vectors import bit_length

Key = np.uint64
STEP = np.uint64(0x9E3779B97F4A7C15)  # of SplitMix64's state

_FEISTEL_ROUNDS = 8  # a dozen items need this many to mix evenly
_WIDE = 14  # bits, from which half the rounds will do


def stream(seed: int, purpose: str, day: int = 0) -> Key:
    """The key to all the numbers drawn for one purpose on one day."""
    digest = hashlib.blake2b(f"{seed}/{purpose}/{day}".encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


@inner_kernel
def mixed(state: Any) -> Any:
    """SplitMix64's output for a state, or for a vector of them."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@lean_kernel
def bits(key: Key, index: int | np.integer) -> np.uint64:
    """64 random bits: SplitMix64's output at a position. They can serve as a key in turn."""
    return mixed(key + np.uint64(index) * STEP)  # type: ignore[no-any-return]


@lean_kernel
def uniform(key: Key, index: int | np.integer) -> float:
    """A number in [0, 1)."""
    return np.int64(bits(key, index) >> np.uint64(11)) * 2.0**-53


def uniforms(key: Key, indices: Ints) -> Floats:
    drawn = np.empty(len(indices))
    _fill(np.uint64(key), np.require(indices, np.int64, ("C", "W")), drawn)
    return drawn


@lean_kernel
def _fill(key: Key, indices: Ints, drawn: Floats) -> None:
    for position in range(len(indices)):
        drawn[position] = uniform(key, indices[position])


def for_everyone(key: Key, people: int, outcome: Callable[[Floats, slice], Ints]) -> Ints:
    """What follows from each person's number, without holding all the numbers at once."""
    spans = (slice(first, min(first + 2**16, people)) for first in range(0, people, 2**16))
    return np.concatenate(
        [outcome(uniforms(key, np.arange(span.start, span.stop)), span) for span in spans]
    )


def pair_uniforms(key: Key, first: Ints, second: Ints) -> Floats:
    """One number for each pair of people, the same from both ends."""
    return uniforms(key, (np.minimum(first, second) << 32) + np.maximum(first, second))


@lean_kernel
def shuffle(key: Key, items: Ints) -> None:
    """Fisher and Yates's shuffle, in place."""
    for last in range(len(items) - 1, 0, -1):
        other = np.int64(uniform(key, last) * (last + 1))
        items[last], items[other] = items[other], items[last]


def permute(keys: Ints, indices: Ints, sizes: Ints, direction: int) -> None:
    """Send each index to its place in a random permutation of range(size); with -1, back again.

    A Feistel network permutes the next power of two, and is applied again until the result is in
    range. Nothing is stored, so one item of a hundred million costs as little as one of ten.
    """
    room = room_to_permute(len(indices))
    room.keys[:], room.sizes[:] = keys, sizes
    permute_in(room, indices, len(indices), direction)


class Permuting(NamedTuple):
    """Each index's key and size, which are used up, and room for those still out of range."""

    keys: Ints
    sizes: Ints
    waiting: Ints
    moving: Ints
    width: Ints


def room_to_permute(count: int) -> Permuting:
    return Permuting(np.empty(count, np.uint64), *np.empty((4, count), np.int64))


@lean_kernel
def permute_in(room: Permuting, indices: Ints, count: int, direction: int) -> None:
    key, sizes, waiting, index, width = room
    for place in range(count):
        waiting[place], index[place] = place, indices[place]
        width[place] = bit_length((sizes[place] - 1) | 3)
    while count:
        rounds = _FEISTEL_ROUNDS // 2
        for place in range(count):
            rounds = _FEISTEL_ROUNDS if width[place] < _WIDE else rounds
        for step in range(rounds):
            turn = step if direction > 0 else rounds - 1 - step
            _feistel_round(key, index, width, count, turn, direction)
        asked, count = count, 0
        for place in range(asked):
            item, kept = np.uint64(waiting[place]), np.uint64(count)
            indices[item], waiting[kept] = index[place], item
            key[kept], index[kept], width[kept] = key[place], index[place], width[place]
            count += indices[item] >= sizes[item]


@inner_kernel
def _feistel_round(key: Ints, index: Ints, width: Ints, count: int, turn: int, sign: int) -> None:
    """One half of each index is moved by a hash of the other."""
    for place in range(count):
        low_width = width[place] >> 1
        low_mask, high_mask = (1 << low_width) - 1, (1 << (width[place] - low_width)) - 1
        low, high = index[place] & low_mask, index[place] >> low_width
        hashed = bits(key[place], (high if turn & 1 else low) * _FEISTEL_ROUNDS + turn)
        takes_part = (turn < _FEISTEL_ROUNDS // 2) | (width[place] < _WIDE)
        moved = sign * np.int64(hashed >> np.uint64(32)) if takes_part else 0
        low, high = (low + moved, high) if turn & 1 else (low, high + moved)
        index[place] = ((high & high_mask) << low_width) | (low & low_mask)


def sample(key: Key, count: int, size: int) -> Ints:
    """`count` different numbers from range(size)."""
    chosen = np.arange(count, dtype=np.int64)
    permute(np.full(count, key), chosen, np.full(count, size, np.int64), 1)
    return chosen
