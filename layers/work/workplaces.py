"""Workplaces and schools, and the fixed circles of ties inside them."""

from dataclasses import dataclass

import numpy as np

from ...base import keyed
from ...base.arrays import group_by, offsets
from ...base.kernels import Ints
from ...base.threads import Threads
from ..counties import CHILD
from ..graphs import Graph
from ..population import Population
from .circles import Circles
from .ties import SPARE_ENDS, Ties


@dataclass(frozen=True, eq=False)
class Workplaces:
    ties: Ties
    circles: Circles

    @classmethod
    def draw(
        cls,
        people: Population,
        size: int,
        circle: tuple[int, int],
        seed: int,
        threads: Threads,
        work_county: Ints | None = None,
    ) -> "Workplaces":
        members, sizes = _assign(people, size, seed, work_county, threads)
        ties = Ties.draw(members, sizes, circle, keyed.stream(seed, "circles"), threads)
        return cls(ties, Circles.of(ties, threads))

    @classmethod
    def from_graph(cls, graph: Graph, seed: int, threads: Threads) -> "Workplaces":
        """The graph's edges are the ties, and each of its connected components a workplace."""
        workplace = graph.components()
        members = np.argsort(workplace, kind="stable")
        first_member = offsets(np.bincount(workplace))
        seat = np.argsort(members) - first_member[workplace]
        order = np.arange(len(graph.edges))
        keyed.shuffle(keyed.stream(seed, "circles"), order)
        edges = graph.edges[order]
        edges = edges[np.argsort(workplace[edges[:, 0]], kind="stable")]
        counts = np.bincount(workplace[edges[:, 0]], minlength=len(first_member) - 1)
        ends = np.pad(seat[edges].ravel().astype(np.uint32), (0, SPARE_ENDS))
        ties = Ties.of(members.astype(np.int32), first_member, ends, counts)
        return cls(ties, Circles.of(ties, threads))

    def tie_numbers(self, people: Ints, slots: Ints) -> Ints:
        return np.asarray(self.circles.ends(self.ties, people, slots)[0] >> 1)


def _assign(
    people: Population, size: int, seed: int, work_county: Ints | None, threads: Threads
) -> tuple[Ints, Ints]:
    """Deal each county's children into schools and its adults into workplaces of even size."""
    starts, order = people.county_starts, people.order
    if work_county is not None:
        starts, order = group_by(work_county, len(people.sizes))
    members = np.empty(len(people), np.int32)

    def deal(county: int) -> list[Ints]:
        first, end = starts[county : county + 2]
        present, sizes = np.arange(first, end) if order is None else order[first:end], []
        at_school = people.age_group[present] == CHILD
        for kind, group in (("school", present[at_school]), ("work", present[~at_school])):
            if len(group):
                keyed.shuffle(keyed.stream(seed, f"{kind}/{people.counties.codes[county]}"), group)
                count = max(1, round(len(group) / size))
                members[first : first + len(group)], first = group, first + len(group)
                sizes.append(np.diff(np.arange(count + 1) * len(group) // count))
        return sizes

    dealt = threads.each(deal, np.diff(starts))
    return members, np.concatenate([sizes for county in dealt for sizes in county])
