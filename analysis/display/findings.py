"""What was found, in a few plain numbers."""

import datetime
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...abm.recording.aggregation import CURVATURES
from ...abm.settings.scenario import Scenario
from ...scenarios.running.sample import people_text
from ...scenarios.stored.counties import ATTACK_RATES, attack_rates
from ...scenarios.stored.results import Results, scenarios_run, store_of
from ..questions.comparison import (
    COUNTS,
    OUTCOMES,
    TALLIES,
    between,
    distinct_outcomes,
    interval,
    label_of,
    percent,
    range_of_runs,
    with_interval,
)
from ..questions.people import History
from .compared import MOST_IN_FULL, in_brief, in_full
from .remarks import first_cases_of_runs, remarks
from .wording import MEAN, RANGE, is_shown, late_peak


@dataclass(frozen=True)
class Findings:
    """A table of text. A row of one cell is a heading."""

    rows: list[tuple[str, ...]]
    remarks: list[str]


def titles(results: Results) -> tuple[str, str]:
    """What was run, and on whom and when."""
    scenarios = results.scenarios.values()
    sizes = dict.fromkeys(people_text(scenario, " people") for scenario in scenarios)
    periods = dict.fromkeys(f"{each.days:,} days from {each.start}" for each in scenarios)
    about = f"{'; or '.join(sizes)}; {' or '.join(periods)}"
    return ", ".join(dict.fromkeys(scenario.name for scenario in scenarios)), about


def findings(results: Results, whole: bool = False) -> Findings:
    """Unless `whole`, many variants give only their main outcomes."""
    summary, scenario = results.summary, results.scenario
    if len(results.scenarios) > MOST_IN_FULL and not whole:
        table, rest = in_brief(results)
        return Findings(table, [rest, *remarks(results)])
    if "variant" in summary:
        return Findings(in_full(results), remarks(results))
    r0s = [each.disease.r0 for each in scenarios_run(results, None) if each.disease.r0]
    strength = _span(summary.transmission, ".4g")
    if r0s:
        strength += f", for R0 = {_span(r0s, '.3g' if store_of(results).drawn_keys else 'g')}"
    rows: list[tuple[str, ...]] = [
        ("People", people_text(scenario)),
        ("First cases", first_cases_of_runs(results, None)),
        ("Transmission per contact", strength),
    ]
    rows += _one_run(summary, scenario) if len(summary) == 1 else _ensemble(results)
    return Findings(rows, remarks(results))


def _span(values: Any, form: str) -> str:
    return " to ".join(dict.fromkeys(format(end(values), form) for end in (min, max)))


def _ensemble(results: Results) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("", MEAN, RANGE)]
    late = results.summary.peak_on_last_day
    for column, values in distinct_outcomes(results.summary).items():
        name = str(column)
        if name == "peak_day" and late.any():
            rows.append((OUTCOMES[name].label, late_peak(values.mean(), late)))
        elif is_shown(name, results):
            mean = with_interval(name, *interval(values, name))
            spread = between(name, *range_of_runs(values))
            rows.append((label_of(name, results.summary), mean, spread))
    return rows


def _one_run(summary: pd.DataFrame, scenario: Scenario) -> list[tuple[str, ...]]:
    row = summary.iloc[0]

    def real(name: str) -> str:
        return f"{row[name] / row.scale:,.0f}"

    def both(name: str) -> str:
        return real(name) + f" ({row[name]:,.0f} simulated)" * (float(row.scale) != 1)

    peak_date = scenario.start + datetime.timedelta(int(row.peak_day))
    peak = f"{percent(row.peak_prevalence)} on day {row.peak_day:.0f} ({peak_date})"
    rows: list[tuple[str, ...]] = [
        ("Peak prevalence", f"not reached: {peak}, the last" if row.peak_on_last_day else peak),
    ]
    rows += [
        (label_of(name, summary), f"{percent(row[name])} ({real(ATTACK_RATES[name])} people)")
        for name in attack_rates(summary)
    ]
    rows += [
        (OUTCOMES[f"real_{name}"].label, both(name)) for name in COUNTS + TALLIES if name in row
    ]
    rows.append(("Contacts given up, per person", f"{row.contacts_given_up / row.population:,.1f}"))
    groups = {"": "Utility lost, per person"} | {
        f"_{name}": f"  with {name} curvature" for name in CURVATURES
    }
    for suffix, label in groups.items():
        people, causes = row[f"population{suffix}"], ("illness", "distancing", "death")
        losses = {cause: row.get(f"{cause}_loss{suffix}") for cause in causes}
        parts = (
            f"{lost / people:,.2f} to {cause}" for cause, lost in losses.items() if pd.notna(lost)
        )
        if people and pd.notna(losses["illness"]):
            rows.append((label, ", ".join(parts)))
    return rows


def about_person(story: History) -> list[str]:
    """Who someone is, and their part in the epidemic."""
    person, cases = story.person, story.infections
    name = f"Person {person.agent}" + (f" (node {person['node']})" if "node" in person else "")
    if "degree" in person:
        sentences = [
            f"{name} is aged {person.age_group}, with {person.degree} neighbours in the graph."
        ]
    else:
        workplace = "" if pd.isna(person.workplace) else f" and workplace {person.workplace}"
        sentences = [
            f"{name} is aged {person.age_group}, and lives in county {person.county}.",
            f"They are in family {person.family}{workplace}.",
            f"Their optimum is {person.optimal:g} contacts a day, and their curvature "
            f"{person.curvature:g}.",
        ]
    for case in cases[cases.agent == person.agent].to_dict("records"):
        source = (
            "from outside"
            if pd.isna(case["infector"])
            else f"by person {case['infector']} ({case['layer']})"
        )
        source += f", with the strain {case['strain']}" if pd.notna(case.get("strain")) else ""
        sentences.append(f"They were infected on day {case['day']}, {source}.")
    if cases.empty:
        return [*sentences, "They were not infected during the run."]
    others = cases[cases.agent != person.agent].to_dict("records")
    listed = [f"person {case['agent']} (day {case['day']}, {case['layer']})" for case in others]
    return [*sentences, f"They infected {', '.join(listed) or 'nobody'}."]
