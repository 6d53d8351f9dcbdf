import math

import numpy as np
import pytest

from taktline.compiled import kernel
from taktline.motion.grid import Body
from taktline.motion.paths.arc_path import ArcPath
from taktline.motion.paths.reeds_shepp import MAX_CURVES, MAX_MOVES, list_curves

RADIUS = 0.7


@kernel
def fill_curves(body, start, goal, curves):
    return list_curves(body, start, goal, curves)


def curves_between(start, goal, reverse_cost=1.0):
    open_floor = np.zeros((2, 2), np.float32)
    body = Body(open_floor, np.empty((0, 2)), 0.0, 0.0, 0.0, RADIUS, reverse_cost, 0.0)
    curves = np.empty((MAX_CURVES, MAX_MOVES, 2))
    return curves[: fill_curves(body, tuple(start), tuple(goal), curves)]


def pose_pairs(count):
    """Near and far, and on a grid, where circles touch and moves vanish."""
    random = np.random.default_rng(0)
    for scale in (0.5, 2, 10):
        yield from random.uniform(-1, 1, (count, 2, 3)) * (scale, scale, math.pi)
    yield from random.integers(-2, 3, (count, 2, 3)) * (RADIUS, RADIUS, math.pi / 2)


@pytest.mark.parametrize(
    ("oracle", "reverse_cost"), [("ReedsSheppStateSpace", 1.0), ("DubinsStateSpace", math.inf)]
)
def test_the_shortest_curve_is_as_long_as_ompls(oracle, reverse_cost):
    space = getattr(pytest.importorskip("ompl.base"), oracle)(RADIUS)
    states = space.allocState(), space.allocState()
    for pair in pose_pairs(750):
        for state, (x, y, yaw) in zip(states, pair, strict=True):
            state.setXY(x, y)
            state.setYaw(yaw)
        lengths = curves_between(*pair, reverse_cost)[:, :, 1]
        if reverse_cost == math.inf:
            lengths = lengths[(lengths >= 0).all(axis=1)]
        assert np.abs(lengths).sum(axis=1).min() == pytest.approx(space.distance(*states), abs=1e-5)


@pytest.mark.parametrize("any_heading", [False, True])
def test_every_candidate_ends_at_the_goal(any_heading):
    for start, goal in pose_pairs(15):
        curves = curves_between(start, (*goal[:2], math.nan if any_heading else goal[2]), 2.0)
        assert len(curves) >= 2
        for moves in curves:
            end = ArcPath(tuple(start), moves, RADIUS).poses(math.inf)[-1]
            assert end[:2] == pytest.approx(goal[:2], abs=1e-6)
            assert any_heading or math.cos(end[2] - goal[2]) == pytest.approx(1)
