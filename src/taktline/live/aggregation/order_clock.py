"""Turns ROS time, which may stand still or jump back, into ticks that only rise."""

from __future__ import annotations

from taktline.live.aggregation.shop_state import ShopState
from taktline.live.records import TICK_EDGE_NS, clocks_disagree

# A clock that stays behind for this long was set back. One that returns sooner only flickered.
SET_BACK_SECONDS = 2.0


class OrderClock:
    def __init__(self, tick_seconds: float) -> None:
        self.tick_ns = round(tick_seconds * 1e9)
        self.heard = False
        self.jumps = 0
        self._behind_since: float | None = None

    def read(self, shop: ShopState, now_ns: int, steady: float) -> bool:
        """Takes in the time. True if the order's origin had to move."""
        self.heard = now_ns > 0
        if not self.heard:
            return False
        moved = clocks_disagree(now_ns, shop.clock_ns)
        if now_ns < shop.clock_ns and not moved:
            if self._behind_since is None:
                self._behind_since = steady
                self.jumps += 1
            if steady - self._behind_since < SET_BACK_SECONDS:
                return False
            moved = True
        if moved:
            shop.origin_ns += now_ns - shop.clock_ns
            shop.stamps.clear()
        shop.clock_ns, self._behind_since = now_ns, None
        return moved

    def tick(self, shop: ShopState) -> int:
        return (shop.clock_ns - shop.origin_ns) // self.tick_ns

    def report_tick(self, shop: ShopState) -> int:
        """The tick for which a report that comes now counts."""
        return (shop.clock_ns + TICK_EDGE_NS - shop.origin_ns) // self.tick_ns
