"""Says that code is being compiled, which would otherwise look like a hang."""

from __future__ import annotations

import atexit
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from taktline import heartbeat
from taktline.bundled import cache_path

NOTICE = "Compiling Taktline's kernels. This takes a minute or two, and later runs skip it."
# Names a file that the first of a command's processes to give the notice creates.
MARKER_VARIABLE = "TAKTLINE_COMPILE_MARKER"


def share_with_children() -> None:
    """Lets this process and all that it starts give one notice between them."""
    if MARKER_VARIABLE not in os.environ:
        marker = cache_path(f"compiling-{os.urandom(8).hex()}")
        os.environ[MARKER_VARIABLE] = str(marker)
        atexit.register(marker.unlink, missing_ok=True)


def say_compiling() -> None:
    heartbeat.expect_long_work()
    _give_notice()


@cache
def _give_notice() -> None:
    try:
        if marker := os.environ.get(MARKER_VARIABLE):
            Path(marker).touch(0o600, exist_ok=False)
    except FileExistsError:
        return
    except OSError:
        pass
    with suppress(OSError):  # a closed pipe must not stop the compiler
        print(NOTICE, file=sys.stderr, flush=True)
