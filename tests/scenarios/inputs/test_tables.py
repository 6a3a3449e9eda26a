import gzip

import numpy as np
import pytest

import epichoice as ec
from epichoice.abm.settings.scenario import inputs_of

COUNTIES = "county,name,population\n01,Doña Ana,100\n02,B,300\n"


def load(write, key, text):
    return ec.load_scenario("toy", {f"population.{key}": write("t.csv", text)})


@pytest.mark.parametrize(
    "content",
    [
        COUNTIES.encode("utf-8-sig"),
        COUNTIES.encode("utf-16"),
        gzip.compress(COUNTIES.encode(), mtime=0),
        COUNTIES.replace("\n", "\r\n"),
        COUNTIES.replace(",", ";"),
        COUNTIES.replace(",", "\t"),
        COUNTIES.replace(",", " , ").replace("county", "County"),
        "\n" + COUNTIES.replace("\n", "\n\n") + ",,\n",
    ],
)
def test_a_table_reads_alike_however_it_was_saved(write, content):
    counties = load(write, "counties", content)._inputs.counties
    assert (counties.codes, counties.names) == (("01", "02"), ("Doña Ana", "B"))
    assert counties.population.tolist() == [100, 300]


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("counties", "", "t.csv is empty"),
        ("counties", "county,population\n", "no rows"),
        ("counties", "county,size\nA,1\n", "no column 'population'. Its columns are county, size"),
        (
            "counties",
            "county,population\nA,1\n\nB,many\n",
            "row 4: population must be a number, not 'many'",
        ),
        ("counties", "county,population\nA,-1\n", "row 2: population must be between 0 and"),
        ("counties", "county,population\nA,2.5\n", "row 2: population must be a whole number"),
        ("counties", "county,population\nA,1\nA,2\n", "row 3: county 'A' is listed twice"),
        ("counties", "county,population\n,1\n", "row 2: county must not be empty"),
        ("counties", "county,population,households\nA,5,6\n", "row 2: households must be between"),
        ("counties", "county,population,share_0_17\nA,5,0.2\n", "must be given together"),
        ("counties", "county,population,min_contacts\nA,5,20\n", r"\(20\) is above max_contacts"),
        ("counties", "county,population,lat,lon\nA,5,1,1\nB,5,,2\n", "row 3: lat is missing"),
        ("mobility", "home,work,workers\nX,Y,5\n", "no row joins two of the scenario's counties"),
        ("mobility", "home,work,workers\nA,B,-5\n", "row 2: workers must be at least 0"),
        ("people", "county\nA\nZ\n", "row 3: county must be one of population.counties"),
        (
            "people",
            "county,optimal\nA,40\n",
            "row 2: optimal must lie in the county's range of 1 to 15",
        ),
        ("people", "county,curvature\nA,steep\n", "row 2: curvature must be high, low, or an exp"),
        ("people", "county,age_group\nA,old\n", "row 2: age_group must be one of 0-17, 18-64"),
    ],
)
def test_a_bad_table_is_refused_by_file_row_and_cause(write, key, text, message):
    with pytest.raises(ec.InputError, match=message):
        load(write, key, text)


def test_an_unused_column_draws_a_note(write):
    notes = load(write, "counties", "county,population,housholds\nA,100,40\n").notes
    assert notes == ("t.csv: columns not used: housholds. Did you mean 'households'?",)


def test_missing_home_flows_are_filled_and_outside_rows_are_noted(write):
    scenario = load(write, "mobility", "home,work,workers\nA,B,80\nB,B,500\nC,A,900\nA,Z,5\n")
    sizes = np.array([2400, 1400, 800, 400])
    home = inputs_of(scenario).affinity.diagonal() * sizes**2 / 2
    assert home == pytest.approx([0.45 * 2400 - 80, 500, 0.045 * 800, 0.45 * 400])
    left_out, too_many, filled, too_few, alone = scenario.notes
    assert "900 leave Town" in too_many
    assert "the flows out of C leave too few" in too_few
    assert "left out 1 of 4 rows" in left_out
    assert "no flow within A, C, D" in filled
    assert alone.endswith("meet no other: D.")


def test_an_override_checks_a_table_of_people_against_its_new_range(write):
    people = write("people.csv", "county,optimal\n" + "A,12\nA,14\n" * 20)
    loaded = ec.load_scenario("toy", {"population.people": people})
    with pytest.raises(ec.InputError, match=r"people\.csv.*optimal"):
        ec.load_scenario(loaded, {"population.contacts": [0, 5]})
