"""What should have happened by now: a delivery, a lot's return from outside, or a step in time."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile
from shlex import quote
from typing import NamedTuple

import numpy as np

from taktline.compiled import view
from taktline.compiled.buffers import columns
from taktline.control.records import Alert, date_of
from taktline.control.shop_state import ShopState, Work
from taktline.engine import Engine, State
from taktline.engine.records.model import NEVER
from taktline.engine.records.plant_model import Cue
from taktline.engine.records.plant_state import Part, Stage
from taktline.engine.records.state import LineState
from taktline.orders.facts import DELIVERY, Fact

_MOST_ALERTS = 5  # of a kind. One more counts the rest
_DATE = "%a %Y-%m-%d %H:%M"


class Overrun(NamedTuple):
    """A part whose step had not begun by its deadline."""

    work: Work
    product: str
    deadline: int


class DeadlineWatch:
    """The engine drops a deadline as it sends a team, so this remembers it until they begin."""

    def __init__(self, engine: Engine) -> None:
        self.overruns: list[Overrun] = []  # until they are taken
        self._reader = engine.plant
        self._waiting: dict[tuple[int, int], Overrun | None] = {}  # by record and deadline

    def look(self, state: State) -> None:
        """Call it wherever the engine has stopped."""
        line, before = view(LineState, state), self._waiting
        stages, deadlines = columns(line.plant.parts, Part, "stage", "deadline")
        self._waiting = {}
        for slot in np.flatnonzero((stages != Stage.UNUSED.value) & (deadlines != NEVER)).tolist():
            key = slot, int(deadlines[slot])
            self._waiting[key] = before[key] if key in before else self._about(line, slot)
        for key, overrun in before.items():
            if overrun and key not in self._waiting and self._awaits_team(line, key[0], overrun):
                self._waiting[key] = overrun
        for key, overrun in (before | self._waiting).items():
            if overrun and line.now > overrun.deadline:
                self.overruns.append(overrun)
                if key in self._waiting:
                    self._waiting[key] = None  # it is told once

    def _awaits_team(self, line: LineState, slot: int, overrun: Overrun) -> bool:
        part, reader = line.plant.parts[slot], self._reader
        if part.stage not in (Stage.QUEUED, Stage.WORKING, Stage.PAUSED) or part.deadline < NEVER:
            return False
        if self._about(line, slot).work != overrun.work:
            return False
        job = reader.job_with(line, slot) if part.stage == Stage.WORKING else None
        return not job or reader.program.model.steps[job[0].step].cue == Cue.GO_TO_STATION

    def _about(self, line: LineState, slot: int) -> Overrun:
        part = line.plant.parts[slot]
        ref = self._reader.part_ref(line.plant, part)
        work = Work(step=ref.step, parts=(ref.name,), order_id=ref.order_id)
        return Overrun(work, ref.product, part.deadline)


def overrun_words(overrun: Overrun, shop: ShopState) -> str:
    work, latest = overrun.work, shop.date(overrun.deadline)
    return (
        f"{overrun.product} {work.parts[0]} has waited longer than its most wait: step "
        f"'{work.step}' had to begin by {latest:{_DATE}}. Check whether it is still good."
    )


def overdue_deliveries(facts: tuple[Fact, ...], now_ns: int, zone: str) -> Iterator[Alert]:
    """`facts` are sorted by date."""
    past = takewhile(lambda fact: fact.start_ns < now_ns, facts)
    late = [fact for fact in past if fact.kind == DELIVERY and fact.to_come]
    for fact in late[:_MOST_ALERTS]:
        what = f"{fact.amount_words(fact.to_come)} '{fact.subject}'"
        text = f"The delivery {fact.name}".rstrip() + f" is overdue: {what}, promised for "
        text += f"{date_of(fact.start_ns, zone):{_DATE}}."
        advice = (
            "The plan expects it at any moment. Book it in, give it a new date or remove it, on "
            f"the supervisor page or with `taktline future`. Its id is {fact.id}."
        )
        yield Alert(f"delivery {fact.id}", text, advice)
    if len(late) > _MOST_ALERTS:
        text = f"{len(late)} deliveries are overdue in all."
        yield Alert("deliveries", text, "`taktline future list` shows them.")


def overdue_lots(engine: Engine, state: State, shop: ShopState) -> Iterator[Alert]:
    line = view(LineState, state)
    stages, ready_at = columns(line.plant.parts, Part, "stage", "ready_at")
    late = np.flatnonzero((stages == Stage.AWAY.value) & (ready_at < line.now)).tolist()
    for slot in late[:_MOST_ALERTS]:
        part = engine.plant.part_ref(line.plant, line.plant.parts[slot])
        text = f"{part.product} {part.name} is overdue from its outside step '{part.step}'. "
        text += f"It was due back on {shop.date(int(ready_at[slot])):{_DATE}}."
        advice = (
            "The plan expects it at any moment. When it is back, say so on the supervisor page, "
            f"or with `taktline stock back {quote(part.name)}`."
        )
        yield Alert(f"outside {part.name}", text, advice)
    if len(late) > _MOST_ALERTS:
        text = f"{len(late)} lots are overdue from outside steps in all."
        yield Alert("outside", text, "`taktline stock parts` shows them.")
