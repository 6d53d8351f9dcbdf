"""The supervisor's routes that correct a part's step and settle a reported problem."""

from __future__ import annotations

from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from taktline.control.records import FloorEvent
from taktline.web.board import parts_view
from taktline.web.floor import SUPERVISOR, Floor
from taktline.web.order_routes import Key, Text

Name = Annotated[str, Field(min_length=1, max_length=400, pattern=r"^[^\x00]*$")]


class PartCorrection(BaseModel):
    model_config = ConfigDict(extra="forbid")

    part: Name
    step: Text  # with no default, since "" says that all are done
    area: Text = ""
    key: Key = ""


class Settlement(BaseModel):
    model_config = ConfigDict(extra="forbid")

    key: Name
    note: Text = ""


def correction_routes(floor: Floor) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.post("/parts")
    def put_part(place: PartCorrection) -> Any:
        event = FloorEvent("put_part", **place.model_dump(), by=SUPERVISOR)
        return {"message": floor.report(event)}

    @router.post("/problems/settle", status_code=204)
    def settle(said: Settlement) -> None:
        floor.report(FloorEvent("settle", key=said.key, detail=said.note, by=SUPERVISOR))

    return router


def problems_view(floor: Floor) -> list[dict[str, Any]]:
    """`on_floor` has those of a problem's parts that can still be corrected."""
    return [
        vars(problem)
        | {"on_floor": parts_view(floor, (p for p in floor.board.parts if p.name in problem.parts))}
        for problem in floor.loose_ends.problems
    ]
