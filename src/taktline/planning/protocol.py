"""What every planner is given and what it answers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

if TYPE_CHECKING:
    from taktline.engine import State


@dataclass(frozen=True)
class PlannerOptions:
    planner: str = "first-legal"
    policy: Path | None = None  # None takes the bundled one that fits, if there is one
    allocator: str | None = None  # None is SAP, which `lookahead` may overrule
    device: str = "auto"
    guard: bool = True  # `ebq` avoids moves after which no finishing plan is found
    budget_ms: float = 100.0
    playouts: int | None = None  # replaces `budget_ms`, for repeatable runs
    wait: bool = True
    steady: bool = True  # `lookahead` changes a person's next task only for a clear gain


@dataclass(frozen=True)
class Move:
    """A task that starts at a tick."""

    tick: int
    task: int  # or any other choice of the engine, such as route work
    agents: tuple[int, ...]
    batched: tuple[int, ...] | None = None  # as for `Engine.start`


@dataclass(frozen=True)
class Choice:
    task: int | None  # None waits
    agents: tuple[int, ...] | None = None  # None leaves it to the allocator
    values: Mapping[int, float] = field(default_factory=dict)  # by legal task; higher is better
    plan: tuple[Move, ...] = ()  # the rest of the order from this choice on, if it is known
    predicted_finish: int | None = None
    batched: tuple[int, ...] | None = None  # as for `Engine.start`


class Planner(Protocol):
    def reset(self, seed: int) -> None:
        """Forgets the last order."""

    def decide(self, state: State) -> Choice:
        """Chooses in a self-timed state with a legal task, and leaves that state as it is."""


@runtime_checkable
class PlanKeeper(Planner, Protocol):
    """A planner that keeps its plan, and can improve it between decisions."""

    def improve(self, state: State, seconds: float) -> tuple[Move, ...]:
        """Searches on from a self-timed state, and gives the plan that it keeps."""

    def limit_to(self, milliseconds: float) -> None:
        """Gives later decisions this budget, and no time beyond it for keeping up the plan."""

    def take_over(self, other: Any) -> None:
        """Goes on from where another of its kind is, and leaves that one as it is."""
