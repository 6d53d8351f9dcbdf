"""Plain twins of the messages in `taktline_msgs`, field for field, whose comments apply here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

# A report this close to the end of a tick counts for the next one.
TICK_EDGE_NS = 2_000_000
ENDED = ("finished", "cancelled")
# Holds that the aggregator shows by itself, until someone says where a carrier is.
STRANDED_HOLD, LOAD_HOLD = "stranded", "load"  # of the carrier, and of its holder
# Ends the notice of a person whose correction could not be made.
SUPERVISOR_ASKED = "The supervisor has been asked to put it right."
_TEN_YEARS_NS = 10 * 365 * 86_400 * 10**9


def clocks_disagree(one_ns: int, other_ns: int) -> bool:
    """Whether one time is the wall's and the other a simulator's. Zero is no time at all."""
    return one_ns > 0 and other_ns > 0 and abs(one_ns - other_ns) > _TEN_YEARS_NS


@dataclass(frozen=True)
class Command:
    id: str
    kind: str
    actor: str
    job: str = ""
    step: int = 0
    origin: str = ""
    area: str = ""
    carrier: str = ""
    say: str = ""
    started: int = 0
    due: int = 0
    purpose: str = ""
    may_be_assumed: bool = False


@dataclass(frozen=True)
class Actor:
    name: str
    type: str
    kind: str
    status: str
    area: str = ""
    job: str = ""
    load: str = ""
    doing: str = ""
    heading_to: str = ""
    say: str = ""
    next_say: str = ""
    holds: Sequence[str] = ()
    hold_details: Sequence[str] = ()
    signed_in: bool = False
    busy_ticks: int = 0
    until: int = 0  # nanoseconds
    last_done_id: str = ""
    last_done: str = ""
    notice: str = ""


@dataclass(frozen=True)
class Order:
    id: int = 0
    key: str = ""
    status: str = ""
    products: int = 0
    products_done: int = 0
    progress: float = 0.0
    ticks: int = 0

    @property
    def under_way(self) -> bool:
        """Of `FactoryState.order`. One in the queue may be paused too."""
        return self.status in ("running", "paused")


@dataclass(frozen=True)
class FactoryState:
    stamp: int = 0  # nanoseconds
    revision: int = 0
    factory: str = ""
    signature: str = ""
    tick: int = 0
    tick_ns: int = 1_000_000_000
    origin_ns: int = 0
    next_tick: int = -1
    deciding: bool = False
    halted: str = ""
    why_stuck: Sequence[str] = ()
    order: Order = field(default_factory=Order)
    queue: Sequence[Order] = ()
    commands: Sequence[Command] = ()
    agents: Sequence[Actor] = ()
    machines: Sequence[Actor] = ()
    stock_names: Sequence[str] = ()
    stock_counts: Sequence[int] = ()
    engine_state: Sequence[int] = ()


@dataclass(frozen=True)
class FloorEvent:
    kind: str
    actor: str = ""
    command_id: str = ""
    reason: str = ""
    detail: str = ""
    area: str = ""
    stamp: int = 0  # nanoseconds
    until: int = 0  # nanoseconds
    key: str = ""
    machine: str = ""
    part: str = ""
    step: str = ""
    by: str = ""


@dataclass(frozen=True)
class StrandedCarrier:
    name: str
    holder: str
    on_hitch: bool = False
    last_pose: Sequence[float] = ()
    nearest_area: str = ""
    areas: Sequence[str] = ()


@dataclass(frozen=True)
class Leftover:
    name: str
    count: int = 0
    area: str = ""
    say: str = ""
    order: str = ""


@dataclass(frozen=True)
class Problem:
    key: str
    at_ns: int = 0
    by: str = ""
    machine: str = ""
    step: str = ""
    parts: Sequence[str] = ()
    order_id: int = 0
    say: str = ""


@dataclass(frozen=True)
class LooseEnds:
    revision: int = 0
    carriers: Sequence[StrandedCarrier] = ()
    order_id: int = 0
    leftovers: Sequence[Leftover] = ()
    problems: Sequence[Problem] = ()
    off_shift: Sequence[Command] = ()


@dataclass(frozen=True)
class AgentPoses:
    agents: Sequence[str]
    x: Sequence[float]
    y: Sequence[float]
    yaw: Sequence[float]
    stamp: int = 0  # nanoseconds


@dataclass(frozen=True)
class TaskDecision:
    revision: int
    planner: str = ""
    task: str = ""
    agents: Sequence[str] = ()
    alternatives: Sequence[str] = ()
    values: Sequence[float] = ()
    milliseconds: float = 0.0


@dataclass(frozen=True)
class Assignment:
    decision: TaskDecision
    agents: Sequence[str] = ()
    candidates: Sequence[str] = ()
    distances: Sequence[int] = ()


@dataclass(frozen=True)
class Span:
    actor: str
    job: str
    doing: str
    start: int
    end: int


@dataclass(frozen=True)
class Plan:
    order_id: int
    tick: int
    predicted_finish: int
    spans: Sequence[Span] = ()
    why: str = ""


@dataclass(frozen=True)
class RobotRoute:
    robot: str
    purpose: str = ""
    x: Sequence[float] = ()
    y: Sequence[float] = ()
    released: int = 0
    waits_for: str = ""
    why: str = ""


def silence_words(area: str = "") -> str:
    """The `why` of a silent robot's route, before and after someone has said where it is."""
    return f"Is silent, and was said to stand at {area}" if area else "Is silent"


@dataclass(frozen=True)
class Traffic:
    stamp: int = 0  # nanoseconds
    routes: Sequence[RobotRoute] = ()


@dataclass(frozen=True)
class Presence:
    id: str
    host: str
    pid: int
    running: bool = False
    seconds: float = 0.0
    outranks: Sequence[str] = ()


@dataclass(frozen=True)
class Alert:
    """Something that a person should know. It travels as a status on /diagnostics."""

    key: str  # tells it from the node's other alerts
    message: str
    advice: str  # what to do about it
    actor: str = ""
    error: bool = False  # otherwise a warning
