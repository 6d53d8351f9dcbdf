import random

import pytest

from taktline.control.records import Presence
from taktline.control.twins import Rivalry


def running(name, since):
    rivalry = Rivalry(Presence(name, name, 1))
    rivalry.admit()
    rivalry.begin(since)
    return rivalry


@pytest.mark.parametrize("apart", [0, 0.01, 0.5, 60])
def test_of_two_running_copies_exactly_one_stays_however_late_their_messages(apart):
    for seed in range(200):
        rng = random.Random(seed)
        older, younger = rng.sample("ab", 2)
        copies = {older: running(older, 0), younger: running(younger, apart)}
        now, on_their_way = 100.0, []
        for _ in range(100):
            now += 0.1
            on_their_way += [(now + rng.random(), copy.presence(now)) for copy in copies.values()]
            for presence in [presence for due, presence in on_their_way if now - 0.1 < due <= now]:
                copies = {n: copy for n, copy in copies.items() if not copy.must_end(presence, now)}
        assert len(copies) == 1
        assert apart < 2 or older in copies


def test_a_copy_that_only_listens_never_ends_one_that_runs():
    first, newcomer = running("b", 0), Rivalry(Presence("a", "a", 2))
    assert not first.must_end(newcomer.presence(0), 0)
    assert newcomer.must_end(first.presence(0), 0)
    assert not first.alerts("web", 0)
