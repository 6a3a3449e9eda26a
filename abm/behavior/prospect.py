"""What people face on one morning, and what they then do: the engine's side of every rule."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...base.kernels import Flags, Floats, Ints, lean_kernel
from ...layers.network import GRAPH
from ..disease.states import HOSPITALIZED, NO_CURVE
from ..interventions.today import Today
from ..society.utility import Profiles
from .awareness import Beliefs, News
from .induction import Outlook, by_audience


@dataclass(frozen=True, eq=False)
class Prospect:
    today: Today
    profiles: Profiles  # under the day's caps and payoffs
    news: tuple[News, ...]
    beliefs: Beliefs
    tiers: tuple[tuple[Floats, Profiles], ...] = ()  # the same for the shares who obey more orders

    def each_as_bound(self, choose: Callable[["Prospect"], Ints]) -> Ints:
        """Everyone's choice under the orders that they obey."""
        choice = choose(self)
        for share, profiles in self.tiers:
            bound = choose(replace(self, profiles=profiles, tiers=()))
            choice = np.where(self.today.society.complies(share), bound, choice)
        return choice

    def of(self, person: int) -> "Prospect":
        complies = functools.partial(self.today.society.complies, people=np.array([person]))
        obeyed = [self.profiles, *(each for share, each in self.tiers if complies(share)[0])]
        return replace(self, profiles=obeyed[-1], tiers=()) if self.tiers else self

    def usual(self) -> Ints:
        """What everyone would choose if there were no risk."""
        return self.each_as_bound(lambda prospect: prospect.look_up(prospect.profiles.peak))

    @functools.cached_property
    def outlook(self) -> Outlook:
        society, beliefs = self.today.society, self.beliefs
        disease, discount = society.disease, society.scenario.behavior.discount
        escape = by_audience(beliefs.prevalence, beliefs.transmission, society.caution_factors)
        stays = disease.latent_days, disease.infectious_days
        return Outlook(*escape, discount, *stays, disease.reinfection)

    def look_up(self, by_curve: Ints) -> Ints:
        """Each person's entry in a table by profile and curve."""
        society, state = self.today.society, self.today.health.state
        table, curve_of = by_curve, society.disease.curve_of
        if len(curve_of) > by_curve.shape[1]:  # some states borrow a curve, or have none
            table = np.ascontiguousarray(by_curve[:, curve_of] * (curve_of != NO_CURVE))
        choice = np.empty(len(state), np.uint8)
        arguments = table.ravel(), table.shape[1], self.profiles.of_person, state, choice
        society.threads.split(_look_up, len(state), *arguments)
        return choice


def prospect_of(today: Today, news: tuple[News, ...], beliefs: Beliefs) -> Prospect:
    conditions, tiers = today.conditions, today.conditions.tiers()
    under = functools.partial(
        today.society.profiles_under, payoff=conditions.payoff, kept=len(tiers) + 1
    )
    bound = tuple((share, under(cap)) for share, cap in tiers)
    return Prospect(today, under(conditions.cap), news, beliefs, bound)


@dataclass(frozen=True, eq=False)
class Conduct:
    choice: Ints
    activity: Floats | None = None
    isolated: Flags | None = None
    absent: Flags | None = None  # from a graph: the isolated, and those who chose to meet nobody
    wanted: Ints | None = None  # by a user's agents, who keep it until they choose again


def within_limits(conduct: Conduct, prospect: Prospect) -> Conduct:
    """What is left of choices that a user's code made."""
    today, society, absent = prospect.today, prospect.today.society, None
    present = today.health.state < HOSPITALIZED
    if GRAPH in society.network.fixed:
        unusual = present & (conduct.choice != prospect.usual())
        withdrawn = unusual & (conduct.choice == 0)
        absent = withdrawn if withdrawn.any() else None
        if (unusual & ~withdrawn).any():
            society.note_once(
                "On a graph, a choice of 0 cuts a person's edges, and any other choice has no "
                "effect. A Rule's activity can lower their risk by degrees."
            )
    cap = today.caps()
    return replace(conduct, choice=np.minimum(conduct.choice, cap) * present, absent=absent)


def with_isolation(conduct: Conduct, today: Today) -> Conduct:
    if (isolated := today.isolated()) is None:
        return conduct
    absent = isolated if conduct.absent is None else isolated | conduct.absent
    return replace(conduct, choice=conduct.choice * ~isolated, isolated=isolated, absent=absent)


@lean_kernel
def _look_up(
    start: int, stop: int, table: Ints, width: int, profile: Ints, state: Ints, choice: Ints
) -> None:
    for person in range(np.uint64(start), np.uint64(stop)):
        choice[person] = table[np.uint64(profile[person] * width + state[person])]
