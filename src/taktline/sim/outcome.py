"""What came of an episode."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any

from taktline.engine import PartEvent, Span, State
from taktline.orders import Objective, Order

if TYPE_CHECKING:
    from taktline.planning.bounds import LowerBound
    from taktline.planning.prediction.results import Cause


@dataclass(frozen=True)
class Decision:
    t: int
    task: str
    task_number: int  # from 1, in the file's order
    agents: tuple[str, ...]


@dataclass
class Outcome:
    finished: bool = False
    ended_at: int = 0
    products: int = 0
    products_done: int = 0
    moving_ticks: int = 0
    decisions: list[Decision] = field(default_factory=list)
    decision_ms: list[float] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    why_stuck: list[str] = field(default_factory=list)
    peak_fatigue: dict[str, float] = field(default_factory=dict)  # by person, if they tire
    lower_bound: LowerBound | None = None  # `simulate` adds it, and the causes
    causes: dict[int, Cause] = field(default_factory=dict)  # by id of a late or unfinished order
    orders: list[Order] = field(default_factory=list)
    operations: list[PartEvent] = field(default_factory=list)  # of route work
    began_at: datetime | None = None  # the date of tick 0
    is_dated: bool = False  # a file gave that date; otherwise it is just some Monday
    tick_seconds: float = 1.0
    state: State | None = field(default=None, compare=False, repr=False)  # the last, if recorded

    @property
    def steps(self) -> list[PartEvent]:
        """Each stretch of work on a step, by the tick at which its setup begins."""
        return self._listed("stretch", "step")

    @property
    def makespan(self) -> int | None:
        return self.ended_at if self.finished else None

    @property
    def weighted_tardiness(self) -> float | None:
        """It is in ticks, and None unless every order is finished."""
        return Objective.of(self.orders).weighted_tardiness if self.finished else None

    def as_json(self) -> dict[str, Any]:
        return {
            "finished": self.finished,
            "makespan": self.makespan,
            "tick_seconds": self.tick_seconds,
            "lower_bound": self.lower_bound and self.lower_bound.makespan,
            "products": self.products,
            "products_done": self.products_done,
            "moving_ticks": self.moving_ticks,
            "why_stuck": self.why_stuck,
            "decisions": [vars(decision) for decision in self.decisions],
            **({"peak_fatigue": self.peak_fatigue} if self.peak_fatigue else {}),
            "began_at": self.began_at.isoformat() if self.began_at and self.is_dated else None,
            "weighted_tardiness": self.weighted_tardiness,
            "weighted_tardiness_lower_bound": self.lower_bound
            and self.lower_bound.weighted_tardiness,
            "orders": [
                {"order": order.name}
                | _fields(order, "release due weight finished_at late_by")
                | self._cause_json(order)
                for order in self.orders
            ],
            "operations": self.operation_rows(),
            "trips": [
                _fields(trip, "order product part agent origin area start end quantity agents")
                for trip in self._listed("trip")
            ],
            "rejects": [
                _fields(reject, "order product part step kind end quantity")
                for reject in self._listed("scrap", "rework")
            ],
        }

    def operation_rows(self) -> list[dict[str, Any]]:
        return [
            _fields(step, "order product part step")
            | {"machine": step.station, "worker": step.agent, "start": step.start - step.setup}
            | _fields(step, "end quantity setup agents")
            for step in self.steps
        ]

    def _listed(self, *kinds: str) -> list[PartEvent]:
        found = (event for event in self.operations if event.kind in kinds)
        return sorted(found, key=lambda event: event.start - event.setup)

    def _cause_json(self, order: Order) -> dict[str, str | None]:
        cause = self.causes.get(order.id)
        values = (cause.kind, cause.name or None, cause.why) if cause else (None, None, None)
        return dict(zip(("cause", "held_by", "why"), values, strict=True))


def _fields(record: object, names: str) -> dict[str, Any]:
    values = {name: getattr(record, name) for name in names.split()}
    return {name: list(it) if isinstance(it, tuple) else it for name, it in values.items()}
