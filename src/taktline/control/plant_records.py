"""Plain twins of the messages in `taktline_msgs` that only a plant has. Their comments apply."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from taktline.control.records import ENDED, Order

NO_WEIGHT = 1e-9  # in a request, where 0 stands for the usual weight
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def date_of(unix_ns: int, zone: str) -> datetime:
    return (_EPOCH + timedelta(microseconds=unix_ns // 1000)).astimezone(ZoneInfo(zone))


def unix_ns_of(date: datetime) -> int:
    return (date - _EPOCH) // timedelta(microseconds=1) * 1000


@dataclass(frozen=True)
class OrderItem:
    product: str
    quantity: int
    done: int = 0


@dataclass(frozen=True)
class OrderRequest:
    name: str = ""
    key: str = ""
    items: Sequence[OrderItem] = ()
    release: str = ""
    due: str = ""
    weight: float = 0.0


@dataclass(frozen=True)
class Shortage:
    stock: str
    count: int


@dataclass(frozen=True)
class BoardOrder:
    id: int = 0
    key: str = ""
    name: str = ""
    status: str = ""
    items: Sequence[OrderItem] = ()
    release: int = 0
    has_due: bool = False
    due: int = 0
    weight: float = 1.0
    progress: float = 0.0
    ended_at: int = -1
    lacks: Sequence[Shortage] = ()

    @property
    def is_open(self) -> bool:
        return self.status not in ENDED

    def summary(self, tick: int) -> Order:
        """As the state, the order service and the action show it at that tick."""
        products = sum(item.quantity for item in self.items)
        done = sum(item.done for item in self.items)
        until = tick if self.is_open else self.ended_at
        ticks = 0 if self.status == "queued" else max(0, until - self.release)
        return Order(self.id, self.key, self.status, products, done, self.progress, ticks)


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


@dataclass(frozen=True)
class StockLevel:
    name: str
    count: int
    free: int = 0
    lacking: int = 0
    area: str = ""


@dataclass(frozen=True)
class StockEntry:
    kind: str = ""
    key: str = ""
    stock: str = ""
    count: int = 0
    part: str = ""
    outcome: str = ""
    by: str = ""
    note: str = ""
    id: int = 0
    tick: int = 0
    at_ns: int = 0
    before: int = 0
    after: int = 0
    order_id: int = 0
    product: str = ""
    step: str = ""


@dataclass(frozen=True)
class Attendance:
    actor: str
    on_shift: bool
    until: int = -1
    back_at: int = -1
    is_break: bool = False


@dataclass(frozen=True)
class OrderBoard:
    revision: int = 0
    tick: int = 0
    tick_ns: int = 1_000_000_000
    began_at_ns: int = 0
    zone: str = "UTC"
    factory_file: str = ""
    orders: Sequence[BoardOrder] = ()
    parts: Sequence[Part] = ()
    stocks: Sequence[StockLevel] = ()
    entries: Sequence[StockEntry] = ()
    attendance: Sequence[Attendance] = ()

    def date(self, tick: int) -> datetime:
        """When that tick begins, in the plant's zone."""
        return date_of(self.began_at_ns + tick * self.tick_ns, self.zone)


@dataclass(frozen=True)
class CommandPart:
    command_id: str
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


@dataclass(frozen=True)
class CommandParts:
    revision: int = 0
    parts: Sequence[CommandPart] = ()

    def of(self, command_id: str) -> list[CommandPart]:
        return [part for part in self.parts if part.command_id == command_id]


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


@dataclass(frozen=True)
class WorkList:
    station: str
    steps: Sequence[PlannedStep] = ()


@dataclass(frozen=True)
class OrderSpan:
    actor: str
    job: str
    doing: str
    start: int
    end: int
    order_id: int = 0
    order: str = ""
    product: str = ""
    step: str = ""


@dataclass(frozen=True)
class Predictions:
    revision: int = 0
    tick: int = 0
    orders: Sequence[OrderPrediction] = ()
    work_lists: Sequence[WorkList] = ()
    spans: Sequence[OrderSpan] = ()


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
