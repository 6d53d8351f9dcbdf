"""The worker page's view and routes. The token says who the worker is, never the request."""

from __future__ import annotations

from collections import deque
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field

from taktline.live.records import Actor, FloorEvent
from taktline.web.floor import Floor
from taktline.web.streams import Feed, Streams

_OWN_HOLDS = ("break", "problem")
_TAPS_REMEMBERED = 64


class Tap(BaseModel):
    model_config = ConfigDict(extra="forbid")

    id: str = Field(min_length=1, max_length=64)  # the same in every retry
    action: Literal["done", "problem", "break", "back", "has_load", "sign_in", "sign_out"]
    command_id: str = Field("", max_length=200)
    detail: str = Field("", max_length=200, pattern=r"^[^\x00-\x1f]*$")


def worker_routes(floor: Floor, streams: Streams, layout: dict[str, Any]) -> APIRouter:
    router = APIRouter(prefix="/api/worker")
    settled: dict[str, deque[str]] = {}

    @router.get("/state")
    async def state(request: Request) -> Any:
        return worker_view(floor, request.state.holder.worker)

    @router.get("/stream")
    async def stream(request: Request) -> StreamingResponse:
        holder = request.state.holder
        own_layout = {key: layout[key] for key in ("extent", "picture", "areas")}
        feeds = [
            Feed("layout", lambda: own_layout, float("inf")),
            Feed("state", lambda: worker_view(floor, holder.worker)),
        ]
        return streams.respond(holder, feeds)

    @router.post("/taps", status_code=204)
    async def tap(request: Request, tap: Tap) -> None:
        """Answers only once the tap has taken effect, so the page knows when to stop sending."""
        worker = floor.actor(request.state.holder.worker).name
        known = settled.setdefault(worker, deque(maxlen=_TAPS_REMEMBERED))
        if tap.id not in known:
            for event in _events(floor, worker, tap):
                await floor.report(event)
            known.append(tap.id)

    return router


def _events(floor: Floor, worker: str, tap: Tap) -> list[FloorEvent]:
    match tap.action:
        case "done":
            if not tap.command_id:
                raise HTTPException(422, "Give the command_id of the step that is done.")
            command = next((c for c in floor.state.commands if c.id == tap.command_id), None)
            if command and command.actor != worker:
                raise HTTPException(403, "That step is someone else's.")
            return [FloorEvent("done", worker, tap.command_id)] if command else []
        case "problem":
            return [FloorEvent("failed", worker, reason="problem", detail=tap.detail)]
        case "break":
            return [FloorEvent("leaving", worker, reason="break")]
        case "back":
            return [FloorEvent("back", worker, reason=reason) for reason in _OWN_HOLDS]
    return [FloorEvent(tap.action, worker)]


def worker_view(floor: Floor, name: str) -> dict[str, Any]:
    state, factory = floor.state, floor.factory
    view = {"name": name, "live": floor.live, "simulated": floor.simulated}
    me = next((agent for agent in state.agents if agent.name == name), None)
    if me is None:
        return view | {"status": "unknown" if state.factory else "starting", "holds": []}
    command = next((command for command in state.commands if command.actor == name), None)
    place = floor.agent_places.places(state).get(name)
    return view | {
        "status": me.status,
        "holds": list(me.holds),
        "lost_load": next((c.name for c in floor.loose_ends.carriers if c.holder == name), ""),
        "signed_in": me.signed_in,
        "order": state.order.status,
        "task": factory.task_label(me.job) if me.job in factory.tasks else "",
        "say": command.say if command else me.say,
        "command_id": command.id if command else "",
        "next": me.next_say,
        "planned": _planned_task(floor, me),
        "area": me.heading_to or me.area,
        "place": place and vars(place),
        "route": floor.agent_places.way_ahead(me, place) if place else [],
    }


def _planned_task(floor: Floor, me: Actor) -> str:
    """The next task that the plan has for the worker, which may still change."""
    plan, tick = floor.plan, floor.state.tick
    mine = (
        [span for span in plan.spans if span.actor == me.name and span.end > tick] if plan else []
    )
    for span in sorted(mine, key=lambda span: span.start):
        if span.job != me.job and span.job in floor.factory.tasks:
            return floor.factory.task_label(span.job)
    return ""
