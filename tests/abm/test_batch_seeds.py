"""Every way to seed `mesa.batch_run` gives distinct, repeatable runs, or is refused."""

import inspect

import mesa
import numpy as np
import pytest

import epichoice as ec
from epichoice.abm.mesa_base import current_batch
from epichoice.abm.seeds import seed_of_run
from support import toy

TAKES_SEEDS = "rng" in inspect.signature(mesa.batch_run).parameters
before_3_4 = pytest.mark.skipif(TAKES_SEEDS, reason="for Mesa 3.3")
from_3_4 = pytest.mark.skipif(not TAKES_SEEDS, reason="for Mesa 3.4 and later")
pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword")


class PassesAllOn(ec.EpidemicModel):
    def __init__(self, scenario, **keywords):
        super().__init__(scenario, **keywords)


class TakesSeed(ec.EpidemicModel):
    def __init__(self, scenario, seed=None):
        super().__init__(scenario, rng=seed)


def seeds(parameters=None, model=ec.EpidemicModel, **options):
    parameters = {"scenario": [toy(days=2, seed=5)], **(parameters or {})}
    rows = mesa.batch_run(model, parameters, display_progress=False, **options)
    return [row["seed"] for row in sorted(rows, key=lambda row: row["RunId"])]


def test_mesa_still_keeps_the_iteration_where_we_look_for_it():
    found = []

    class Asking(ec.EpidemicModel):
        def __init__(self, scenario, rng=None):
            found.append(current_batch())
            super().__init__(scenario)
            self.datacollector = mesa.DataCollector({"seed": lambda _: 0})
            for _ in range(3):
                self.datacollector.collect(self)

    seeds(model=Asking, iterations=2)
    assert [each and each.iteration for each in found] == [0, 1], (
        f"abm/mesa_base.py cannot read the variables of Mesa {mesa.__version__}'s batch_run, so "
        "every iteration would be the same run."
    )
    assert current_batch() is None


@pytest.mark.slow
def test_iterations_have_the_same_seeds_in_other_processes():
    assert seeds(iterations=3, number_processes=2) == [seed_of_run(5, run) for run in range(3)]


def test_scenarios_keep_their_own_seeds():
    assert seeds({"scenario": [toy(days=2, seed=seed) for seed in (7, 8)]}) == [7, 8]


@before_3_4
def test_each_seed_among_the_parameters_starts_an_ensemble():
    assert seeds({"rng": [7, 8]}, iterations=2) == [7, 8, seed_of_run(7, 1), seed_of_run(8, 1)]


@before_3_4
def test_a_generator_gives_each_iteration_its_next_number():
    expected = np.random.default_rng(3).integers(2**48, size=2).tolist()
    assert seeds({"rng": np.random.default_rng(3)}, iterations=2) == expected


@from_3_4
@pytest.mark.parametrize("model", [ec.EpidemicModel, PassesAllOn, TakesSeed])
def test_seeds_as_an_argument_are_those_of_the_runs(model):
    assert seeds(model=model, rng=np.array([7, 8, 9])) == [7, 8, 9]


@from_3_4
@pytest.mark.parametrize("processes", [1, 2])
@pytest.mark.parametrize(
    ("model", "name"), [(ec.EpidemicModel, "rng"), (PassesAllOn, "rng"), (TakesSeed, "seed")]
)
def test_seeds_that_mesa_would_discard_are_refused(model, name, processes):
    with pytest.raises(ec.InputError, match=rf"discards '{name}'.*rng=\[1, 2, 3\]"):
        seeds({name: [1, 2, 3]}, model, number_processes=processes)


def test_the_guard_leaves_the_signature_as_it_is():
    assert list(inspect.signature(TakesSeed).parameters) == ["scenario", "seed"]
