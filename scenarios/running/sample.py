"""A scenario's people and first cases in words, with the real ones before the simulated."""

from ...abm.checks.sampling import amounts_of
from ...abm.disease.seeding import first_cases, named_cases
from ...abm.disease.states import ACTIVE
from ...abm.settings.interventions import ImportCases
from ...abm.settings.scenario import (
    Scenario,
    county_sizes,
    inputs_of,
    population_size,
    sampled_share,
    scale_of,
)


def real_population(scenario: Scenario) -> int:
    return int(inputs_of(scenario).counties.population.sum())


def people_text(scenario: Scenario, unit: str = "") -> str:
    real, scale = f"{real_population(scenario):,}{unit}", scale_of(scenario)
    if scale == 1:
        return real
    kind = "a sample" if scale < 1 else "an enlarged sample"
    return f"{real}, simulated as {kind} of {population_size(scenario):,}"


def first_cases_text(scenario: Scenario) -> str:
    counties, counts = inputs_of(scenario).counties, inputs_of(scenario).initial_counts
    if counts is not None:
        cases = counts[:, list(ACTIVE)].sum(axis=1)
        real = cases.sum()
        simulated = (cases * county_sizes(scenario) / counties.population.clip(min=1)).sum()
    else:
        entries = first_cases(scenario)
        simulated = sum(each.expected for each in entries)
        real = sum(
            _real(scenario, each.expected, None if each.county is None else (each.county,))
            for each in entries
        )
    named = len(named_cases(scenario))
    real, simulated = real + _real(scenario, named, None), simulated + named
    share = real / real_population(scenario)
    return f"{_count(real)}, or {100 * share:.3g}% of the people{_simulated(scenario, simulated)}"


def imports_text(scenario: Scenario) -> str:
    """Over the whole run, and empty if there are none."""
    real, simulated, tables = 0.0, 0.0, _imports(scenario)
    for each in tables:
        cases = amounts_of(scenario, each)[1]
        real, simulated = real + _real(scenario, cases, each.counties), simulated + cases
    at_most = "at most " if any(each.trigger is not None for each in tables) else ""
    return f"{at_most}{_count(real)} in all{_simulated(scenario, simulated)}" if tables else ""


def sample_remarks(scenario: Scenario) -> list[str]:
    scale = scale_of(scenario)
    if scale == 1:
        return []
    remarks = [
        f"This is a sample at scale {scale:g}: a simulated person stands for {1 / scale:,.6g} real "
        "ones. Counts are of real people, unless marked as simulated."
    ]
    numbers = {
        "disease.initial_infected": any(each.given >= 1 for each in first_cases(scenario)),
        "disease.strains": bool(scenario.disease.strains),
        "imported cases": any(each.cases for each in _imports(scenario)),
    }
    keys = " and ".join(key for key, is_given in numbers.items() if is_given)
    if keys and scenario.population.counts == "simulated":
        remarks.append(
            f"The numbers given for {keys} count simulated people, and so stand for "
            f"{1 / scale:,.6g} times as many. If you mean real people, set "
            'population.counts = "real".'
        )
    return remarks


def _imports(scenario: Scenario) -> list[ImportCases]:
    return [each for each in scenario.interventions if isinstance(each, ImportCases)]


def _real(scenario: Scenario, simulated: float, codes: tuple[str, ...] | None) -> float:
    share = sampled_share(scenario, inputs_of(scenario).counties.flags(codes))
    return simulated / share if share else 0.0


def _count(people: float) -> str:
    return f"{people:,.0f}" if people >= 100 else f"{people:.3g}"


def _simulated(scenario: Scenario, people: float) -> str:
    return "" if scale_of(scenario) == 1 else f" ({_count(people)} simulated)"
