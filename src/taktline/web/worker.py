"""The worker page's view and routes. The token says who the worker is, never the request."""

from __future__ import annotations

import asyncio
from collections import deque
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field

from taktline.live.plant_records import StockEntry
from taktline.live.records import Actor, Command, FloorEvent
from taktline.web.board import clock_view, reject_view
from taktline.web.floor import Floor
from taktline.web.streams import Feed, Streams

_OWN_HOLDS = ("break", "problem")
_ON_A_TRIP = ("fetch", "carry", "drop")
_TAPS_REMEMBERED = 64


class Tap(BaseModel):
    model_config = ConfigDict(extra="forbid")

    id: str = Field(min_length=1, max_length=64)  # the same in every retry
    action: Literal[
        "done", "problem", "break", "back", "has_load", "sign_in", "sign_out", "scrap", "rework"
    ]
    command_id: str = Field("", max_length=200)
    part: str = Field("", max_length=400)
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
        own_layout = {key: layout[key] for key in ("extent", "picture", "areas", "tick_seconds")}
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
        if tap.id in known:
            return
        if tap.action in ("scrap", "rework"):
            await asyncio.to_thread(floor.ask, "enter", entry=_reject(floor, worker, tap))
        else:
            for event in _events(floor, worker, tap):
                await floor.report(event)
        known.append(tap.id)

    return router


def _reject(floor: Floor, worker: str, tap: Tap) -> StockEntry:
    """A worker can reject only a part that they have in hand."""
    key, command = f"tap-{tap.id}", _command_of(floor, worker)
    in_hand = {part["part"] for part in _parts_view(floor, command) if part["in_hand"]}
    if tap.part not in in_hand and all(entry.key != key for entry in floor.board.entries):
        raise HTTPException(409, "That part is no longer yours. Ask your supervisor to reject it.")
    return StockEntry("reject", key, part=tap.part, outcome=tap.action, by=worker)


def _command_of(floor: Floor, worker: str) -> Command | None:
    return next((command for command in floor.state.commands if command.actor == worker), None)


def _parts_view(floor: Floor, command: Command | None) -> list[dict[str, Any]]:
    if command is None:
        return []
    rejected = {e.part: e.outcome for e in floor.board.entries if e.tick >= command.started}
    views = []
    for part in floor.parts_of(command.id):
        view = reject_view(floor.factory, part.product, part.step, part.doing not in _ON_A_TRIP)
        reached = part.doing not in ("walk", "changeover")
        view |= {"in_hand": reached and not view["is_kit"], "rejected": rejected.get(part.part, "")}
        views.append(vars(part) | view)
    return views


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
    command = _command_of(floor, name)
    attendance = next((each for each in floor.board.attendance if each.actor == name), None)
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
        "parts": _parts_view(floor, command),
        "plant": floor.is_plant,
        "tick": state.tick if attendance else 0,
        "clock": clock_view(floor),
        "attendance": attendance and vars(attendance),
        "next": me.next_say,
        "planned": _planned_step(floor, me) if floor.is_plant else _planned_task(floor, me),
        "area": me.heading_to or me.area,
        "place": place and vars(place),
        "route": floor.agent_places.way_ahead(me, place) if place else [],
    }


def _planned_step(floor: Floor, me: Actor) -> str:
    """The worker's next step of a route, by the plan, which may still change."""
    since = floor.state.tick + (me.status == "busy")
    lists = floor.predictions.work_lists
    mine = [s for each in lists for s in each.steps if s.agent == me.name and s.start >= since]
    step = min(mine, key=lambda step: step.start, default=None)
    return f"{step.step} {step.product} for {step.order}".replace("_", " ") if step else ""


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
