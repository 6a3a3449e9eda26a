"""Hospital capacity. Whoever finds no free bed on the day they need one does without to the end."""

import numpy as np

from ...base import keyed
from ...base.arrays import flagged, offsets, ratio
from ...base.kernels import Floats, Ints
from ...layers.population import Population
from ..settings.scenario import Scenario, county_sizes, inputs_of
from .course import TURNED_AWAY, Health
from .states import HOSPITALIZED

_ROUNDING = 1e-9


def real_beds(scenario: Scenario) -> Floats | None:
    """By ward: each county, or else all together. None if there is no limit."""
    disease, counties = scenario.disease, inputs_of(scenario).counties
    if disease.beds is None or disease.model != "covid":
        return None
    beds = counties.population * (np.nan if disease.beds == "counties" else disease.beds) / 1e5
    if counties.beds is not None:
        beds = np.where(np.isnan(counties.beds), beds, counties.beds)
    return np.asarray(np.floor(np.bincount(wards_of(scenario), beds) + _ROUNDING))


def wards_of(scenario: Scenario) -> Ints:
    counties = len(inputs_of(scenario).counties)
    return np.zeros(counties, int) if scenario.disease.pool_beds else np.arange(counties)


def simulated_beds(scenario: Scenario) -> Floats | None:
    if (beds := real_beds(scenario)) is None:
        return None
    wards, real = wards_of(scenario), inputs_of(scenario).counties.population
    simulated, whole = (
        np.bincount(wards, each).astype(float) for each in (county_sizes(scenario), real)
    )
    return np.asarray(beds * ratio(simulated, whole))


class Hospitals:
    def __init__(self, scenario: Scenario, beds: Floats, people: Population) -> None:
        luck = keyed.uniforms(keyed.stream(scenario.seed, "beds"), np.arange(len(beds)))
        self._beds, self._wards = (beds + luck).astype(np.int64), wards_of(scenario)
        self._county = people.county

    def admit(self, health: Health, before: Ints | None, key: keyed.Key) -> None:
        """Beds that were left today are free, and the new patients come in random order."""
        patients = flagged(health.state == HOSPITALIZED)
        is_new = (
            np.ones(len(patients), bool) if before is None else before[patients] != HOSPITALIZED
        )
        in_bed, new = patients[~is_new & (health.kind(patients) != TURNED_AWAY)], patients[is_new]
        new = new[np.lexsort((keyed.uniforms(key, new), self._wards[self._county[new]]))]
        ward = self._wards[self._county[new]]
        place = np.arange(len(new)) - offsets(self._count(new))[ward]
        health.turn_to(TURNED_AWAY, new[place >= (self._beds - self._count(in_bed))[ward]])

    def share_without(self, health: Health, everywhere: bool) -> Floats:
        """Of the patients of each county's ward, or of all."""
        counts = (
            self._count(without_bed(health)),
            self._count(flagged(health.state == HOSPITALIZED)),
        )
        without, patients = (
            np.full(len(each), each.sum()) if everywhere else each for each in counts
        )
        return ratio(1.0 * without, patients)[self._wards]

    def _count(self, people: Ints) -> Ints:
        return np.bincount(self._wards[self._county[people]], minlength=len(self._beds))


def without_bed(health: Health) -> Ints:
    patients = flagged(health.state == HOSPITALIZED)
    return np.asarray(patients[health.kind(patients) == TURNED_AWAY])
