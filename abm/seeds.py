"""The seeds of repeated runs, in an ensemble or under Mesa's `batch_run`."""

from typing import Any

import numpy as np

from ..base import keyed
from ..base.errors import InputError

_SEED_BITS = 48  # few enough for a spreadsheet to keep every digit


def seed_of_run(first: int, run: int) -> int:
    """Later runs' seeds are hashed, so that ensembles of seeds 1 and 2 share no run."""
    return int(keyed.stream(first, "run", run)) % 2**_SEED_BITS if run else first


def seed_from(rng: Any) -> int:
    """A number is the seed itself, and whatever else Mesa takes as `rng` gives one."""
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**_SEED_BITS))
    if isinstance(rng, bool) or not (isinstance(rng, int | np.integer) and 0 <= rng < 2**63):
        raise InputError(f"rng must be a whole number from 0 or a NumPy generator, not {rng!r}.")
    return int(rng)
