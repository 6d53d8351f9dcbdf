"""Writes a checkpoint's orders, parts and route work into a state."""

from __future__ import annotations

from datetime import UTC, datetime
from itertools import pairwise

from taktline.compiled import cells_of, view
from taktline.engine.checkpoints.format import LineCheckpoint
from taktline.engine.checkpoints.plant_fitting import IN_A_STATION, PlantFit
from taktline.engine.checkpoints.plant_format import (
    SavedBooking,
    SavedJob,
    SavedLot,
    SavedOrder,
    SavedPart,
    SavedSetup,
)
from taktline.engine.checkpoints.plant_saving import route_of
from taktline.engine.compilation.numbering import numbers_of
from taktline.engine.engine import Engine
from taktline.engine.loop import entries
from taktline.engine.plant.pieces import step_of
from taktline.engine.records import room
from taktline.engine.records.model import NEVER, NONE, PRODUCTS
from taktline.engine.records.orders import ENDED, siblings
from taktline.engine.records.plant_model import PARTS_KEPT_FOR_A_LEVEL
from taktline.engine.records.plant_state import OrderState, OrderStatus, Part, Stage, Verdict
from taktline.engine.records.state import AgentStatus, LineState, ProcessState, State
from taktline.engine.rules.agents import set_status
from taktline.orders import Order


def with_orders(engine: Engine, state: State, saved: LineCheckpoint) -> State:
    """The state with records for these orders, of which nothing has begun, and for the parts."""
    orders = [
        Order(o.name, {lot.product: lot.wanted for lot in o.lots}, o.release, o.due, o.weight, o.id)
        for o in sorted(saved.orders.values(), key=lambda order: order.id)
    ]
    state = engine.book.submit(state, *orders)
    if not saved.parts:
        return state
    levels = max(product.levels for product in engine.plant.model.products)
    # Splits and scrap can leave more parts on the floor than the orders alone would need.
    records = max((part.record + 1 for part in saved.parts.values()), default=0)
    records = max(
        records + PARTS_KEPT_FOR_A_LEVEL * levels, engine.book.parts_needed(state, records)
    )
    return room.with_room(state, 0, 0, records)


class PlantRestorer:
    """For a state from `with_orders`. Call `begin`, then `job` and `station`, and last `end`."""

    def __init__(self, engine: Engine, state: State) -> None:
        self._engine, self._state, self._line = engine, state, view(LineState, state)
        self._plant, self._model, self._fit = self._line.plant, engine.plant.model, PlantFit(engine)
        self._areas, self._agents = numbers_of(engine.area_names), numbers_of(engine.agent_names)
        self._lots: dict[int, int] = {}  # slots, by the identity of the saved lot
        self._setup_keys: dict[object, int] = {
            k: n for n, k in enumerate(engine.plant.names.setup_keys)
        }
        self._lots_of: dict[int, list[SavedLot]] = {}  # by the order's id

    def begin(self, saved: LineCheckpoint) -> None:
        plant, orders = self._plant, {order.id: order for order in saved.orders.values()}
        plant.endless, plant.last_order_id = saved.plant.endless, saved.plant.last_order_id
        self._line.variables[PRODUCTS], plant.on_hold = saved.products, saved.plant.on_hold
        for slot, record in enumerate(plant.orders):
            if record.status != OrderStatus.UNUSED:
                self._order(record, orders[record.id])
            if record.id == saved.plant.admitted:
                plant.admitted = slot
        self._lots_of = {order.id: order.all_lots() for order in orders.values()}
        goals = {part: job.area for job in saved.jobs() for part in job.parts}
        members = {part.next for part in saved.parts.values()}
        for part in sorted(saved.parts.values(), key=lambda part: (part.number, part.record)):
            plant.parts[part.record].is_member = part.record in members
            self._part(part, goals.get(part.record, part.area))
            plant.parts_used = max(plant.parts_used, part.record + 1)
        plant.parts_on_floor = len(saved.parts)
        for key, setup in saved.plant.benches.items():
            if key in self._fit.stations:
                self.station(self._fit.stations[key], setup)
        for booking in saved.plant.bookings:
            self._booking(booking)
        self._free_unneeded_tools()

    def job(self, process: ProcessState, saved: SavedJob) -> None:
        plant = self._plant
        job = plant.jobs[process.index - self._model.first_process]
        slots = saved.parts
        job.first, job.count = slots[0] if slots else NONE, len(slots)
        for slot, following in pairwise(slots):
            plant.parts[slot].next = following
        job.station = self._fit.stations.get(saved.station, NONE)
        job.origin, job.area = self._areas[saved.origin], self._areas[saved.area]
        job.change_over, job.load, job.run = saved.change_over, saved.load, saved.run
        job.unload, job.attended, job.set_up = saved.unload, saved.attended, saved.set_up
        job.pieces, job.scrap, job.spent = saved.pieces, saved.scrap, saved.spent
        job.may_stop = (saved.may_stop or saved.pausable) and self._model.goes_on
        job.frees_at, job.ends = _or_never(saved.frees_at), _or_never(saved.ends)
        team = [self._agents[name] for name in saved.team if name in self._agents]
        cells_of(job.team)[: len(team)], job.team_size = team, len(team)
        if saved.stand_ins is not None:
            model = self._engine.model
            own_type = model.tasks[process.task].roles[0].type
            agents = (model.agents[self._agents[n]] for n in saved.stand_ins if n in self._agents)
            job.eligible = sum(agent.bit for agent in agents if agent.type is own_type)
        if slots:
            plant.jobs_under_way += plant.parts[slots[0]].stage != Stage.AWAITS_UNLOADING
        if slots and job.station != NONE:
            station = plant.stations[job.station]
            station.busy, station.inside = station.busy + 1, station.inside + len(slots)
            if not (job.unload or self._model.goes_on):  # the file may have gained an unloading
                job.unload = step_of(self._engine.model, self._line, plant.parts[job.first]).unload

    def station(self, index: int, saved: SavedSetup, halted: bool = False) -> None:
        if index >= len(self._plant.stations):
            return
        station, names = self._plant.stations[index], self._engine.plant.names
        family, key = saved.set_up_for, (saved.set_up_for, saved.set_up_step)
        station.family = names.families.index(family) if family in names.families else NONE
        station.setup_key = self._setup_keys.get(key, NONE)
        station.halted = halted
        if saved.last_lot and (lots := self._lots_of.get(saved.last_lot[0])):
            station.lot = self._lots.get(id(lots[saved.last_lot[1]]), NONE)

    def end(self, saved: LineCheckpoint) -> None:
        engine, state = self._engine, self._state
        for slot in range(self._plant.parts_used):
            if self._plant.parts[slot].stage == Stage.READY:  # an edit may have ended its way
                entries.change(engine.model_buffer, state, entries.JUDGE, slot, 0)
        engine.book.set_clock(state, datetime.fromtimestamp(saved.plant.began_at_ms / 1000, UTC))
        engine.book.allot(state)
        self._plant.last_progress = saved.plant.last_progress

    def _order(self, record: OrderState, saved: SavedOrder) -> None:
        record.status, record.ended_at = OrderStatus[saved.status.upper()], saved.ended_at
        record.numbered = saved.numbered
        record.admitted_at = NONE if saved.admitted_at is None else saved.admitted_at
        record.units_left = sum(lot.wanted - lot.done for lot in saved.lots)
        self._plant.open_orders -= record.status in ENDED
        for slot, lot in zip(siblings(self._plant, record.first_lot), saved.lots, strict=True):
            self._lot(slot, lot)

    def _lot(self, slot: int, saved: SavedLot | None) -> None:
        """One that the file has gained begins with nothing made."""
        lot = self._plant.lots[slot]
        counts = (saved.wanted, saved.begun, saved.done, saved.taken) if saved else (0, 0, 0, 0)
        lot.wanted, lot.begun, lot.done, lot.taken = counts
        lot.cleared, self._lots[id(saved)] = lot.begun, slot
        if saved:
            route, reached = route_of(self._engine, lot.product), saved.reached_step
            lot.reached_step = route.index(reached) + 1 if reached in route else 0
            lot.reached_done = saved.reached_done * bool(lot.reached_step or not reached)
        places = self._fit.components(saved, lot.product) if saved else None
        for index, below in enumerate(siblings(self._plant, lot.first_component)):
            place = places[index] if places else None
            self._lot(below, saved.components[place] if saved and place is not None else None)

    def _booking(self, saved: SavedBooking) -> None:
        """One that an edit has undone is dropped. Its part still goes first, by its deadline."""
        plant, engine = self._plant, self._engine
        product = plant.lots[plant.parts[saved.part].lot].product
        route, station = route_of(engine, product), self._fit.stations.get(saved.station, NONE)
        has_all = saved.task in engine.task_names and set(saved.agents) <= self._agents.keys()
        if not has_all or saved.step not in route or plant.booking_count == len(plant.bookings):
            return
        step, task = route.index(saved.step), engine.task_names.index(saved.task)
        stations = [mode.station for mode in self._model.products[product].steps[step].modes]
        agents = [self._agents[name] for name in saved.agents]
        types = [role.type.index for role in engine.model.tasks[task].roles]
        if station not in stations or types != [engine.model.agents[a].type.index for a in agents]:
            return
        booking = plant.bookings[plant.booking_count]
        booking.part, booking.product, booking.step = saved.part, product, step
        booking.option, booking.task = stations.index(station), task
        booking.station, booking.lapses = NONE if saved.is_move else station, saved.lapses
        booking.holds_from, booking.starts = saved.holds_from, saved.starts
        booking.frees_at, booking.ends = _or_never(saved.frees_at), _or_never(saved.ends)
        cells_of(booking.agents)[: len(agents)] = agents
        plant.booking_count += 1

    def _free_unneeded_tools(self) -> None:
        plant = self._plant
        for tool in (agent for agent in self._line.agents if agent.holder != NONE):
            if not self._model.products[plant.lots[plant.parts[tool.holder].lot].product].has_tools:
                status = AgentStatus.OUT if tool.leaving else AgentStatus.FREE
                set_status(self._engine.model, self._line, tool, status)
                tool.holder, tool.leaving = NONE, False

    def _part(self, saved: SavedPart, goal: str | None) -> None:
        part, lot = self._plant.parts[saved.record], self._lots_of[saved.order_id][saved.lot]
        part.slot, part.lot, part.number = saved.record, self._lots[id(lot)], saved.number
        product, own = self._plant.lots[part.lot].product, self._plant.lots[part.lot]
        part.next_of_lot, own.first_part = own.first_part, part.slot
        part.stage, part.verdict = Stage[saved.stage.upper()], Verdict[saved.verdict.upper()]
        part.step, part.area = self._fit.step(saved, product), self._areas[saved.area]
        part.started = NONE if saved.started is None else saved.started
        part.worker = self._agents.get(saved.worker, NONE)
        team = (self._agents[name] for name in saved.team if name in self._agents)
        part.posts = sum({self._model.posts[agent] for agent in team})
        self._progress(part, saved, product)
        supplied = set(saved.route[: saved.drawn])
        route = enumerate(route_of(self._engine, product), 1)
        part.drawn = max([part.step, *(count for count, name in route if name in supplied)])
        part.claimed = 0
        components = self._model.products[product].components
        for index, place in enumerate(self._fit.components(lot, product)):
            is_past = place is None and components[index].step < part.drawn
            part.claimed |= (is_past or place in saved.claimed) << index
        self._bind(part, saved, self._fit.option(saved, product), self._areas[goal])

    def _progress(self, part: Part, saved: SavedPart, product: int) -> None:
        """A wait that has begun runs out, unless the file has none left."""
        spec = self._model.products[product]
        part.quantity, part.flow = saved.quantity, saved.flow
        part.passed, part.spent, part.setup_left = saved.passed, saved.spent, saved.setup_left
        part.is_loaded, part.next = saved.is_loaded, NONE if saved.next is None else saved.next
        part.steps_done = self._fit.steps_done(saved, product) if spec.width > 1 else 0
        has_limit = part.step > 0 and spec.steps[part.step - 1].max_wait < NEVER
        part.deadline = _or_never(saved.deadline) if has_limit else NEVER
        release = self._plant.orders[self._plant.lots[part.lot].order].release
        part.ready_at = saved.ready_at * (self._model.goes_on or saved.ready_at == release)

    def _bind(self, part: Part, saved: SavedPart, option: int | None, goal: int) -> None:
        """A part that waits for a station which is gone, or has moved, is free for another."""
        stations = self._plant.stations
        part.station = self._fit.stations.get(saved.station, NONE)
        part.leaves, part.option = self._fit.stations.get(saved.leaves, NONE), option or 0
        if part.leaves != NONE:
            stations[part.leaves].leaving += 1
        if part.stage >= Stage.PAUSED:  # no job has it, but it keeps its place
            stations[part.station].busy += not part.is_member
            stations[part.station].inside += 1
        if saved.stage in IN_A_STATION:
            return
        if part.stage == Stage.READY:
            if part.station != NONE:
                stations[part.station].finished += 1
        elif option is not None and self._is_at(part.station, goal):
            stations[part.station].queued += 1
        else:
            part.station = NONE
            part.stage = Stage.READY if part.stage == Stage.QUEUED else part.stage

    def _is_at(self, station: int, area: int) -> bool:
        own = self._model.stations[station].area
        return not self._model.has_transport or own in (area, NONE) or area == NONE


def _or_never(tick: int | None) -> int:
    return NEVER if tick is None else tick
