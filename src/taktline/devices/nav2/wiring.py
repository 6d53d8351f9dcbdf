"""The topics, actions and frames of each robot, from the factory file's `ros` section."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from taktline.devices.nav2.namespaces import robot_namespaces
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.checks import ROS_NAME, ROS_NAME_RULE
from taktline.factory.schema import RobotNames
from taktline.factory.structure import Agent

# For Nav2's KeepoutFilter. Not its stock names, which a robot's own servers may publish.
KEEPOUT_INFO, KEEPOUT_MASK = "taktline_keepout/info", "taktline_keepout/mask"
_TOPICS = ("tf_topic", "tf_static_topic", "pose_topic", "battery_topic", "map_topic")
_ACTIONS = ("follow_path", "navigate_to_pose", "dock_robot", "undock_robot")


@dataclass(frozen=True)
class Wiring:
    """Names include the robot's namespace. Those with no leading slash lie under the node's."""

    namespace: str  # ends in a slash
    map_frame: str
    base_frame: str
    tf_topic: str
    tf_static_topic: str
    pose_topic: str
    battery_topic: str  # empty for a robot that has no battery
    map_topic: str
    follow_path: str
    navigate_to_pose: str
    dock_robot: str  # empty for a robot that never docks
    undock_robot: str
    controller_id: str
    goal_checker_id: str
    progress_checker_id: str
    path_handler_id: str
    needs_battery: bool  # the factory has a charger, or the file names the topic

    def beside(self, topic: str) -> str:
        """In the namespace of its navigator, where Nav2 looks for a relative name."""
        return "".join(self.navigate_to_pose.rpartition("/")[:2]) + topic

    def under(self, namespace: str) -> Wiring:
        """With full names, as a node in that namespace resolves them."""
        keys = ("namespace", *_TOPICS, *_ACTIONS)
        names: dict[str, Any] = {key: full_name(namespace, getattr(self, key)) for key in keys}
        return replace(self, **names)


def full_name(namespace: str, name: str) -> str:
    return name if name.startswith("/") or not name else f"{namespace.rstrip('/')}/{name}"


def robot_wirings(
    factory: Factory,
    robots: Sequence[Agent],
    namespaces: str = "",
    map_frame: str = "map",
    base_frame: str = "base_link",
) -> dict[str, Wiring]:
    """By robot. `namespaces` overrides the file; the frames are for robots that it gives none."""
    frames = {"map_frame": map_frame, "base_frame": base_frame}
    own = {robot.name: _settings(factory, robot) for robot in robots}
    spaces = robot_namespaces(list(own), namespaces)
    wirings = {}
    for name, settings in own.items():
        space = spaces[name]
        if settings.get("namespace") and not namespaces.strip():
            space = str(settings["namespace"]).replace("{name}", space[:-1]).rstrip("/") + "/"
        wirings[name] = _wiring(factory, name, space, frames, settings)
    _refuse_sharing(factory, wirings)
    return wirings


def _settings(factory: Factory, robot: Agent) -> dict[str, str | None]:
    """Its type's, and its own over them."""
    entries = (factory.ros[key] for key in (robot.type, robot.name) if key in factory.ros)
    return {k: v for entry in entries for k, v in entry.model_dump(exclude_unset=True).items()}


def _wiring(
    factory: Factory, robot: str, space: str, frames: dict[str, str], given: dict[str, str | None]
) -> Wiring:
    def filled(text: str) -> str:
        return text.replace("{namespace}", space.strip("/")).replace("{name}", robot)

    names = RobotNames().model_dump() | frames | given
    values = {key: filled(value or "") for key, value in names.items()}
    values["namespace"] = space
    values["tf_static_topic"] = values["tf_static_topic"] or f"{values['tf_topic']}_static"
    for key in ("map_frame", "base_frame"):
        values[key] = values[key].lstrip("/")
    for key in (*_TOPICS, *_ACTIONS):
        if values[key] and not values[key].startswith("/"):
            values[key] = space + values[key]
        if values[key] and not ROS_NAME.fullmatch(values[key]):
            raise _refusal(
                factory,
                f"{robot}'s {key} comes out as '{values[key]}', which ROS does not allow. "
                f"{ROS_NAME_RULE}",
            )
    wanted = "battery_topic" in given or any(area.charger for area in factory.areas.values())
    return Wiring(**values, needs_battery=wanted and bool(values["battery_topic"]))


def _refuse_sharing(factory: Factory, wirings: dict[str, Wiring]) -> None:
    """Two robots on one name would be taken for each other."""
    owners: dict[tuple[str, str], str] = {}
    for robot, wiring in wirings.items():
        claims = {key: getattr(wiring, key) for key in ("battery_topic", "pose_topic", *_ACTIONS)}
        claims["base_frame"] = f"{wiring.base_frame} on {wiring.tf_topic}"
        for key, name in claims.items():
            if name and (other := owners.setdefault((key, name), robot)) != robot:
                example = "base_link" if key == "base_frame" else name.rpartition("/")[2]
                slash = "" if key == "base_frame" else "/"
                raise _refusal(
                    factory,
                    f"{other} and {robot} have the same {key}, {name}. Give each its own "
                    f"namespace or {key}, such as '{slash}{{namespace}}/{example}'.",
                )


def _refusal(factory: Factory, text: str) -> InputError:
    return factory.document.error(("ros",), text)
