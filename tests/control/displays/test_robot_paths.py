import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.control.displays.robot_paths import TRAFFIC_SILENCE_SECONDS, PathAhead, RobotPaths
from taktline.control.records import RobotRoute, Traffic

# 4 m east and then 3 m north, with a point every 0.1 m.
X = np.r_[np.linspace(0, 4, 41), np.full(30, 4)]
Y = np.r_[np.zeros(41), np.linspace(0.1, 3, 30)]


def shown(route):
    routes = RobotPaths()
    routes.see(Traffic(routes=[route]))
    return routes.current()[route.robot]


def test_only_the_corners_and_the_end_of_the_release_are_kept():
    route = shown(RobotRoute("a", "task", X, Y, released=21))
    assert route.released_stretch == ((0, 0), (2, 0))
    assert route.rest == ((2, 0), (4, 0), (4, 3))


def test_the_part_that_a_robot_has_driven_since_is_left_out():
    route = shown(RobotRoute("a", "task", X, Y, released=61)).from_here((4.1, 0.5))
    assert (route.released_stretch, route.rest) == (((4.1, 0.5), (4, 2)), ((4, 2), (4, 3)))
    there_and_back = PathAhead(((0, 0), (20, 0), (20, 0.2), (0, 0.2)), 4)
    assert there_and_back.from_here((1, 0.2)).points[:2] == ((1, 0.2), (20, 0))
    assert PathAhead().from_here((1, 1)) == PathAhead()


@given(st.integers(0, 100))
def test_the_two_stretches_meet_where_the_release_ends(released):
    route = shown(RobotRoute("a", "task", X, Y, released))
    lengths = [sum(map(math.dist, way, way[1:])) for way in (route.released_stretch, route.rest)]
    may_drive = 0.1 * np.clip(released - 1, 0, 70)
    assert lengths == pytest.approx([may_drive, 7 - may_drive])


@pytest.mark.parametrize(("x", "y"), [([], []), ([1], [1]), ([0, math.nan], [0, 1]), ([0, 1], [])])
def test_a_route_that_cannot_be_drawn_still_says_for_whom_it_waits(x, y):
    assert shown(RobotRoute("a", "task", x, y, 2, "b")) == PathAhead(
        (), 0, "task", "b", "Waits for b"
    )


def test_traffic_ends_with_the_next_message_or_with_silence():
    now = 0.0
    routes = RobotPaths(lambda: now)
    routes.see(Traffic(routes=[RobotRoute("a"), RobotRoute("b")]))
    assert routes.current().keys() == {"a", "b"}
    routes.see(Traffic(routes=[RobotRoute("b")]))
    assert routes.current().keys() == {"b"}
    now += TRAFFIC_SILENCE_SECONDS
    assert routes.current() == {}
