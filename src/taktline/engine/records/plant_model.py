"""A plant's products and stations, as records of the model. No order has a place in it."""

from __future__ import annotations

from enum import IntEnum

from taktline.compiled import Record

UNLIMITED = 1 << 30  # seats or places in a buffer
FINE = 10**9  # the time of a piece counts in so many parts of a tick
PARTS_KEPT_FOR_A_LEVEL = 8  # so that parts which wait for subassemblies cannot take every record


class Duty(IntEnum):
    """What a task is for. All but the first are generated, and bound to a part as they start."""

    GUARDED = 0
    OPERATE = 1
    UNLOAD = 2
    CARRY = 3
    PASS = 4
    SET_OFF = 5


class Cue(IntEnum):
    """Tells a step of a generated task which of its job's areas or times to take."""

    NONE = 0
    GO_TO_PART = 1
    GO_TO_STATION = 2
    TAKE_ON = 3
    HAND_OVER = 4
    CHANGE_OVER = 5
    LOAD = 6
    RUN = 7
    UNLOAD = 8


class Crew(Record, frozen=True):
    """Those who can work in a mode by one task, which has a type of agent for each role."""

    operate_task: int
    unload_task: int  # NONE for a team, which attends its work to the end
    eligible: int  # the set of agents who can lead, in the first role
    setters: int  # those of them who can also change the machine over
    ticks: list[int]  # by agent of the type; empty if all take the mode's time
    helpers: list[int]  # for each further role, the set of agents who can take it


class Mode(Record, frozen=True):
    station: int
    ticks: int  # of one piece, rounded up
    piece_time: int  # of one piece, or one batch of a machine that takes several, times FINE
    batch: int  # pieces of a lot that take that time together
    most_pieces: int  # that a person can do without a rest
    setup: int
    needs_setter: bool  # a person makes the setup or the changeover
    attended: bool
    fatigue_rate: int  # of all that a person does for it
    batch_class: int  # equal for those that can share a batch
    crews: list[Crew]


class Use(Record, frozen=True):
    variable: int  # a stock
    count: int  # for each piece


class ToolUse(Record, frozen=True):
    type: int
    count: int
    is_fixture: bool  # some part keeps one between steps, so it is taken before a move
    is_kept: bool  # for the next step


class RouteStep(Record, frozen=True):
    family: int
    setup_key: int  # equal for steps that need no setup between them
    setup_every_lot: bool  # its own setup is paid even then
    is_outside: bool
    transfer: int  # or UNLIMITED
    wait: int
    max_wait: int  # or NEVER
    after: int  # on a route that branches, the set of steps that it follows
    side_by_side: bool
    load: int
    unload: int
    pausable: bool
    guard: int  # code, or NONE
    effects: int
    back_to: int  # the step at which a part that fails here begins again
    work: int  # the fewest ticks that it can take for one piece, with no setup
    work_left: int  # of this step and all after it
    piece_work: int  # what each further piece of a lot adds, times FINE
    piece_work_left: int
    delay_left: int  # the least setups and waits, of this step and all after it
    tools: list[ToolUse]
    uses: list[Use]
    modes: list[Mode]


class Component(Record, frozen=True):
    """A subassembly or a kit. Each lot of the product has a lot of it."""

    product: int
    count: int
    step: int  # that uses it
    # A part that waited for it in a limited buffer could block it, so it may be claimed earlier.
    claim_step: int
    claimed_before_move: bool
    destination: int


class Product(Record, frozen=True):
    """Kits follow the file's products. They have no steps and no stock."""

    in_lots: bool
    has_tools: bool
    width: int  # the most steps that one part could choose from
    first_steps: int  # how many follow no other
    origin: int  # an area, or NONE for wherever its first step is done
    destination: int
    stock: int
    is_end_product: bool  # a subassembly that was ordered leaves with its order, not into stock
    levels: int  # of components below it
    uses: list[Use]  # as a part begins
    components: list[Component]
    steps: list[RouteStep]


class Station(Record, frozen=True):
    """Each machine is one, under its own number. The areas with steps by hand follow."""

    area: int
    process: int  # of its machine, or NONE
    seats: int  # jobs at once
    batch: int  # parts in one job
    before: int
    after: int
    ring: int  # equal for stations whose full buffers could lock each other; otherwise NONE
    calendar: int
    has_setups: bool  # or changeovers
    # From each family to each, row by row, after a row for an unknown one. Or else empty.
    changeovers: list[int]


class Mover(Record, frozen=True):
    """A type of agent that has route work, or a team that moves parts."""

    set_off_task: int  # of a team, its leader's
    carry_task: int  # or NONE
    operates: bool
    areas: list[int]  # 1 for each area to which it can set off


class PlantModel(Record, frozen=True):
    has_transport: bool
    goes_on: bool  # some work goes on with no decision: see loop/going_on.py
    first_process: int  # of generated tasks; the machines' follow
    run_task: int  # OPERATE with no person
    pass_task: int
    family_count: int
    options: int  # the most modes of any step
    holds: int
    take_on_ticks: int
    hand_over_ticks: int
    week_ticks: int
    longest_setup: int  # that is sure to fit between two breaks
    versatility: list[int]  # by agent: how much work depends on it
    posts: list[int]  # by agent, a bit. Counterparts in other shifts, with equal skills, share it
    no_helpers: list[int]  # empty
    agent_calendars: list[int]
    movers: list[Mover]
    stations: list[Station]
    products: list[Product]
