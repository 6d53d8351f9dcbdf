"""The supervisor's routes for orders: managing them, and reading them from the journal."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from fastapi import APIRouter, HTTPException, Path, Response
from pydantic import BaseModel, ConfigDict, Field, StrictInt, model_validator

from taktline.control.journal.history import History
from taktline.control.records import OrderItem, OrderRequest
from taktline.factory.schema import MAX_PRODUCTS
from taktline.orders import Order
from taktline.reports.text import csv_text
from taktline.web.board import order_view, parts_view, quote_view
from taktline.web.floor import Floor
from taktline.web.schedules import Schedules, Table

_MOST_ORDERS = 10_000

OrderId = Annotated[int, Path(ge=1, lt=2**63)]
Quantity = Annotated[StrictInt, Field(ge=1, le=MAX_PRODUCTS)]
Pieces = Annotated[StrictInt, Field(ge=0, le=MAX_PRODUCTS)]
Text = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f]*$")]
Key = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.:-]{0,64}$")]


class OrderTerms(BaseModel):
    """What is left out has its default in a new order, and stays as it is in an amended one."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    items: dict[Text, Quantity] = {}
    release: Text = ""
    due: Text = ""
    weight: float | None = Field(None, gt=0)

    @property
    def fields(self) -> dict[str, Any]:
        items = [OrderItem(*item) for item in self.items.items()]
        return {
            "items": items,
            "release": self.release,
            "due": self.due,
            "weight": self.weight or 0.0,
        }


class Progress(BaseModel):
    model_config = ConfigDict(extra="forbid")

    step: Text = ""
    done: Annotated[StrictInt, Field(ge=0, le=MAX_PRODUCTS)] = 0


class NewOrder(OrderTerms):
    products: Quantity | None = None
    reached: dict[Text, Progress] = {}
    name: Text = ""
    key: Key = ""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if bool(self.products) == bool(self.items):
            raise ValueError(
                "give either 'items', such as {\"pump\": 2}, or a number of 'products'"
            )
        if strays := sorted(self.reached.keys() - self.items.keys()):
            raise ValueError(f"'reached' names '{strays[0]}'. Give its quantity in 'items'")
        return self

    @property
    def request(self) -> OrderRequest:
        items = [OrderItem("", self.products)] if self.products else []
        for product, quantity in self.items.items():
            progress = self.reached.get(product, Progress())
            items.append(OrderItem(product, quantity, step=progress.step, passed=progress.done))
        return replace(OrderRequest(self.name, self.key, **self.fields), items=items)


class Cleared(BaseModel):
    model_config = ConfigDict(extra="forbid")

    # An empty list is refused, since the service would take it for all of them.
    leftovers: list[Annotated[str, Field(pattern=r"^[^\x00]*$")]] = Field([], min_length=1)


def order_routes(floor: Floor, history: History, schedules: Schedules) -> APIRouter:
    router = APIRouter(prefix="/api")

    def find(order_id: int) -> Order:
        if (order := history.order(order_id)) is None:
            raise HTTPException(404, f"The journal has no order {order_id}.")
        return order

    @router.post("/orders")
    def submit(order: NewOrder) -> Any:
        (taken,) = floor.ask("submit", orders=[order.request])
        return order_view(taken)

    @router.post("/quotes")
    def quote(order: NewOrder) -> Any:
        return quote_view(floor.ask("quote", order=order.request))

    @router.post("/orders/{order_id}/amend")
    def amend(order_id: OrderId, terms: OrderTerms) -> Any:
        return order_view(floor.ask("amend", order_id=order_id, **terms.fields))

    @router.post("/orders/{order_id}/clear")
    def clear(order_id: OrderId, seen: Cleared | None = None) -> Any:
        names = seen.leftovers if seen else []
        return order_view(floor.ask("manage", verb="clear", order_id=order_id, leftovers=names))

    @router.post("/orders/{order_id}/{verb}")
    def change(order_id: OrderId, verb: Literal["pause", "resume", "cancel"]) -> Any:
        return order_view(floor.ask("manage", verb=verb, order_id=order_id))

    @router.get("/orders")
    def orders() -> Any:
        return [order_view(order) for order in history.orders(_MOST_ORDERS)]

    @router.get("/orders/{order_id}")
    def one(order_id: OrderId) -> Any:
        board = floor.board  # unlike the journal, it knows what an open order lacks
        order = next((o for o in board.orders if o.id == order_id), None) or find(order_id)
        return schedules.of_order(order) | {
            "order": order_view(order, floor.predictions.of_order(order)),
            "parts": parts_view(floor, (p for p in board.parts if p.order_id == order_id)),
        }

    @router.get("/orders/{order_id}/schedule.csv")
    def schedule_csv(order_id: OrderId) -> Response:
        return _download(f"order-{order_id}-schedule.csv", schedules.span_table(find(order_id)))

    @router.get("/orders/{order_id}/decisions.csv")
    def decisions_csv(order_id: OrderId) -> Response:
        table = schedules.decision_table(find(order_id))
        return _download(f"order-{order_id}-decisions.csv", table)

    return router


def _download(name: str, table: Table) -> Response:
    # Without the byte-order mark, Excel misreads names outside ASCII.
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(csv_text(table).encode("utf-8-sig"), headers=headers, media_type="text/csv")
