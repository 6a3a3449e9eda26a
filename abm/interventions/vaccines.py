"""Vaccination campaigns."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ...layers import keyed
from ...layers.counties import AGE_GROUPS
from ...layers.kernels import Flags, Ints, kernel
from ..fields import Amount, Days, Share, Whole
from ..policy import Policy, Vaccination
from ..states import HOSPITALIZED
from .timing import EVERY_AGE, AgeGroups, Scheduled


class Vaccinate(Scheduled):
    """One dose each, by age group and at random within one. Protection outlasts the campaign."""

    kind: Literal["vaccinate"]
    doses: Amount
    """Doses a day in all its counties together. They are scaled with the population."""
    age_groups: AgeGroups = EVERY_AGE[::-1]
    """Who is vaccinated, in order."""
    uptake: Share = 1.0
    """The share of people who accept."""
    against_infection: Share = 0.8
    """The share of infections prevented."""
    against_severe: Share = 0.7
    """The share of admissions prevented among those infected all the same."""
    lag_days: Annotated[Whole, Field(ge=0, le=3650)] = 14
    """Days until the protection begins."""
    half_life_days: Days | None = None
    """Days in which both protections halve. Without it, they last."""

    def _act(self, policy: Policy, where: Flags) -> None:
        society, earlier = policy._society, policy._vaccination
        people = society.people
        if earlier is None:
            earlier = Vaccination(np.zeros(len(people), np.int32), np.empty((0, 4)))
        scale = len(people) / people.counties.population.sum()
        given = policy.memory.get("doses", 0.0)  # fractions of a dose carry over
        policy.memory["doses"] = given + self.doses * scale
        doses = math.floor(policy.memory["doses"] + 1e-9) - math.floor(given + 1e-9)
        queue = society.remembered(
            ("vaccination", self.age_groups, self.uptake), lambda: self._queue(policy)
        )
        chosen = _next_in_line(
            queue, doses, where, people.county, policy._health.state, earlier.batch
        )
        if len(chosen):
            batch = earlier.batch.copy()
            batch[chosen] = len(earlier.batches) + 1
            protection = self.against_infection, self.against_severe
            vaccine = policy.day + self.lag_days, *protection, self.half_life_days or math.inf
            policy._vaccination = Vaccination(batch, np.vstack([earlier.batches, vaccine]))

    def _queue(self, policy: Policy) -> Ints:
        people, seed = policy._society.people, policy._society.scenario.seed
        groups = []
        for name in dict.fromkeys(self.age_groups):
            members = np.flatnonzero(people.age_group == AGE_GROUPS.index(name))
            keyed.shuffle(keyed.stream(seed, f"vaccine order/{name}"), members)
            willing = keyed.uniforms(keyed.stream(seed, "uptake"), members) < self.uptake
            groups.append(members[willing].astype(np.int32))
        return np.concatenate(groups)


@kernel
def _next_in_line(
    queue: Ints, doses: int, where: Flags, county: Ints, state: Ints, batch: Ints
) -> Ints:
    chosen, count = np.empty(min(doses, len(queue)), np.int64), 0
    for person in queue:
        if count == len(chosen):
            break
        if batch[person] == 0 and where[county[person]] and state[person] < HOSPITALIZED:
            chosen[count] = person
            count += 1
    return chosen[:count]
