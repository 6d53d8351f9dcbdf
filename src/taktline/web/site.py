"""Puts the pages, their routes and the checks of each request together, and serves them."""

from __future__ import annotations

import mimetypes
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, StreamingResponse
from fastapi.staticfiles import StaticFiles

from taktline.control.journal.history import History
from taktline.errors import InputError
from taktline.web import server
from taktline.web.access import Access
from taktline.web.board import areas_view, clock_view, orders_view, stations_view
from taktline.web.carriers import carrier_routes
from taktline.web.corrections import correction_routes
from taktline.web.crew import crew_routes
from taktline.web.floor import Floor
from taktline.web.floor_control import floor_control_routes
from taktline.web.future import future_routes, future_view
from taktline.web.gate import Gate
from taktline.web.layout import layout_view
from taktline.web.order_routes import order_routes
from taktline.web.overview import overview
from taktline.web.pins import pin_routes, pins_view
from taktline.web.report_routes import plan_routes, review_routes
from taktline.web.schedules import Schedules
from taktline.web.stock import stock_routes, stock_view
from taktline.web.streams import Feed, Streams
from taktline.web.updates import update_routes
from taktline.web.walks import assume_walks
from taktline.web.what_if import what_if_routes
from taktline.web.worker import worker_routes

_STATIC = Path(__file__).resolve().parent / "static"


class Site:
    """Serves both pages until `close` is called."""

    def __init__(
        self, floor: Floor, journal: Path, host: str, port: int, public_url: str = ""
    ) -> None:
        public_url, host = server.public_origin(public_url), host or server.LOOPBACK
        access = Access(journal)
        self._streams = Streams(access)
        app = _app(floor, History(journal), access, self._streams, public_url)
        listener = server.listen(host, port)
        self.address = server.local_address(listener)
        self.supervisor_url = f"{public_url or self.address}/#token={access.supervisor_token}"
        self._stop = server.serve(Gate(app, access, host, public_url), listener)
        self._stop_walks = assume_walks(floor, access)

    def close(self) -> None:
        self._streams.closing = True
        self._stop_walks()
        self._stop()


def _app(
    floor: Floor, history: History, access: Access, streams: Streams, public_url: str
) -> FastAPI:
    # FastAPI's own documentation pages would load scripts from the internet.
    app = FastAPI(openapi_url=None)
    layout, schedules = layout_view(floor.floor_layout), Schedules(floor, history)

    def places() -> dict[str, Any]:
        return {"stations": stations_view(floor, layout["stations"]), "areas": areas_view(floor)}

    feeds = [
        Feed("layout", lambda: layout, float("inf")),
        Feed("state", lambda: overview(floor, access, streams), 0.19),
        Feed("schedule", schedules.live, 0.5, blocks=True),
        Feed("orders", lambda: orders_view(floor), 0.5),
        Feed("stations", places, 0.5),
        Feed("stock", lambda: stock_view(floor), 0.5),
        Feed("future", lambda: future_view(floor), 0.5),
        Feed("pins", lambda: pins_view(floor), 0.5),
    ]

    @app.get("/")
    async def supervisor_page() -> FileResponse:
        return FileResponse(_STATIC / "supervisor" / "index.html")

    @app.get("/worker")
    async def worker_page() -> FileResponse:
        return FileResponse(_STATIC / "worker" / "index.html")

    @app.get("/worker-offline.js")
    async def service_worker() -> FileResponse:
        """At the root, because it may serve only pages at or below its own folder."""
        return FileResponse(_STATIC / "worker" / "offline.js")

    @app.get("/api/state")
    async def state() -> Any:
        return overview(floor, access, streams)

    @app.get("/api/board")
    async def board() -> Any:
        now = {"tick": floor.board.tick, "clock": clock_view(floor), "orders": orders_view(floor)}
        return now | places() | stock_view(floor)

    @app.get("/api/stream")
    async def stream(request: Request) -> StreamingResponse:
        return streams.respond(request.state.holder, feeds)

    @app.exception_handler(InputError)
    async def unusable_file(_: Request, error: InputError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 503)

    @app.exception_handler(RequestValidationError)
    async def bad_request(_: Request, error: RequestValidationError) -> JSONResponse:
        problems = (f"{_field(entry['loc'])!r}: {entry['msg']}." for entry in error.errors())
        return JSONResponse({"detail": " ".join(problems)}, 422)

    app.include_router(order_routes(floor, history, schedules))
    app.include_router(plan_routes(floor))
    app.include_router(review_routes(history))
    app.include_router(update_routes(floor))
    app.include_router(stock_routes(floor))
    app.include_router(future_routes(floor))
    app.include_router(what_if_routes(floor))
    app.include_router(pin_routes(floor))
    app.include_router(carrier_routes(floor))
    app.include_router(floor_control_routes(floor))
    app.include_router(correction_routes(floor))
    app.include_router(crew_routes(floor, access, streams, public_url))
    app.include_router(worker_routes(floor, streams, layout))
    # Browsers refuse a module of another type, and some systems' tables say text/plain.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=_STATIC))
    return app


def _field(path: Sequence[str | int]) -> str:
    """The innermost field's name, with the places in it if it is a list: corners[2][0]."""
    *outer, last = path
    return last if isinstance(last, str) else f"{_field(outer)}[{last}]"
