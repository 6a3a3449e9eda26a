"""What people know of the strains that are going round, and of full hospitals.

A strain weighs by its share of the infectious times its transmission, as it does in their next
infection. Beliefs use the weighted means of the strains' keys.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import flagged
from ...base.kernels import Floats
from ..disease.course import Disease, Health
from ..disease.strains import Strains
from ..society.society import Society


@dataclass(frozen=True, eq=False)
class Threat:
    shares: Floats  # of the infectious, by strain
    without_bed: Floats  # the share of patients, by county
    transmission: float  # this and the next are factors on the first strain's
    danger: Floats  # of dying, by county
    escape: float
    escape_severe: float

    def reinfection(self, disease: Disease, had: int) -> float:
        """The susceptibility of someone who has recovered from a set of strains."""
        strains, least = disease.strains, disease.reinfection
        added = (strains.reinfection - least) * _weights(self.shares, strains)
        return least + float(added[~strains.among(had)].sum())


def threat_of(society: Society, health: Health) -> Threat | None:
    strains, scenario = society.disease.strains, society.scenario
    if not (strains.are_several or society.hospitals):
        return None
    shares, without = np.eye(len(strains.names))[0], np.zeros(len(society.people.sizes))
    if strains.are_several and len(ill := flagged(society.disease.is_infectious(health.state))):
        shares = np.bincount(health.strain(ill), minlength=len(shares)) / len(ill)
    if society.hospitals:
        without = society.hospitals.share_without(health, scenario.behavior.awareness == "global")
    transmission, weights = float(shares @ strains.transmission), _weights(shares, strains)
    danger = weights @ strains.severity * (1 + without * (scenario.disease.fatal_without_bed - 1))
    escapes = float(weights @ strains.escape), float(weights @ strains.escape_severe)
    return Threat(shares, without, transmission, danger, *escapes)


def _weights(shares: Floats, strains: Strains) -> Floats:
    transmission = float(shares @ strains.transmission)
    return shares * strains.transmission / transmission if transmission else shares
