"""Growth is measured once for a machine, and never taken from a file that could be wrong."""

import pytest

from epichoice.abm.r0 import measurements, reproduction
from epichoice.base.threads import Threads
from support import STRANGERS_ONLY, toy


@pytest.fixture
def search(monkeypatch, tmp_path):
    """As in a new process. Gives the transmission, and whether anything had to be measured."""
    made, make = [], reproduction.reference_society
    monkeypatch.setattr(reproduction, "reference_society", lambda *a: made.append(a) or make(*a))
    monkeypatch.setattr(measurements, "folder_of_kernels", lambda: tmp_path)

    def search(other=None):
        made.clear()
        monkeypatch.setattr(reproduction, "_growth", {})
        scenario = toy({**STRANGERS_ONLY, "disease.r0": 2, **(other or {})})
        return reproduction.transmission_of(scenario, Threads(1)), bool(made)

    return search


def test_a_later_process_finds_the_same_transmission_without_measuring(search):
    found, measured = search()
    assert measured
    assert search() == (found, False)


def test_scenarios_that_fall_on_the_same_file_keep_their_own_answers(search, monkeypatch):
    monkeypatch.setattr(measurements, "_FILES", 1)
    found, _ = search()
    other, measured = search({"disease.susceptibility": 0.5})
    assert measured
    assert other == pytest.approx(2 * found, rel=1e-3)
    assert search() == (found, True)


def test_another_engine_measures_again(search, monkeypatch):
    monkeypatch.setattr(measurements, "_FILES", 1)
    found, _ = search()
    monkeypatch.setattr(measurements, "engine_digest", lambda: b"other")
    assert search() == (found, True)


@pytest.mark.parametrize(
    "damage", [lambda text: text[:80], lambda text: text.replace(": ", ": 1"), lambda _: "7"]
)
def test_a_damaged_file_costs_one_search(search, tmp_path, damage):
    found, _ = search()
    (file,) = tmp_path.glob("growth/*")
    file.write_text(damage(file.read_text()))
    assert [search(), search()] == [(found, True), (found, False)]


def test_a_folder_that_cannot_be_written_costs_a_search(search, tmp_path):
    (tmp_path / "growth").touch()  # which stops even the superuser
    assert search() == search()
