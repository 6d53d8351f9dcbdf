"""Keeps the Gantt bars of the live floor in the shop state, so that a restart loses none."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from taktline.control.aggregation.state_views import StateViews
from taktline.control.records import Actor, Span
from taktline.control.shop_state import OpenSpan, ShopState


def follow(
    shop: ShopState,
    actors: Iterable[Actor],
    views: StateViews,
    tick: int,
    began: Mapping[str, int],
    order_id: int,
) -> list[Span]:
    """Brings the open spans up to date, and returns those that have ended.

    `began` says when each machine's operation did, which tells it from one just like it.
    Work that has no parts is for `order_id`.
    """
    now = {a.name: span for a in actors if (span := _open_span(a, views, tick, order_id))}
    ended = []
    for name, span in list(shop.open_spans.items()):
        if began.get(name, 0) > span.start or now.get(name) != span._replace(start=tick):
            del shop.open_spans[name]
            if span.start < tick:
                ended.append(span.until(name, tick))
    for name, span in now.items():
        shop.open_spans.setdefault(name, span)
    return ended


def count_busy(shop: ShopState, actors: Iterable[Actor], ticks: int) -> None:
    """Adds ticks that passed while the actors were as given. A machine that waits is idle."""
    for actor in actors:
        idle = actor.doing == "wait" and actor.kind == "machine"
        if actor.status in ("busy", "parked") and not idle:
            shop.busy_ticks[actor.name] = shop.busy_ticks.get(actor.name, 0) + ticks


def _open_span(actor: Actor, views: StateViews, tick: int, order_id: int) -> OpenSpan | None:
    if actor.status == "free":
        return None
    work, job = views.work[actor.name], actor.job
    doing = "work" if actor.doing == "machine" else actor.doing
    if actor.status != "busy":
        job, doing = (job, "down") if actor.kind == "machine" else ("", actor.status)
    elif work and work.cue == "change_over":
        doing = "setup"
    parts = (views.agents.get(actor.name) or views.machines[actor.name]).parts
    if not parts:
        return OpenSpan(job, doing, tick, order_id)
    team = work.team if work and actor.kind != "tool" else ()  # so that a tool's bar is one
    first, quantity = parts[0], sum(part.quantity for part in parts)
    what = (first.order_id, first.product, first.step, first.name)
    return OpenSpan(job, doing, tick, *what, quantity, team)
