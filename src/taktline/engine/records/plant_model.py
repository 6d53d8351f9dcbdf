"""A plant's products and stations, as records of the model. No order has a place in it."""

from __future__ import annotations

from enum import IntEnum

from taktline.compiled import Record

UNLIMITED = 1 << 30  # seats or places in a buffer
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
    """The people of one type who can work in a mode."""

    operate_task: int
    unload_task: int
    eligible: int  # a set of the type's agents
    setters: int  # those of them who can also change the machine over
    ticks: list[int]  # by agent of the type; empty if all take the mode's time


class Mode(Record, frozen=True):
    station: int
    ticks: int
    attended: bool
    fatigue_rate: int  # of all that a person does for it
    batch_class: int  # equal for those that can share a batch
    crews: list[Crew]


class Use(Record, frozen=True):
    variable: int  # a stock
    count: int


class RouteStep(Record, frozen=True):
    load: int
    unload: int
    pausable: bool
    guard: int  # code, or NONE
    effects: int
    back_to: int  # the step at which a part that fails here begins again
    work: int  # the fewest ticks that it can take
    work_left: int  # of this step and all after it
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

    family: int
    origin: int  # an area, or NONE for wherever its first step is done
    destination: int
    stock: int
    is_end_product: bool  # a subassembly that was ordered leaves with its order, not into stock
    levels: int  # of components below it
    uses: list[Use]  # as a part begins
    components: list[Component]
    steps: list[RouteStep]


class Changeover(Record, frozen=True):
    before: int  # a family, or NONE for any
    after: int
    ticks: int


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
    needs_setter: bool
    changeovers: list[Changeover]  # the first that fits counts


class Mover(Record, frozen=True):
    """A type of agent that has route work."""

    set_off_task: int
    carry_task: int  # or NONE
    operates: bool
    areas: list[int]  # 1 for each area that it visits


class PlantModel(Record, frozen=True):
    has_transport: bool
    first_process: int  # of generated tasks; the machines' follow
    run_task: int  # OPERATE with no person
    pass_task: int
    options: int  # the most modes of any step
    holds: int
    take_on_ticks: int
    hand_over_ticks: int
    week_ticks: int
    agent_calendars: list[int]
    movers: list[Mover]
    stations: list[Station]
    products: list[Product]
