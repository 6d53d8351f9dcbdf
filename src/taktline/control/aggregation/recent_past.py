"""The last inputs to the engine, with a few states from which they can be played again."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from taktline.control.shop_state import Claim
from taktline.engine import Activity, State
from taktline.engine.views.plant import PartEvent

Change = Callable[[Any], object]  # of a `Line`

_INPUTS_IN_A_STRETCH, _STRETCHES = 100, 10


class Counts(NamedTuple):
    good: int
    scrap: int

    def __str__(self) -> str:
        return f"{self.good} good, {self.scrap} scrap"


class Done(NamedTuple):
    """The report of a command's end. With no counts, all its pieces are good."""

    command_id: str
    activity: Activity
    tick: int
    counts: Counts | None = None


@dataclass
class Input:
    """A change, or else a report."""

    tick: int
    change: Change | None = None
    report: Done | None = None
    called_off: dict[str, Activity] = field(default_factory=dict)  # people's commands, by id


@dataclass
class Stretch:
    """A state, and what came after it."""

    state: State
    events_seen: int
    claims: dict[str, dict[str, Claim]]
    inputs: list[Input] = field(default_factory=list)
    events: list[PartEvent] = field(default_factory=list)


class RecentPast:
    """It is kept in memory only, so it does not reach back beyond a restart."""

    def __init__(self) -> None:
        self.stretches: deque[Stretch] = deque(maxlen=_STRETCHES)

    def clear(self) -> None:
        self.stretches.clear()

    def prepare(self, state: State, events_seen: int, claims: dict[str, dict[str, Claim]]) -> None:
        """Call it before an input takes effect."""
        if not self.stretches or len(self.stretches[-1].inputs) >= _INPUTS_IN_A_STRETCH:
            self.stretches.append(Stretch(state.copy(), events_seen, claims))

    def add(self, given: Input) -> None:
        self.stretches[-1].inputs.append(given)

    def see(self, events: Iterable[PartEvent]) -> None:
        if self.stretches:
            self.stretches[-1].events += events

    def note_called_off(self, command_id: str, activity: Activity) -> None:
        if self.stretches and self.stretches[-1].inputs:
            self.stretches[-1].inputs[-1].called_off[command_id] = activity

    def since(self, wanted: Callable[[Input], bool]) -> list[Stretch]:
        """The stretch that has such an input, and all that follow it."""
        stretches = list(self.stretches)
        found = (n for n, each in enumerate(stretches) if any(map(wanted, each.inputs)))
        return stretches[next(found, len(stretches)) :]

    def replace(self, count: int, stretch: Stretch) -> None:
        """Puts it in the place of the last so many."""
        for _ in range(count):
            self.stretches.pop()
        self.stretches.append(stretch)
