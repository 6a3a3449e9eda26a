"""NumPy's whole numbers, as a table's cells give them, count as Python's."""

import numpy as np
import pandas as pd
import pytest

import epichoice as ec
from epichoice import analysis
from support import toy


def answers(whole, folder):
    keys = {"days": whole(6), "disease.initial_infected": whole(20), "trace.agents": [whole(4)]}
    scenario = toy({"population.scale": 0.1, **keys})
    results = ec.run(scenario, whole(2), threads=whole(1), out=folder / "run")
    days = {"start": whole(1), "end": whole(5), "run": whole(0)}
    analysis.export(results, "infections", folder / "infections.csv", **days)
    ranges = {"behavior.delay": (whole(1), whole(7))}
    search = {"runs": whole(1), "confirm": whole(2), "threads": whole(1), "out": folder / "search"}
    return [
        pd.read_csv(folder / "infections.csv"),
        analysis.offspring(results, **days),
        analysis.unique_contacts(results, **days),
        analysis.top_spreaders(results, whole(3)),
        ec.optimize(scenario, ranges, "attack_rate", whole(2), **search).runs,
    ]


@pytest.mark.slow
@pytest.mark.parametrize("whole", [np.int64, np.uint8])
def test_counts_and_days_may_be_numpys(whole, tmp_path):
    found, right = answers(whole, tmp_path / "numpy"), answers(int, tmp_path / "plain")
    assert [repr(each) for each in found] == [repr(each) for each in right]
