"""In a fit, first and imported cases count real people, whatever `population.counts` says."""

from collections.abc import Collection
from typing import Any

from ....abm.disease.seeding import first_cases
from ....abm.settings.interventions import ImportCases, series_in
from ....abm.settings.scenario import Scenario, inputs_of, sampled_share
from ....base.errors import first_few, notify
from ....scenarios.loading import load_scenario
from ..shell.ranges import FIRST_CASES

_FEW_FIRST_CASES = 10


def with_values(base: Scenario, values: dict[str, Any]) -> Scenario:
    """A trial's scenario, which means the same at every scale and in another fit."""
    scenario = load_scenario(base, {**values, "population.counts": "real"})
    first = scenario.disease.initial_infected
    if base.population.counts == "real" or sampled_share(base) == 1 or not first:
        return scenario
    # As released, a sample's fit gives these as shares, which `population.counts` cannot misread.
    counties = inputs_of(scenario).counties

    def share(amount: float, code: str | None) -> float:
        people = counties.population[counties.flags(None if code is None else [code])].sum()
        return amount if amount < 1 else min(float(amount / max(people, 1)), 1 - 1e-12)

    if isinstance(first, dict):
        return load_scenario(scenario, {FIRST_CASES: {c: share(n, c) for c, n in first.items()}})
    return load_scenario(scenario, {FIRST_CASES: share(first, None)})


def note_changed_meaning(base: Scenario, free: Collection[str]) -> None:
    """Name the numbers that `run` would take for simulated people."""
    scale = sampled_share(base)
    if base.population.counts == "real" or scale == 1:
        return
    first = {
        FIRST_CASES + ("" if each.county is None else f".{each.county}"): each.given
        for each in first_cases(base)
        if each.given >= 1 and FIRST_CASES not in free
    }
    imports = {
        f"interventions.{number}.cases": table.cases
        for number, table in enumerate(base.interventions)
        if isinstance(table, ImportCases) and table.cases and "cases" not in series_in(table)
    }
    first |= {
        f"disease.strains.{n}.cases": each.cases for n, each in enumerate(base.disease.strains)
    }
    if any("cases" in series_in(table) for table in base.interventions):
        notify("A fit takes a series of imported cases for real people, not simulated ones.")
    kept = {key: cases for key, cases in (first | imports).items() if key not in free}
    if not kept:
        return
    note = (
        f"A fit takes {first_few([f'{key} = {cases:,.6g}' for key, cases in kept.items()])} for "
        'real people, not simulated ones. Set population.counts = "real" if that is meant.'
    )
    if scaled := [f"{key} = {kept[key] / scale:.6g}" for key in imports if key in kept]:
        note += (
            " A scenario fitted by epichoice 0.1.0 does not say so, but its imports are scaled "
            f"already. If this is one, and has its own scale, also set {first_few(scaled)}."
        )
    notify(note)


def note_few_first_cases(fitted: Scenario) -> None:
    cases = sum(each.expected for each in first_cases(fitted))
    if 0 < cases < _FEW_FIRST_CASES and sampled_share(fitted) < 1:
        notify(
            f"At this scale the fit starts from {cases:.2g} simulated cases, so chance rules its "
            "runs. Raise population.scale."
        )
