"""A robot for Gazebo: a differential drive with the factory's footprint, and a lidar."""

from __future__ import annotations

import math
from typing import Any
from xml.etree.ElementTree import Element

import cv2
import numpy as np

from taktline.devices.simulators.sdf_elements import (
    LIDAR_MASK,
    UNSCANNED,
    add,
    add_system,
    paint,
    placed,
    pose,
)
from taktline.devices.simulators.world import COLOURS, Robot, Shape
from taktline.factory.schema import AgentType

BASE_FRAME = "base_link"
SCAN_HEIGHT = 0.25
BEAMS = 360
SCAN_RANGE = 30.0

_UNDERSIDE, _TOP = 0.04, 0.45
_WHEEL_RADIUS = 0.1
# Nav2's stock limit. A weaker drive would lag behind what its controller predicts.
_ACCELERATION = 3.0


def add_robot(world: Element, robot: Robot, namespace: str) -> None:
    """Its topics in Gazebo are `cmd_vel`, `odom`, `tf` and `scan`, under the namespace."""
    model = add(world, "model", robot.entity, pose=pose(robot.start))
    hull, room, front = _hull(robot.spec)
    half_track = 0.8 * max(room - _WHEEL_RADIUS, _WHEEL_RADIUS)
    # It rests on three points. With four, the solver may take the weight off the wheels.
    weight = _inertial(40.0, 1.0) | {"pose": (-half_track / 4, 0, 0.02, 0, 0, 0)}
    base = add(model, "link", BASE_FRAME, inertial=weight)
    add(base, "collision", "hull", **hull)
    add(base, "visual", "hull", **hull, material=paint(COLOURS["robot"]))
    lamp = Shape("box", (front / 3, room, 0.02), (0.65 * front, 0, _TOP), (1.0, 1.0, 1.0))
    look = {"material": paint(lamp.colour), "visibility_flags": UNSCANNED}
    add(base, "visual", "front", **placed(lamp), **look)
    add(base, "collision", "caster", pose=(-half_track, 0, 0.05, 0, 0, 0), **_ball(0.05, 0.0))
    _add_lidar(base, f"/{namespace}/scan")
    for name, y in (("left", half_track), ("right", -half_track)):
        at = (0, y, _WHEEL_RADIUS, 0, 0, 0)
        wheel = add(model, "link", f"{name}_wheel", pose=at, inertial=_inertial(2.0, 0.02))
        # A ball touches the floor at one point, so the track is what the odometry takes it for.
        add(wheel, "collision", "tyre", **_ball(_WHEEL_RADIUS, 1.0))
        links = {"parent": BASE_FRAME, "child": f"{name}_wheel"}
        add(model, "joint", name, **links, axis={"xyz": (0, 1, 0)}).set("type", "revolute")
    acceleration = max(robot.spec.acceleration, _ACCELERATION)
    add_system(
        model,
        "diff-drive",
        left_joint="left",
        right_joint="right",
        wheel_separation=2 * half_track,
        wheel_radius=_WHEEL_RADIUS,
        max_linear_velocity=robot.speed,
        min_linear_velocity=-robot.speed,
        max_linear_acceleration=acceleration,
        min_linear_acceleration=-acceleration,
        max_angular_acceleration=2 * acceleration,
        min_angular_acceleration=-2 * acceleration,
        topic=f"/{namespace}/cmd_vel",
        odom_topic=f"/{namespace}/odom",
        tf_topic=f"/{namespace}/tf",
        odom_publish_frequency=20,
        frame_id="odom",
        child_frame_id=BASE_FRAME,
    )


def _hull(spec: AgentType) -> tuple[dict[str, Any], float, float]:
    """The body, the radius of the circle about the base that it holds, and its reach ahead.

    It is convex and the lidar is inside, where Gazebo draws none of its faces.
    """
    height = _TOP - _UNDERSIDE
    if spec.footprint is None:
        size, centre = (2 * spec.radius, 2 * spec.radius, height), (0, 0, _UNDERSIDE + height / 2)
        return placed(Shape("cylinder", size, centre, COLOURS["robot"])), spec.radius, spec.radius
    about_lidar = [(0.02, 0.0), (0.0, 0.02), (-0.02, 0.0), (0.0, -0.02)]
    corners = cv2.convexHull(np.array([*spec.footprint, *about_lidar], np.float32))
    outline = {"point": [tuple(corner) for corner in corners[:, 0].tolist()], "height": height}
    hull = {"pose": (0, 0, _UNDERSIDE, 0, 0, 0), "geometry": {"polyline": outline}}
    return hull, cv2.pointPolygonTest(corners, (0, 0), True), float(corners[:, 0, 0].max())


def _add_lidar(base: Element, topic: str) -> None:
    """Right above the base's origin, so that a scan needs no frame of its own."""
    last = math.pi - math.tau / BEAMS
    lidar = {
        "scan": {"horizontal": {"samples": BEAMS, "min_angle": -math.pi, "max_angle": last}},
        "range": {"min": 0.05, "max": SCAN_RANGE},
        "noise": {"type": "gaussian", "stddev": 0.01},
        "visibility_mask": LIDAR_MASK,
    }
    at = (0, 0, SCAN_HEIGHT, 0, 0, 0)
    settings = {"topic": topic, "gz_frame_id": BASE_FRAME, "update_rate": 5, "lidar": lidar}
    add(base, "sensor", "lidar", pose=at, **settings).set("type", "gpu_lidar")


def _ball(radius: float, friction: float) -> dict[str, Any]:
    surface = {"friction": {"ode": {"mu": friction, "mu2": friction}}}
    return {"geometry": {"sphere": {"radius": radius}}, "surface": surface}


def _inertial(mass: float, moment: float) -> dict[str, Any]:
    return {"mass": mass, "inertia": {"ixx": moment, "iyy": moment, "izz": moment}}
