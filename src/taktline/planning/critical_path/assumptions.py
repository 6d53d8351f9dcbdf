"""What a plan for routes takes for granted. A change in it calls for a new search."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from taktline.compiled import cells_of, view
from taktline.compiled.buffers import columns
from taktline.engine import Engine, State
from taktline.engine.plant.outages import LONG_OUTAGES_A_WEEK
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_state import (
    Fact,
    FactKind,
    Lot,
    OrderState,
    OrderStatus,
    Part,
    StationState,
    Verdict,
)
from taktline.engine.records.state import (
    ActorState,
    AgentState,
    AgentStatus,
    LineState,
    MachineState,
)
from taktline.planning.critical_path import pacing


def orders(state: State) -> bytes:
    """A fingerprint of the orders' terms, material and pins. An order's finish is no change."""
    plant = view(LineState, state).plant
    terms = columns(plant.orders, OrderState, "id", "release", "due", "weight", "status")
    terms[-1] = np.where(terms[-1] == OrderStatus.FINISHED.value, OrderStatus.OPEN.value, terms[-1])
    return (
        terms.tobytes()
        + columns(plant.lots, Lot, "wanted", "cleared").tobytes()
        + cells_of(plant.facts).tobytes()
        + plant.pins_written.to_bytes(8, signed=True)
    )


def has_come(before: State, after: State) -> Callable[[State], bool]:
    """A test of whether a later state has the orders, facts and pins that `after` has gained."""
    last_order, facts = _last_order(after), _facts(after) - _facts(before)
    old_pins, pins = (view(LineState, each).plant.pins_written for each in (before, after))

    def test(state: State) -> bool:
        has_pins = pins in (old_pins, view(LineState, state).plant.pins_written)
        return has_pins and _last_order(state) >= last_order and facts <= _facts(state)

    return test


def _last_order(state: State) -> int:
    return view(LineState, state).plant.last_order_id


def _facts(state: State) -> set[tuple[int, ...]]:
    terms = columns(view(LineState, state).plant.facts, Fact, "kind", "subject", "end")
    return {tuple(row) for row in terms.T.tolist() if row[0] != FactKind.UNUSED}


def long_outages(engine: Engine, state: State) -> bytes:
    """The agents and machines of a forecast that are out for long or for good, and until when."""
    line, first = view(LineState, state), engine.model.first_machine_actor
    (back_at,) = columns(line.actors, ActorState, "back_at")
    (status,) = columns(line.agents, AgentState, "status")
    (down_since,) = columns(line.machines, MachineState, "down_since")
    (halted,) = columns(line.plant.stations, StationState, "halted")[:, : len(down_since)]
    is_long = (back_at - line.now) * LONG_OUTAGES_A_WEEK > engine.model.plant.week_ticks
    agents = (status == AgentStatus.OUT.value) & (is_long | (back_at == NONE))[: len(status)]
    machines = (down_since != NONE) | ((halted != 0) & is_long[first:])
    actors = np.concatenate([np.flatnonzero(agents), first + np.flatnonzero(machines)])
    return actors.tobytes() + back_at[actors].tobytes()


def without_rejects(state: State) -> State:
    """A plan takes each part along its route once. It is repaired when a reject takes effect."""
    (verdicts,) = columns(view(LineState, state).plant.parts, Part, "verdict")
    judged = np.flatnonzero((verdicts == Verdict.SCRAP.value) | (verdicts == Verdict.REWORK.value))
    state = state.copy() if len(judged) else state
    for slot in judged.tolist():
        view(LineState, state).plant.parts[slot].verdict = Verdict.GOOD
    return state


def with_slow_repairs(engine: Engine, state: State) -> State:
    """Gives overdue repairs more time, since a forecast expects them to end in the next tick."""
    line, first = view(LineState, state), engine.model.first_machine_actor
    overdue = [
        name
        for index, name in enumerate(engine.factory.machines)
        if line.plant.stations[index].halted
        and NONE != line.actors[first + index].back_at <= line.now
    ]
    if not overdue:
        return state
    state = state.copy()
    back_at = line.now + int(pacing.ASSUMED_REPAIR_SECONDS / engine.factory.tick_seconds)
    for name in overdue:
        engine.stop_machine(state, name, back_at)
    return engine.forecast(state)
