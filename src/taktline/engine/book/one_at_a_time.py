"""The book of a file with only guards, whose stocks and flags cannot tell two orders apart.

So one order at a time is admitted, and begins from the stocks that the file gives its size. Between
two orders the floor stands still. The clock, the crew's places and their fatigue carry over.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from taktline.compiled import cells_of, view
from taktline.compiled.records import size_of
from taktline.engine.book.book import OrderBook
from taktline.engine.compilation import initial
from taktline.engine.loop import entries
from taktline.engine.records import room
from taktline.engine.records.model import NEVER, NONE, PRODUCTS
from taktline.engine.records.plant_state import Lot, OrderState, OrderStatus, PlantState
from taktline.engine.records.state import AgentStatus, LineState, State, Status
from taktline.engine.rules.fatigue import begin_rest
from taktline.engine.rules.timers import FOREVER, arm
from taktline.engine.views.plant import PartView
from taktline.engine.views.reader import StateReader
from taktline.errors import InputError
from taktline.factory import shifts
from taktline.orders import Order


class OneAtATime(OrderBook):
    """`advance` admits the next order by itself, unless the state is endless."""

    def __init__(self, reader: StateReader) -> None:
        super().__init__(reader)
        self._admitted = reader.cells.plant.admitted

    def open(
        self, state: State, orders: Sequence[Order], began_at: datetime | None, endless: bool
    ) -> State:
        view(LineState, state).plant.on_hold = True
        view(LineState, state).next_decision = 0
        state = super().open(state, orders, began_at, endless)
        if not endless:
            self.admit(state)
        return state

    def set_clock(self, state: State, began_at: datetime) -> None:
        moment = shifts.local(self.factory, began_at).timestamp()
        view(LineState, state).plant.began_at_ms = round(1000 * moment)

    def advance(self, state: State, until: int) -> int:
        while True:
            if state[self._admitted] != NONE:
                status = entries.advance(self._buffer, state, until)
                if status != Status.FINISHED:
                    return status
                line = view(LineState, state)
                self._end(line, line.plant.orders[line.plant.admitted], OrderStatus.FINISHED)
                if line.plant.endless or not line.plant.open_orders:
                    return status
                self._put_loads_down(state)
            line, tick = view(LineState, state), self.next_tick(state)
            if tick is None and not line.plant.endless:
                return Status.STUCK if line.plant.open_orders else Status.FINISHED
            if tick is None or tick > until or line.plant.endless:
                line.now = max(line.now, until) if until < FOREVER else line.now
                return Status.RUNNING
            line.now = tick
            self.admit(state)

    def next_tick(self, state: State) -> int | None:
        """Between orders, that is when the next may be admitted."""
        if state[self._admitted] != NONE:
            return super().next_tick(state)
        line = view(LineState, state)
        releases = [o.release for o in line.plant.orders if o.status == OrderStatus.OPEN]
        if not releases or (line.plant.endless and min(releases) <= line.now):
            return None
        return max(min(releases), line.now, line.next_decision)

    def admit(self, state: State) -> bool:
        """Begins the most urgent order that is released and not paused. False if there is none."""
        line = view(LineState, state)
        plant, now = line.plant, line.now
        ready = [
            (_urgency(order, now), slot)
            for slot, order in enumerate(plant.orders)
            if order.status == OrderStatus.OPEN and order.release <= now
        ]
        if plant.admitted != NONE or not ready:
            return False
        self.clear_floor(state)
        plant.admitted, plant.on_hold = min(ready)[1], False
        order = plant.orders[plant.admitted]
        lot = plant.lots[order.first_lot]
        order.admitted_at, order.numbered = now, 1
        lot.begun = lot.cleared = lot.wanted
        line.products_done, line.next_decision = 0, now + self._reader.model.decision_gap
        for name, value in initial.starting_variables(self.factory, lot.wanted).items():
            state[self._reader.variable_cell(name)] = value
        return True

    def clear_floor(self, state: State) -> None:
        """Drops all work. Agents stay where they last stood, and what is out of service stays out.

        The stocks show how the last order ended, until the next is admitted.
        """
        reader, before = self._reader, state.copy()
        old, line = view(LineState, before), view(LineState, state)
        state[: reader.orders_begin] = reader.blank[: reader.orders_begin]
        cells_of(line.plant, size_of(PlantState))[:] = cells_of(old.plant, size_of(PlantState))
        line.now, line.next_decision, line.on_floor = old.now, old.now, old.on_floor
        line.moving_ticks, line.last_serial = old.moving_ticks, old.last_serial
        line.products_done = old.products_done
        kept = [reader.variable_cell(name) for name in ("products", *self.factory.stocks)]
        state[kept] = before[kept]
        cells_of(line.fatigue)[:] = cells_of(old.fatigue)
        for index in range(len(line.fatigue)):
            begin_rest(reader.model, line, index)
        for index, (machine, was) in enumerate(zip(line.machines, old.machines, strict=True)):
            # Only a machine that is expected back from a breakdown is ready later than next tick.
            machine.ready_at = was.ready_at if was.ready_at > old.now + 1 else old.now
            arm(line, reader.model.first_machine_actor + index, machine.ready_at)
        arm(line, reader.model.dispatcher, old.now)
        for agent in old.agents:
            line.agents[agent.index].area = agent.area
            if agent.status == AgentStatus.OUT or agent.leaving:
                back_at = old.actors[agent.index].back_at
                entries.change(self._buffer, state, entries.FAIL, agent.index, back_at)
        for process in old.processes:
            if process.machine != NONE and old.machines[process.machine].down_since != NONE:
                back_at = old.actors[process.actor].back_at
                entries.change(self._buffer, state, entries.STOP, process.index, back_at)
        if reader.model.closures.last_end > old.now:  # the dispatcher must wake when a way opens
            entries.change(self._buffer, state, entries.REPLAN, 0, 0)

    def admitted_only(self, state: State) -> State:
        """It has the blank state's length, which is what a search makes room for."""
        plant, copy = view(LineState, state).plant, room.emptied(state, self._reader.blank)
        own = view(LineState, copy).plant
        own.open_orders = own.lots_used = int(plant.admitted != NONE)
        if plant.admitted != NONE:
            order = plant.orders[plant.admitted]
            cells_of(own.orders)[:] = cells_of(order, size_of(OrderState))
            cells_of(own.lots)[:] = cells_of(plant.lots[order.first_lot], size_of(Lot))
            own.admitted = own.orders[0].first_lot = own.lots[0].order = 0
        return copy

    def allot(self, state: State) -> None:
        """Guards share the stock out themselves, so this only notes whether tasks may start."""
        plant = view(LineState, state).plant
        was_held, slot = plant.on_hold, plant.admitted
        plant.on_hold = slot == NONE or plant.orders[slot].status == OrderStatus.PAUSED
        if was_held and not plant.on_hold:
            entries.change(self._buffer, state, entries.WAKE, 0, 0)

    def cancel(self, state: State, order_id: int) -> list[PartView]:
        has_the_floor, left = order_id == self.admitted(state), super().cancel(state, order_id)
        if has_the_floor and not view(LineState, state).plant.endless:
            self._put_loads_down(state)
        return left

    def _set(self, state: State, stock: str, grains: int) -> None:
        if state[self._admitted] == NONE:
            text = f"each order begins with the '{stock}' that the factory file gives it."
            raise InputError(f"{text} Enter this while an order is under way, or edit the file.")
        super()._set(state, stock, grains)

    def _check(self, order: Order) -> None:
        super()._check(order)
        initial.starting_stocks(self.factory, order.products)  # refuses a size beyond the file

    def _put_loads_down(self, state: State) -> None:
        """Whoever moves a carrier sees it to its place. The next order waits for that."""
        agents, line = self._reader.agents(state), view(LineState, state)
        self.clear_floor(state)
        for index, agent in enumerate(agents):
            doing = agent.activity
            carrier, area = agent.load, agent.area
            if doing and doing.carrier and doing.kind != "work":
                carrier, area = doing.carrier, doing.area
                line.next_decision = max(line.next_decision, doing.due)
            for moved in (index, self._reader.agent_names.index(carrier)) if carrier else ():
                line.agents[moved].area = self._reader.area_names.index(str(area))

    def _with_room(self, state: State, orders: int, more: list[Mapping[str, int]]) -> State:
        return room.with_room(state, orders, orders, 0)

    def _count_products(self, state: State, slot: int, more: int) -> None:
        """The admitted order gains the raw stock that the file gives an order of its new size."""
        line = view(LineState, state)
        if slot != line.plant.admitted or not more:
            return
        size = line.variables[PRODUCTS]
        before = initial.starting_stocks(self.factory, size) | {"products": size}
        after = initial.starting_stocks(self.factory, size + more) | {"products": size + more}
        for name, count in after.items():
            variable = self._reader.numbering.variables[name]
            value = line.variables[variable] + count - before[name]
            entries.change(self._buffer, state, entries.SET, variable, value)
        lot = line.plant.lots[line.plant.orders[slot].first_lot]
        lot.begun = lot.cleared = lot.wanted

    def _end(self, line: LineState, order: OrderState, status: OrderStatus) -> None:
        super()._end(line, order, status)
        if order.numbered:
            line.plant.lots[order.first_lot].done = line.products_done
            order.units_left -= line.products_done
            line.plant.admitted, line.plant.on_hold = NONE, True

    def _order(self, state: State, order: OrderState, under_way: float) -> Order:
        """A product that is under way counts half."""
        described, model = super()._order(state, order, under_way), self._reader.model
        made, begun = described.products_done, 0
        if described.id == self.admitted(state):
            made, begun = (
                entries.ask(self._buffer, state, entries.CODE_VALUE, code)
                for code in (model.done_code, model.underway_code)
            )
        progress = min(1.0, (made + begun / 2) / described.products)
        return replace(described, done=dict.fromkeys(described.items, made), progress=progress)


def _urgency(order: OrderState, now: int) -> tuple[float, float, int]:
    """The time left for its weight, so that of equal orders the one due first goes first.

    Among those that are late already, the one that holds the others up least for its weight.
    """
    if order.due == NEVER:
        return float("inf"), -order.weight, order.id
    weight = max(order.weight, 1e-6)
    return max(order.due - now, 0) / weight, order.units_left / weight, order.id
