"""Layer 1: everyone in a household meets every day."""

import numpy as np

from ..base.arrays import offsets
from ..base.kernels import Ints
from .contacts import FixedContacts

_AT_A_TIME = 2**18  # people


class FamilyContacts(FixedContacts):
    """Drawn families stand together. A user's may not, and are then listed in order."""

    def __init__(self, family: Ints) -> None:
        self._members = self._rank = None
        if np.any(family[1:] < family[:-1]):
            self._members = np.argsort(family, kind="stable")
            self._rank, family = np.argsort(self._members), family[self._members]
        before, relatives = [], []
        edges = np.unique(np.append(np.searchsorted(family, family[::_AT_A_TIME]), len(family)))
        for whole_families in np.split(family, edges[1:-1]):
            sizes = np.bincount(whole_families - whole_families[0])
            small = np.min_scalar_type(sizes.max())
            place = np.arange(len(whole_families)) - np.repeat(offsets(sizes)[:-1], sizes)
            before.append(place.astype(small))
            relatives.append(np.repeat((sizes - 1).astype(small), sizes))
        self._before: Ints = np.concatenate(before)  # by rank: the relatives who stand before
        self.degrees = np.concatenate(relatives)
        if self._rank is not None:
            self.degrees = self.degrees[self._rank]

    def partners(self, people: Ints, slots: Ints) -> Ints:
        rank = people if self._rank is None else self._rank[people]
        step = slots - self._before.take(rank)
        others = rank + step + (step >= 0)  # a person's slots step over their own place
        return np.asarray(others if self._members is None else self._members[others])
