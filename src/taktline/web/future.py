"""The view of the dated facts, and the supervisor's routes that enter, receive and remove them."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Path
from pydantic import BaseModel, ConfigDict, Field

from taktline.control.records import FactRequest, OrderBoard
from taktline.orders.facts import Fact
from taktline.reports.facts import fact_json, fact_words
from taktline.web.floor import NO_ANSWER, SUPERVISOR, Floor
from taktline.web.order_routes import Key, Text

FactId = Annotated[str, Path(pattern=r"^\w{1,40}$")]


class Receipt(BaseModel):
    """With no quantity, all that is still to come has come."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    quantity: Annotated[float, Field(gt=0, strict=True)] | None = None
    unit: Text = ""
    key: Key = ""


class Terms(Receipt):
    """What is left out of a change stays as it is."""

    start: Text = ""
    end: Text = ""
    name: Text = ""


class NewFact(Terms):
    kind: Literal["absence", "overtime", "delivery"]
    subject: Text


def future_routes(floor: Floor) -> APIRouter:
    router = APIRouter(prefix="/api/future")

    def ask(verb: str, body: Receipt, fact_id: str = "") -> Any:
        if not floor.board.began_at_ns:  # the answer could not be dated
            raise HTTPException(503, NO_ANSWER)
        request = FactRequest(**body.model_dump(exclude_none=True), id=fact_id, by=SUPERVISOR)
        fact = floor.ask("manage_future", verb=verb, request=request)
        return _fact_view(fact, floor.board) | {"message": fact_words(fact, floor.board)}

    @router.get("")
    def listed() -> Any:
        return {"facts": future_view(floor)}

    @router.post("")
    def enter(new: NewFact) -> Any:
        return ask("enter", new)

    @router.post("/{fact_id}/change")
    def change(fact_id: FactId, terms: Terms) -> Any:
        return ask("enter", terms, fact_id)

    @router.post("/{fact_id}/receive")
    def receive(fact_id: FactId, receipt: Receipt) -> Any:
        return ask("receive", receipt, fact_id)

    @router.post("/{fact_id}/remove")
    def remove(fact_id: FactId) -> Any:
        return ask("remove", Receipt(), fact_id)

    return router


def future_view(floor: Floor) -> list[dict[str, Any]]:
    board = floor.board
    return [_fact_view(fact, board) for fact in board.facts]


def _fact_view(fact: Fact, board: OrderBoard) -> dict[str, Any]:
    ticks = fact.ticks(board.began_at_ns, board.tick_ns)
    return fact_json(fact, board) | {"ticks": ticks, "to_come": fact.to_come}
