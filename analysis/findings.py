"""What a run found, in a few plain numbers."""

import datetime

from ..abm.aggregation import CURVATURES
from ..scenarios.results import Results


def findings(results: Results) -> list[tuple[str, str]]:
    """Pairs of a label and its figure."""
    row, scenario = results.summary.iloc[0], results.scenario
    peak_date = scenario.start + datetime.timedelta(int(row.peak_day))
    r0 = "" if scenario.disease.r0 is None else f", for R0 = {scenario.disease.r0:g}"
    lines = [
        ("People", f"{row.population:,.0f}"),
        ("Transmission per contact", f"{row.transmission:.4g}{r0}"),
        (
            "Peak prevalence",
            f"{percent(row.peak_prevalence)} on day {row.peak_day:.0f} ({peak_date})",
        ),
        ("Attack rate", f"{percent(row.attack_rate)} ({row.infected:,.0f} people)"),
        ("Still infected at the end", f"{row.still_infected:,.0f}"),
        ("Contacts given up, per person", f"{row.contacts_given_up / row.population:,.1f}"),
    ]
    for suffix, label in [
        ("", "Utility lost, per person"),
        *((f"_{name}", f"  with {name} curvature") for name in CURVATURES),
    ]:
        if people := row[f"population{suffix}"]:
            illness, distancing = row[f"illness_loss{suffix}"], row[f"distancing_loss{suffix}"]
            figure = f"{illness / people:,.2f} to illness, {distancing / people:,.2f} to distancing"
            lines.append((label, figure))
    return lines


def percent(share: float) -> str:
    """A small share keeps two significant digits, so that it never reads as none."""
    return f"{share:.1%}" if share == 0 or share >= 0.01 else f"{100 * share:.2g}%"
