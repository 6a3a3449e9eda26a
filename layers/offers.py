"""Which ties are met on a day: in turn, each available tie whose two ends have an offer left.

This is the hottest loop of a day, and each tie waits on those before it. So ordinary workplaces
are done side by side, in tiles, as vector code: a workplace's offers fit four 64-bit words, the
k-th holding bit k of every seat's count. Larger ones are done one by one, with the same result.

A workplace's hashes give 16-bit draws, first for its seats and then for its ties. Whether a tie is
met is one bit, and the bits are laid out like the draws.
"""

from typing import NamedTuple

import numpy as np

from . import keyed
from .kernels import Flags, Ints, Threads, aligned, kernel, lean_kernel, offsets
from .workplaces import Ties, Workplaces

AVAILABILITY = 2 / 3  # the chance that a tie can be met on a day

_LANES = 64  # workplaces in a tile
_MOST_SEATS, _MOST_OFFERS = 64, 15  # in a tile
_DRAWS = 4  # in a hash
_DRAW_RANGE = 2**16
_AVAILABLE_BELOW = round(AVAILABILITY * _DRAW_RANGE)

_word = np.uint64  # Numba turns a mix of signed and unsigned words into floats


class _Tiles(NamedTuple):
    workplaces: Ints  # tile by tile
    first_row: Ints  # by tile
    ends: Ints  # by row and lane: the seats of four ties, a byte each; a seat twice for no tie


class _Day(NamedTuple):
    choice: Ints
    share: int
    key: keyed.Key
    met: Ints
    remainder: Ints


class Meetings:
    def __init__(self, workplaces: Workplaces, share: float, threads: Threads) -> None:
        self._ties = ties = workplaces.ties
        self._share, self._threads = round(share * _DRAW_RANGE), threads
        seats = np.diff(ties.first_member)
        lead = seats % _DRAWS  # the draws that seats take of the ties' first hash
        bits = lead + np.diff(ties.first_tie)
        first_word = offsets(-(-bits // 64))
        self.first_bit: Ints = 64 * first_word[:-1] + lead  # by workplace
        self._words = int(first_word[-1])

        fits = seats <= _MOST_SEATS
        fits[workplaces.circles.workplace[workplaces.circles.size > _MOST_OFFERS]] = False
        tiled, self._large = np.flatnonzero(fits), np.flatnonzero(~fits)
        rows = np.maximum.reduceat(-(-bits[tiled] // _DRAWS), np.arange(0, len(tiled), _LANES))
        self._tiles = _Tiles(tiled, offsets(rows), np.zeros((rows.sum(), _LANES), "<u8"))
        _lay_out(ties, self._tiles, self._tiles.ends.view(np.uint8).reshape(-1, _LANES, 8))
        self._large_seats = int(seats[self._large].sum())

    def all_ties(self) -> Ints:
        return np.full(self._words, np.iinfo(np.uint64).max, "<u8")

    def bits_of_ties(self, ties: Ints | None = None) -> Ints:
        """Where the bits of some ties are, or of all."""
        first_tie = self._ties.first_tie
        shift = self.first_bit - first_tie[:-1]
        if ties is None:
            return np.asarray(np.repeat(shift, np.diff(first_tie)) + np.arange(first_tie[-1]))
        return np.asarray(shift[np.searchsorted(first_tie, ties, side="right") - 1] + ties)

    @staticmethod
    def flags(met: Ints) -> Flags:
        return np.unpackbits(met.view(np.uint8), bitorder="little").view(bool)

    def hold(self, key: keyed.Key, choice: Ints, refused: Ints | None) -> tuple[Ints, Ints]:
        """The bits of the ties met, and what is left of each person's choice."""
        day = _Day(choice, self._share, key, self.all_ties(), np.empty_like(choice))
        if refused is not None:
            word, bit = np.divmod(self.bits_of_ties(refused), 64)
            np.bitwise_and.at(day.met, word, ~(_word(1) << bit.astype(_word)))
        arguments = self._ties, self.first_bit, day
        if count := len(self._tiles.first_row) - 1:
            cost = 5 * (len(choice) - self._large_seats) / count
            self._threads.split(_meet_in_tiles, count, self._tiles, *arguments, cost=cost)
        if count := len(self._large):
            cost = 15 * self._large_seats / count
            self._threads.split(_meet_one_by_one, count, self._large, *arguments, cost=cost)
        return day.met, day.remainder


@kernel
def _lay_out(ties: Ties, tiles: _Tiles, by_byte: Ints) -> None:
    for place, workplace in enumerate(tiles.workplaces):
        first_row, lane = tiles.first_row[place // _LANES], place % _LANES
        lead = (ties.first_member[workplace + 1] - ties.first_member[workplace]) % _DRAWS
        ends = ties.ends[2 * ties.first_tie[workplace] : 2 * ties.first_tie[workplace + 1]]
        for end in range(len(ends)):
            byte = 2 * lead + end
            bit = 16 * (ends[end] % _DRAWS) + ends[end] // _DRAWS  # see _take_offers
            by_byte[first_row + (byte >> 3), lane, byte & 7] = bit


@kernel
def _draw(hashed: np.uint64, number: int) -> np.uint64:
    return (hashed >> _word(16 * number)) & _word(_DRAW_RANGE - 1)


@kernel
def _offer(chosen: int, share: int, draw: int) -> np.uint32:
    """A share of the choice, rounded at random."""
    return np.uint32(np.uint32(chosen * share + draw) >> 16)


@kernel
def _meet_one_by_one(
    start: int, stop: int, workplaces: Ints, ties: Ties, first_bit: Ints, day: _Day
) -> None:
    choice, share, key, met, remainder = day
    for workplace in workplaces[start:stop]:
        members = ties.members[ties.first_member[workplace] : ties.first_member[workplace + 1]]
        ends = ties.ends[2 * ties.first_tie[workplace] : 2 * ties.first_tie[workplace + 1]]
        seats, count, own_key = len(members), len(ends) // 2, keyed.bits(key, workplace)
        hashes, offers = np.empty((seats + count) // _DRAWS + 1, _word), np.empty(seats, np.int64)
        for place in range(len(hashes)):
            hashes[place] = keyed.bits(own_key, place)
        draws = hashes.view(np.uint16)
        for seat, person in enumerate(members):
            offers[seat] = _offer(choice[person], share, draws[seat])
            remainder[person] = choice[person] - offers[seat]
        for tie in range(_word(count)):  # unsigned, so that Numba adds no test for negative indices
            left, right = ends[tie + tie], ends[tie + tie + _word(1)]
            word, bit = divmod(_word(first_bit[workplace]) + tie, _word(64))
            available = draws[_word(seats) + tie] < _AVAILABLE_BELOW
            meets = available & (offers[left] * offers[right] > 0) & bool(met[word] >> bit & 1)
            met[word] &= ~(_word(not meets) << bit)
            offers[left] -= meets
            offers[right] -= meets
        for seat, person in enumerate(members):
            remainder[person] += offers[seat]


# Where the rows of a tile's state begin. Constants let the compiler see that they do not overlap.
_ONES, _TWOS, _FOURS, _EIGHTS, _MET, _KEY, _FIRST_HASH, _STATE_SIZE = range(0, 8 * _LANES, _LANES)
_ROW = _DRAWS * _LANES
_LOWEST_BITS = _word(0x0001_0001_0001_0001)


@kernel
def _meet_in_tiles(
    start: int, stop: int, tiles: _Tiles, ties: Ties, first_bit: Ints, day: _Day
) -> None:
    choice, share, key, met, remainder = day
    members, first_member, first_tie = ties.members, ties.first_member, ties.first_tie
    state = aligned(_STATE_SIZE).view(_word)
    left, words = np.zeros(_MOST_SEATS * _LANES, np.uint16), np.empty(_LANES, _word)
    fields = words.view(np.uint16)
    for tile in range(start, stop):
        workplaces, rows = tiles.workplaces[tile * _LANES : (tile + 1) * _LANES], 0
        for lane, workplace in enumerate(workplaces):
            first = first_member[workplace]
            seats = first_member[workplace + 1] - first
            state[_KEY + lane], state[_FIRST_HASH + lane] = keyed.bits(key, workplace), seats >> 2
            rows = max(rows, (seats + 3) >> 2)
            for seat in range(seats):
                left[_field(seat, lane)] = choice[np.uint32(members[_word(first + seat)])]
        _take_offers(left, rows, share, state, words, fields)

        ends = tiles.ends[tiles.first_row[tile] : tiles.first_row[tile + 1]]
        for word in range((len(ends) + 15) >> 4):
            for lane, workplace in enumerate(workplaces):
                place = _word_at(word, workplace, first_bit, first_tie)
                state[_MET + lane] = met[place] if place >= 0 else _word(0)
            _visit(ends, 16 * word, min(16 * word + 16, len(ends)), state)
            for lane, workplace in enumerate(workplaces):
                place = _word_at(word, workplace, first_bit, first_tie)
                if place >= 0:
                    met[place] = state[_MET + lane]

        _return_offers(left, rows, state, words, fields)
        for lane, workplace in enumerate(workplaces):
            first = first_member[workplace]
            for seat in range(first_member[workplace + 1] - first):
                remainder[np.uint32(members[_word(first + seat)])] = left[_field(seat, lane)]


@kernel
def _field(seat: int, lane: int) -> np.uint64:
    """Seats are laid out like their draws: four of each lane in a row."""
    return _word((seat >> 2) * _ROW + lane * _DRAWS + (seat & 3))


@lean_kernel
def _word_at(word: int, workplace: int, first_bit: Ints, first_tie: Ints) -> int:
    """Where a workplace's n-th word of bits is, or -1 beyond its last."""
    end = first_bit[workplace] + first_tie[workplace + 1] - first_tie[workplace]
    place = (first_bit[workplace] >> 6) + word
    return int(place) if 64 * place < end else -1


@lean_kernel
def _take_offers(left: Ints, rows: int, share: int, state: Ints, words: Ints, fields: Ints) -> None:
    """Move the offers from `left` into the counters. `fields` is `words` in 16-bit pieces.

    Seat s counts in bit 16 (s % 4) + s // 4, so that one shift places four seats. Nobody in a tile
    has ties enough to miss the offers beyond the most.
    """
    for place in range(_MET):
        state[place] = 0
    for row in range(rows):
        chosen = left[row * _ROW :]
        for lane in range(_LANES):
            words[lane] = keyed.bits(state[_KEY + lane], row)
        for field in range(_ROW):
            offer = min(_offer(chosen[field], share, fields[field]), np.uint32(_MOST_OFFERS))
            fields[field], chosen[field] = offer, chosen[field] - offer
        for lane in range(_LANES):
            offers = words[lane]
            for digit in range(4):
                state[digit * _LANES + lane] |= (offers >> _word(digit) & _LOWEST_BITS) << _word(
                    row
                )


@lean_kernel
def _visit(ends: Ints, first_row: int, end_row: int, state: Ints) -> None:
    """Four ties of every lane at a time. Both ends count down at once, by long subtraction."""
    one = _word(1)
    for row in range(first_row, end_row):
        pairs = ends[row]
        for lane in range(_LANES):
            hashed = keyed.bits(state[_KEY + lane], state[_FIRST_HASH + lane] + _word(row))
            ones, twos = state[_ONES + lane], state[_TWOS + lane]
            fours, eights = state[_FOURS + lane], state[_EIGHTS + lane]
            seats, met = pairs[lane], state[_MET + lane]
            for number in range(_DRAWS):
                bit = one << _word((row * _DRAWS + number) & 63)
                pair = (one << (seats & _word(63))) ^ (one << (seats >> _word(8) & _word(63)))
                seats >>= _word(16)
                meets = (_draw(hashed, number) < _word(_AVAILABLE_BELOW)) & (met & bit != 0)
                meets &= pair & ~(ones | twos | fours | eights) == 0
                met = met if meets else met & ~bit
                borrow = pair if meets else _word(0)
                ones ^= borrow
                borrow &= ones
                twos ^= borrow
                borrow &= twos
                fours ^= borrow
                eights ^= borrow & fours
            state[_ONES + lane], state[_TWOS + lane] = ones, twos
            state[_FOURS + lane], state[_EIGHTS + lane] = fours, eights
            state[_MET + lane] = met


@lean_kernel
def _return_offers(left: Ints, rows: int, state: Ints, words: Ints, fields: Ints) -> None:
    for row in range(rows):
        for lane in range(_LANES):
            offers = _word(0)
            for digit in range(4):
                offers |= (state[digit * _LANES + lane] >> _word(row) & _LOWEST_BITS) << _word(
                    digit
                )
            words[lane] = offers
        kept = left[row * _ROW :]
        for field in range(_ROW):
            kept[field] += fields[field]
