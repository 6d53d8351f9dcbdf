"""The mask that Nav2's KeepoutFilter is sent."""

import numpy as np
import pytest

from taktline.devices.nav2.keep_out import COSTLY, KeepOut
from taktline.factory import load_factory
from taktline.motion.maps.occupancy import FREE, OCCUPIED
from taktline.motion.pose import Pose
from taktline.motion.robot_floor import robot_floor
from taktline.motion.traffic.floor.chassis import Chassis
from tests.zoned_cell import write_zoned_cell

CHASSIS = Chassis(0.35, 0.35, 1.0, 1.0, 1.0, 0.25)
TAPE = ((-5.0, 2.0), (4.0, 2.0), (4.0, 2.001), (-5.0, 2.001))  # thin, and partly off the map


@pytest.fixture
def floor(tmp_path):
    return robot_floor(load_factory(write_zoned_cell(tmp_path)))


def test_the_mask_has_the_maps_grid_the_files_mask_and_each_zone(floor):
    plain, closed = (KeepOut(floor, CHASSIS).mask(zones) for zones in ({}, {TAPE: OCCUPIED}))
    assert (plain.extent, plain.resolution) == (floor.bare.extent, floor.bare.resolution)
    assert np.array_equal(plain.cells == OCCUPIED, floor.zones.keep_out.covered_cells(floor.bare))
    points = np.array([(1.0, 2.0), (3.9, 2.0), (4.5, 2.0), (3.0, 2.7)])
    assert closed.values_at(points, -1).tolist() == [OCCUPIED, OCCUPIED, COSTLY, FREE]
    assert (closed.cells >= plain.cells).all()


def test_a_zone_is_forbidden_only_once_the_robots_whole_body_is_out(floor):
    keep_out = KeepOut(floor, CHASSIS)
    values = [keep_out.values([TAPE], Pose(3, y, 0))[TAPE] for y in (2.0, 2.3, 2.6)]
    assert values == [COSTLY, COSTLY, OCCUPIED]
