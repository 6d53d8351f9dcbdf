"""Shows the choices that were made while tables were read."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def notes_shown() -> Iterator[None]:
    """On standard error, each as a line that begins with 'note:'."""
    log, handler = logging.getLogger("taktline.tables"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
