"""Tables that were typed or saved in another way give the values of the plain one."""

import pytest

import epichoice as ec
from epichoice.abm.settings.scenario import inputs_of
from epichoice.scenarios.inputs.observed.counts import read_observations
from support import toy

DELAWARE = {"population.counties": "us:DE"}


def people_of(scenario):
    counties = inputs_of(scenario).counties
    return dict(zip(counties.codes, counties.population.tolist(), strict=True))


@pytest.mark.parametrize("corner", ["county", ""])
@pytest.mark.parametrize("place", [1, 3])
@pytest.mark.parametrize("names", [("Kent", "New Castle", "Sussex"), ("10001", "10003", "10005")])
def test_a_matrix_goes_by_its_row_labels_wherever_they_stand(load, names, place, corner):
    rows = [[*names], ["77", "15", "801"], ["612", "91", "53"], ["44", "2105", "0"]]
    for row, label in zip(rows, [corner, names[2], names[0], names[1]], strict=True):
        row.insert(place, label)
    pairs = ["1,1,612", "1,3,91", "1,5,53", "3,1,44", "3,3,2105", "5,1,77", "5,3,15", "5,5,801"]
    listed = "home,work,workers\n" + "".join(f"1000{p[0]},1000{p[2:]}\n" for p in pairs)
    found, clean = (
        inputs_of(load("mobility", text, DELAWARE)).affinity
        for text in ("\n".join(map(",".join, rows)), listed)
    )
    assert (found != clean).nnz == 0


@pytest.mark.parametrize("cells", [("2.000E+03", "3.100E+03"), ("2,0004E+03", "3,0996E+03")])
def test_a_power_of_ten_has_no_thousands_mark(load, cells):
    table = "county;population\nA;{}\nB;{}\n".format(*cells)
    assert people_of(load("counties", table)) == {"A": 2000, "B": 3100}


@pytest.mark.parametrize("mark", [".", ",", " ", "\u00a0"])
def test_us_codes_lose_their_thousands_marks(load, mark):
    table = f"fips;population\n1{mark}001;70\n10{mark}003;80\n"
    assert people_of(load("counties", table)) == {"01001": 70, "10003": 80}


@pytest.mark.parametrize("other", ["NORTH", "North."])
def test_a_countys_strata_are_added_up_however_it_is_spelt(load, other):
    found = load("counties", f"county,age,population\n{other},a,5\nNorth,b,60\nNorth,c,700\n")
    assert people_of(found) == {"North": 765}
    assert f"one county: {other} and North" in str(found.notes)
    found = load("counties", f"county,population\nNorth,60\n{other},5\n")
    assert people_of(found) == {"North": 60, other: 5}
    assert f"two counties: {other} and North" in str(found.notes)


def test_the_spellings_that_where_picks_are_one_place(write):
    rows = "2021-02-01,FREEDONIA,1\n2021-02-02,Freedonia,3\n2021-02-02,Sylvania,50\n"
    scenario = toy({"reading.observed.where.location": "Freedonia"})
    found = read_observations(write("o.csv", "date,location,new_deaths\n" + rows), scenario)
    assert found.counts["count"].tolist() == [1, 3]


def test_where_takes_a_date_whose_quotes_the_shell_removed(command, write):
    rows = "2021-02-06,2021-02-01,4\n2021-02-13,2021-02-01,7\n"
    file, key = write("o.csv", "as_of,date,new_deaths\n" + rows), "reading.observed.where.as_of"
    check = ("check", "toy", "--set", "disease.transmission=0.1", "--observed", file)
    assert f'{key} = "2021-02-13"' in command(*check).out
    assert "deaths (new): 7 in total" in command(*check, "--set", f"{key}=2021-02-13").out


def test_a_slip_in_the_first_row_does_not_make_an_edge_the_header(load):
    table = "about 20,4,5\n40,5,6\n60,6,7\n80,7,4\n100,4,6\n"
    with pytest.raises(ec.InputError, match=r"could be a header or data.*reading\.graph\.header"):
        load("graph", table)
    assert len(inputs_of(load("graph", table, header=0)).graphs["graph"].edges) == 5
