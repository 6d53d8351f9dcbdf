import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.control.calibration.estimates import estimate


@pytest.mark.parametrize("spread", [0.05, 0.2, 0.4])
def test_the_mean_and_the_spread_survive_a_fifth_of_nonsense(spread):
    chance, sigma = random.Random(1), math.sqrt(math.log1p(spread**2))
    sound = [(60 * chance.lognormvariate(-(sigma**2) / 2, sigma), 1.0) for _ in range(800)]
    nonsense = [(chance.choice([0.5, chance.uniform(600, 60_000)]), 1.0) for _ in range(200)]
    found = estimate(sound + nonsense)
    assert found.mean == pytest.approx(60, rel=0.03)
    assert found.spread == pytest.approx(spread, rel=0.1)
    assert found.set_aside == pytest.approx(200, abs=2)


@given(st.lists(st.tuples(st.floats(0, 1e7), st.floats(0.01, 1e4)), min_size=1, max_size=8))
def test_any_samples_give_an_estimate_within_them(samples):
    found = estimate(samples)
    assert 0 <= found.mean <= max(max(seconds, 0.01) / scale for seconds, scale in samples) * 1.001
    assert 0 <= found.spread <= 2 and found.samples + found.set_aside == len(samples)
