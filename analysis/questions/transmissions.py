"""Who infected whom: the tree, and what can be measured on it."""

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...abm.society.society import disease_of
from ...base.errors import InputError
from ...base.kernels import Flags, Ints
from ...scenarios.stored.results import Results
from .cohorts import mean_interval
from .selection import Day, Run

if TYPE_CHECKING:
    import networkx as nx

IMPORTED = "imported"  # in place of a layer, or of an infector's county
_COMPLETE_FROM = 0.99  # of a cohort's expected infectious days, past by the end of the run


def _cases(run: Run, *more: str) -> pd.DataFrame:
    """The infections, with `source`: the row of the infector's own latest infection, or -1."""
    cases = run.table("infections", ["day", "agent", "infector", *more])
    agent, day = cases.agent.to_numpy(), cases.day.to_numpy()
    infector, rows = cases.infector.to_numpy(np.int32, na_value=-1), np.arange(len(cases))
    row_of = np.full(int(run.summary.population) + 1, -1, np.int32)  # the last stays -1
    source = np.empty(len(cases), np.int32)
    for today in np.split(rows, np.flatnonzero(np.diff(day)) + 1):
        row_of[agent[today]] = today
        source[today] = row_of[infector[today]]
    return cases.assign(source=source)


def _secondary(cases: pd.DataFrame) -> Ints:
    return np.bincount(cases.source.to_numpy() + 1, minlength=len(cases) + 1)[1:]


def last_complete_day(run: Run) -> int:
    disease = disease_of(run.scenario)
    return run.scenario.days - 1 - disease.days_to_transmit(_COMPLETE_FROM, run.scenario.days)


def _is_initial(run: Run, cases: pd.DataFrame) -> Flags:
    """The first cases begin part-way through their infection, and are unlike the rest.

    Their rows look like those of cases imported on day 0. But they come first in the table, and
    `daily` counts only the others as new.
    """
    new = run.table("daily", ["new_infections"], day=0).new_infections.sum()
    return np.asarray(np.arange(len(cases)) < (cases.day == 0).sum() - new)


def _is_imported(run: Run, cases: pd.DataFrame) -> Flags:
    return np.asarray(cases.infector.isna() & ~_is_initial(run, cases))


def transmission_tree(
    results: Results, *, run: int = 0, variant: str | None = None
) -> "nx.DiGraph[Hashable]":
    """An edge from each infector to whom they infected, with its `day` and `layer`.

    A node is a person's number, with their `day` of infection and `generation`. A person's second
    infection is the node (person, 2), and so on.
    """
    import networkx as nx

    cases = _cases(Run.of(results, run, variant), "layer")
    repeats = (cases.groupby("agent").cumcount() + 1).tolist()
    nodes = [
        agent if n == 1 else (agent, n)
        for agent, n in zip(cases.agent.tolist(), repeats, strict=True)
    ]
    tree: nx.DiGraph[Hashable] = nx.DiGraph()
    for node, day, source, layer in zip(
        nodes, cases.day.tolist(), cases.source, cases.layer, strict=True
    ):
        generation = 0 if source < 0 else tree.nodes[nodes[source]]["generation"] + 1
        tree.add_node(node, day=day, generation=generation)
        if source >= 0:
            tree.add_edge(nodes[source], node, day=day, layer=layer)
    return tree


def _from_case(
    results: Results, agent: int, run: int, variant: str | None, forward: bool
) -> pd.DataFrame:
    chosen = Run.of(results, run, variant)
    cases = _cases(chosen, "layer")
    rows, source = np.flatnonzero(cases.agent == chosen.person(agent)), cases.source.to_numpy()
    found = [cases.iloc[:0].assign(steps=0)]
    while len(rows):
        found.append(cases.iloc[rows].assign(steps=len(found) - 1))
        rows = np.flatnonzero(np.isin(source, rows)) if forward else source[rows][source[rows] >= 0]
    return pd.concat(found, ignore_index=True).drop(columns="source")


def trace_forward(
    results: Results, agent: int, *, run: int = 0, variant: str | None = None
) -> pd.DataFrame:
    """A person's infection and all that came of it, with the `steps` from theirs."""
    return _from_case(results, agent, run, variant, forward=True)


def trace_backward(
    results: Results, agent: int, *, run: int = 0, variant: str | None = None
) -> pd.DataFrame:
    """A person's infection, their infector's, and so on back to a first or imported case."""
    return _from_case(results, agent, run, variant, forward=False)


def reproduction_number(
    results: Results, *, run: int = 0, variant: str | None = None
) -> pd.DataFrame:
    """Rt by cohort: the mean number infected by those who were infected on each day.

    Imported cases count, and the first cases are left out. `low` and `high` are the 95% confidence
    interval. Where `complete` is false the run ended before the cohort had passed 99% of its
    infectious days, so its `rt` is too low.
    """
    return rt_by_cohort(Run.of(results, run, variant), 1)


def rt_by_cohort(run: Run, days_each: int) -> pd.DataFrame:
    """Cohorts of so many days, each under its middle day."""
    cases, first = _cases(run), np.arange(0, run.scenario.days, days_each)
    last = np.minimum(first + days_each, run.scenario.days) - 1
    counted, middle = ~_is_initial(run, cases), (first + last) // 2
    cohort, secondary = cases.day.to_numpy()[counted] // days_each, _secondary(cases)[counted]
    table = pd.DataFrame({"day": middle, "date": run.dates(middle)})
    table["cases"] = np.bincount(cohort, minlength=len(first))
    table["secondary_cases"] = np.bincount(cohort, secondary, len(first)).astype(int)
    table["rt"] = table.secondary_cases / table.cases.replace(0, np.nan)
    low, high = mean_interval(cohort, secondary, len(first))
    return table.assign(complete=last <= last_complete_day(run), low=low, high=high)


def generation_intervals(
    results: Results, *, run: int = 0, variant: str | None = None
) -> pd.DataFrame:
    """For each transmission, the `interval` in days since the infector's own infection.

    Those by the first cases are left out. `complete` is that of the infector's cohort.
    """
    chosen = Run.of(results, run, variant)
    cases = _cases(chosen, "layer")
    later = cases[(cases.source >= 0) & ~_is_initial(chosen, cases)[cases.source.to_numpy()]]
    began = cases.day.to_numpy()[later.source]
    later = later.assign(interval=later.day - began, complete=began <= last_complete_day(chosen))
    return later.drop(columns="source").reset_index(drop=True)


def offspring(
    results: Results,
    start: Day | None = None,
    end: Day | None = None,
    *,
    run: int = 0,
    variant: str | None = None,
) -> pd.DataFrame:
    """How many `cases` infected each number of `secondary_cases`.

    It counts the complete cohorts from `start` until before `end`, without the first cases.
    """
    chosen = Run.of(results, run, variant)
    cases, days = _cases(chosen), chosen.days(start, end)
    counted = cases.day.between(days.start, min(days.stop - 1, last_complete_day(chosen)))
    counts = np.bincount(_secondary(cases)[counted & ~_is_initial(chosen, cases)])
    table = {"secondary_cases": np.arange(len(counts)), "cases": counts}
    return pd.DataFrame({**table, "share": counts / max(counts.sum(), 1)})


def dispersion(distribution: pd.DataFrame) -> pd.DataFrame:
    """An `offspring` table's mean and variance, and its negative binomial `k`.

    `k` is found by maximum likelihood, and is infinite if the variance is not above the mean.
    """
    from scipy.optimize import brentq  # slow to import, and reports do not need it
    from scipy.special import digamma

    values, counts = distribution.secondary_cases.to_numpy(), distribution.cases.to_numpy()
    if counts.sum() == 0:
        raise InputError("There is no complete case to measure a dispersion on.")
    mean = np.average(values, weights=counts)
    variance = np.average((values - mean) ** 2, weights=counts)

    def slope(log_k: float) -> float:
        k = math.exp(log_k)
        return float(
            np.average(digamma(values + k), weights=counts) - digamma(k) - math.log1p(mean / k)
        )

    k = math.exp(brentq(slope, -20, 12)) if variance > mean and slope(12) < 0 else math.inf
    return pd.DataFrame([{"cases": counts.sum(), "mean": mean, "variance": variance, "k": k}])


def infections_by_layer(
    results: Results, *, run: int = 0, variant: str | None = None
) -> pd.DataFrame:
    """A row for each day, and a column for each layer in which anyone was infected.

    Any cases from outside are in the column `imported`. The first cases are left out.
    """
    chosen = Run.of(results, run, variant)
    cases = chosen.table("infections", ["day", "infector", "layer"])
    days = np.arange(chosen.scenario.days)
    table = pd.DataFrame({"day": days, "date": chosen.dates(days)})
    places = {layer: (cases.layer == layer).to_numpy() for layer in cases.layer.cat.categories}
    for name, there in {**places, IMPORTED: _is_imported(chosen, cases)}.items():
        if there.any():
            table[name] = np.bincount(cases.day.to_numpy()[there], minlength=len(days))
    return table


def infections_between_counties(
    results: Results, *, run: int = 0, variant: str | None = None
) -> pd.DataFrame:
    """The `infections` from each `source` county, the infector's, to each `target` county.

    Any cases from outside come last, with the source `imported`. The first cases are left out.
    """
    chosen = Run.of(results, run, variant)
    county = chosen.table("agents", ["county"]).county.cat
    names, number = np.array([*county.categories, IMPORTED]), county.codes.to_numpy(np.int32)
    cases = chosen.table("infections", ["day", "agent", "infector"])
    cases = cases[~_is_initial(chosen, cases)]
    infector = cases.infector.to_numpy(np.int32, na_value=-1)
    source = np.where(infector < 0, len(names) - 1, number[infector])
    ends = pd.DataFrame({"source": source, "target": number[cases.agent.to_numpy()]})
    table = ends.groupby(["source", "target"]).size().reset_index(name="infections")
    table = table.assign(source=names[table.source], target=names[table.target])
    return table.astype({"source": str, "target": str})
