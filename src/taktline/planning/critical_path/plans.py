"""A plan as a list of entries. The engine's replay writes one, and can follow one.

A *chain* is all that happens to one part. An entry that a replay wrote holds the exact choice. One
that comes from the graph says only which work is done where and by whom.
"""

from __future__ import annotations

from typing import Annotated

import numpy as np

from taktline.compiled import Array, Inline, Record, cells_of, view
from taktline.compiled.buffers import zeros_of
from taktline.compiled.records import fields_of, size_of
from taktline.engine.records.model import MAX_ROLES
from taktline.engine.records.plant_model import Duty
from taktline.engine.records.room import MAX_PARTS_ON_FLOOR
from taktline.planning.protocol import Move

MOST_PARTS = 2 * MAX_PARTS_ON_FLOOR  # the most part records of a state, with its reserve


class Entry(Record):
    tick: int
    waits: int  # decisions to wait, since the entry before
    choice: int
    duty: Duty
    chain: int  # or NONE, for what is done to no part
    step: int  # of the route. For a task with a guard, how many of those had started before it
    option: int
    area: int  # in which it begins
    is_member: bool  # it shares the batch or the load of the entry before
    fills: bool  # it took all the parts that fitted in its batch or load
    is_pinned: bool  # it stood in a queue of pins
    roles: int
    agents: Annotated[list[int], Inline(MAX_ROLES)]


class Chain(Record):
    lot: int
    product: int
    order_id: int
    number: int  # of the part within its order, as `key_of` gives it
    slot: int
    follows: int  # the chain that it stands for in the plan that was replayed, or NONE


class Plan(Record):
    count: int
    chain_count: int
    is_cut: bool  # it had no room for all that followed
    entries: list[Entry]
    chains: list[Chain]


def new_plan(entries: int) -> Array:
    return zeros_of(Plan, entries=entries, chains=entries + MOST_PARTS)


class MoveList:
    """A replay's entries as moves, which can be handed out one after the other."""

    def __init__(self, buffer: Array, most: int) -> None:
        plan = view(Plan, buffer)
        rows = cells_of(plan.entries).reshape(-1, size_of(Entry))[: plan.count]
        at = {name: field.offset for name, field in fields_of(Entry).items()}
        leaders = np.flatnonzero(rows[:, at["is_member"]] == 0)
        self.is_whole = len(leaders) <= most and not plan.is_cut
        self.places: list[int] = [*leaders.tolist(), plan.count][: most + 1]
        choices, rows = rows[: self.places[-1], at["choice"]].tolist(), rows[leaders[:most]]
        self.waits: list[int] = rows[:, at["waits"]].tolist()
        widest = int(rows[:, at["roles"]].max(initial=0))
        columns = zip(
            self.places,
            self.places[1:],
            rows[:, at["tick"]].tolist(),
            (rows[:, at["fills"]] | (rows[:, at["duty"]] == Duty.UNLOAD)).tolist(),
            rows[:, at["roles"]].tolist(),
            rows[:, at["agents"] : at["agents"] + widest].tolist(),
            strict=False,
        )
        self.moves = tuple(
            Move(
                tick,
                choices[place],
                tuple(agents[:roles]),
                None if fills else tuple(choices[place + 1 : stop]),
            )
            for place, stop, tick, fills, roles, agents in columns
        )
