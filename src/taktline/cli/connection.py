"""How a command reaches a running stack."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from taktline.cli.needs_ros import require_ros

if TYPE_CHECKING:
    from taktline_ros.orders.client import Client

Namespace = Annotated[str, typer.Option(help="The stack's ROS namespace.")]
Timeout = Annotated[float, typer.Option(min=0, help="Seconds to wait for the stack.")]


@contextmanager
def connected(command: str, namespace: str, timeout: float) -> Iterator[Client]:
    require_ros(command)
    from taktline_ros.orders.client import Client

    with closing(Client(namespace=namespace)) as client:
        if not client.wait(lambda: client.state.factory, timeout):
            raise client.silence(timeout)
        yield client
