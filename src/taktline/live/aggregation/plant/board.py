"""A plant's orders, parts, stock and shifts as the record that is published."""

from __future__ import annotations

from dataclasses import replace

from taktline.live.aggregation.line import Line
from taktline.live.aggregation.plant.attendance import ShiftClock
from taktline.live.aggregation.plant.ledger import Ledger
from taktline.live.plant_records import OrderBoard, Part, StockLevel


def describe(line: Line, ledger: Ledger, shifts: ShiftClock) -> OrderBoard:
    engine, plant = line.engine, line.shop.plant
    assert plant
    return replace(
        plant.empty_board(),
        revision=line.shop.revision,
        factory_file=str(engine.factory.path.resolve()),
        orders=sorted([*ledger.open.values(), *plant.ended], key=lambda order: order.id),
        parts=[
            Part(
                p.name,
                p.order_id,
                p.order,
                p.product,
                p.step,
                p.stage,
                p.area or "",
                p.station or "",
            )
            for p in engine.plant.parts(line.state)
        ],
        stocks=_stocks(line),
        entries=list(plant.entries),
        attendance=shifts.attendance(plant, line.tick),
    )


def _stocks(line: Line) -> list[StockLevel]:
    engine = line.engine
    free, lacking = engine.plant.stock_balance(line.state)
    return [
        StockLevel(
            name,
            count,
            free.get(name, count),
            lacking.get(name, 0),
            engine.factory.stock(name).at or "",
        )
        for name, count in engine.stocks(line.state).items()
    ]
