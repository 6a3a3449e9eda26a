"""Notes on the numbers of people that a sample is too small to hold."""

from collections.abc import Iterator

import numpy as np

from ...base.errors import first_few
from ..disease.seeding import first_cases
from ..disease.states import ACTIVE, STATES
from ..settings.interventions import ImportCases, Vaccinate
from ..settings.scenario import (
    Scenario,
    county_sizes,
    inputs_of,
    sampled_share,
    scale_of,
    simulated_cases,
)
from ..settings.schedule import Schedule


def lost_in_sampling(scenario: Scenario) -> Iterator[str]:
    yield from _first_cases(scenario)
    if scale_of(scenario) < 1:
        for check in (_initial_counts, _strains, _daily_amounts, _triggers):
            yield from check(scenario)


def _first_cases(scenario: Scenario) -> Iterator[str]:
    for code, given, expected, size in first_cases(scenario):
        are_all = expected == size and given != size
        if given and (are_all or expected < 1):
            key = f"disease.initial_infected{f' in {code}' if code else ''}"
            yield f"{key} is {given:,.10g}, which {_comes_to(expected, size)}{_chance(expected)}."


def _comes_to(expected: float, size: int) -> str:
    return f"comes to {round(expected, 3):,.10g} of the {size:,} people simulated"


def _chance(expected: float) -> str:
    return f", so {1 - expected:.0%} of runs have none" if 0 < expected < 1 else ""


def _initial_counts(scenario: Scenario) -> Iterator[str]:
    counts, counties = inputs_of(scenario).initial_counts, inputs_of(scenario).counties
    if counts is None:
        return
    sizes = county_sizes(scenario)
    scaled = counts * (sizes / counties.population.clip(min=1))[:, None]
    for name, state in STATES[scenario.disease.model].items():
        given, expected = counts[:, state].sum(), scaled[:, state].sum()
        if given and expected < 1:
            yield (
                f"disease.initial_counts has {given:,.10g} {name}, which "
                f"{_comes_to(expected, sizes.sum())}."
            )
    active = list(ACTIVE)
    lost = counts[:, active].any(axis=1) & (scaled[:, active].sum(axis=1) < 1)
    if lost.any() and scaled[:, active].sum() >= 1:
        codes = [counties.codes[county] for county in np.flatnonzero(lost)]
        yield (
            "disease.initial_counts: the cases of these counties come to less than one simulated "
            f"person each, so a run may start with none there: {first_few(codes)}."
        )


def amounts_of(scenario: Scenario, table: ImportCases | Vaccinate) -> tuple[float, float]:
    """Over the whole run, as given and in simulated people. Doses before day 0 count too."""
    schedule = Schedule(scenario, table)
    if isinstance(table, Vaccinate):
        doses = schedule.totals("doses", range(schedule.days.start, scenario.days)).sum()
        return doses, doses * sampled_share(scenario, schedule.counties)
    cases = schedule.totals("cases", range(scenario.days))
    places = zip(cases, schedule.places, strict=True)
    return cases.sum(), sum(simulated_cases(scenario, *place) for place in places)


def _strains(scenario: Scenario) -> Iterator[str]:
    for number, each in enumerate(scenario.disease.strains):
        where = inputs_of(scenario).counties.flags(each.counties)
        if 0 < (expected := simulated_cases(scenario, each.cases, where)) < 1:
            outcome = _comes_to(expected, county_sizes(scenario)[where].sum()) + _chance(expected)
            yield f"disease.strains.{number}.cases is {each.cases:g}, which {outcome}."


def _daily_amounts(scenario: Scenario) -> Iterator[str]:
    """Tables of one kind are judged together, since a policy may be split into many."""
    totals: dict[str, list[tuple[int, float, float]]] = {}
    for number, each in enumerate(scenario.interventions):
        if isinstance(each, ImportCases | Vaccinate):
            given, expected = amounts_of(scenario, each)
            if given:
                label = (
                    f"{each.kind}) in {first_few(each.counties)}"
                    if each.counties
                    else f"{each.kind})"
                )
                totals.setdefault(label, []).append((number, given, expected))
    for label, tables in totals.items():
        numbers, amounts, scaled = zip(*tables, strict=True)
        if sum(scaled) < 1:
            yield (
                f"interventions.{first_few([str(number) for number in numbers])} ({label} reaches "
                f"{sum(amounts):,.10g} people in all, which comes to {sum(scaled):.2g} of those "
                "simulated, so a run may have none."
            )


def _triggers(scenario: Scenario) -> Iterator[str]:
    """A threshold below one simulated person is passed by the first, and so later than meant."""
    counties = inputs_of(scenario).counties
    for number, each in enumerate(scenario.interventions):
        if trigger := each.trigger:
            where = counties.flags(each.counties) & (county_sizes(scenario) > 0)
            sizes = county_sizes(scenario)[where]
            size = int(sizes.min() if trigger.by_county and len(sizes) else sizes.sum())
            expected = trigger.on * size / (100_000 if trigger.measure == "beds" else 1)
            if 0 < expected < 1:
                place = " in its smallest county" if trigger.by_county else ""
                yield (
                    f"interventions.{number} ({each.kind}): trigger.on is {trigger.on:g}, which "
                    f"{_comes_to(expected, size)}{place}, so a single one sets it off."
                )
