"""Random numbers without a state: each is a hash of (seed, purpose, day, index).

Results therefore do not depend on threads, on the order of the draws, on other models in the
process or on NumPy's generators, and any day can be drawn again.
"""

import hashlib
import math

import numpy as np

from .kernels import Floats, Ints, kernel

Key = np.uint64

_FEISTEL_ROUNDS = 8  # a dozen items need this many to mix evenly; from 2^14 on, half will do


def stream(seed: int, purpose: str, day: int = 0) -> Key:
    """The key to all the numbers drawn for one purpose on one day."""
    digest = hashlib.blake2b(f"{seed}/{purpose}/{day}".encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


@kernel
def bits(key: Key, index: int | np.integer) -> np.uint64:
    """64 random bits: SplitMix64's output at a position. They can serve as a key in turn."""
    mixed = key + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return mixed ^ (mixed >> np.uint64(31))


@kernel
def uniform(key: Key, index: int | np.integer) -> float:
    """A number in [0, 1)."""
    return float(np.int64(bits(key, index) >> np.uint64(11))) * 2.0**-53


@kernel
def uniforms(key: Key, indices: Ints) -> Floats:
    drawn = np.empty(len(indices))
    for position in range(len(indices)):
        drawn[position] = uniform(key, indices[position])
    return drawn


def pair_uniforms(key: Key, first: Ints, second: Ints) -> Floats:
    """One number for each pair of people, the same from both ends."""
    return uniforms(key, (np.minimum(first, second) << 32) + np.maximum(first, second))


@kernel
def shuffle(key: Key, items: Ints) -> None:
    """Fisher and Yates's shuffle, in place."""
    for last in range(len(items) - 1, 0, -1):
        other = int(uniform(key, last) * (last + 1))
        items[last], items[other] = items[other], items[last]


@kernel
def permute(key: Key, index: int, size: int, direction: int) -> int:
    """Where a random permutation of range(size) sends `index`; with direction -1, its inverse.

    A Feistel network permutes the next power of two, and is applied again until the result is in
    range. Nothing is stored, so one item of a hundred million costs as little as one of ten.
    """
    width = max(2, math.frexp(size - 1)[1])
    rounds = _FEISTEL_ROUNDS if width < 14 else _FEISTEL_ROUNDS // 2
    low_width = width // 2
    low_mask, high_mask = (1 << low_width) - 1, (1 << (width - low_width)) - 1
    while True:
        low, high = index & low_mask, index >> low_width
        for step in range(rounds):
            turn = step if direction > 0 else rounds - 1 - step
            if turn % 2:
                low = (low + direction * _round_value(key, high, turn)) & low_mask
            else:
                high = (high + direction * _round_value(key, low, turn)) & high_mask
        index = (high << low_width) | low
        if index < size:
            return index


@kernel
def _round_value(key: Key, half: int, turn: int) -> int:
    return int(np.int64(bits(key, half * _FEISTEL_ROUNDS + turn) >> np.uint64(32)))


@kernel
def sample(key: Key, count: int, size: int) -> Ints:
    """`count` different numbers from range(size)."""
    chosen = np.empty(count, np.int64)
    for position in range(count):
        chosen[position] = permute(key, position, size, np.int64(1))  # type: ignore[arg-type]
    return chosen
