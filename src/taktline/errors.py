"""The error that every part raises for input that a user can correct."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the key and the fix; commands exit with status 2."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest of the known names, or lists them."""
    names = list(known)
    folded = {other.casefold(): other for other in names}
    if close := difflib.get_close_matches(name.casefold(), folded, n=1):
        return f"Did you mean '{folded[close[0]]}'?"
    if not names:
        return "None is defined."
    return f"Choose from: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}."
