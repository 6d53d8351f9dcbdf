"""The `ros` section of a factory file."""

import pytest

from taktline.devices.nav2.wiring import robot_wirings
from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.factory.structure import crew_counts, crew_of


@pytest.fixture
def wire(tmp_path):
    def load(section, **parameters):
        (tmp_path / "site.yaml").write_text(f"version: 1\nextends: kitting_cell\nros: {section}\n")
        factory = load_factory(tmp_path / "site.yaml")
        crew = crew_of(factory, crew_counts(factory, robots=2))
        robots = [agent for agent in crew if agent.kind == "robot"]
        return list(robot_wirings(factory, robots, **parameters).values())

    return load


def test_the_defaults_are_nav2s_under_each_robots_name(wire):
    first, _ = wire("{}")
    assert (first.tf_topic, first.tf_static_topic) == ("robot_1/tf", "robot_1/tf_static")
    assert (first.battery_topic, first.base_frame) == ("robot_1/battery_state", "base_link")


def test_a_robots_own_entry_goes_over_its_types(wire):
    clearpath, carter = wire(
        "{robot: {battery_topic: platform/bms/state, controller_id: Slow},"
        " robot_2: {namespace: /carter1, battery_topic: chassis/battery_state}}"
    )
    assert clearpath.battery_topic == "robot_1/platform/bms/state"
    assert carter.battery_topic == "/carter1/chassis/battery_state"
    assert (carter.controller_id, carter.needs_battery) == ("Slow", True)


def test_the_namespaces_parameter_goes_over_the_file(wire):
    wirings = wire("{robot_2: {namespace: old}}", namespaces="a,/")
    assert [wiring.follow_path for wiring in wirings] == ["a/follow_path", "/follow_path"]


def test_a_shared_tf_takes_prefixed_frames(wire):
    section = "{robot: {tf_topic: /tf, base_frame: '{namespace}/base_link'}}"
    first, second = wire(section, namespaces="tb1,tb2")
    assert (first.base_frame, second.base_frame) == ("tb1/base_link", "tb2/base_link")
    assert first.tf_static_topic == second.tf_static_topic == "/tf_static"


def test_a_robot_may_have_no_battery(wire):
    first, _ = wire("{robot: {battery_topic: null}}")
    assert (first.battery_topic, first.needs_battery) == ("", False)


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("{robot: {tf_topic: /tf}}", "same base_frame.*{namespace}/base_link"),
        ("{robot: {battery_topic: /bms}}", "same battery_topic"),
        ("{robot: {namespace: amr}}", "robot_1 and robot_2 have the same"),
        ("{robbot: {}}", "Did you mean 'robot'"),
        ("{worker: {}}", "unknown robot"),
        ("{robot: {namespace: a200-0001}}", "namespace.*ROS does not allow"),
        ("{robot: {base_frame: '{ns}/base_link'}}", "base_frame.*Only {name} and {namespace}"),
    ],
)
def test_a_mistake_is_named_with_its_line(wire, section, words):
    with pytest.raises(InputError, match=f"site.yaml:3.*{words}"):
        wire(section)
