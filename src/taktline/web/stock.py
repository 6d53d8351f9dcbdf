"""The view of the stock, and the supervisor's route for deliveries, counts and rejects."""

from __future__ import annotations

from typing import Any, Literal

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field, StrictInt

from taktline.control.records import StockEntry
from taktline.web.floor import SUPERVISOR, Floor
from taktline.web.order_routes import Key, Text


class NewEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    kind: Literal["delivery", "count", "reject"]
    key: Key = ""
    stock: Text = ""
    count: StrictInt | None = Field(None, ge=0, le=10**9)
    part: Text = ""
    outcome: Literal["", "scrap", "rework"] = ""
    note: Text = ""


def stock_routes(floor: Floor) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.post("/stock")
    def enter(new: NewEntry) -> Any:
        if new.kind != "reject" and new.count is None:  # a default of 0 would empty the stock
            raise HTTPException(422, f"A {new.kind} needs its number, as 'count'.")
        entry = StockEntry(**new.model_dump(exclude={"count"}), count=new.count or 0, by=SUPERVISOR)
        return vars(floor.ask("enter", entry=entry))

    return router


def stock_view(floor: Floor) -> dict[str, Any]:
    return {
        "stocks": [vars(level) for level in floor.board.stocks],
        "entries": [vars(entry) for entry in reversed(floor.board.entries)],
    }
