"""Redraw the papers' figures into docs/images: python tools/draw_paper_figures.py [NAME ...]"""

import struct
import sys
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from altair import TopLevelMixin

import epichoice as ec
from epichoice.analysis import baselines
from epichoice.analysis.baselines import adaptive_sir, relapse, sweep
from epichoice.analysis.baselines.drawing import bifurcation, cheaper_region, lines, page
from epichoice.analysis.baselines.figures import swept
from epichoice.analysis.charts.drawing import Spec

TARGET = Path(__file__).parents[1] / "docs" / "images"
RELAPSING = {"recovery": 0.0027, "turnover": 0.00015, "relapse": 0.0044, "reinfection": 0.97}
INFLUENZA = {"r0": 1.625, "recovery": 1 / 4.1, "turnover": 0.0005, "relapse": 0}
ALPHAS = [0, 0.1, 0.3, 1, 3, 10, 30, 100]
GRAPHS = {
    "Random graph": {"kind": "random", "nodes": 100_000, "mean_degree": 17.4},
    "Scale-free graph": {"kind": "scale_free", "nodes": 100_000},
}
RUNS = 3


def adaptive() -> TopLevelMixin:
    return adaptive_sir().chart()


def adaptive_sweeps() -> TopLevelMixin:
    horizons = {"horizon": [1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 25, 30, 40], "cost": [1.826, 0]}
    grids: dict[str, Any] = {
        "By horizon": horizons,
        "By transmission": {"transmission": np.linspace(0.06, 0.12, 7)},
        "By the utility's exponent": {"exponent": [0.1, 0.15, 0.25, 0.35, 0.5, 0.75, 1]},
    }
    panels = [
        swept(sweep(adaptive_sir, grid, days=400), "min_contacts_susceptible", title)
        for title, grid in grids.items()
    ]
    return page(*panels, apparent_r0())


def apparent_r0() -> Spec:
    """The optima are in the ratios kappa = 0.8 and theta = 1.7."""
    levels, ends = np.array([0.7, 0.8, 0.85, 0.9, 0.95, 1.05, 1.2]), {}
    transmissions = {"transmission": levels * (0.0027 + 0.00015) / 8}
    for share in (0.01, 0.4):
        keys: dict[str, Any] = {"b": [20, 16, 34], "state": [1 - share, share, 0], **RELAPSING}
        runs = sweep(adaptive_sir, transmissions, days=10_000, **keys).series
        ends[f"{share:.0%} infected at first"] = runs.final_prevalence
    table, labels = pd.DataFrame({"r0": runs.r0, **ends}), {name: name for name in ends}
    title = "With relapse, after 10,000 days"
    return lines(table, "r0", labels, title, "Prevalence", x_title="Apparent R0", points=True)


def bifurcations() -> TopLevelMixin:
    panels = []
    for theta in (1.7, 1.2):
        for kappa in (0.8, 0.3):
            solved = relapse(kappa=kappa, theta=theta, days=1)
            assert solved.diagram is not None
            title = f"kappa = {kappa}, theta = {theta}"
            panels.append(bifurcation(solved.diagram, solved.summary, title))
    return page(*panels)


def contact_ratios() -> TopLevelMixin:
    grid = {"kappa": np.arange(1, 11) / 10, "theta": np.arange(1, 11) / 5}
    lasting = sweep(relapse, grid, days=200_000)
    influenza = sweep(relapse, grid, state=[9999, 1, 0], days=200, **INFLUENZA)
    return page(
        swept(lasting, "final_prevalence", "Relapse: final prevalence, from 10% infected"),
        swept(influenza, "peak_prevalence", "Influenza: peak prevalence"),
    )


def awareness() -> TopLevelMixin:
    tables = {
        "Mean field": sweep(baselines.mean_field, {"alpha": ALPHAS}).series,
        "Degree mean field": sweep(baselines.degree_mean_field, {"alpha": ALPHAS}).series,
        **{name: agents_on(graph) for name, graph in GRAPHS.items()},
    }
    panels, labels = [], {name: name for name in tables}
    for outcome, title in (("peak_prevalence", "Peak prevalence"), ("attack_rate", "Attack rate")):
        ratios = {name: table[outcome] / table[outcome][0] for name, table in tables.items()}
        shown = pd.DataFrame({"alpha": ALPHAS, **ratios})[1:]
        y_title = "Ratio to that at alpha = 0"
        panels.append(lines(shown, "alpha", labels, title, y_title, points=True, log_x=True))
    return page(*panels)


def agents_on(graph: dict[str, Any]) -> pd.DataFrame:
    disease = {"model": "sir", "transmission": 0.3 / 17.4, "infectious_days": 10}
    scenario = {
        "days": 500,
        "population.graph": graph,
        "disease": {**disease, "initial_infected": 0.01},
        "behavior": {"rule": "activity", "awareness": "local", "discount": 0.9},
        "output.detailed_runs": 0,
    }
    runs = ec.compare(scenario, {"behavior.alpha": ALPHAS}, runs=RUNS, threads=1).summary
    return runs.groupby("behavior.alpha")[["peak_prevalence", "attack_rate"]].mean().reset_index()


def mitigation() -> TopLevelMixin:
    panels = []
    for contacts in (0.5, 1, 2):
        solved = baselines.mixing(contacts=contacts)
        assert solved.diagram is not None
        title = f"c = {contacts}: {solved.summary['cheaper_share']:.0%} of states"
        panels.append(cheaper_region(solved.diagram, title))
    return page(*panels, columns=3)


def shrink(file: Path) -> None:
    """The renderer hardly compresses its PNG files, and these are committed."""
    content, place, chunks = file.read_bytes(), 8, {}
    while place < len(content):
        size, kind = struct.unpack_from(">I4s", content, place)
        chunks[kind] = chunks.get(kind, b"") + content[place + 8 : place + 8 + size]
        place += size + 12
    chunks[b"IDAT"] = zlib.compress(zlib.decompress(chunks[b"IDAT"]), 9)
    parts = (
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )
    file.write_bytes(content[:8] + b"".join(parts))


FIGURES = {
    draw.__name__.replace("_", "-"): draw
    for draw in (adaptive, adaptive_sweeps, bifurcations, contact_ratios, awareness, mitigation)
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - FIGURES.keys():
        sys.exit(f"There is no figure {', '.join(unknown)}. They are {', '.join(FIGURES)}.")
    TARGET.mkdir(exist_ok=True)
    for name in sys.argv[1:] or FIGURES:
        FIGURES[name]().save(TARGET / f"{name}.png")
        shrink(TARGET / f"{name}.png")
        print(f"Drew {name}.png", flush=True)
