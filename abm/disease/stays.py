"""Tables of stays: the chance of taking each exit of a state, by age group and days spent in it.

A table has the axes (age group, day, exit). Day 0 is the first day in the state, and the last day
holds for all later ones.
"""

import math

import numpy as np

from ...base.arrays import ratio
from ...base.kernels import Floats
from ...layers.counties import AGE_GROUPS
from ..settings.disease import DiseaseParameters
from .states import EXPOSED, HOSPITALIZED, INFECTIOUS, RECOVERED, UNDIAGNOSED

LONGEST_TABLE = 255  # days in a state are counted in one byte

# Days, as the mean and deviation of a log-normal distribution, from Covasim 4.0.1's parameters.
LATENT, INFECTIOUS_FOR, TO_ADMISSION = (4.5, 1.5), (8.0, 2.0), (7.0, 5.0)
TO_DISCHARGE, TO_DEATH = (18.0, 6.0), (12.0, 5.0)
_LONGEST_STAY = 120


def default_stays(disease: DiseaseParameters) -> dict[int, Floats]:
    stays = {}
    if disease.immunity_days:
        stays[RECOVERED] = _memoryless(disease.immunity_days)
    if disease.model != "covid":
        if disease.model == "seir":
            stays[EXPOSED] = _memoryless(disease.latent_days)
        return {**stays, INFECTIOUS: _memoryless(disease.infectious_days)}
    hospitalized, fatal = np.array(disease.hospitalized), np.array(disease.fatal)
    diagnosed = np.maximum(disease.diagnosed, hospitalized)
    return {
        **stays,
        EXPOSED: _competing(LATENT, LATENT, 1 - diagnosed),
        INFECTIOUS: _competing(INFECTIOUS_FOR, TO_ADMISSION, ratio(hospitalized, diagnosed)),
        UNDIAGNOSED: _competing(INFECTIOUS_FOR, INFECTIOUS_FOR, np.zeros(len(AGE_GROUPS))),
        HOSPITALIZED: _competing(TO_DISCHARGE, TO_DEATH, ratio(fatal, hospitalized)),
    }


def extended(table: Floats, days: int) -> Floats:
    return table[:, np.minimum(np.arange(days), table.shape[1] - 1)]


def occupancy(table: Floats) -> Floats:
    """The expected days spent at each row, by age group. Their sum is the mean stay."""
    leaving = table.sum(axis=2)
    staying = np.column_stack([np.ones(len(table)), 1 - leaving[:, :-1]])
    present = np.cumprod(staying, axis=1, dtype=np.float64)
    present[:, -1] = ratio(present[:, -1], leaving[:, -1])
    return present


def exit_chances(table: Floats) -> Floats:
    """The chance of leaving by each exit in the end, by age group."""
    return np.asarray((occupancy(table)[:, :, None] * table).sum(axis=1))


def without_second_exit(table: Floats) -> Floats:
    """The table of those who are known to leave by the first exit."""
    first, leaving = table[:, :, 0], table.sum(axis=2)
    ends_well = ratio(first, leaving)  # the chance of that from each day on; so far, for the last
    for day in range(table.shape[1] - 2, -1, -1):
        ends_well[:, day] = first[:, day] + (1 - leaving[:, day]) * ends_well[:, day + 1]
    given = np.where(ends_well > 0, ratio(first, ends_well), leaving)
    return np.stack([given.clip(max=1), np.zeros_like(given)], axis=2)


def with_second_exit(table: Floats, share: Floats) -> Floats:
    """The same stays before each exit, with this share of each age group taking the second."""
    table, usual = table.copy(), exit_chances(table)[:, 1]
    is_one_way = (usual <= 0) | (usual >= 1 - 1e-12)  # the exit that nobody took borrows the stay
    table[is_one_way] = table[is_one_way].sum(axis=2, keepdims=True) / 2
    usual = np.where(is_one_way, 0.5, usual)
    weighted = table * np.column_stack([(1 - share) / (1 - usual), share / usual])[:, None]
    leaving, taking = table.sum(axis=2), weighted.sum(axis=2)
    ahead = ratio(taking, leaving)  # the mean weight of the exit in the end, from each day on
    for day in range(table.shape[1] - 2, -1, -1):
        ahead[:, day] = taking[:, day] + (1 - leaving[:, day]) * ahead[:, day + 1]
    return np.where(ahead[:, :, None] > 0, ratio(weighted, ahead[:, :, None]), table)


def _memoryless(mean_days: float) -> Floats:
    return np.tile([1 / mean_days, 0.0], (len(AGE_GROUPS), 1, 1))


def _competing(first: tuple[float, float], second: tuple[float, float], share: Floats) -> Floats:
    """A `share` of each age group takes the second exit, and each exit has its own stay."""
    ending = np.stack(
        [np.outer(1 - share, _whole_days(*first)), np.outer(share, _whole_days(*second))], 2
    )
    present = np.cumsum(ending.sum(axis=2)[:, ::-1], axis=1)[:, ::-1, None]
    return np.where(present > 0, ratio(ending, present), (1.0, 0.0))


def _whole_days(mean: float, deviation: float) -> Floats:
    """The chance of each stay from 1 day on, when a log-normal stay is rounded."""
    from scipy.special import ndtr  # slow to import

    variance = math.log1p((deviation / mean) ** 2)
    edges = np.log(np.arange(1.5, _LONGEST_STAY))
    beyond = ndtr((math.log(mean) - variance / 2 - edges) / math.sqrt(variance))
    return np.asarray(-np.diff(beyond, prepend=1, append=0))
