"""What a launch and `export sdf` write for Gazebo. test_gazebo.py runs it."""

from xml.etree import ElementTree

import pytest
import yaml

from taktline.devices.simulators.gazebo import write_world
from taktline.devices.simulators.scene import GAZEBO, scene_of
from taktline.devices.simulators.setting import PlacedRobot, Setting
from taktline.engine import Engine
from taktline.factory import load_factory


@pytest.mark.parametrize(("stamped", "command"), [(True, "TwistStamped"), (False, "Twist")])
def test_the_bridge_carries_each_topic_of_the_world(tmp_path, stamped, command):
    engine = Engine(load_factory("kitting_cell"))
    robots = [PlacedRobot(f"robot_{n}", f"hall/amr{n}", 0, 0, 0) for n in (1, 2)]
    write_world(engine, 0, Setting(str(tmp_path), "", robots, stamped, ""))
    world = ElementTree.parse(tmp_path / "world.sdf")
    bridged = {
        t["gz_topic_name"]: t for t in yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    }
    assert {*bridged} == {"/clock", *(e.text for e in world.iter() if e.tag.endswith("topic"))}
    inward = {n: t["ros_type_name"] for n, t in bridged.items() if t["direction"] != "GZ_TO_ROS"}
    assert inward == {f"/hall/amr{n}/cmd_vel": f"geometry_msgs/msg/{command}" for n in (1, 2)}
    # ros_gz looks a name up among links and visuals too.
    names = [element.get("name") for element in world.iter()]
    agents = scene_of(engine.factory, engine.counts, GAZEBO).agents
    assert [names.count(model) for model in agents.values()] == [1] * 6
