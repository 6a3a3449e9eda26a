"""Who infected whom: the tree, and what can be measured on it."""

import math
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...abm.society.society import disease_of
from ...base.errors import InputError
from ...base.kernels import Floats, Ints
from ...layers.network import LAYERS
from ...scenarios.stored.results import Results
from .cases import Cases, as_table, cases_by_day, tally_of
from .selection import Day, Run

if TYPE_CHECKING:
    import networkx as nx

IMPORTED = "imported"  # in place of a layer, or of an infector's county
_COMPLETE_FROM = 0.99  # of a cohort's expected infectious days, past by the end of the run

_TAIL = 0.025
# A few cases cannot show their own dispersion. So the estimate starts from k = 1, which is that of
# an exponential stay, with the weight of this many cases at an Rt of 1.
_PRIOR_CASES = 20
_POISSON_K = 1e6


def _with_sources(cases: pd.DataFrame) -> pd.DataFrame:
    """Adds `source`: the row among these of the infector's own latest infection, or -1."""
    ends = np.concatenate([cases.agent, cases.infector.to_numpy(np.int32, na_value=-1)])
    numbers, people = pd.factorize(ends)
    (agent, infector), rows = np.split(numbers, 2), np.arange(len(cases))
    row_of, source = np.full(len(people), -1, np.int32), np.empty(len(cases), np.int32)
    for today in np.split(rows, np.flatnonzero(np.diff(cases.day)) + 1):
        row_of[agent[today]] = today
        source[today] = row_of[infector[today]]
    return cases.assign(source=source)


def last_complete_day(run: Run) -> int:
    disease = disease_of(run.scenario)
    return run.scenario.days - 1 - disease.days_to_transmit(_COMPLETE_FROM, run.scenario.days)


def transmission_tree(
    results: Results, *, run: int = 0, variant: str | None = None
) -> "nx.DiGraph[Hashable]":
    """An edge from each infector to whom they infected, with its `day` and `layer`.

    A node is a person's number, with their `day` of infection, `generation`, `age_group` and
    `county`. A person's second infection is the node (person, 2), and so on.
    """
    import networkx as nx

    chosen = Run.of(results, run, variant)
    cases = _with_sources(as_table(cases_by_day(chosen)))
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
    chosen.describe(tree)
    return tree


def _descendants(run: Run, agent: int) -> Iterator[Cases]:
    """With the reinfections that end a line, so that what came of those is not taken for it."""
    in_line = np.zeros(int(run.summary.population) + 1, bool)  # the last stays false
    for cases in cases_by_day(run):
        was_in_line = in_line[cases.agent]
        in_line[cases.agent] = is_own = cases.agent == agent
        in_line[cases.agent] = is_in_line = is_own | in_line[cases.infector]
        yield cases.only(was_in_line | is_in_line)


def _ancestors(run: Run, agent: int) -> list[Cases]:
    found, sought = [], {agent}
    for cases in cases_by_day(run, backward=True):
        while True:  # a seeded case can infect on its own day
            today = cases.only(np.isin(cases.agent, list(sought)))
            if sought.issuperset(infectors := today.infector.tolist()):
                break
            sought.update(infectors)
        found.append(today)
        sought = sought.difference(today.agent.tolist()) | {agent}
    return found[::-1]


def _from_case(
    results: Results, agent: int, run: int, variant: str | None, forward: bool
) -> pd.DataFrame:
    chosen = Run.of(results, run, variant)
    agent = chosen.person(agent)
    cases = _with_sources(as_table((_descendants if forward else _ancestors)(chosen, agent)))
    rows, source = np.flatnonzero(cases.agent == agent), cases.source.to_numpy()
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
    first = np.arange(0, run.scenario.days, days_each)
    last = np.minimum(first + days_each, run.scenario.days) - 1
    sums, middle = np.zeros((3, len(first)), np.int64), (first + last) // 2
    for day, cases in tally_of(run).offspring.items():
        sums[:, day // days_each] += cases @ np.vander(np.arange(len(cases)), 3, increasing=True)
    table = pd.DataFrame({"day": middle, "date": run.dates(middle)})
    table["cases"], table["secondary_cases"] = sums[:2]
    table["rt"] = table.secondary_cases / table.cases.replace(0, np.nan)
    low, high = mean_interval(sums)
    return table.assign(complete=last <= last_complete_day(run), low=low, high=high)


def generation_intervals(
    results: Results,
    start: Day | None = None,
    end: Day | None = None,
    *,
    run: int = 0,
    variant: str | None = None,
) -> pd.DataFrame:
    """For each transmission, the `interval` in days since the infector's own infection.

    It has the transmissions from `start` until before `end`, without those by the first cases.
    `complete` is that of the infector's cohort.
    """
    chosen = Run.of(results, run, variant)
    days, found = chosen.days(start, end), []
    # The day of each person's latest infection. The last stays -1, as do the first cases.
    day_of = np.full(int(chosen.summary.population) + 1, -1, np.min_scalar_type(-days.stop))
    sources = [day_of[:0]]
    for cases in cases_by_day(chosen, days=range(days.stop)):
        day_of[cases.agent[cases.initial :]] = cases.day
        if cases.day in days:
            source = day_of[cases.infector]
            found.append(cases.only(source >= 0))
            sources.append(source[source >= 0])
    later, began = as_table(found), np.concatenate(sources)
    return later.assign(interval=later.day - began, complete=began <= last_complete_day(chosen))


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
    days, last = chosen.days(start, end), last_complete_day(chosen)
    by_day = tally_of(chosen).offspring
    counted = [cases for day, cases in by_day.items() if day in days and day <= last]
    counts = np.zeros(max(map(len, counted), default=0), np.int64)
    for cases in counted:
        counts[: len(cases)] += cases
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
    days = np.arange(chosen.scenario.days)
    table = pd.DataFrame({"day": days, "date": chosen.dates(days)})
    for name, counts in zip((*LAYERS, IMPORTED), tally_of(chosen).by_layer.T, strict=True):
        if counts.any():
            table[name] = counts
    return table


def infections_between_counties(
    results: Results, *, run: int = 0, variant: str | None = None
) -> pd.DataFrame:
    """The `infections` from each `source` county, the infector's, to each `target` county.

    Any cases from outside come last, with the source `imported`. The first cases are left out.
    """
    chosen = Run.of(results, run, variant)
    counties, county = chosen.categories("county")
    names = np.array([*counties, IMPORTED])
    # Only the pairs that occur, since all pairs of many counties would not fit.
    parts = [(np.empty(0, np.int64), np.empty(0, np.int64))]
    for cases in cases_by_day(chosen):
        source = county[cases.infector].astype(np.int64)
        source[cases.infector < 0] = len(counties)
        pairs = source * len(names) + county[cases.agent]
        parts.append(np.unique(pairs[cases.initial :], return_counts=True))
        if sum(len(each) for each, _ in parts) > 2 * len(parts[0][0]):
            parts = [_summed(parts)]
    pairs, counts = _summed(parts)
    source, target = np.divmod(pairs, len(names))
    table = pd.DataFrame({"source": names[source], "target": names[target], "infections": counts})
    return table.astype({"source": str, "target": str})


def _summed(parts: list[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
    """Each key once and in order, with the sum of its counts."""
    keys, counts = (np.concatenate(each) for each in zip(*parts, strict=True))
    order = np.argsort(keys, kind="stable")  # which merges stretches that are already in order
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return keys[order[starts]], np.add.reduceat(counts[order], starts)


def mean_interval(sums: Ints) -> tuple[Floats, Floats]:
    """The 95% confidence interval of each cohort's mean.

    Offspring are taken as negative binomial, with a mean for each cohort and one k for the run. The
    sum over n cases is then negative binomial with size n k, which has an exact interval even for
    n = 1.

    The three rows of `sums` have each cohort's cases, their offspring, and the squares of those.
    """
    from scipy.special import betaincinv  # slow to import

    cases, total, squares = sums.astype(float)
    k = _common_k(cases, total, squares)
    size = np.where(cases > 0, cases * k, np.nan)
    low = np.where(total > 0, betaincinv(total, size, _TAIL), 0 * size)
    high = betaincinv(total + 1, size, 1 - _TAIL)
    with np.errstate(divide="ignore"):  # where k is tiny, a few cases set no upper end
        return k * low / (1 - low), k * high / (1 - high)


def _common_k(cases: Floats, total: Floats, squares: Floats) -> float:
    """By moments: E x(x - 1) is 1 + 1/k times E xy, for two cases of one cohort."""
    several = cases > 1
    alone = (squares - total)[several].sum() + 2 * _PRIOR_CASES
    paired = ((total**2 - squares)[several] / (cases[several] - 1)).sum() + _PRIOR_CASES
    return float(1 / max(alone / paired - 1, 1 / _POISSON_K))
