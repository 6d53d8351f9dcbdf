"""The supervisor's routes for orders: managing them, and reading them from the journal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Path, Response
from pydantic import BaseModel, ConfigDict, Field, StrictInt

from taktline.errors import InputError
from taktline.factory.schema import MAX_PRODUCTS
from taktline.live.records import Order, Span
from taktline.live.storage.history import Decided, History
from taktline.reports.text import csv_text
from taktline.web.floor import NO_ANSWER, Floor

# The live chart reaches this far back, so that its cost does not grow with the order.
LIVE_TICKS = 1200
LIVE_DECISIONS = 50
_LIVE_ORDERS = 20
_MOST_ORDERS = 10_000

OrderId = Annotated[int, Path(ge=1, lt=2**63)]


class NewOrder(BaseModel):
    model_config = ConfigDict(extra="forbid")

    products: StrictInt = Field(ge=1, le=MAX_PRODUCTS)
    key: str = Field("", pattern=r"^[A-Za-z0-9_.:-]{0,64}$")


def order_routes(floor: Floor, history: History) -> APIRouter:
    router = APIRouter(prefix="/api/orders")

    def manage(verb: str, order_id: int = 0, products: int = 0, key: str = "") -> Any:
        reply = floor.manage_order(verb, order_id, products, key)
        if reply is None:
            raise HTTPException(503, NO_ANSWER)
        if not reply.accepted:
            raise HTTPException(409, reply.message)
        return vars(reply.order)

    def find(order_id: int) -> Order:
        if (order := history.order(order_id)) is None:
            raise HTTPException(404, f"The journal has no order {order_id}.")
        return order

    @router.post("")
    def submit(order: NewOrder) -> Any:
        return manage("submit", products=order.products, key=order.key)

    @router.post("/{order_id}/{verb}")
    def change(order_id: OrderId, verb: Literal["pause", "resume", "cancel", "clear"]) -> Any:
        return manage(verb, order_id)

    @router.get("")
    def orders() -> Any:
        return [vars(order) for order in history.orders(_MOST_ORDERS)]

    @router.get("/{order_id}")
    def one(order_id: OrderId) -> Any:
        return _schedule(history, find(order_id))

    @router.get("/{order_id}/schedule.csv")
    def schedule_csv(order_id: OrderId) -> Response:
        header = ("actor", "job", "doing", "start", "end")
        rows = _rows(history.spans(find(order_id).id))
        return _download(f"order-{order_id}-schedule.csv", [header, *rows])

    @router.get("/{order_id}/decisions.csv")
    def decisions_csv(order_id: OrderId) -> Response:
        header = ("tick", "task", "agents", "planner", "alternatives", "candidates")
        rows = map(_decision_row, history.decisions(find(order_id).id))
        return _download(f"order-{order_id}-decisions.csv", [header, *rows])

    return router


def live_schedule(floor: Floor, history: History) -> dict[str, Any]:
    """The recent part of the order under way, with the plan ahead."""
    order, plan = floor.state.order, floor.plan
    try:
        since = max(0, order.ticks - LIVE_TICKS)
        view = _schedule(history, order, since, LIVE_DECISIONS) if order.id else {}
        view["orders"] = [vars(order) for order in history.orders(_LIVE_ORDERS)]
    except InputError as error:
        return {"problem": str(error)}
    ahead = [span for span in plan.spans if span.end > order.ticks] if plan else []
    return view | {"plan": _rows(ahead)}


def _schedule(
    history: History, order: Order, since: int = 0, last: int | None = None
) -> dict[str, Any]:
    return {
        "order": vars(order),
        "since": since,
        "actors": history.actors(order.id),
        "spans": _rows(history.spans(order.id, since)),
        "decisions": [_decision(decided) for decided in history.decisions(order.id, last)],
    }


def _rows(spans: Iterable[Span]) -> list[tuple[str, str, str, int, int]]:
    return [(span.actor, span.job, span.doing, span.start, span.end) for span in spans]


def _decision(decided: Decided) -> dict[str, Any]:
    assignment, decision = decided.assignment, decided.assignment.decision
    # JSON has no infinity, which a planner may give to a task that strands the order.
    values = [round(value, 3) if math.isfinite(value) else None for value in decision.values]
    values += [None] * (len(decision.alternatives) - len(values))
    return {
        "id": decision.revision,
        "tick": decided.tick,
        "task": decision.task,
        "agents": list(assignment.agents),
        "planner": decision.planner,
        "planner_chose_agents": bool(decision.agents),
        "milliseconds": round(decision.milliseconds, 1),
        "alternatives": list(zip(decision.alternatives, values, strict=False)),
        "candidates": list(zip(assignment.candidates, assignment.distances, strict=False)),
    }


def _decision_row(decided: Decided) -> Sequence[object]:
    view = _decision(decided)
    tasks, agents = (
        "; ".join(name if value is None else f"{name}: {value}" for name, value in view[key])
        for key in ("alternatives", "candidates")
    )
    return view["tick"], view["task"], "; ".join(view["agents"]), view["planner"], tasks, agents


def _download(name: str, rows: Iterable[Sequence[object]]) -> Response:
    # Without the byte-order mark, Excel misreads names outside ASCII.
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(csv_text(rows).encode("utf-8-sig"), headers=headers, media_type="text/csv")
