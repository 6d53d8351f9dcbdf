"""The supervisor's routes for the crew: holds, their steps, links, and simulated workers."""

from __future__ import annotations

from typing import Any, Literal

import segno
from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel, ConfigDict, Field

from taktline.control.records import AWAY_HOLD, ERRAND_HOLD, LOAD_HOLD, OPERATOR_HOLD, FloorEvent
from taktline.web.access import Access
from taktline.web.floor import SUPERVISOR, Floor
from taktline.web.order_routes import Pieces, Text
from taktline.web.outages import read_until
from taktline.web.streams import Streams

_HOLD_KINDS = {"take_out": "leaving", "stop": "failed"}
_NO_OUTAGES = (LOAD_HOLD, ERRAND_HOLD, AWAY_HOLD)
_ON_A_STEP = ("done", "take_back", "hand_over")


class Named(BaseModel):
    """Names travel in the body, because one may hold any character."""

    model_config = ConfigDict(extra="forbid")

    name: str = Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")


class Counted(BaseModel):
    """What has become of the pieces of a step."""

    good: Pieces | None = None
    scrap: Pieces = 0

    @property
    def counts(self) -> dict[str, Any]:
        """As a `FloorEvent` has them."""
        return {"good": -1 if self.good is None else self.good, "scrap": self.scrap}


class Change(Named, Counted):
    action: Literal[
        "take_out",
        "stop",
        "expect",
        "return",
        "done",
        "take_back",
        "hand_over",
        "sign_in",
        "sign_out",
    ]
    until: Text = ""
    command_id: Text = ""


def crew_routes(floor: Floor, access: Access, streams: Streams, public_url: str) -> APIRouter:
    router = APIRouter(prefix="/api")

    def worker_named(name: str) -> str:
        if floor.actor(name).kind != "human":
            raise HTTPException(422, f"'{name}' is not a person.")
        return name

    @router.post("/crew", status_code=204)
    def change(change: Change) -> None:
        name, action, actor = change.name, change.action, floor.actor(change.name)
        if actor.kind == "carrier":
            raise HTTPException(422, f"'{name}' is a carrier. Name an agent that works.")
        if change.until and action not in (*_HOLD_KINDS, "expect"):
            raise HTTPException(422, "'until' goes only with take_out, stop and expect.")
        if change.model_fields_set & {"good", "scrap"} and action not in ("done", "hand_over"):
            raise HTTPException(422, "'good' and 'scrap' go only with done and hand_over.")
        until = read_until(floor, change.until)
        if action in _HOLD_KINDS:
            floor.report(FloorEvent(_HOLD_KINDS[action], name, reason=OPERATOR_HOLD, until=until))
        elif action == "expect":
            if not (reasons := [reason for reason in actor.holds if reason not in _NO_OUTAGES]):
                raise HTTPException(409, f"{name} is in service.")
            for reason in reasons:
                floor.report(FloorEvent("leaving", name, reason=reason, until=until))
        elif action == "return":
            floor.report(FloorEvent("back", name))
        elif action in _ON_A_STEP:
            if not change.command_id and action != "hand_over":
                raise HTTPException(422, "Give the step's 'command_id'.")
            step = (action, worker_named(name), change.command_id)
            floor.report(FloorEvent(*step, by=SUPERVISOR, **change.counts))
        else:
            streams.expect(worker_named(name))
            floor.report(FloorEvent(action, name))

    @router.post("/links")
    def link(request: Request, worker: Named) -> Any:
        path = f"/worker#token={access.link_token(worker_named(worker.name))}"
        url = (public_url or str(request.base_url).rstrip("/")) + path
        code = segno.make(url, error="m", micro=False)
        return {"url": url, "path": path, "qr": code.svg_data_uri(scale=6, light="white")}

    @router.post("/links/revoke", status_code=204)
    def revoke(worker: Named) -> None:
        if not access.has_link(worker.name):
            worker_named(worker.name)  # a mistyped name must not look like a success
        access.revoke(worker.name)

    return router
