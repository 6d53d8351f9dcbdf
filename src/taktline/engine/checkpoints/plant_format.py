"""What a checkpoint holds of orders and parts. What follows from it, such as allotments, is not.

A number that picks a lot, a component or a step counts within the checkpoint's own lists.
"""

from __future__ import annotations

from typing import Literal

from pydantic import BaseModel

OrderStatusName = Literal["open", "paused", "finished", "cancelled"]
StageName = Literal["ready", "queued", "moving", "working", "running", "awaits_unloading"]
VerdictName = Literal["good", "scrap", "rework", "leave"]


class SavedLot(BaseModel):
    product: str  # of a kit, its material
    is_kit: bool = False
    for_step: str | None = None  # of its parent; None for a product that was ordered
    wanted: int
    begun: int
    done: int
    taken: int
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


class SavedJob(BaseModel):
    """The route work of a task or a machine."""

    parts: list[tuple[int, int]]  # the order's id and the part's number
    station: str | None = None
    origin: str | None = None
    area: str | None = None
    change_over: int
    load: int
    run: int
    unload: int
    attended: bool
    pausable: bool
    stand_ins: list[str] | None = None  # None is anyone of the type
    paused: int


class SavedPlant(BaseModel):
    began_at_ms: int = 0
    endless: bool = False
    last_progress: int = 0
    last_order_id: int = 0
    admitted: int | None = None  # the id of the order that has the floor to itself
    on_hold: bool = False  # that order is paused, or the next has yet to be admitted
