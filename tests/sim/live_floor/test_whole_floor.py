"""The whole stack on a floor with solid robots, in one process."""

from contextlib import ExitStack, closing

import pytest

from taktline.bundled import data_path
from taktline.control.journal.history import History
from taktline.factory import load_factory
from taktline.orders import Order
from taktline.tables.order_table import OrderTable, read_orders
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


def test_teams_of_people_robots_and_a_crane_come_through_chaos(whole_floor):
    factory = load_factory("pipe_works")
    floor = whole_floor(factory, seed=1, restart_every=100)
    floor.submit(read_orders(data_path("config", "orders", "pipe_works.csv"), factory))
    floor.finish()
    assert floor.disagreements() == []
    assert floor.crew.record().made == {1: {"spool": 2}, 2: {"nipple": 40}, 3: {"spool": 2}}
    steps = History(floor.rig.journal).operations()
    kinds = {agent.name: agent.kind for agent in floor.rig.engine.crew}
    teams = {(each.kind, *sorted(kinds[name] for name in each.agents)) for each in steps}
    assert teams >= {("trip", "human", "robot", "tool"), ("step", "human", "robot")}
