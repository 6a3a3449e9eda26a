import numpy as np
import pytest
from scipy import stats

from support import assert_share, people, toy


@pytest.fixture(scope="module")
def agents():
    return people(toy({"population.scale": 20, "population.high_curvature": [0.1, 0.2, 0.6]}))


def test_each_county_has_exactly_its_scaled_population(agents):
    assert agents.county.value_counts().to_dict() == {"A": 48000, "B": 28000, "C": 16000, "D": 8000}


def test_every_family_has_an_adult_and_lives_in_one_county(agents):
    assert (agents.age_group != "0-17").groupby(agents.family).any().all()
    assert (agents.groupby("family").county.nunique() == 1).all()


def test_family_sizes_are_one_plus_poisson(agents):
    sizes = agents.family.value_counts()
    assert sizes.mean() == pytest.approx(2.7, abs=0.001)
    for size in range(1, 7):
        assert_share((sizes == size).sum(), len(sizes), stats.poisson.pmf(size - 1, 1.7))


def test_ages_follow_the_national_shares_by_default(agents):
    shares = agents.age_group.value_counts(normalize=True)
    assert shares.to_dict() == pytest.approx({"0-17": 0.228, "18-64": 0.62, "65+": 0.152}, abs=1e-4)


def test_optima_are_rounded_draws_from_the_three_parts_of_the_range(agents):
    below = np.interp(np.arange(0.5, 16), [1, 4.5, 11.5, 15], [0, 0.3, 0.8, 1])
    for optimal, chance in enumerate(np.diff(below), 1):
        assert_share((agents.optimal == optimal).sum(), len(agents), chance)


def test_high_curvature_has_its_own_chance_in_each_contact_group(agents):
    assert set(agents.curvature) == {0.25, 0.75}
    for low, high, chance in [(1, 4, 0.1), (5, 11, 0.2), (12, 15, 0.6)]:
        group = agents[agents.optimal.between(low, high)]
        assert_share((group.curvature == 0.75).sum(), len(group), chance)


def test_a_workplace_holds_about_forty_children_or_adults_of_one_county(agents):
    workplaces = agents.assign(child=agents.age_group == "0-17").groupby("workplace")
    assert workplaces.size().between(39, 41).all()
    assert (workplaces[["county", "child"]].nunique() == 1).all().all()


def test_a_county_table_sets_everything_county_by_county(write):
    counties = write(
        "counties.csv",
        "county,population,households,share_0_17,share_18_64,share_65_plus,min_contacts,"
        "max_contacts,share_low_contact,share_middle_contact,share_high_contact,high_curvature\n"
        "01,1000,250,0.5,0.5,0,20,40,0,0,1,1\n"
        "02,1000,1000,0,0,1,,,1,0,0,0\n",
    )
    agents = people(toy({"population.counties": counties}))
    first, second = agents[agents.county == "01"], agents[agents.county == "02"]
    assert (first.family.nunique(), second.family.nunique()) == (250, 1000)
    assert ((first.age_group == "0-17").sum(), (second.age_group == "65+").sum()) == (500, 1000)
    assert (first.optimal.min(), first.optimal.max()) == (35, 40)
    assert (second.optimal.min(), second.optimal.max()) == (1, 4)
    assert (set(first.curvature), set(second.curvature)) == ({0.75}, {0.25})


def test_a_table_of_people_keeps_its_order_and_its_values(write):
    table = write(
        "people.csv",
        "county,family,age_group,optimal,curvature\n"
        "B,x,65+,7.25,high\nA,y,18-64,3,0.4\nB,x,0-17,15,LOW\nA,z,18-64,1,1\n",
    )
    agents = people(toy({"population.people": table}))
    assert agents.county.tolist() == ["B", "A", "B", "A"]
    assert agents.family.tolist() == [0, 1, 0, 2]
    assert agents.age_group.tolist() == ["65+", "18-64", "0-17", "18-64"]
    assert agents.optimal.tolist() == [7.25, 3, 15, 1]
    assert agents.curvature.tolist() == [0.75, 0.4, 0.25, 1]


def test_families_drawn_for_given_ages_each_get_an_adult(write):
    ages = ["0-17", "0-17", "0-17", "18-64"] * 200
    table = write("people.csv", "county,age_group\n" + "".join(f"A,{age}\n" for age in ages))
    agents = people(toy({"population.people": table}))
    assert agents.age_group.tolist() == ages
    assert (agents.age_group != "0-17").groupby(agents.family).sum().tolist() == [1] * 200


def test_ages_drawn_for_given_families_give_each_an_adult(write):
    table = write("people.csv", "county,family\n" + "".join(f"A,{n % 400}\n" for n in range(1000)))
    agents = people(toy({"population.people": table}))
    assert (agents.age_group != "0-17").groupby(agents.family).any().all()
    assert (agents.age_group == "0-17").sum() == 228
