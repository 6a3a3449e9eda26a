"""Who bore the losses, and who infected most."""

import pandas as pd

from ...scenarios.stored.results import Results, sweep_of
from ..questions.comparison import amount
from ..questions.losses import losses
from ..questions.selection import Run
from ..questions.spreaders import top_spreaders
from .findings import MOST_IN_FULL, key_cells, key_header
from .page import Page, Rows

_MEASURES = {
    "utility_lost": "Utility lost",
    "illness_loss": "Lost to illness",
    "distancing_loss": "Lost to distancing",
    "death_loss": "Lost to deaths",
    "contacts_given_up": "Contacts given up",
}


def add_losses(page: Page, results: Results) -> None:
    table, sweep = losses(results, "age_group"), sweep_of(results)
    ages = sorted(set(table.age_group))
    if len(ages) < 2:
        return
    table = table if sweep.cells else table.assign(variant="")
    rows: Rows = [(*key_header(sweep), *(f"Aged {age}" for age in ages))]
    for name, label in _MEASURES.items():
        if name not in table or table[name].isna().all():
            continue
        means = table.groupby(["variant", "age_group"])[name].mean().dropna().map(amount)
        rows += [(label,)] if sweep.cells else []
        for variant in table.variant.unique():
            keys = key_cells(sweep, variant) if sweep.cells else [label]
            rows.append((*keys, *(means.get((variant, age), "") for age in ages)))
    about = "Losses by age, per person"
    if results.summary.run.max() > 0:
        about += ", as means of the runs"
    if is_open := len(rows) <= MOST_IN_FULL:
        page.paragraph(f"{about}:")
    page.table(rows, "" if is_open else about, has_header=True)


def add_spreaders(page: Page, run: Run) -> None:
    if run.has("infections") and len(rows := spreader_rows(run)) > 1:
        page.table(rows, about_spreaders(run), has_header=True)


def about_spreaders(run: Run) -> str:
    about = "The simulated people who infected most"
    return f"{about} ({run.label})" if run.label else about


def spreader_rows(run: Run) -> Rows:
    table = top_spreaders(run.results, run=run.number, variant=run.variant)
    layers = [name for name in table.columns if name.startswith("in_")]
    rows: Rows = [("Person", "Infected", "Where", "First infected on day", "Age", "County")]
    for each in table.to_dict("records"):
        person = f"{each['agent']}" + (
            f" (node {each['node']})" if pd.notna(each.get("node")) else ""
        )
        count = f"{each['secondary_cases']:,}" + ("" if each["complete"] else " so far")
        where = ", ".join(f"{each[layer]:,} {layer[3:]}" for layer in layers if each[layer])
        rows.append((person, count, where, f"{each['day']}", each["age_group"], each["county"]))
    return rows
