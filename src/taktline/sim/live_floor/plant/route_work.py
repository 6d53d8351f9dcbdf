"""Plays a plant's route work. The stack says which parts a job is for, as it would tell a crew.

Whether the work gets done, and where the parts then are, is the ledger's own affair.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from taktline.compiled import view
from taktline.control.dispatch.engine_states import engine_state, misfit
from taktline.control.part_flow import PartFlow
from taktline.control.records import Command, FactoryState
from taktline.engine import Activity, Engine, PartView, State
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_state import Verdict
from taktline.engine.records.state import LineState
from taktline.engine.views.reader import AgentView, MachineView
from taktline.factory import routes, structure
from taktline.sim.draws import Draws
from taktline.sim.live_floor.parts import HasArrived
from taktline.sim.live_floor.plant.ledger import Ledger, RealPart
from taktline.sim.live_floor.plant.storekeeper import Storekeeper

_IN_A_STEP = ("working", "running", "awaits_unloading")
_PHASES = ("load", "run", "unload")


class RouteWork:
    def __init__(
        self, engine: Engine, has_arrived: HasArrived, storekeeper: Storekeeper, draws: Draws
    ) -> None:
        self.ledger = Ledger(engine.factory, engine.crew, {})
        self._engine, self._has_arrived = engine, has_arrived
        self._storekeeper, self._draws = storekeeper, draws
        self.spoil: Callable[[], str] = lambda: ""  # chaos's verdict on a good part, if any
        self._uncounted = set(self._changed_by_effects())
        used = routes.used_stocks(engine.factory) & engine.stock_units.keys()
        self.materials = sorted(used - self._uncounted)  # subassemblies too
        pulls = engine.factory.transport and engine.factory.transport.carrier
        self._pullers = {agent.name for agent in engine.crew if pulls and agent.kind == "robot"}
        self._cells: State | None = None
        self._revision = -1
        self._logged = 0
        self._activities: dict[str, Activity] = {}  # by actor; those that have parts
        self._carried_out: dict[str, Activity] = {}  # of those, the ones that the floor has done
        self._views: dict[str, PartView] = {}
        self._abandoned: set[str] = set()  # parts whose orders are cancelled

    @property
    def stocks(self) -> dict[str, int]:
        """Without those that guards' effects change."""
        stocks = self.ledger.stocks
        return {name: count for name, count in stocks.items() if name not in self._uncounted}

    def follow(self, state: FactoryState) -> None:
        if state.revision == self._revision or misfit(self._engine, state):
            return
        engine, cells = self._engine, engine_state(self._engine, state)
        if self._cells is None:
            self.ledger.stocks = Counter({n: engine.variable(cells, n) for n in engine.stock_units})
        self._cells, self._revision = cells, state.revision
        self._views = {part.name: part for part in engine.plant.parts(cells)}
        actors: list[AgentView | MachineView] = [*engine.agents(cells), *engine.machines(cells)]
        activities = {a.name: a.activity for a in actors if a.activity and a.activity.parts}
        self._end_activities(activities, {a.name for a in state.agents if a.status == "out"})
        self._follow_parts(cells)
        self._begin_activities(activities)
        self._check_stock_and_buffers()

    def activity_of(self, command: Command) -> Activity | None:
        """None unless the command is for parts."""
        activity = self._activities.get(command.actor)
        return activity if activity and activity.step == command.step else None

    def work_done(self, command: Command, inspected: bool = True) -> None:
        activity = self.activity_of(command)
        if activity and activity.cue == "take_on":
            for part in self._parts_of(activity):
                part.beside = None
        elif activity and activity.cue in _PHASES:
            self._carried_out[activity.actor] = activity
            if activity.cue == "run" and inspected:
                self._inspect(activity)
            for part in self._parts_of(activity):
                self.ledger.do(part, activity.cue, activity.actor, activity.area)

    def waiting_parts(self) -> list[RealPart]:
        """Parts that wait for a step, and that a person could pick up and reject."""
        waiting = (part for part in self._views.values() if part.stage in ("ready", "queued"))
        parts = (self.ledger.parts[part.name] for part in waiting if part.step)
        return [part for part in parts if not part.verdict]

    def lacking(self) -> Counter[str]:
        """What the stack asks to be delivered, in grains."""
        if self._cells is None:
            return Counter()
        book, lacking = self._engine.book, Counter[str]()
        for order in book.orders(self._cells):
            lacking.update({n: book.measure(n).grains(lack) for n, lack in order.lacks.items()})
        return lacking

    def _end_activities(self, standing: dict[str, Activity], out: set[str]) -> None:
        for actor, activity in self._activities.items():
            if _same(activity, standing.get(actor)):
                continue
            self._carried_out.pop(actor, None)
            holder, area = activity.carrier or actor, activity.area
            if self._is_silent_run(activity):
                for part in self._parts_of(activity):
                    self.ledger.do(part, "run", actor, None)
            elif self._is_loaded_trip(activity) and actor not in out:
                arrived = self._has_arrived([actor], area or "", activity.carrier or "")
                for part in self._parts_of(activity) if arrived else ():
                    self.ledger.arrive(part, holder, area)

    def _follow_parts(self, cells: State) -> None:
        """Those that leave go first, since they make room and material for the others."""
        ledger, reader, plant = self.ledger, self._engine.plant, view(LineState, cells).plant
        events, self._logged = reader.history(cells, min(self._logged, plant.logged))
        self._abandoned |= {event.part for event in events if event.kind == "left"}
        # A restart reuses names.
        known = {(seen.name, seen.product) for seen in self._views.values()}
        for part in [p for p in ledger.parts.values() if (p.name, p.product) not in known]:
            ledger.take_off(part, part.name in self._abandoned)
        self._abandoned = set()
        entering = defaultdict[str | None, list[RealPart]](list)
        for (_, record), seen in zip(reader.on_floor(plant), self._views.values(), strict=True):
            if record.verdict == Verdict.LEAVE:
                self._abandoned.add(seen.name)
            is_ordered = plant.lots[record.lot].parent == NONE
            part = ledger.parts.get(seen.name) or ledger.begin(
                seen.name, seen.order_id, seen.product, is_ordered
            )
            self._catch_up(part, seen)
            if seen.stage in _IN_A_STEP and part.mode is None and part.step == seen.step_index:
                entering[seen.station].append(part)
        for station, parts in entering.items():
            ledger.enter(parts, station)

    def _catch_up(self, part: RealPart, seen: PartView) -> None:
        ledger, goes_on = self.ledger, seen.stage in _IN_A_STEP and seen.step_index == part.step
        if part.mode and seen.step_index == part.step and "run" not in part.done:
            ledger.call_off(part, seen.station if goes_on else None)
        if part.mode and (not goes_on or self._begins_again(part)):
            ledger.end_step(part)
        while part.step < seen.step_index:
            if not ledger.pass_unseen(part):
                ledger.end_step(part)
        if part.step > seen.step_index:
            ledger.mistakes.append(f"{part.name} was sent back to '{seen.step}' for no reason.")
            part.step = seen.step_index
        if seen.stage != "moving":
            part.aboard = ""
        if seen.stage == "queued":
            part.beside = None

    def _begins_again(self, part: RealPart) -> bool:
        """Rework of the same step may follow it with no state in between."""
        unheard = (p.name for activity in self._carried_out.values() for p in activity.parts)
        is_over = self.ledger.owed(part) | {"run"} <= part.done
        return part.verdict == "rework" and is_over and part.name not in unheard

    def _begin_activities(self, activities: dict[str, Activity]) -> None:
        known, self._activities = self._activities, activities
        for actor, activity in activities.items():
            if _same(activity, known.get(actor)):
                continue
            if self._is_silent_run(activity):
                self._inspect(activity)
            elif self._is_loaded_trip(activity):
                for part in self._parts_of(activity):
                    self.ledger.take_on(part, activity.carrier or actor, activity.origin)

    def _inspect(self, run: Activity) -> None:
        for part in self._parts_of(run):
            if part.mode and not part.verdict and "run" not in part.done:
                step = part.route[part.step]
                if self._draws.is_rejected(part.product, step):
                    back_to = step.rejects and step.rejects.back_to
                    self._storekeeper.reject(part, "rework" if back_to else "scrap", run.actor)
                elif verdict := self.spoil():
                    self._storekeeper.reject(part, verdict, run.actor)

    def _check_stock_and_buffers(self) -> None:
        ledger, queues = self.ledger, defaultdict[str, list[RealPart]](list)
        for seen in self._views.values():
            if seen.stage == "queued" and seen.station:
                queues[seen.station].append(ledger.parts[seen.name])
        ledger.check_queues(queues)
        for name in (name for name, count in self.stocks.items() if count < 0):
            if not self._storekeeper.unanswered:
                ledger.note(f"Work began for which there was no {name}.")

    def _parts_of(self, activity: Activity) -> list[RealPart]:
        return [self.ledger.parts[p.name] for p in activity.parts if p.name in self.ledger.parts]

    def _is_loaded_trip(self, activity: Activity) -> bool:
        """A person walks to a step's station with empty hands, as a stand-in drives to a cart."""
        is_trip = (activity.kind, activity.cue, activity.station) == ("move", "go_to_station", None)
        return is_trip and bool(activity.carrier or activity.actor not in self._pullers)

    def _is_silent_run(self, activity: Activity) -> bool:
        is_run = activity.kind == "machine" and activity.cue == "run"
        return is_run and not self._engine.factory.machines[activity.actor].reports

    def _changed_by_effects(self) -> Iterator[str]:
        factory = self._engine.factory
        flow = PartFlow(factory)
        for _, job in structure.jobs(factory):
            yield from (name for name, _ in flow.all_effects(job))
        yield from structure.changed_by_routes(factory)


def _same(one: Activity, other: Activity | None) -> bool:
    """A stopped machine's goes on with a later end."""
    return other is not None and all(
        getattr(one, key) == getattr(other, key) for key in ("kind", "cue", "started", "parts")
    )
