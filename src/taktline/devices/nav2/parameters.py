"""Fits Nav2's own parameter file to one simulated robot: its body, speeds, start and masks.

All else stays as the installed Nav2 has it, so each release of Nav2 runs with its own settings.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from taktline.devices.nav2.wiring import KEEPOUT_INFO
from taktline.factory.schema import AgentType
from taktline.motion.pose import Pose

Parameters = dict[str, Any]

NEEDED_NODES = ("amcl", "controller_server", "local_costmap", "global_costmap")
# The bridge feeds the first. The second has servers that all robots share, under its name.
KEEPOUT_FILTER, SPEED_FILTER = "keepout_filter", "speed_filter"

_FILTER_PLUGINS = {KEEPOUT_FILTER: "KeepoutFilter", SPEED_FILTER: "SpeedFilter"}
# AMCL's variance of a move, as a share of its square. The stock 0.2 is for odometry that is 45%
# off, and in a large hall lets the estimate wander by metres.
_ODOMETRY_NOISE = 0.01
_MOST_SHORTENING = 2  # of MPPI's horizon, which must still hold a turn on the spot
_FRAME_KEYS = ("base_frame_id", "robot_base_frame", "base_frame")


@dataclass(frozen=True)
class Nav2Robot:
    namespace: str  # with no slash at either end
    spec: AgentType
    pace: float
    start: Pose
    odom_topic: str
    scan_topic: str
    stamped_commands: bool
    filters: tuple[str, ...] = ()

    @property
    def speed(self) -> float:
        return self.spec.speed * self.pace

    def topic(self, name: str) -> str:
        """In full, since Jazzy's costmaps resolve a relative name under their own."""
        return f"/{self.namespace}/{name}"


def fitted(stock: Parameters, robot: Nav2Robot) -> Parameters:
    nodes = copy.deepcopy(stock)
    for section in _sections(nodes):
        _wire(section, robot)
    x, y, yaw = robot.start
    _own(nodes, "amcl").update(
        scan_topic=robot.topic(robot.scan_topic),
        set_initial_pose=True,
        initial_pose={"x": float(x), "y": float(y), "z": 0.0, "yaw": float(yaw)},
    )
    _own(nodes, "amcl").update({f"alpha{number}": _ODOMETRY_NOISE for number in range(1, 6)})
    _own(nodes, "controller_server")["odom_topic"] = robot.topic(robot.odom_topic)
    for name in ("local_costmap", "global_costmap"):
        # As in Nav2's own file, one costmap is enough to tell the controller of a speed limit.
        filters = [KEEPOUT_FILTER, *(robot.filters if name == "global_costmap" else ())]
        _fit_costmap(_own(nodes[name], name), robot, filters)
    for plugin in _sections(nodes["controller_server"]):
        _fit_controller(plugin, robot)
        if "vx_max" in plugin:
            _fit_horizon(plugin, nodes)
    if "velocity_smoother" in nodes:
        _fit_smoother(_own(nodes, "velocity_smoother"), robot)
    return nodes


def _own(nodes: Parameters, name: str) -> Parameters:
    own: Parameters = nodes[name]["ros__parameters"]
    return own


def _sections(parameters: Parameters) -> Iterator[Parameters]:
    yield parameters
    for value in parameters.values():
        if isinstance(value, dict):
            yield from _sections(value)


def _wire(section: Parameters, robot: Nav2Robot) -> None:
    if "ros__parameters" in section:
        section["ros__parameters"]["enable_stamped_cmd_vel"] = robot.stamped_commands
    for key, value in section.items():
        if key in _FRAME_KEYS:
            section[key] = "base_link"
        elif key == "odom_topic":
            section[key] = robot.topic(robot.odom_topic)
        elif key == "topic" and str(value).endswith("scan"):
            section[key] = robot.topic(robot.scan_topic)
        elif key.endswith("_topic") and str(value).startswith("/"):
            section[key] = robot.topic(value[1:])  # Jazzy's file is for one robot, in no namespace


def _fit_costmap(costmap: Parameters, robot: Nav2Robot, filters: list[str]) -> None:
    spec, reach = robot.spec, robot.spec.reach
    # The cost falls off over the same distance beside the body as it did beside the stock one.
    growth = max(reach - costmap.get("robot_radius", reach), 0.0)
    if inflation := costmap.get("inflation_layer"):
        inflation["inflation_radius"] = round(inflation["inflation_radius"] + growth, 3)
    costmap["robot_radius"] = float(reach)
    costmap["footprint"] = str([[float(x), float(y)] for x, y in spec.footprint or ()])
    for name in ("filters", *_FILTER_PLUGINS):
        costmap.pop(name, None)
    for name in filters:
        costmap.setdefault("filters", []).append(name)
        costmap[name] = {
            "plugin": f"nav2_costmap_2d::{_FILTER_PLUGINS[name]}",
            "filter_info_topic": f"/{name}/info",
        }
    costmap[KEEPOUT_FILTER]["filter_info_topic"] = robot.topic(KEEPOUT_INFO)
    if SPEED_FILTER in filters:
        costmap[SPEED_FILTER]["speed_limit_topic"] = robot.topic("speed_limit")


def _fit_controller(plugin: Parameters, robot: Nav2Robot) -> None:
    spec, speed = robot.spec, robot.speed
    kinds = f"{plugin.get('plugin')} {plugin.get('primary_controller')}"
    if "GoalChecker" in kinds:
        plugin["xy_goal_tolerance"] = float(spec.stop_tolerance)
    elif "MPPIController" in kinds:
        _fit_sampling(plugin, speed / plugin.get("vx_max", 0.5))
        plugin.update(vx_max=speed, vx_min=0.0, wz_max=float(spec.turn_rate))  # lanes never reverse
        if spec.footprint and "CostCritic" in plugin:
            plugin["CostCritic"]["consider_footprint"] = True
    elif "DWBLocalPlanner" in kinds:
        plugin.update(max_vel_x=speed, max_speed_xy=speed, max_vel_theta=float(spec.turn_rate))
        plugin["xy_goal_tolerance"] = float(spec.stop_tolerance)
    elif "RegulatedPurePursuit" in kinds:
        plugin.update(desired_linear_vel=speed, max_linear_vel=speed)  # Lyrical's name is the last
        plugin["rotate_to_heading_angular_vel"] = float(spec.turn_rate)


def _fit_sampling(mppi: Parameters, haste: float) -> None:
    """MPPI's stock settings suit its stock speed. A robot is `haste` times as fast as that.

    Their cost of control and their spread cap any robot at 0.67 m/s. With their horizon, a
    faster robot sees further than its critics expect, and creeps through corners and into its goal.
    """
    if haste > 1:
        mppi["gamma"] = mppi.get("gamma", 0.015) / haste**2
        mppi["vx_std"] = mppi.get("vx_std", 0.2) * haste
        mppi["wz_std"] = mppi.get("wz_std", 0.4) * min(haste, _MOST_SHORTENING)
        mppi["time_steps"] = round(mppi.get("time_steps", 56) / min(haste, _MOST_SHORTENING))


def _fit_horizon(mppi: Parameters, nodes: Parameters) -> None:
    """MPPI drives no faster than lets it stay on the path and the costmap that it can see."""
    metres = mppi["vx_max"] * mppi.get("time_steps", 56) * mppi.get("model_dt", 0.05)
    for section in _sections(nodes["controller_server"]):
        if "prune_distance" in section:  # Lyrical has moved it to the path handler
            section["prune_distance"] = max(section["prune_distance"], round(metres + 0.3, 3))
    costmap = _own(nodes["local_costmap"], "local_costmap")
    for side in ("width", "height"):
        costmap[side] = max(costmap.get(side, 0), math.ceil(2 * metres + 0.1))


def _fit_smoother(smoother: Parameters, robot: Nav2Robot) -> None:
    speed, turn_rate = robot.speed, float(robot.spec.turn_rate)
    smoother.update(max_velocity=[speed, 0.0, turn_rate], min_velocity=[-speed, 0.0, -turn_rate])
