"""Plays a plant's route work. The stack says which parts a job is for, as it would tell a crew.

Whether the work gets done, and where the pieces then are, is the ledger's own affair.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from taktline.compiled import view
from taktline.control.dispatch.engine_states import engine_state, misfit
from taktline.control.part_flow import PartFlow
from taktline.control.records import Command, FactoryState, FloorEvent
from taktline.engine import Activity, Engine, PartView, State
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_state import Verdict
from taktline.engine.records.state import LineState
from taktline.engine.views.reader import AgentView, MachineView
from taktline.factory import Factory, routes, structure
from taktline.sim.draws import Draws
from taktline.sim.live_floor.parts import HasArrived
from taktline.sim.live_floor.plant.inspector import Counts, Inspector
from taktline.sim.live_floor.plant.ledger import Ledger, station_of
from taktline.sim.live_floor.plant.real_part import RealPart
from taktline.sim.live_floor.plant.regrouping import regroup, work_in_progress
from taktline.sim.live_floor.plant.staffing import Staffing
from taktline.sim.live_floor.plant.storekeeper import Storekeeper
from taktline.sim.live_floor.plant.suppliers import Suppliers

_IN_A_STEP = ("working", "running", "awaits_unloading", "paused", "away")
_PHASES = ("change_over", "load", "run", "unload")


class RouteWork:
    """The floor judges by `factory`. The engine only reads what the stack has published."""

    def __init__(
        self,
        factory: Factory,
        engine: Engine,
        has_arrived: HasArrived,
        storekeeper: Storekeeper,
        draws: Draws,
    ) -> None:
        self.ledger = ledger = Ledger(factory, engine.crew)
        self.inspector = Inspector(draws, storekeeper)
        self.suppliers = Suppliers(factory, ledger, storekeeper, draws)
        self._staffing = Staffing(factory, engine.crew, ledger, has_arrived)
        self._engine, self._has_arrived, self._storekeeper = engine, has_arrived, storekeeper
        self._uncounted = set(self._changed_by_effects())
        self._uncounted |= factory.stocks.keys() - engine.stock_units.keys()
        self.materials = sorted(routes.used_stocks(factory) - self._uncounted)  # subassemblies too
        pulls = factory.transport and factory.transport.carrier
        self._pullers = {agent.name for agent in engine.crew if pulls and agent.kind == "robot"}
        self._cells: State | None = None
        self._revision, self._tick = -1, 0
        self._logged = self._last_order = 0
        self._activities: dict[str, Activity] = {}  # by actor; those that have parts
        self._carried_out: dict[str, Activity] = {}  # of those, the ones that the floor has done
        self._views: dict[str, list[PartView]] = {}  # by part: one for each step that it is at
        self._abandoned: set[str] = set()  # parts whose orders are cancelled

    @property
    def stocks(self) -> dict[str, int]:
        """In grains, and without those that guards' effects change."""
        stocks = self.ledger.stocks
        return {name: count for name, count in stocks.items() if name not in self._uncounted}

    def follow(self, state: FactoryState) -> None:
        if state.revision == self._revision or misfit(self._engine, state):
            return
        engine, cells = self._engine, engine_state(self._engine, state)
        if self._cells is None:
            self.ledger.stocks.update({n: engine.variable(cells, n) for n in engine.factory.stocks})
        self._cells, self._revision, self._tick = cells, state.revision, state.tick
        seen, self._views = engine.plant.parts(cells), {}
        for part in seen:
            self._views.setdefault(part.name, []).append(part)
        agents, began_at = engine.agents(cells), engine.plant.began_at(cells)
        at_work = [index for index, each in enumerate(state.machines) if each.status != "free"]
        actors: list[AgentView | MachineView] = [*agents, *engine.machines(cells, at_work)]
        activities = {a.name: a.activity for a in actors if a.activity and a.activity.parts}
        self._end_activities(activities, {a.name for a in state.agents if a.status == "out"})
        self._follow_parts(cells, seen)
        self._staffing.follow(agents, seen, began_at, state.tick)
        self._begin_activities(activities)
        self.suppliers.follow(seen, began_at, state.tick)
        self._check_stock_and_buffers(seen)
        if not self._storekeeper.unanswered:
            self.inspector.sort_out(self.waiting_parts())

    def activity_of(self, command: Command) -> Activity | None:
        """None unless the command is for parts."""
        activity = self._activities.get(command.actor)
        return activity if activity and activity.step == command.step else None

    def work_done(self, command: Command, tick: int, sent: FloorEvent | None = None) -> Counts:
        """Gives what to report. A report that was `sent` ahead of the work is made true."""
        activity, counts = self.activity_of(command), sent and Counts(sent.good, sent.scrap)
        if activity and activity.cue == "take_on":
            for part, _ in self._parts_of(activity):
                part.beside = None
        elif activity and activity.cue in _PHASES:
            self._carried_out[activity.actor] = activity
            if counts is None and activity.cue == "run":
                counts = self.inspector.inspect(activity, self._parts_of(activity), command.actor)
            self._do(activity, tick, counts or Counts())
        return counts or Counts()

    def waiting_parts(self) -> list[RealPart]:
        """Parts that wait for a step, and that a person could pick up, split or reject."""
        waiting = (
            self.ledger.parts[name]
            for name, own in self._views.items()
            if all(seen.step and seen.stage in ("ready", "queued", "paused") for seen in own)
        )
        return [part for part in waiting if part.quantity and not (part.verdict or part.binned)]

    def lacking(self) -> Counter[str]:
        """What the stack asks to be delivered, in grains."""
        lacking, engine = Counter[str](), self._engine
        for order in engine.book.orders(self._cells) if self._cells is not None else ():
            lacking.update({n: engine.factory.measure(n).grains(x) for n, x in order.lacks.items()})
        return lacking

    def _do(self, activity: Activity, tick: int, counts: Counts) -> None:
        for part, step in self._parts_of(activity):
            if self.ledger.do(part, step, activity.cue, activity.actor) and activity.cue == "run":
                good = _pieces(activity, part) - counts.scrap if counts.good < 0 else counts.good
                self.ledger.run(part, step, good, counts.scrap, tick)

    def _end_activities(self, standing: Mapping[str, Activity], out: set[str]) -> None:
        for actor, activity in self._activities.items():
            if _same(activity, standing.get(actor)):
                continue
            self._carried_out.pop(actor, None)
            if self._is_silent(activity) and activity.due <= self._tick:
                self._do(activity, activity.due, Counts())
            elif self._is_loaded_trip(activity) and actor not in out:
                area, carrier = activity.area or "", activity.carrier or ""
                if self._has_arrived([actor], area, carrier):
                    for part, _ in self._parts_of(activity):
                        self.ledger.arrive(part, carrier or actor, area)

    def _follow_parts(self, cells: State, views: Sequence[PartView]) -> None:
        """Those that leave go first, since they make room and material for the others."""
        ledger, reader, plant = self.ledger, self._engine.plant, view(LineState, cells).plant
        events, self._logged = reader.history(cells, min(self._logged, plant.logged))
        abandoned = self._abandoned | {event.part for event in events if event.kind == "left"}
        records = [
            (seen.name, r) for seen, (_, r) in zip(views, reader.on_floor(plant), strict=True)
        ]
        self._abandoned = {name for name, record in records if record.verdict == Verdict.LEAVE}
        for part in ledger.parts.values():
            self._end_steps(part, self._views.get(part.name, ()), part.name in abandoned)
        components = {name for name, record in records if plant.lots[record.lot].parent != NONE}
        firsts = {name: own[0] for name, own in self._views.items()}
        for part in regroup(ledger, firsts, list(self._begun_earlier(cells)), components):
            ledger.take_off(part, part.name in abandoned, self._tick)
        entering = defaultdict[str | None, list[tuple[RealPart, int]]](list)
        for seen in views:
            part = ledger.parts[seen.name]
            self._catch_up(part, seen)
            if seen.step_index in part.work:
                ledger.supply(part, seen.step_index)
            elif seen.stage in _IN_A_STEP:
                entering[seen.station].append((part, seen.step_index))
                if seen.stage == "away":
                    ledger.end_wait(part, seen.step_index, self._tick)
        for station, parts in entering.items():
            ledger.enter(parts, station)

    def _begun_earlier(self, cells: State) -> Iterator[RealPart]:
        engine, known = self._engine, self._last_order
        self._last_order = max(known, view(LineState, cells).plant.last_order_id)
        for order in engine.book.orders(cells) if self._last_order > known else ():
            if order.id > known:
                yield from work_in_progress(engine.factory, self.ledger, order)

    def _end_steps(self, part: RealPart, views: Sequence[PartView], is_abandoned: bool) -> None:
        for step, work in list(part.work.items()):
            seen = next((each for each in views if each.step_index == step), None)
            stays = seen is not None and seen.stage in _IN_A_STEP
            if seen and stays and seen.stage != "away":
                stays = seen.station == station_of(work.mode)
            if not stays or self._begins_again(part, step):
                self.ledger.close(part, step, goes_on=seen is None and not is_abandoned)

    def _catch_up(self, part: RealPart, seen: PartView) -> None:
        ledger, step = self.ledger, seen.step_index
        for earlier in sorted(ledger.before(part, step)):
            ledger.expect(part, earlier)
        through, what = part.through(step), f"{part.name} through '{seen.step}'"
        if through < seen.passed and ledger.is_seen(part, step):
            ledger.note(f"The stack has {seen.passed} pieces of {what}, and the floor {through}.")
        elif through > seen.passed and seen.stage not in _IN_A_STEP:
            ledger.note(f"{part.name} was sent back to '{seen.step}' for no reason.")
            part.send_back(step)
        if all(each.stage != "moving" for each in self._views[part.name]):
            part.aboard = ""
        if seen.stage == "queued":
            part.beside = None

    def _begins_again(self, part: RealPart, step: int) -> bool:
        """Rework of the same step may follow it with no state in between."""
        if part.verdict != "rework":
            return False
        unheard = (p.name for activity in self._carried_out.values() for p in activity.parts)
        is_over = self.ledger.owed(part, step) | {"run"} <= part.work[step].done
        return is_over and part.name not in unheard

    def _begin_activities(self, activities: dict[str, Activity]) -> None:
        known, self._activities = self._activities, activities
        self._staffing.check_shared(activities.values())
        for actor, activity in activities.items():
            if _same(activity, known.get(actor)):
                continue
            parts = self._parts_of(activity)
            if activity.kind in ("work", "machine"):
                self._begin_work(activity, parts)
            elif self._is_loaded_trip(activity):
                self._staffing.check_move(activity)
                for part, _ in parts:
                    self.ledger.take_on(part, activity.carrier or actor, activity.origin)

    def _begin_work(self, activity: Activity, parts: Sequence[tuple[RealPart, int]]) -> None:
        cue = activity.cue
        self._staffing.check_work(activity, parts[0] if parts and cue in _PHASES else None)
        for part, step in parts if cue in _PHASES else ():
            self.ledger.end_wait(part, step, activity.started)
        for part, step in parts if cue in ("load", "run") else ():
            count = _pieces(activity, part) if cue == "run" else 1
            self.ledger.check_start(part, step, cue, count, activity.started)
        if cue == "change_over" and activity.kind == "machine":
            self._do(activity, self._tick, Counts())  # it ends this, even if the part is taken away
        elif cue == "run" and self._is_silent(activity):
            self.inspector.inspect(activity, parts, None)

    def _check_stock_and_buffers(self, views: Sequence[PartView]) -> None:
        ledger, queues = self.ledger, defaultdict[str, set[str]](set)
        for seen in views:
            is_queued = seen.stage == "queued" and seen.step
            if (
                is_queued
                and seen.station
                and not ledger.parts[seen.name].route[seen.step_index].outside
            ):
                queues[seen.station].add(seen.name)
        ledger.check_queues(queues)
        for name in (name for name, count in self.stocks.items() if count < 0):
            if not self._storekeeper.unanswered:
                ledger.note(f"Work began for which there was no {name}.")

    def _parts_of(self, activity: Activity) -> list[tuple[RealPart, int]]:
        """Each with its step."""
        parts = self.ledger.parts
        return [(parts[p.name], p.step_index) for p in activity.parts if p.name in parts]

    def _is_loaded_trip(self, activity: Activity) -> bool:
        """A person walks to a step's station with empty hands, as a stand-in drives to a cart."""
        is_trip = (activity.kind, activity.cue, activity.station) == ("move", "go_to_station", None)
        return is_trip and bool(activity.carrier or activity.actor not in self._pullers)

    def _is_silent(self, activity: Activity) -> bool:
        """Whether the stack times this work by itself, and gives no command for it."""
        factory, agents = self._engine.factory, self._staffing.agents
        if activity.kind not in ("work", "machine") or activity.cue not in _PHASES:
            return False
        if activity.kind == "machine":
            return not factory.machines[activity.actor].reports
        leader = agents[activity.actor]
        return not (leader.kind == "human" or factory.agents[leader.type].reports)

    def _changed_by_effects(self) -> Iterator[str]:
        factory = self._engine.factory
        flow = PartFlow(factory)
        for _, job in structure.jobs(factory):
            yield from (name for name, _ in flow.all_effects(job))
        yield from structure.changed_by_routes(factory)


def _pieces(run: Activity, part: RealPart) -> int:
    """A batch of several parts is run whole."""
    return run.pieces if len(run.parts) == 1 else part.quantity


def _same(one: Activity, other: Activity | None) -> bool:
    """A stopped machine's goes on with a later end, and a lot may grow by a transfer batch."""
    return other is not None and _identity(one) == _identity(other)


def _identity(activity: Activity) -> tuple[object, ...]:
    parts = [(part.name, part.step_index) for part in activity.parts]
    return activity.kind, activity.cue, activity.started, parts
