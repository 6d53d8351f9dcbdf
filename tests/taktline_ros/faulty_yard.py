"""The bridge and the simulated floor as real processes, with a fault for nearly each robot."""

import json
import math

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from taktline_ros.common import convert, topics
from taktline_ros.common.polling import LATEST
from tests.fleet_rigs import Dispatcher, yard

FAULTS = {
    "sound": [],
    "flaky": ["reject", "abort"],
    "broken": ["abort:99"],
    "inactive": ["reject:999"],
    "deaf": ["no_answer"],
    "mute": ["no_result"],
    "liar": ["false_success:99"],
    "absent": ["no_server"],
    "lost": ["no_tf", "no_amcl"],
    "amcl_only": ["no_tf"],
    "tf_only": ["no_amcl"],
    "wall_time": ["wall_stamps"],
    "left": [],
    "right": [],
    "hurried": ["pallet"],
    "idler": [],
    "goals_only": ["no_follow_path"],
}
OFFLINE = ("absent", "lost")
AREAS = {
    "lane": {"at": [8, 56]},
    "charger": {"at": [-4, 0], "charger": True},
}
STARTS = {name: f"{name}_west" for name in FAULTS} | {"right": "left_east", "idler": "lane"}
GOALS = {name: f"{name}_east" for name in FAULTS if name != "idler"} | {"right": "left_west"}
LIMITS = {
    "server_timeout": 10.0,  # on a busy computer, one floor of 17 servers can lag by seconds
    "answer_timeout": 3.0,
    "battery_full": 0.4,
    "progress_timeout": 10.0,
}


class Yard:
    def __init__(self, ros):
        self.ros, self.node, self.dispatcher = ros, ros.node, Dispatcher("yard", STARTS)
        self.bridge_stamps = []
        data = yard(FAULTS, ros.folder, **AREAS)
        self.poses, self.spots, self.routes = {}, data["areas"], {}
        file = ros.folder / "yard.yaml"
        file.write_text(json.dumps(data))
        faults = ",".join(f"{name}:{fault}" for name, own in FAULTS.items() for fault in own)
        # As in Isaac Sim's sample, the namespaces are not the robots' names.
        self.spaces = {name: f"carter{number}" for number, name in enumerate(FAULTS, 1)}
        common = {
            "factory": file,
            "use_sim_time": True,
            "namespaces": ",".join(self.spaces.values()),
        }
        self._common = common
        ros.start("sim_floor", **common, speed=10.0, faults=faults)
        ros.start("nav2_bridge", **common, **LIMITS)
        self._send_state = self.node.sender(topics.STATE)
        self._faults = self.node.create_client(SetParameters, "sim_floor/set_parameters")
        self.node.listen(topics.EVENTS, self.dispatcher.take)
        self.node.listen(topics.POSES, self._see)
        self.node.listen(
            topics.TRAFFIC, lambda t: self.routes.update({r.robot: r for r in t.routes})
        )
        self.node.create_subscription(Clock, "/clock", self._tick, LATEST)
        ros.ready("sim_floor", "nav2_bridge")
        self.settle()
        self.began = self.dispatcher.now

    def _see(self, poses):
        self.bridge_stamps.append(poses.stamp)
        self.poses |= dict(zip(poses.agents, zip(poses.x, poses.y, strict=True), strict=True))

    def _tick(self, message):
        self.dispatcher.now = max(self.dispatcher.now, convert.from_stamp(message.clock))

    def until(self, condition):
        def met():
            if self.dispatcher.changed:
                self._send_state(self.dispatcher.state())
            return condition()

        return self.ros.until(met)

    def restart_bridge(self, **changes):
        """The new one has all the time it needs to find the robots, however busy the computer."""
        self.ros.start("nav2_bridge", **self._common | changes, server_timeout=90.0)

    def settle(self):
        """Waits until the bridge has found every robot that can be found."""
        holds = self.dispatcher.holds
        self.until(lambda: all(("offline" in holds[name]) == (name in OFFLINE) for name in holds))

    def off(self, robot, area):
        return math.dist(self.poses[robot], self.spots[area]["at"])

    def set_off(self, robot, area):
        start = self.poses[robot]
        self.dispatcher.command(robot, area)
        self.until(lambda: math.dist(self.poses[robot], start) > 0.3)

    def arrives(self, robot, area):
        self.until(lambda: robot not in self.dispatcher.commands)
        assert (self.dispatcher.areas[robot], self.dispatcher.holds[robot]) == (area, {})
        self.until(lambda: self.off(robot, area) < 0.55)

    def held_for(self, robot, reason="fault"):
        return self.until(lambda: self.dispatcher.holds[robot].get(reason))

    def inject(self, faults):
        self.until(self._faults.service_is_ready)
        setting = Parameter("faults", value=faults).to_parameter_msg()
        call = self._faults.call_async(SetParameters.Request(parameters=[setting]))
        self.until(call.done)
        return call.result().results[0]

    def alerts(self):
        return " ".join(alert.message for alert in self.node.alerts())

    def stands_still(self, robot):
        """Waits for a whole simulated second in which it does not move."""
        seen = {}
        self.until(
            lambda: (
                self.dispatcher.now - seen.setdefault(self.poses[robot], self.dispatcher.now) > 1e9
            )
        )
