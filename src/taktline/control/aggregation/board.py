"""The orders, parts, stock and shifts as the record that is published."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from taktline.compiled import view
from taktline.control.aggregation import future
from taktline.control.aggregation.attendance import ShiftClock
from taktline.control.aggregation.ledger import Ledger
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.lots import is_outgoing
from taktline.control.records import OrderBoard, Part, StockLevel
from taktline.engine import Engine, PartView, State
from taktline.engine.records.plant_state import Stage
from taktline.engine.records.state import LineState

_AT_WORK = ("working", "running")


class Board:
    """What has not changed stays the same record, which spares whoever converts it."""

    def __init__(self, engine: Engine, shifts: ShiftClock) -> None:
        self._engine, self._shifts = engine, shifts
        self._file = str(engine.factory.path.resolve())
        self._parts: dict[int, Part] = {}  # by record
        self._ledger: Ledger | None = None
        self._levels = {
            m.stock: StockLevel(
                m.stock, 0, 0, 0, engine.factory.stock(m.stock).at or "", m.unit, m.counted
            )
            for m in engine.plant.measures.values()
        }

    def describe(self, line: Line, ledger: Ledger) -> OrderBoard:
        shop = line.shop
        if ledger is not self._ledger:
            self._ledger, self._parts = ledger, {}
        changed, ledger.changed_parts = ledger.changed_parts, set()
        moved = {self._parts[slot].order_id for slot in changed & self._parts.keys()}
        parts = self._read_parts(line, changed)
        ledger.refresh_progress(moved | {part.order_id for part in parts if part.stage in _AT_WORK})
        open_orders = (order.at(line.tick) for order in ledger.open.values())
        return replace(
            shop.empty_board(),
            revision=line.shop.revision,
            factory_file=self._file,
            orders=sorted([*open_orders, *shop.ended], key=lambda order: order.id),
            parts=parts,
            stocks=self._read_stocks(line.state),
            entries=list(shop.entries),
            attendance=self._shifts.attendance(shop, line.tick),
            facts=future.listed(line),
        )

    def _read_parts(self, line: Line, changed: Iterable[int]) -> list[Part]:
        reader, state = self._engine.plant, view(LineState, line.state)
        plant = state.plant
        for slot in changed:
            self._parts.pop(slot, None)
            if slot < plant.parts_used and (part := plant.parts[slot]).stage != Stage.UNUSED:
                seen = reader.part_view(plant, part, reader.tools_of(state, part))
                self._parts[slot] = self._part(seen)
        parts = (self._parts[slot] for slot in sorted(self._parts))
        return [replace(p, stage="outgoing") if is_outgoing(p, line.shop) else p for p in parts]

    def _part(self, p: PartView) -> Part:
        firm = p.step and self._engine.factory.products[p.product].route[p.step_index].outside
        return Part(
            *(p.name, p.order_id, p.order, p.product, p.step),
            *(p.stage, p.area or "", p.station or "", p.verdict),
            quantity=p.quantity,
            passed=p.passed,
            ready_at=p.ready_at or -1,
            deadline=-1 if p.deadline is None else p.deadline,
            tools=list(p.tools),
            supplier=firm if isinstance(firm, str) else "",
        )

    def _read_stocks(self, state: State) -> list[StockLevel]:
        free, lacking, promised = self._engine.book.stock_balance(state)
        for name, count in self._engine.stocks(state).items():
            level = self._levels[name]
            now = (count, free.get(name, count), lacking.get(name, 0), promised.get(name, 0))
            if now != (level.count, level.free, level.lacking, level.promised):
                self._levels[name] = StockLevel(
                    name, *now[:3], level.area, level.unit, True, now[3]
                )
        return list(self._levels.values())
