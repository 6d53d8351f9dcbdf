"""The view of the pins, and the supervisor's routes that price, set and remove them."""

from __future__ import annotations

from collections import deque
from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path
from pydantic import BaseModel, ConfigDict, StrictInt

from taktline.control.pin_words import FREEZE, entries_of
from taktline.control.records import Changes, PinChange, PinRequest
from taktline.reports.comparison import comparison_json
from taktline.reports.pins import change_json
from taktline.web.floor import SUPERVISOR, Floor
from taktline.web.order_routes import Key, Text

PinId = Annotated[str, Path(pattern=r"^\w{1,40}$")]

_PLANS_KEPT = 16


class Job(BaseModel):
    model_config = ConfigDict(extra="forbid")

    order: Text | StrictInt = ""
    product: Text = ""
    step: Text = ""

    @property
    def request(self) -> PinRequest:
        request = PinRequest(**self.model_dump(), by=SUPERVISOR)
        return replace(request, order=str(self.order))


class NewPin(Job):
    kind: Literal["on", "next", "hold", "freeze"]
    machine: Text = ""
    person: Text = ""
    until: Text = ""
    key: Key = ""


def pin_routes(floor: Floor) -> APIRouter:
    router = APIRouter(prefix="/api/pins")
    # A freeze that is set fixes the very plan from which its cost was shown.
    priced = deque[tuple[NewPin, PinRequest]](maxlen=_PLANS_KEPT)

    def ask(verb: str, request: PinRequest) -> PinChange:
        change: PinChange = floor.ask("manage_pins", verb=verb, request=request)
        return change

    def request_for(new: NewPin) -> PinRequest:
        plan = floor.ask("work_lists").work_lists if new.kind == FREEZE else ()
        return replace(new.request, plan=plan)

    @router.get("")
    def listed() -> Any:
        return {"pins": pins_view(floor)}

    @router.post("/choices")
    def choices(job: Job) -> Any:
        found = ask("choices", job.request)
        return {"machines": list(found.machines), "people": list(found.people)}

    @router.post("/cost")
    def cost(new: NewPin) -> Any:
        change = ask("check", request := request_for(new))
        if new.key and new.kind == FREEZE:
            priced.appendleft((new, request))
        compared = floor.ask("what_if", changes=Changes(sets_pins=True, pins=change.pins))
        return change_json(change) | {"cost": comparison_json(compared, floor.board)}

    @router.post("")
    def set_pin(new: NewPin) -> Any:
        shown = next((request for each, request in priced.copy() if each == new), None)
        return change_json(ask("set", shown or request_for(new)))

    @router.post("/{pin_id}/remove")
    def remove(pin_id: PinId) -> Any:
        return change_json(ask("remove", PinRequest(id=pin_id, by=SUPERVISOR)))

    return router


def pins_view(floor: Floor) -> list[dict[str, Any]]:
    board = floor.board
    return [entry.as_json() for entry in entries_of(board.pins, board.zone)]
