"""Reads text as people save it, and writes files so that a crash never leaves half of one."""

from __future__ import annotations

import errno
import json
import os
import unicodedata
import uuid
from pathlib import Path

from taktline.errors import InputError

MAX_TEXT_BYTES = 4 * 2**20


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """The text of a file in UTF-8, UTF-16 or UTF-32."""
    data = read_bytes(path, limit)
    return decode(path, data, json.detect_encoding(data))


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path}: is over the limit of {limit >> 20} MiB. Is it the right file?")
    return data


def decode(path: Path, data: bytes, encoding: str) -> str:
    """The file's text with Unix line ends and composed accents."""
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}:{line}: byte 0x{error.object[error.start]:02x} is not valid "
            f"{error.encoding.upper()}. Save it as UTF-8."
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Is it the right file?")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def write_atomically(path: Path, content: bytes | str, *, durable: bool = True) -> None:
    """Replaces the file in one step, making its folder if need be.

    Unless it is `durable`, the file survives a crash of the process but not of the computer.
    """
    make_folder(path.parent)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        if durable:
            move_durably(draft, path)
        else:
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def move_durably(source: Path, target: Path) -> None:
    """Renames a file. After a power cut, the target has all of its content."""
    sync(source)
    source.replace(target)
    sync(target.parent)


def make_folder(folder: Path, mode: int = 0o777) -> None:
    """With its parents, and so that a power cut cannot take it away with all that it holds."""
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    folder.mkdir(mode, parents=True, exist_ok=True)
    for made in missing:
        sync(made.parent)


def sync(path: Path) -> None:
    """Puts a file's content on the disk, or the names in a folder."""
    try:
        handle = os.open(path, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
    except OSError as error:
        # A network share may sync no folders, and a drop folder cannot be opened.
        if error.errno not in (errno.EINVAL, errno.EACCES) or not path.is_dir():
            raise
