"""Writes a checkpoint's orders, parts and route work into a state."""

from __future__ import annotations

from datetime import UTC, datetime
from itertools import pairwise

from taktline.compiled import view
from taktline.engine.checkpoints.format import LineCheckpoint
from taktline.engine.checkpoints.plant_fitting import IN_A_STATION, PlantFit
from taktline.engine.checkpoints.plant_format import SavedJob, SavedLot, SavedOrder, SavedPart
from taktline.engine.checkpoints.plant_saving import route_of
from taktline.engine.compilation.numbering import numbers_of
from taktline.engine.engine import Engine
from taktline.engine.loop import entries
from taktline.engine.records import room
from taktline.engine.records.model import NEVER, NONE, PRODUCTS
from taktline.engine.records.orders import ENDED, siblings
from taktline.engine.records.plant_model import PARTS_KEPT_FOR_A_LEVEL
from taktline.engine.records.plant_state import OrderState, OrderStatus, Part, Stage, Verdict
from taktline.engine.records.state import LineState, ProcessState, State
from taktline.orders import Order


def with_orders(engine: Engine, state: State, saved: LineCheckpoint) -> State:
    """The state with records for these orders, of which nothing has begun, and for the parts."""
    orders = [
        Order(o.name, {lot.product: lot.wanted for lot in o.lots}, o.release, o.due, o.weight, o.id)
        for o in sorted(saved.orders.values(), key=lambda order: order.id)
    ]
    state = engine.book.submit(state, *orders)
    levels = max(product.levels for product in engine.plant.model.products)
    # Scrap and rework can leave more parts on the floor than the orders alone would need.
    return room.with_room(state, 0, 0, len(saved.parts) + PARTS_KEPT_FOR_A_LEVEL * levels)


class PlantRestorer:
    """For a state from `with_orders`. Call `begin`, then `job` and `machine`, and last `end`."""

    def __init__(self, engine: Engine, state: State) -> None:
        self._engine, self._state, self._line = engine, state, view(LineState, state)
        self._plant, self._model, self._fit = self._line.plant, engine.plant.model, PlantFit(engine)
        self._areas, self._agents = numbers_of(engine.area_names), numbers_of(engine.agent_names)
        self._lots: dict[int, int] = {}  # slots, by the identity of the saved lot
        self._parts: dict[tuple[int, int], int] = {}

    def begin(self, saved: LineCheckpoint) -> None:
        plant, orders = self._plant, {order.id: order for order in saved.orders.values()}
        plant.endless, plant.last_order_id = saved.plant.endless, saved.plant.last_order_id
        self._line.variables[PRODUCTS], plant.on_hold = saved.products, saved.plant.on_hold
        for slot, record in enumerate(plant.orders):
            if record.status != OrderStatus.UNUSED:
                self._order(record, orders[record.id])
            if record.id == saved.plant.admitted:
                plant.admitted = slot
        goals = {part: job.area for job in saved.jobs() for part in job.parts}
        for part in sorted(saved.parts.values(), key=lambda part: (part.order_id, part.number)):
            goal = goals.get((part.order_id, part.number), part.area)
            self._part(part, orders[part.order_id].all_lots()[part.lot], goal)
        plant.parts_used = plant.parts_on_floor = len(self._parts)

    def job(self, process: ProcessState, saved: SavedJob) -> None:
        plant = self._plant
        job = plant.jobs[process.index - self._model.first_process]
        slots = [self._parts[part] for part in saved.parts]
        job.first, job.count = slots[0] if slots else NONE, len(slots)
        for slot, following in pairwise(slots):
            plant.parts[slot].next = following
        job.station = self._fit.stations.get(saved.station, NONE)
        job.origin, job.area = self._areas[saved.origin], self._areas[saved.area]
        job.change_over, job.load, job.run = saved.change_over, saved.load, saved.run
        job.unload, job.pieces = saved.unload, 1
        job.attended, job.may_stop = saved.attended, saved.pausable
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

    def machine(self, machine: int, set_up_for: str | None, halted: bool) -> None:
        if machine < len(self._plant.stations):
            station, families = self._plant.stations[machine], self._engine.plant.names.families
            station.family = families.index(set_up_for) if set_up_for in families else NONE
            station.halted = halted

    def end(self, saved: LineCheckpoint) -> None:
        engine, state = self._engine, self._state
        for slot in self._parts.values():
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
        places = self._fit.components(saved, lot.product) if saved else None
        for index, below in enumerate(siblings(self._plant, lot.first_component)):
            place = places[index] if places else None
            self._lot(below, saved.components[place] if saved and place is not None else None)

    def _part(self, saved: SavedPart, lot: SavedLot, goal: str | None) -> None:
        slot = self._parts[saved.order_id, saved.number] = len(self._parts)
        part = self._plant.parts[slot]
        part.lot, part.number, part.next = self._lots[id(lot)], saved.number, NONE
        product, own = self._plant.lots[part.lot].product, self._plant.lots[part.lot]
        part.slot, part.quantity, part.deadline = slot, 1, NEVER
        part.next_of_lot, own.first_part = own.first_part, slot
        part.stage, part.verdict = Stage[saved.stage.upper()], Verdict[saved.verdict.upper()]
        part.step, part.area = self._fit.step(saved, product), self._areas[saved.area]
        part.started = NONE if saved.started is None else saved.started
        part.worker = self._agents.get(saved.worker, NONE)
        supplied = set(saved.route[: saved.drawn])
        route = enumerate(route_of(self._engine, product), 1)
        part.drawn = max([part.step, *(count for count, name in route if name in supplied)])
        part.claimed = 0
        components = self._model.products[product].components
        for index, place in enumerate(self._fit.components(lot, product)):
            is_past = place is None and components[index].step < part.drawn
            part.claimed |= (is_past or place in saved.claimed) << index
        self._bind(part, saved, self._fit.option(saved, product), self._areas[goal])

    def _bind(self, part: Part, saved: SavedPart, option: int | None, goal: int) -> None:
        """A part that waits for a station which is gone, or has moved, is free for another."""
        stations = self._plant.stations
        part.station = self._fit.stations.get(saved.station, NONE)
        part.leaves, part.option = self._fit.stations.get(saved.leaves, NONE), option or 0
        if part.leaves != NONE:
            stations[part.leaves].leaving += 1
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
