"""What an infection costs at once, beside the illness: X = own risk + concern x the mean risk.

A person's risk is the cost of death times their fatality, by age and vaccine, times the danger
from strains and full hospitals. Nobody knows whether an all-or-nothing vaccine has taken.
"""

import numpy as np

from ...base.kernels import Floats, Ints, kernel
from ..interventions.today import Today
from ..interventions.vaccination import OF_CONTACT, OF_HOSPITAL, OF_PEOPLE
from ..society.society import Society
from .threat import Threat


def believed_vulnerability(today: Today, threat: Threat | None, people: Ints) -> Floats:
    if today.vaccination is None:
        return np.ones(len(people))
    return np.asarray(vulnerability_by_batch(today, threat)[today.vaccination.batch[people]])


def vulnerability_by_batch(today: Today, threat: Threat | None) -> Floats:
    left = 1 - today.protection * (1 - threat.escape if threat else 1)
    return np.asarray(left[:, OF_CONTACT] * left[:, OF_PEOPLE])


def believed_frailty(today: Today, threat: Threat | None, people: Ints) -> Floats:
    """Multiplies the fatality of their age group, beside the `danger`."""
    if today.vaccination is None:
        return np.ones(len(people))
    return np.asarray(_unspared(today, threat)[today.vaccination.batch[people]])


def danger(threat: Threat | None, county: Ints) -> Floats | float:
    return threat.danger[county] if threat else 1.0


def own_death_risk(today: Today, threat: Threat | None, people: Ints) -> Floats:
    """Before the `danger`."""
    society = today.society
    if not society.death_risk.any():
        return np.zeros(len(people))
    risk = society.death_risk[society.people.age_group[people]]
    return risk * believed_frailty(today, threat, people)


def concern_for_others(society: Society, today: Today | None, threat: Threat | None) -> float:
    """Before the `danger`."""
    people = society.people
    if not (concern := society.scenario.behavior.concern) or not society.death_risk.any():
        return 0.0
    if today is None or today.vaccination is None:
        return concern * float(people.sizes @ people.age_shares @ society.death_risk) / len(people)
    left, batch = _unspared(today, threat), today.vaccination.batch
    return concern * _mean(society.death_risk, people.age_group, left, batch)


def _unspared(today: Today, threat: Threat | None) -> Floats:
    return 1 - today.protection[:, OF_HOSPITAL] * (1 - threat.escape_severe if threat else 1)


@kernel
def _mean(by_age: Floats, age: Ints, by_batch: Floats, batch: Ints) -> float:
    total = 0.0
    for person in range(len(age)):
        total += by_age[age[person]] * by_batch[np.uint32(batch[person])]
    return total / len(age)
