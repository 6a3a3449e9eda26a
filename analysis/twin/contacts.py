"""The twin's layers: each is well mixed, and partners are met in proportion to their contacts.

Arrays are by county and age group, and layers stand in the order family, work, inter-county.
"""

from typing import NamedTuple

import numpy as np

from ...base.kernels import Floats, Ints, kernel, step_kernel
from ...layers.affinity import sweep
from ...layers.closures import WORK_TOGETHER
from .classes import AGES

AT_HOME, AT_WORK, AMONG_STRANGERS = range(3)


class Layers(NamedTuple):
    weights: Floats  # 0 for a layer that is off
    parts: Floats  # by layer and county: relatives, and the parts of a day's choice
    people: Floats
    row_starts: Ints  # of the affinity's entries
    partner: Ints
    affinity: Floats
    balanced: Floats  # the last day's weights


@kernel
def trips_of(layers: Layers, made: Floats, travel: Floats) -> Floats:
    """For each entry of the affinity, the share of a county's strangers who come from there."""
    _, parts, _, starts, partner, affinity, weights = layers
    stubs, trips = np.empty(len(made)), np.zeros(len(partner))
    for county in range(len(made)):
        stubs[county] = made[county].sum() * parts[AMONG_STRANGERS, county]
        weights[county] = (weights[county] or np.sqrt(stubs[county])) * (stubs[county] > 0)
    sweep(starts, partner, affinity, stubs, weights)
    for county in range(len(made)):
        home, away = 0, 0.0
        for link in range(starts[county], starts[county + 1]):
            other = partner[link]
            if other == county:
                home = link
            elif stubs[county] > 0:
                trips[link] = weights[county] / stubs[county] * affinity[link] * weights[other]
                trips[link] *= min(travel[county], travel[other])
                away += trips[link]
        trips[home] = max(1 - away, 0.0)
    return trips


@step_kernel
def share_met(
    layers: Layers, layer: int, sources: Floats, made: Floats, trips: Floats, open_share: Floats
) -> Floats:
    """The share of contacts in a layer that take place, and are with the sources.

    `made` are the contacts that everyone chose. At home, `sources` are people, and else contacts.
    """
    met, left = np.zeros_like(made), open_share[layer]
    everyone = layers.people if layer == AT_HOME else made
    for county in range(len(made)):
        links = layers.row_starts[county], layers.row_starts[county + 1]
        for link in range(*links) if layer == AMONG_STRANGERS else range(0, 1):
            other, share = county, 1.0
            if layer == AMONG_STRANGERS:
                other, share = layers.partner[link], trips[link]
            for age in range(AGES):
                wanted = total = 0.0
                for theirs in range(AGES):
                    if layer != AT_WORK or WORK_TOGETHER[age, theirs]:
                        total += everyone[other, theirs]
                        wanted += sources[other, theirs] * min(
                            left[county, age], left[other, theirs]
                        )
                met[county, age] += share * wanted / total if total > 0 else 0.0
    return met
