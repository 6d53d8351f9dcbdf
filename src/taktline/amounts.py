"""Writes an amount of material for people."""

from __future__ import annotations

from decimal import Decimal

NOT_COUNTED = "not counted"


def amount_words(amount: float, unit: str = "") -> str:
    """As in `14.5 kg`, and never with an exponent. Pieces have no unit."""
    if not unit:
        return str(amount)
    return f"{Decimal(f'{amount:.12g}').normalize():f} {unit}"
