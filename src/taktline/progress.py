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
    """What is under way. Level 1 is a detail of level 0. It costs nothing, and prints nothing."""
    _doing[level:] = [text, ""][: len(_doing) - level]


@contextmanager
def never_silent() -> Iterator[None]:
    """A pipe gets a line each time. A terminal gets one line, which other output replaces."""
    pulse = _Pulse()
    thread = threading.Thread(target=pulse.run, daemon=True)
    report("")
    with redirect_stdout(pulse.around(sys.stdout)), redirect_stderr(pulse.around(sys.stderr)):
        thread.start()
        try:
            yield
        finally:
            pulse.ended.set()
            thread.join()
            pulse.heard(True)


class _Pulse:
    def __init__(self) -> None:
        self.ended = threading.Event()
        self._began = self._spoke_at = time.monotonic()
        self._on_terminal, self._showing, self._in_mid_line = (
            os.isatty(_STANDARD_ERROR),
            False,
            False,
        )
        self._lock = threading.RLock()

    def around(self, stream: TextIO) -> Any:
        return stream and _Overheard(stream, self)

    def run(self) -> None:
        while not self.ended.wait(SILENT_SECONDS / 10):
            with self._lock:
                now = time.monotonic()
                is_long = now - self._began > PATIENT_AFTER_SECONDS and not self._on_terminal
                if now - self._spoke_at >= SILENT_SECONDS * (5 if is_long else 1):
                    self._speak(now)

    def heard(self, ends_line: bool, is_seen: bool = True) -> None:
        with self._lock:
            if is_seen:
                self._spoke_at, self._in_mid_line = time.monotonic(), not ends_line
            if self._showing:
                self._showing = False
                _write(_CLEAR_LINE)

    def _speak(self, now: float) -> None:
        doing = ": ".join(filter(None, _doing))
        line = f"Still working after {now - self._began:.0f} s{f': {doing}' * bool(doing)}"
        self._spoke_at = now
        if not self._on_terminal:
            _write(f"{line}.\n")
        elif not self._in_mid_line:
            self._showing = True
            _write(f"{_CLEAR_LINE}{line[:78]}")


class _Overheard:
    """A stream that tells the pulse of all that is written to it."""

    def __init__(self, stream: TextIO, pulse: _Pulse) -> None:
        self._stream, self._pulse = stream, pulse

    def write(self, text: str) -> int:
        if text:
            self._pulse.heard(str(text).endswith("\n"), bool(self._stream.line_buffering))
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _write(text: str) -> None:
    with suppress(OSError):  # a closed pipe must not stop the work
        os.write(_STANDARD_ERROR, text.encode(errors="replace"))
