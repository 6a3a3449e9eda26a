"""Whom each person knows: their family and work circle, or their neighbours in a graph."""

import numpy as np

from ..base.arrays import flagged
from ..base.kernels import Flags, Ints, kernel
from ..base.threads import Threads
from .contacts import Contacts
from .graphs import Graph, GraphContacts
from .network import Network


class Acquaintances:
    """Counts how many of each person's acquaintances belong to a group that changes slowly."""

    def __init__(self, network: Network, threads: Threads) -> None:
        self._threads = threads
        self._terms: list[tuple[Contacts, int]] = [(layer, 1) for layer in network.fixed.values()]
        if network.work:
            self._terms.append((network.work.circles, 1))
            if both := _relatives_at_work(network):
                self._terms.append((both, -1))
        everyone = np.arange(len(network.people))
        known = np.zeros(len(everyone), np.int32)
        for layer, sign in self._terms:
            known += sign * layer.slot_counts(everyone).astype(np.int32)
        self.known: Ints = known.astype(np.uint8) if known.max() < 2**8 else known
        self._last = np.zeros(len(everyone), bool), np.zeros_like(self.known)

    def count(self, group: Flags) -> Ints:
        """Only those who joined or left the group since the last call are looked up."""
        before, counts = self._last
        counts = counts.copy()
        for changes in self._threads.split(self._changes, len(group), before, group):
            for people, step in changes:
                _add(counts, people, step)
        self._last = group, counts
        return counts

    def _changes(self, start: int, stop: int, before: Flags, now: Flags) -> list[tuple[Ints, int]]:
        changed = start + flagged(before[start:stop] != now[start:stop])
        joined = now[changed]
        return [
            (layer.partners(*layer.slots(people)), sign * step)
            for people, step in ((changed[joined], 1), (changed[~joined], -1))
            for layer, sign in self._terms
        ]


def _relatives_at_work(network: Network) -> GraphContacts | None:
    """The pairs who would otherwise be counted twice."""
    assert network.work
    size, workplace = len(network.people), network.work.workplaces.circles.workplace
    found = []
    for family in network.fixed.values():
        for start in range(0, size, 2**18):
            person, other = family.of(np.arange(start, min(start + 2**18, size)))
            together = workplace[person] == workplace[other]
            person, other = person[together], other[together]
            worker, colleague = network.work.circles.of(np.unique(person))
            found.append(np.intersect1d(person * size + other, worker * size + colleague))
    if not any(len(pairs) for pairs in found):
        return None
    return GraphContacts(Graph.of(size, *np.divmod(np.concatenate(found), size)))


@kernel
def _add(counts: Ints, people: Ints, step: int) -> None:
    for person in people:
        counts[np.uint64(person)] += step
