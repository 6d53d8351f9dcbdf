"""The name, type and QoS of everything that the nodes of the stack say to each other."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from taktline.live import records

Record = TypeVar("Record")

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@dataclass(frozen=True)
class Topic(Generic[Record]):
    name: str
    record: type[Record]  # the message type has the same name
    qos: QoSProfile


STATE = Topic("taktline/state", records.FactoryState, LATCHED)
DECISION = Topic("taktline/decision", records.TaskDecision, LATCHED)
ASSIGNMENT = Topic("taktline/assignment", records.Assignment, LATCHED)
PLAN = Topic("taktline/plan", records.Plan, LATCHED)
TRAFFIC = Topic("taktline/traffic", records.Traffic, LATCHED)
LOOSE_ENDS = Topic("taktline/loose_ends", records.LooseEnds, LATCHED)
EVENTS = Topic("taktline/events", records.FloorEvent, QoSProfile(depth=500))
POSES = Topic(
    "taktline/poses",
    records.AgentPoses,
    QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT),
)

MANAGE_ORDER = "taktline/manage_order"
RUN_ORDER = "taktline/run_order"
PRESENCE = "taktline/presence"  # followed by the node's name
DIAGNOSTICS = "/diagnostics"
