"""Notices when the files of a factory no longer say what a running node read from them."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from taktline.control.records import Alert
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.motion.maps.map_file import read_map_file
from taktline.yamlfiles import read_yaml

CHANGED_ALERT = "factory changed"


@dataclass
class _File:
    path: Path
    loaded: bytes  # a digest of what it said then
    stamp: object
    read_stamp: object  # at which it was last read
    differs: bool = False


class FactoryWatch:
    """Make it right after the factory is loaded."""

    def __init__(self, factory: Factory) -> None:
        self._factory = factory.path.absolute()
        stamps = {path.absolute(): _stamp(path) for path in _files(factory)}
        self._files = [_File(path, _digest(path), own, own) for path, own in stamps.items()]

    def alerts(self) -> list[Alert]:
        """Call it about once a second. A file is read when it has rested for one call."""
        for file in self._files:
            last, file.stamp = file.stamp, _stamp(file.path)
            if last == file.stamp != file.read_stamp:
                file.read_stamp, file.differs = file.stamp, _digest(file.path) != file.loaded
        names = [file.path.name for file in self._files if file.differs]
        if not names:
            return []
        text = f"{' and '.join(names)} changed after the stack started. The change is not in use."
        advice = f"Run `taktline check {self._factory}`, and restart every node. Or undo the edit."
        return [Alert(CHANGED_ALERT, text, advice)]


def _files(factory: Factory) -> Iterator[Path]:
    yield from _with_bases(factory.path)
    speeds = factory.speed_mask and factory.speed_mask.file
    maps = {("map",): factory.map, ("keep_out_mask",): factory.keep_out_mask}
    for key, name in (*maps.items(), (("speed_mask", "file"), speeds)):
        if name:
            yield (path := factory.named_file(key, name))
            with suppress(InputError):  # the node that needs it says what is wrong
                yield read_map_file(path).image_path
    for kind, spec in factory.vda5050.items():
        if spec.lif:
            yield factory.named_file(("vda5050", kind, "lif"), spec.lif)


def _with_bases(path: Path) -> Iterator[Path]:
    """A bundled factory that it extends changes only with Taktline itself."""
    while path.is_file():
        yield path
        path = path.parent / str(read_yaml(path).data.get("extends", ""))


def _stamp(path: Path) -> object:
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_ctime_ns
    return None


def _digest(path: Path) -> bytes:
    """Comments and layout are no part of it."""
    try:
        if path.suffix.lower() in (".yaml", ".yml"):
            content = repr(read_yaml(path).data).encode()
        elif path.suffix.lower() in (".json", ".lif"):
            content = repr(json.loads(path.read_bytes())).encode()
        else:
            content = path.read_bytes()
    except (InputError, OSError, ValueError, RecursionError):
        return b""
    return hashlib.sha256(content).digest()
