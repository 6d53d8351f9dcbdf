"""Orders, parts and stations, as records at the end of a state. A record of zeros is unused.

An order has a *lot* for each of its products, and below that one for each subassembly or kit. A
lot only counts its units. A unit becomes a *part*, with a record of its own, when it begins.
"""

from __future__ import annotations

from enum import IntEnum
from typing import Annotated

from taktline.compiled import Inline, Record
from taktline.engine.records.model import NEVER, NONE

MAX_NAME = 100  # characters of an order's name
NAME_CELLS = MAX_NAME * 4 // 8  # as UTF-8, which takes up to four bytes for each
SHORTAGES = 3  # that an order lists


class OrderStatus(IntEnum):
    UNUSED = 0
    OPEN = 1
    PAUSED = 2
    FINISHED = 3
    CANCELLED = 4


class Stage(IntEnum):
    UNUSED = 0
    UNBEGUN = 1  # a lot's next unit
    READY = 2  # its last step is over, and it is bound to no station
    QUEUED = 3  # at the station to which it is bound
    MOVING = 4
    WORKING = 5  # a person has it, or is on the way
    RUNNING = 6  # in a machine that needs nobody
    AWAITS_UNLOADING = 7


class Verdict(IntEnum):
    """What becomes of a part when the job that has it ends."""

    GOOD = 0
    SCRAP = 1
    REWORK = 2
    LEAVE = 3  # its order was cancelled


class EventKind(IntEnum):
    STEP = 0
    TRIP = 1
    DONE = 2
    SCRAP = 3
    REWORK = 4
    LEFT = 5


class OrderState(Record):
    status: OrderStatus
    id: int
    release: int
    due: int  # or NEVER
    weight: int  # times the objective's WEIGHT_SCALE
    rank: int  # among the open orders, by due date and then weight
    units_left: int
    numbered: int  # parts that have begun; 1 once an order of guards has been admitted
    admitted_at: int  # the tick from which its makespan counts, or NONE if that is its release
    ended_at: int
    first_lot: int
    lacked_stocks: Annotated[list[int], Inline(SHORTAGES)]  # variables, and then ZERO
    lacked_counts: Annotated[list[int], Inline(SHORTAGES)]
    name: Annotated[list[int], Inline(NAME_CELLS)]


class Lot(Record):
    in_use: bool
    order: int
    product: int
    parent: int  # or NONE, for a product that was ordered
    first_component: int  # its lots, in the order of the product's components
    next: int  # with the same parent, or of the same order
    destination: int
    wanted: int
    cleared: int  # `begun` may rise to this: the material is there
    begun: int  # those that are done too, but not those that were scrapped
    done: int
    taken: int  # of those done, by parts of the parent


class Part(Record):
    stage: Stage
    lot: int
    number: int  # within its order, from 1
    step: int  # under way or next. One past the route is the last move
    option: int  # the mode, once it is bound
    area: int  # while it moves, where it came from
    station: int  # to which it is bound, or, if READY, beside which it lies
    leaves: int  # the station whose buffer it takes up until it is picked up
    next: int  # in the same job
    claimed: int  # a set of its product's components
    drawn: int  # steps whose materials it has had. Rework needs none again
    verdict: Verdict
    started: int  # of the step or the trip
    worker: int


class StationState(Record):
    busy: int = 0  # jobs
    queued: int = 0  # parts that are bound to it, on the way or there
    inside: int = 0
    finished: int = 0  # that lie beside it, READY
    leaving: int = 0  # that lie beside it until someone who is on the way picks them up
    family: int = NONE  # that it is set up for
    halted: bool = False


class RouteJob(Record):
    """What a copy of a generated task, or a machine, is bound to. Times are at full pace."""

    first: int = NONE  # part
    count: int = 0
    station: int = NONE
    origin: int = NONE
    area: int = NONE
    change_over: int = 0
    load: int = 0
    run: int = 0
    unload: int = 0
    attended: bool = False
    pausable: bool = False
    eligible: int = -1  # the set of agents who could stand in
    paused: int = 0  # ticks off shift within the step that is under way


class CalendarState(Record):
    open_until: int = 0  # 0 while it is closed
    count: int = 0
    edges: list[int]  # the ticks at which it opens and closes, in turn


class Event(Record):
    kind: EventKind
    order_id: int
    product: int
    number: int
    step: int
    station: int
    agent: int
    origin: int
    area: int
    start: int
    end: int


class PlantState(Record):
    endless: bool = False  # more orders may come, so it never finishes
    admitted: int = NONE  # the order that guards work on, in a book that admits one at a time
    on_hold: bool = False  # that order is paused, or there is none: no task may start
    needs_allotting: bool = False  # a part was scrapped
    began_at_ms: int = 0  # the date of tick 0
    horizon: int = NEVER  # from here on the calendars repeat their last week
    roll_at: int = NEVER  # when they should be written anew
    next_release: int = NEVER
    last_progress: int = 0
    last_order_id: int = 0
    open_orders: int = 0
    jobs_under_way: int = 0
    parts_on_floor: int = 0
    parts_used: int = 0  # no record from here on is in use
    lots_used: int = 0
    logged: int = 0  # events so far. `events` is a ring of the latest
    one_choice: Annotated[list[int], Inline(1)]  # scratch space, as is `coming`
    coming: list[int]
    calendars: list[CalendarState]
    stations: list[StationState]
    jobs: list[RouteJob]
    events: list[Event]
    # These four lie last in the buffer, so that they can grow.
    orders: list[OrderState]
    lots: list[Lot]
    units: list[Part]  # each lot's next
    parts: list[Part]
