"""Carries a book that admits one order at a time over an edit of its factory file.

Between two orders nothing is in use, so the file may change in any way. It may even gain routes.
"""

from __future__ import annotations

from taktline.engine.checkpoints.format import LineCheckpoint, SavedAgent, Timing
from taktline.engine.checkpoints.plant_format import SavedLot, SavedOrder
from taktline.engine.engine import Engine
from taktline.factory import Factory, routes


def adapted(engine: Engine, saved: LineCheckpoint) -> LineCheckpoint:
    """With its orders counted in what the file now makes, and without what only shows the past."""
    book, factory = saved.plant, engine.factory
    if not (book.on_hold or book.admitted) or (
        book.admitted and not engine.program.admits_one_order
    ):
        return saved
    orders = {key: _of_this_file(order, factory) for key, order in saved.orders.items()}
    if book.admitted or saved.signature == engine.signature:
        return saved.model_copy(update={"orders": orders})
    agents = {
        name: SavedAgent(
            type=agent.type,
            status="out" if agent.status == "out" else "free",
            area=agent.area if agent.area in engine.visited.get(agent.type, ()) else None,
            fatigue=agent.fatigue,
            timing=Timing(back_at=agent.timing.back_at),
        )
        for name, agent in saved.agents.items()
    }
    idle = {"progress": None, "operation": None}
    has_dates = any(order.due is not None or order.release > saved.now for order in orders.values())
    return saved.model_copy(
        update={
            "tick_seconds": saved.tick_seconds if has_dates else factory.tick_seconds,
            "plant": book.model_copy(update={"on_hold": engine.program.admits_one_order}),
            "orders": orders,
            "agents": agents,
            "machines": {name: m.model_copy(update=idle) for name, m in saved.machines.items()},
            "tasks": [],
            "stocks": {},
            "flags": {},
        }
    )


def _of_this_file(order: SavedOrder, factory: Factory) -> SavedOrder:
    (lot,) = order.lots
    lots = [
        SavedLot(product=product, wanted=count, begun=min(count, lot.begun), done=lot.done, taken=0)
        for product, count in routes.mix(factory, lot.wanted).items()
    ]
    return order.model_copy(update={"lots": lots})
