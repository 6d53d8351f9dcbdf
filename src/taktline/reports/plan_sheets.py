"""The whole plan as the tables that a planner reads."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from statistics import median

from taktline.control.records import (
    DayLoad,
    DispatchList,
    ListedJob,
    ListedPin,
    OrderBoard,
    OrderPrediction,
    WholePlan,
)
from taktline.orders import Order
from taktline.orders.pins import FROZEN, HOLD, NEXT, ON, Pin
from taktline.reports.board_tables import why_held
from taktline.reports.sheets import Cell, Column, Report, Sheet

FULL = 0.9  # of a day's capacity
_SHORT_JOB_SECONDS = 600  # where most jobs are shorter, times show their seconds
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_UNNAMED = {"area": "No fixed place", "outside": "Outside"}

_JOB = (
    Column("start", "Start", "time"),
    Column("end", "End", "time"),
    Column("order", "Order"),
    Column("product", "Product"),
    Column("step", "Step"),
    Column("pieces", "Pieces", "count"),
    Column("setup", "Setup", "duration"),
)
_WORK, _WHERE = Column("work", "Work", "duration"), Column("where", "Where")
_WITH, _DUE = Column("with", "With"), Column("due", "Order due", "time")
_PIN = Column("pin", "Pin")
_PIN_WORDS = {ON: "pinned", NEXT: "next", HOLD: "held", FROZEN: "frozen"}
_RESOURCE = (Column("resource", "Resource"), Column("kind", "Kind"))
_USE = (
    Column("load", "Load (h)", "hours"),
    Column("capacity", "Capacity (h)", "hours"),
    Column("share", "Load / capacity", "share"),
)


def plan_report(plan: WholePlan, is_dated: bool = True, pins: Sequence[ListedPin] = ()) -> Report:
    """A simulation whose files give no date counts its days from 1."""
    sheets = _Sheets(plan, is_dated, pins)
    lengths = [job.end - job.start for own in plan.lists for job in own.jobs]
    about = f"As of {sheets.board.date(plan.tick):%a %Y-%m-%d %H:%M}. Times are in {plan.zone}."
    return Report(
        f"Plan of {plan.factory}",
        about if is_dated else "The files give no date. For dates, set calendar.start.",
        [
            *(sheets.orders(), sheets.material(), sheets.weeks(), sheets.days(), sheets.jobs()),
            *map(sheets.dispatch_list, plan.lists),
        ],
        with_seconds=median(lengths or [0]) * plan.tick_ns < _SHORT_JOB_SECONDS * 10**9,
    )


def _is_on(pin: Pin, job: ListedJob) -> bool:
    terms = ((pin.product, job.product), (pin.step, job.step), (pin.machine, job.place))
    return pin.order_id == job.order_id and all(own in ("", its) for own, its in terms)


class _Sheets:
    def __init__(self, plan: WholePlan, is_dated: bool, pins: Sequence[ListedPin]) -> None:
        self._pins = [each.pin for each in pins if each.standing != "impossible"]
        self._last_columns = (_WITH, *[_PIN] * bool(self._pins), _DUE)
        self._plan, self._is_dated = plan, is_dated
        self.board = OrderBoard(0, plan.tick, plan.tick_ns, plan.began_at_ns, plan.zone)
        self._orders = defaultdict(Order, {order.id: order for order in plan.orders})
        self._predicted = defaultdict(OrderPrediction, {p.order_id: p for p in plan.predictions})

    def orders(self) -> Sheet:
        columns = (
            *(Column("order", "Order"), Column("products", "Products")),
            *(Column("pieces", "Pieces", "count"), Column("due", "Due", "time")),
            *(Column("finish", "Finish", "time"), Column("state", "State")),
            *(Column("late_by", "Late by", "duration"), Column("why", "Why")),
        )
        rows, marked = list[tuple[Cell, ...]](), []
        for order in sorted(self._plan.orders, key=lambda o: (o.due is None, o.due or 0, o.id)):
            own, several = self._predicted[order.id], len(order.items) > 1
            finish = own.finish if own.finish >= 0 else None
            late_by = None if finish is None else order.tardiness(finish)
            state = "no finish" if finish is None else "late" if late_by else "on time"
            state = "" if state == "on time" and order.due is None else state
            items = ", ".join(f"{n} x " * several + name for name, n in order.items.items())
            marked += [(len(rows), 5)] * (late_by != 0)
            why = why_held(order, own, self.board) if self._is_dated else own.why
            times = (self._time(order.due), self._time(finish), state, self._lasting(late_by))
            rows.append((order.name, items, order.products, *times, why))
        return Sheet("Orders", "orders", columns, rows, "" if rows else "No order is open.", marked)

    def material(self) -> Sheet:
        columns = (
            *(Column("material", "Material"), Column("needed", "Needed from", "time")),
            *(Column("amount", "Short by", "amount"), Column("unit", "Unit")),
            *(Column("order", "Order"), _DUE, Column("delivery", "Delivery", "time")),
            Column("state", "State"),
        )
        rows, marked = list[tuple[Cell, ...]](), []
        for each in self._plan.shortfalls:
            needed, comes = (None if t < 0 else t for t in (each.needed_at, each.comes_at))
            is_covered = comes is not None and needed is not None and comes <= needed
            state = "comes in time" if is_covered else "waits for the delivery"
            marked += [(len(rows), 7)] * (not is_covered)
            what = (each.stock, self._time(needed), each.amount, each.unit or "pieces", each.order)
            dates = (self._time(self._orders[each.order_id].due), self._time(comes))
            rows.append((*what, *dates, "no delivery promised" if comes is None else state))
        note = "What an order cannot take from stock, and when it would take it if it could."
        empty = "No route lacks material. If a task waits for a stock, Orders says so."
        return Sheet("Material", "material", columns, rows, note if rows else empty, marked)

    def weeks(self) -> Sheet:
        weeks = defaultdict[tuple[date, str, str], dict[int, DayLoad]](dict)
        for load in self._plan.loads:
            day = date.fromisoformat(load.day)
            monday = day - timedelta(days=day.weekday())
            weeks[monday, load.resource, load.kind][day.weekday()] = load
        rows, marked = list[Sequence[Cell]](), []
        for (monday, *resource), days in sorted(weeks.items(), key=lambda week: week[0][0]):
            shares = [self._use([days[n]] if n in days else [])[2] for n in range(7)]
            marked += [(len(rows), 3 + n) for n in range(7) if (shares[n] or 0) >= FULL]
            rows.append((self._day(monday), *resource, *shares, *self._use([*days.values()])))
        columns = (
            *(Column("week", "Week of", "day"), *_RESOURCE),
            *(*(Column(name.lower(), name, "share") for name in _WEEKDAYS), *_USE),
        )
        note = (
            f"Load against capacity. A day is marked from {FULL:.0%}, and empty with no capacity."
        )
        return Sheet("Load by week", "load", columns, rows, note, marked)

    def days(self) -> Sheet:
        loads = [load for load in self._plan.loads if load.capacity or load.load]
        rows = [
            (
                *(self._day(date.fromisoformat(load.day)), load.resource, load.kind),
                *(*self._use([load]), self._hours(load.setup)),
            )
            for load in loads
        ]
        setup = Column("setup", "Of it setup (h)", "hours")
        columns = (Column("day", "Day", "day"), *_RESOURCE, *_USE, setup)
        marked = [(n, 5) for n, load in enumerate(loads) if load.load >= FULL * load.capacity]
        note = "Capacity is the working hours, less absences, outages and time with no operator."
        return Sheet("Load by day", "load", columns, rows, note, marked)

    def jobs(self) -> Sheet:
        jobs = [job for own in self._plan.lists if own.kind != "person" for job in own.jobs]
        jobs.sort(key=lambda job: (job.order_id, job.start))
        rows = [(*self._job(job), job.place, *self._rest(job)) for job in jobs]
        note = "The work of all machines, areas and suppliers, by order."
        return Sheet("All jobs", "jobs", (*_JOB, _WHERE, *self._last_columns), rows, note)

    def dispatch_list(self, own: DispatchList) -> Sheet:
        more = (_WORK, _WHERE) if own.kind == "person" else ()
        rows = [
            (*self._job(job), *(self._lasting(job.work), job.place)[: len(more)], *self._rest(job))
            for job in own.jobs
        ]
        columns = (*_JOB, *more, *self._last_columns)
        overlap = any(b.start < a.end for a, b in zip(own.jobs, own.jobs[1:], strict=False))
        note = "Jobs whose times overlap run side by side, or take turns piece by piece." * overlap
        note = note if rows else "No work is planned."
        late = [n for n, job in enumerate(own.jobs) if self._predicted[job.order_id].late_by]
        marked = [(row, len(columns) - 1) for row in late]
        return Sheet(own.resource or _UNNAMED[own.kind], own.kind, columns, rows, note, marked)

    def _job(self, job: ListedJob) -> Sequence[Cell]:
        what = (job.order, job.product, job.step, job.quantity or None, self._lasting(job.setup))
        return self._time(job.start), self._time(job.end), *what

    def _rest(self, job: ListedJob) -> Sequence[Cell]:
        kinds = (_PIN_WORDS[pin.kind] for pin in self._pins if _is_on(pin, job))
        pinned = [", ".join(dict.fromkeys(kinds))] * bool(self._pins)
        return ", ".join(job.team), *pinned, self._time(self._orders[job.order_id].due)

    def _use(self, loads: Sequence[DayLoad]) -> tuple[float, float, float | None]:
        load, capacity = sum(day.load for day in loads), sum(day.capacity for day in loads)
        return self._hours(load), self._hours(capacity), load / capacity if capacity else None

    def _hours(self, ticks: int) -> float:
        return ticks * self._plan.tick_ns / 3600e9

    def _lasting(self, ticks: int | None) -> timedelta | None:
        return timedelta(seconds=ticks * self._plan.tick_ns / 1e9) if ticks else None

    def _time(self, tick: int | None) -> Cell:
        if tick is None:
            return None
        moment = self.board.date(tick)
        return moment if self._is_dated else f"{self._day(moment.date())} {moment:%H:%M:%S}"

    def _day(self, day: date) -> Cell:
        return day if self._is_dated else f"day {(day - self.board.date(0).date()).days + 1}"
