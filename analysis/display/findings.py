"""What was found, in a few plain numbers."""

import datetime
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...abm.recording.aggregation import CURVATURES
from ...abm.settings.scenario import Scenario, inputs_of
from ...scenarios.running.measures import PREFIX, measures_in
from ...scenarios.running.sample import people_text, real_population
from ...scenarios.stored.counties import ATTACK_RATES, attack_rates
from ...scenarios.stored.results import Results, scenarios_run, store_of, sweep_of
from ...scenarios.sweep import Sweep, as_text
from ..questions.comparison import (
    COUNTS,
    OUTCOMES,
    TALLIES,
    between,
    comparison_of,
    distinct_outcomes,
    interval,
    label_of,
    of_any_size,
    percent,
    range_of_runs,
    with_interval,
)
from ..questions.people import History
from ..questions.selection import Run
from .page import Rows
from .remarks import first_cases_of_runs, remarks

MEAN, RANGE = "Mean (95% interval)", "Range of runs"

MOST_IN_FULL = 8  # variants, in a terminal or a notebook


@dataclass(frozen=True)
class Findings:
    """A table of text. A row of one cell is a heading."""

    rows: Rows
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
        return Findings(_in_full(results), remarks(results))
    r0s = [each.disease.r0 for each in scenarios_run(results, None) if each.disease.r0]
    strength = _span(summary.transmission, ".4g")
    if r0s:
        strength += f", for R0 = {_span(r0s, '.3g' if store_of(results).drawn_keys else 'g')}"
    rows: Rows = [
        ("People", people_text(scenario)),
        ("First cases", first_cases_of_runs(results, None)),
        ("Transmission per contact", strength),
    ]
    rows += _one_run(summary, scenario) if len(summary) == 1 else _ensemble(results)
    return Findings(rows, remarks(results))


def _span(values: Any, form: str) -> str:
    return " to ".join(dict.fromkeys(format(end(values), form) for end in (min, max)))


def _ensemble(results: Results) -> Rows:
    rows: Rows = [("", MEAN, RANGE)]
    late = results.summary.peak_on_last_day
    for column, values in distinct_outcomes(results.summary).items():
        name = str(column)
        if name == "peak_day" and late.any():
            rows.append((OUTCOMES[name].label, _late_peak(values.mean(), late)))
        elif _is_shown(name, results):
            mean = with_interval(name, *interval(values, name))
            spread = between(name, *range_of_runs(values))
            rows.append((label_of(name, results.summary), mean, spread))
    return rows


def _one_run(summary: pd.DataFrame, scenario: Scenario) -> Rows:
    row = summary.iloc[0]

    def real(name: str) -> str:
        return f"{row[name] / row.scale:,.0f}"

    def both(name: str) -> str:
        return real(name) if row.scale == 1 else f"{real(name)} ({row[name]:,.0f} simulated)"

    peak_date = scenario.start + datetime.timedelta(int(row.peak_day))
    peak = f"{percent(row.peak_prevalence)} on day {row.peak_day:.0f} ({peak_date})"
    rows: Rows = [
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
    return rows + [(name, of_any_size(row[PREFIX + name])) for name in measures_in(summary)]


def about_person(story: History, run: Run) -> list[str]:
    """Who someone is, and their part in the epidemic."""
    person, cases = story.person, story.infections
    name = f"Person {person.agent}" + (f" (node {person['node']})" if "node" in person else "")
    if run.label:
        name = f"In {run.label}: {name}"
    if "degree" in person:
        sentences = [
            f"{name} is aged {person.age_group}, with {person.degree} neighbours in the graph."
        ]
    else:
        workplace = "" if pd.isna(person.workplace) else f" and workplace {person.workplace}"
        counties = inputs_of(run.scenario).counties
        place = counties.names[counties.numbers[person.county]]
        county = person.county if place == person.county else f"{person.county} ({place})"
        sentences = [
            f"{name} is aged {person.age_group}, and lives in county {county}.",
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


def _is_shown(outcome: str, results: Results) -> bool:
    """Among the same people, two of the rates say nothing that the counts do not."""
    sizes = {real_population(each) for each in results.scenarios.values()}
    return len(sizes) > 1 or outcome not in COUNTS[:2]


def _late_peak(mean: float, on_last_day: "pd.Series[bool]") -> str:
    return "not reached" if on_last_day.all() else f"{OUTCOMES['peak_day'].shown(mean)} or later"


def _in_full(results: Results) -> Rows:
    """Every outcome, with a row for each variant."""
    comparison, sweep = comparison_of(results), sweep_of(results)
    has_runs = results.summary.run.max() > 0
    header = (MEAN, RANGE) if has_runs else ("Value",)
    rows: Rows = [(*key_header(sweep), *header, f"Difference from {sweep.reference_text}")]
    for (among, outcome), group in comparison.groupby(["among", "outcome"], sort=False):
        name = str(outcome)
        if not (group.runs.any() and _is_shown(name, results)):
            continue
        label = label_of(name, results.summary)
        rows.append((label if among == "all" else f"{label}, in outbreaks only",))
        for row in group.to_dict("records"):
            mean, change = _mean_and_change(results, row)
            spread = [between(name, row["runs_low"], row["runs_high"])] if has_runs else []
            keys = key_cells(sweep, row["variant"])
            rows.append((*keys, mean, *spread, change))
            changes = between(name, row["difference_runs_low"], row["difference_runs_high"], True)
            if changes and store_of(results).drawn_keys:
                rows.append(("    difference", *[""] * len(keys), changes, ""))
    return rows


def in_brief(results: Results) -> tuple[Rows, str]:
    """The main outcomes side by side, and where the rest are."""
    comparison, sweep = comparison_of(results).query("among == 'all'"), sweep_of(results)
    deaths = "deaths" if _is_shown("infections", results) else "real_deaths"
    attack_rate = attack_rates(results.summary)[0]
    wanted = [attack_rate, deaths, "utility_lost", "peak_prevalence", "contacts_given_up"]
    shown = [name for name in wanted if name in set(comparison.outcome)][:3]
    shown.sort(key=list(OUTCOMES).index)
    cells = {
        (row["variant"], row["outcome"]): _mean_and_change(results, row)
        for row in comparison[comparison.outcome.isin(shown)].to_dict("records")
    }
    rows: Rows = [(*key_header(sweep), *(label_of(name, results.summary) for name in shown))]
    same = ", with all else the same" if sweep.is_within_cells else ""
    headings = MEAN if results.summary.run.max() > 0 else "Value"
    for part, heading in enumerate([headings, f"Difference from {sweep.reference_text}{same}"]):
        rows.append((heading,))
        rows += [
            (*key_cells(sweep, variant), *(cells[variant, name][part] for name in shown))
            for variant, reference in sweep.references.items()
            if not (part and variant == reference)
        ]
    return rows, "The table `comparison` and the report have every outcome, and the range of runs."


def key_header(sweep: Sweep) -> list[str]:
    """Several keys have a column each, in place of long names."""
    first, *others = map(sweep.label, sweep.axes) if len(sweep.axes) > 1 else [""]
    return [f"  {first}" if first else "", *others]


def key_cells(sweep: Sweep, variant: str) -> list[str]:
    values = [as_text(sweep.cells[variant][key]) for key in sweep.axes]
    first, *others = values if len(values) > 1 else [variant]
    return [f"  {first}", *others]


def _mean_and_change(results: Results, row: dict[Any, Any]) -> tuple[str, str]:
    name, ends = row["outcome"], (row["difference_low"], row["difference_high"])
    mean = with_interval(name, row["mean"], row["low"], row["high"])
    change = with_interval(name, row["difference"], *ends, True)
    if name == "peak_day":
        late = results.summary.set_index("variant").peak_on_last_day
        if mean and late[[row["variant"]]].any():
            mean = _late_peak(row["mean"], late[[row["variant"]]])
        if change and late[[row["reference"], row["variant"]]].any():
            change = "unknown"
    return mean or ("not modelled" if row["among"] == "all" else "no outbreak"), change
