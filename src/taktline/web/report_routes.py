"""The supervisor's routes for the whole plan, and for looking back."""

from __future__ import annotations

import secrets
from collections import deque
from datetime import date
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import JSONResponse

from taktline.control.journal.history import History
from taktline.errors import InputError
from taktline.reports.plan_sheets import plan_report
from taktline.reports.review_sheets import latest_day, period_of, review_report
from taktline.reports.sheets import Report
from taktline.reports.workbook import MEDIA_TYPE, workbook_bytes
from taktline.web.floor import Floor

_PLANS_KEPT = 8


def plan_routes(floor: Floor) -> APIRouter:
    router = APIRouter(prefix="/api")
    shown = deque[tuple[str, Report]](maxlen=_PLANS_KEPT)

    def fresh() -> Report:
        if floor.state.halted:
            raise HTTPException(503, floor.state.halted)
        return plan_report(floor.ask("whole_plan"), pins=floor.board.pins)

    @router.get("/plan")
    def tables() -> Any:
        plan_id, report = secrets.token_hex(4), fresh()
        shown.append((plan_id, report))
        return JSONResponse({"id": plan_id} | report.as_json())

    @router.get("/plan.xlsx")
    def workbook(id: str = "") -> Response:
        """With an id, it is the very plan whose tables were given."""
        report = dict(shown.copy()).get(id) if id else fresh()
        if report is None:
            raise HTTPException(404, "That plan is no longer kept. Reload it, and download again.")
        return _download("plan.xlsx", report)

    return router


def review_routes(history: History) -> APIRouter:
    router = APIRouter(prefix="/api")

    def review(day: str | None, week: str | None) -> tuple[date, Report]:
        try:
            chosen, whole_week = period_of(day, week)
        except InputError as error:
            raise HTTPException(422, str(error)) from None
        chosen = chosen or latest_day(history)
        return chosen, review_report(history, chosen, whole_week)

    @router.get("/review")
    def tables(day: str | None = None, week: str | None = None) -> Any:
        chosen, report = review(day, week)
        return {"day": chosen} | report.as_json()

    @router.get("/review.xlsx")
    def workbook(day: str | None = None, week: str | None = None) -> Response:
        return _download("review.xlsx", review(day, week)[1])

    return router


def _download(name: str, report: Report) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(workbook_bytes(report), headers=headers, media_type=MEDIA_TYPE)
