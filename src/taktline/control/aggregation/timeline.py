"""Keeps the Gantt bars of the live floor in the shop state, so that a restart loses none."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from taktline.control.records import Actor, Span
from taktline.control.shop_state import OpenSpan, ShopState
from taktline.engine.views.plant import PartRef


def follow(
    shop: ShopState,
    actors: Iterable[Actor],
    tick: int,
    began: Mapping[str, int],
    parts: Mapping[str, PartRef],
    order_id: int,
) -> list[Span]:
    """Brings the open spans up to date, and returns those that have ended.

    `began` says when each machine's operation did, which tells it from one just like it.
    `parts` has the first part of each actor that is at route work. Other work is for `order_id`.
    """
    now = {actor.name: what for actor in actors if (what := _occupation(actor))}
    ended = []
    for name, span in list(shop.open_spans.items()):
        again = began.get(name, 0) > span.start
        whose = (parts[name].order_id, parts[name].name) if name in parts else (order_id, "")
        again |= (span.order_id, span.part) != whose
        if again or now.get(name) != (span.job, span.doing):
            del shop.open_spans[name]
            if span.start < tick:
                ended.append(span.until(name, tick))
    for name, what in now.items():
        if name not in shop.open_spans:
            part = parts.get(name)
            purpose = (part.order_id, part.product, part.step, part.name) if part else (order_id,)
            shop.open_spans[name] = OpenSpan(*what, tick, *purpose)
    return ended


def count_busy(shop: ShopState, actors: Iterable[Actor], ticks: int) -> None:
    """Adds ticks that passed while the actors were as given. A machine that waits is idle."""
    for actor in actors:
        idle = actor.doing == "wait" and actor.kind == "machine"
        if actor.status in ("busy", "parked") and not idle:
            shop.busy_ticks[actor.name] = shop.busy_ticks.get(actor.name, 0) + ticks


def _occupation(actor: Actor) -> tuple[str, str] | None:
    if actor.status == "free":
        return None
    if actor.status == "busy":
        return actor.job, "work" if actor.doing == "machine" else actor.doing
    return (actor.job, "down") if actor.kind == "machine" else ("", actor.status)
