"""A day's contacts as a read-only NetworkX graph that looks people up only when asked.

NetworkX has no public way to make one. Only this file uses its internals, and
`tests/abm/test_library_internals.py` names them.
"""

import functools
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral
from types import MappingProxyType
from typing import Any

import networkx as nx

from .network import DayNetwork

_Row = Mapping[Any, Any]


class _ByPerson(Mapping[int, _Row]):
    """A mapping over everyone, with values made on demand."""

    def __init__(self, size: int, row: Callable[[int], _Row]) -> None:
        self._size = size
        self._row = functools.lru_cache(maxsize=8192)(row)

    def __contains__(self, person: object) -> bool:
        hash(person)  # NetworkX tells a node from a list of nodes by this TypeError
        return isinstance(person, Integral) and 0 <= int(person) < self._size

    def __getitem__(self, person: int) -> _Row:
        if person not in self:
            raise KeyError(person)
        return self._row(int(person))

    def __iter__(self) -> Iterator[int]:
        return iter(range(self._size))

    def __len__(self) -> int:
        return self._size


def view(network: DayNetwork, size: int, describe: Callable[[int], _Row]) -> "nx.MultiGraph[int]":
    """Nodes are people with the attributes that `describe` gives, and edge keys are layers."""

    def neighbours(person: int) -> _Row:
        row: dict[int, dict[str, _Row]] = {}
        for other, layer in network.contacts(person):
            row.setdefault(other, {})[layer] = _ReadOnly(layer=layer)
        return MappingProxyType(row)

    # A plain MultiGraph, as NetworkX's own views are: algorithms that copy a graph call its class.
    graph: Any = nx.freeze(nx.MultiGraph())
    graph._node = _ByPerson(size, lambda person: _ReadOnly(describe(person)))
    graph._adj = _ByPerson(size, neighbours)
    return graph  # type: ignore[no-any-return]


class _ReadOnly(dict[str, Any]):
    """Attributes that refuse a change, which would be lost. Their copies are plain dicts."""

    def _refuse(self, *_: object, **__: object) -> Any:
        raise nx.NetworkXError(
            "model.graph is read-only. Change a copy: nx.MultiGraph(model.graph)"
        )

    __setitem__ = __delitem__ = __ior__ = update = setdefault = pop = popitem = clear = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)
