"""Lies between the bridge and the broker, and drops and repeats MQTT messages both ways."""

from __future__ import annotations

import contextlib
import random
import socket
import threading
from collections import Counter
from typing import BinaryIO

_PUBLISH_AT_MOST_ONCE = 0x30  # the first byte of a message with QoS 0 that is not retained


class LossyNetwork:
    def __init__(self, broker_port: int, seed: int, loss: float, repeats: float) -> None:
        self.counts: Counter[str] = Counter()
        self.orders_and_actions: list[tuple[str, bytes]] = []  # that the bridge has sent
        self._broker_port, self._loss, self._repeats = broker_port, loss, repeats
        self._random = random.Random(f"{seed}/network")
        self._server = socket.create_server(("127.0.0.1", 0))
        self.address = f"mqtt://127.0.0.1:{self._server.getsockname()[1]}"
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self) -> None:
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _serve(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                bridge = self._server.accept()[0]
                try:
                    broker = socket.create_connection(("127.0.0.1", self._broker_port))
                except OSError:
                    bridge.close()
                    continue
                for ends in ((bridge, broker), (broker, bridge)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError, IndexError), source.makefile("rb") as stream:
            while True:
                head, body = _packet(stream)
                copies = 1
                if head[0] == _PUBLISH_AT_MOST_ONCE:
                    end = 2 + int.from_bytes(body[:2])
                    if (topic := body[2:end].decode()).endswith(("order", "instantActions")):
                        self.orders_and_actions.append((topic, body[end:]))
                    draw = self._random.random()
                    copies = 0 if draw < self._loss else 2 if draw > 1 - self._repeats else 1
                    self.counts[("dropped", "passed", "repeated")[copies]] += 1
                sink.sendall((head + body) * copies)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
        source.close()


def _packet(stream: BinaryIO) -> tuple[bytes, bytes]:
    """Its fixed header, and the rest. Raises `IndexError` at the stream's end."""
    head, length, shift = stream.read(1), 0, 0
    while True:
        digit = stream.read(1)[0]
        head, length, shift = head + bytes([digit]), length | (digit & 127) << shift, shift + 7
        if digit < 128:
            return head, stream.read(length)
