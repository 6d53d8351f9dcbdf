"""The views of the orders, of each station's work list, and of the factory's clock."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from taktline.control.records import Command, OrderPrediction, Part, Quote
from taktline.factory import Factory, routes
from taktline.orders import Order
from taktline.web.floor import Floor

_MOST_LISTED = 12  # of a station's coming steps
_SUMMARY = ("id", "key", "name", "status", "products", "products_done", "ticks", "began_at")
_IN_A_STEP = ("working", "running", "awaits_unloading", "paused", "outgoing", "away")


def clock_view(floor: Floor) -> dict[str, Any] | None:
    """None until the first board has come."""
    board = floor.board
    if not board.began_at_ns:
        return None
    offset = board.date(board.tick).utcoffset()
    return {
        "began_at_ms": board.began_at_ns // 10**6,
        "zone": board.zone,
        "utc_offset": offset.total_seconds() if offset else 0,
    }


def orders_view(floor: Floor) -> list[dict[str, Any]]:
    return [order_view(order, floor.predictions.of_order(order)) for order in floor.board.orders]


def order_view(order: Order, prediction: OrderPrediction | None = None) -> dict[str, Any]:
    view: dict[str, Any] = {key: getattr(order, key) for key in _SUMMARY} | {
        "items": [
            {"product": product, "quantity": quantity, "done": order.done.get(product, 0)}
            for product, quantity in order.items.items()
        ],
        "release": order.release if is_dated(order) else None,
        "due": order.due,
        "weight": order.weight,
        "progress": round(order.progress, 3),
        **order.material_json(),
        **_prediction_view(prediction),
    }
    if not order.is_open:
        view["finish"] = order.finished_at
    if view["finish"] is not None:  # the due date may have changed since the prediction
        view["late_by"] = order.tardiness(view["finish"])
    return view


def is_dated(order: Order) -> bool:
    """In an early format of the journal, an order's ticks counted from its own beginning."""
    return order.is_open or order.ended_at is not None


def quote_view(quote: Quote) -> dict[str, Any]:
    delays = sorted(quote.delays, key=lambda delay: (-delay.late_by, -delay.by))
    return _prediction_view(quote.prediction) | {"delays": [vars(delay) for delay in delays]}


def _prediction_view(prediction: OrderPrediction | None) -> dict[str, Any]:
    known = prediction or OrderPrediction()
    return {
        "predicted": prediction is not None,
        "finish": known.finish if known.finish >= 0 else None,
        "likely": (known.likely_from, known.likely_until) if known.likely_from >= 0 else None,
        "late_by": known.late_by,
        "cause": known.cause,
        "why": known.why,
    }


def station_names(factory: Factory) -> list[str]:
    """The machines that routes use, the areas in which steps are done by hand, and the firms."""
    own = (step for _, step in routes.steps(factory) if not step.outside)
    modes = [mode for step in own for mode in routes.modes(factory, step)]
    machines = {mode.machine for mode in modes}
    benches = (mode.area or "" for mode in modes if mode.machine is None)
    used = (name for name in factory.machines if name in machines)
    return list(dict.fromkeys([*used, *benches, *_firms(factory)]))


def _firms(factory: Factory) -> list[str]:
    """The stations of the outside steps."""
    firms = (step.outside for _, step in routes.steps(factory))
    return [firm if isinstance(firm, str) else "outside" for firm in firms if firm]


def stations_view(floor: Floor, names: Iterable[str]) -> list[dict[str, Any]]:
    now, parts = floor.board.tick, defaultdict[str, list[Part]](list)
    firms = _firms(floor.factory)
    for part in floor.board.parts:
        if _is_at_a_station(part, firms):
            parts[part.station].append(part)
    coming = {each.station: each.steps for each in floor.predictions.plan.work_lists}
    stations = []
    for name in dict.fromkeys([*names, *coming]):
        here = parts[name]
        going_on = {(part.name, part.step) for part in here if part.stage in _IN_A_STEP}
        steps = [s for s in coming.get(name, ()) if s.end > now or (s.part, s.step) in going_on]
        stations.append(
            {
                "name": name,
                "is_outside": name in firms,
                "parts": parts_view(floor, here),
                "steps": [vars(step) for step in steps[:_MOST_LISTED]],
            }
        )
    return stations


def areas_view(floor: Floor) -> list[dict[str, Any]]:
    """The parts that no station lists, by the area in which they lie or were picked up."""
    parts, firms = defaultdict[str, list[Part]](list), _firms(floor.factory)
    for part in floor.board.parts:
        if not _is_at_a_station(part, firms):
            parts[part.area].append(part)
    return [{"name": name, "parts": parts_view(floor, parts[name])} for name in sorted(parts)]


def _is_at_a_station(part: Part, firms: list[str]) -> bool:
    if part.stage == "ready" and part.station in firms:
        return False  # it has come back
    return bool(part.station) or part.stage in _IN_A_STEP  # a step by hand may have no area


def parts_view(floor: Floor, parts: Iterable[Part]) -> list[dict[str, Any]]:
    return [
        vars(part)
        | reject_view(floor.factory, part.product, part.step, part.stage in _IN_A_STEP)
        | {"may_go_out": _may_go_out(floor.factory, part)}
        for part in parts
    ]


def _may_go_out(factory: Factory, part: Part) -> bool:
    route = factory.products[part.product].route if part.product in factory.products else []
    is_outside = any(step.outside for step in route if step.step == part.step)
    return is_outside and part.stage in ("ready", "queued", "outgoing")


def lot_view(command: Command | None) -> dict[str, int] | None:
    """What a report of that command may count. None unless it works on a lot."""
    if not (command and command.pieces and len(command.parts) == 1):
        return None
    (lot,) = command.parts
    counts = {"pieces": command.pieces, "passed": lot.passed, "quantity": lot.quantity}
    return counts if lot.quantity > 1 else None


def reject_view(factory: Factory, product: str, step: str, in_it: bool) -> dict[str, Any]:
    """Where rework would begin, for a part that is in that step or else waits for it."""
    route = factory.products[product].route if product in factory.products else []
    names = [each.step for each in route]
    worked = route[: names.index(step) + in_it] if step in names else route
    if not worked:
        return {"is_kit": not route, "back_to": ""}
    last = worked[-1]
    return {"is_kit": False, "back_to": (last.rejects and last.rejects.back_to) or last.step}
