"""What we take from the internals of Mesa and NetworkX. A failure says what a release changed.

The iteration of `batch_run` is in `test_batch_seeds.py`.
"""

import gc
import weakref

import mesa
import networkx as nx
import pytest

from epichoice.abm.mesa_base import LazyModel

MESA = f"Mesa {mesa.__version__} has changed, and abm/mesa_base.py must follow: "
NETWORKX = f"NetworkX {nx.__version__} has changed, and layers/graph_view.py must follow: "


class Counting(LazyModel):
    day = 0

    def __init__(self):
        super().__init__(1, None, 0)

    def _index_of(self, agent):
        return None

    def step(self):
        self.day += 1


def test_mesa_steps_a_model_through_the_attribute_that_we_guard():
    model, calls = mesa.Model(), []
    assert hasattr(model, "_user_step"), f"{MESA}a model's own step is not kept in _user_step."
    model._user_step = lambda: calls.append(model.steps)
    model.step()
    assert calls == [1], f"{MESA}step() does not count a step and then call _user_step."


@pytest.mark.skipif(not hasattr(mesa.Model, "schedule_recurring"), reason="from Mesa 3.5")
@pytest.mark.parametrize("name", ["_default_schedule", "_do_step"])
def test_mesa_has_the_recurring_step_that_we_start_again(name):
    assert hasattr(mesa.Model(), name), f"{MESA}a model has no {name}."


@pytest.mark.parametrize("steps", [0, 7])
def test_mesas_clock_ticks_on_from_where_we_set_it(steps):
    model = Counting()
    for _ in range(3):
        model.step()
    model._set_clock(steps)
    model.step()
    found = model.day, model.steps, getattr(model, "time", steps + 1)
    assert found == (4, steps + 1, steps + 1), f"{MESA}its clock is not where _set_clock looks."


def test_mesa_does_not_keep_a_model_that_had_agents():
    model = Counting()
    mesa.Agent(model)
    kept = weakref.ref(model)
    del model
    gc.collect()
    assert kept() is None, f"{MESA}something other than Agent._ids holds on to models."


def test_networkx_reads_a_graph_from_the_two_mappings_that_we_replace():
    graph, edges = nx.freeze(nx.MultiGraph()), {"work": {"layer": "work"}}
    graph._node = {3: {"state": "exposed"}, 5: {}}
    graph._adj = {3: {5: edges}, 5: {3: edges}}
    nodes = list(graph.nodes(data="state"))
    assert nodes == [(3, "exposed"), (5, None)], f"{NETWORKX}nodes are not read from _node."
    found = list(graph.edges(keys=True, data="layer"))
    assert found == [(3, 5, "work", "work")], f"{NETWORKX}edges are not read from _adj."
