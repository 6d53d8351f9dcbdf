"""The code that ends the name of a plant's choice. It is here so that pages need no engine."""

from __future__ import annotations

import re

CODE = re.compile(r" \[(\d{1,9})((?: \d{1,18}/\+?\d{1,9}:\d{1,4})+| @\d{1,9})( \.\.\.)?\]\Z")


def without_code(name: str) -> str:
    return CODE.sub("", name)
