"""Keeps a system's outdated Python packages from breaking ours.

A system ROS needs an environment that sees the system's packages. Taktline uses none of those
below, but numba and matplotlib pick up whichever they find, and Ubuntu 24.04's are too old.
"""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from typing import Any

_modules: dict[str, Any] = sys.modules  # a module that is None here cannot be imported


@contextmanager
def outdated_hidden() -> Iterator[None]:
    """Import numba inside it."""
    if _older("scipy", (1, 13)):  # built for numpy 1; numba looks for it again when it compiles
        _modules["scipy"] = None
    # The system's mpl_toolkits shadows matplotlib's own, of which nothing here draws.
    warnings.filterwarnings("ignore", "Unable to import Axes3D")
    if "numba" in _modules or not _older("coverage", (7, 6, 1)):
        yield
        return
    in_use, _modules["coverage"] = _modules.get("coverage"), None
    try:
        yield
    finally:
        del _modules["coverage"]
        if in_use:
            _modules["coverage"] = in_use


@cache
def _older(name: str, than: tuple[int, ...]) -> bool:
    if name not in _modules and find_spec(name) is None:
        return False
    from importlib import metadata

    try:
        return tuple(map(int, re.findall(r"\d+", metadata.version(name))[:3])) < than
    except metadata.PackageNotFoundError:
        return False
