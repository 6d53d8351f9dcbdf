"""Brings parts back from outside steps in `simulate`: early or late, and with their rejects."""

from __future__ import annotations

from collections.abc import Iterator

from taktline.compiled import view
from taktline.engine import Engine, State
from taktline.engine.corrections import come_back, reject
from taktline.engine.plant.calendars import expect
from taktline.engine.records.plant_state import Part, Stage, Verdict
from taktline.engine.records.state import LineState
from taktline.engine.views.plant import PartRef
from taktline.factory import routes
from taktline.factory.plant_schema import RouteStep
from taktline.sim.draws import Draws


class OutsideWork:
    """A planner learns the new date of a late part on the day that it was due."""

    def __init__(self, engine: Engine, state: State, draws: Draws) -> None:
        self._engine, self._state, self._draws = engine, state, draws
        self._has_any = any(step.outside for _, step in routes.steps(engine.factory))
        self._ends: dict[str, int] = {}  # by part

    def returns(self) -> list[int]:
        """The ticks at which those that are away come back."""
        known, self._ends = self._ends, {}
        for ref, part in self._away():
            if ref.name not in known:
                known[ref.name] = part.started + self._draws.time_away(ref.product, self._step(ref))
            self._ends[ref.name] = known[ref.name]
        return list(self._ends.values())

    def hold(self, tick: int) -> None:
        """Call it before the engine goes to that tick, or that takes all that are due as good."""
        for ref, part in self._away() if self._ends else ():
            if part.ready_at <= tick:
                part.ready_at = max(self._ends[ref.name], tick + 1)
                expect(view(LineState, self._state), part.ready_at)

    def bring_back(self, tick: int) -> bool:
        """True if any came."""
        due = [name for name, end in self._ends.items() if end <= tick]
        for ref, part in [each for each in self._away() if each[0].name in due] if due else ():
            scrap, rework = self._draws.rejects_outside(ref.product, self._step(ref), ref.quantity)
            if rework and part.verdict == Verdict.GOOD:
                reject(self._engine, self._state, ref.name, True)
            come_back(self._engine, self._state, ref.name, scrap)
        self._ends = {name: end for name, end in self._ends.items() if name not in due}
        return bool(due)

    def _away(self) -> Iterator[tuple[PartRef, Part]]:
        if self._has_any:
            reader, plant = self._engine.plant, view(LineState, self._state).plant
            away = (part for _, part in reader.on_floor(plant) if part.stage == Stage.AWAY)
            yield from ((reader.part_ref(plant, part), part) for part in away)

    def _step(self, ref: PartRef) -> RouteStep:
        return self._engine.factory.products[ref.product].route[ref.step_index]
