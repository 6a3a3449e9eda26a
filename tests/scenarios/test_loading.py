import datetime

import pytest

import epichoice as ec
from epichoice.abm.checks import memory


def test_every_key_has_a_default():
    scenario = ec.load_scenario({})
    assert (scenario.days, scenario.start, scenario.seed) == (180, datetime.date(2020, 3, 1), 1)
    assert (scenario.disease.r0, scenario.population.counties) == (2.5, "toy")


@pytest.mark.parametrize(
    ("counties", "count", "people"),
    [
        ("us:MD", 24, 6_045_680),
        ("us:md, DC,24031", 25, 6_751_429),
        ("us:24031", 1, 1_050_688),
        ("us:all", 3142, 328_239_523),
    ],
)
def test_built_in_counties_hold_the_census_estimates(counties, count, people):
    found = ec.load_scenario("maryland", {"population.counties": counties})._inputs.counties
    assert (len(found), found.population.sum()) == (count, people)


def test_built_in_counties_have_their_names_and_centres():
    found = ec.load_scenario({"population": {"counties": "us:35013,11001"}})._inputs.counties
    assert found.names == ("District of Columbia", "Doña Ana County")
    assert found.centres[0] == pytest.approx([38.904, -77.017], abs=0.02)


def test_an_override_of_r0_or_transmission_replaces_the_other():
    direct = ec.load_scenario("toy", {"disease.transmission": 0.05})
    assert (direct.disease.r0, direct.disease.transmission) == (None, 0.05)
    again = ec.load_scenario(direct, {"disease": {"r0": 3}})
    assert (again.disease.r0, again.disease.transmission) == (3, None)


def test_an_override_leaves_its_source_and_the_rest_of_its_table_alone():
    source = {"layers": {"work": {"share": 0.5}}, "disease": {"initial_infected": {"A": 1}}}
    changes = {"layers.work.weight": 2, "disease.initial_infected": {"B": 2}}
    scenario = ec.load_scenario(source, changes)
    assert (scenario.layers.work.share, scenario.layers.work.weight) == (0.5, 2)
    assert scenario.disease.initial_infected == {"B": 2}
    assert source["layers"] == {"work": {"share": 0.5}}


def test_paths_are_relative_to_the_file_and_in_overrides_to_the_working_directory(
    write, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    write("study/c.csv", "county,population\n007,10\n")
    write("c.csv", "county,population\n008,10\n")
    file = write("study/s.toml", "[population]\ncounties = 'c.csv'\n")
    assert ec.load_scenario(file)._inputs.counties.codes == ("007",)
    assert ec.load_scenario(ec.load_scenario(file), {"days": 2})._inputs.counties.codes == ("007",)
    assert ec.load_scenario(file, {"population.counties": "c.csv"})._inputs.counties.codes == (
        "008",
    )


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"behaviour.awareness": "none"}, "Did you mean 'behavior.awareness'"),
        ({"behavior.horizn": 3}, "Unknown key 'behavior.horizn'. Did you mean 'behavior.horizon'"),
        ({"r0": 3}, "Did you mean 'disease.r0'"),
        ({"disease.zzz": 3}, "The keys of .disease. are model, name, r0"),
        ({"behavior.awareness": "globl"}, "behavior.awareness must be .* Did you mean 'global'"),
        ({"days": 0}, "days must be greater than or equal to 1, not 0"),
        ({"days": 1.5}, "days must be a valid integer, not 1.5"),
        ({"days": True}, "days must be a number, not true"),
        ({"start": 20200301}, "start must be a date"),
        ({"population.scale": float("nan")}, "population.scale must be a finite number"),
        ({"population.scale": 1e-9}, "nobody to simulate"),
        ({"population.contacts": [9, 2]}, "population.contacts must give the lower number first"),
        ({"population.contact_shares": [0.5, 0.5, 0.5]}, "contact_shares must sum to 1"),
        ({"population.counties": "us:XX"}, "'XX' is neither a US state"),
        ({"population.counties": "us:24999"}, "'24999' is neither"),
        ({"population.counties": "MD"}, 'no file MD. Built-in counties are written as in "us:MD"'),
        ({"population.mobility": "gone.csv"}, "population.mobility: there is no file gone.csv"),
        ({"disease.transmission": 1.5}, "disease.transmission must be less than or equal to 1"),
        ({"disease.r0": 2, "disease.transmission": 0.1}, "both r0 and transmission"),
        ({"disease.initial_infected": 2.5}, "initial_infected must be a whole number of people"),
        ({"disease.initial_infected": {"A": -1}}, "initial_infected.A must be greater"),
        ({"disease.initial_infected": {"Z": 1}}, "no county 'Z'"),
        ({"behavior.illness_cost": [1, 2]}, "one number, or a list of three"),
        ({"layers": 3}, "layers must be a table"),
        ({"format": 2}, "Upgrade epichoice"),
    ],
)
def test_a_bad_key_is_refused_with_its_cause(overrides, message):
    with pytest.raises(ec.InputError, match=message):
        ec.load_scenario("toy", overrides)


def test_a_fault_in_a_file_names_the_file_and_one_in_an_override_does_not(write):
    with pytest.raises(ec.InputError, match=r"bad.toml: Unknown key 'dayz'"):
        ec.load_scenario(write("bad.toml", "dayz = 3"))
    with pytest.raises(ec.InputError, match=r"^Unknown key 'dayz'"):
        ec.load_scenario(write("good.toml", "days = 3"), {"dayz": 3})
    with pytest.raises(ec.InputError, match=r"broken.toml is not valid TOML.*line 2"):
        ec.load_scenario(write("broken.toml", "days = 3\nname = what\n"))


def test_a_population_too_big_for_the_memory_is_refused_with_an_estimate(monkeypatch):
    monkeypatch.setattr(memory, "bytes_available", lambda: 8e9)
    nation = ec.load_scenario("maryland", {"population.counties": "us:all"})
    message = (
        r"328,239,523 people .* about \d\d.\d GB .* 8.0 GB is available. Lower population.scale"
    )
    with pytest.raises(ec.InputError, match=message):
        ec.EpidemicModel(nation)


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 5000, "a = " + "{a = " * 99 + "1" + "}" * 99, "[" + "a." * 50_000 + "a]"],
    ids=range(3),
)
def test_very_deep_nesting_gets_a_plain_refusal(write, text):
    with pytest.raises(ec.InputError, match=r"deep\.toml is nested more than 50 levels"):
        ec.load_scenario(write("deep.toml", text))
    with pytest.raises(ec.InputError, match="nested more than 50 levels"):
        ec.load_scenario("toy", {"a." * 5000 + "a": 1})


@pytest.mark.parametrize(
    "keys",
    [
        {"population.contacts": [2, 9]},
        {"behavior.optimum_factor": 0.9},
        {"disease.model": "covid", "disease.beds": "counties"},
        {"reading.counties.columns.population": "later"},
    ],
)
def test_a_place_that_was_read_before_is_read_again_under_other_settings(write, keys):
    def read(keys):
        inputs = ec.load_scenario({"population.counties": file, **keys})._inputs
        counties = inputs.counties
        arrays = (counties.population, counties.contact_range, counties.beds)
        return repr((*arrays, inputs.optimum_factors)), inputs.notes, inputs.readings

    file = write("c.csv", "county,population,later,beds\nA,100,150,3\nB,200,250,4\n")
    plain = read({})
    assert read(keys)[0] != plain[0]
    assert read({}) == plain
