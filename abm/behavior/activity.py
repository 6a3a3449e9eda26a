"""The closed-form rule of Nemati Fard, Starnini and Tizzoni: keep the contacts, lower their risk.

A contact transmits with probability beta x_i x_j, and tomorrow's activity is
x_i = 1 / (1 + alpha delta beta exposure_i), where the exposure, before a vaccine, is

    local:    sum of x_j over i's visibly infectious neighbours j
    global:   k_i theta,   theta = sum over infectious j of x_j (k_j - 1) / sum over all j of k_j
"""

import functools

import numpy as np

from ...base.arrays import having, read_only
from ...base.kernels import Floats, Ints, lean_kernel
from ...layers.network import WORK
from ..disease.states import INFECTIOUS, SUSCEPTIBLE
from ..society.society import Society
from .awareness import local_weight
from .fear import vulnerability_by_batch
from .prospect import Conduct, Prospect

_DRY_DAYS = range(-65, -1)  # on which to see how often each work tie is met
_BATCH = 2048  # people
_NOTHING, _NOBODY, _NO_LEVELS = np.empty(0), np.empty(0, np.int32), np.empty(0, np.uint8)


class ActivityRule:
    def __init__(self, society: Society) -> None:
        self._society = society
        profiles, network = society.profiles, society.network
        self._optimum = profiles.peak[:, SUSCEPTIBLE][profiles.of_person]
        chooses = bool(network.work or network.intercounty)
        self._degree = network.fixed_contacts() + chooses * self._optimum.astype(np.float64)
        self._county_degree = society.people.county_totals(self._degree)
        self._weighted_degree = self._weigh_degree()

    def _weigh_degree(self) -> Floats:
        """With each contact of a weighted layer counting as that layer's mean weight."""
        network, strengths, degree = self._society.network, self._society.strengths, self._degree
        for name in network.fixed:  # the family, or else a graph
            if extra := strengths.mean_weight(name) - 1:
                degree = degree + extra * network.fixed_contacts()
        if network.work and (extra := strengths.mean_weight(WORK) - 1):
            left = network.work.rehearse(self._society.scenario.seed, _DRY_DAYS, self._optimum)[1]
            degree = degree + extra * (self._optimum - left)
        return degree

    @functools.cached_property
    def _tie_chance(self) -> Floats:
        work = self._society.network.work
        assert work
        return work.rehearse(self._society.scenario.seed, _DRY_DAYS, self._optimum)[0]

    def decide(self, prospect: Prospect) -> Conduct:
        """Today's states set the activity of tomorrow, or of as many days later as the delay."""
        society, behavior = self._society, self._society.scenario.behavior
        ahead = prospect.today.memory.setdefault("rule", {}).setdefault("ahead", [])
        activity = ahead.pop(0) if len(ahead) > behavior.delay else np.ones(len(self._degree))
        cost = behavior.alpha * behavior.discount * society.believed_transmission
        today, threat, weight = prospect.today, prospect.beliefs.threat, local_weight(behavior)
        price = cost * today.conditions.perceived_modifier * (threat.transmission if threat else 1)
        protected = _NOTHING, _NOBODY
        if today.vaccination:
            protected = vulnerability_by_batch(today, threat), today.vaccination.batch
        theta, is_news = np.zeros(len(price)), behavior.information == "reported"
        if is_news:  # it has had its delay, and acts today
            theta = prospect.beliefs.prevalence[:, 0].copy()
        elif weight < 1 and behavior.awareness != "none":
            theta = self._public(prospect, activity)
        caution = society.caution if behavior.caution_spread else _NO_LEVELS
        facts = society.people.county, self._weighted_degree, caution, society.caution_factors

        def respond(theta: Floats, local: Floats, before: Floats) -> Floats:
            levels = np.empty(len(activity))
            arguments = *facts, *protected, price, theta, weight, local, before, levels
            society.threads.split(_respond, len(levels), *arguments, cost=2)
            return levels

        if is_news:
            activity, theta = respond(theta, _NOTHING, activity), 0 * theta
        local = self._local(prospect, activity) if weight > 0 else _NOTHING
        ahead.append(read_only(respond(theta, local, _NOTHING)))
        return Conduct(prospect.usual(), activity)

    def _local(self, prospect: Prospect, activity: Floats) -> Floats:
        network, size = self._society.network, len(activity)
        ill, exposure = having(prospect.today.health.state, [INFECTIOUS]), np.zeros(size)
        mean_weight = self._society.strengths.mean_weight
        for name, layer in network.fixed.items():
            source, other = layer.of(ill)
            exposure += np.bincount(other, activity[source] * mean_weight(name), size)
        if network.work:
            source, slot = network.work.circles.slots(ill)
            met = self._tie_chance[network.work.workplaces.tie_numbers(source, slot)]
            other = network.work.circles.partners(source, slot)
            exposure += np.bincount(other, activity[source] * met * mean_weight(WORK), size)
        return exposure

    def _public(self, prospect: Prospect, activity: Floats) -> Floats:
        """theta, by county."""
        society, degrees = self._society, self._county_degree
        ill = having(prospect.today.health.state, society.disease.days_in)
        onward = activity.take(ill) * np.maximum(self._degree.take(ill) - 1, 0)
        if society.scenario.behavior.awareness == "global":
            return np.full(len(degrees), onward.sum() / max(degrees.sum(), 1))
        by_county = np.bincount(society.people.county.take(ill), onward, len(degrees))
        return np.asarray(by_county / np.maximum(degrees, 1))


@lean_kernel
def _respond(
    start: int,
    stop: int,
    county: Ints,
    degree: Floats,
    caution: Ints,
    caution_factors: Floats,
    vulnerability: Floats,
    batch: Ints,
    prices: Floats,
    theta: Floats,
    weight: float,
    local: Floats,
    before: Floats,
    activity: Floats,
) -> None:
    """Arrays that do not apply are empty. Theta is news if it adds to an activity `before`."""
    for first in range(start, stop, _BATCH):
        people = range(np.uint64(first), np.uint64(min(first + _BATCH, stop)))
        for person in people:
            home, factor = county[person], caution_factors[caution[person]] if len(caution) else 1.0
            price = prices[home] * vulnerability[batch[person]] if len(batch) else prices[home]
            if len(before):
                heard = degree[person] * min(theta[home] * factor, 1.0)
                activity[person] = 1 / before[person] + price * heard
            else:
                exposure = (1 - weight) * (degree[person] * theta[home])
                exposure += weight * local[person] if len(local) else 0.0
                activity[person] = 1 + exposure * factor * price
        for person in people:  # division is slow, unless it is vector code
            activity[person] = 1 / activity[person]
