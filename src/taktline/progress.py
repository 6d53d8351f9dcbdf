"""Says on standard error what a command is doing, whenever it has been silent for a while."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

SILENT_SECONDS = 2.0
PATIENT_AFTER_SECONDS = 60  # from then on, a line every ten seconds is enough
_STANDARD_ERROR = 2
_CLEAR_LINE = "\r\x1b[K"

_doing = ["", ""]


def report(text: str, level: int = 0) -> None:
    """Notes what is under way, for the next status line. Level 1 is a detail of level 0."""
    _doing[level:] = [text, ""][: len(_doing) - level]


@contextmanager
def never_silent() -> Iterator[None]:
    """A pipe gets a line each time. A terminal gets one line, which other output replaces."""
    status = _StatusLine()
    thread = threading.Thread(target=status.run, daemon=True)
    report("")
    with redirect_stdout(status.watching(sys.stdout)), redirect_stderr(status.watching(sys.stderr)):
        thread.start()
        try:
            yield
        finally:
            status.ended.set()
            thread.join()
            status.note_output(True)


class _StatusLine:
    def __init__(self) -> None:
        self.ended = threading.Event()
        self._began = self._written_at = time.monotonic()
        self._on_terminal = os.isatty(_STANDARD_ERROR)
        self._showing = self._in_mid_line = False
        self._lock = threading.RLock()

    def watching(self, stream: TextIO) -> Any:
        return stream and _WatchedStream(stream, self)

    def run(self) -> None:
        while not self.ended.wait(SILENT_SECONDS / 10):
            with self._lock:
                now = time.monotonic()
                is_long = now - self._began > PATIENT_AFTER_SECONDS and not self._on_terminal
                if now - self._written_at >= SILENT_SECONDS * (5 if is_long else 1):
                    self._show(now)

    def note_output(self, ends_line: bool, is_seen: bool = True) -> None:
        with self._lock:
            if is_seen:
                self._written_at, self._in_mid_line = time.monotonic(), not ends_line
            if self._showing:
                self._showing = False
                _write(_CLEAR_LINE)

    def _show(self, now: float) -> None:
        doing = ": ".join(filter(None, _doing))
        line = f"Still working after {now - self._began:.0f} s{f': {doing}' * bool(doing)}"
        self._written_at = now
        if not self._on_terminal:
            _write(f"{line}.\n")
        elif not self._in_mid_line:
            self._showing = True
            _write(f"{_CLEAR_LINE}{line[:78]}")


class _WatchedStream:
    """A stream that tells the status line of all that is written to it."""

    def __init__(self, stream: TextIO, status: _StatusLine) -> None:
        self._stream, self._status = stream, status

    def write(self, text: str) -> int:
        if text:
            # With PYTHONUNBUFFERED, even a terminal is not line buffered.
            is_seen = bool(self._stream.line_buffering) or self._stream.isatty()
            self._status.note_output(str(text).endswith("\n"), is_seen)
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _write(text: str) -> None:
    with suppress(OSError):  # a closed pipe must not stop the work
        os.write(_STANDARD_ERROR, text.encode(errors="replace"))
