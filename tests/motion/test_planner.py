import math

import numpy as np
import pytest

from taktline.motion.maps.free_space import FreeSpace
from taktline.motion.maps.occupancy import load_map
from taktline.motion.paths.planner import Planner
from taktline.motion.profile import Profile


def box(back, front, right, left):
    return (front, left), (back, left), (back, right), (front, right)


PROFILES = {
    "person": Profile(0.25, None, 0, 2.0),
    "round": Profile(0.25, None, 0.4, 2.0),
    "forwards only": Profile(0.25, None, 0.3, None),
    "spinning box": Profile(None, box(-0.35, 0.35, -0.25, 0.25), 0, None),
    "off-centre": Profile(None, box(-0.1, 0.7, -0.1, 0.35), 0.5, 2.0),
    "base outside": Profile(None, box(0.1, 0.6, -0.2, 0.2), 0.3, 1.0),
}


@pytest.fixture
def plan(check_route):
    """Plans, and checks any route at every centimetre."""

    def checked(map_path, profile, start, goal):
        occupancy = load_map(map_path)
        route = Planner(FreeSpace(occupancy), profile).plan(start, goal)
        if route:
            check_route(occupancy, profile, route.poses(0.01), start, goal)
        return route

    return checked


@pytest.mark.parametrize("name", PROFILES)
@pytest.mark.parametrize("seed", range(8))
def test_routes_among_random_posts_can_be_driven(write_floor, plan, name, seed):
    random = np.random.default_rng(seed)
    corners = random.uniform((2.5, 0), (9, 6), (9, 2))
    posts = np.hstack((corners, corners + random.uniform(0.1, 0.5, (9, 2))))
    start, goal = ((x, random.uniform(1, 6), random.uniform(-4, 4)) for x in (1.3, 10.7))
    start = (*start[:2], None) if seed & 1 else start
    goal = (*goal[:2], None) if seed & 2 else goal
    assert plan(write_floor(12, 7, posts, 0.1 if seed & 4 else 0.05), PROFILES[name], start, goal)


def test_open_floor_is_crossed_in_a_straight_line(write_floor, plan):
    route = plan(write_floor(6, 6), PROFILES["round"], (1, 1, None), (4, 5, None))
    assert route.length == pytest.approx(5)


@pytest.mark.parametrize("name", ["person", "round"])
def test_a_detour_is_within_a_percent_of_the_taut_string(write_floor, plan, name):
    floor = write_floor(10, 6, [(4.95, 0, 5.05, 4)])
    tangent = math.sqrt(3.95**2 + 3**2 - 0.25**2)
    arc = 0.25 * (math.atan2(3, 3.95) + math.atan2(0.25, tangent))
    shortest = 2 * (tangent + arc) + 0.1
    route = plan(floor, PROFILES[name], (1, 1, None), (9, 1, None))
    assert shortest <= route.length <= 1.01 * shortest


@pytest.mark.parametrize(("cost", "reverses"), [(1.0, True), (5.0, False), (None, False)])
def test_the_price_of_reversing_decides_whether_to_turn_round(write_floor, plan, cost, reverses):
    route = plan(write_floor(8, 4), Profile(0.2, None, 0.4, cost), (6, 2, 0), (2, 2, 0))
    assert (route.length == pytest.approx(4)) == reverses


def test_a_turning_radius_of_zero_turns_on_the_spot(write_floor, plan):
    route = plan(write_floor(2, 2), PROFILES["spinning box"], (1, 1, 0), (1, 1, 3))
    assert route.length < 0.01


@pytest.mark.parametrize("name", ["person", "round", "spinning box"])
@pytest.mark.parametrize(("width", "resolution"), [(0.55, 0.05), (0.6, 0.1)])
def test_a_door_a_little_wider_than_the_body_is_threaded(
    write_floor, plan, name, width, resolution
):
    floor = write_floor(8, 6, [(3.8, 0, 4.2, 4), (3.8, 4 + width, 4.2, 6)], resolution)
    assert plan(floor, PROFILES[name], (1, 1, 0), (7, 1, 0))


def test_a_dock_is_entered_backwards_and_cannot_be_left_without_reversing(write_floor, plan):
    floor = write_floor(20, 20, [(9, 0, 9.65, 2), (10.35, 0, 11, 2)])
    outline, hall = box(-0.3, 0.6, -0.3, 0.3), (3, 15, 0)
    assert plan(floor, Profile(None, outline, 0.8, 2.0), hall, (10, 0.5, math.pi / 2))
    forwards_only, nose_in = Profile(None, outline, 0.8, None), (10, 0.8, -math.pi / 2)
    assert plan(floor, forwards_only, hall, nose_in)
    assert plan(floor, forwards_only, nose_in, hall) is None


def test_a_long_body_cannot_take_a_narrow_corner(write_floor, plan):
    floor = write_floor(5, 5, [(0, 0.7, 4.3, 5)])
    start, goal = (1.5, 0.35, None), (4.65, 3.5, None)
    assert plan(floor, PROFILES["person"], start, goal)
    assert plan(floor, Profile(None, box(-0.9, 0.9, -0.2, 0.2), 0, 1.0), start, goal) is None


def test_a_post_inside_the_outline_is_a_collision(write_floor, plan):
    floor = write_floor(6, 4, [(2.5, 2, 2.55, 2.05)])
    assert (
        plan(floor, Profile(None, box(-0.1, 1, -0.5, 0.5), 0, 1.0), (2, 2, 0), (2.1, 2, 0)) is None
    )


@pytest.mark.parametrize(
    ("name", "poses", "fault"),
    [
        ("round", [(1.76, 1, 0), (1.77, 1, 0)], "collision"),
        ("off-centre", [(1.3, 1, 0), (1.31, 1, 0)], "collision"),
        ("round", [(1, 1, -0.1), (1.01, 1, 0.1)], "tight"),
        ("round", [(1, 1, 0), (1, 1.01, 0)], "sideways"),
        ("forwards only", [(1, 1, 0), (0.99, 1, 0)], "reversing"),
    ],
)
def test_the_independent_check_catches_each_fault(write_floor, check_route, name, poses, fault):
    occupancy = load_map(write_floor(3, 2, [(2, 0, 2.1, 2)]))
    with pytest.raises(AssertionError, match=fault):
        check_route(occupancy, PROFILES[name], np.array(poses, float), *poses)
