"""How the strains differ. Arrays are by strain, and the scenario's own disease is the first."""

import numpy as np

from ...base.kernels import Flags, Ints
from ..settings.disease import DiseaseParameters, Strain


class Strains:
    def __init__(self, disease: DiseaseParameters) -> None:
        strains = Strain(name=disease.name), *disease.strains
        self.names = tuple(each.name for each in strains)
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.transmission = np.array([each.transmission for each in strains])
        self.severity = np.array([each.severity for each in strains])
        self.escape = np.array([each.escape for each in strains])
        given = [
            each.escape if each.escape_severe is None else each.escape_severe for each in strains
        ]
        self.escape_severe = np.array(given)
        # The susceptibility of the recovered to a strain that they have not had.
        self.reinfection = disease.reinfection + (1 - disease.reinfection) * self.escape
        # A set of strains is a number with a bit for each.
        self.set_type = np.min_scalar_type(2 ** len(strains) - 1)

    @property
    def are_several(self) -> bool:
        return len(self.names) > 1

    def among(self, strains: int) -> Flags:
        """Whether each is in a set."""
        return holds(np.full(len(self.names), strains), np.arange(len(self.names)))


def holds(sets: Ints, strain: Ints | int) -> Flags:
    return np.asarray((sets >> strain) & 1, bool)
