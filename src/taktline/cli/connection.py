"""How a command reaches a running stack."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from taktline.cli.needs_ros import require_ros
from taktline.errors import InputError

if TYPE_CHECKING:
    from taktline.control.records import OrderBoard
    from taktline_ros.orders.client import Client

Namespace = Annotated[str, typer.Option(help="The stack's ROS namespace.")]


@dataclass(frozen=True)
class Stack:
    namespace: Namespace = ""
    timeout: Annotated[float, typer.Option(min=0, help="Seconds to wait for the stack.")] = 15.0

    @contextmanager
    def connected(self, command: str) -> Iterator[Client]:
        require_ros(command)
        from taktline_ros.orders.client import Client

        with closing(Client(namespace=self.namespace)) as client:
            client.timeout = self.timeout
            if not client.wait(lambda: client.state.factory, self.timeout):
                raise client.silence()
            yield client

    def board(self, command: str) -> OrderBoard:
        """For a command that only lists. A halted stack's board would seem empty."""
        with self.connected(command) as client:
            if client.state.halted:
                raise InputError(client.state.halted)
            return client.settled_board()
