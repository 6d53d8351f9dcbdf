"""Plain twins of the messages in `taktline_msgs`, field for field, whose comments apply here.

The messages `Order`, `Fact` and `Pin` have their twins in `taktline.orders`. Where a message gives
an amount of stock both in whole units and with decimals, its twin has it once, with decimals.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from taktline.orders import Order, Reached
from taktline.orders.facts import Fact as Fact
from taktline.orders.pins import Pin as Pin

# A report this close to the end of a tick counts for the next one.
TICK_EDGE_NS = 2_000_000
NO_WEIGHT = 1e-9  # in a request, where 0 stands for the usual weight
# Holds that the aggregator shows by itself, until someone says where a carrier is.
STRANDED_HOLD, LOAD_HOLD = "stranded", "load"  # of the carrier, and of its holder
OPERATOR_HOLD = "operator"  # of whoever a supervisor has taken out
ERRAND_HOLD = "errand"  # of a robot that a person has sent somewhere
NO_EMERGENCY_STOP = "This is no emergency stop."  # goes with every word of standing clear
AWAY_HOLD = "away"  # of a busy robot that a closed zone or the alarm has taken from its work
FINISHED, CANCELLED, ON_HOLD = "finished", "cancelled", "on hold"  # of a `ClosedLine`
NOT_TAKEN = "not taken"  # the kind of a `Difference`
# Ends the notice of a person whose correction could not be made.
SUPERVISOR_ASKED = "The supervisor has been asked to put it right."
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TEN_YEARS_NS = 10 * 365 * 86_400 * 10**9


def clocks_disagree(one_ns: int, other_ns: int) -> bool:
    """Whether one time is the wall's and the other a simulator's. Zero is no time at all."""
    return one_ns > 0 and other_ns > 0 and abs(one_ns - other_ns) > _TEN_YEARS_NS


def date_of(unix_ns: int, zone: str) -> datetime:
    return (_EPOCH + timedelta(microseconds=unix_ns // 1000)).astimezone(ZoneInfo(zone))


def unix_ns_of(date: datetime) -> int:
    return (date - _EPOCH) // timedelta(microseconds=1) * 1000


def _without(record: object, **usual: object) -> dict[str, Any]:
    return {key: it for key, it in vars(record).items() if (key, it) not in usual.items()}


@dataclass(frozen=True)
class CommandPart:
    part: str
    order_id: int
    order: str
    product: str
    step: str = ""
    step_index: int = 0
    station: str = ""
    doing: str = ""
    verdict: str = ""
    again: bool = False
    quantity: int = 1
    passed: int = 0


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
    parts: tuple[CommandPart, ...] = field(default=(), hash=False)
    pieces: int = 0
    team: Sequence[str] = field(default_factory=list, hash=False)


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
    team: Sequence[str] = ()
    waits_for: Sequence[str] = ()
    started: int = 0
    due: int = 0


@dataclass(frozen=True)
class Closure:
    name: str
    x: Sequence[float]
    y: Sequence[float]
    since_ns: int = 0
    until_ns: int = 0
    by: str = ""
    is_door: bool = False

    @property
    def kind(self) -> str:
        return "door" if self.is_door else "zone"

    @property
    def corners(self) -> tuple[tuple[float, float], ...]:
        return tuple(zip(self.x, self.y, strict=True))

    @property
    def corner_words(self) -> str:
        """As `taktline zone close` takes them."""
        return " ".join(f"{x:.10g},{y:.10g}" for x, y in self.corners)


@dataclass(frozen=True)
class Errand:
    id: str
    robot: str
    pose: Sequence[float] = ()
    by: str = ""


@dataclass(frozen=True)
class FloorRequest:
    verb: str
    name: str = ""
    x: Sequence[float] = ()
    y: Sequence[float] = ()
    pose: Sequence[float] = ()
    until: str = ""
    by: str = ""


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
    stock_counts: Sequence[int | float] = ()
    stock_units: Sequence[str] = ()
    engine_state: Sequence[int] = ()
    closures: Sequence[Closure] = ()
    stand_clear: bool = False
    errands: Sequence[Errand] = ()
    detours: Sequence[int] = ()

    def units_json(self) -> dict[str, Any]:
        """To go beside `stocks`. It is empty if all are pieces."""
        units = {
            n: unit for n, unit in zip(self.stock_names, self.stock_units, strict=False) if unit
        }
        return {"stock_units": units} if units else {}

    @property
    def has_open_orders(self) -> bool:
        return self.order.is_open or bool(self.queue)

    @property
    def is_working(self) -> bool:
        """Whether an order is open and not paused."""
        return any(order.status in ("queued", "running") for order in (self.order, *self.queue))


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
    good: int = -1
    scrap: int = 0
    pieces: int = 0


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
    blocking: bool = False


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
    basis: str = ""


@dataclass(frozen=True)
class Assignment:
    decision: TaskDecision
    agents: Sequence[str] = ()
    candidates: Sequence[str] = ()
    distances: Sequence[int] = ()
    origins: Sequence[str] = ()
    goals: Sequence[str] = ()
    chosen_by: str = ""


@dataclass(frozen=True)
class Span:
    actor: str
    job: str
    doing: str
    start: int
    end: int
    order_id: int = 0
    order: str = ""
    product: str = ""
    step: str = ""
    quantity: int = 0
    team: Sequence[str] = ()


@dataclass(frozen=True)
class OrderPrediction:
    order_id: int = 0
    finish: int = -1
    likely_from: int = -1
    likely_until: int = -1
    late_by: int = 0
    cause: str = ""
    held_by: str = ""
    why: str = ""


@dataclass(frozen=True)
class PlannedStep:
    order_id: int
    order: str
    product: str
    part: str
    step: str
    agent: str
    start: int
    end: int
    quantity: int = 1
    setup: int = 0
    team: Sequence[str] = ()


@dataclass(frozen=True)
class WorkList:
    station: str
    steps: Sequence[PlannedStep] = ()


@dataclass(frozen=True)
class Plan:
    order_id: int = 0
    tick: int = 0
    predicted_finish: int = -1
    spans: Sequence[Span] = ()
    why: str = ""
    revision: int = 0
    orders: Sequence[OrderPrediction] = ()
    work_lists: Sequence[WorkList] = ()


@dataclass(frozen=True)
class ListedJob:
    order_id: int
    order: str
    product: str
    step: str
    quantity: int
    setup: int
    work: int
    start: int
    end: int
    place: str = ""
    team: Sequence[str] = ()


@dataclass(frozen=True)
class DispatchList:
    resource: str
    kind: str
    jobs: Sequence[ListedJob] = ()


@dataclass(frozen=True)
class DayLoad:
    resource: str
    kind: str
    day: str
    capacity: int
    load: int
    setup: int


@dataclass(frozen=True)
class Shortfall:
    stock: str
    amount: float
    unit: str
    order_id: int
    order: str
    needed_at: int = -1
    comes_at: int = -1


@dataclass(frozen=True)
class WholePlan:
    factory: str = ""
    tick: int = 0
    tick_ns: int = 1_000_000_000
    began_at_ns: int = 0
    zone: str = "UTC"
    orders: Sequence[Order] = ()
    predictions: Sequence[OrderPrediction] = ()
    lists: Sequence[DispatchList] = ()
    loads: Sequence[DayLoad] = ()
    shortfalls: Sequence[Shortfall] = ()


@dataclass(frozen=True)
class Delay:
    order_id: int
    order: str
    by: int
    finish: int
    late_by: int = 0


@dataclass(frozen=True)
class Quote:
    tick: int = 0
    prediction: OrderPrediction = field(default_factory=OrderPrediction)
    delays: Sequence[Delay] = ()


@dataclass(frozen=True)
class OrderItem:
    product: str
    quantity: int
    done: int = 0
    step: str = ""
    passed: int = 0


def items_of(order: Order) -> list[OrderItem]:
    reached = ((product, order.reached.get(product, Reached())) for product in order.items)
    return [OrderItem(p, order.items[p], order.done.get(p, 0), r.step, r.done) for p, r in reached]


def reached_in(items: Iterable[OrderItem]) -> dict[str, Reached]:
    return {i.product: Reached(i.step, i.passed) for i in items if i.step or i.passed}


@dataclass(frozen=True)
class Shortage:
    stock: str
    count: int | float
    unit: str = ""


@dataclass(frozen=True)
class OrderRequest:
    name: str = ""
    key: str = ""
    items: Sequence[OrderItem] = ()
    release: str = ""
    due: str = ""
    weight: float = 0.0


@dataclass(frozen=True)
class FactorySource:
    name: str = ""
    digest: str = ""
    texts: Sequence[str] = ()


@dataclass(frozen=True)
class ClosedLine:
    order: str
    product: str
    status: str


@dataclass(frozen=True)
class Update:
    texts: Sequence[str] = ()
    counted: Sequence[str] = ()
    orders: Sequence[OrderRequest] = ()
    closed: Sequence[ClosedLine] = ()
    cancel_missing: bool = False


@dataclass(frozen=True)
class Difference:
    kind: str
    subject: str
    say: str
    id: str = ""


@dataclass(frozen=True)
class FactRequest:
    kind: str = ""
    subject: str = ""
    start: str = ""
    end: str = ""
    quantity: float = 0.0
    unit: str = ""
    name: str = ""
    id: str = ""
    key: str = ""
    by: str = ""


@dataclass(frozen=True)
class PinRequest:
    kind: str = ""
    order: str = ""
    product: str = ""
    step: str = ""
    machine: str = ""
    person: str = ""
    until: str = ""
    plan: Sequence[WorkList] = ()
    id: str = ""
    key: str = ""
    by: str = ""


@dataclass(frozen=True)
class PinChange:
    id: str = ""
    say: str = ""
    replaces: Sequence[str] = ()
    pins: Sequence[Pin] = ()
    machines: Sequence[str] = ()
    people: Sequence[str] = ()


@dataclass(frozen=True)
class ListedPin:
    pin: Pin = field(default_factory=Pin)
    order: str = ""
    standing: str = ""
    why: str = ""


@dataclass(frozen=True)
class Changes:
    facts: Sequence[FactRequest] = ()
    orders: Sequence[OrderRequest] = ()
    more: Sequence[str] = ()
    sets_pins: bool = False
    pins: Sequence[Pin] = ()


@dataclass(frozen=True)
class ComparedOrder:
    order: str
    is_new: bool = False
    has_due: bool = False
    due: int = 0
    weight: float = 1.0
    as_is: OrderPrediction = field(default_factory=OrderPrediction)
    replanned: OrderPrediction = field(default_factory=OrderPrediction)
    changed: OrderPrediction = field(default_factory=OrderPrediction)


@dataclass(frozen=True)
class Comparison:
    tick: int = 0
    changes: Sequence[str] = ()
    orders: Sequence[ComparedOrder] = ()
    to_enter: Changes = field(default_factory=Changes)
    to_edit: Sequence[str] = ()


@dataclass(frozen=True)
class Part:
    name: str
    order_id: int
    order: str
    product: str
    step: str = ""
    stage: str = ""
    area: str = ""
    station: str = ""
    verdict: str = ""
    quantity: int = 1
    passed: int = 0
    ready_at: int = -1
    deadline: int = -1
    tools: Sequence[str] = field(default=(), hash=False)
    supplier: str = ""


@dataclass(frozen=True)
class StockLevel:
    name: str
    count: int | float
    free: int | float = 0
    lacking: int | float = 0
    area: str = ""
    unit: str = ""
    counted: bool = True
    promised: int | float = 0

    def as_json(self) -> dict[str, Any]:
        """The last three keys are there only if they say something."""
        unknown = {} if self.counted else {"count": None, "free": None}
        return _without(self, unit="", counted=True, promised=0) | unknown


@dataclass(frozen=True)
class StockEntry:
    kind: str = ""
    key: str = ""
    stock: str = ""
    count: int | float = 0
    part: str = ""
    outcome: str = ""
    by: str = ""
    note: str = ""
    id: int = 0
    tick: int = 0
    at_ns: int = 0
    before: int | float = 0
    after: int | float = 0
    order_id: int = 0
    product: str = ""
    step: str = ""
    unit: str = ""

    def as_json(self) -> dict[str, Any]:
        return _without(self, unit="")


@dataclass(frozen=True)
class Attendance:
    actor: str
    on_shift: bool
    until: int = -1
    back_at: int = -1
    is_break: bool = False
    absence: str = ""


@dataclass(frozen=True)
class OrderBoard:
    revision: int = 0
    tick: int = 0
    tick_ns: int = 1_000_000_000
    began_at_ns: int = 0
    zone: str = "UTC"
    factory_file: str = ""
    orders: Sequence[Order] = ()
    parts: Sequence[Part] = ()
    stocks: Sequence[StockLevel] = ()
    entries: Sequence[StockEntry] = ()
    attendance: Sequence[Attendance] = ()
    facts: Sequence[Fact] = ()
    pins: Sequence[ListedPin] = ()

    def date(self, tick: int) -> datetime:
        """When that tick begins, in the factory's zone."""
        return date_of(self.began_at_ns + tick * self.tick_ns, self.zone)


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
class DoorState:
    name: str
    state: str = "closed"
    robots: Sequence[str] = ()
    why: str = ""


@dataclass(frozen=True)
class Traffic:
    stamp: int = 0  # nanoseconds
    routes: Sequence[RobotRoute] = ()
    doors: Sequence[DoorState] = ()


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
