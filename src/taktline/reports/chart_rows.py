"""What a Gantt chart shows of a run: its bars, the lots that are away, and the dated periods."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from taktline.engine.book.future import facts_of
from taktline.factory import Factory, structure
from taktline.orders.facts import DELIVERY
from taktline.reports.bars import Bar, Stretch, bars_of

if TYPE_CHECKING:
    from taktline.engine import Span
    from taktline.sim.outcome import Outcome

_MOST_LANES = 20  # rows for one supplier


def bars_in(factory: Factory, outcome: Outcome) -> list[Bar]:
    starts = {(agent, decision.t) for decision in outcome.decisions for agent in decision.agents}
    tools = set(structure.possible_names(factory, structure.types_of(factory, "tool")))
    stretches = [
        each._replace(doing="held") if each.actor in tools and each.doing == "work" else each
        for each in (*map(_stretch, outcome.spans), *_away(factory, outcome))
    ]
    if len({each.order for each in stretches if each.order}) == 1:
        stretches = [each._replace(order="") for each in stretches]  # it would be on every bar
    return bars_of(stretches, starts)


def periods_in(factory: Factory, outcome: Outcome, end: int) -> Iterator[Stretch]:
    """The file's absences and overtime up to that tick. The `job` of each is its reason."""
    if outcome.began_at is None:
        return
    clock = round(outcome.began_at.timestamp() * 1e9), round(factory.tick_seconds * 1e9)
    for fact in (fact for fact in facts_of(factory) if fact.kind != DELIVERY):
        first, last = fact.ticks(*clock)
        if first < end and last > 0:
            words = fact.name or fact.kind
            yield Stretch(fact.subject, words, fact.kind, max(0, first), min(end, last))


def _stretch(span: Span) -> Stretch:
    stretch = Stretch(span.actor, span.job or "", span.doing, span.start, span.end)
    if not span.parts:
        return stretch
    first, others = span.parts[0], len({part.order for part in span.parts}) - 1
    product = first.product if first.name or first.step else ""  # guarded work has no parts
    team = tuple(name for name in span.team if name != span.actor)
    return stretch._replace(
        order=first.order, product=product, other_orders=others, quantity=first.quantity, team=team
    )


def _away(factory: Factory, outcome: Outcome) -> Iterator[Stretch]:
    """Outside steps, in rows named after their suppliers. Parts that are away together are one."""
    suppliers = {
        (name, step.step): "outside" if step.outside is True else str(step.outside)
        for name, product in factory.products.items()
        for step in product.route
        if step.outside
    }
    runs: dict[tuple[str, str, str], list[Stretch]] = defaultdict(list)
    for event in sorted(outcome.steps, key=lambda event: event.start) if suppliers else ():
        if supplier := suppliers.get((event.product, event.step)):
            own = runs[event.order, event.product, event.step]
            what = (event.start, event.end, event.order, event.product)
            new = Stretch(supplier, event.step, "outside", *what, quantity=event.quantity)
            if own and own[-1].end > new.start:
                last = own.pop()
                new = last._replace(
                    end=max(last.end, new.end), quantity=last.quantity + new.quantity
                )
            own.append(new)
    yield from _in_lanes(sorted((s for own in runs.values() for s in own), key=lambda s: s.start))


def _in_lanes(stretches: Sequence[Stretch]) -> Iterator[Stretch]:
    free_at: dict[str, list[int]] = defaultdict(lambda: [0] * _MOST_LANES)
    for stretch in stretches:
        lanes = free_at[stretch.actor]
        waits = [max(0, tick - stretch.start) for tick in lanes]
        lane = waits.index(min(waits))
        lanes[lane] = stretch.end
        yield stretch._replace(actor=f"{stretch.actor} ({lane + 1})")
