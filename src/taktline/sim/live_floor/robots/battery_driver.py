"""What a simulated robot's battery driver sends, when it works and when it does not."""

from __future__ import annotations

from typing import NamedTuple

from taktline.sim.live_floor.robots.faults import Faults

_STALE_NS = 600 * 10**9


class BatteryMessage(NamedTuple):
    percentage: float
    present: bool = True
    stamp: int = 0


def battery_message(faults: Faults, charge: float, now: int) -> BatteryMessage | None:
    """Each bad one would send a charged robot away, or a flat one back, if it were believed."""
    if "no_battery" in faults.conditions:
        return None
    false_level = 0.01 if charge > 0.5 else 1.0
    match faults.batteries.popleft() if faults.batteries else "":
        case "battery_empty":
            return BatteryMessage(0.0, present=False)
        case "battery_stale":
            return BatteryMessage(false_level, stamp=max(now - _STALE_NS, 1))
        case "battery_spike":
            return BatteryMessage(false_level, stamp=now)
    return BatteryMessage(charge, stamp=now)
