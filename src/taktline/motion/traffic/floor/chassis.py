"""What traffic control knows of a type of robot."""

from __future__ import annotations

import math
from dataclasses import dataclass

from taktline.factory import Factory
from taktline.factory.schema import AgentType
from taktline.factory.structure import pulls

_LEAST_LANE_MARGIN = 0.2  # metres by which a path follower cuts a corner


@dataclass(frozen=True)
class Chassis:
    """Lengths are metres from the base, with the largest carrier that it may pull."""

    radius: float  # to its farthest point, so that it covers every heading
    half_width: float  # a passage must leave this much on each side
    speed: float
    acceleration: float
    turn_rate: float
    stop_tolerance: float
    localisation_error: float = 0.0

    @property
    def lane_margin(self) -> float:
        """How far from its path the robot may report itself, whether it drives or stands."""
        return max(self.stop_tolerance, _LEAST_LANE_MARGIN)

    @property
    def reach(self) -> float:
        """How far from its path any part of it may truly be."""
        return self.radius + self.lane_margin + self.localisation_error

    def braking_distance(self, speed: float) -> float:
        return speed * speed / (2 * self.acceleration)


def chassis_of(factory: Factory, robot_type: str) -> Chassis:
    spec = factory.agents[robot_type]
    loads = (factory.agents[load] for puller, load in pulls(factory) if puller == robot_type)
    shapes = [spec, *(load for load in loads if load.has_shape)]
    radius = max(shape.reach for shape in shapes)
    half_width = max(_half_width(shape) for shape in shapes)
    # A robot that cannot turn on the spot shunts round, which takes the length of its arcs.
    shunting = spec.speed / spec.turning_radius if spec.turning_radius else math.inf
    turn_rate = min(spec.turn_rate, shunting)
    return Chassis(
        radius,
        half_width,
        spec.speed,
        spec.acceleration,
        turn_rate,
        spec.stop_tolerance,
        spec.localisation_error,
    )


def _half_width(shape: AgentType) -> float:
    return max((abs(y) for _, y in shape.footprint or ()), default=shape.radius)
