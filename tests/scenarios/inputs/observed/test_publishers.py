"""Made-up counts in the layouts of those who publish them, and the advice that refusals give."""

import re
import tomllib

import pandas as pd
import pytest

import epichoice as ec
from epichoice.abm.settings.scenario import InputFile
from epichoice.scenarios.inputs.observed.counts import NO_COUNTY, read_observations
from support import toy

DAYS = ("2021-02-01", "2021-02-02", "2021-02-03")


def read(text, counties="toy", name="o.csv", measure=None, **settings):
    scenario = toy({"population.counties": counties, "reading.observed": settings})
    return read_observations(InputFile(name, "", text.encode()), scenario, measure)


def daily(header, *rows, running=False):
    """The same rows on three days. Numbers in braces are one day's, or add up from zero."""

    def line(row, day):
        factor = day if running else 1
        return DAYS[day] + "," + re.sub(r"{(\d+)}", lambda n: str(int(n[1]) * factor), row)

    return "\n".join([header, *(line(row, day) for day in range(3) for row in rows)])


def totals(found):
    return found.counts.groupby("measure")["count"].sum().to_dict()


def by_county(found):
    return found.by_county.groupby("county")["count"].sum().to_dict()


TIMES = "date,county,state,fips,cumulative_deaths"
KENT, CASTLE, SUSSEX = "Kent,Delaware,10001", "New Castle,Delaware,10003", "Sussex,Delaware,10005"
DISTRICT = (KENT + ",{3}", "Bay District,Delaware,,{45}", "Adams,Ohio,39001,{2}", "Lake,Ohio,,{7}")


@pytest.mark.parametrize("silent", [(), (CASTLE + ",0", SUSSEX + ",0")])
def test_an_area_counts_in_the_total_and_its_counties_are_unknown(silent):
    found = read(daily(TIMES, *DISTRICT, *silent, running=True), "us:DE")
    assert (totals(found), by_county(found)) == ({"deaths": 96}, {"10001": 6})
    assert set(found.counts.county) == {"10001", "10003", "10005", NO_COUNTY}
    assert "90 of 96 deaths (94%)" in found.notes[0]
    assert re.search(r"18 of 114 deaths \(16%\).*14 in Lake \(Ohio\), 4 in Adams", found.notes[1])
    assert "2 of 3 counties report no deaths" in " ".join(found.notes)


def test_an_area_is_not_given_to_a_part_of_its_state():
    found = read(daily(TIMES, *DISTRICT, CASTLE + ",0", running=True), "us:10001,10003")
    assert found.counts.groupby("county")["count"].sum().to_dict() == {"10001": 6}
    assert "left out 90 of 96 deaths" in found.notes[0]


def test_a_few_unassigned_events_stand_for_no_county():
    rows = KENT + ",{30}", CASTLE + ",0", "Unknown,Delaware,,{1}"
    found = read(daily(TIMES, *rows, running=True), "us:DE")
    assert (totals(found), by_county(found)) == ({"deaths": 62}, {"10001": 60, "10003": 0})
    assert "10005" not in set(found.counts.county)


def test_unassigned_events_that_find_their_county_count_once():
    rows = [f"{day},{KENT},{n}" for day, n in zip(DAYS, (0, 20, 35), strict=True)]
    text = "\n".join([TIMES, *rows, f"{DAYS[1]},Unknown,Delaware,,9"])
    assert totals(read(text, "us:DE")) == {"deaths": 35}


@pytest.mark.parametrize(
    "extra",
    [
        ["Delaware,Delaware,10000,{9}"],
        ["Total,Delaware,,{9}", "United States,,,{500}"],
        [",Delaware,,{10}"],
        ["Delaware,Delaware,10,{9}"],
        ["Upstate,Delaware,,{3}", "Downstate,Delaware,,{6}"],
    ],
)
def test_totals_among_the_counties_are_not_counted_again(extra):
    text = daily(TIMES, *extra, KENT + ",{2}", CASTLE + ",{3}", SUSSEX + ",{4}", running=True)
    found = read(text, "us:DE")
    assert totals(found) == {"deaths": 18}
    assert "left out as totals" in " ".join(found.notes)


WIDE = ",".join(DAYS)
LAYOUTS = {
    "JHU": (
        f"UID,FIPS,Admin2,Province_State,Country_Region,Population,{WIDE}\n"
        "1,10001.0,Kent,Delaware,US,180,0,5,11\n2,24029.0,Kent,Maryland,US,19,0,70,90\n"
        "3,90010.0,Unassigned,Delaware,US,0,0,-1,1\n4,90024.0,Unassigned,Maryland,US,0,0,4,4",
        "us:DE",
    ),
    "USAFacts": (
        f"countyFIPS,County Name,State,StateFIPS,{WIDE}\n0,Statewide Unallocated,DE,10,0,1,2\n"
        "10001,Kent County ,DE,10,0,4,10\n1,New York City Unallocated/Probable,NY,36,0,8,9",
        "us:DE",
    ),
    "Times, by state": (
        daily("date,state,fips,cum_deaths", "Georgia,13,{6}", "Iowa,19,{9}", running=True),
        "us:GA",
    ),
    "CDC": (
        daily("submission_date,state,tot_death,new_death", "NY,7,{1}", "NYC,9,{3}", "NJ,8,{5}"),
        "us:NY",
    ),
    "two states": (daily("date,state,new_deaths", "DE,{1}", "MD,{3}", "US,{70}"), "us:DE,MD"),
    "states by name": (
        daily("date,location,new_deaths", "Maryland,{4}", "Washington,{9}", "United States,{70}"),
        "us:MD",
    ),
    "a column for each state": (
        daily("date,Washington,Maryland,Ohio", "{9},{4},{1}"),
        "us:MD",
    ),
    "Forecast Hub": (
        daily(
            "date,location,location_name,value",
            *("US,United States,{70}", "10,Delaware,{5}", "10001,Kent County,{4}"),
            *("24029,Kent County,{8}", "24031,Montgomery County,{9}"),
        ),
        "us:DE",
    ),
    "namesakes": (daily("date,county,state,new_deaths", "Kent,DE,{4}", "Kent,MD,{9}"), "us:DE"),
    "split codes": (
        daily("date,state_fips,county_fips,new_deaths", "10,1,{4}", "24,1,{9}"),
        "us:DE",
    ),
    "RKI": (
        daily(
            "Meldedatum,Landkreis,Altersgruppe,Geschlecht,Refdatum,AnzahlFall,AnzahlTodesfall",
            *("A,A35-A59,M,2021-01-20,5,{1}", "A,A35-A59,M,2021-01-21,6,{1}"),
            "A,A80+,W,2021-01-20,7,{2}",
        ),
        "toy",
    ),
    "UK": (
        daily(
            "date,areaCode,areaName,cumDeaths28DaysByDeathDate,newDeaths28DaysByDeathDate",
            *("A,City,90,{4}", "E06,Hartlepool,80,{9}"),
        ),
        "toy",
    ),
    "UKHSA": (
        daily(
            "date,geography,metric,sex,age,metric_value",
            "England,COVID-19_deaths_ONSByDay,all,all,{4}",
            "England,COVID-19_deaths_ONSRollingMean,all,all,3.7",
        ),
        "toy",
    ),
    "Brazil": (daily("data,estado,obitosAcumulado,obitosNovos", "A,50,{4}", "SP,70,{9}"), "toy"),
    "camel case": (daily("date,indicator,value", "NewDeaths,{4}", "CumDeaths,99"), "toy"),
    "ECDC, weekly": (
        "country,indicator,weekly_count,year_week\nX,deaths,5,2020-53\nX,deaths,7,2021-01",
        "toy",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_publishers_layout_gives_the_scenarios_twelve_deaths(layout):
    text, counties = LAYOUTS[layout]
    found = read(text, counties, "deaths.csv", "deaths", cumulative=layout in ("JHU", "USAFacts"))
    assert totals(found) == {"deaths": 12}


def test_iso_weeks_end_on_sundays():
    counts = read(LAYOUTS["ECDC, weekly"][0]).counts
    assert counts.date.astype(str).tolist() == ["2021-01-03", "2021-01-10"]
    assert counts.days.tolist() == [7, 7]


@pytest.mark.parametrize(
    "rows",
    [
        ["young,F,{1}", "young,M,{2}", "old,F,{4}"],
        ["0-17,F,{3}", "18+,F,{4}", "All ages,F,{7}"],
        ["young,Both,{3}", "old,Both,{4}", "All,F,{5}", "All,M,{2}"],
        ["young,,{3}", "old,,{4}", ",F,{5}", ",M,{2}"],
        ["young,F,{6}", ",F,{1}"],
    ],
)
@pytest.mark.parametrize("column", ["new_cases", "cum_cases"])
def test_strata_count_everyone_once(rows, column):
    running = column == "cum_cases"
    text = daily(f"date,county,age,sex,{column}", *(f"A,{row}" for row in rows), running=running)
    found = read(text)
    assert found.counts["count"].tolist() == [0 if running else 7, 7, 7]
    assert re.search("added up over|are totals", " ".join(found.notes))


def test_a_stratums_running_total_stands_while_it_is_not_listed():
    rows = ["1,old,0", "1,young,0", "2,old,5", "2,young,1", "3,young,2", "4,old,9", "4,young,2"]
    text = "date,age,cum_cases\n" + "\n".join(f"2021-02-0{row}" for row in rows)
    assert read(text).counts["count"].tolist() == [0, 6, 1, 4]


def test_true_repeats_among_strata_are_refused():
    with pytest.raises(ec.InputError, match=r"rows 2 and 4.*remove one"):
        read(daily("date,age,new_cases", "old,1", "young,2", "old,3"))


def test_countries_are_never_added_up_as_strata():
    with pytest.raises(ec.InputError, match="differ in country"):
        read(daily("date,country,age,new_cases", "X,old,1", "Y,young,2"))


@pytest.mark.parametrize(
    ("state", "namesake"), [("PA", "Lebanon"), ("GA", "Georgia"), ("DE", "DE")]
)
def test_a_country_is_not_taken_for_a_county_or_state(state, namesake):
    rows = [f"{name},5" for name in (namesake, *(f"Land {number}" for number in range(30)))]
    with pytest.raises(ec.InputError, match="no row is of the scenario's counties"):
        read(daily("date,location,new_cases", *rows), f"us:{state}")


def test_a_county_named_like_its_state_is_no_total():
    text = daily(TIMES, KENT + ",{3}", "Utah,Utah,49049,{1}", running=True)
    assert "left out 2 of 8 deaths" in read(text, "us:DE").notes[0]


@pytest.mark.parametrize(
    ("column", "labels"), [("Patient age (years)", ("1", "2")), ("group", ("Female", "Male"))]
)
def test_strata_are_known_by_a_word_or_by_their_labels(column, labels):
    text = daily(f"date,{column},new_cases,new_deaths", *(f"{label},2,1" for label in labels))
    assert totals(read(text)) == {"cases": 12, "deaths": 6}


def test_a_measure_can_be_the_sum_of_columns():
    parts = ["daily_admission_adult_covid", "daily_admission_pediatric_covid"]
    text = daily(f"date,state,beds,{','.join(parts)}", "DE,90,5,1", "MD,70,9,2")
    message = said(text, "us:DE")
    assert "list them all in reading.observed.add_up" in message
    found = read(text, "us:DE", add_up=parts, **advised(message, "columns"))
    assert totals(found) == {"admissions": 18}


def test_a_dataframe_gives_what_its_file_does():
    frame = pd.DataFrame({"date": pd.to_datetime(DAYS), "new_deaths": [1200, None, 3]})
    found = read_observations(frame.set_index("date"), toy())
    pd.testing.assert_frame_equal(found.counts, read(frame.to_csv(index=False)).counts)
    assert found.counts["count"].tolist() == [1200, 3]


COUNTRIES = daily("date,location,new_deaths", "Freedonia,{1}", "Sylvania,{5}")
SPLIT = daily("date,Lab name,new_cases", "east,{1}", "west,{5}")
MIXED = "date,{},deaths\n2021-02-01,0,0\n2021-02-02,9,1\n2021-02-03,6,1\n2021-02-04,8,3"
ADVICE = [
    (daily("date,as_of,new_cases", "2021-03-01,{1}", "2021-04-01,{2}"), "toy", "where", 6),
    (COUNTRIES, "toy", "where", {"deaths": 3}),
    (COUNTRIES.replace("location", "Country/Region"), "toy", "where", {"deaths": 3}),
    (daily("date,geoId,country,new_cases", "FR,Freedonia,{1}", "SY,Syl,{5}"), "toy", "where", 3),
    (daily("date,state,new_cases", "VA,{5}", "MD,{1}"), "us:24031", "where", 3),
    (
        daily("date,county,state,fips,new_cases", "New York City,NY,,{1}", "Erie,NY,36029,{5}"),
        "us:36005,36047",
        "where",
        3,
    ),
    (SPLIT, "toy", "where", 3),
    (SPLIT, "toy", "add_up", 18),
    (daily("date,zone,new_cases", "A,{1}", "Z,{5}"), "toy", "columns", 3),
    (daily("date,county,part,new_cases", "Kent,DE,{1}", "Kent,MD,{5}"), "us:DE", "columns", 3),
    (
        daily("date,age,new_cases", "0-59,{3}", "0-4,{1}", "60+,{2}", "unknown,{1}"),
        "toy",
        "where",
        18,
    ),
    (daily("date,age,new_cases", "All,{3}", "Total,{3}", "60+,{2}"), "toy", "where", 9),
    (
        daily("date,stratum,subgroup,new_cases", "Age,old,{3}", "Sex,F,{1}", "Sex,M,{2}"),
        "toy",
        "where",
        9,
    ),
    (daily("date,beds,new_admitted_adults", "70,{2}"), "toy", "columns", {"admissions": 6}),
    (
        daily("date,metric,value", "new cases confirmed,{2}", "new cases probable,{1}"),
        "toy",
        "where",
        6,
    ),
    ("date,new_cases\n2021-02-01,5\n2021-02-04,1", "toy", "missing", 6),
    (daily("date,sex,new_cases", "F,{2}", "M,") + "\n2021-02-04,F,1", "toy", "missing", 7),
]


def said(text, counties, **settings):
    try:
        return " ".join(read(text, counties, **settings).notes)
    except ec.InputError as error:
        return str(error)


def advised(message, key):
    """The setting, just as the message spells it."""
    setting = re.search(rf'reading\.observed\.({key}[.\w]* = ("[^"]*"|\[.*?\]))', message)
    assert setting, message
    return tomllib.loads(setting[1])


@pytest.mark.slow
@pytest.mark.parametrize(("text", "counties", "key", "right"), ADVICE)
def test_advice_gives_the_right_counts(text, counties, key, right):
    found = read(text, counties, **advised(said(text, counties), key))
    assert totals(found) == (right if isinstance(right, dict) else {"cases": right})


def test_days_that_are_absent_can_be_zeros():
    text = "date,county,new_cases\n2021-02-01,A,5\n2021-02-03,A,1\n2021-02-02,B,2"
    counts = read(text, **advised(said(text, "toy"), "missing")).counts
    assert counts.groupby("county")["count"].agg(list).to_dict() == {"A": [5, 0, 1], "B": [0, 2, 0]}


def test_a_columns_own_name_outranks_the_key():
    text = MIXED.format("new_cases")
    assert "cumulative to true or false" in said(text, "toy")
    assert totals(read(text, cumulative=True)) == {"cases": 23, "deaths": 3}
    text = "date,total_cases,deaths\n2021-02-01,0,0\n2021-02-02,6,2\n2021-02-03,9,1"
    assert totals(read(text, cumulative=False)) == {"cases": 9, "deaths": 3}


def test_the_key_can_list_the_running_totals():
    text = MIXED.format("cases")
    assert "a list of the measures" in said(text, "toy")
    assert totals(read(text, cumulative=["deaths"])) == {"cases": 23, "deaths": 3}


@pytest.mark.parametrize("column", ["total_cases", "cumulative_cases"])
def test_the_key_settles_a_name_that_its_numbers_contradict(column):
    rows = (f"2021-02-0{day},{n}" for day, n in enumerate([9, 2, 8, 1, 7], 1))
    text = "\n".join([f"date,{column}", *rows])
    assert "cumulative to true or false" in said(text, "toy")
    assert totals(read(text, cumulative=False)) == {"cases": 27}


def test_a_missing_measure_lists_the_columns_and_labels_that_could_be_it():
    text = daily("date,new_cases,tests,new_died", "5,70,{2}")
    message = said(text, "toy", measure="deaths")
    assert "could be meant are new_died, tests" in message
    assert totals(read(text, measure="deaths", **advised(message, "columns"))) == {"deaths": 6}
    text = daily("date,metric,value", "new lives lost,{2}", "new cases,{9}")
    advice = advised(said(text, "toy", measure="deaths"), "where")
    assert totals(read(text, measure="deaths", **advice)) == {"deaths": 6}


def test_doubtful_columns_are_settled_by_their_keys():
    text = daily("when,daily_cases,new_cases,new_deaths", "1,2,3")
    assert "reading.observed.columns.cases" in said(text, "toy")
    assert "reading.observed.columns.date" in said(text, "toy", measure="deaths")
    columns = {"date": "when", "cases": "new_cases"}
    assert totals(read(text, columns=columns)) == {"cases": 6, "deaths": 9}


@pytest.mark.parametrize("other", ["OBJECTID", "FID", "Tests"])
def test_a_dashboards_unknown_counts_in_a_whole_state(other):
    text = daily(f"date,{other},Kent,New_Castle,Sussex,Unknown", "70,1,2,3,4")
    assert totals(read(text, "us:DE", "cases.csv", cumulative=False)) == {"cases": 30}
    assert totals(read(text, "us:10001,10003", "cases.csv", cumulative=False)) == {"cases": 9}


def test_unknown_beside_another_states_county_could_be_of_either():
    text = daily("date,Kent,New_Castle,Sussex,Cecil,Unknown", "1,2,3,70,4")
    assert totals(read(text, "us:DE", "cases.csv", cumulative=False)) == {"cases": 18}


def test_countries_split_by_age_are_told_apart_by_their_column():
    rows = "X,0-64,1", "X,65+,2", "X,total,3", "Y,0-64,4", "Y,65+,5", "Y,total,9"
    text = daily("date,countryname,age,new_cases", *rows)
    assert advised(said(text, "toy"), "where") == {"where": {"countryname": "X"}}
    assert totals(read(text, where={"countryname": "X"})) == {"cases": 9}
    assert "not used" not in said(text, "toy", where={"countryname": "X"})


def test_nhsns_names_give_new_admissions_of_one_disease():
    names = "totalconfflunewadm,totalconfc19newadmadult,totalconfc19newadm,totalconfc19hosppats"
    text = daily(f"date,jurisdiction,{names}", "DE,2,4,5,60", "USA,20,40,50,600")
    assert totals(read(text, "us:DE")) == {"admissions": 15}
    assert "another disease, such as that of totalconfflunewadm" in said(text, "us:DE")
    flu = {"admissions": "totalconfflunewadm"}
    assert totals(read(text, "us:DE", columns=flu)) == {"admissions": 6}
    wrong = said(text, "us:DE", columns={"cases": "totalconfc19newadm"})
    assert "read as cases, but its name suggests admissions" in wrong


@pytest.mark.parametrize(
    ("column", "value", "advice"),
    [
        ("year", 2021, None),
        ("pcr_conc_lin", 3150, None),
        ("pcr_target_avg_conc", 31.5, None),
        ("forecast", 7, None),
        ("case_rate", 7, None),
        ("totalconfc19hosppats", 7, None),
        ("totalconfflunewadmhosprep", 7, None),
        ("totalconfflunewadm", 7, "admissions"),
        ("confirmed_admitted", 7, "admissions"),
        ("nuovi_casi", 7, "cases"),
    ],
)
def test_a_column_is_proposed_only_for_what_its_name_suggests(column, value, advice):
    message = said(daily(f"date,{column}", str(value)), "toy")
    assert re.findall(r"columns\.(\w+) =", message) == ([advice] if advice else [])


def test_no_label_is_proposed_that_counts_something_else():
    text = daily("date,target,value", "wk inc covid prop ed visits,0.01", "wk inc covid hosp,9")
    assert "=" not in said(text, "toy", measure="deaths")


def test_a_hubs_time_series_gives_the_latest_admissions(tmp_path):
    weeks = pd.date_range("2025-06-07", periods=3, freq="7D").date
    editions = [
        ("2025-06-25", "wk inc covid prop ed visits", 0.004),
        ("2025-06-25", "wk inc covid hosp", 20),
        ("2025-07-02", "wk inc covid hosp", 23),
        ("2025-07-09", "wk inc covid prop ed visits", 0.005),
    ]
    rows = [
        (week, place, value * size, pd.Timestamp(as_of).date(), target)
        for as_of, target, value in editions
        for week in weeks
        for place, size in (("10", 1), ("24", 6), ("US", 300))
    ]
    file = tmp_path / "time-series.parquet"
    pd.DataFrame(rows, columns=["date", "location", "observation", "as_of", "target"]).to_parquet(
        file
    )
    delaware = toy({"population.counties": "us:DE"})
    assert totals(read_observations(file, delaware)) == {"admissions": 69}
    then = read_observations(file, delaware, until=pd.Timestamp("2025-06-30").date())
    assert totals(then) == {"admissions": 60}


def test_each_stratum_has_its_own_latest_edition():
    rows = "old,2021-03-01,1", "old,2021-04-01,2", "young,2021-03-01,5"
    assert totals(read(daily("date,age,as_of,new_cases", *rows))) == {"cases": 21}


def test_rows_that_repeat_exactly_count_once():
    found = read(daily("date,age,new_cases", "old,2", "young,2", "old,2"))
    assert totals(found) == {"cases": 12}
    assert "exact repeats count once: left out 3 rows, from row 4" in " ".join(found.notes)


def test_a_row_for_each_person_is_no_repeat():
    assert "add them up in the file" in said(daily("date,new_cases", "1", "1"), "toy")


def test_a_rows_number_is_not_proposed_to_tell_repeats_apart():
    assert "where" not in said("id,date,new_cases\n1,2021-02-01,4\n2,2021-02-01,5", "toy")


def test_messages_name_a_dataframe_by_its_key_and_never_as_a_file():
    odd = pd.DataFrame({"when": ["soon"], "what": ["much"]})
    with pytest.raises(ec.InputError, match=r"^DataFrame 'observed' has no column"):
        read_observations(odd, toy())
    cap = {"kind": "limit_contacts", "max_contacts": odd}
    keys = "population.counties", "population.mobility", "population.people", "disease.transitions"
    for settings in (*({key: odd} for key in keys), {"interventions": [cap]}):
        with pytest.raises(ec.InputError, match=f"DataFrame '{next(iter(settings))}") as error:
            toy(settings)
        assert "parquet" not in str(error.value).lower()


def test_a_state_under_two_names_counts_once_on_every_day():
    rows = "1,DE,2", "2,DE,3", "2,Delaware,3", "3,Delaware,7", "4,de,20"
    text = "date,state,new_cases\n" + "\n".join(f"2021-02-0{row}" for row in rows)
    assert read(text, "us:DE").counts["count"].tolist() == [2, 3, 7, 20]
