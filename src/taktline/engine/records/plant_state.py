"""Orders, parts and stations, as records at the end of a state. A record of zeros is unused.

An order has a *lot* for each of its products, and below that one for each subassembly or kit. A
lot only counts its pieces. Its next *unit* is one piece, or all that are left. That becomes a
*part*, with a record of its own, when it begins. A job works on a part for one *stretch*.
"""

from __future__ import annotations

from enum import IntEnum
from typing import Annotated

from taktline.compiled import Inline, Record
from taktline.engine.records.model import MAX_ROLES, NEVER, NONE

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
    PAUSED = 8  # between two stretches of a step. It keeps its station and its tools
    AWAY = 9  # for an outside step


class Verdict(IntEnum):
    """What becomes of a part when the job that has it ends."""

    GOOD = 0
    SCRAP = 1
    REWORK = 2
    LEAVE = 3  # its order was cancelled


class EventKind(IntEnum):
    STEP = 0  # its last stretch
    STRETCH = 1
    TRIP = 2
    DONE = 3
    SCRAP = 4
    REWORK = 5
    LEFT = 6
    SPLIT = 7  # off the other part
    MERGE = 8  # into the other part


class FactKind(IntEnum):
    UNUSED = 0
    ABSENCE = 1
    OVERTIME = 2
    DELIVERY = 3


class Fact(Record):
    """Something dated that every planner knows of."""

    kind: FactKind
    id: int
    subject: int  # an agent, a machine after the agents, or a stock's variable
    start: int
    end: int
    amount: int


class PinKind(IntEnum):
    UNUSED = 0
    ON = 1
    HOLD = 2
    NEXT = 3  # from here on, they stand in queues
    FROZEN = 4


class Pin(Record):
    """The planner's word on one step of one lot."""

    kind: PinKind
    order_id: int
    lot: int
    step: int  # NONE holds them all
    station: int  # or NONE, as is `agent`
    agent: int
    pieces: int  # it is for the first so many of the lot
    starts: int  # its queue waits for it from then on
    ends: int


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
    awaited_stock: int  # whose promised delivery it waits for, or ZERO
    awaited_at: int
    name: Annotated[list[int], Inline(NAME_CELLS)]


class Lot(Record):
    in_use: bool
    order: int
    product: int
    parent: int  # or NONE, for a product that was ordered
    first_component: int  # its lots, in the order of the product's components
    next: int  # with the same parent, or of the same order
    destination: int
    whole: bool  # its pieces begin together
    first_part: int  # of those on the floor
    wanted: int
    cleared: int  # `begun` may rise to this: the material is there
    promised: int  # `cleared` rises to this with the deliveries up to `promised_at`
    promised_at: int
    begun: int  # those that are done too, but not those that were scrapped
    done: int
    taken: int  # of those done, by parts of the parent
    reached_step: int  # as it was submitted: the step's number from 1, or 0
    reached_done: int


class Part(Record):
    """On a route that branches, one part has a record for each step that it could do next."""

    stage: Stage
    slot: int  # its own record, or NONE for a unit
    lot: int
    next_of_lot: int
    quantity: int
    flow: int  # equal for transfer batches that come together again; otherwise 0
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
    posts: int  # of the team that had it last, as a set
    steps_done: int  # a set, on a route that branches
    ready_at: int  # when its wait is over, or it is due back from outside
    deadline: int  # for the start of its next step, or NEVER
    # How far its step has come.
    passed: int  # pieces
    spent: int  # ticks of work on the next piece
    setup_left: int
    is_loaded: bool
    is_member: bool  # of a paused batch, which another part leads


class StationState(Record):
    busy: int = 0  # jobs
    queued: int = 0  # parts that are bound to it, on the way or there
    inside: int = 0
    finished: int = 0  # that lie beside it, READY
    leaving: int = 0  # that lie beside it until someone who is on the way picks them up
    family: int = NONE  # that it is set up for
    setup_key: int = NONE
    lot: int = NONE  # whose part it took last
    halted: bool = False
    closes_at: int = NEVER  # the end of this stretch of its hours; 0 while it is closed
    booked_from: int = NEVER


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
    may_stop: bool = False  # if someone drops out, the part pauses
    eligible: int = -1  # the set of agents who could stand in
    pieces: int = 0  # that each of its parts gets through the step, scrap included
    scrap: int = 0
    spent: int = 0  # what its first part's `spent` becomes
    set_up: int = 0  # the ticks that `change_over` took
    frees_at: int = NEVER  # when its people are expected to be done
    ends: int = NEVER  # when it is expected to free its station; NEVER if more must follow
    team_size: int = 0
    team: Annotated[list[int], Inline(MAX_ROLES)]


class Booking(Record):
    """A step or a move that must keep a most wait has its station and its team set aside."""

    part: int
    product: int
    step: int
    option: int
    task: int
    station: int  # NONE for a move
    holds_from: int  # no other work may last beyond this
    starts: int
    frees_at: int
    ends: int
    lapses: int
    agents: Annotated[list[int], Inline(MAX_ROLES)]


class Matching(Record):
    """Scratch space for giving each role of a task its own agent. It is all 0 between uses."""

    wanted: Annotated[list[int], Inline(MAX_ROLES)]  # an agent's bit, or 0 for anyone
    able: Annotated[list[int], Inline(MAX_ROLES)]
    bits: Annotated[list[int], Inline(MAX_ROLES)]
    queue: Annotated[list[int], Inline(MAX_ROLES)]
    via: Annotated[list[int], Inline(MAX_ROLES)]
    chosen: Annotated[list[int], Inline(MAX_ROLES)]


class CalendarState(Record):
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
    setup: int  # ticks just before its start
    quantity: int
    other: int  # a part's number
    agent_count: int
    agents: Annotated[list[int], Inline(MAX_ROLES)]


class PlantState(Record):
    endless: bool = False  # more orders may come, so it never finishes
    admitted: int = NONE  # the order that guards work on, in a book that admits one at a time
    on_hold: bool = False  # that order is paused, or there is none: no task may start
    needs_allotting: bool = False  # a part was scrapped, or a delivery came
    has_hours: bool = False  # shifts, facts or bookings can end someone's time
    is_going_on: bool = False  # only while the engine itself starts work
    awaited: int = 0  # deliveries and parts outside, for which a live floor owes a report
    began_at_ms: int = 0  # the date of tick 0
    horizon: int = NEVER  # from here on the calendars repeat their last week
    roll_at: int = NEVER  # when they should be written anew
    next_release: int = NEVER  # or the end of a wait, or a delivery
    last_progress: int = 0
    last_order_id: int = 0
    open_orders: int = 0
    jobs_under_way: int = 0
    parts_on_floor: int = 0
    parts_used: int = 0  # no record from here on is in use
    lots_used: int = 0
    logged: int = 0  # events so far. `events` is a ring of the latest
    booking_count: int = 0
    pin_count: int = 0
    pins_written: int = 0  # a checksum of those that were last written
    # Only while some route work is being staffed: the areas to which it sends its agents.
    first_stop: int = NONE
    second_stop: int = NONE
    one_choice: Annotated[list[int], Inline(1)]  # scratch space, as is `coming`
    coming: list[int]
    matching: Matching
    no_booking: list[Booking]  # one, all 0
    bookings: list[Booking]
    calendars: list[CalendarState]
    stations: list[StationState]
    jobs: list[RouteJob]
    # These seven lie last in the buffer, so that they can grow.
    events: list[Event]
    orders: list[OrderState]
    lots: list[Lot]
    units: list[Part]  # each lot's next
    parts: list[Part]
    facts: list[Fact]
    pins: list[Pin]
