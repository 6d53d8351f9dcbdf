"""The whole stack on a floor with solid robots, in one process."""

from contextlib import ExitStack, closing

import pytest

from taktline.factory import load_factory
from taktline.orders import Order
from taktline.tables.order_table import OrderTable
from tests.whole_floor import WholeFloor


@pytest.fixture
def whole_floor(tmp_path):
    with ExitStack() as cleanup:
        yield lambda factory, **more: cleanup.enter_context(
            closing(WholeFloor(factory, tmp_path, **more))
        )


def test_robots_that_stand_for_days_are_charged_in_time_and_let_the_clock_leap(whole_floor):
    factory = load_factory("gearbox_plant")
    floor, four_days = whole_floor(factory, chaos=False), round(4 * 86_400 / factory.tick_seconds)
    floor.submit(OrderTable([Order("A", {"shaft": 1}, release=four_days)], None))
    floor.finish()
    assert floor.disagreements() == []
    assert min(robot.charge for robot in floor.world.robots.values()) > 0.2
    assert floor.steady < 600
