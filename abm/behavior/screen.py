"""A quick first look at the choices of people who all differ, from 32 bytes for each.

The a-th contact is made if u(a) - u(a - 1) exceeds G escape^(a - 1) (1 - escape), as in
`bounds.py`. Let G(k) be what an infection would cost someone who makes k contacts on every later
day. Whoever's first n contacts are worth the highest later risk has

    G(peak)   <=   G   <=   G(n)

As a share of G(0), each gain is the same on every day, and the two sides are nearly the same for
all in a county who owe the same parts of G(0) to each state. So both are kept as 16-bit codes, and
a person's contacts are compared all at once.
"""

import functools
import weakref
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import ratio
from ...base.kernels import Floats, Ints, lean_kernel
from ...base.vectors import float_bits, load, lowest_bit, packed, prefetch
from ..disease.states import EXPOSED, INFECTIOUS, RECOVERED, SUSCEPTIBLE
from ..society.utility import Profiles
from .bounds import MARGIN
from .induction import Outlook

_CONTACTS = 16  # the highest peak that is screened
_NEVER, _ALWAYS = 0, 2**16 - 1
_LOWEST, _HIGHEST = 2.0**-28, 8.0  # shares that have a code of their own
_AHEAD = 32  # people, whose codes are already on their way from memory
_PARTS = 32  # in which a state's share of G(0) is counted


class _Gains(NamedTuple):
    codes: Ints  # by profile and contact
    peak: Ints  # by profile; over _CONTACTS where the screen does not apply
    group: Ints  # by profile: an audience and a mix
    mixes: Floats  # the least shares of G(0) that are due to being exposed, and recovered


class _Prices(NamedTuple):
    """As codes, with one to spare for rounding."""

    later: Ints  # by group: the most that a contact can cost on any later day
    dearest: Ints  # by group, n and contact
    cheapest: Ints  # by group, peak and contact


_gains: "weakref.WeakKeyDictionary[Profiles, _Gains]" = weakref.WeakKeyDictionary()


class Screen:
    """For the susceptible, where nobody has a vaccine, a risk of their own or a cost at once."""

    def __init__(self, profiles: Profiles, outlook: Outlook, days: Floats, levels: int) -> None:
        """`days` are those of `days_lost`, and the same on every day of a run."""
        if profiles not in _gains:
            _gains[profiles] = _gains_of(profiles, days[0, EXPOSED:], levels)
        self._profile, self._gains = profiles.of_person, _gains[profiles]
        self._outlook, self._days = outlook, days[:, EXPOSED:]

    @property
    def repays(self) -> bool:
        """Its table of prices takes time too."""
        groups = len(self._outlook.escape) * len(self._gains.mixes)
        return groups * _CONTACTS**2 < len(self._profile)

    @functools.cached_property
    def _prices(self) -> _Prices:
        return _prices(self._outlook, self._days, self._gains.mixes)

    def undecided(self, people: Ints, choice: Ints) -> Ints:
        """Fills in the choices of the rest. `people` is used up."""
        tables = *self._gains[:3], *self._prices
        return people[: _screen(people, self._profile, *tables, choice)]


def _code(share: Floats) -> Ints:
    """Rises by 1 for each 0.05% or less."""
    bits = share.clip(_LOWEST, _HIGHEST).view(np.uint64) - np.float64(_LOWEST).view(np.uint64)
    return np.asarray((bits >> np.uint64(41)) + 2, np.uint16)


def _gains_of(profiles: Profiles, days: Floats, levels: int) -> _Gains:
    curves, count = profiles.curves, len(profiles)
    codes, peak = np.empty((count, _CONTACTS), np.uint16), profiles.peak[:, SUSCEPTIBLE].copy()
    mix = np.empty(count, np.int32)
    _encode(profiles.healthy, profiles.best, curves.illness_cost, days, codes, peak, mix)
    number, mixes = pd.factorize(mix)
    group = (curves.county * levels + curves.caution) * len(mixes) + number
    shares = np.column_stack(np.divmod(mixes, _PARTS + 1)) / _PARTS
    return _Gains(codes.ravel(), peak, group.astype(np.int32), shares)


@lean_kernel
def _encode(
    healthy: Floats,
    best: Floats,
    illness_cost: Floats,
    days: Floats,
    codes: Ints,
    peak: Ints,
    mix: Ints,
) -> None:
    for row in range(len(peak)):
        well, top = best[row, SUSCEPTIBLE], peak[row]
        exposed = days[0] * (well - best[row, EXPOSED])
        ill = days[1] * (well - best[row, INFECTIOUS] + illness_cost[row])
        recovered = days[2] * (well - best[row, RECOVERED])
        cost = exposed + ill + recovered
        margin = MARGIN * (well + cost)
        applies = (min(exposed, min(ill, recovered)) >= 0) & (cost > 0) & (top <= _CONTACTS)
        applies &= top + 1 == healthy.shape[1] or healthy[row, top + 1] < well - margin
        for contact in range(_CONTACTS):
            codes[row, contact] = _ALWAYS if contact < top else _NEVER
            if contact < top and healthy[row, contact] > -np.inf:
                gain = healthy[row, contact + 1] - healthy[row, contact]
                applies &= gain > 100 * margin  # so that a code outweighs rounding
                bits = float_bits(min(max(gain / cost, _LOWEST), _HIGHEST)) - float_bits(_LOWEST)
                codes[row, contact] = np.int64(bits >> np.uint64(41)) + 2
        mix[row] = 0
        if applies:
            mix[row] = int(_PARTS * exposed / cost) * (_PARTS + 1) + int(_PARTS * recovered / cost)
        else:
            peak[row] = _CONTACTS + 1


def _prices(outlook: Outlook, days: Floats, mixes: Floats) -> _Prices:
    escape, shares, contacts = outlook.escape, ratio(days, days[0]), np.arange(_CONTACTS + 1)
    lost = np.zeros((len(escape), 1, len(contacts), shares.shape[1]))  # to risk, from tomorrow on
    for day in range(len(days) - 1, 0, -1):
        chance = 1 - escape[:, day, None, None, None] ** contacts[:, None]
        lost = outlook.discount * (lost + chance * (shares[day] - lost))
    ill, others = lost[..., 1], lost[..., ::2] - lost[..., 1:2]
    ends = others * mixes[:, None], others * (mixes[:, None] + 1 / _PARTS)
    most, least = (1 - ill - extreme(*ends).sum(axis=3) for extreme in (np.minimum, np.maximum))
    today = ((1 - escape[:, :1]) * escape[:, :1] ** contacts[:-1])[:, None, None]
    later = ((1 - escape[:, 1:]) * shares[1:].max(axis=1, initial=0)).max(axis=1, initial=0)
    dearest, cheapest = (_code(each[..., None] * today).ravel() for each in (most, least))
    return _Prices(np.repeat(_code(later), len(mixes)) + 1, dearest + 1, cheapest - 1)


@lean_kernel
def _screen(
    people: Ints,
    profile: Ints,
    gains: Ints,
    peak: Ints,
    group: Ints,
    later: Ints,
    dearest: Ints,
    cheapest: Ints,
    choice: Ints,
) -> int:
    left, one = 0, np.uint64(1)
    for place in range(len(people)):
        if place + _AHEAD < len(people):
            prefetch(gains, profile[np.uint64(people[place + _AHEAD])] * _CONTACTS)
        person = np.uint64(people[place])
        row = np.uint32(profile[person])
        own, heard = load(gains, row * _CONTACTS, _CONTACTS), np.uint32(group[row])
        first, top = heard * (_CONTACTS + 1), min(peak[row], _CONTACTS)
        worth_it = lowest_bit(packed(own < later[heard] + 1) | one << np.uint64(_CONTACTS))
        made = packed(load(dearest, (first + worth_it) * _CONTACTS, _CONTACTS) < own)
        dropped = packed(own < load(cheapest, (first + top) * _CONTACTS, _CONTACTS))
        count = lowest_bit(~made)
        is_sure = (dropped == (one << np.uint64(_CONTACTS)) - (one << np.uint64(count))) & (
            top == peak[row]
        )
        choice[person], people[left] = count, person
        left += not is_sure
    return left
