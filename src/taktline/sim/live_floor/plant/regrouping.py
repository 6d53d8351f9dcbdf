"""Sorts the floor's pieces into the parts that the stack names, as lots are split and merged.

The stack may say which pieces lie together. It cannot make any, or advance any, by saying so.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from taktline.engine import PartView
from taktline.factory import Factory, routes
from taktline.orders import Order
from taktline.sim.live_floor.plant.ledger import Ledger
from taktline.sim.live_floor.plant.real_part import LONG_AGO, Pieces, RealPart


def work_in_progress(factory: Factory, ledger: Ledger, order: Order) -> Iterator[RealPart]:
    """The pieces that were on the floor before the order was submitted. They have no name yet."""
    for product, reached in order.reached.items():
        if not reached.step:
            ledger.made.setdefault(order.id, Counter())[product] += reached.done
            continue
        part = ledger.label("", order.id, product, is_ordered=True)
        step = [each.step for each in part.route].index(reached.step)
        part.area = routes.modes(factory, part.route[step])[0].area
        rest = order.items[product] - reached.done
        supplied = step + bool(part.in_lots and reached.done)
        for count, ended, had in ((reached.done, step + 1, step + 1), (rest, step, supplied)):
            if count and had:
                pieces = Pieces(count, dict.fromkeys(range(ended), LONG_AGO), frozenset(range(had)))
                yield part.fragment([pieces])


def regroup(
    ledger: Ledger,
    views: Mapping[str, PartView],
    loose: Sequence[RealPart],
    components: Collection[str],
) -> list[RealPart]:
    """Gives the pieces for which the stack has no part. `components` go into another part."""
    loose = list(loose)
    for name, part in list(ledger.parts.items()):
        seen = views.get(name)
        is_gone = seen is None or seen.product != part.product  # a restart reuses names
        counted = seen.quantity if seen and not is_gone else 0
        part.binned = min(part.binned, max(0, counted - part.quantity))
        if part.quantity > counted:
            loose.append(part.fragment(part.take(part.quantity - counted)))
        if is_gone:
            del ledger.parts[name]
    for name, seen in views.items():
        if is_new := name not in ledger.parts:
            is_ordered = name not in components
            ledger.parts[name] = ledger.label(name, seen.order_id, seen.product, is_ordered)
        part = ledger.parts[name]
        if seen.quantity > part.quantity + part.binned:
            _fill(ledger, part, seen, loose, is_new)
    return loose


def _fill(
    ledger: Ledger, part: RealPart, seen: PartView, loose: list[RealPart], is_new: bool
) -> None:
    def lacking() -> int:
        return seen.quantity - part.quantity - part.binned

    def rank(other: RealPart) -> tuple[int, bool]:
        return -len(other.pieces[0].ended), other.area != seen.area

    for other in sorted((each for each in loose if _fits(each, part, seen)), key=rank):
        if not lacking():
            return
        if not part.pieces:
            part.area, part.verdict = other.area, other.verdict
        elif not ledger.is_at(other, part.area):
            ledger.note(f"{other.name} was to join {part.name}. {other.place_in_words()}")
        part.pieces += other.take(lacking())
    if lacking() and is_new and not part.pieces:
        ledger.begin(part, lacking())
    elif lacking():
        counts = f"{seen.quantity} pieces in {part.name}, and the floor has {part.quantity}"
        ledger.note(f"The stack counts {counts}.")
        part.binned += lacking()


def _fits(other: RealPart, part: RealPart, seen: PartView) -> bool:
    """A single piece keeps its name, so it takes only the place of work in progress."""
    if any(getattr(other, k) != getattr(part, k) for k in ("order_id", "product", "is_ordered")):
        return False
    is_free = other.verdict != "scrap" and (not other.name or part.in_lots)
    return is_free and bool(other.quantity) and other.through(seen.step_index) <= seen.passed
