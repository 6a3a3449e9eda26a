"""A number that each person has, in one byte for as long as it takes only a few values."""

from typing import Any

import numpy as np

from ..base.kernels import Floats, Ints


class Trait:
    def __init__(self, stored: Ints | Floats, values: Floats | None = None) -> None:
        """`stored` are positions in `values`, or else the numbers themselves."""
        self.stored: Ints = stored
        self._values = values

    def __getitem__(self, people: Any) -> Floats:
        own: Any = self.stored[people]
        return own if self._values is None else self._values.take(own)  # type: ignore[no-any-return]

    def __setitem__(self, people: Any, numbers: Any) -> None:
        self.whole()[people] = numbers

    def whole(self) -> Floats:
        """Everyone's, in eight bytes each from now on."""
        if self._values is not None:
            self.stored, self._values = np.asarray(self._values[self.stored]), None
        return self.stored
