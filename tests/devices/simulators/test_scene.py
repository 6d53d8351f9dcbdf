import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from taktline.control.displays.agent_places import Place
from taktline.devices.simulators.puppets import puppet_poses
from taktline.devices.simulators.scene import ISAAC_SIM, prim_name, scene_of
from taktline.devices.simulators.walls import rectangles
from taktline.errors import InputError

CREW = {"worker": 1, "robot": 1, "cart": 1}


@given(st.text(min_size=1))
def test_any_name_becomes_a_usd_identifier(name):
    assert re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", prim_name(name))


def test_names_that_differ_only_in_accents_or_script_get_their_own_prims():
    names = ["José", "Josè", "Jos_", "王", "李"]
    assert len(set(map(prim_name, names))) == len(names)


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=8)))
def test_rectangles_cover_each_blocked_cell_once_and_nothing_else(blocked):
    covered = np.zeros(blocked.shape, int)
    for left, bottom, right, top in rectangles(blocked):
        covered[bottom:top, left:right] += 1
    assert (covered == blocked).all()


def test_a_straight_wall_is_one_rectangle():
    assert rectangles(np.pad(np.ones((9, 2), bool), 1)) == [(1, 1, 3, 10)]


def test_puppets_are_placed_in_the_world_frame_and_robots_are_not_placed(small_factory):
    factory = small_factory()
    scene = scene_of(
        factory, CREW, ISAAC_SIM, ["worker_1=/World/Characters/Ann"], [10, 20, math.pi / 2]
    )
    places = dict.fromkeys(["worker_1", "robot_1"], Place(1.0, 2.0, 0.5, True))
    assert puppet_poses(factory, scene, places, {}) == {
        "/World/Characters/Ann": pytest.approx((8, 21, 0, 0.5 + math.pi / 2))
    }


@pytest.mark.parametrize(("count", "shown"), [(-1, 0), (0, 0), (7, 7), (500, 10)])
def test_a_stock_shows_its_parts_above_the_floor(small_factory, count, shown):
    factory = small_factory(stocks={"raw": {"start": "products", "at": "west"}, "made": 0})
    poses = puppet_poses(factory, scene_of(factory, CREW), {}, {"raw": count})
    assert len({pose for pose in poses.values() if pose.z > 0}) == shown


@pytest.mark.parametrize(
    ("prims", "origin", "advice"),
    [
        (["worker_1"], [0, 0, 0], "Write agent="),
        (["worker_1=World/Ann"], [0, 0, 0], "Write agent="),
        (["wroker_1=/World/Ann"], [0, 0, 0], "Did you mean 'worker_1'"),
        ([], [0, 0], "Give"),
        ([], [0, math.nan, 0], "Give"),
    ],
)
def test_bad_settings_are_refused_with_the_fix(small_factory, prims, origin, advice):
    with pytest.raises(InputError, match=advice):
        scene_of(small_factory(), CREW, ISAAC_SIM, prims, origin)
