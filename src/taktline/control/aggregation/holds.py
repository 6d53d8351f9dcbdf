"""Why actors are out of service, kept right although events come late, twice or out of order."""

from __future__ import annotations

from taktline.control.records import AWAY_HOLD, FloorEvent, clocks_disagree
from taktline.control.shop_state import Hold, ShopState

MAX_REASONS = 32  # of one actor
MAX_REASON_LENGTH = 100
MAX_DETAIL_LENGTH = 500
HANDED_OVER = "handed_over"  # keeps a person from new work for the rest of their shift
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
        after |= {AWAY_HOLD: holds[AWAY_HOLD]} if AWAY_HOLD in holds else {}  # only driving ends it
    elif lifts:
        after = {key: hold for key, hold in holds.items() if key != reason}
    else:
        old = holds.get(reason, Hold("", False))
        until = event.until or old.until
        is_ahead = until > shop.clock_ns and not clocks_disagree(until, shop.clock_ns)
        detail, at_once = event.detail[:MAX_DETAIL_LENGTH], event.kind == "failed" or old.at_once
        after = holds | {reason: Hold(detail or old.detail, at_once, until * is_ahead)}
    shop.holds[event.actor] = after
    return "repeated" if after == holds else None


def expire(shop: ShopState) -> list[str]:
    """Those who are not back when expected may be away for any time. Gives their names."""
    passed = [
        (actor, reason, hold)
        for actor, holds in shop.holds.items()
        for reason, hold in holds.items()
        if 0 < hold.until <= shop.clock_ns
    ]
    for actor, reason, hold in passed:
        shop.holds[actor][reason] = hold._replace(until=0)
        if reason == HANDED_OVER:
            del shop.holds[actor][reason]
    return [actor for actor, _, _ in passed]


def _usable(stamp: int, shop: ShopState) -> int:
    """A stamp from the future, or from another clock, must not outrank all that follow it."""
    now = shop.clock_ns
    if shop.boot and now - stamp > _LONGEST_DELAY_NS:
        return now
    return now if stamp <= 0 or clocks_disagree(stamp, now) else min(stamp, now)
