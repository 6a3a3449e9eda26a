"""From a scenario to its people, their curves and their layers."""

from ..layers.contacts import Contacts
from ..layers.family import FamilyContacts
from ..layers.intercounty import IntercountyLayer
from ..layers.kernels import Threads
from ..layers.network import FAMILY, INTERCOUNTY, WORK, Network
from ..layers.population import Population
from ..layers.work import WorkLayer
from ..layers.workplaces import Workplaces
from .scenario import Scenario
from .utility import Profiles


def build_profiles(scenario: Scenario, people: Population) -> Profiles:
    return Profiles.of(people, scenario.behavior.illness_cost, scenario.inputs.optimum_factors)


def build_network(scenario: Scenario, people: Population, seed: int, threads: Threads) -> Network:
    layers = scenario.layers
    fixed: dict[str, Contacts] = {}
    work = intercounty = None
    if layers.family.enabled:
        fixed[FAMILY] = FamilyContacts(people.family)
    if layers.work.enabled:
        size, circle = layers.work.workplace_size, layers.work.circle
        workplaces = Workplaces.draw(people, size, circle, seed, threads)
        work = WorkLayer(workplaces, layers.work.share, seed, threads)
    if layers.intercounty.enabled:
        intercounty = IntercountyLayer(people, scenario.inputs.affinity, seed)
    return Network(people, fixed, work, intercounty)


def layer_weights(scenario: Scenario) -> dict[str, float]:
    layers = scenario.layers
    return {
        FAMILY: layers.family.weight,
        WORK: layers.work.weight,
        INTERCOUNTY: layers.intercounty.weight,
    }
