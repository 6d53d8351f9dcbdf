"""Tells whoever started this node that it is alive. With no such watcher, it does nothing.

The other end is `taktline_ros.running.hang_watch`.
"""

from __future__ import annotations

import faulthandler
import os
import signal
import struct
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

FILE_VARIABLE = "TAKTLINE_HEARTBEAT_FILE"
# A beat holds the time, and the extra seconds that the node may now spend computing and waiting.
BEAT = struct.Struct("3d")
LONG_WORK_SECONDS = 600.0
STACKS_SIGNAL = signal.SIGUSR1


@dataclass
class _Turn:
    seconds: float
    has_seen_a_beat: bool = False


_lock = threading.Lock()
_turn: _Turn | None = None


def begin() -> None:
    """Lets the watcher ask, by a signal, for every thread's stack in the log."""
    if FILE_VARIABLE in os.environ:
        faulthandler.register(STACKS_SIGNAL)


def beat() -> None:
    """Call it from the main loop. It keeps silent while another thread stays in one `turn`."""
    with _lock:
        if _turn is None:
            _write(0.0, 0.0)
        elif not _turn.has_seen_a_beat:
            _turn.has_seen_a_beat = True
            _write(_turn.seconds, 0.0)


@contextmanager
def turn(seconds: float = 0.0) -> Iterator[None]:
    """Marks one round of the node's working thread, which may take `seconds` longer than usual."""
    global _turn
    _turn = _Turn(seconds)
    try:
        yield
    finally:
        with _lock:
            _turn = None


def expect_long_work(*, by_another: bool = False) -> None:
    """Allows a long silence while this process compiles or loads, or waits for one that does."""
    with _lock:
        if _turn:
            _turn.seconds = max(_turn.seconds, LONG_WORK_SECONDS)
        _write(LONG_WORK_SECONDS, LONG_WORK_SECONDS * by_another)


def _write(may_compute: float, may_wait: float) -> None:
    if path := os.environ.get(FILE_VARIABLE):
        with suppress(FileNotFoundError), open(path, "r+b") as file:  # the watcher may have gone
            file.write(BEAT.pack(time.monotonic(), may_compute, may_wait))
