import pytest

import epichoice as ec


def notes_on(write, rows):
    flows = write("flows.csv", "home,work,workers\nSussex,Kent,5000\n" + rows)
    keys = {"population.mobility": flows, "layers.work.commuting": True}
    return " ".join(ec.load_scenario("us-covid", keys).notes)


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("Kent,New Castle,150000\nKent,Sussex,150000", "300,000 leave Kent"),
        ("Kent,Cecil,190000\nKent,Sussex,20000", "210,000 leave Kent"),
        ("Kent,Kent,170000\nKent,Sussex,30000", "200,000 live in Kent"),
    ],
)
def test_a_county_with_more_workers_than_people_is_named(write, rows, note):
    assert f"more workers than people: {note} County, which has 180,786" in notes_on(write, rows)


def test_flows_that_leave_too_few_at_home_say_what_is_taken_instead(write):
    notes = notes_on(write, "Kent,Sussex,100000")
    assert "the flows out of 10001 leave too few for that, so 4.5%" in notes
    assert "more workers than people" not in notes


def test_a_county_may_draw_more_workers_than_it_has_people(write):
    notes = notes_on(write, "New Castle,Kent,200000")
    assert "more workers than people" not in notes
    assert "too few" not in notes
