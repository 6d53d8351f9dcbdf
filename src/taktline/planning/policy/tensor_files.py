"""Policies and checkpoints on disk: safetensors, with a versioned JSON note and a checksum."""

from __future__ import annotations

import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy
from numpy.typing import NDArray

from taktline.errors import InputError
from taktline.textfiles import write_atomically

Arrays = dict[str, NDArray[Any]]

NEWEST_VERSION = 2
MAX_HEADER_BYTES = 32 * 2**20
_NOTE = "taktline"
_AGAIN = "Copy it again, or train a new one."


def write_tensors(
    path: Path, kind: str, note: Mapping[str, Any], arrays: Arrays, version: int = 1
) -> None:
    arrays = {name: np.ascontiguousarray(values) for name, values in arrays.items()}
    label = {"kind": kind, "version": version, "checksum": _checksum(note, arrays)}
    write_atomically(path, safetensors.numpy.save(arrays, {_NOTE: json.dumps([label, note])}))


def read_tensors(path: Path, kind: str) -> tuple[dict[str, Any], Arrays]:
    label, note = read_head(path, kind)
    try:
        arrays = safetensors.numpy.load_file(path)
    except (safetensors.SafetensorError, TypeError) as error:
        raise InputError(f"{path}: the {kind} file is damaged ({error}). {_AGAIN}") from None
    if _checksum(note, arrays) != label.get("checksum"):
        raise InputError(f"{path}: the {kind} file is damaged (its checksum is wrong). {_AGAIN}")
    return note, arrays


def _checksum(note: Mapping[str, Any], arrays: Arrays) -> int:
    checksum = zlib.crc32(json.dumps(note).encode())
    for name in sorted(arrays):
        checksum = zlib.crc32(arrays[name].reshape(-1).view(np.uint8).data, checksum)
    return checksum


def read_head(path: Path, kind: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The label with the format's version, and the note. It reads none of the arrays."""
    foreign = InputError(f"{path}: is not a Taktline {kind} file. `taktline train` writes them.")
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            length = int.from_bytes(file.read(8), "little")
            head = file.read(min(length, MAX_HEADER_BYTES))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if size > 8 and (length > MAX_HEADER_BYTES or not head.startswith(b"{")):
        raise foreign
    truncated = f"{path}: the {kind} file is truncated: it has {size:,} bytes"
    if size <= 8 or size < 8 + length:
        raise InputError(f"{truncated} and ends inside its header. {_AGAIN}")
    try:
        header = json.loads(head)
        label, note = map(dict, json.loads(header.pop("__metadata__")[_NOTE]))
        whole = 8 + length + max(int(entry["data_offsets"][1]) for entry in header.values())
    except (ValueError, LookupError, TypeError, RecursionError):
        raise foreign from None
    if label.get("kind") != kind:
        raise InputError(f"{path}: holds a {label.get('kind')}. Give a {kind} file.")
    if label.get("version") not in range(1, NEWEST_VERSION + 1):
        raise InputError(
            f"{path}: has format version {label.get('version')}, and this Taktline reads "
            f"up to {NEWEST_VERSION}. Upgrade Taktline."
        )
    if size < whole:
        raise InputError(f"{truncated} of {whole:,}. {_AGAIN}")
    return label, note
