"""Tells a true 0 from a lapse in reports, by the counts on either side and by the other series."""

import numpy as np

from ...base.kernels import Flags, Floats

MANY = 8.0  # a week: chance does not turn so many into 0
LONGEST_LAPSE = 3  # weeks


def possible_lapses(counts: Floats) -> Flags:
    """By week and series: the zeros that may stand for a missing report. All others are true.

    Counts that dwindle to 0, or that come back as few, are true. So is a silence that has lasted
    too long for a lapse, unless another series shows that the epidemic goes on.
    """
    found = np.asarray(counts == 0)
    goes_on = (counts[-LONGEST_LAPSE:] >= MANY).any()
    for each in np.flatnonzero(found.any(axis=0)):
        own, zeros = counts[:, each], np.flatnonzero(found[:, each])
        reports = np.flatnonzero(own > 0)
        following = np.searchsorted(reports, zeros)
        around = np.concatenate([[np.inf], own[reports], [np.inf]])
        is_lapse = np.minimum(around[following], around[following + 1]) >= MANY
        is_last = following == len(reports)
        if is_last.sum() > LONGEST_LAPSE and not goes_on:
            is_lapse[is_last] = False
        found[zeros, each] = is_lapse
    return found
