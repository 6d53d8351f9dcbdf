"""Reads text as people save it, and writes files so that a crash never leaves half of one."""

from __future__ import annotations

import errno
import logging
import os
import re
import unicodedata
import uuid
from pathlib import Path

from taktline.errors import InputError

MAX_TEXT_BYTES = 4 * 2**20

_UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
# Read as Windows-1252, other code pages give odd signs, or three accented letters in a row.
_GARBLED = re.compile(
    r"[^\0-\x7f]{3}|[^\0-\x7fà-ïñ-öø-üßœ\xa0°µ²€§«»\xd7\u2013\u2014\u2018\u2019\u201c-\u201e]"
)

log = logging.getLogger(__name__)


def read_text(
    path: Path, limit: int = MAX_TEXT_BYTES, code_page: str | None = None, *, western: bool = False
) -> str:
    """The file's text with Unix line ends and composed accents.

    A file that is not in Unicode is read in `code_page`. With `western`, that is by default
    Windows-1252, in which Excel saves a plain CSV file in Western Europe and the Americas.
    """
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path}: is over the limit of {limit >> 20} MiB. Is it the right file?")
    try:
        text = _from_unicode(path, data)
    except UnicodeDecodeError as error:
        text = _from_code_page(path, error, code_page, western)
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def _from_unicode(path: Path, data: bytes) -> str:
    if b"\0" not in data:  # UTF-16 and UTF-32 have a zero byte in every ASCII character
        return data.decode("utf-8-sig")
    from charset_normalizer import from_bytes

    match = from_bytes(data, cp_isolation=_UNICODE, threshold=1.0).best()
    if match is None or "\0" in str(match):
        raise InputError(f"{path}: is not a text file. Is it the right file?")
    return str(match)


def _from_code_page(
    path: Path, error: UnicodeDecodeError, code_page: str | None, western: bool
) -> str:
    """The detector is not asked: with only a few accented names, it mostly picks a wrong page."""
    data = error.object
    text = data.decode(code_page or "cp1252", errors="replace")
    if code_page and "\ufffd" not in text:
        return text
    if code_page or not western or _GARBLED.search(text.lower()):
        line = data[: error.start].count(b"\n") + 1
        other = f"the file is not {code_page}" if code_page else "its code page cannot be told"
        raise InputError(
            f"{path}:{line}: byte 0x{data[error.start]:02x} is not valid UTF-8, and {other}. "
            "Save it as UTF-8."
        ) from None
    word = re.search(r"\w*[^\0-\x7f]\w*", text)
    log.warning(
        f"{path}: is not UTF-8, so it was read as Windows-1252. If '{word and word[0]}' looks "
        "wrong, save the file as UTF-8."
    )
    return text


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
