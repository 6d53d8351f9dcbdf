"""Bundled names that meant another file in format 1. What users stored with it keeps working."""

from __future__ import annotations

from pathlib import Path

from taktline.bundled import data_path

_PREDECESSORS = {"pump_line": "pump_line_v1"}


def predecessor_of(path: Path) -> Path | None:
    """The file that stood at this path, if it is a bundled one that has been written anew."""
    folder = data_path("config", "factories")
    if path.stem in _PREDECESSORS and path.resolve().parent == folder.resolve():
        return folder / f"{_PREDECESSORS[path.stem]}.yaml"
    return None
