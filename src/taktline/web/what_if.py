"""The supervisor's routes that try a change, and that adopt it."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from fastapi import APIRouter, HTTPException
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict

from taktline.control.adoption import adopt
from taktline.control.records import Changes, FactRequest
from taktline.errors import InputError
from taktline.reports.comparison import comparison_json
from taktline.web.floor import NO_ANSWER, SUPERVISOR, Floor, Service
from taktline.web.future import NewFact
from taktline.web.order_routes import NewOrder, Text


class TriedFact(NewFact):
    subject: Text = ""  # overtime with none is everyone's


class Entries(BaseModel):
    model_config = ConfigDict(extra="forbid")

    facts: list[TriedFact] = []
    orders: list[NewOrder] = []

    def changes(self, *more: str) -> Changes:
        facts = [FactRequest(**f.model_dump(exclude_none=True), by=SUPERVISOR) for f in self.facts]
        return Changes(facts, [order.request for order in self.orders], more)


class Trial(Entries):
    more: list[Text] = []


def what_if_routes(floor: Floor) -> APIRouter:
    router = APIRouter(prefix="/api/what-if")

    @router.post("")
    def compare(trial: Trial) -> Any:
        if not floor.board.began_at_ns:  # the answer could not be dated
            raise HTTPException(503, NO_ANSWER)
        made = floor.ask("what_if", changes=trial.changes(*trial.more))
        return comparison_json(made, floor.board)

    @router.post("/adopt")
    def enter(entries: Entries) -> JSONResponse:
        keys, status = [*(f.key for f in entries.facts), *(o.key for o in entries.orders)], 200
        if not (keys and all(keys)):
            raise HTTPException(422, "Send the 'adopt' of a comparison, with all its keys.")

        def ask(service: Service, **request: Any) -> None:
            nonlocal status
            try:
                floor.ask(service, **request)
            except HTTPException as error:
                status = error.status_code
                raise InputError(error.detail) from None

        made = adopt(
            entries.changes(),
            lambda orders: ask("submit", orders=orders),
            lambda fact: ask("manage_future", verb="enter", request=fact),
        )
        text = {"detail" if made.not_entered else "message": made.message}
        return JSONResponse(asdict(made) | text, status)

    return router
