import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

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
