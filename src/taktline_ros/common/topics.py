"""The name, type and QoS of everything that the nodes of the stack say to each other."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from taktline.control import records

Record = TypeVar("Record")

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@dataclass(frozen=True)
class Topic(Generic[Record]):
    name: str
    record: type[Record]  # the message type has the same name
    qos: QoSProfile
    repeats: bool = False  # its lists mostly hold the very records of the last message


STATE = Topic("taktline/state", records.FactoryState, LATCHED, repeats=True)
DECISION = Topic("taktline/decision", records.TaskDecision, LATCHED)
ASSIGNMENT = Topic("taktline/assignment", records.Assignment, LATCHED)
PLAN = Topic("taktline/plan", records.Plan, LATCHED)
TRAFFIC = Topic("taktline/traffic", records.Traffic, LATCHED)
LOOSE_ENDS = Topic("taktline/loose_ends", records.LooseEnds, LATCHED)
BOARD = Topic("taktline/board", records.OrderBoard, LATCHED, repeats=True)
FACTORY = Topic("taktline/factory", records.FactorySource, LATCHED)
EVENTS = Topic("taktline/events", records.FloorEvent, QoSProfile(depth=500))
POSES = Topic(
    "taktline/poses",
    records.AgentPoses,
    QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT),
)

MANAGE_ORDER = "taktline/manage_order"
RUN_ORDER = "taktline/run_order"
SUBMIT_ORDERS = "taktline/submit_orders"
AMEND_ORDER = "taktline/amend_order"
QUOTE_ORDER = "taktline/quote_order"
WHAT_IF = "taktline/what_if"
WORK_LISTS = "taktline/work_lists"
WHOLE_PLAN = "taktline/whole_plan"
ENTER_STOCK = "taktline/enter_stock"
MANAGE_FUTURE = "taktline/manage_future"
MANAGE_FLOOR = "taktline/manage_floor"
MANAGE_PINS = "taktline/manage_pins"
UPDATE_PLANT = "taktline/update_plant"
REPORT = "taktline/report"
PRESENCE = "taktline/presence"  # followed by the node's name
DIAGNOSTICS = "/diagnostics"
