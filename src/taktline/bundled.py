"""Where Taktline's own data lives, and where it may write a user's caches and journals."""

from __future__ import annotations

import os
import tempfile
from functools import cache
from pathlib import Path

from platformdirs.unix import Unix

USER_FOLDERS = Unix("taktline")  # the same folders on macOS as on Linux


def data_path(*parts: str) -> Path:
    """A path under the folder that holds config/, maps/ and launch/, installed or in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "data"
    return (installed if installed.is_dir() else package.parents[1]).joinpath(*parts)


def cache_path(*parts: str) -> Path:
    """A path under the first writable cache folder. Anything there can be made again."""
    folder = os.environ.get("TAKTLINE_CACHE") or USER_FOLDERS.user_cache_dir
    return _writable(folder).joinpath(*parts)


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
