"""`reading.*.release` repeats each fault of 0.1.0, and names it."""

import numpy as np
import pytest

from epichoice.abm.settings.scenario import inputs_of

DELAWARE = {"population.counties": "us:DE"}
BY_NAME = 'name,population\n"Kent County, DE",10\n"Sussex County, DE",20\n'
CLASSES = "1,2,A,A\n1,3,A,A\n1,4,A,B\n2,5,A,B\n4,6,B,B\n7,3,B,A\n8,9,B,B\n"


def misread(load, key, text, fault, other=None, **settings):
    scenario = load(key, text, other, release="0.1.0", **settings)
    assert any("read wrongly" in note and fault in note for note in scenario.notes)
    return inputs_of(scenario)


@pytest.mark.parametrize(
    ("text", "settings", "fault", "people"),
    [
        ("A,70\nB,80\n", {"columns": {"county": 1, "population": 2}}, "for the header", {"B": 80}),
        ("fips;population\n1.001;70\n10.003;80\n", {}, "kept marks", {"1.001": 70, "10.003": 80}),
        ("county,population\n..Kent,70\nYork,80\n", {}, "their marks", {"..Kent": 70, "York": 80}),
        ("state,countyfp,population\nDE,1,70\nDE,3,80\n", {}, "their state", {"1": 70, "3": 80}),
        (
            "county,population\nA,70\nB,80\nNorth total,150\n",
            {},
            "counted as counties (North total)",
            {"A": 70, "B": 80, "North total": 150},
        ),
        (
            "county,population\nA,70\nB,80\nUSA,60\n",
            {},
            "it holds totals",
            {"A": 70, "B": 80, "USA": 60},
        ),
        (
            BY_NAME + '"Atlantis, DE",40\n',
            {},
            "unknown county",
            {"Kent County": 10, "Sussex County": 20, "Atlantis": 40},
        ),
        (
            "county,kind,population\nA,town,70\nB,Town,80\nC,farm,90\n",
            {"where": {"kind": "town"}},
            "one kind was taken for several",
            {"A": 70, "B": 80},
        ),
        (
            "county,population,Geographic Area\nA,70,Ash\nB,80,Birch\n",
            {},
            "Geographic Area was not used",
            {"A": 70, "B": 80},
        ),
    ],
)
def test_counties(load, text, settings, fault, people):
    counties = misread(load, "counties", text, fault, **settings).counties
    assert dict(zip(counties.codes, counties.population, strict=True)) == people


def test_one_unknown_county_leaves_all_without_centres(load):
    text = "fips,name,population\n10001,Kent,70\n10003,New Castle,80\n10099,Atlantis,90\n"
    assert np.isnan(misread(load, "counties", text, "unknown county").counties.centres).all()


def test_namesakes_of_two_states_are_one_county(load):
    text = "county,state\nTown,North\nTown,South\nCity,North\n"
    assert misread(load, "people", text, "two states were merged").counties.population[2] == 2


@pytest.mark.parametrize(
    ("text", "fault", "workers"),
    [
        ("home,work,flow\nKent,Sussex,50\nKent,Sussex,400\nCecil,Kent,9\n", "were added", 450),
        ("home,work,state,state,flow\nKent,Sussex,MD,DE,400\n", "states were not used", 400),
        ("10001,,10003,10005\n77,10005,15,801\n612,10001,91,53\n44,10003,21,0", "labels", 801),
    ],
)
def test_mobility(load, text, fault, workers):
    assert misread(load, "mobility", text, fault, DELAWARE).flows[0, 2] == workers


@pytest.mark.parametrize(
    ("text", "settings", "fault", "nodes", "edges"),
    [
        ("5 2\n1 2\n2 3\n", {}, "counts were read as an edge", 4, 3),
        ("5 2\n1 2\n2 3\n", {"header": 1}, "without edges were left out", 3, 2),
        ("% bip unweighted\n1 1\n1 2\n", {}, "two kinds of node", 2, 1),
        (CLASSES, {}, "other columns were taken", 2, 1),
        ("*Vertices 3\n1 2\n2 3\n", {}, "Pajek was read as a table", 3, 2),
        ("nodedef>a,b\n1,2\n2,3\n", {}, "GDF format was read as a table", 3, 2),
    ],
)
def test_graphs(load, text, settings, fault, nodes, edges):
    graph = misread(load, "graph", text, fault, **settings).graphs["graph"]
    assert (graph.size, len(graph.edges)) == (nodes, edges)
