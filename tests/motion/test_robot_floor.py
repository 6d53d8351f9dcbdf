"""Masks and one-way aisles, as a factory file names them."""

import numpy as np
import pytest

from taktline.errors import InputError
from taktline.motion.maps.occupancy import OCCUPIED
from taktline.motion.robot_floor import robot_floor

AISLE = {"east": {"from": [2, 3], "to": [8, 3], "width": 2}}


def occupied_box(floor):
    rows, columns = np.nonzero(floor.occupancy.cells == OCCUPIED)
    return pytest.approx(
        np.array([columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]) * 0.05
    )


@pytest.mark.parametrize(
    ("resolution", "origin"), [(0.05, (0, 0)), (0.25, (-1, -0.5)), (0.01, (3, 1)), (0.5, (4, 2))]
)
def test_a_keep_out_mask_may_have_its_own_grid(site, write_mask, resolution, origin):
    mask = write_mask("out", [(4, 2, 5, 3.5, 100)], resolution, origin)
    assert occupied_box(robot_floor(site(keep_out_mask=mask))) == (4, 2, 5, 3.5)


def test_a_line_thinner_than_a_cell_is_kept(site, write_mask):
    mask = write_mask("out", [(4.0, 1, 4.01, 2, 100)], 0.01)
    assert occupied_box(robot_floor(site(keep_out_mask=mask))) == (4, 1, 4.05, 2)


def test_only_the_value_100_keeps_robots_out(site, write_mask):
    mask = write_mask("out", [(1, 1, 2, 2, 99), (2, 2, 3, 3, 255), (4, 2, 5, 3, 100)])
    assert occupied_box(robot_floor(site(keep_out_mask=mask))) == (4, 2, 5, 3)


@pytest.mark.parametrize(
    ("settings", "speeds"),
    [
        ({"unit": "percent"}, [0.5, 2, 2, 2, 2]),
        ({"unit": "percent", "base": 100, "multiplier": -1}, [1.5, 2, 2, 2, 2]),
        ({"unit": "percent", "multiplier": 2}, [1, 2, 2, 2, 2]),
        ({"unit": "m/s", "base": 0.05, "multiplier": 0.01}, [0.3, 1.05, 2, 2, 2]),
        ({"unit": "m/s", "base": 1, "multiplier": -0.02}, [0.5, 2, 2, 2, 2]),
    ],
)
def test_speeds_follow_nav2s_filter(site, write_mask, settings, speeds):
    mask = write_mask("slow", [(0, 0, 1, 1, 25), (1, 0, 2, 1, 100), (2, 0, 3, 1, 255)])
    zones = robot_floor(site(speed_mask={"file": mask} | settings)).zones
    quarter_full_unknown_free_outside = np.array([(x, 0.5) for x in (0.5, 1.5, 2.5, 3.5, -0.01)])
    assert zones.speeds(quarter_full_unknown_free_outside, 2.0) == pytest.approx(speeds)


def test_an_aisle_forbids_only_driving_against_it(site):
    zones = robot_floor(site(one_way=AISLE)).zones
    ways = [(1, 0), (0, 1), (0, -1), (0.6, 0.8), (-0.6, 0.8), (-1, 0)]
    assert (
        zones.allows(np.array([(5, 3.9)] * 6), np.array(ways)).tolist() == [True] * 4 + [False] * 2
    )
    assert zones.allows(np.array([(5, 4.1), (1.9, 3), (8.1, 3)]), np.array([(-1, 0)] * 3)).all()


def test_the_identity_follows_every_input(site, write_mask):
    first, second = (write_mask(name, [(1, 1, 2, top, 100)]) for name, top in (("a", 2), ("b", 3)))
    keys = [
        {},
        {"one_way": AISLE},
        {"keep_out_mask": first},
        {"keep_out_mask": second},
        {"speed_mask": {"file": first, "unit": "percent"}},
        {"speed_mask": {"file": first, "unit": "m/s"}},
        {"speed_mask": {"file": first, "unit": "m/s", "base": 1}},
    ]
    assert len({repr(robot_floor(site(**own)).zones.identity) for own in keys * 2}) == len(keys)


def test_a_missing_mask_is_named_with_its_key(site):
    with pytest.raises(InputError, match=r"site.yaml:\d+.*keep_out_mask.*no file .*gone.yaml"):
        robot_floor(site(keep_out_mask="gone.yaml"))
