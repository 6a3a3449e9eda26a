"""The contacts and utility of the twin's people, valued as in `abm/recording/sums.py`."""

from typing import NamedTuple

import numpy as np

from ...abm.disease.states import EXITS, INFECTIOUS, NO_CURVE
from ...abm.society.utility import Curves, utility
from ...base.kernels import Floats, step_kernel
from .arrays import Epidemic
from .classes import AGES
from .contacts import AMONG_STRANGERS, AT_WORK, Layers, share_met


class Sums(NamedTuple):
    """Over the days, by profile. They are empty where nobody asks for them."""

    curves: Curves  # people's own, whatever is ordered or paid
    days: Floats  # by state and profile
    contacts: Floats
    utility: Floats


def new_sums(curves: Curves, wanted: bool) -> Sums:
    profiles = len(curves.county) * wanted
    return Sums(curves, np.zeros((len(EXITS), profiles)), np.zeros(profiles), np.zeros(profiles))


@step_kernel
def share_removed(layers: Layers, made: Floats, trips: Floats, open_share: Floats) -> Floats:
    """Of the chosen contacts, by county and age group."""
    removed, all_open = np.zeros_like(made), np.ones_like(open_share)
    for layer in range(AT_WORK, AMONG_STRANGERS + 1):
        if open_share[layer].min() < 1:
            usual = share_met(layers, layer, made, made, trips, all_open)
            left = share_met(layers, layer, made, made, trips, open_share)
            for county, age in np.ndindex(made.shape):
                lost = usual[county, age] - left[county, age]
                removed[county, age] += layers.parts[layer, county] * lost
    return removed


@step_kernel
def add_day(
    sums: Sums, epidemic: Epidemic, people: Floats, choice: Floats, removed: Floats
) -> None:
    curves, classes = sums.curves, people.shape[3]
    for state, vaccine, age in np.ndindex((len(epidemic.curve_of), people.shape[1], AGES)):
        curve, alone = (
            np.int64(epidemic.curve_of[state]),
            epidemic.isolating * (state == INFECTIOUS),
        )
        for place in range(classes):
            present, profile = people[state, vaccine, age, place], age * classes + place
            sums.days[state, profile] += present
            if curve == NO_CURVE or present == 0:
                continue
            chosen, lost = choice[curve, vaccine, age, place], removed[curves.county[profile], age]
            had = (1 - alone) * _expected_utility(curves, profile, curve, int(chosen), lost)  # type: ignore[arg-type]
            if alone:
                had += alone * utility(curves, profile, curve, 0.0)  # type: ignore[arg-type]
            sums.contacts[profile] += present * (1 - alone) * chosen * (1 - lost)
            sums.utility[profile] += present * had


@step_kernel
def _expected_utility(curves: Curves, profile: int, curve: int, chosen: int, lost: float) -> float:
    """Closures remove each contact with the chance `lost`, so those left are binomial."""
    if lost <= 0:
        return utility(curves, profile, curve, float(chosen))
    total, ways, lost = 0.0, 1.0, min(lost, 1.0)
    for left in range(chosen + 1):
        chance = ways * (1 - lost) ** left * lost ** (chosen - left)
        total += chance * utility(curves, profile, curve, float(left))
        ways *= (chosen - left) / (left + 1)
    return total
