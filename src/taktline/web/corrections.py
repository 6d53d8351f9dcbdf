"""The supervisor's routes that correct, split or book a part, and settle a problem."""

from __future__ import annotations

import uuid
from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from taktline.control.records import FloorEvent
from taktline.web.board import parts_view
from taktline.web.floor import SUPERVISOR, Floor
from taktline.web.order_routes import Key, Pieces, Quantity, Text

Name = Annotated[str, Field(min_length=1, max_length=400, pattern=r"^[^\x00]*$")]


class PartCorrection(BaseModel):
    model_config = ConfigDict(extra="forbid")

    part: Name
    step: Text  # with no default, since "" says that all are done
    area: Text = ""
    key: Key = ""


class Split(BaseModel):
    model_config = ConfigDict(extra="forbid")

    part: Name
    pieces: Quantity
    key: Key = ""


class Shipment(BaseModel):
    model_config = ConfigDict(extra="forbid")

    part: Name
    key: Key = ""


class Return(Shipment):
    scrap: Pieces = 0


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

    @router.post("/parts/split")
    def split(lot: Split) -> Any:
        key = lot.key or uuid.uuid4().hex
        event = FloorEvent("split", part=lot.part, pieces=lot.pieces, key=key, by=SUPERVISOR)
        return {"message": floor.report(event)}

    @router.post("/parts/send_out")
    def send_out(lot: Shipment) -> Any:
        return {"message": floor.report(FloorEvent("send_out", **lot.model_dump(), by=SUPERVISOR))}

    @router.post("/parts/come_back")
    def come_back(lot: Return) -> Any:
        return {"message": floor.report(FloorEvent("come_back", **lot.model_dump(), by=SUPERVISOR))}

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
