"""Layer 1: everyone in a household meets every day."""

import numpy as np

from .contacts import Contacts
from .kernels import Ints, offsets


class FamilyContacts(Contacts):
    def __init__(self, family: Ints) -> None:
        self._family = family
        self._members = np.argsort(family, kind="stable").astype(np.int32)
        sizes = np.bincount(family)
        self._starts = offsets(sizes)
        self._relatives = (sizes - 1).astype(np.int32)

    def slot_counts(self, people: Ints) -> Ints:
        return self._relatives[self._family[people]]

    def partners(self, people: Ints, slots: Ints) -> Ints:
        place = self._starts[self._family[people]] + slots
        # Members stand in rising order, so a person's slots step over their own place.
        place += self._members[place] >= people
        return np.asarray(self._members[place], np.int64)
