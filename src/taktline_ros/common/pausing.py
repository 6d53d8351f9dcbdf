"""Pauses that outlast a faked clock, under which `time.sleep` fails with libfaketime 0.9.10."""

from __future__ import annotations

import select


def pause(seconds: float) -> None:
    """Even a pause of 0 lets other threads run."""
    select.select([], [], [], seconds)
