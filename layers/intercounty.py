"""Layer 3: what is left of each choice is spent on strangers, at home and in connected counties.

Each remaining contact is a stub, and the pairing of stubs is never stored. A keyed permutation
sends a county's stubs to places in a row, and the row is cut into a segment for each connected
county. Place n of the segment that c keeps for d pairs with place n of the one that d keeps for
c, and in the home segment neighbours pair. Any stub's partner follows from this on demand.
"""

from typing import NamedTuple

import numpy as np

from . import keyed
from .affinity import Affinity, balance
from .contacts import NOBODY, Contacts
from .counties import MOST_CONTACTS
from .kernels import Floats, Ints, kernel, lean_kernel, offsets, total
from .population import Population

_BLOCK = 64  # people; stubs are counted up to each block, and within one on demand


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

    def slot_counts(self, people: Ints) -> Ints:
        return self._pairing.stubs[self._layer.rank(people)]

    def partners(self, people: Ints, slots: Ints) -> Ints:
        layer, order = self._layer, self._layer.people.order
        counties = layer.people.county[people]
        drawn, others = np.empty(MOST_CONTACTS, np.int64), np.empty(len(people), np.int64)
        _strangers(layer.rank(people), counties, slots, layer.links, self._pairing, drawn, others)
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
        block_starts, county_starts = _count_stubs(stubs, self.people.county_starts)
        totals = np.diff(county_starts)
        weights = balance(self._affinity, totals.astype(np.float64), guess)
        segments = _share_out(
            self.links, weights, travel, totals, keyed.stream(seed, "travel", day)
        )
        key = keyed.stream(seed, "strangers", day)
        pairing = _Pairing(stubs, block_starts, county_starts, offsets(segments), key)
        return StrangerContacts(self, pairing, weights)


@lean_kernel
def _first_stub(person: int, stubs: Ints, block_starts: Ints) -> int:
    block = person // _BLOCK
    return int(block_starts[block] + total(stubs[block * _BLOCK : person]))


@kernel
def _count_stubs(stubs: Ints, first_people: Ints) -> tuple[Ints, Ints]:
    """The number of stubs before each block, and before each county."""
    block_starts = np.zeros(len(stubs) // _BLOCK + 1, np.int64)
    for block in range(len(block_starts) - 1):
        count = block_starts[block]
        for step in range(_BLOCK):
            count += stubs[np.uint64(block * _BLOCK + step)]
        block_starts[block + 1] = count
    county_starts = np.empty(len(first_people), np.int64)
    for county, person in enumerate(first_people):
        county_starts[county] = _first_stub(person, stubs, block_starts)
    return block_starts, county_starts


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


@lean_kernel
def _last_at_most(starts: Ints, value: int) -> int:
    """A binary search without a branch to mispredict."""
    low, length = 0, len(starts)
    while length > 1:
        half = length >> 1
        low += half * (starts[np.uint64(low + half)] <= value)
        length -= half
    return low


@lean_kernel
def _shuffled(stub: int, county: int, direction: int, starts: Ints, key: keyed.Key) -> int:
    first, size = int(starts[county]), starts[county + 1] - starts[county]
    return first + keyed.permute(keyed.bits(key, county), stub - first, size, direction)


@lean_kernel
def _partner_stub(stub: int, county: int, links: _Links, pairing: _Pairing) -> int:
    segment_starts = pairing.segment_starts
    place = _shuffled(stub, county, 1, pairing.county_starts, pairing.key)
    link = _last_at_most(segment_starts, place)
    offset = place - segment_starts[link]
    if links.mirror[link] == link:
        offset ^= 1
        if segment_starts[link] + offset == segment_starts[link + 1]:
            return NOBODY  # the odd one out
    place = segment_starts[links.mirror[link]] + offset
    return _shuffled(place, links.county[link], -1, pairing.county_starts, pairing.key)


@lean_kernel
def _strangers(
    people: Ints,
    counties: Ints,
    slots: Ints,
    links: _Links,
    pairing: _Pairing,
    drawn: Ints,
    others: Ints,
) -> None:
    """`drawn` holds the partners of a person's stubs so far, as a pair drawn twice counts once."""
    last, first, known = NOBODY, 0, 0
    for position, person in enumerate(people):
        if person != last:
            last, first, known = person, _first_stub(person, pairing.stubs, pairing.block_starts), 0
        slot, others[position] = slots[position], NOBODY
        while known <= slot:
            drawn[known] = _partner_stub(first + known, counties[position] + 0, links, pairing)
            known += 1
        if drawn[slot] == NOBODY:
            continue
        block = _last_at_most(pairing.block_starts, drawn[slot])
        other, others_first = block * _BLOCK, pairing.block_starts[block]
        while others_first + pairing.stubs[np.uint64(other)] <= drawn[slot]:
            others_first += pairing.stubs[np.uint64(other)]
            other += 1
        is_new = other != person
        for earlier in range(slot):
            is_new &= not others_first <= drawn[earlier] < others_first + pairing.stubs[other]
        if is_new:
            others[position] = other
