import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taktline.learning.methods.replay import PrioritisedReplay
from taktline.learning.settings import Replay


def buffer_with(errors, capacity=8):
    replay = PrioritisedReplay(Replay(capacity=capacity, alpha=0.5, beta=0.5))
    replay.add({"number": np.arange(len(errors))})
    replay.prioritise(np.arange(len(errors)), np.array(errors, float))
    return replay


def test_records_are_drawn_by_priority_and_weighted_against_it():
    replay = buffer_with([1, -4, 25])  # priorities 1, 2 and 5
    slots, weights = replay.sample(800, 0, np.random.default_rng(0))
    assert np.bincount(slots).tolist() == pytest.approx([100, 200, 500], abs=1)
    assert weights[[0, 150, 799]] == pytest.approx([1, 2**-0.5, 5**-0.5])
    assert replay.sample(800, 1, np.random.default_rng(0))[1][799] == pytest.approx(1 / 5)


def test_a_new_record_replaces_the_oldest_and_gets_the_top_priority():
    replay = buffer_with([1, 4, 25], capacity=3)
    replay.add({"number": np.array([7])})
    slots, _ = replay.sample(1200, 0, np.random.default_rng(0))
    assert replay.fields["number"].tolist() == [7, 1, 2]
    assert np.bincount(slots).tolist() == pytest.approx([500, 200, 500], abs=1)


@settings(max_examples=50)
@given(st.integers(1, 20), st.lists(st.integers(1, 30), min_size=1, max_size=5))
def test_a_restored_buffer_draws_the_same_and_only_the_newest_records(capacity, batches):
    replay, restored = (PrioritisedReplay(Replay(capacity=capacity)) for _ in range(2))
    for count in batches:
        replay.add({"number": replay.added + np.arange(count)})
    restored.load(replay.arrays())
    drawn = [
        each.fields["number"][each.sample(64, 0, np.random.default_rng(1))[0]].tolist()
        for each in (replay, restored)
    ]
    assert drawn[0] == drawn[1]
    assert set(drawn[0]) == set(range(sum(batches))[-capacity:])
