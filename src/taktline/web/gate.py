"""What every request passes before it reaches a route: origin, rate, token and size."""

from __future__ import annotations

import asyncio
import ipaddress
from urllib.parse import urlsplit

from fastapi import HTTPException, Request
from fastapi.responses import JSONResponse
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from taktline.web.access import Access
from taktline.web.rates import RateLimit

MAX_BODY_BYTES = 4096
# Only the supervisor's token gets this far. A what-if may name every person and machine.
LARGER_BODIES = dict.fromkeys(("/api/what-if", "/api/what-if/adopt", "/api/zones"), 65_536)
LARGER_BODIES |= dict.fromkeys(("/api/update/preview", "/api/update/apply"), 16 * 2**20)
BODY_SECONDS = 10
WORKER_ROUTES = "/api/worker/"

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


class Gate:
    """All of /api is the supervisor's, but for /api/worker, so a new route is never open."""

    def __init__(self, app: ASGIApp, access: Access, host: str, public_url: str) -> None:
        self._app, self._access, self._public_url = app, access, public_url
        self._names = {"localhost", host.lower(), urlsplit(public_url).hostname}
        # Apart, so that a flood with no token cannot lock out those who have one.
        self._token_rate, self._address_rate = RateLimit(10, 60), RateLimit(20, 200)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                caching = "no-store" if scope["path"].startswith("/api") else "no-cache"
                MutableHeaders(scope=message).update(_HEADERS | {"Cache-Control": caching})
            await send(message)

        if scope["type"] != "http":
            return
        request = Request(scope)
        try:
            self._check_origin(request)
            self._check_token(request)
            unread = [await _whole_body(receive, LARGER_BODIES.get(scope["path"], MAX_BODY_BYTES))]
        except HTTPException as refusal:
            answer = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
            return await answer(scope, receive, send_with_headers)

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, receive_again, send_with_headers)

    def _check_origin(self, request: Request) -> None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if not self._is_our_host(host):
            raise HTTPException(403, "This host name is not known. Set the parameter 'public_url'.")
        ours = origin in (None, f"{request.scope['scheme']}://{host}", self._public_url or None)
        foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        # A link from another site may open a page, which holds no state.
        if not ours or (foreign and request.scope["path"].startswith("/api")):
            raise HTTPException(403, "Requests from other origins are refused.")

    def _is_our_host(self, host: str) -> bool:
        """Any address will do: it takes a name to point another site at this server."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def _check_token(self, request: Request) -> None:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        holder = self._access.holder(token) if scheme.lower() == "bearer" else None
        address = request.client.host if request.client else ""
        rate, caller = (self._token_rate, token) if holder else (self._address_rate, address)
        if not rate.allows(caller):
            raise HTTPException(429, "Too many requests. Wait a moment.", {"Retry-After": "1"})
        path = request.scope["path"]
        if not path.startswith("/api"):
            return
        if holder is None:
            advice = "Send a valid token, as 'Authorization: Bearer TOKEN'."
            raise HTTPException(401, advice, {"WWW-Authenticate": "Bearer"})
        if path.startswith(WORKER_ROUTES) != (holder.worker is not None):
            raise HTTPException(403, "This token is for the other page.")
        request.state.holder = holder


async def _whole_body(receive: Receive, most: int) -> Message:
    """Counts what arrives, since Content-Length may be absent."""
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_SECONDS):
            while (message := await receive())["type"] == "http.request":
                body += message.get("body", b"")
                if len(body) > most:
                    raise HTTPException(413, f"The request is over {most} bytes.")
                if not message.get("more_body"):
                    return {"type": "http.request", "body": bytes(body)}
    except TimeoutError:
        pass
    raise HTTPException(408, "The request did not arrive in full. Send it again.")
