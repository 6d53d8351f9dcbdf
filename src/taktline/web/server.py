"""Binds the pages' port and serves them from a thread."""

from __future__ import annotations

import errno
import re
import socket
import threading
from collections.abc import Callable

import uvicorn
from starlette.types import ASGIApp

from taktline.errors import InputError

LOOPBACK = "127.0.0.1"
FIRST_FREE = -1
_USUAL_PORTS = range(8780, 8800)
_MAX_CONNECTIONS = 500


def public_origin(url: str) -> str:
    """The parameter `public_url` as a browser would send it in Origin."""
    origin = url.lower().rstrip("/")
    if origin and not re.fullmatch(r"https?://([a-z0-9._-]+|\[[0-9a-f:]+\])(:\d{1,5})?", origin):
        raise InputError(
            f"parameter 'public_url' is '{url}'. Give a scheme and a host with no path, such as "
            "https://line.example.com."
        )
    return origin.removesuffix(":443" if origin.startswith("https") else ":80")


def listen(host: str, port: int) -> socket.socket:
    """Port 0 is any port, and `FIRST_FREE` the first free one of the usual ports."""
    if not FIRST_FREE <= port <= 65535:
        raise InputError(f"parameter 'port' is {port}. Use 1 to 65535, or 0 for any free port.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for number in [*_USUAL_PORTS, 0] if port == FIRST_FREE else [port]:
        try:
            return socket.create_server((host, number), family=family)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise InputError(
                    f"cannot serve the pages on '{host}', port {number}: {error.strerror}. Give "
                    "'host' an address of this computer, and 'port' a number above 1023."
                ) from None
    raise InputError(f"port {port} is in use. Stop what uses it, or choose another with --port.")


def local_address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def serve(app: ASGIApp, listener: socket.socket) -> Callable[[], None]:
    """Starts serving, and returns the function that stops it."""
    # Connections inherit it. Without it, each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    config = uvicorn.Config(
        app,
        log_level="error",
        lifespan="off",
        ws="none",
        server_header=False,
        limit_concurrency=_MAX_CONNECTIONS,
        timeout_graceful_shutdown=1,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="pages", daemon=True)
    thread.start()

    def stop() -> None:
        server.should_exit = True
        thread.join(timeout=3)

    return stop
