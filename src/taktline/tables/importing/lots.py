"""Which products are made in lots. A lot's time is exact, but a single piece takes whole ticks."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from fractions import Fraction

from taktline.tables.importing.draft import Draft, Entry, some

NOTABLE_ROUNDING = 0.02

log = logging.getLogger(__name__)


def settle_lots(draft: Draft, name: str, product: Entry) -> None:
    """A setup or a transfer batch makes lots. So does a time too short to be rounded."""
    least = min(_tick(draft), Fraction(1))
    if not _is_in_lots(product) and any(0 < time < least for time, _ in _times(product)):
        product["lots"] = True
        draft.remarks["products", name] = "in lots, as a piece takes less than a tick"
    for step in product["route"]:
        # Labour is for each piece. It counts as loading, but a lot is loaded only once.
        if (labour := step.pop("labour", None)) and _is_in_lots(product):
            step |= {"attended": True, "load": None}
            text = "a person is needed for each piece of a lot, and so stays with the machine."
            draft.tell_once(labour, text)


def tell_of_ticks(draft: Draft) -> None:
    if quick := [name for name in draft.products if ("products", name) in draft.remarks]:
        log.warning(
            f"a piece of {some(quick)} takes less than a tick, so each line of an order is made "
            "as one lot. To let pieces go on earlier, add a column 'transfer'."
        )
    shares = (
        (-time % _tick(draft)) / time
        for product in draft.products.values()
        for time, is_by_person in _times(product)
        if time and (is_by_person or not _is_in_lots(product))
    )
    if (added := max(shares, default=0)) > NOTABLE_ROUNDING:
        log.warning(
            f"a single piece's time is rounded up to ticks of {draft.options.tick_seconds:g} s, "
            f"which adds up to {float(added):.0%} to a step. For finer ticks, use --tick-seconds."
        )


def _tick(draft: Draft) -> Fraction:
    return Fraction(str(draft.options.tick_seconds))


def _is_in_lots(product: Entry) -> bool:
    steps = product["route"]
    return bool(product.get("lots")) or any(it.get("setup") or it.get("transfer") for it in steps)


def _times(product: Entry) -> Iterator[tuple[Fraction, bool]]:
    """Each time of a piece, and whether it is one person's own."""
    for step in (step for step in product["route"] if not step.get("outside")):
        for time in step["on"].values() if isinstance(step.get("on"), dict) else [step["time"]]:
            if isinstance(time, dict):
                yield from ((own, True) for own in time.values())
            else:
                yield time, False
