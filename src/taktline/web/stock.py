"""The view of the stock, and the supervisor's route for deliveries, counts and rejects."""

from __future__ import annotations

from typing import Any, Literal

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field

from taktline.control.records import StockEntry
from taktline.web.floor import SUPERVISOR, Floor
from taktline.web.order_routes import Key, Text


class NewEntry(BaseModel):
    model_config = ConfigDict(extra="forbid")

    kind: Literal["delivery", "count", "reject"]
    key: Key = ""
    stock: Text = ""
    count: float | None = Field(None, ge=0, le=10**9, strict=True, allow_inf_nan=False)
    unit: Text = ""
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
        return floor.ask("enter", entry=entry).as_json()

    return router


def stock_view(floor: Floor) -> dict[str, Any]:
    return {
        "stocks": [level.as_json() for level in floor.board.stocks],
        "entries": [entry.as_json() for entry in reversed(floor.board.entries)],
    }
