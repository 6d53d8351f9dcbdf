"""What a prediction, a what-if and a quote say. All times are ticks."""

from __future__ import annotations

from dataclasses import dataclass

from taktline.engine import Span


@dataclass(frozen=True)
class Cause:
    # machine, skill, tool, material, shift, absence, transport, wait, max_wait, outside, condition,
    # order, release, paused, pin, zone, door, stand_clear or work
    kind: str
    name: str  # of the machine, skill, agent, stock, shift, step, supplier or order, or else ""
    why: str  # a sentence


@dataclass(frozen=True)
class OrderPrediction:
    order_id: int
    order: str
    finish: int | None  # None if it cannot be finished as things stand
    late_by: int  # 0 if it is on time, has no due date or has no finish
    cause: Cause | None  # of one that is late or has no finish


@dataclass(frozen=True)
class ComingStep:
    order_id: int
    order: str
    product: str
    part: str  # "" if it has not begun
    step: str
    agent: str | None
    start: int  # of its setup, if it needs one
    end: int
    quantity: int = 1
    setup: int = 0  # ticks
    team: tuple[str, ...] = ()  # all its people, robots and tools, in any of its stretches


@dataclass(frozen=True)
class Prediction:
    tick: int
    orders: list[OrderPrediction]  # the open ones, by id
    work_lists: dict[str, list[ComingStep]]  # by station, the nearest few
    spans: list[Span]  # the nearest part of the plan


@dataclass(frozen=True)
class Comparison:
    tick: int
    as_is: list[OrderPrediction]  # by the live plan
    replanned: list[OrderPrediction]  # with no change, after as much search as `changed` has had
    changed: list[OrderPrediction]


@dataclass(frozen=True)
class Delay:
    order_id: int
    order: str
    by: int | None  # None, as is `finish`, if it could no longer be finished
    finish: int | None
    late_by: int


@dataclass(frozen=True)
class Quote:
    tick: int
    prediction: OrderPrediction
    delays: list[Delay]  # the worst first
