import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epichoice.base import keyed
from epichoice.base.arrays import flagged, having
from epichoice.base.threads import Threads
from epichoice.layers.graphs import Graph, GraphContacts


@given(st.integers(0, 200), st.integers(1, 3), st.sampled_from([0.1, 1e3, 1e5, 1e7]))
def test_the_parts_of_a_split_cover_every_item_once_and_in_order(items, threads, cost):
    parts = Threads(threads).split(range, items, cost=cost)
    assert [item for part in parts for item in part] == list(range(items))


def test_an_error_in_a_helping_thread_reaches_the_caller():
    caller, helped = threading.get_ident(), threading.Event()

    def task(start, stop):
        if threading.get_ident() != caller:
            helped.set()
            raise ZeroDivisionError
        helped.wait(60)

    with pytest.raises(ZeroDivisionError):
        Threads(2).split(task, 2, cost=1e6)


@given(st.lists(st.booleans(), max_size=200))
def test_flagged_finds_what_numpy_finds(flags):
    assert flagged(np.array(flags, bool)).tolist() == np.flatnonzero(flags).tolist()


@pytest.mark.parametrize("below", [0.05, 1.0])
def test_a_sample_is_the_contacts_whose_own_draw_is_low_even_at_a_hub(below):
    rng, everyone, key = np.random.default_rng(1), np.arange(600), keyed.stream(1, "test")
    hubs, others = rng.zipf(1.5, 3000).clip(max=299), rng.integers(300, 600, 3000)
    layer = GraphContacts(Graph.of(600, hubs, others))
    owners, slots = layer.slots(everyone)
    assert slots.max() > 200
    keys = [np.uint64(keyed.bits(key, owner)) for owner in owners]
    luck = np.array([keyed.uniform(own, slot) for own, slot in zip(keys, slots, strict=True)])
    state, is_open = rng.integers(3, size=600, dtype=np.uint8), np.array([True, False, True])
    others = layer.partners(owners, slots)
    expected = np.array([owners, others, luck])[:, (luck < below) & (state[others] != 1)]
    assert np.array_equal(layer.sample(everyone, below, key, state, is_open), expected)


@pytest.mark.parametrize(("start", "stop"), [(0, None), (3, 3), (5, 69), (64, 256), (70, 999)])
@pytest.mark.parametrize("values", [(), (0,), (2, 4), (1, 2, 3, 4, 5, 6)])
def test_having_finds_the_values_in_any_span(values, start, stop):
    column = np.random.default_rng(1).integers(7, size=1000, dtype=np.uint8)
    expected = start + np.flatnonzero(np.isin(column[start:stop], values))
    assert having(column, values, start, stop).tolist() == expected.tolist()


def test_a_sample_is_whole_when_far_more_draws_are_low_than_expected():
    size, key = 400_000, keyed.stream(1, "test")
    layer = GraphContacts(Graph.of(size, np.arange(0, size, 2), np.arange(1, size, 2)))
    everyone = np.arange(size), 0.001, key, np.zeros(size, np.uint8), np.ones(1, bool)
    lucky = layer.sample(*everyone)[0]
    assert len(lucky) > 300
    assert layer.sample(lucky.copy(), *everyone[1:])[0].tolist() == lucky.tolist()
