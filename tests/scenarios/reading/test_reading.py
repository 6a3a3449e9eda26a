"""Messy tables give what the clean ones give, and doubtful ones name the key that decides."""

import datetime
import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import epichoice as ec
from epichoice.abm.r0.reproduction import transmission_of
from epichoice.abm.settings.scenario import inputs_of
from epichoice.base.threads import Threads
from epichoice.scenarios.inputs.counties.outlines import outlines_of
from epichoice.scenarios.reading import files, grid
from epichoice.scenarios.reading.numbers import parsed
from support import assert_same_results, stepped, toy, workbook

HEADER = [
    "county",
    "name",
    "population",
    "share_0_17",
    "share_18_64",
    "share_65_plus",
    "lat",
    "lon",
]
ROWS = [
    ["01001", "Autauga", 55000, 0.242, 0.612, 0.146, 32.125, -86.494],
    ["35013", "Doña Ana", 215000, 0.25, 0.6, 0.15, 32.352, -106.831],
]
FRAME = pd.DataFrame(ROWS, columns=HEADER)
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")


MESSY = {
    "windows-1252": CLEAN.encode("cp1252"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "excel's hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "thousands points": FRAME.to_csv(index=False, sep=";", decimal=",").replace("5000", "5.000"),
    "thousands commas": FRAME.to_csv(index=False, sep="\t").replace("5000", "5,000"),
    "thousands spaces": CLEAN.replace("5000", "5\u202f000"),
    "titles and footnotes": f"Population by county\nYear:,2019\n\n{CLEAN}\nSource: Census, 2019\n",
    "totals": CLEAN + "Total,,270000,,,,,\n",
    "state rows": CLEAN + "01000,Alabama,55000,,,,,\n",
    "joined files": CLEAN.replace("35013", ",".join(HEADER) + "\n35013"),
    "codes as numbers": CLEAN.replace("01001", "1001.0").replace("35013", "35013.0"),
    "other names": CLEAN.replace("county,name,population", "GEOID,County,Total Pop."),
    "percentages": CLEAN.replace("0.242,0.612,0.146", "24.2,61.2,14.6").replace(
        "0.25,0.6,0.15", "25,60,15"
    ),
    "per cent signs": CLEAN.replace("0.242,0.612,0.146", "24.2%,61.2 %,14.6%"),
    "counts without the middle": "FIPS,name,pop,under 18,65+,latitude,longitude\n"
    "1001,Autauga,55000,13310,8030,32.125,-86.494\n35013,Doña "
    "Ana,215000,53750,32250,32.352,-106.831",
    "names alone": FRAME.assign(county=["Alabama", "NM"])
    .to_csv(index=False)
    .replace("county", "state"),
    "names with states": FRAME.assign(name=["Autauga, AL", "Doña Ana, NM"]).to_csv(index=False),
    "parquet": FRAME.to_parquet(),
    "gzipped parquet": gzip.compress(FRAME.to_parquet()),
    "workbook": workbook(About=[["Read me"]], Data=[["Title"], [], HEADER, *ROWS]),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", MESSY)
def test_a_messy_county_table_gives_exactly_the_clean_one(load, form):
    clean, messy = (load("counties", each)._inputs.counties for each in (CLEAN, MESSY[form]))
    assert clean.codes == ("01001", "35013")
    assert clean.age_shares[0] == pytest.approx([0.242, 0.612, 0.146])
    np.testing.assert_equal(vars(messy), vars(clean))


@given(st.integers(0, 10**12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_come_back_exactly_however_they_are_grouped(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parsed(pd.Series([text], dtype="string"), marks[1]).tolist() == [hundredths / 100]


@pytest.mark.parametrize(
    ("content", "message", "settings", "population"),
    [
        (
            "county,pop2010,pop2020\nA,50,60\n",
            "'pop2010'.*'pop2020'.*reading.counties.columns.population",
            {"columns": {"population": "POP2020"}},
            [60],
        ),
        (
            "a,b\nA,70\n",
            "counties.columns.county",
            {"columns": {"county": 1, "population": 2}},
            [70],
        ),
        ("county;population\nA;2.000\n", "2 or 2000.*counties.decimal", {"decimal": ","}, [2000]),
        (
            "county,year,population\nA,2019,50\nA,2020,60\n",
            "listed twice.*reading.counties.where",
            {"where": {"Year": 2020}},
            [60],
        ),
        (
            workbook(old=[HEADER, ROWS[0]], new=[HEADER, ROWS[1]]),
            "sheets old, new.*reading.counties.sheet",
            {"sheet": "New"},
            [215000],
        ),
        ("county,population\nŤ,90\n".encode("cp1250"), "encoding", {"encoding": "cp1250"}, [90]),
    ],
    ids=range(6),
)
def test_a_doubt_names_the_key_that_settles_it(load, content, message, settings, population):
    with pytest.raises(ec.InputError, match=message):
        load("counties", content)
    assert load("counties", content, **settings)._inputs.counties.population.tolist() == population


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("county,population\nA,1,234\n", "row 2: there are 3 cells"),
        ("county,population,households\nA,90,\nB,1,234,\n", "row 3: there are 4 cells"),
        ('county,population,name\nA,5,"Ash\nB,6,Birch\n', "row 2: a quotation mark is left open"),
        ("county,population\nA,50\nSan Juan,\n", "row 3: population must be a number"),
        ("county;population\nA;1,23,4\n", "row 2: population must be a number"),
        ("county,population\nA,\uff11\n", "row 2: population must be a number"),
        ("county,population,lat,lon\nA,1.234,5.5,6.5\n", "row 2: population must be a whole"),
        ("county,population,AG1,AG2,AG3\nA,900,300,200,100\n", "must sum to 1, to 100 or to the"),
        (b"PAR1 and no more", "cannot be read as Parquet"),
        (b"PK\x03\x04 and no more", "cannot be read as a workbook"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged gzip"),
    ],
)
def test_a_broken_table_is_never_read_as_another(load, content, message):
    with pytest.raises(ec.InputError, match=message):
        load("counties", content)


def test_one_state_is_picked_by_its_codes_and_gets_centres_and_outlines(load):
    table = "fips,population\n1001,55869\n24001,70416\n24003,579234\n"
    scenario = load("counties", table, where={"state": "Maryland"})
    assert inputs_of(scenario).counties.centres[0] == pytest.approx([39.62, -78.70], abs=0.02)
    assert list(outlines_of(scenario)) == ["24001", "24003"]
    with pytest.raises(ec.InputError, match=r"where\.state: no row of t\.csv has 'VA'"):
        load("counties", table, where={"state": "VA"})


def test_another_countrys_codes_are_not_taken_for_us_counties(load):
    scenario = load(
        "counties", "county,name,population\n1001,Flensburg,90164\n1003,Lübeck,116530\n"
    )
    assert (inputs_of(scenario).counties.codes, outlines_of(scenario)) == (("01001", "01003"), {})
    assert np.isnan(inputs_of(scenario).counties.centres).all()


def test_outlines_are_matched_by_a_property_and_must_be_in_degrees(load):
    def geojson(size):
        shape = {"type": "Polygon", "coordinates": [[[0, 0], [size, 0], [0, 1], [0, 0]]]}
        features = [{"properties": {"n": name}, "geometry": shape} for name in ("TOWN", "Moon")]
        return json.dumps({"type": "FeatureCollection", "features": features})

    assert outlines_of(load("outlines", geojson(2))) == {"C": [[[[0, 0], [2, 0], [0, 1], [0, 0]]]]}
    with pytest.raises(ec.InputError, match="feature 1: the coordinates are not degrees"):
        load("outlines", geojson(500_000))


@pytest.mark.parametrize(
    "content",
    [
        "ori;dest;amount\nCity;city;1.200\nCity;Suburb;85,0\nb;b;500\nTown;A;900\nD;C;14\n",
        ",D,C,B,A,Total\nA,0,0,85,1200,1285\nB,,,500,,500\nC,0,0,0,900,900\nD,0,14,0,0,14\n",
        "A,B,C,D\n1200,85,0,0\n0,500,0,0\n900,0,0,0\n0,0,14,0\n",
        "0,1,2,3\n1200,85,0,0\n0,500,0,0\n900,0,0,0\n0,0,14,0\n",
        ",0,1,2,3\n0,1200,85,0,0\n1,0,500,0,0\n2,900,0,0,0\n3,0,0,14,0\n",
        "1200 85 0 0\n0 500 0 0\n900 0 0 0\n0 0 14 0\n",
    ],
)
def test_every_form_of_mobility_gives_the_flows_of_the_list(load, content):
    clean = "home,work,workers\nA,A,1200\nA,B,85\nB,B,500\nC,A,900\nD,C,14\n"
    expected, found = (load("mobility", each)._inputs.affinity for each in (clean, content))
    np.testing.assert_array_equal(found.toarray(), expected.toarray())


def test_flows_under_an_unknown_name_are_not_taken_for_links(load):
    with pytest.raises(ec.InputError, match=r"reading\.mobility\.columns\.workers"):
        load("mobility", "home,work,jobs\nA,B,50\n")


def test_namesakes_are_told_apart_by_their_state(load):
    counties = {"population.counties": "us:24005,24031,24510,51121"}
    rows = 'county\n"Montgomery County, VA"\nBaltimore City\nBaltimore\n"Montgomery, Maryland"\n'
    assert load("people", rows, counties)._inputs.people.county.tolist() == [3, 2, 0, 1]
    with pytest.raises(
        ec.InputError, match="row 2: county must tell the scenario's counties apart"
    ):
        load("people", "county\nMontgomery\n", counties)


@pytest.mark.parametrize(
    "ages", [("65 +", "0\u201317", "Adult"), (2, 0, 1), (3, 1, 2), (65, 17, 18)]
)
def test_people_are_read_under_the_names_of_the_thesis(load, ages):
    rows = "B;7;{};2,5;HIGH\nA;1;{};9;0,5\nB;7.0;{};4;low\n".format(*ages)
    header = "IDtoCounty;IDtoFamily;IDtoAge;IDtoOptimal;IDtoCurvature\n"
    people = load("people", header + rows)._inputs.people
    expected = [[1, 0, 1], [0, 1, 0], [2, 0, 1], [2.5, 9, 4], [0.75, 0.5, 0.25]]
    assert [column.tolist() for column in vars(people).values()] == expected


@pytest.mark.parametrize(
    "content",
    [
        "# a triangle\n1 2\n2 3\n3 1\n",
        "20\t1\t2\n40\t2\t3\n40\t3\t1\n60\t1\t2\n",
        "1,2,0.5\n2,3,0.1\n3,1,7\n",
        "source,target\n1e+00,2\n2,3E+00\n3,1\n",
        "caller,callee\n1,2\n2,3\n3,1\n",
        "weight,To,From\n9,2.0,1\n9,3.0,2\n9,1.0,3\n9,NA,3\n",
    ],
)
def test_an_edge_list_needs_no_particular_header(load, content):
    inputs = load("graph", content)._inputs
    assert inputs.labels.tolist() == [1, 2, 3]
    assert inputs.graphs["graph"].edges.tolist() == [[0, 1], [0, 2], [1, 2]]


def test_a_first_row_that_could_be_a_header_or_an_edge_is_not_guessed(load):
    with pytest.raises(ec.InputError, match=r"reading\.graph\.header"):
        load("graph", "ann,bo\ncy,di\n")
    assert len(load("graph", "ann,bo\ncy,di\n", header=0)._inputs.labels) == 4
    assert len(load("graph", "ann,bo\ncy,di\n", header=1)._inputs.labels) == 2


def test_a_sheet_for_each_state_is_the_same_as_a_column_of_states(write):
    header = ["Days", "E", "I", "R"]
    sheets = {"Exposed": [header, [0, 1, 0, 0], [2, 0.5, 0.5, 0]]}
    sheets |= {f"I{age}": [header, [0, 0, 1 - age / 8, age / 8]] for age in (1, 2, 3)}
    stays = toy({"disease.transitions": write("t.xlsx", workbook(**sheets))})._inputs.stays
    assert stays[1][0, :, 0].tolist() == [0, 0, 0.5]
    assert stays[2][:, 0, 0].tolist() == [0.125, 0.25, 0.375]


def test_the_limits_hold_for_what_a_file_expands_to(load, monkeypatch):
    far, buffer = openpyxl.Workbook(), io.BytesIO()
    far.active["A1"] = far.active["XFD1000000"] = 1
    far.save(buffer)
    with pytest.raises(ec.InputError, match="more than 150,000,000 cells"):
        load("people", buffer.getvalue())
    monkeypatch.setattr(files, "MOST_BYTES", 100_000)
    text, archive = b"county\n" + b"A\n" * 60_000, io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/sharedStrings.xml", text)
    repeated = pd.DataFrame({"county": ["A" * 1000] * 1000}).to_parquet()
    for content in (text, gzip.compress(text), archive.getvalue(), repeated):
        with pytest.raises(ec.InputError, match=r"more than 0\.1 MB"):
            load("people", content)
    monkeypatch.setattr(grid, "MOST_ROWS", 10)
    for content in (text[:99], pd.DataFrame({"county": ["A"] * 11}).to_parquet()):
        with pytest.raises(ec.InputError, match="more than 10 rows"):
            load("people", content)


def test_the_settings_travel_with_results_and_checkpoints(load, tmp_path):
    table = "place;No. of people;kind\nA;1.000;x\nB;2.000;y\n"
    columns = {"county": 1, "population": "No. of people"}
    scenario = load(
        "counties", table, {"days": 3}, columns=columns, where={"kind": "y"}, decimal=","
    )
    first = ec.run(scenario, out=tmp_path / "out")
    assert first.summary.population[0] == 2000
    assert_same_results(first, ec.run(ec.load_scenario(tmp_path / "out" / "scenario.toml")))
    stepped(scenario, 1).save(tmp_path / "saved.zip")
    assert ec.load_checkpoint(tmp_path / "saved.zip").population == 2000


@pytest.mark.slow
def test_one_file_read_in_two_ways_gets_two_transmissions(load):
    table = "county,population,min_contacts,max_contacts\nA,5000,1,3\nB,5000,12,15\n"
    few, many = (
        transmission_of(
            load("counties", table, {"disease.r0": 2}, where={"county": code}), Threads(1)
        )
        for code in "AB"
    )
    assert few > 2 * many


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("date", ["15 March 2020", "Mar. 15th, 2020", "3/15/20", "15.03.2020"])
def test_a_scenario_from_windows_is_read_with_its_typed_date(write, encoding, date):
    write("data/c.csv", "county,population\nA,70\n")
    text = f"name = 'Doña'\r\nstart = '{date}'\r\npopulation.counties = 'data\\c.csv'\r\n"
    scenario = ec.load_scenario(write("s.toml", text.encode(encoding)))
    assert (scenario.name, scenario.start) == ("Doña", datetime.date(2020, 3, 15))
    assert inputs_of(scenario).counties.population.tolist() == [70]


def test_a_scenarios_date_is_not_guessed():
    with pytest.raises(ec.InputError, match=r"start must be written year first.*'03/04/2020'"):
        toy(start="03/04/2020")


def test_check_shows_how_each_file_was_read(command, write):
    write("m.csv", "Commuting\nori;dest;amount\nA;B;80\nA;Z;7\n")
    write("o.csv", "date,county,new_deaths\n2020-03-01,A,4\n2020-03-01,Unknown,3\n")
    keys = "--set", "population.mobility=m.csv", "--set", "disease.transmission=0.1"
    shown = command("check", "toy", *keys, "--observed", "o.csv").out
    for part in (
        *("semicolons, header in row 2", "home = ori, work = dest, workers = amount", "7 workers"),
        *("'Commuting'", "deaths (new): 7 in total, 4 of them in 1 county", "3 of 7 deaths (43%)"),
    ):
        assert part in shown
