import numpy as np
import pytest

import epichoice as ec

LEAN = {"output.detailed_runs": 0, "trace.agents": 0}


@pytest.mark.slow
def test_maryland_2020_is_within_a_factor_of_two_of_each_periods_deaths_in_a_sample():
    daily = ec.run(ec.load_scenario("maryland-2020", {"population.scale": 0.04, **LEAN})).daily
    deaths = daily.groupby("date").deaths.sum() / 0.04
    reported = {("03-01", "05-30"): 2509, ("05-31", "10-31"): 1638, ("11-01", "12-26"): 1533}
    for (first, last), count in reported.items():
        assert count / 2 < deaths[f"2020-{first}" : f"2020-{last}"].sum() < count * 2


@pytest.mark.slow
def test_maryland_2021_gives_its_doses_and_each_strain_takes_over_in_turn():
    results = ec.run(ec.load_scenario("maryland-2021", {"population.scale": 0.01, **LEAN}))
    by_month = results.daily_by_strain.pivot_table("new_infections", "date", "strain")
    leading = by_month.resample("MS").sum().idxmax(axis=1)
    months = ["2020-12-01", "2021-05-01", "2021-10-01", "2022-02-01"]
    assert leading[months].tolist() == ["original", "Alpha", "Delta", "Omicron"]
    vaccinated = results.daily.groupby("date").vaccinated.sum() / 0.01
    reported = {"2021-04-12": 2_326_076, "2022-03-08": 5_146_677}  # by the CDC
    assert np.allclose(vaccinated[list(reported)], list(reported.values()), rtol=0.04)
