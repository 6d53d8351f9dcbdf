"""How wide rviz draws text, in pixels. Its font is Liberation Sans, and it reads only ASCII."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

EM = 16.5  # capitals are then 12 pixels high
ROW = 21
CELL, SPACE = EM * 27 / 24, EM * 7 / 24  # the height of a line, and the width of a blank

# Each letter's advance, from the space on, at the 24 pixels an em in which rviz loads the font.
_ADVANCES = (
    *(7, 7, 9, 13, 13, 21, 16, 5, 8, 8, 9, 14, 7, 8, 7, 7, 13, 13, 13, 13, 13, 13, 13, 13, 13, 13),
    *(7, 7, 14, 14, 14, 13, 24, 16, 16, 17, 17, 16, 15, 19, 17, 7, 12, 16, 13, 20, 17, 19, 16, 19),
    *(17, 16, 15, 17, 16, 23, 16, 16, 15, 7, 7, 7, 11, 13, 8, 13, 13, 12, 13, 13, 7, 13, 13, 5, 5),
    *(12, 5, 20, 13, 13, 13, 13, 8, 12, 7, 13, 12, 17, 12, 12, 12, 8, 6, 8, 14),
)
_NEAREST = str.maketrans(
    dict(zip("\xd7\xb7\u2013\u2014\u2019\xf8\xd8\u0142\u0141", "x---'oOlL", strict=True))
    | {"\xdf": "ss"}
)


@lru_cache(4096)
def plain(text: str) -> str:
    """On one line and without accents. Any other letter that rviz lacks is a question mark."""
    letters = unicodedata.normalize("NFKD", re.sub(r"\s", " ", text).translate(_NEAREST))
    return "".join(c if " " <= c <= "~" else "?" for c in letters if not unicodedata.combining(c))


@lru_cache(4096)
def width(text: str) -> float:
    return sum(_ADVANCES[ord(letter) - 32] for letter in plain(text)) * EM / 24


@lru_cache(1024)
def cut(text: str, room: float, tail: int = 0) -> str:
    """It keeps the last `tail` letters, by which names often differ."""
    if width(text) <= room:
        return text
    text, end = text[: int(room / 3)], f"...{text[len(text) - tail :]}"
    while text and width(text + end) > room:
        text = text[:-1]
    return text.rstrip(" ,.") + end


def wrap(text: str, room: float, most: int) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and (len(lines) == most or width(f"{lines[-1]} {word}") <= room):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return [cut(line, room) for line in lines]
