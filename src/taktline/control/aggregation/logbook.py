"""Notes when the aggregator ran, what date each tick had, and when machines and robots were there.

None of this can be worked out later: clocks are set, shifts are edited and facts are forgotten.
"""

from __future__ import annotations

import secrets
from dataclasses import replace
from functools import cache

from taktline.control.aggregation.attendance import ShiftClock
from taktline.control.aggregation.line import Line
from taktline.control.hours import operators_of, staffed
from taktline.control.shop_state import Stint
from taktline.factory import routes

SAVE_SECONDS = 60.0  # on an idle floor, nothing else is committed
_LONGEST_NS = 7 * 86_400 * 10**9


class Logbook:
    def __init__(self) -> None:
        self._stints: list[Stint] = []  # the one that goes on, after any that are still to be saved
        self._terms: object = None
        self._ends = 0  # the tick up to which the last one has its hours
        self._saved_at = 0.0

    def follow(self, line: Line, shifts: ShiftClock) -> list[Stint]:
        """Gives those that the next commit must hold."""
        shop, tick = line.shop, line.tick
        if not shop.has_begun:
            return []
        while self._stints and tick > self._ends:
            self._stints[-1] = replace(self._stints[-1], last=self._ends)
            self._begin(line, shifts, self._ends)
        if self._stints:
            self._stints[-1] = replace(self._stints[-1], last=max(tick, self._stints[-1].last))
        if (
            terms := (line.engine, shop.began_at_ns, shop.facts, shop.removed_facts)
        ) != self._terms:
            self._terms = terms
            self._begin(line, shifts, tick)
        return self._stints.copy()

    def is_due(self, steady: float) -> bool:
        return bool(self._stints) and steady - self._saved_at >= SAVE_SECONDS

    def note_saved(self, steady: float) -> None:
        self._stints, self._saved_at = self._stints[-1:], steady

    def _begin(self, line: Line, shifts: ShiftClock, tick: int) -> None:
        shop, engine = line.shop, line.engine
        self._ends = tick + max(1, _LONGEST_NS // shop.tick_ns)
        kinds = dict.fromkeys(engine.factory.machines, "machine")
        kinds |= {agent.name: "robot" for agent in engine.crew if agent.kind == "robot"}
        own = cache(lambda name: shifts.hours(shop, name, tick, self._ends))
        operators = operators_of(engine)
        hours = {name: (kind, staffed(name, operators, own)) for name, kind in kinds.items()}
        steps = sum(1 for _ in routes.steps(engine.factory))
        clock = (shop.began_at_ns, shop.tick_ns)
        self._stints.append(Stint(secrets.token_hex(8), tick, tick, *clock, steps, hours))
