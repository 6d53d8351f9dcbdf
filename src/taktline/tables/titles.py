"""Takes a column's title apart: its words and its unit."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from taktline.tables.units import SECONDS_IN

_PER_PIECE = r"(?: ?/ ?| per | pro )(?:piece|pc|pcs|part|unit|item|ea|each|stk|stuck)$"
_OTHER_UNITS = ("ticks", "kg")
_SAME_WORDS = {"centre": "center", "labor": "labour", "number": "no", "num": "no", "nr": "no"}


@dataclass(frozen=True)
class Title:
    key: str  # its words, with no case, spaces, accents or unit
    unit: str = ""
    words: tuple[str, ...] = ()


@lru_cache(4096)
def title_of(text: str) -> Title:
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[:200])
    text = plain(text).replace("_", " ").replace("#", " no ")
    unit = ""
    for inside in re.findall(r"[(\[]([^)\]]*)[)\]]", text):
        unit = re.sub(rf"^in |\.$|{_PER_PIECE}", "", inside.strip())
    text = re.sub(r"[(\[][^)\]]*[)\]]", " ", text).strip()
    unit = "%" if "%" in text else unit
    words = re.findall(r"[^\W_]+", text)
    ends_in_unit = len(words) > 1 and (words[-1] in SECONDS_IN or words[-1] in _OTHER_UNITS)
    if ends_in_unit and words[0] != "working":  # in 'working days', days is no unit
        unit = words.pop()
        words = words[:-1] if len(words) > 1 and words[-1] == "in" else words
    elif len(words) == 1 and len(words[0]) > 3 and words[0] in SECONDS_IN:
        unit = words[0]
    words = [_SAME_WORDS.get(word, word) for word in words]
    return Title("".join(words), unit, tuple(words))


def plain(text: str) -> str:
    """The text in lower case, with no accents and no wide letters."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def step_key(text: str) -> str:
    """Equal for 10, 010 and 10.0."""
    whole = re.fullmatch(r"0*([0-9]+)(?:[.,]00*)?", plain(text))
    return whole[1] if whole else text.casefold()
