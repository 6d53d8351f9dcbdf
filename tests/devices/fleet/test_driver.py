"""A driver that is written from the interface alone."""

from collections import Counter

import pytest

from taktline.devices.fleet.alerts import fleet_alerts
from taktline.devices.fleet.driver import Driver
from taktline.devices.fleet.fleet import Fleet
from taktline.devices.fleet.limits import Limits
from taktline.devices.fleet.release_record import ReleaseRecord
from taktline.motion.pose import Pose
from tests.fleet_rigs import Dispatcher, yard_site


class Jumper(Driver):
    """Its robot is at the end of each release at once."""

    def start(self, control):
        self.traffic, self.record_releases = control.traffic, control.record_releases

    def follow(self, command_changed):
        pass

    def watch(self):
        self.robot.pose, self.robot.in_touch = self.robot.pose or Pose(0.0, 0.0, 0.0), True

    def observe(self):
        if self.traffic.path(self.robot.name).frozen:
            self.traffic.place(self.robot.name, self.robot.pose)

    def drive(self):
        if stretch := self.traffic.stretch(self.robot.name):
            self.record_releases()
            self.robot.pose = Pose(*stretch.points[-1], stretch.yaw)
            self.traffic.report(self.robot.name, self.robot.pose)
            self.traffic.confirm(self.robot.name, stretch.end)

    def stop(self):
        self.traffic.freeze(self.robot.name)

    @property
    def arrived(self):
        return self.traffic.arrived(self.robot.name)

    def troubles(self):
        return iter(())


def fleet_of_jumpers():
    return Fleet(yard_site(["ann"]), Jumper, Limits(), Counter(), ReleaseRecord(None), False)


def sent_east(fleet):
    dispatcher = Dispatcher(fleet.site.factory.name, {"ann": "ann_west"})
    dispatcher.command("ann", "ann_east")
    return dispatcher.state()


def test_the_fleet_carries_out_a_move_through_it():
    fleet = fleet_of_jumpers()
    fleet.follow(sent_east(fleet))
    for second in range(10):
        fleet.watch(second, 1)
        events = fleet.step()
    assert [event.kind for event in events] == ["done"]
    assert fleet.robots[0].pose[:2] == (8, 0)


def test_a_robot_that_leads_a_step_stands_still_and_leaves_the_report_to_its_adapter():
    fleet = fleet_of_jumpers()
    dispatcher = Dispatcher(fleet.site.factory.name, {"ann": "ann_west"})
    dispatcher.command("ann", "ann_west", "work")
    fleet.follow(dispatcher.state())
    for second in range(0, 1000, 100):  # far beyond the patience with a hitch
        fleet.watch(second, 1)
        assert fleet.step() == []
    assert (fleet.robots[0].pose[:2], fleet.robots[0].duty) == ((0, 0), "engaged")


def test_a_release_is_on_record_although_a_dock_was_reserved_in_the_same_step(tmp_path):
    class Reserver(Jumper):
        def tend_dock(self, is_in_the_way):
            self.record_releases()
            return False

    record = ReleaseRecord(tmp_path / "releases", durable=False)
    fleet = Fleet(yard_site(["ann"]), Reserver, Limits(), Counter(), record, False)
    fleet.follow(sent_east(fleet))
    for second in range(10):
        fleet.watch(second, 1)
        fleet.step()
        assert record.read()["ann"][-1] == pytest.approx(fleet.robots[0].pose[:2], abs=1e-3)


def test_it_is_not_stopped_before_it_has_started():
    fleet = fleet_of_jumpers()
    fleet.follow(Dispatcher("another", {"bob": "west"}).state())
    assert [alert.key for alert in fleet_alerts(fleet)] == ["crew"]
