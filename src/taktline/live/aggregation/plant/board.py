"""A plant's orders, parts, stock and shifts as the record that is published."""

from __future__ import annotations

from dataclasses import replace

from taktline.engine import Engine, State
from taktline.live.aggregation.line import Line
from taktline.live.aggregation.plant.attendance import ShiftClock
from taktline.live.aggregation.plant.ledger import Ledger
from taktline.live.plant_records import OrderBoard, Part, StockLevel


class Board:
    """What has not changed stays the same record, which spares whoever converts it."""

    def __init__(self, engine: Engine, shifts: ShiftClock) -> None:
        self._engine, self._shifts = engine, shifts
        self._file = str(engine.factory.path.resolve())
        self._parts: dict[tuple[object, ...], Part] = {}  # by its fields
        self._levels = {
            name: StockLevel(name, 0, area=engine.factory.stock(name).at or "")
            for name in engine.factory.stocks
        }

    def describe(self, line: Line, ledger: Ledger) -> OrderBoard:
        plant = line.shop.plant
        assert plant
        ledger.refresh_progress()
        return replace(
            plant.empty_board(),
            revision=line.shop.revision,
            factory_file=self._file,
            orders=sorted([*ledger.open.values(), *plant.ended], key=lambda order: order.id),
            parts=self._read_parts(line.state),
            stocks=self._read_stocks(line.state),
            entries=list(plant.entries),
            attendance=self._shifts.attendance(plant, line.tick),
        )

    def _read_parts(self, state: State) -> list[Part]:
        before, self._parts = self._parts, {}
        for p in self._engine.plant.parts(state):
            place = (p.stage, p.area or "", p.station or "")
            fields = (p.name, p.order_id, p.order, p.product, p.step, *place)
            self._parts[fields] = before.get(fields) or Part(*fields)
        return list(self._parts.values())

    def _read_stocks(self, state: State) -> list[StockLevel]:
        free, lacking = self._engine.plant.stock_balance(state)
        for name, count in self._engine.stocks(state).items():
            level, now = self._levels[name], (count, free.get(name, count), lacking.get(name, 0))
            if now != (level.count, level.free, level.lacking):
                self._levels[name] = StockLevel(name, *now, level.area)
        return list(self._levels.values())
