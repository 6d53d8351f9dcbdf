"""When the stock and the promised deliveries could cover an order line, if it had them all."""

from __future__ import annotations

from collections import Counter, defaultdict

from taktline.compiled import view
from taktline.engine import Engine, State
from taktline.engine.records.model import Opcode
from taktline.engine.records.plant_state import FactKind
from taktline.engine.records.state import LineState
from taktline.factory import routes


class Supplies:
    def __init__(self, engine: Engine, state: State) -> None:
        self._factory = factory = engine.factory
        self._counts = {name: engine.variable(state, name) for name in factory.stocks}
        incidents = factory.disturbances.incidents if factory.disturbances else []
        self._unforeseen = {name for each in incidents for name in each.deliver or ()}
        written = (line.target for line in engine.model.code if line.opcode == Opcode.STORE)
        self._unforeseen |= {engine.plant.stock_names.get(variable, "") for variable in written}
        self._deliveries = defaultdict[str, list[tuple[int, int]]](list)
        for fact in view(LineState, state).plant.facts:
            if fact.kind == FactKind.DELIVERY:
                name = engine.plant.stock_names[fact.subject]
                self._deliveries[name].append((fact.start, fact.amount))

    def may_be_in_stock(self, name: str) -> bool:
        return bool(self._counts[name]) or name in self._unforeseen or name in self._deliveries

    def tranches(self, product: str, pieces: int) -> list[tuple[int, int]]:
        """So many of the pieces cannot begin before that tick. The earliest come first."""
        if not self._deliveries:
            return [(pieces, 0)]
        needs = Counter[str]()
        for name, count, _ in routes.uses(self._factory, product):
            is_material = name not in self._factory.products and name not in self._unforeseen
            needs[name] += count * (is_material and name in self._deliveries)
        needs, found, covered = +needs, [], 0
        ticks = sorted({0, *(tick for name in needs for tick, _ in self._deliveries[name])})
        for tick in ticks:
            there = (self._count_at(name, tick) // count for name, count in needs.items())
            if (now := pieces if tick == ticks[-1] else min(pieces, *there)) > covered:
                found.append((now - covered, tick))
                covered = now
        return found

    def _count_at(self, name: str, tick: int) -> int:
        return self._counts[name] + sum(n for at, n in self._deliveries[name] if at <= tick)
