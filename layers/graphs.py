"""Fixed graphs: a user's own, or drawn at random."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base import keyed
from ..base.arrays import distinct, offsets
from ..base.kernels import Floats, Ints
from .contacts import FixedContacts


@dataclass(frozen=True, eq=False)
class Graph:
    """A simple undirected graph on the nodes 0..size-1."""

    size: int
    edges: Ints  # a row for each, the lower end first, in rising order
    weights: Floats | None = None  # by edge

    @classmethod
    def of(cls, size: int, first: Ints, second: Ints) -> "Graph":
        """Self-loops and repeated edges are dropped."""
        pairs = distinct(pair_numbers(first, second)[first != second])
        return cls(size, np.column_stack([pairs >> 32, pairs & 0xFFFFFFFF]).astype(np.int32))

    def renumbered(self, size: int, number: Ints) -> "Graph":
        """With each node's new and different number, in a graph that may have further nodes."""
        ends = number.astype(np.int64)[self.edges].T
        weights = None if self.weights is None else self.weights[np.argsort(pair_numbers(*ends))]
        return Graph(size, Graph.of(size, *ends).edges, weights)

    def weights_of(self, first: Ints, second: Ints) -> Floats:
        """Of the edges with these ends."""
        assert self.weights is not None
        return self.weights[np.searchsorted(self._pairs, pair_numbers(first, second))]

    @functools.cached_property
    def _pairs(self) -> Ints:
        return pair_numbers(*self.edges.T)

    def components(self) -> Ints:
        """The number of each node's connected component."""
        from scipy.sparse import csgraph  # slow to import

        entries = np.ones(len(self.edges), np.int8), (self.edges[:, 0], self.edges[:, 1])
        matrix = sparse.csr_array(entries, shape=(self.size, self.size))
        return np.asarray(csgraph.connected_components(matrix, directed=False)[1])


def pair_numbers(first: Ints, second: Ints) -> Ints:
    """The same from both ends, and rising as a graph's edges do."""
    return np.asarray(
        (np.minimum(first, second).astype(np.int64) << 32) + np.maximum(first, second)
    )


class GraphContacts(FixedContacts):
    """Every edge is met. A person has a slot for each neighbour."""

    def __init__(self, graph: Graph) -> None:
        low, high = graph.edges.astype(np.int64).T
        both_ways = np.sort(np.concatenate([(low << 32) + high, (high << 32) + low]))
        self._neighbours = (both_ways & 0xFFFFFFFF).astype(np.int32)
        self.degrees = np.bincount(graph.edges.ravel(), minlength=graph.size)
        self._starts = offsets(self.degrees)

    def partners(self, people: Ints, slots: Ints) -> Ints:
        return np.asarray(self._neighbours[self._starts[people] + slots], np.int64)


def random_graph(size: int, mean_degree: float, seed: int) -> Graph:
    """Erdos and Renyi's G(n, m): different pairs of nodes, all equally likely."""
    pairs = size * (size - 1) // 2
    count = min(round(size * mean_degree / 2), pairs)
    number = keyed.sample(keyed.stream(seed, "graph"), count, pairs)
    # Pair k joins node k mod n to the one 1 + k div n further round a ring.
    step, node = np.divmod(number, size)
    return Graph.of(size, node, (node + 1 + step) % size)


def scale_free_graph(size: int, exponent: float, fewest: int, most: int, seed: int) -> Graph:
    """The configuration model with degrees in proportion to k^-exponent, less loops and repeats."""
    below = np.cumsum(np.arange(fewest, most + 1.0) ** -exponent)
    luck = keyed.uniforms(keyed.stream(seed, "degrees"), np.arange(size))
    stubs = np.repeat(np.arange(size), fewest + np.searchsorted(below / below[-1], luck, "right"))
    keyed.shuffle(keyed.stream(seed, "graph"), stubs)
    return Graph.of(size, stubs[: len(stubs) - 1 : 2], stubs[1::2])
