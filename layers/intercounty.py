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
from ..base.kernels import Floats, Ints, inner_kernel, lean_kernel
from ..base.vectors import counting, load, prefetch, summed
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


class _Room(NamedTuple):
    """For a batch: the first two by stub, and the next two by question."""

    drawn: Ints
    homes: Ints
    firsts: Ints
    wanted: Ints
    found: Ints
    permuting: keyed.Permuting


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
        others, size = np.empty(len(people), np.int64), _BATCH + MOST_CONTACTS
        room = _Room._make([*np.empty((5, size), np.int64), keyed.room_to_permute(size)])
        _strangers(layer.rank(people), counties, slots, layer.links, self._pairing, room, others)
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
        segments = np.zeros(len(self.links.county), np.int64)
        _share_out(self.links, weights, travel, totals, keyed.stream(seed, "travel", day), segments)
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


@lean_kernel
def _share_out(
    links: _Links, weights: Floats, travel: Floats, left: Ints, key: keyed.Key, segments: Ints
) -> None:
    """The stubs on each link: w_c K_cd w_d rounded at random, and those that are left at home."""
    for county in range(len(left)):
        home = 0
        for link in range(links.row_starts[county], links.row_starts[county + 1]):
            other = links.county[link]
            if other == county:
                home = link
            elif other > county:
                expected = weights[county] * links.strength[link] * weights[other]
                expected *= min(travel[county], travel[other])
                pairs = min(
                    np.int64(expected + keyed.uniform(key, link)), min(left[county], left[other])
                )
                segments[link] = segments[links.mirror[link]] = pairs
                left[county] -= pairs
                left[other] -= pairs
        segments[home] = left[county]


@inner_kernel
def _last_at_most(starts: Ints, values: Ints, count: int, found: Ints) -> None:
    """Binary searches, all a step at a time, so that their reads from memory overlap."""
    for place in range(count):
        found[place] = 0
    length = len(starts)
    while length > 1:
        half = length >> 1
        for place in range(count):
            found[place] += half * (starts[np.uint64(found[place] + half)] <= values[place])
        length -= half


@inner_kernel
def _pair(count: int, links: _Links, pairing: _Pairing, room: _Room) -> None:
    """Replace each drawn stub by its partner. The odd one out of a county stays itself."""
    stubs, counties, found, permuting = room.drawn, room.homes, room.found, room.permuting
    starts, segments, mirror = pairing.county_starts, pairing.segment_starts, links.mirror
    for direction in range(1, -2, -2):  # to its place in the row, and from its partner's back
        for place in range(count):
            county = np.uint32(counties[place])
            permuting.keys[place] = keyed.bits(pairing.key, counties[place])
            permuting.sizes[place] = starts[county + 1] - starts[county]
            stubs[place] -= starts[county]
        keyed.permute_in(permuting, stubs, count, direction)
        for place in range(count):
            stubs[place] += starts[np.uint32(counties[place])]
        if direction < 0:
            return
        _last_at_most(segments, stubs, count, found)
        for place in range(count):
            link = found[place]
            offset = stubs[place] - segments[link]
            offset ^= (mirror[link] == link) & (segments[link] + (offset ^ 1) < segments[link + 1])
            stubs[place], counties[place] = segments[mirror[link]] + offset, links.county[link]


@lean_kernel
def _strangers(
    people: Ints,
    counties: Ints,
    slots: Ints,
    links: _Links,
    pairing: _Pairing,
    room: _Room,
    others: Ints,
) -> None:
    """A person's earlier stubs are paired too, since a pair that is drawn twice counts once."""
    stubs, block_starts = pairing.stubs, pairing.block_starts
    drawn, homes, firsts, wanted, found, _ = room
    done = 0
    while done < len(people):
        asked = filled = first = own = 0
        last = NOBODY
        while done + asked < len(people) and asked < _BATCH and filled < _BATCH:
            person, slot = people[done + asked], slots[done + asked]
            if person != last:
                last, first, own = person, filled, _first_stub(person, stubs, block_starts)
            while filled <= first + slot:
                drawn[filled], homes[filled] = own + filled - first, counties[done + asked]
                filled += 1
            firsts[asked] = first
            asked += 1
        _pair(filled, links, pairing, room)
        for place in range(asked):
            wanted[place] = drawn[firsts[place] + slots[done + place]]
        _last_at_most(block_starts, wanted, asked, found)
        for place in range(asked):
            prefetch(stubs, found[place] * _BLOCK)
        for place in range(asked):
            other, end = found[place] * _BLOCK - 1, block_starts[found[place]]
            while end <= wanted[place]:
                other += 1
                end += stubs[np.uint64(other)]
            is_new, start = other != people[done + place], end - stubs[other]
            earlier = firsts[place]
            while earlier < firsts[place] + slots[done + place]:
                is_new &= (drawn[earlier] < start) | (drawn[earlier] >= end)
                earlier += 1
            others[done + place] = other if is_new else NOBODY
        done += asked
