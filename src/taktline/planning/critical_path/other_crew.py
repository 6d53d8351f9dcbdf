"""Puts a plan into the numbers of another engine, which has the same factory with another crew."""

from __future__ import annotations

import numpy as np

from taktline.compiled import Array, cells_of, view
from taktline.compiled.records import fields_of, size_of
from taktline.engine import Engine, State
from taktline.engine.records.model import MAX_ROLES, NONE
from taktline.engine.records.orders import lots_below
from taktline.engine.records.plant_state import OrderStatus
from taktline.engine.records.state import LineState
from taktline.planning.critical_path.plans import Entry, Plan


def translated(source: tuple[Engine, State], target: tuple[Engine, State], trace: Array) -> Array:
    """The work of an agent that the new crew lacks is left to whoever is free."""
    (old, old_state), (new, state) = source, target
    if old is new:
        return trace
    plan = view(Plan, trace := trace.copy())
    rows = cells_of(plan.entries).reshape(-1, size_of(Entry))[: plan.count]
    at = {name: field.offset for name, field in fields_of(Entry).items()}
    if old.task_names != new.task_names:  # the first of a type can bring new kinds of team
        plan.count = plan.chain_count = 0
        return trace
    numbers = {name: number for number, name in enumerate(new.agent_names)}
    agents = rows[:, at["agents"] : at["agents"] + MAX_ROLES]
    is_used = np.arange(MAX_ROLES) < rows[:, at["roles"], None]
    agents[:] = np.array([numbers.get(name, NONE) for name in old.agent_names])[agents * is_used]
    has_gone = ((agents == NONE) & is_used).any(axis=1)
    rows[has_gone, at["roles"]] = 0
    agents[agents == NONE] = 0
    lots = _lots(state)
    slots = {slot: lots[key] for key, slot in _lots(old_state).items() if key in lots}
    for chain in (plan.chains[index] for index in range(plan.chain_count)):
        chain.order_id = chain.order_id if chain.lot in slots else NONE
        chain.lot = slots.get(chain.lot, 0)
    return trace


def _lots(state: State) -> dict[tuple[int, int], int]:
    """The record of each lot, by its order's id and its place in that order."""
    plant = view(LineState, state).plant
    return {
        (order.id, place): slot
        for order in plant.orders
        if order.status != OrderStatus.UNUSED
        for place, slot in enumerate(lots_below(plant, order.first_lot))
    }
