"""Reads and checks the YAML half of a Nav2 map."""

from __future__ import annotations

import hashlib
import math
import os
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taktline.errors import suggest
from taktline.yamlfiles import Document, read_yaml

MAX_IMAGE_BYTES = 512 * 2**20
MODES = ("trinary", "scale", "raw")

_EXAMPLES = {
    "image": "map.pgm",
    "resolution": "0.05",
    "origin": "[0.0, 0.0, 0.0]",
    "negate": "0",
    "occupied_thresh": "0.65",
    "free_thresh": "0.196",
}
# The map server's YAML library reads all of these as booleans.
_SWITCHES = dict.fromkeys(("true", "yes", "y", "on"), True) | dict.fromkeys(
    ("false", "no", "n", "off"), False
)


@dataclass(frozen=True)
class MapFile:
    """The settings of a map, and its image still encoded."""

    document: Document
    image_path: Path
    image: bytes
    resolution: float
    origin: tuple[float, float, float]
    mode: str
    negate: bool
    occupied_thresh: float
    free_thresh: float

    @property
    def identity(self) -> tuple[object, ...]:
        """All that its cells depend on, for the keys of caches. Its path is no part of it."""
        return (
            (self.resolution, self.origin, self.mode, self.negate),
            (self.occupied_thresh, self.free_thresh),
            hashlib.sha256(self.image).hexdigest(),
        )


def read_map_file(path: Path) -> MapFile:
    document = read_yaml(Path(os.path.expanduser(path)))
    if not isinstance(document.data, dict):
        raise document.error(
            (), f"is not a Nav2 map. Give the YAML file that holds {', '.join(_EXAMPLES)}."
        )
    for key, example in _EXAMPLES.items():
        if document.data.get(key) is None:
            raise document.error((key,), f"is missing. Add a line such as '{key}: {example}'.")
    resolution = _number(document, ("resolution",), document.data["resolution"])
    if not 1e-4 <= resolution <= 100:
        raise document.error(
            ("resolution",), f"is {resolution:g}. Give the metres per cell, from 0.0001 to 100."
        )
    mode = _mode(document)
    occupied, free = _thresholds(document, mode)
    origin, negate = _origin(document), _negate(document)
    image_path, image = _image(document)
    return MapFile(document, image_path, image, resolution, origin, mode, negate, occupied, free)


def _number(document: Document, key: tuple[str | int, ...], value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if math.isfinite(number):
        return number
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d+,\d+", value):
        raise document.error(key, f"'{value}' has a decimal comma. Write {value.replace(',', '.')}")
    example = "0.0" if len(key) > 1 else _EXAMPLES[str(key[0])]
    raise document.error(key, f"{value!r:.40} is not a number. Write one such as {example}.")


def _origin(document: Document) -> tuple[float, float, float]:
    origin = document.data["origin"]
    if not isinstance(origin, list) or len(origin) != 3:
        raise document.error(
            ("origin",),
            "needs exactly three numbers. Write [x, y, yaw], with decimal points and not commas.",
        )
    x, y, yaw = (_number(document, ("origin", i), value) for i, value in enumerate(origin))
    return x, y, yaw


def _mode(document: Document) -> str:
    mode = str(document.data.get("mode", "trinary") or "").lower()
    if mode not in MODES:
        raise document.error(("mode",), f"'{mode:.40}' is not a mode. {suggest(mode, MODES)}")
    return mode


def _negate(document: Document) -> bool:
    value = document.data["negate"]
    text = str(value).lower()
    if re.fullmatch(r"[-+]?[0-9]{1,18}", text):
        return int(text) != 0
    if text not in _SWITCHES:
        raise document.error(("negate",), f"is {value!r:.40}. Write 0, or 1 if white is occupied.")
    return _SWITCHES[text]


def _thresholds(document: Document, mode: str) -> tuple[float, float]:
    keys = ("occupied_thresh", "free_thresh")
    occupied, free = (_number(document, (key,), document.data[key]) for key in keys)
    if mode == "raw":
        return occupied, free
    for key, value in zip(keys, (occupied, free), strict=True):
        if not 0 <= value <= 1:
            raise document.error((key,), f"is {value:g}. Give 0 to 1, such as {_EXAMPLES[key]}.")
    if free > occupied:
        raise document.error(
            ("free_thresh",), f"{free:g} is above occupied_thresh, {occupied:g}. Swap the two."
        )
    return occupied, free


def _image(document: Document) -> tuple[Path, bytes]:
    name = document.data["image"]
    if not isinstance(name, str) or not name or "\0" in name:
        raise document.error(("image",), "must name the image file, such as map.pgm.")
    # Text is read with composed accents, but macOS writes file names with decomposed ones.
    path, decomposed = (
        document.path.parent / spelling for spelling in (name, unicodedata.normalize("NFD", name))
    )
    if not os.path.isfile(path):
        if not os.path.isfile(decomposed):
            raise document.error(
                ("image",),
                f"there is no file {path}. Put it beside the YAML file, or correct the path.",
            )
        path = decomposed
    try:
        if path.stat().st_size > MAX_IMAGE_BYTES:
            raise document.error(
                ("image",), f"{path} is over the limit of {MAX_IMAGE_BYTES >> 20} MiB. Crop it."
            )
        return path, path.read_bytes()
    except OSError as error:
        raise document.error(
            ("image",), f"{path} cannot be read ({error.strerror}). Check its permissions."
        ) from None
