"""Start positions, and the state in which an order begins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from taktline.engine import layout as at
from taktline.engine.views import State, StateReader
from taktline.errors import InputError, suggest
from taktline.factory import Factory
from taktline.factory.expressions import parse_value, value_of
from taktline.factory.structure import ORDER_SCOPE

# For each agent type, where each of its agents begins: a start slot's number or an area's name.
Start = Mapping[str, Sequence[int | str]]


def draw_start(
    slots: Mapping[str, Sequence[str]], counts: Mapping[str, int], generator: np.random.Generator
) -> dict[str, list[int]]:
    """Uniform slots, distinct within a type for as long as there are enough."""
    return {
        name: np.resize(generator.permutation(len(slots[name])), count).tolist()
        for name, count in counts.items()
        if slots[name]
    }


def start_areas(
    slots: Sequence[str], visited: Sequence[str], name: str, places: Sequence[int | str]
) -> list[str]:
    """The areas that one type's part of a start stands for."""
    for place in places:
        if isinstance(place, str) and place not in visited:
            raise InputError(f"a '{name}' cannot start in '{place}'. {suggest(place, visited)}")
        if not isinstance(place, str) and not 0 <= place < len(slots):
            raise InputError(f"a '{name}' has no start slot {place}. Use 0 to {len(slots) - 1}.")
    return [place if isinstance(place, str) else slots[place] for place in places]


def starting_stocks(factory: Factory, products: int) -> dict[str, int]:
    stocks = {}
    for name in factory.stocks:
        tree = parse_value(factory.stock(name).start, ORDER_SCOPE)
        stocks[name] = value_of(tree, lambda _: products)
        if not 0 <= stocks[name] < at.NEVER:
            text = f"starts at {stocks[name]} for {products} products. Keep it between 0 and 10^18."
            raise factory.document.error(("stocks", name), text)
    return stocks


def blank_state(reader: StateReader, products: int) -> State:
    """The state at tick 0, with every agent free and not yet placed."""
    factory, addresses, tables = reader.factory, reader.program.addresses, reader.tables
    state = np.zeros(reader.program.state_size, np.int64)
    state[at.CURSOR], state[at.NEXT_DECISION] = at.NONE, factory.decision_gap
    flags = {name: 0 if isinstance(f, list) else int(f) for name, f in factory.flags.items()}
    for name, value in (
        {"products": products} | starting_stocks(factory, products) | flags
    ).items():
        state[addresses.variables[name]] = value

    types = list(factory.agents)
    for index, agent in enumerate(reader.crew):
        row = addresses.rows[index]
        state[[row + field for field in (at.BACK_AT, at.AREA, at.PROCESS, at.LOAD)]] = at.NONE
        bit = tables[tables[at.ACTORS] + index * at.ACTOR_SIZE + at.BIT]
        state[tables[at.FREE_SETS] + types.index(agent.type)] |= bit
    for process in addresses.processes:
        row = addresses.rows[process.actor]
        if process.task is None:
            state[row + at.DOWN_SINCE] = at.NONE
        else:
            roles = len(factory.tasks[process.owner].needs)
            state[row + at.MEMBERS : row + at.MEMBERS + 2 * roles] = at.NONE
    for task in range(len(factory.tasks)):
        state[tables[at.DIRTY_TASKS] + task // at.WORD_BITS] |= 1 << task % at.WORD_BITS

    # Every machine, and the desk, is due at tick 0, where a timer's key is just its actor.
    tree = state[tables[at.TIMERS] : tables[at.TIMERS] + 2 * addresses.leaves]
    tree[:] = at.NEVER
    due = np.arange(addresses.first_machine, addresses.desk + 1)
    tree[addresses.leaves + due] = due
    for node in range(addresses.leaves - 1, 0, -1):
        tree[node] = min(tree[2 * node], tree[2 * node + 1])
    return state
