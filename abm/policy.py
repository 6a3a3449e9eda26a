"""The conditions of one day. They are made afresh, so a lifted measure leaves nothing behind."""

import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..layers import keyed
from ..layers.counties import AGE_GROUPS, MOST_CONTACTS
from ..layers.errors import InputError
from ..layers.kernels import Flags, Floats, Ints
from ..layers.network import LAYERS, DayNetwork
from .day_view import DayView, numbers_of

if TYPE_CHECKING:
    from .disease import Health
    from .society import Society

Where = list[str] | tuple[str, ...] | Flags | None


@dataclass(frozen=True, eq=False)
class Vaccination:
    batch: Ints  # by person: a row of `batches` counted from 1, or 0 for the unvaccinated
    batches: Floats  # the first day of protection, against infection and hospital, the half-life

    def protection(self, day: int) -> Floats:
        """Against infection and against hospital, by batch."""
        since = day - self.batches[:, 0]
        left = (since >= 0) * 0.5 ** (since.clip(min=0) / self.batches[:, 3])
        return np.vstack([[0, 0], self.batches[:, 1:3] * left[:, None]])


class Policy(DayView):
    """What an intervention sees and changes. Each measure holds for today only.

    `counties` is a list of county codes, and all of them by default. Of several caps the lowest
    holds, and factors multiply.
    """

    def __init__(
        self,
        society: "Society",
        seed: int,
        day: int,
        health: "Health",
        vaccination: Vaccination | None = None,
        networks: tuple[DayNetwork, ...] = (),
    ) -> None:
        super().__init__(society, seed, day, health)
        counties = len(society.county_numbers)
        self._vaccination, self._networks = vaccination, networks
        self._cap = np.full(counties, MOST_CONTACTS)
        self._payoff, self._modifier, self._travel = np.ones((3, counties))
        self._masks = np.zeros((3, counties))  # the share who wear one; less spread; less caught
        self._open_share: dict[str, Floats] = {}
        self._quarantined: list[Ints] = []
        self._imported: list[Ints] = []
        self._diagnosed: list[Ints] = []

    def limit_contacts(self, max_contacts: int, counties: Where = None) -> None:
        """Cap the contacts that people can choose."""
        _require("max_contacts", max_contacts, MOST_CONTACTS)
        where = self._counties(counties)
        self._cap[where] = np.minimum(self._cap[where], max_contacts)

    def change_payoff(self, factor: float, counties: Where = None) -> None:
        """Multiply the optimum that people decide by."""
        self._payoff[self._counties(counties)] *= _require("factor", factor)

    def scale_transmission(self, factor: float, counties: Where = None) -> None:
        """Multiply the chance of being infected by a contact."""
        self._modifier[self._counties(counties)] *= _require("factor", factor)

    def restrict_travel(self, factor: float, counties: Where = None) -> None:
        """Multiply the contacts with other counties. The rest are made at home."""
        self._travel[self._counties(counties)] *= _require("factor", factor, 1)

    def close_layer(
        self,
        layer: str,
        share: float = 1.0,
        counties: Where = None,
        age_groups: tuple[str, ...] | list[str] = AGE_GROUPS,
    ) -> None:
        """Remove a share of the contacts that these people have in a layer."""
        numbers_of("layer", [layer], dict.fromkeys(LAYERS, 0))
        ages = numbers_of("age group", age_groups, {name: n for n, name in enumerate(AGE_GROUPS)})
        left = self._open_share.setdefault(layer, np.ones((len(self._cap), len(AGE_GROUPS))))
        left[np.ix_(self._counties(counties), np.unique(ages))] *= 1 - _require("share", share, 1)

    def quarantine(self, people: ArrayLike) -> None:
        """Keep people, given by number or by a flag for each, from all but their family."""
        self._quarantined.append(self._people(people))

    def infect(self, people: ArrayLike) -> None:
        """Infect those of these people who are susceptible, from outside the population."""
        self._imported.append(self._people(people))

    def _people(self, people: ArrayLike) -> Ints:
        given, size = np.atleast_1d(people), len(self._health.state)
        if given.dtype == bool and given.shape == (size,):
            return np.flatnonzero(given)
        if given.size and (given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= size):
            raise InputError(f"people must be numbers from 0 to {size - 1}, or a flag for each.")
        return given.astype(np.int64).ravel()

    def _wear_masks(self, share: float, spreading: float, catching: float, where: Flags) -> None:
        """Of several mask policies in a county, the one that stops most holds."""
        wanted = np.array([share, spreading, catching])[:, None]
        self._masks[:, where & (_through_masks(wanted) < _through_masks(self._masks))] = wanted

    @property
    def _perceived_modifier(self) -> Floats:
        """What the day's conditions do to an average contact, by county."""
        return self._modifier * _through_masks(self._masks)

    def _contact_modifier(self, source: Ints, target: Ints) -> Floats:
        county = self._society.people.county
        modifier = self._modifier[county[target]] * self._vulnerability(target)
        if self._masks.any():
            key = keyed.stream(self._society.scenario.seed, "masks")
            for people, stopped in ((source, self._masks[1]), (target, self._masks[2])):
                wears = keyed.uniforms(key, people) < self._masks[0][county[people]]
                modifier *= 1 - wears * stopped[county[people]]
        return np.asarray(modifier)

    @functools.cached_property
    def _protection(self) -> Floats:
        assert self._vaccination
        return self._vaccination.protection(self.day)

    def _vulnerability(self, people: Ints, to_hospital: bool = False) -> Floats:
        """What vaccines leave of each person's risk of infection, or of hospital once infected."""
        if self._vaccination is None:
            return np.ones(len(people))
        return np.asarray(1 - self._protection[self._vaccination.batch[people], int(to_hospital)])


class Intervention(ABC):
    """A policy of your own. `apply` is called every morning, after the scenario's interventions."""

    @abstractmethod
    def apply(self, policy: Policy) -> None: ...


def _through_masks(masks: Floats) -> Floats:
    share, spreading, catching = masks
    return np.asarray((1 - share * spreading) * (1 - share * catching))


def _require(name: str, value: float, most: float = math.inf) -> float:
    if not 0 <= value <= most or value == math.inf:
        limits = "at least 0" if most == math.inf else f"from 0 to {most}"
        raise InputError(f"{name} must be a number {limits}, not {value!r}.")
    return value
