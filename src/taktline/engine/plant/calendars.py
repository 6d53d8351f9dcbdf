"""Shifts, dated facts and releases, as the ticks at which something opens or closes."""

from __future__ import annotations

from taktline.compiled import inner_kernel
from taktline.engine.records.model import NEVER, NONE, Model
from taktline.engine.records.plant_model import UNLIMITED
from taktline.engine.records.plant_state import FactKind, OrderStatus, Stage
from taktline.engine.records.state import LineState
from taktline.engine.rules.interpreter import store

PATIENCE_WEEKS = 5  # of shifts in which nothing happens, before a plant counts as stuck


@inner_kernel
def next_edge(model: Model, state: LineState, calendar: int, tick: int) -> int:
    """Gives when the calendar closes. If it is closed, gives minus the tick to ask again at."""
    if calendar == NONE:
        return NEVER
    own, horizon = state.plant.calendars[calendar], state.plant.horizon
    week = model.plant.week_ticks
    offset = ((tick - horizon) // week + 1) * week if tick >= horizon else 0
    low, high = 0, own.count
    while low < high:
        middle = (low + high) // 2
        if own.edges[middle] <= tick - offset:
            low = middle + 1
        else:
            high = middle
    edge = offset + (own.edges[low] if low < own.count else horizon)
    return edge if low & 1 else -edge


@inner_kernel
def _with_overtime(model: Model, state: LineState, calendar: int, resource: int, tick: int) -> int:
    closes, opens = tick, NEVER
    for _ in range(len(state.plant.facts) + 2):
        edge = next_edge(model, state, calendar, closes)
        reach, opens = max(closes, edge), -edge
        for fact in state.plant.facts:
            if fact.kind == FactKind.OVERTIME and fact.subject == resource and fact.end > closes:
                if fact.start <= closes:
                    reach = max(reach, fact.end)
                else:
                    opens = min(opens, fact.start)
        if reach == closes:
            break
        closes = reach
    return closes if closes > tick else -opens


@inner_kernel
def edge_of(model: Model, state: LineState, resource: int, tick: int) -> int:
    """As `next_edge`, with absences and overtime. Stations are numbered after the agents."""
    station = resource - len(model.agents)
    calendar = (
        model.plant.agent_calendars[resource]
        if station < 0
        else model.plant.stations[station].calendar
    )
    if len(state.plant.facts) == 0:
        return next_edge(model, state, calendar, tick)
    edge = NEVER if calendar == NONE else _with_overtime(model, state, calendar, resource, tick)
    for fact in state.plant.facts:
        if fact.kind == FactKind.ABSENCE and fact.subject == resource and fact.end > tick:
            if fact.start <= tick:
                return -fact.end
            edge = min(edge, fact.start)
    return edge


@inner_kernel
def expect(state: LineState, tick: int) -> None:
    """Time alone changes something at that tick, unless it is past."""
    if tick > state.now:
        state.plant.next_release = min(state.plant.next_release, tick)
        state.next_edge = min(state.next_edge, tick)


@inner_kernel
def _take_deliveries(model: Model, state: LineState) -> None:
    """On a live floor a person books each in. Elsewhere it comes as promised."""
    plant = state.plant
    for fact in plant.facts:
        if fact.kind != FactKind.DELIVERY:
            continue
        if plant.endless:
            plant.awaited += 1
        elif fact.start <= state.now:
            store(model, state, fact.subject, state.variables[fact.subject] + fact.amount)
            fact.kind, plant.needs_allotting = FactKind.UNUSED, True
        else:
            expect(state, fact.start)
    for slot in range(0 if plant.endless else plant.lots_used):
        lot = plant.lots[slot]
        if lot.promised and lot.promised_at <= state.now:
            lot.cleared, lot.promised = max(lot.cleared, lot.promised), 0


@inner_kernel
def _note_releases(model: Model, state: LineState) -> None:
    plant = state.plant
    plant.last_progress, plant.next_release, plant.awaited = state.now, NEVER, 0
    for order in plant.orders:
        if order.status == OrderStatus.OPEN:
            expect(state, order.release)
    for slot in range(plant.parts_used):
        if plant.parts[slot].stage != Stage.UNUSED:
            expect(state, plant.parts[slot].ready_at)
            plant.awaited += plant.endless and plant.parts[slot].stage == Stage.AWAY
    for index in range(plant.booking_count):
        expect(state, plant.bookings[index].starts)
        expect(state, plant.bookings[index].lapses)
    for fact in plant.facts:
        if fact.kind == FactKind.ABSENCE or fact.kind == FactKind.OVERTIME:
            expect(state, fact.start)
            expect(state, fact.end)
    for index in range(plant.pin_count):
        expect(state, plant.pins[index].starts)
        expect(state, plant.pins[index].ends)
    if model.closures.last_end > state.now:
        for mover in model.types:
            for tick in mover.opens_at:
                expect(state, tick)
    if len(plant.facts):
        _take_deliveries(model, state)


@inner_kernel
def note_bookings(model: Model, state: LineState, but_for: int, count: int) -> None:
    """Keeps other work clear of the first so many bookings, but for those of one part."""
    for agent in state.agents:
        agent.free_until = agent.leaves_at
    for station in state.plant.stations:
        station.booked_from = NEVER
    for index in range(count):
        booking = state.plant.bookings[index]
        if booking.part == but_for:
            continue
        for role in range(len(model.tasks[booking.task].roles)):
            agent = state.agents[booking.agents[role]]
            agent.free_until = min(agent.free_until, booking.holds_from)
        if booking.station != NONE and model.plant.stations[booking.station].seats < UNLIMITED:
            station = state.plant.stations[booking.station]
            station.booked_from = min(station.booked_from, booking.holds_from)


@inner_kernel
def refresh(model: Model, state: LineState) -> None:
    """Notes who is there now, and the next tick at which time alone changes things."""
    plant, now, agents = state.plant, state.now, len(model.plant.agent_calendars)
    if now >= plant.next_release:
        _note_releases(model, state)
    state.next_edge = plant.next_release
    plant.has_hours = len(plant.calendars) + len(plant.facts) + len(plant.bookings) > 0
    if not plant.has_hours:
        return
    for resource in range(agents + len(plant.stations)):
        edge = edge_of(model, state, resource, now)
        state.next_edge = min(state.next_edge, abs(edge))
        if resource < agents:
            state.agents[resource].leaves_at = max(edge, 0)
        else:
            plant.stations[resource - agents].closes_at = max(edge, 0)
    note_bookings(model, state, NONE, plant.booking_count)


@inner_kernel
def next_wake(model: Model, state: LineState) -> int:
    """When time alone may let work begin, or NEVER."""
    if state.next_edge == NEVER or state.plant.open_orders == 0:
        return NEVER
    idle = state.now - state.plant.last_progress
    if state.plant.endless or idle < PATIENCE_WEEKS * model.plant.week_ticks:
        return state.next_edge
    return state.plant.next_release
