"""Turns ROS time, which may stand still or jump, into ticks that only rise.

On the wall clock the ticks count the time that really passed: a step moves their origin.
"""

from __future__ import annotations

from taktline.control.records import TICK_EDGE_NS, Alert, clocks_disagree
from taktline.control.shop_state import ShopState
from taktline.control.wall_clock import SET_BACK_SECONDS, STEP_NS, Boot, spoken, step_alert


class OrderClock:
    def __init__(self, tick_seconds: float) -> None:
        self.tick_ns = round(tick_seconds * 1e9)
        self.heard = False
        self.has_work = True  # for the caller to set. Time that is lost matters only then
        self.jumps = 0
        self.while_down: Alert | None = None  # what the clock did since the journal's last entry
        self._behind_since: float | None = None

    def read(self, shop: ShopState, now_ns: int, steady: float, boot: Boot | None = None) -> bool:
        """Takes in the time, which is the wall's if `boot` is given. True if the origin moved."""
        first, self.heard = not self.heard, now_ns > 0
        if not self.heard:
            return False
        if boot:
            return self._read_wall(shop, now_ns, boot, first)
        shop.boot = None
        moved = clocks_disagree(now_ns, shop.clock_ns)
        if now_ns < shop.clock_ns and not moved:
            if self._behind_since is None:
                self._behind_since = steady
                self.jumps += 1
            if steady - self._behind_since < SET_BACK_SECONDS:
                return False
            moved = True
        if moved:
            by_ns = now_ns - shop.clock_ns
            _shift(shop, by_ns)
            for holds in shop.holds.values():  # on the wall clock these are dates, which stay
                holds |= {k: h._replace(until=h.until + by_ns) for k, h in holds.items() if h.until}
        shop.clock_ns, self._behind_since = now_ns, None
        return moved

    def tick(self, shop: ShopState) -> int:
        return (shop.clock_ns - shop.origin_ns) // self.tick_ns

    def report_tick(self, shop: ShopState) -> int:
        """The tick for which a report that comes now counts."""
        return (shop.clock_ns + TICK_EDGE_NS - shop.origin_ns) // self.tick_ns

    def _read_wall(self, shop: ShopState, now_ns: int, boot: Boot, first: bool) -> bool:
        before = shop.boot
        if before and before.id == boot.id:
            step_ns = boot.at_ns - before.at_ns
            if abs(step_ns) < STEP_NS:
                shop.clock_ns = max(shop.clock_ns, now_ns)
                return False
            if first:
                when = " while state_aggregator was down"
                self.while_down = step_alert(boot.host, step_ns, when)
        else:
            # No steady clock spans the gap. Only what surely passed counts: no cure is cut short.
            sure_ns = now_ns - boot.at_ns if before and before.host == boot.host else 0
            step_ns = now_ns - shop.clock_ns - sure_ns
            if self.has_work:
                self.while_down = _unmeasured_gap(now_ns - shop.clock_ns, sure_ns)
        _shift(shop, step_ns)
        shop.clock_ns, shop.boot = max(shop.clock_ns, now_ns), boot
        return True


def _shift(shop: ShopState, by_ns: int) -> None:
    shop.origin_ns += by_ns
    shop.clock_ns += by_ns
    shop.stamps.clear()


def _unmeasured_gap(shown_ns: int, sure_ns: int) -> Alert:
    shown = f"is {spoken(abs(shown_ns))} {'past' if shown_ns >= 0 else 'before'}"
    text = (
        "state_aggregator cannot tell how long it was down, since it runs on another host or "
        f"boot. The clock {shown} the journal's last entry. The order counts only the "
        f"{spoken(sure_ns)} that have surely passed."
    )
    return Alert("time lost", text, "Check any part that must not stay too long in its step.")
