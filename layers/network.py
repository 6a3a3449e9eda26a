"""The layers together, and the contacts they make of one day's choices."""

import functools
from dataclasses import dataclass, field

import numpy as np

from ..base import keyed
from ..base.kernels import Flags, Floats, Ints
from . import closures
from .contacts import Contacts, Filtered, FixedContacts
from .intercounty import IntercountyLayer
from .population import Population
from .work.commuting import Commutes
from .work.layer import WorkLayer

FAMILY, WORK, INTERCOUNTY, GRAPH = LAYERS = ("family", "work", "intercounty", "graph")


@dataclass(frozen=True, eq=False)
class Wiring:
    """All that a day's contacts follow from. With it, the day can be made again."""

    seed: int
    day: int
    choice: Ints
    county_weights: Floats | None = None  # yesterday's, to start the balancing from
    shunned: Flags | None = None
    avoidance: float = 0.0
    travel: Floats | None = None  # the share of contacts with other counties still made, by county
    open_share: dict[str, Floats] = field(default_factory=dict)  # by layer, county and age group
    away: dict[str, Flags] = field(default_factory=dict)  # who misses a fixed layer


@dataclass(frozen=True, eq=False)
class DayNetwork:
    wiring: Wiring
    layers: dict[str, Contacts]
    chosen_contacts: dict[str, Floats]  # how many each rewired layer made, by county
    contacts_left: dict[str, Floats]  # how many of those are expected to outlast closures
    removed: Ints | None  # by person: the chosen contacts that closures take
    county_weights: Floats | None

    def contacts(self, person: int) -> list[tuple[int, str]]:
        """Everyone whom a person met, with the layer."""
        asked = np.array([person], np.int64)
        return [
            (other, name)
            for name, layer in self.layers.items()
            for other in layer.of(asked)[1].tolist()
        ]


@dataclass(frozen=True, eq=False)
class Network:
    """A layer that is switched off is absent."""

    people: Population
    fixed: dict[str, FixedContacts]  # at most one
    work: WorkLayer | None = None
    intercounty: IntercountyLayer | None = None
    has_own_circles: bool = False
    commutes: Commutes | None = None

    def rewire(self, wiring: Wiring) -> DayNetwork:
        """The work layer takes its part of each choice, and the inter-county layer the rest."""
        seed, day, choice = wiring.seed, wiring.day, wiring.choice
        layers, made, losses, weights = dict[str, Contacts](self.fixed), {}, {}, None
        if self.work:
            refused = None
            if wiring.shunned is not None:
                refused = self.work.refusals(seed, day, wiring.shunned, wiring.avoidance)
            offered = choice
            if len(absent := self.kept_home(wiring)):
                offered = choice.copy()
                offered[absent] = 0
            layers[WORK], remainder = self.work.rewire(seed, day, offered, refused)
            remainder[absent] = choice[absent]
            made[WORK] = self.people.county_totals(choice) - self.people.county_totals(remainder)
            if (share := wiring.open_share.get(WORK)) is not None:
                losses[WORK] = self._lost_at_work(wiring, layers[WORK], choice - remainder, share)
        else:
            remainder = choice.copy()
        if self.intercounty:
            travel = np.ones(len(self.people.sizes)) if wiring.travel is None else wiring.travel
            strangers = self.intercounty.rewire(seed, day, remainder, wiring.county_weights, travel)
            layers[INTERCOUNTY], weights = strangers, strangers.weights
            made[INTERCOUNTY] = strangers.county_stubs.astype(np.float64)
            if (share := wiring.open_share.get(INTERCOUNTY)) is not None:
                key = keyed.stream(seed, f"losses/{INTERCOUNTY}", day)
                losses[INTERCOUNTY] = closures.among_strangers(
                    self.people, remainder, share, strangers.pairs(), key
                )
        for name, contacts in layers.items():
            if name in wiring.open_share or name in wiring.away:
                layers[name] = Filtered(contacts, functools.partial(self._go_ahead, wiring, name))
        left = made | {
            name: (made[name] - lost.by_county).clip(min=0) for name, lost in losses.items()
        }
        removed = (
            np.add.reduce([lost.by_person for lost in losses.values()], dtype=np.uint8)
            if losses
            else None
        )
        return DayNetwork(wiring, layers, made, left, removed, weights)

    def kept_home(self, wiring: Wiring) -> Ints:
        """The commuters whom a restriction on travel keeps from work."""
        if self.commutes is None or wiring.travel is None:
            return np.empty(0, np.int64)
        return self.commutes.kept_home(self.people, wiring.travel, wiring.seed, wiring.day)

    def county_in(self, layer: str) -> Ints:
        """By person, the county whose closures of a layer reach them."""
        return self.commutes.work_county if self.commutes and layer == WORK else self.people.county

    def fixed_contacts(self) -> Ints:
        """How many each person has in the family layer, or in a graph."""
        degrees = [layer.degrees for layer in self.fixed.values()]
        return degrees[0] if degrees else np.zeros(len(self.people), np.uint8)

    def _go_ahead(self, wiring: Wiring, layer: str, first: Ints, second: Ints) -> Flags:
        """A pair has one draw, against the stricter closure of its two ends."""
        passes = np.ones(len(first), bool)
        if layer in wiring.away:
            passes &= ~(wiring.away[layer][first] | wiring.away[layer][second])
        if layer in wiring.open_share:
            county, age_group = self.county_in(layer), self.people.age_group
            ends = (
                wiring.open_share[layer][county[end], age_group[end]] for end in (first, second)
            )
            key = keyed.stream(wiring.seed, f"closure/{layer}", wiring.day)
            passes &= keyed.pair_uniforms(key, first, second) < np.minimum(*ends)
        return passes

    def _lost_at_work(
        self, wiring: Wiring, met: Contacts, made: Ints, share: Floats
    ) -> closures.Loss:
        """A user's circles may join any ages and counties, so their ties are looked up."""
        if not self.has_own_circles:
            key = keyed.stream(wiring.seed, f"losses/{WORK}", wiring.day)
            return closures.at_work(self.people, self.county_in(WORK), made, share, key)
        person, other = met.of(np.arange(len(made)))
        lost = np.bincount(
            person[~self._go_ahead(wiring, WORK, person, other)], minlength=len(made)
        )
        return closures.Loss(lost.astype(np.uint8), self.people.county_totals(lost))
