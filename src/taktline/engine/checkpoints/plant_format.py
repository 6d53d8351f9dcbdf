"""What a checkpoint holds of orders and parts. What follows from it, such as allotments, is not.

A number that picks a lot, a component or a step counts within the checkpoint's own lists. A part
is picked by its `record`, since on a route that branches it has one for each step that is open.
"""

from __future__ import annotations

from typing import Literal

from pydantic import BaseModel

OrderStatusName = Literal["open", "paused", "finished", "cancelled"]
StageName = Literal[
    "ready", "queued", "moving", "working", "running", "awaits_unloading", "paused", "away"
]
VerdictName = Literal["good", "scrap", "rework", "leave"]


class SavedLot(BaseModel):
    product: str  # of a kit, its material
    is_kit: bool = False
    for_step: str | None = None  # of its parent; None for a product that was ordered
    wanted: int
    begun: int
    done: int
    taken: int
    reached_step: str = ""  # with `reached_done`, its work in progress as it was submitted
    reached_done: int = 0
    components: list[SavedLot] = []

    @classmethod
    def of_guards(cls, size: int, has_begun: bool) -> SavedLot:
        """The lot of an order that a journal kept without one. Restoring names its product."""
        return cls(product="", wanted=size, begun=size * has_begun, done=0, taken=0)

    def with_components(self) -> list[SavedLot]:
        return [self, *(lot for each in self.components for lot in each.with_components())]


class SavedOrder(BaseModel):
    id: int
    name: str
    status: OrderStatusName
    release: int = 0
    due: int | None = None
    weight: float = 1.0
    numbered: int  # parts that have begun
    admitted_at: int | None = None
    ended_at: int = 0
    lots: list[SavedLot]

    def all_lots(self) -> list[SavedLot]:
        return [lot for each in self.lots for lot in each.with_components()]


class SavedPart(BaseModel):
    record: int  # of equally urgent parts, the one with the lowest goes first
    order_id: int
    number: int
    lot: int  # among `all_lots` of its order
    stage: StageName
    route: list[str]  # the names of its product's steps
    step: int  # under way or next
    drawn: int  # steps whose materials it has had
    claimed: list[int] = []  # among the components of its lot
    area: str | None = None
    station: str | None = None  # "on MACHINE" or "at AREA"
    leaves: str | None = None
    verdict: VerdictName = "good"
    started: int | None = None
    worker: str | None = None
    team: list[str] = []  # who had it last, and their counterparts in other shifts
    quantity: int = 1
    flow: int = 0  # equal for transfer batches that come together again
    steps_done: list[int] | None = None  # on a route that branches; else all before its step
    ready_at: int = 0
    deadline: int | None = None
    passed: int = 0
    spent: int = 0
    setup_left: int = 0
    is_loaded: bool = False
    next: int | None = None  # in a batch that is paused

    @property
    def behind(self) -> set[str]:
        """The steps that it has passed."""
        done = range(self.step) if self.steps_done is None else self.steps_done
        return {self.route[step] for step in done}


class SavedJob(BaseModel):
    """The route work of a task or a machine."""

    parts: list[int]
    station: str | None = None
    origin: str | None = None
    area: str | None = None
    change_over: int
    load: int
    run: int
    unload: int
    attended: bool
    stand_ins: list[str] | None = None  # None is anyone of the type
    may_stop: bool = False
    pieces: int = 1
    scrap: int = 0
    spent: int = 0
    set_up: int = 0
    frees_at: int | None = None
    ends: int | None = None
    team: list[str] = []  # all who have worked on this stretch
    pausable: bool = False  # up to format 3, such work was not cut into stretches


class SavedBooking(BaseModel):
    """What is set aside for a step that has a deadline, or for the move to it."""

    part: int
    step: str
    station: str | None = None
    task: str
    is_move: bool
    agents: list[str]
    holds_from: int
    starts: int
    frees_at: int | None = None
    ends: int | None = None
    lapses: int


class SavedSetup(BaseModel):
    """What a station is set up for."""

    set_up_for: str | None = None  # a product or a family
    set_up_step: str | None = None
    last_lot: tuple[int, int] | None = None  # an order's id, and a place among its `all_lots`


class SavedPlant(BaseModel):
    began_at_ms: int = 0
    endless: bool = False
    last_progress: int = 0
    last_order_id: int = 0
    admitted: int | None = None  # the id of the order that has the floor to itself
    on_hold: bool = False  # that order is paused, or the next has yet to be admitted
    bookings: list[SavedBooking] = []
    benches: dict[str, SavedSetup] = {}
