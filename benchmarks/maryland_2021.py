"""The fit and figure of docs/evidence/case-study-strains.md.

python benchmarks/maryland_2021.py DEATHS SHARES [FIGURE]

DEATHS has `location`, `date` and `new_deaths` in the week to each Saturday. SHARES has
`week_ending`, `variant` and `share`. With FIGURE it draws the preset, and otherwise it fits it,
by ensemble Kalman inversion (Iglesias, Law and Stuart 2013), which bears the runs' noise.
"""

import sys

import altair as alt
import numpy as np
import pandas as pd

import epichoice as ec
from epichoice.analysis.charts import palette
from epichoice.base.errors import quietly

SCALE, MEMBERS, ROUNDS = 0.03, 24, 5
WEEKS = pd.date_range("2020-10-10", "2022-03-26", freq="W-SAT")
BACKLOG = "2021-05-29"  # over 500 earlier deaths were added in this week
BLOCK = 4  # weeks; the three without reports in December 2021 share one with the next
STRAINS = "Alpha", "Delta", "Omicron"

# The prior's median, and the deviation of its logarithm.
PRIOR = {
    "disease.r0": (3.1, 0.25),
    "disease.initial_infected": (0.002, 0.5),
    "behavior.death_cost": (300_000, 0.5),
    "behavior.calm_days": (80, 0.7),
    "disease.strains.Alpha.cases": (1000, 0.7),
    "disease.strains.Alpha.transmission": (1.67, 0.15),
    "disease.strains.Alpha.severity": (1.64, 0.3),
    "disease.strains.Delta.transmission": (2.2, 0.25),
    "disease.strains.Delta.severity": (3.2, 0.5),
    "disease.strains.Omicron.cases": (5000, 0.7),
    "disease.strains.Omicron.transmission": (4.0, 0.3),
    "disease.strains.Omicron.severity": (0.5, 0.6),
}


def observed(deaths: str, shares: str) -> pd.DataFrame:
    """By week: deaths, and each strain's share."""
    counts = pd.read_csv(deaths, dtype={"location": str}, parse_dates=["date"])
    counts = counts[counts.location == "24"].set_index("date").new_deaths
    seen = pd.read_csv(shares, parse_dates=["week_ending"])
    seen["strain"] = seen.variant.str.split("_").str[0].str.title()
    table = seen.pivot_table("share", "week_ending", "strain", "sum")[list(STRAINS)]
    return table.reindex(WEEKS).assign(deaths=counts)


def simulated(keys: dict[str, float]) -> pd.DataFrame:
    keys = {"population.scale": SCALE, "output.detailed_runs": 0, "trace.agents": 0, **keys}
    daily = ec.run(ec.load_scenario("maryland-2021", keys), threads=1).daily_by_strain
    weekly = daily.groupby([pd.Grouper(key="date", freq="W-SAT"), "strain"])
    infections = weekly.new_infections.sum().unstack()
    table = infections.div(infections.sum(axis=1), axis=0)[list(STRAINS)].fillna(0)
    return table.assign(deaths=weekly.deaths.sum().groupby("date").sum() / SCALE).reindex(WEEKS)


def measures(table: pd.DataFrame, real: pd.DataFrame) -> np.ndarray:
    """In units of their error: deaths by block, and the shares while each strain took over."""
    deaths = table.deaths.mask(table.index == BACKLOG, 0).to_numpy()[BLOCK:]  # after a run-in
    blocks = np.add.reduceat(deaths, range(0, len(deaths), BLOCK))
    found = [np.log(blocks + 1 / SCALE) / 0.3]
    for strain in STRAINS:
        rising = (real[strain] > 0.1) & (real[strain].cummax() < 0.9)
        rising &= real.index <= real[strain].idxmax()
        found.append(table[strain][rising] / 0.15)
    return np.concatenate(found)


def fit(real: pd.DataFrame) -> None:
    rng, target = np.random.default_rng(1), measures(real, real)
    medians, spreads = np.transpose(list(PRIOR.values()))
    members = np.log(medians) + spreads * rng.standard_normal((MEMBERS, len(PRIOR)))
    for turn in range(ROUNDS):
        runs = (
            simulated({**dict(zip(PRIOR, np.exp(each), strict=True)), "seed": 100 * turn + number})
            for number, each in enumerate(members)
        )
        found = np.array([measures(each, real) for each in runs])
        both = np.cov(members.T, found.T)
        cross, own = both[: len(PRIOR), len(PRIOR) :], both[len(PRIOR) :, len(PRIOR) :]
        misses = target + ROUNDS**0.5 * rng.standard_normal(found.shape) - found
        members += misses @ np.linalg.solve(own + ROUNDS * np.eye(len(target)), cross.T)
        best = dict(zip(PRIOR, np.exp(members.mean(axis=0)).round(5).tolist(), strict=True))
        print(f"misfit {np.mean((target - found) ** 2):.2f}: {best}", flush=True)


def draw(real: pd.DataFrame, path: str) -> None:
    runs = pd.concat([simulated({"seed": seed}) for seed in range(1000, 1010)])
    model = runs.groupby(level=0).mean()
    both = pd.concat({"model": model, "observed": real}, names=["source", "date"]).reset_index()
    print(both.groupby([both.date.dt.to_period("Q"), "source"]).deaths.sum().unstack().round())
    for strain in STRAINS:
        print(strain, [str(each.index[each[strain] > 0.5][0].date()) for each in (model, real)])
    base = alt.Chart(both).encode(alt.X("date:T", title=None).axis(format="%b %Y"))
    deaths = base.encode(alt.Y("deaths:Q", title="Deaths a week"), color=alt.value(palette.BLACK))
    shares = base.transform_fold(list(STRAINS), ["strain", "share"]).encode(
        alt.Y("share:Q", title="Share of infections").axis(format="%"),
        alt.Color("strain:N", title=None).scale(range=palette.SERIES),
    )
    panels = (
        alt.layer(
            each.mark_line().transform_filter(alt.datum.source == "model"),
            each.mark_circle(size=18).transform_filter(alt.datum.source == "observed"),
        ).properties(width=640, height=170)
        for each in (deaths, shares)
    )
    title = "Maryland: the model's mean (lines) and what was reported (dots)"
    alt.vconcat(*panels, title=title).configure(**palette.THEME).save(path, scale_factor=1.5)


if __name__ == "__main__":
    real = observed(*sys.argv[1:3])
    with quietly():
        draw(real, sys.argv[3]) if len(sys.argv) > 3 else fit(real)
