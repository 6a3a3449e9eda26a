"""County tables and observations understand the same strata."""

import pytest

import epichoice as ec
from epichoice.abm.settings.scenario import InputFile, inputs_of
from epichoice.scenarios.inputs.observed.counts import read_observations
from epichoice.scenarios.reading.strata import band
from support import toy


@pytest.fixture(params=["counties", "observed"])
def total(request, load):
    def total(column, counts):
        rows = [f"A,{label},{count}" for label, count in counts.items()]
        if request.param == "counties":
            scenario = load("counties", "\n".join([f"county,{column},population", *rows]))
            return inputs_of(scenario).counties.population.sum()
        text = "\n2021-02-01,".join([f"date,county,{column},new_cases", *rows])
        return read_observations(InputFile("o.csv", "", text.encode()), toy()).counts["count"].sum()

    return total


@pytest.mark.parametrize(
    ("column", "counts"),
    [
        ("Sexe", {"F": 300, "H": 400, "Tous": 700}),
        ("Altersgruppe", {"00-59": 300, "60+": 400, "00+": 700}),
        ("age", {"Under 65": 300, "People 65 and over": 400}),
        ("age", {"Children under 18": 300, "Adults 18+": 400}),
        ("age", {"0-18": 100, "18-65": 200, "65+": 400}),
        ("marital status", {"Married": 300, "All other": 400}),
        ("subgroup", {"One dose": 300, "Both doses": 400}),
        ("ethnicity", {"Persons of Hispanic origin": 300, "Not Hispanic": 400}),
    ],
)
def test_everyone_counts_once(total, column, counts):
    assert total(column, counts) == 700


@pytest.mark.parametrize("wider", ["Under 18", "<18", "0 to 17"])
def test_bands_that_overlap_are_refused(total, wider):
    with pytest.raises(ec.InputError, match="overlap"):
        total("age", {"0-4": 100, wider: 200, "18+": 400})


def test_adults_are_not_taken_for_less_than_their_age():
    assert (band("Adults 18+"), band("Y_LT5")) == ((18, float("inf")), (0, 5))
