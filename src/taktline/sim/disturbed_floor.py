"""A floor on which things go wrong. Its draws stay here, so no planner can see them coming."""

from __future__ import annotations

from collections.abc import Callable

from taktline.engine import Activity, Engine, State
from taktline.engine.corrections import clear_machine, reject, report_pieces
from taktline.sim.agenda import Absence, Agenda, Delivery, Growth, Return
from taktline.sim.draws import Draws
from taktline.sim.outside_work import OutsideWork


class DisturbedFloor:
    """Reports activities late or early, and plays the agenda on an engine's state."""

    def __init__(self, engine: Engine, state: State, seed: int) -> None:
        self.agenda = Agenda(engine.factory, engine.crew, seed)
        self.timed_elsewhere: Callable[[Activity], bool] = lambda _: False
        self._engine, self._state = engine, state
        self._draws = Draws(engine.factory, engine.crew, seed)
        self._ends: dict[int, tuple[str, int]] = {}  # by activity: its actor and true end
        self._rejects: dict[int, list[str]] = {}  # by activity: the parts that it will spoil
        self._counts: dict[int, tuple[int, int]] = {}  # by activity: its good and scrap pieces
        self._down_since: dict[str, int] = {}  # by machine
        self._outside = OutsideWork(engine, state, self._draws)
        for absence in self.agenda.late_joiners:
            self._stop(absence)

    def next_tick(self, line_is_alive: bool) -> int | None:
        """When the floor next does something that could matter."""
        self._time_new_activities()
        ticks = [end for actor, end in self._ends.values() if actor not in self._down_since]
        ticks += self._outside.returns()
        if (tick := self.agenda.next_tick(stuck=not line_is_alive)) is not None:
            ticks.append(tick)
        return min(ticks, default=None)

    def act(self, tick: int) -> None:
        """Reports what ends at that tick."""
        self._outside.hold(tick)
        for activity, (actor, end) in list(self._ends.items()):
            if end <= tick and actor not in self._down_since:
                del self._ends[activity]
                for part in self._rejects.pop(activity, ()):
                    reject(self._engine, self._state, part)
                if counts := self._counts.pop(activity, None):
                    report_pieces(self._engine, self._state, activity, *counts)
                self._engine.finish(self._state, activity, tick)

    def strike(self, tick: int) -> bool:
        """Applies the disturbances that are due. True if there were any."""
        struck = self._outside.bring_back(tick)
        has_order = not self._engine.book.is_between_orders(self._state)
        for disturbance in self.agenda.due(tick, has_order):
            struck = True
            match disturbance:
                case Absence():
                    self._stop(disturbance)
                case Return(actor) if not self.agenda.absences_of(actor):
                    self._resume(actor)
                case Growth(products):
                    self._engine.book.grow(self._state, products)
                case Delivery(stock, grains):
                    book = self._engine.book
                    book.deliver(self._state, stock, book.measure(stock).words(grains))
        return bool(self.agenda.breaks_due and self._begin_breaks(tick)) or struck

    def noisy_ticks(self, activity: Activity) -> int:
        """Draws how long it takes this time."""
        return self._draws.duration(activity, activity.due - activity.started, activity)

    def _time_new_activities(self) -> None:
        ends = {key: end for key, end in self._ends.items() if end[0] in self._down_since}
        for activity in self._engine.activities(self._state):
            if activity.id in self._ends:
                ends[activity.id] = self._ends[activity.id]
            elif not self.timed_elsewhere(activity):
                ends[activity.id] = (activity.actor, activity.started + self.noisy_ticks(activity))
                self._judge_parts(activity)
        self._ends = ends

    def _judge_parts(self, activity: Activity) -> None:
        """A reject shows only when its step ends, so no forecast knows of it before."""
        # A person who takes a step over walks to it first, and that walk has the step's cue.
        is_run = activity.cue == "run" and activity.kind != "move"
        for part in activity.parts if is_run else ():
            step = self._engine.factory.products[part.product].route[part.step_index]
            sizes = (activity.pieces, part.quantity - activity.passed, part.quantity)
            # A batch of several parts takes no counts, so each of them fails as a whole.
            sizes = sizes if len(activity.parts) == 1 else (1, 1, 1)
            scrap, verdict = self._draws.rejects(part.product, step, *sizes)
            if verdict:
                self._rejects.setdefault(activity.id, []).append(part.name)
            elif scrap:
                self._counts[activity.id] = activity.pieces - scrap, scrap

    def _stop(self, absence: Absence) -> None:
        engine, state, name = self._engine, self._state, absence.actor
        back_at = None if absence.expected is None else engine.now(state) + absence.expected
        if name not in engine.factory.machines:
            agent = engine.agent_names.index(name)
            engine.withdraw(state, agent, at_once=absence.at_once, back_at=back_at)
            return
        self._time_new_activities()
        self._down_since.setdefault(name, engine.now(state))
        engine.stop_machine(state, name, back_at)
        clear_machine(engine, state, name)

    def _begin_breaks(self, tick: int) -> bool:
        engine, state = self._engine, self._state
        out = {agent.name for agent in engine.agents(state) if agent.status == "out"}
        begun = self.agenda.begin_breaks(out, tick)
        for name, end in begun:
            if self.agenda.absences_of(name) == 1:  # planners now know when it ends
                engine.withdraw(state, engine.agent_names.index(name), at_once=False, back_at=end)
        return bool(begun)

    def _resume(self, name: str) -> None:
        if name not in self._down_since:
            self._engine.restore(self._state, self._engine.agent_names.index(name))
            return
        lost = self._engine.now(self._state) - self._down_since.pop(name)
        self._ends = {
            key: (actor, end + lost * (actor == name)) for key, (actor, end) in self._ends.items()
        }
        self._engine.restart_machine(self._state, name)
