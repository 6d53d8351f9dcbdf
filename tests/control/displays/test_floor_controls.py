"""The menus of the rviz view, against a real aggregator."""

import pytest

from taktline.control.displays.floor_controls import FloorControls
from taktline.control.records import FloorEvent
from taktline.errors import InputError
from tests.control.aggregation.test_floor_control import free_place, gearbox_plant, robot, square
from tests.plant_rig import PlantRig


class Desk:
    def __init__(self, rig):
        self.rig, self.now, self.is_silent = rig, 0.0, False
        self.controls = FloorControls(rig.engine.factory, self.ask, "rviz", lambda: self.now)
        self.look()

    def look(self):
        self.controls.state = self.rig.step()
        self.controls.loose_ends = self.rig.aggregator.loose_ends()

    def ask(self, wish, answered):
        aggregator = self.rig.aggregator
        serve = aggregator.report if isinstance(wish, FloorEvent) else aggregator.manage_floor
        if not self.is_silent:
            try:
                answered(True, serve(wish))
            except InputError as error:
                answered(False, str(error))
            self.look()
        return True

    def menu(self, name):
        return self.controls.actor_menu(self.rig.actor(name))

    def titles(self, name):
        return list(dict.fromkeys(path[0] for path in self.menu(name)))


@pytest.fixture
def desk(tmp_path):
    return Desk(PlantRig(gearbox_plant(), tmp_path / "journal.sqlite"))


def test_a_machine_is_taken_out_for_a_time_and_returned(desk):
    desk.menu("lathe")["Take out, expected back in", "1 h"]()
    state, hour = desk.rig.state, round(3600 / desk.rig.engine.factory.tick_seconds)
    assert desk.rig.actor("lathe").until == state.stamp + hour * state.tick_ns
    assert desk.titles("lathe") == ["Return lathe", "Expected back in"]
    left_open = desk.menu("lathe")
    left_open["Expected back in", "2 h"]()
    assert desk.rig.actor("lathe").until == state.stamp + 2 * hour * state.tick_ns
    left_open[("Return lathe",)]()
    left_open["Expected back in", "2 h"]()
    assert desk.controls.answer() == ("Not done: lathe is in service.", True)
    assert desk.titles("lathe") == ["Take out lathe", "Take out, expected back in"]


def test_a_goal_is_only_for_the_robot_that_was_just_chosen(desk):
    name, controls, goal = robot(desk.rig).name, desk.controls, (*free_place(desk.rig), 0.0)
    aim = desk.menu(name)[("Send robot 1 to a pose",)]
    aim()
    desk.now += 61
    controls.send_to(goal)
    assert "first click an idle robot" in controls.answer().text and not desk.rig.state.errands
    aim()
    controls.send_to((1e3, 1e3, 0.0))
    assert controls.answer().is_refusal
    controls.send_to(goal)
    assert [(each.robot, each.by) for each in desk.rig.state.errands] == [(name, "rviz")]
    desk.menu(name)[("Call off",)]()
    controls.send_to(goal)
    assert not desk.rig.state.errands
    controls.stand_clear()
    assert "no emergency stop" in controls.answer().text
    assert not any("Send" in title for title in desk.titles(name))


def test_an_outline_outlasts_silence_and_is_closed_at_its_first_corner(desk):
    controls, corners = desk.controls, list(zip(*square(desk.rig), strict=True))
    for corner in (*corners, corners[-1]):
        controls.add_corner(corner, 0.3)
    desk.is_silent = True
    controls.outline_menu()["Close it for", "1 h"]()
    desk.now += 6
    assert "has not answered" in controls.answer().text and controls.corners == corners
    desk.is_silent = False
    controls.add_corner((corners[0][0] + 0.1, corners[0][1]), 0.3)
    (zone,) = desk.rig.state.closures
    assert (len(zone.x), zone.until_ns, zone.by, controls.corners) == (4, 0, "rviz", [])
    controls.closure_menu(zone)["Open it in", "15 min"]()
    assert desk.rig.state.closures[0].until_ns - zone.since_ns == 900 * 10**9
    controls.closure_menu(zone)[("Open zone 1",)]()
    assert not desk.rig.state.closures


def test_a_stranded_carrier_is_offered_only_the_areas_that_it_can_be_fetched_from(
    make_rig, hauling
):
    rig = make_rig(hauling)
    rig.manage("submit")
    holder = next(a for a in rig.run(lambda s: any(a.load for a in s.agents)).agents if a.load)
    assert not Desk(rig).menu(holder.load)
    rig.step(FloorEvent("failed", holder.name))
    desk = Desk(rig)
    menu, (stranded,) = desk.menu(holder.load), desk.controls.loose_ends.carriers
    assert {title for _, title in menu if "At" in title} == {f"At {a}" for a in stranded.areas}
    menu["Say where cart 1 is", "At east"]()
    assert (rig.actor(holder.load).area, desk.controls.loose_ends.carriers) == ("east", [])
