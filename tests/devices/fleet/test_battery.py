"""Battery messages as real drivers send them."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.control.records import Actor
from taktline.devices.fleet.battery import Battery
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.sim.live_floor.robots.battery_driver import battery_message
from taktline.sim.live_floor.robots.faults import BATTERY_FAULTS, Faults

SECOND, TODAY = 10**9, 1_800_000_000 * 10**9


class Rig:
    def __init__(self, held=False):
        self.clock, self.events, self.seconds = Stopwatch(), [], 0
        self.actor = Actor("ann", "robot", "robot", "free", holds=["battery"] * held)
        self.battery = Battery(Limits(), self.clock)
        self.wait(1)

    def wait(self, seconds):
        for _ in range(seconds):
            self.seconds += 1
            self.clock.read(self.seconds, TODAY + self.seconds * SECOND)
            self.events += [event.kind for event in self.battery.reports(self.actor)]

    def hear(self, *levels, **fields):
        for level in levels:
            self.battery.read(level, **fields)
            self.wait(1)

    @property
    def alert(self):
        return " ".join(text + advice for _, text, advice in self.battery.troubles())


@pytest.mark.parametrize(
    ("reading", "level"),
    [
        ((0.5,), 0.5),
        ((50.0,), 0.5),
        ((1.02,), 1.0),
        ((math.nan, 3.0, 12.0), 0.25),
        ((0.0, 3.0, 12.0), 0.25),
        ((math.nan,), None),
        ((math.inf,), None),
        ((255.0,), None),
        ((-1.0,), None),
    ],
)
def test_a_level_is_read_as_drivers_send_it(reading, level):
    battery = Rig().battery
    assert battery.read(*reading) == (level is not None)
    assert battery.level == level


@pytest.mark.parametrize("present", [False, True])
def test_zeros_at_boot_send_no_robot_to_charge(present):
    rig = Rig()
    rig.hear(0.0, 0.0, present=present)
    rig.hear(0.6, present=present)
    assert (rig.events, rig.battery.level) == ([], 0.6)


def test_a_low_first_level_must_last_too():
    rig = Rig()
    rig.hear(0.01, 0.01, 0.9)
    assert (rig.events, rig.battery.level) == ([], 0.9)
    rig = Rig()
    rig.hear(*[0.1] * 6)
    assert rig.events == ["leaving"]


def test_a_leap_is_believed_only_once_it_has_lasted():
    rig = Rig()
    rig.hear(0.9, *[0.05] * 4, 0.9, *[0.05] * 4)
    assert rig.events == []
    rig.hear(0.05, 0.05)
    assert rig.events == ["leaving"]


def test_a_battery_that_runs_down_is_believed_at_once():
    rig = Rig()
    rig.hear(0.3, 0.19)
    assert rig.events == ["leaving"]


def test_one_wild_value_does_not_change_the_scale():
    rig = Rig()
    rig.hear(0.6, 55.0, *[0.6] * 10)
    assert (rig.events, rig.battery.level) == ([], 0.6)


def test_a_driver_that_counts_to_100_is_not_full_at_1():
    rig = Rig(held=True)
    rig.hear(4.0, 3.0, 2.0, *[1.0] * 10)
    assert (rig.events, rig.battery.level) == ([], 0.01)


@pytest.mark.parametrize(
    ("level", "fields", "words"),
    [
        (0.0, {"present": False}, "hold no charge"),
        (0.1, {"stamp": TODAY - 600 * SECOND}, "old stamps"),
        (0.1, {"stamp": 7 * SECOND}, "old stamps"),
        (255.0, {}, "out of range"),
    ],
)
def test_messages_that_stay_bad_are_ignored_and_named(level, fields, words):
    rig = Rig()
    rig.hear(0.6)
    rig.hear(*[level] * 70, **fields)
    assert (rig.events, rig.battery.level) == ([], None)
    assert words in rig.alert
    rig.hear(0.6)
    assert rig.alert == ""


@pytest.mark.parametrize("offset", [-3600, 3600])
def test_a_step_of_either_clock_never_makes_a_battery_look_silent(offset):
    rig = Rig()
    rig.hear(0.6, stamp=rig.clock.ros_ns)
    for _ in range(70):
        rig.hear(0.5, stamp=rig.clock.ros_ns + offset * SECOND)
        assert rig.battery.level and not rig.alert
    assert rig.battery.level == 0.5


def test_silence_is_a_trouble_only_for_a_robot_that_should_report():
    never, expected, stopped = Rig(), Rig(), Rig()
    expected.battery.expected, expected.battery.topic = True, "/ann/battery_state"
    stopped.hear(0.6)
    for rig in (never, expected, stopped):
        rig.wait(65)
    assert never.alert == ""
    assert "/ann/battery_state. Nothing is published" in expected.alert
    assert "Nothing is published" in stopped.alert


def test_a_paused_simulator_is_no_silence():
    rig = Rig()
    rig.hear(0.6)
    for second in range(100):
        rig.clock.read(rig.seconds + second, rig.clock.ros_ns)
    assert rig.alert == ""


@given(st.lists(st.sampled_from([*BATTERY_FAULTS, None]), max_size=40), st.booleans())
def test_short_bursts_of_simulated_faults_change_nothing(bursts, flat):
    rig, faults, charge = Rig(held=flat), Faults(), 0.3 if flat else 0.7
    rig.hear(charge)
    for fault in bursts:
        faults.add(fault, 3)
        for _ in range(4):
            message = battery_message(faults, charge, rig.clock.ros_ns)
            rig.hear(message.percentage, present=message.present, stamp=message.stamp)
    assert (rig.events, rig.battery.level) == ([], charge)
