"""Checks of a scenario's keys against each other and against its tables."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.errors import InputError, first_few, notify, number_of, suggestion
from ...layers.network import GRAPH
from ..disease.beds import real_beds, simulated_beds
from ..disease.seeding import named_cases
from ..settings.fields import Moment, day_number, day_range
from ..settings.interventions import AnyIntervention, is_off, series_in
from ..settings.parameters import Parameters
from ..settings.scenario import Inputs, Scenario, county_sizes, inputs_of, scenario_of
from ..settings.schedule import Schedule
from .idle_keys import has_commuters, layers_of, notes_on_idle_keys, why_measure_is_idle
from .memory import require_memory
from .sampling import lost_in_sampling

_FEW_BEDS = 20
_TAKE_CONTACTS = ("limit_contacts", "change_payoff", "close_layer", "test_and_trace")


def require_runnable(
    scenario: Scenario, has_own_rule: bool = False, runs_here: bool = True
) -> None:
    behavior = scenario.behavior
    decides = behavior.rule == "mdp" and behavior.awareness != "none" and not has_own_rule
    if scenario.population.graph is not None and decides:
        raise InputError(
            "In a graph every edge meets every day, so choosing contacts by the mdp rule could "
            'change nothing. Set behavior.rule = "activity" or behavior.awareness = "none".'
        )
    _require_activity(scenario, has_own_rule)
    _require_weighted_graphs(scenario)
    require_memory(scenario, runs_here)


def _require_activity(scenario: Scenario, has_own_rule: bool) -> None:
    behavior = scenario.behavior
    if behavior.utility == "activity" and behavior.rule != "activity" and not has_own_rule:
        raise InputError(
            'behavior.utility = "activity" values people\'s activity, and the mdp rule sets none. '
            'Set behavior.rule = "activity", or behavior.utility = "curves".'
        )


def _require_weighted_graphs(scenario: Scenario) -> None:
    """Not checked on loading, since a graph may still be handed to the run."""
    sections = {"graph": scenario.population, **dict(scenario.layers)}
    for name, section in sections.items():
        is_used = name == "graph" or name in layers_of(scenario)
        if (
            is_used
            and getattr(section, "weighted", False)
            and name not in inputs_of(scenario).graphs
        ):
            key = "population" if name == "graph" else f"layers.{name}"
            raise InputError(
                f"{key}.weighted needs a graph of your own with weights, as {key}.graph."
            )


def checked_scenario(parameters: Parameters, inputs: Inputs, known: tuple[str, ...]) -> Scenario:
    """Raises for what cannot be run, and passes on the notes that are not `known` already."""
    parameters = _with_codes(parameters, inputs.code_of)
    scenario = scenario_of(parameters, inputs)
    checks = (
        _population,
        notes_on_idle_keys,
        _strains,
        _beds,
        _interventions,
        lost_in_sampling,
        _records,
        _utility,
        _weights,
    )
    notes = (*inputs.notes, *(note for check in checks for note in check(scenario)))
    for note in notes:
        if note not in known:
            notify(note)
    return scenario_of(parameters, replace(inputs, notes=notes))


def _with_codes(parameters: Parameters, code_of: Callable[[str], str]) -> Parameters:
    """Keys may name counties, and a scenario holds their codes."""

    def coded(section: Any) -> Any:
        if not section.counties:
            return section
        return section.model_copy(update={"counties": tuple(map(code_of, section.counties))})

    disease = parameters.disease
    for key in ("initial_infected", "initial_counts"):
        if isinstance(given := getattr(disease, key), dict):
            disease = disease.model_copy(update={key: by_code(given, code_of, f"disease.{key}")})
    disease = disease.model_copy(update={"strains": tuple(map(coded, disease.strains))})
    tables, trace = tuple(map(coded, parameters.interventions)), coded(parameters.trace)
    return parameters.model_copy(
        update={"disease": disease, "interventions": tables, "trace": trace}
    )


def by_code(given: Mapping[str, Any], code_of: Callable[[str], str], key: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in given.items():
        if code_of(name) in found:
            raise InputError(f"{key}: the county '{name}' is given twice.")
        found[code_of(name)] = value
    return found


def require_counties(scenario_codes: tuple[str, ...], named: Iterable[str], key: str) -> None:
    for code in named:
        if code not in scenario_codes:
            hint = suggestion(code, scenario_codes) or f" It has {first_few(scenario_codes)}."
            raise InputError(f"{key}: the scenario has no county '{code}'.{hint}")


def _population(scenario: Scenario) -> Iterator[str]:
    counties, sizes = inputs_of(scenario).counties, county_sizes(scenario)
    if not sizes.any():
        raise InputError(
            f"There is nobody to simulate: the counties hold {counties.population.sum():,} people, "
            f"and population.scale is {scenario.population.scale:g}."
        )
    if empty := [code for code, size in zip(counties.codes, sizes, strict=True) if size == 0]:
        yield f"These counties hold nobody: {first_few(empty)}."
    seeded = initial if isinstance(initial := scenario.disease.initial_infected, dict) else ()
    require_counties(counties.codes, seeded, "disease.initial_infected")
    named_cases(scenario)
    for number, strain in enumerate(scenario.disease.strains):
        require_counties(counties.codes, strain.counties or (), f"disease.strains.{number}")
    if min(scenario.disease.susceptibility) == 0 and initial:
        yield "The first cases are drawn from all ages, also where disease.susceptibility is 0."


def _strains(scenario: Scenario) -> Iterator[str]:
    disease, names = scenario.disease, [scenario.disease.name]
    for number, each in enumerate(disease.strains):
        key, day = f"disease.strains.{number} ({each.name})", day_number(each.start, scenario.start)
        if each.name in names:
            raise InputError(f"{key}: the name is given twice. The first strain's is disease.name.")
        names.append(each.name)
        if day < 0:
            yield f"{key} starts before day 0, and its cases arrive on day 0."
        elif day >= scenario.days:
            yield f"{key} arrives after the run's {scenario.days} days from {scenario.start}."
        if disease.model == "covid" and each.severity * max(disease.hospitalized) > 1:
            yield f"{key}: its severity is cut where it would send more than all cases to hospital."
    for number, table in enumerate(scenario.interventions):
        if table.kind == "import_cases" and table.strain not in (None, *names):
            raise InputError(
                f"interventions.{number}.strain: there is no strain '{table.strain}'. There are "
                f"{', '.join(names)}."
            )


def _beds(scenario: Scenario) -> Iterator[str]:
    counties, disease = inputs_of(scenario).counties, scenario.disease
    if disease.beds == "counties" and counties.beds is None:
        raise InputError(
            'disease.beds = "counties" needs a table in population.counties with a column of beds. '
            "For built-in counties, give the beds per 100,000."
        )
    if (real := real_beds(scenario)) is None or (simulated := simulated_beds(scenario)) is None:
        return
    if not disease.pool_beds and not real.all():
        codes = first_few([counties.codes[county] for county in np.flatnonzero(real == 0)])
        yield f"Unless disease.pool_beds = true, counties without beds turn everyone away: {codes}."
    if (few := (simulated < real) & (simulated < _FEW_BEDS)).any():
        where = "" if disease.pool_beds else f" in {number_of(few.sum(), 'county', 'counties')}"
        yield (
            f"The sample has under {_FEW_BEDS} beds{where}. So few are full by chance more often, "
            "and turn away too many. Raise population.scale."
        )


def _interventions(scenario: Scenario) -> Iterator[str]:
    inputs = inputs_of(scenario)
    for number, each in enumerate(scenario.interventions):
        key = f"interventions.{number} ({each.kind})"
        require_counties(inputs.counties.codes, each.counties or (), key)
        if each.trigger and each.trigger.measure == "beds" and scenario.disease.model != "covid":
            raise InputError(f'{key}: a trigger on beds needs disease.model = "covid".')
        if each.name and each.name in (other.name for other in scenario.interventions[:number]):
            raise InputError(f"{key}: the name '{each.name}' is given twice.")
        if is_off(each):
            continue
        if reason := why_measure_is_idle(scenario, each.kind, getattr(each, "layer", "")):
            yield f"{key} has no effect {reason}."
        elif each.kind == "restrict_travel" and inputs.graphs:
            reached = "strangers and commuters" if has_commuters(scenario) else "strangers"
            yield f"{key} reaches only {reached}, and no edge of a graph that joins two counties."
        schedule = Schedule(scenario, each)
        days = schedule.days
        yield from _later_doses(scenario, key, each)
        if series_in(each) and not schedule.parts(
            min(days.stop, scenario.days) - 1, schedule.counties
        ):
            yield f"{key} never holds, since its series begins too late or lacks its counties."
        gives_earlier_doses = each.kind == "vaccinate" and not each.trigger and days.start < 0
        end = each.end if each.duration is None else days.stop
        yield from _span(scenario, key, each.start, end, gives_earlier_doses)
        adds_up = each.kind in ("vaccinate", "import_cases")
        if days.start < 0 < days.stop and adds_up and not gives_earlier_doses:
            lost = "cases" if each.kind == "import_cases" else "doses, which hang on a trigger,"
            yield f"{key} starts before day 0, and its earlier {lost} are left out."


def _later_doses(scenario: Scenario, key: str, table: AnyIntervention) -> Iterator[str]:
    if table.kind != "vaccinate" or table.dose == 1:
        return
    tables = (each for each in scenario.interventions if each.kind == "vaccinate")
    before = [each for each in tables if each.dose == table.dose - 1 and not is_off(each)]
    if not before:
        yield f"{key} gives dose {table.dose}, but no table gives the one before."
    elif (np.max([each.initial for each in before], axis=0) < table.initial).any():
        yield f"{key}: initial is cut to the share who have the dose before."


def _records(scenario: Scenario) -> Iterator[str]:
    trace, people = scenario.trace, int(county_sizes(scenario).sum())
    require_counties(inputs_of(scenario).counties.codes, trace.counties or (), "trace.counties")
    if isinstance(trace.agents, tuple) and max(trace.agents, default=0) >= people:
        raise InputError(
            f"trace.agents: there is no person {max(trace.agents)}. They run from 0 to "
            f"{people - 1}."
        )
    yield from _span(scenario, "trace", trace.start, trace.end)
    for moment in scenario.output.checkpoints:
        if not 0 < day_number(moment, scenario.start) <= scenario.days:
            yield f"output.checkpoints: {moment} is not within the run, so nothing is saved then."


def _span(
    scenario: Scenario, key: str, start: Moment | None, end: Moment | None, outlasts: bool = False
) -> Iterator[str]:
    days = day_range(start, end, scenario.start)
    if start is not None and days.stop <= days.start:
        raise InputError(f"{key}: its end ({end}) must come after its start ({start}).")
    if (days.stop <= 0 and not outlasts) or days.start >= scenario.days:
        yield f"{key} lies wholly outside the run's {scenario.days} days from {scenario.start}."


def _utility(scenario: Scenario) -> Iterator[str]:
    kinds = {each.kind for each in scenario.interventions if not is_off(each)}
    free: list[str] = [kind for kind in _TAKE_CONTACTS if kind in kinds]
    if scenario.disease.model == "covid" and scenario.disease.isolating:
        free.append("disease.isolating")
    if scenario.behavior.utility == "activity" and free:
        yield (
            'behavior.utility = "activity" counts only lowered activity as distancing, so contacts '
            f"lost to {', '.join(free)} cost nothing."
        )


def _weights(scenario: Scenario) -> Iterator[str]:
    """Weights such as seconds make a usual transmission certain, and then tell no edges apart."""
    for name, graph in inputs_of(scenario).graphs.items():
        if graph.weights is None or name not in layers_of(scenario):
            continue
        layer_weight = 1 if name == GRAPH else getattr(scenario.layers, name).weight
        chance = (scenario.disease.transmission or 0) * layer_weight * graph.weights
        if certain := int((chance > 1).sum()):
            yield (
                f"Their weights take the chance of transmission above 1 on {certain:,} of "
                f"{len(chance):,} edges of the {name} layer, where it counts as 1. "
                "disease.transmission is that of an edge of weight 1."
            )
