"""Where Taktline's own data lives, and where it may write a user's caches and journals."""

from __future__ import annotations

import os
import tempfile
from functools import cache
from pathlib import Path


def data_path(*parts: str) -> Path:
    """A path under the folder that holds config/, maps/ and launch/, installed or in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "data"
    return (installed if installed.is_dir() else package.parents[1]).joinpath(*parts)


def cache_path(*parts: str) -> Path:
    """A path under the first writable cache folder. Anything there can be made again."""
    from platformdirs.unix import Unix  # the same folders on macOS as on Linux

    folder = os.environ.get("TAKTLINE_CACHE") or Unix("taktline").user_cache_dir
    return _writable(folder).joinpath(*parts)


def state_path(name: str) -> Path:
    """A path in the user's folder for what must last, such as journals."""
    from platformdirs.unix import Unix

    return Unix("taktline").user_state_path / name


@cache
def _writable(folder: str) -> Path:
    try:
        os.makedirs(folder, exist_ok=True)
        if os.access(folder, os.W_OK):
            return Path(folder)
    except OSError:
        pass
    # A private folder, since compiled code must not be loaded from one that others can write.
    return Path(tempfile.mkdtemp(prefix="taktline-"))
