"""Shows the choices that were made while tables were read."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def notes_shown() -> Iterator[None]:
    """On standard error, each as a line that begins with 'note:'."""
    logs = [logging.getLogger(name) for name in ("taktline.tables", "taktline.sim.starts")]
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    for log in logs:
        log.addHandler(handler)
    try:
        yield
    finally:
        for log in logs:
            log.removeHandler(handler)
