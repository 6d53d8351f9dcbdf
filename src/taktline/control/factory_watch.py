"""Notices when the files of a factory no longer say what a running node read from them."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from taktline.control.records import Alert, FactorySource
from taktline.errors import InputError
from taktline.factory import Factory
from taktline.factory.loading import factory_texts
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


def source_of(factory: Factory, texts: Sequence[str]) -> FactorySource:
    """For a factory that has just been loaded from those texts."""
    said = repr((factory.document.data, [_digest(path) for path in _named_files(factory)]))
    return FactorySource(factory.name, hashlib.sha256(said.encode()).hexdigest()[:16], list(texts))


class FactoryWatch:
    """Make it right after the factory is loaded, from its files or from those texts."""

    def __init__(self, factory: Factory, texts: Sequence[str] = ()) -> None:
        files = factory_texts(factory.path, texts) | dict.fromkeys(_named_files(factory))
        # None counts as read, since those texts may be older than the files.
        self._files = [
            _File(path.absolute(), _digest(path, text), _stamp(path), ())
            for path, text in files.items()
        ]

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
        advice = "Preview it with Update on the page, or with `taktline update`. Or undo the edit."
        return [Alert(CHANGED_ALERT, text, advice)]


def _named_files(factory: Factory) -> Iterator[Path]:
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


def _stamp(path: Path) -> object:
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_ctime_ns
    return None


def _digest(path: Path, text: str | None = None) -> bytes:
    """Comments and layout are no part of it."""
    try:
        if path.suffix.lower() in (".yaml", ".yml"):
            content = repr(read_yaml(path, text).data).encode()
        elif path.suffix.lower() in (".json", ".lif"):
            content = repr(json.loads(text or path.read_bytes())).encode()
        else:
            content = text.encode() if text else path.read_bytes()
    except (InputError, OSError, ValueError, RecursionError):
        return b""
    return hashlib.sha256(content).digest()
