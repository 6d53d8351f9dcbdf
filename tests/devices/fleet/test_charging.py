from taktline.control.records import FloorEvent
from tests.fleet_rigs import Floor, yard_site

CHARGER = {"at": [-4, 0], "charger": True}


def test_a_low_robot_ends_its_move_then_charges_and_returns():
    floor = Floor(yard_site(["ann"], charger=CHARGER))
    floor.dispatcher.command("ann", "ann_east")
    floor.world.inject("ann:low_battery")
    floor.finish()
    assert floor.dispatcher.areas["ann"] == "ann_east"
    assert "battery" in floor.dispatcher.holds["ann"]
    floor.until(lambda: not floor.dispatcher.holds["ann"])
    assert floor.at("ann", "charger") <= 0.25
    assert floor.world.robots["ann"].charge >= 0.79


def test_low_robots_take_turns_on_one_charger(tmp_path):
    floor = Floor(yard_site(["ann", "bob", "cy"], tmp_path, charger=CHARGER))
    floor.world.inject("ann:low_battery, bob:low_battery, cy:low_battery")
    floor.until(lambda: all(floor.dispatcher.holds.values()))
    floor.until(lambda: not any(floor.dispatcher.holds.values()))
    assert all(robot.charge >= 0.79 for robot in floor.world.robots.values())


def test_with_no_charger_the_operator_is_asked():
    floor = Floor(yard_site(["ann"]))
    floor.world.inject("ann:low_battery")
    floor.until(lambda: "no charger" in floor.alerts())
    assert "battery" in floor.dispatcher.holds["ann"]


def test_a_charger_that_gives_nothing_is_reported():
    floor = Floor(yard_site(["ann"], charger=CHARGER), {"ann": "charger"})
    floor.dispatcher.take(FloorEvent("leaving", "ann", reason="battery"))
    floor.fleet.follow(floor.dispatcher.state())
    for second in range(1, 1000):
        floor.fleet.watch(floor.steady + second, floor.world.now + second * 10**9)
    assert "has gained no charge" in floor.alerts()


def test_driving_drains_the_battery_ten_times_as_fast_as_standing():
    floor = Floor(yard_site(["ann", "bob"]))
    floor.dispatcher.command("ann", "ann_east", ticks=60)
    floor.finish()
    used = [1 - robot.charge for robot in floor.world.robots.values()]
    assert 30 / (8 * 3600) < used[0] < 61 / (8 * 3600)
    assert 5 * used[1] < used[0] <= 10 * used[1]
