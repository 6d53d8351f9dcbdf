"""The worker page's routes. The token says who the worker is, never the request."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Container
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import StreamingResponse
from pydantic import ConfigDict, Field

from taktline.control.records import FloorEvent, StockEntry
from taktline.web.crew import Counted
from taktline.web.floor import Floor
from taktline.web.order_routes import Text
from taktline.web.streams import Feed, Streams
from taktline.web.worker_view import worker_view

_OWN_HOLDS = ("break", "problem", "handed_over")
_OWN_LAYOUT = ("extent", "picture", "areas", "machines", "tick_seconds")
_REMEMBERED = 256  # of each worker's taps and parts


class Tap(Counted):
    model_config = ConfigDict(extra="forbid")

    id: str = Field(pattern=r"^[A-Za-z0-9_.:-]{1,60}$")  # the same in every retry
    action: Literal[
        "done",
        "take_back",
        "hand_over",
        "problem",
        "break",
        "back",
        "has_load",
        "sign_in",
        "sign_out",
        "scrap",
        "rework",
    ]
    waited: int = Field(0, ge=0, le=10**9)  # seconds on the phone, for want of a connection
    command_id: Text = ""
    part: str = Field("", max_length=400)
    machine: Text = ""
    detail: Text = ""
    minutes: int = Field(0, ge=0, le=24 * 60)  # of a break


def worker_routes(floor: Floor, streams: Streams, layout: dict[str, Any]) -> APIRouter:
    router = APIRouter(prefix="/api/worker")
    answered = defaultdict[str, deque[tuple[str, str]]](lambda: deque(maxlen=_REMEMBERED))
    handled = defaultdict[str, deque[str]](lambda: deque(maxlen=_REMEMBERED))  # parts

    def view_of(worker: str) -> dict[str, Any]:
        view, known = worker_view(floor, worker), handled[worker]
        in_hand = [part["part"] for part in view.get("parts", ()) if part["in_hand"]]
        known.extend([part for part in in_hand if part not in known])
        return view

    @router.get("/state")
    async def state(request: Request) -> Any:
        return view_of(request.state.holder.worker)

    @router.get("/stream")
    async def stream(request: Request) -> StreamingResponse:
        holder = request.state.holder
        feeds = [
            Feed("layout", lambda: {key: layout[key] for key in _OWN_LAYOUT}, float("inf")),
            Feed("state", lambda: view_of(holder.worker)),
        ]
        return streams.respond(holder, feeds)

    @router.post("/taps")
    def tap(request: Request, tap: Tap) -> Any:
        """Answers only once the tap has taken effect, so the page knows when to stop sending."""
        worker = floor.actor(request.state.holder.worker).name
        known = answered[worker]
        if (message := dict(known).get(tap.id)) is None:
            if tap.action in ("scrap", "rework"):
                view_of(worker)
                floor.ask("enter", entry=_reject(floor, worker, tap, handled[worker]))
            message = " ".join(floor.report(event) for event in _events(floor, worker, tap)).strip()
            known.append((tap.id, message))
        return {"message": message}

    return router


def _reject(floor: Floor, worker: str, tap: Tap, handled: Container[str]) -> StockEntry:
    """A worker can reject only a part that they have had in hand. The tap may come late."""
    key = f"tap-{tap.id}"
    if tap.part not in handled and all(entry.key != key for entry in floor.board.entries):
        advice = "Ask your supervisor to reject it."
        raise HTTPException(409, f"{tap.part} is no longer yours, and is not rejected. {advice}")
    return StockEntry("reject", key, part=tap.part, outcome=tap.action, by=worker)


def _events(floor: Floor, worker: str, tap: Tap) -> list[FloorEvent]:
    state, step = floor.state, tap.command_id
    standing = next((command for command in state.commands if command.id == step), None)
    is_shared = standing and worker in standing.team and tap.action in ("problem", "hand_over")
    if standing and standing.actor != worker and not is_shared:
        raise HTTPException(403, "That step is someone else's.")
    if tap.action in ("done", "take_back") and not step:
        raise HTTPException(422, "Give the step's 'command_id'.")
    tapped_at = max(0, state.stamp - tap.waited * 10**9)
    match tap.action:
        case "done":
            stamp = tapped_at if tap.waited else 0
            return [FloorEvent("done", worker, step, stamp=stamp, **tap.counts)]
        case "take_back" if standing:  # the phone withdrew its Done before that arrived
            return []
        case "take_back" | "hand_over":
            return [FloorEvent(tap.action, worker, step, **tap.counts)]
        case "problem":
            detail, machine = tap.detail, tap.machine
            return [FloorEvent("problem", worker, step, detail=detail, key=tap.id, machine=machine)]
        case "break":
            until = tapped_at + tap.minutes * 60 * 10**9 if tap.minutes else 0
            return [FloorEvent("leaving", worker, reason="break", until=until)]
        case "back":
            return [FloorEvent("back", worker, reason=reason) for reason in _OWN_HOLDS]
        case "scrap" | "rework":
            return []
    return [FloorEvent(tap.action, worker)]
