"""Paths as Nav2's stock controller needs them, and what the simulated one makes of others."""

import itertools
import math

import numpy as np
import pytest

from taktline.devices.nav2.paths import dense_path, without_doubling_back
from taktline.motion.traffic.moves import Stretch
from taktline.sim.live_floor.robots.steering import course_along

CORNER = (0, 4, 4 + 4j)


def rows(corners, spacing):
    legs = itertools.pairwise(corners)
    steps = [np.linspace(a, b, math.ceil(abs(b - a) / spacing) + 1)[1:] for a, b in legs]
    points = np.concatenate([corners[:1], *steps]).astype(complex)
    return np.column_stack([points.real, points.imag])


def stretch(*corners):
    points = rows(corners, 0.35)
    return Stretch(points, 1.0, 100 + len(points) - 1)


def path_of(stretch, speed=1.0):
    return dense_path(stretch, np.full(len(stretch.points), speed))


def widest(course, corners):
    lane = rows(corners, 0.01) @ (1, 1j)
    return np.abs((course[:, :2] @ (1, 1j))[:, None] - lane).min(axis=1).max()


@pytest.mark.parametrize("speed", [0.25, 0.5, 1.5])
def test_mppi_sees_itself_pass_20_poses_until_it_is_half_a_metre_from_the_end(speed):
    points = path_of(stretch(*CORNER), speed)[:, :2] @ (1, 1j)
    metres = np.append(0, np.abs(np.diff(points)).cumsum())
    assert (metres[20:] - metres[:-20]).max() <= min(2.8 * speed, 1.1)
    assert metres[-1] - metres[-21] <= 0.501


def test_each_pose_faces_the_next_and_the_last_has_the_stretchs_yaw():
    path = path_of(stretch(*CORNER))
    assert path[0] == pytest.approx((0, 0, 0))
    assert path[-2, 2] == pytest.approx(math.pi / 2)
    assert path[-1] == pytest.approx((4, 4, 1.0))


def test_a_turn_on_the_spot_has_two_poses_since_lyrical_can_refuse_one():
    assert path_of(stretch(2 + 1j)).tolist() == [[2, 1, 1.0]] * 2


@pytest.mark.parametrize("corners", [CORNER, (3.65, 4, 4 + 4j)])
def test_a_corner_is_rounded_enough_to_be_driven_and_stays_well_inside_the_lane(corners):
    course = course_along(path_of(stretch(*corners))[:, :2])
    assert course[-1] == pytest.approx((4, 4))
    assert widest(course, CORNER) < 0.1


def test_the_simulated_controller_cuts_a_sparse_corner_and_stalls_at_a_dense_sharp_one():
    assert widest(course_along(rows(CORNER, 0.2)), CORNER) > 0.35
    assert course_along(rows(CORNER, 0.05))[-1] == pytest.approx((4, 0), abs=0.3)


@pytest.mark.parametrize(
    "corners",
    [(0, 3, 3 + 0.7j, 0.7j), (0, 3, 3 + 1.2j, 1 + 1.2j), (0, 4, 4 + 3j, 2 + 3j, 2 + 0.5j)],
)
def test_a_path_that_doubles_back_is_sent_in_parts_that_can_each_be_driven(corners):
    rest, parts = stretch(*corners), 0
    assert course_along(path_of(rest)[:, :2])[-1] != pytest.approx(rest.points[-1], abs=0.3)
    while len(rest.points) > 1:
        part, parts = without_doubling_back(rest), parts + 1
        assert course_along(path_of(part)[:, :2])[-1] == pytest.approx(part.points[-1])
        assert rest.end - part.end == len(rest.points) - len(part.points)
        rest = rest._replace(points=rest.points[len(part.points) - 1 :])
    assert parts == 2


def test_a_plain_corner_is_sent_whole():
    whole = stretch(0, 4, 4 + 1j)
    assert without_doubling_back(whole) is whole


@pytest.mark.parametrize("pillar", [3.8 + 0.2j, 3.3 - 0.3j], ids=["rounding", "swing"])
def test_a_shaped_path_keeps_the_lanes_room_and_stays_as_it_is_in_the_open(pillar):
    def room(points):
        return np.minimum(np.abs(points[:, :2] @ (1, 1j) - pillar), 0.5)

    way = stretch(0, 4, 4 + 4j, 8 + 4j)
    free, fitted = path_of(way), dense_path(way, np.ones(len(way.points)), [room])
    least = room(rows(CORNER, 0.01)).min()
    assert room(free).min() < least - 0.01 < room(fitted).min()
    assert np.array_equal(fitted[free[:, 1] > 2], free[free[:, 1] > 2])
