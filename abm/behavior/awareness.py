"""What people know of the epidemic, and the risk that they expect from it."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import flagged, ratio
from ...base.kernels import Flags, Floats, Ints
from ...layers.acquaintances import Acquaintances
from ...layers.network import FAMILY, DayNetwork
from ..disease.states import CURVES, INFECTIOUS, UNDIAGNOSED
from ..settings.behavior import BehaviorParameters
from ..society.society import Society
from .alarm import Alarm
from .projection import project
from .threat import Threat


@dataclass(frozen=True, eq=False)
class Habits:
    """How each county met yesterday."""

    contacts: Floats  # the mean choice in each of the decision's states
    layer_weight: Floats  # the mean weight of a work or inter-county contact


@dataclass(frozen=True, eq=False)
class News:
    """What could be known on one morning."""

    counts: Floats  # by county, in the decision's states
    contacts: Floats
    visible: Ints | None  # who is visibly infectious, a bit for each person
    threat: Threat | None = None


@dataclass(frozen=True, eq=False)
class Beliefs:
    """A person's theta_t is their county's, plus a weight times the share of ill acquaintances."""

    prevalence: Floats  # by county and day ahead
    transmission: Floats  # beta, by county
    local_weight: float = 0.0
    ill: Ints | None = None
    known: Ints | None = None
    alarm: Alarm | None = None  # where people go by the news
    concern: float = 0.0  # what an infection costs for the sake of others
    threat: Threat | None = None  # where there are strains or limited beds

    def local(self, people: Ints) -> Floats:
        if self.ill is None or self.known is None:
            return np.zeros(len(people))
        return np.asarray(self.local_weight * self.ill[people] / np.maximum(self.known[people], 1))

    def today(self, people: Ints, society: Society) -> Floats:
        """theta_0, with each person's caution."""
        theta = self.prevalence[society.people.county[people], 0] + self.local(people)
        return np.asarray(np.minimum(theta * society.caution_factors[society.caution[people]], 1))


def local_weight(behavior: BehaviorParameters) -> float:
    return {"local": 1.0, "mixed": behavior.local_weight}.get(behavior.awareness, 0.0)


class Awareness:
    def __init__(self, society: Society) -> None:
        people, network, profiles = society.people, society.network, society.profiles
        self._behavior = behavior = society.scenario.behavior
        self._disease = disease = society.disease
        self._county = people.county
        self._transmission, self._weights = society.believed_transmission, society.believed_weights
        self._local_weight = weight = local_weight(behavior)
        self._acquaintances = Acquaintances(network, society.threads) if weight else None
        peaks = (profiles.sizes * profiles.peak[:, curve] for curve in disease.curve_of[:CURVES])
        totals = [np.bincount(profiles.curves.county, peak, len(people.sizes)) for peak in peaks]
        self._mean_peak = np.column_stack(totals) / np.maximum(people.sizes, 1)[:, None]
        self._relatives = np.zeros(len(people.sizes))
        if FAMILY in network.fixed:
            self._relatives = people.county_means(network.fixed_contacts())
        if behavior.awareness == "global":
            self._relatives[:] = np.average(self._relatives, weights=people.sizes)

    def isolating(self, state: Ints, isolated: Flags | None) -> Floats:
        """How many of each county's infectious isolate, where that is needed."""
        if isolated is None or self._behavior.awareness != "global":
            return np.zeros(len(self._mean_peak))
        people = flagged(isolated)
        counties = self._county[people[self._disease.is_infectious(state[people])]]
        return np.bincount(counties, minlength=len(self._mean_peak)).astype(np.float64)

    def habits(
        self, network: DayNetwork, counts: Floats, chosen: Floats, isolating: Floats, last: Floats
    ) -> Habits:
        """A contact that a closure removed has no weight. A county that made none keeps `last`."""
        made, weighted = np.zeros((2, len(counts)))
        for layer, count in network.chosen_contacts.items():
            made += count
            weighted += network.contacts_left[layer] * self._weights[layer]
        contacts = mean_contacts(counts, chosen, isolating, self._mean_peak)
        return Habits(contacts, np.where(made > 0, ratio(weighted, made), last))

    def publish(
        self,
        earlier: tuple[News, ...],
        state: Ints,
        counts: Floats,
        habits: Habits,
        threat: Threat | None,
    ) -> tuple[News, ...]:
        """The news of the last days, as far back as the delay, ending with today's."""
        visible = np.packbits(state == INFECTIOUS) if self._acquaintances else None
        today = News(public_states(counts), habits.contacts, visible, threat)
        return (*earlier, today)[-self._behavior.delay - 1 :]

    def beliefs(
        self, news: tuple[News, ...], alarm: Alarm | None, habits: Habits, modifier: Floats
    ) -> Beliefs:
        """`modifier` is what masks and the season do to transmission today, by county."""
        behavior, weight = self._behavior, self._local_weight
        known = news[0] if len(news) > behavior.delay else None  # until the first news arrives
        if threat := known.threat if known else None:
            modifier = modifier * threat.transmission
        transmission = self._transmission * modifier * habits.layer_weight
        theta = np.zeros((len(modifier), behavior.horizon + 1))
        if behavior.awareness not in ("none", "local"):
            if alarm is not None:
                theta[:] = np.minimum(self._disease.infectious_days * alarm.level, 1)[:, None]
            elif known:
                theta = self._projected(known, transmission, modifier)
        theta *= 1 - weight
        if self._acquaintances is None or known is None or known.visible is None:
            return Beliefs(theta, transmission, alarm=alarm, threat=threat)
        circle = self._acquaintances.known
        ill = self._acquaintances.count(np.unpackbits(known.visible, count=len(circle)).view(bool))
        return Beliefs(theta, transmission, weight, ill, circle, alarm, threat=threat)

    def _projected(self, known: News, transmission: Floats, modifier: Floats) -> Floats:
        behavior, counts = self._behavior, known.counts
        if behavior.awareness == "global":
            counts = np.tile(counts.sum(axis=0), (len(counts), 1))
        at_home = np.minimum(self._transmission * modifier * self._weights[FAMILY], 1)
        stays = self._disease.latent_days, self._disease.infectious_days
        rates = transmission, at_home * self._relatives
        return project(counts, known.contacts, *rates, *stays, behavior.horizon)


def mean_contacts(counts: Floats, chosen: Floats, isolating: Floats, peaks: Floats) -> Floats:
    """C_h by county, from the people and their contacts in each state. An empty one has its peak.

    `isolating` is given under global awareness. People then know the share of all cases who
    isolate, and take their county's contacts for those of the rest.
    """
    people = public_states(counts)
    share = isolating.sum() / people[:, INFECTIOUS].sum() if isolating.any() else 0
    people[:, INFECTIOUS] -= isolating
    contacts = np.where(people > 0, ratio(public_states(chosen), people), peaks)
    contacts[:, INFECTIOUS] *= 1 - share
    return contacts


def public_states(by_state: Floats) -> Floats:
    """The infectious as one state, and without the hospitalized and the dead."""
    pooled = by_state[:, :CURVES].copy()
    if by_state.shape[1] > UNDIAGNOSED:
        pooled[:, INFECTIOUS] += by_state[:, UNDIAGNOSED]
    return pooled
