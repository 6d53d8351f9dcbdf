"""The supervisor's routes for the crew: holds, worker links and taking over a simulated worker."""

from __future__ import annotations

from typing import Any, Literal

import segno
from fastapi import APIRouter, HTTPException, Request
from pydantic import BaseModel, ConfigDict, Field

from taktline.live.records import FloorEvent
from taktline.web.access import Access
from taktline.web.floor import Floor
from taktline.web.streams import Streams

_EVENT_KINDS = {"take_out": "leaving", "stop": "failed", "return": "back"}


class Named(BaseModel):
    """Names travel in the body, because one may hold any character."""

    model_config = ConfigDict(extra="forbid")

    name: str = Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")


class Change(Named):
    action: Literal["take_out", "stop", "return", "sign_in", "sign_out"]


def crew_routes(floor: Floor, access: Access, streams: Streams, public_url: str) -> APIRouter:
    router = APIRouter(prefix="/api")

    def worker_named(name: str) -> str:
        if floor.actor(name).kind != "human":
            raise HTTPException(422, f"'{name}' is not a person.")
        return name

    @router.post("/crew", status_code=204)
    async def change(change: Change) -> None:
        if floor.actor(change.name).kind == "carrier":
            raise HTTPException(422, f"'{change.name}' is a carrier. Name an agent that works.")
        if change.action in _EVENT_KINDS:
            reason = "" if change.action == "return" else "operator"
            await floor.report(FloorEvent(_EVENT_KINDS[change.action], change.name, reason=reason))
        else:
            streams.expect(worker_named(change.name))
            await floor.report(FloorEvent(change.action, change.name))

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
