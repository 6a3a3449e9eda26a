"""The interventions that only set the day's conditions."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ...layers import keyed
from ...layers.kernels import Flags
from ..fields import Amount, ContactCount, Days, Moment, Share, day_number
from ..policy import Policy
from ..states import SUSCEPTIBLE
from .timing import EVERY_AGE, AgeGroups, Scheduled


class LimitContacts(Scheduled):
    """An order: nobody may choose more than so many contacts. People optimise within it."""

    kind: Literal["limit_contacts"]
    max_contacts: ContactCount
    """The most contacts a day, beyond the family."""

    def _act(self, policy: Policy, where: Flags) -> None:
        policy.limit_contacts(self.max_contacts, where)


class ChangePayoff(Scheduled):
    """An incentive: people decide as if their optimum were lower."""

    kind: Literal["change_payoff"]
    factor: Amount
    """Multiplies the optimum in every state."""

    def _act(self, policy: Policy, where: Flags) -> None:
        policy.change_payoff(self.factor, where)


class Masks(Scheduled):
    """A share of people wear a mask in every layer, and always the same people."""

    kind: Literal["masks"]
    share: Share
    """The share of people who wear one."""
    spreading: Share = 0.5
    """The share of a wearer's transmissions that it stops."""
    catching: Share = 0.3
    """The share of a wearer's infections that it stops."""

    def _act(self, policy: Policy, where: Flags) -> None:
        policy._wear_masks(self.share, self.spreading, self.catching, where)


class CloseLayer(Scheduled):
    """Removes a share of a layer's contacts. They are not made up elsewhere."""

    kind: Literal["close_layer"]
    layer: Literal["family", "work", "intercounty", "graph"]
    """`work`, `intercounty`, `family` or `graph`."""
    share: Share = 1.0
    """The share of contacts removed."""
    age_groups: AgeGroups = EVERY_AGE
    """Whose contacts. The `work` layer of `0-17` is the schools."""

    def _act(self, policy: Policy, where: Flags) -> None:
        policy.close_layer(self.layer, self.share, where, self.age_groups)


class RestrictTravel(Scheduled):
    """Scales the contacts between these counties and all others. The rest are made at home."""

    kind: Literal["restrict_travel"]
    factor: Share
    """The share of those contacts still made."""

    def _act(self, policy: Policy, where: Flags) -> None:
        policy.restrict_travel(self.factor, where)


class ImportCases(Scheduled):
    """Infects susceptible people at random, from outside the population."""

    kind: Literal["import_cases"]
    cases: Amount
    """Cases a day in all its counties together, rounded at random. Like `initial_infected`, they
    are not scaled."""

    def _act(self, policy: Policy, where: Flags) -> None:
        purpose = f"imports/{self.cases}/{self.counties}/{len(policy._imported)}"
        key = keyed.stream(policy._seed, purpose, policy.day)
        free = policy._health.state == SUSCEPTIBLE
        if not where.all():
            free &= where[policy._society.people.county]
        for taken in policy._imported:
            free[taken] = False
        candidates = np.flatnonzero(free)
        count = min(int(self.cases + keyed.uniform(key, -1)), len(candidates))
        policy.infect(candidates[keyed.sample(key, count, len(candidates))])


class ScaleTransmission(Scheduled):
    """Multiplies transmission by a step, a series or a seasonal curve. People allow for it."""

    kind: Literal["scale_transmission"]
    factor: Amount | Annotated[tuple[Amount, ...], Field(min_length=1)] = 1.0
    """One number, or one for each day from `start`, of which the last then holds."""
    amplitude: Share = 0.0
    """The factor is also multiplied by 1 + amplitude × cos(2π (day − peak) / period)."""  # noqa: RUF001
    peak: Moment = 0
    """A date or day on which the season is at its height."""
    period: Days = 365.25
    """The season's length in days."""

    def _act(self, policy: Policy, where: Flags) -> None:
        first_day = policy._society.scenario.start
        series = self.factor if isinstance(self.factor, tuple) else (self.factor,)
        factor = series[min(policy.day - self._days(first_day).start, len(series) - 1)]
        phase = 2 * math.pi * (policy.day - day_number(self.peak, first_day)) / self.period
        policy.scale_transmission(factor * (1 + self.amplitude * math.cos(phase)), where)
