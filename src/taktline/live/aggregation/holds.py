"""Why actors are out of service, kept right although events come late, twice or out of order."""

from __future__ import annotations

from taktline.live.aggregation.shop_state import Hold, ShopState
from taktline.live.records import FloorEvent, clocks_disagree

MAX_REASONS = 32  # of one actor
MAX_REASON_LENGTH = 100
_MAX_DETAIL_LENGTH = 500
_EVERY_REASON = ""
_LONGEST_DELAY_NS = 30 * 10**9  # an older stamp tells of a sender whose wall clock is behind


def note_hold(shop: ShopState, event: FloorEvent) -> str | None:
    """Enters a `failed`, `leaving` or `back` event. Returns its flaw, if it changes nothing."""
    holds = shop.holds.get(event.actor, {})
    lifts = event.kind == "back"
    reason = event.reason or (_EVERY_REASON if lifts else event.kind)
    crowded = not lifts and reason not in holds and len(holds) >= MAX_REASONS
    if crowded or len(reason) > MAX_REASON_LENGTH:
        return "invalid"
    stamp = _usable(event.stamp, shop)
    stamps = shop.stamps.setdefault(event.actor, {})
    if stamp < max(stamps.get(reason, 0), stamps.get(_EVERY_REASON, 0)):
        return "out_of_order"
    stamps.pop(reason, None)
    stamps[reason] = stamp
    if len(stamps) > 2 * MAX_REASONS:
        del stamps[next(iter(stamps))]

    if reason == _EVERY_REASON:
        after = {key: hold for key, hold in holds.items() if stamps.get(key, 0) > stamp}
    elif lifts:
        after = {key: hold for key, hold in holds.items() if key != reason}
    else:
        at_once = event.kind == "failed" or (reason in holds and holds[reason].at_once)
        after = holds | {reason: Hold(event.detail[:_MAX_DETAIL_LENGTH], at_once)}
    shop.holds[event.actor] = after
    return "repeated" if after == holds else None


def _usable(stamp: int, shop: ShopState) -> int:
    """A stamp from the future, or from another clock, must not outrank all that follow it."""
    now = shop.clock_ns
    if shop.boot and now - stamp > _LONGEST_DELAY_NS:
        return now
    return now if stamp <= 0 or clocks_disagree(stamp, now) else min(stamp, now)
