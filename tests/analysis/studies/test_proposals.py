"""The trials that a search proposes."""

from epichoice.analysis.studies.shell.proposals import propose
from epichoice.analysis.studies.shell.ranges import Range

SETTINGS = {"disease.r0": Range(1.5, 4, whole=False), "behavior.delay": Range(2, 9, whole=True)}


def test_proposals_repeat_with_the_seed_and_differ_between_seeds_from_the_first_on():
    batches = [propose(SETTINGS, [], 4, seed) for seed in (0, 1, 2, 1)]
    assert batches[1] == batches[3]
    assert len({trial["disease.r0"] for batch in batches for trial in batch}) == 3 * 4


def test_later_batches_try_new_values_within_the_ranges_under_any_seed():
    for seed in (0, 7):
        tried = []
        for _ in range(3):
            tried += [(trial, -trial["disease.r0"]) for trial in propose(SETTINGS, tried, 4, seed)]
        assert len({trial["disease.r0"] for trial, _ in tried}) == len(tried)
        assert all(1.5 <= trial["disease.r0"] <= 4 for trial, _ in tried)
        assert all(trial["behavior.delay"] in range(2, 10) for trial, _ in tried)
