"""Reads text as people save it, and writes files so that a crash never leaves half of one."""

from __future__ import annotations

import codecs
import errno
import os
import unicodedata
import uuid
from pathlib import Path

from taktline.errors import InputError

MAX_TEXT_BYTES = 4 * 2**20

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class NotUnicodeError(InputError):
    """The file is in a legacy code page, or in another encoding than was named."""

    data = b""


def read_text(path: Path, limit: int = MAX_TEXT_BYTES, encoding: str | None = None) -> str:
    """The file's text with Unix line ends and composed accents, from any Unicode encoding."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path}: is over the limit of {limit >> 20} MiB. Is it the right file?")
    encoding = _encoding(data, encoding or "utf-8")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        refusal = NotUnicodeError(
            f"{path}:{line}: byte 0x{data[error.start]:02x} is not valid {encoding.upper()}, and "
            "a legacy code page cannot be told from the file. Save it as UTF-8."
        )
        refusal.data = data
        raise refusal from None
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Is it the right file?")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def _encoding(data: bytes, unmarked: str) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) // 4:
        return "utf-16-be"
    return unmarked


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
