"""All that the aggregator must remember beside the engine's state. The journal stores it whole."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

from pydantic import BaseModel

from taktline.control.records import (
    ERRAND_HOLD,
    Assignment,
    Closure,
    Command,
    Errand,
    Fact,
    Leftover,
    OrderBoard,
    OrderRequest,
    Pin,
    Problem,
    Span,
    StockEntry,
    date_of,
)
from taktline.control.stopwatch import Timing
from taktline.control.wall_clock import Boot
from taktline.orders import Order

if TYPE_CHECKING:  # whoever only reads a journal need not load the engine
    from taktline.engine.views.plant import PartEvent

_NOTICE_NS = 600 * 10**9


class Hold(NamedTuple):
    detail: str
    at_once: bool
    until: int = 0  # when it is expected to be lifted, on the ROS clock; 0 is unknown


class Work(NamedTuple):
    """What a person's command was about, for after it has left the list."""

    id: str = ""
    say: str = ""
    is_walk: bool = False  # with empty hands
    machine: str = ""
    step: str = ""
    parts: tuple[str, ...] = ()
    order_id: int = 0
    pieces: int = 0  # that a report of it may count


class OpenSpan(NamedTuple):
    job: str
    doing: str
    start: int
    order_id: int = 0
    # Route work gives those of its first part.
    product: str = ""
    step: str = ""
    part: str = ""
    quantity: int = 0  # of all its parts
    team: tuple[str, ...] = ()

    def until(self, actor: str, end: int) -> Span:
        what = (self.order_id, "", self.product, self.step, self.quantity, list(self.team))
        return Span(actor, self.job, self.doing, self.start, end, *what)


class Stranded(BaseModel):
    carrier: str
    on_hitch: bool  # otherwise its place is unknown
    area: str  # the last that its holder reached
    pose: tuple[float, float] | None = None


class Reissue(NamedTuple):
    """A command that was called off, and given again under a new id when its actor returned."""

    first_id: str
    id: str
    tick: int


class Claim(NamedTuple):
    """What the start of a task did to a stock or a flag."""

    before: int
    after: int


class ShopState(BaseModel):
    token: str  # tells this journal's command ids from those of any other
    revision: int = 0
    fresh_from: int = 0  # a decision made for an earlier revision has been overtaken

    last_order_id: int = 0
    runs: int = 0  # the engine's state has begun afresh so often

    clock_ns: int = 0  # the latest time seen
    origin_ns: int = 0
    boot: Boot | None = None  # on the wall clock; a step of that clock moves its `at_ns`
    began_at_ns: int = 0  # the date of tick 0, as Unix time
    tick_ns: int = 1_000_000_000
    zone: str = "UTC"
    has_begun: bool = False  # its ticks are tied to the clock
    tick: int = 0  # as of the last commit

    # The open orders are in the engine's state.
    ended: list[Order] = []  # the last few
    entries: list[StockEntry] = []  # the last few
    leftovers: dict[int, list[Leftover]] = {}  # by the order that left them
    left_beside: dict[str, str] = {}  # for some of those parts, the machine that they came out of
    reworked: dict[str, int] = {}  # by part on the floor: the furthest step that it has failed
    booked_out: dict[str, int] = {}  # by part at an outside step: the tick at which it is due back
    on_hold: set[int] = set()  # the orders that an export has paused
    progress: float = 0.0  # of the admitted order, as `WorkMeter` has added it up

    facts: tuple[Fact, ...] = ()  # those that were entered, or of which something was received
    removed_facts: tuple[Fact, ...] = ()
    pins: tuple[Pin, ...] = ()  # in the order of the queues

    closures: tuple[Closure, ...] = ()
    stand_clear: bool = False
    sent: dict[str, Errand] = {}  # by robot: its last, which stands while it has the hold

    holds: dict[str, dict[str, Hold]] = {}  # by actor and reason
    stamps: dict[str, dict[str, int]] = {}  # of the latest event, by actor and reason
    signed_in: set[str] = set()

    last_done: dict[str, Work] = {}  # by person
    called_off: dict[str, list[Work]] = {}  # the last few of each person
    notices: dict[str, tuple[str, int]] = {}  # by person: a sentence, and when it was said
    problems: list[Problem] = []  # that nobody has settled

    errands: dict[str, Command] = {}  # by agent: loads that are put down after their order's end
    stranded: dict[str, Stranded] = {}  # by holder
    reissued: dict[str, Reissue] = {}  # by actor
    claims: dict[str, dict[str, Claim]] = {}  # by running task, and stock or flag

    open_spans: dict[str, OpenSpan] = {}
    busy_ticks: dict[str, int] = {}

    def date(self, tick: int) -> datetime:
        return date_of(self.began_at_ns + tick * self.tick_ns, self.zone)

    @property
    def now_ns(self) -> int:
        """The date, as Unix time. Unlike a tick's, it goes on within a long tick."""
        return self.began_at_ns + self.clock_ns - self.origin_ns

    @property
    def standing_errands(self) -> list[Errand]:
        return [each for name, each in self.sent.items() if ERRAND_HOLD in self.holds.get(name, ())]

    def empty_board(self) -> OrderBoard:
        """A board that has nothing but this clock."""
        return OrderBoard(0, self.tick, self.tick_ns, self.began_at_ns, self.zone)

    @property
    def last_ended(self) -> Order:
        """The last order to end. One that never began counts only if there is no other."""
        begun = [order for order in self.ended if order.began_at is not None or order.ticks]
        return (begun or self.ended or [Order()])[-1]

    def tell(self, person: str, notice: str) -> None:
        self.notices[person] = notice, self.clock_ns

    def drop_old_notices(self) -> bool:
        """An old notice would be read as being about another step. True if any has gone."""
        before, now = len(self.notices), self.clock_ns
        self.notices = {p: n for p, n in self.notices.items() if abs(now - n[1]) < _NOTICE_NS}
        return len(self.notices) < before

    def back_at(self, actor: str) -> int:
        """When all its holds are expected to be lifted. 0 if that is not known."""
        times = [hold.until for hold in self.holds.get(actor, {}).values()]
        return max(times) if times and all(times) else 0


@dataclass(frozen=True)
class Decided:
    tick: int
    assignment: Assignment


class Operation(NamedTuple):
    """Something that a part has been through."""

    order_id: int
    kind: str  # as of a `PartEvent`
    part: str
    product: str
    step: str
    station: str
    agent: str
    start: int
    end: int
    quantity: int = 1
    setup: int = 0
    agents: tuple[str, ...] = ()
    other: str = ""

    @classmethod
    def of(cls, event: PartEvent) -> Operation:
        what = (event.part, event.product, event.step, event.station or "", event.agent or "")
        lot = (event.quantity, event.setup, event.agents, event.other)
        return cls(event.order_id, event.kind, *what, event.start, event.end, *lot)


class Report(NamedTuple):
    """A line in the journal's log of problems and corrections."""

    kind: str  # problem, settled, late_done, or the kind of the event, such as split
    about: Problem


@dataclass(frozen=True)
class Stint:
    """Ticks through which an aggregator ran, with one clock and one calendar."""

    id: str
    first: int
    last: int
    began_at_ns: int  # the date that tick 0 had then
    tick_ns: int
    steps: int  # of all routes
    hours: Mapping[str, tuple[str, Sequence[tuple[int, int]]]]  # by machine or robot, with its kind

    def date_ns(self, tick: int) -> int:
        return self.began_at_ns + tick * self.tick_ns

    def ticks_in(self, start_ns: int, end_ns: int) -> list[tuple[int, int]]:
        """Those of its ticks that begin between these dates, as one window or none."""
        start, end = (-((self.began_at_ns - edge) // self.tick_ns) for edge in (start_ns, end_ns))
        first, last = max(self.first, start), min(self.last, end)
        return [(first, last)] * (first < last)


class Finish(NamedTuple):
    """Of an order. It has a date and no tick, so that no later change of the clock moves it."""

    order_id: int
    at_ns: int
    lead_seconds: float  # since its release
    is_late: bool | None  # None with no due date


@dataclass
class Entries:
    """What one transaction adds to the history. Orders and decisions go by order id."""

    wiped: list[int] = field(default_factory=list)  # orders that begin again
    dates_moved: int = 0  # ticks to add to the dates of all orders
    orders: dict[int, Order] = field(default_factory=dict)
    rows: dict[int, OrderRequest] = field(default_factory=dict)  # of a table, as last submitted
    spans: list[Span] = field(default_factory=list)
    operations: list[Operation] = field(default_factory=list)
    timings: list[Timing] = field(default_factory=list)
    stock: list[StockEntry] = field(default_factory=list)
    decisions: list[tuple[int, Decided]] = field(default_factory=list)
    reports: list[Report] = field(default_factory=list)
    stints: list[Stint] = field(default_factory=list)  # the last one goes on
    # What a correction has shown to be false.
    false_operations: list[Operation] = field(default_factory=list)  # the last one like each
    false_passes: list[tuple[int, str, str]] = field(default_factory=list)  # order, part and step
    false_commands: list[str] = field(default_factory=list)
    false_steps: list[tuple[str, str]] = field(default_factory=list)  # a part and its step
