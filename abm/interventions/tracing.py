"""Testing, tracing over the contacts really made, and quarantine."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ...layers import keyed
from ...layers.arrays import distinct
from ...layers.kernels import Flags, Ints
from ..day_view import read_only
from ..fields import Section, Share, Whole
from ..policy import Policy
from ..states import INFECTIOUS, UNDIAGNOSED
from .timing import Scheduled


class Tracing(Section):
    """The chance that a contact is traced, by layer."""

    family: Share = 1.0
    """For relatives."""
    work: Share = 0.5
    """For colleagues."""
    intercounty: Share = 0.1
    """For strangers."""
    graph: Share = 0.5
    """For neighbours in a graph."""


class TestAndTrace(Scheduled):
    """Finds cases, and quarantines the people whom new cases met. Quarantines end with it."""

    kind: Literal["test_and_trace"]
    testing: Share = 0.1
    """The daily chance that an infectious person who is not yet diagnosed is found."""
    tracing: Tracing = Tracing()
    lookback_days: Annotated[Whole, Field(ge=1, le=30)] = 3
    """How many of the last days' contacts are traced."""
    delay: Annotated[Whole, Field(ge=0, le=365)] = 1
    """Days from a diagnosis to the quarantine of its contacts."""
    quarantine_days: Annotated[Whole, Field(ge=1, le=365)] = 10
    """How long contacts stay at home; under `seir` and `sir`, also the cases found."""

    def _act(self, policy: Policy, where: Flags) -> None:
        day, county = policy.day, policy._society.people.county
        orders = [
            [start, read_only(people[where[county[people]]])]
            for start, people in policy.memory.get("orders", ())
            if day < start + self.quarantine_days
        ]
        if policy._society.disease.hides_cases:
            cases = self._diagnose(policy, where)
        else:
            cases = self._tested(policy, where, INFECTIOUS)
            cases = np.setdiff1d(cases, policy.memory.get("found", ()))
            found = np.concatenate([policy.memory.get("found", cases[:0]), cases])
            policy.memory["found"] = found[policy._health.state[found] == INFECTIOUS]
            orders.append([day, cases])
        traced = self._trace(policy, cases)
        orders.append([day + self.delay, traced[where[county[traced]]]])
        policy.memory["orders"] = orders
        for start, people in orders:
            if start <= day:
                policy.quarantine(people)

    def _tested(self, policy: Policy, where: Flags, state: int) -> Ints:
        people = np.flatnonzero(policy._health.state == state)
        luck = keyed.uniforms(keyed.stream(policy._seed, "tests", policy.day), people)
        return people[(luck < self.testing) & where[policy._society.people.county[people]]]

    def _diagnose(self, policy: Policy, where: Flags) -> Ints:
        """Those found by a test today, and those whose illness showed overnight."""
        health, county = policy._health, policy._society.people.county
        shown = np.flatnonzero((health.state == INFECTIOUS) & (health.days == 0))
        found = self._tested(policy, where, UNDIAGNOSED)
        policy._diagnosed.append(found)
        return np.concatenate([shown[where[county[shown]]], found])

    def _trace(self, policy: Policy, cases: Ints) -> Ints:
        """A pair has one chance in a layer, on however many of the days they met."""
        traced = [cases[:0]]
        for network in policy._networks[-self.lookback_days :]:
            for name, layer in network.layers.items() if network.wiring.day >= 0 else ():
                case, other = layer.of(cases)
                key = keyed.stream(policy._seed, f"tracing/{name}", policy.day)
                traced.append(
                    other[keyed.pair_uniforms(key, case, other) < getattr(self.tracing, name)]
                )
        return distinct(np.concatenate(traced))
