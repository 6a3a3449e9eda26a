"""Layer 3: what is left of each choice is spent on strangers, at home and in connected counties.

Each remaining contact is a stub, and the pairing of stubs is never stored. A keyed permutation
sends a county's stubs to places in a row, and the row is cut into a segment for each connected
county. Place n of the segment that c keeps for d pairs with place n of the one that d keeps for
c, and in the home segment neighbours pair. Any stub's partner follows from this on demand.
"""

from typing import NamedTuple

import numpy as np

from ..base import keyed
from ..base.arrays import byte_total, offsets
from ..base.kernels import Floats, Ints, inner_kernel, kernel, lean_kernel
from ..base.vectors import counting, load, summed
from .affinity import Affinity, balance
from .contacts import NOBODY, Contacts
from .counties import MOST_CONTACTS
from .population import Population

_BATCH = 1024  # stubs, which are paired together
_BLOCK_BITS = 5
_BLOCK = 2**_BLOCK_BITS  # people; stubs are counted up to each block, and within one on demand


class _Links(NamedTuple):
    """The affinity's entries, row by row."""

    row_starts: Ints
    county: Ints
    strength: Floats
    mirror: Ints  # the entry for the same two counties the other way round


class _Pairing(NamedTuple):
    stubs: Ints  # by person, in county order
    block_starts: Ints
    county_starts: Ints
    segment_starts: Ints  # by link
    key: keyed.Key


class StrangerContacts(Contacts):
    """A person has a slot for each stub."""

    def __init__(self, layer: "IntercountyLayer", pairing: _Pairing, weights: Floats) -> None:
        self._layer = layer
        self._pairing = pairing
        self.weights = weights
        self.county_stubs = np.diff(pairing.county_starts)

    def pairs(self) -> Affinity:
        """How many of each county's stubs are paired in each other."""
        links, stubs = self._layer.links, np.diff(self._pairing.segment_starts)
        return Affinity((stubs, links.county, links.row_starts), shape=(len(self.weights),) * 2)

    def slot_counts(self, people: Ints) -> Ints:
        return self._pairing.stubs.take(self._layer.rank(people))

    def partners(self, people: Ints, slots: Ints) -> Ints:
        layer, order = self._layer, self._layer.people.order
        counties = layer.people.county.take(people)
        others = _strangers(layer.rank(people), counties, slots, layer.links, self._pairing)
        return others if order is None else np.where(others == NOBODY, NOBODY, order[others])


class IntercountyLayer:
    def __init__(self, people: Population, affinity: Affinity) -> None:
        self.people = people
        self._affinity = affinity
        self._rank = None if people.order is None else np.argsort(people.order)
        # Sorting a symmetric matrix's entries by column lists them in their mirrors' order.
        mirror = np.argsort(affinity.indices, kind="stable")
        self.links = _Links(affinity.indptr, affinity.indices, affinity.data, mirror)

    def rank(self, people: Ints) -> Ints:
        """Where these people stand in county order."""
        return people if self._rank is None else self._rank[people]

    def rewire(
        self, seed: int, day: int, stubs: Ints, guess: Floats | None, travel: Floats
    ) -> StrangerContacts:
        """`guess` is yesterday's weights, and `travel` each county's share of trips still made."""
        stubs = self.people.by_county(stubs)
        block_starts = np.empty(len(stubs) // _BLOCK + 1, np.int64)
        county_starts = np.empty_like(self.people.county_starts)
        _count_stubs(stubs, self.people.county_starts, block_starts, county_starts)
        totals = np.diff(county_starts)
        weights = balance(self._affinity, totals.astype(np.float64), guess)
        segments = _share_out(
            self.links, weights, travel, totals, keyed.stream(seed, "travel", day)
        )
        key = keyed.stream(seed, "strangers", day)
        pairing = _Pairing(stubs, block_starts, county_starts, offsets(segments), key)
        return StrangerContacts(self, pairing, weights)


@inner_kernel
def _first_stub(person: int, stubs: Ints, block_starts: Ints) -> int:
    block = person >> _BLOCK_BITS
    if (block + 1) * _BLOCK > len(stubs):
        return block_starts[block] + byte_total(stubs, block * _BLOCK, person)  # type: ignore[no-any-return]
    before = counting(_BLOCK, 8) < person - block * _BLOCK
    return block_starts[block] + summed(load(stubs, block * _BLOCK, _BLOCK) & before)  # type: ignore[no-any-return]


@lean_kernel
def _count_stubs(stubs: Ints, first_people: Ints, block_starts: Ints, county_starts: Ints) -> None:
    """The number of stubs before each block, and before each county."""
    block_starts[0] = count = 0
    for block in range(len(block_starts) - 1):
        count += summed(load(stubs, block * _BLOCK, _BLOCK))
        block_starts[block + 1] = count
    for county in range(len(first_people)):
        county_starts[county] = _first_stub(first_people[county], stubs, block_starts)


@kernel
def _share_out(
    links: _Links, weights: Floats, travel: Floats, totals: Ints, key: keyed.Key
) -> Ints:
    """The stubs on each link: w_c K_cd w_d rounded at random, and the rest at home."""
    segments = np.zeros(len(links.county), np.int64)
    left = totals.copy()
    for county in range(len(totals)):
        home = 0
        for link in range(links.row_starts[county], links.row_starts[county + 1]):
            other = links.county[link]
            if other == county:
                home = link
            elif other > county:
                expected = weights[county] * links.strength[link] * weights[other]
                expected *= min(travel[county], travel[other])
                pairs = min(int(expected + keyed.uniform(key, link)), left[county], left[other])
                segments[link] = segments[links.mirror[link]] = pairs
                left[county] -= pairs
                left[other] -= pairs
        segments[home] = left[county]
    return segments


@kernel
def _last_at_most(starts: Ints, values: Ints) -> Ints:
    """Binary searches, all a step at a time, so that their reads from memory overlap."""
    found, length = np.zeros(len(values), np.int64), len(starts)
    while length > 1:
        half = length >> 1
        for place in range(len(values)):
            found[place] += half * (starts[np.uint64(found[place] + half)] <= values[place])
        length -= half
    return found


@kernel
def _shuffle(stubs: Ints, counties: Ints, direction: int | np.integer, pairing: _Pairing) -> None:
    keys, sizes = np.empty(len(stubs), np.uint64), np.empty(len(stubs), np.int64)
    starts = pairing.county_starts
    for place, county in enumerate(counties):
        keys[place] = keyed.bits(pairing.key, county)
        sizes[place] = starts[county + 1] - starts[county]
        stubs[place] -= starts[county]
    keyed.permute(keys, stubs, sizes, int(direction))
    for place, county in enumerate(counties):
        stubs[place] += starts[county]


@kernel
def _pair(stubs: Ints, counties: Ints, links: _Links, pairing: _Pairing) -> None:
    """Replace each stub by its partner. The odd one out of a county stays itself."""
    starts = pairing.segment_starts
    _shuffle(stubs, counties, np.int64(1), pairing)
    for place, link in enumerate(_last_at_most(starts, stubs)):
        offset = stubs[place] - starts[link]
        if links.mirror[link] == link and starts[link] + (offset ^ 1) < starts[link + 1]:
            offset ^= 1
        stubs[place], counties[place] = starts[links.mirror[link]] + offset, links.county[link]
    _shuffle(stubs, counties, np.int64(-1), pairing)


@kernel
def _strangers(people: Ints, counties: Ints, slots: Ints, links: _Links, pairing: _Pairing) -> Ints:
    """A person's earlier stubs are paired too, since a pair that is drawn twice counts once."""
    stubs, block_starts = pairing.stubs, pairing.block_starts
    others, room = np.empty(len(people), np.int64), _BATCH + MOST_CONTACTS
    drawn, homes = np.empty(room, np.int64), np.empty(room, np.int64)
    firsts, wanted = np.empty(_BATCH, np.int64), np.empty(_BATCH, np.int64)
    done = 0
    while done < len(people):
        asked = filled = first = own = 0
        last = NOBODY
        while done + asked < len(people) and max(asked, filled) < _BATCH:
            person, slot = people[done + asked], slots[done + asked]
            if person != last:
                last, first, own = person, filled, _first_stub(person, stubs, block_starts)
            while filled <= first + slot:
                drawn[filled], homes[filled] = own + filled - first, counties[done + asked]
                filled += 1
            firsts[asked] = first
            asked += 1
        _pair(drawn[:filled], homes[:filled], links, pairing)
        for place in range(asked):
            wanted[place] = drawn[firsts[place] + slots[done + place]]
        for place, block in enumerate(_last_at_most(block_starts, wanted[:asked])):
            other, end = block * _BLOCK - 1, block_starts[block]
            while end <= wanted[place]:
                other += 1
                end += stubs[np.uint64(other)]
            is_new, start = other != people[done + place], end - stubs[other]
            for earlier in drawn[firsts[place] : firsts[place] + slots[done + place]]:
                is_new &= (earlier < start) | (earlier >= end)
            others[done + place] = other if is_new else NOBODY
        done += asked
    return others
