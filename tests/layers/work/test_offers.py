import numpy as np
import pytest

import epichoice as ec
from epichoice.base import keyed
from support import toy


def one_tie_at_a_time(ties, key, choice, share, refused):
    """The rule as the manual states it, with the layer's own draws."""
    met, remainder = set(), choice.astype(int)
    for workplace in range(len(ties.first_tie) - 1):
        members = ties.members[slice(*ties.first_member[workplace : workplace + 2])].tolist()
        own_ties = range(*ties.first_tie[workplace : workplace + 2])
        own_key, count = np.uint64(keyed.bits(key, workplace)), len(members) + len(own_ties)
        hashes = np.array([keyed.bits(own_key, n) for n in range(count // 4 + 1)], np.uint64)
        luck = iter(hashes.view(np.uint16) / 2**16)
        offers = {person: int(int(choice[person]) * share + next(luck)) for person in members}
        for tie in own_ties:
            pair = [members[seat] for seat in ties.ends[2 * tie : 2 * tie + 2]]
            if next(luck) < 2 / 3 and tie not in refused and all(map(offers.get, pair)):
                met |= {tuple(pair), tuple(pair[::-1])}
                for person in pair:
                    offers[person] -= 1
                    remainder[person] -= 1
    return met, remainder


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "circle", "most"),
    [
        *((40, [5, 15], 15), (3, [0, 2], 4), (64, [15, 15], 255), (30, [1, 18], 40)),
        *((50, [20, 90], 60), (65, [0, 9], 15), (300, [5, 15], 15)),
    ],
)
def test_workplaces_of_any_size_meet_as_if_their_ties_were_visited_one_by_one(size, circle, most):
    keys = {"workplace_size": size, "circle": circle, "share": 0.625}
    work = ec.EpidemicModel(toy({"layers.work": keys}))._scheduler.society.network.work
    ties, rng = work.workplaces.ties, np.random.default_rng(size)
    choice = rng.integers(most + 1, size=len(ties.members), dtype=np.uint8)
    refused = np.flatnonzero(rng.random(ties.first_tie[-1]) < 0.1)

    contacts, remainder = work.rewire(1, 7, choice, refused)

    key = keyed.stream(1, "work", 7)
    met, expected = one_tie_at_a_time(ties, key, choice, 0.625, set(refused.tolist()))
    assert met
    assert set(zip(*contacts.of(np.arange(len(choice))), strict=True)) == met
    assert remainder.tolist() == expected.tolist()
