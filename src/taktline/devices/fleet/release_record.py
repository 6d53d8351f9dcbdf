"""Keeps each robot's release in a file, so that the next bridge sends no one into it.

It also names the robots that the bridge has paused, which the next one may then set going.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from taktline.motion.grid import Floats
from taktline.textfiles import write_atomically

FORMAT_VERSION = 1


class ReleaseRecord:
    """`problem` says why the file cannot be read or written, while that is so.

    Real robots drive on when this host loses power, so their record must be `durable`.
    """

    def __init__(self, path: Path | None, durable: bool = True) -> None:
        self.path, self.problem, self._durable = path, "", durable
        self.paused: set[str] = set()  # it is read and written with the releases

    def read(self) -> dict[str, Floats]:
        if self.path is None or not self.path.exists():
            return {}
        try:
            stored = json.loads(self.path.read_text(encoding="utf-8"))
            if stored["version"] != FORMAT_VERSION:
                raise ValueError(f"its version is {stored['version']}")
            releases = {name: np.array(rows, float) for name, rows in stored["robots"].items()}
            if any(r.shape[1:] != (2,) or not np.isfinite(r).all() for r in releases.values()):
                raise ValueError("a release is no list of points")
            self.paused = set(stored.get("paused", ()))
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            self.problem = f"{self.path} cannot be read: {error}."
            return {}
        return releases

    def write(self, releases: Mapping[str, Floats]) -> None:
        if self.path is None:
            return
        robots = {name: points.round(3).tolist() for name, points in releases.items()}
        text = json.dumps(
            {"version": FORMAT_VERSION, "robots": robots, "paused": sorted(self.paused)}
        )
        try:
            write_atomically(self.path, text, durable=self._durable)
            self.problem = ""
        except OSError as error:
            self.problem = f"{self.path} cannot be written: {error.strerror}."
