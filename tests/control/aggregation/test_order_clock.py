"""Orders on the wall clock. Those on simulated time are in test_aggregator.py."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from taktline.control.aggregation.holds import note_hold
from taktline.control.aggregation.order_clock import OrderClock
from taktline.control.records import FloorEvent
from taktline.control.shop_state import ShopState
from taktline.control.wall_clock import STEP_NS, Boot

SECOND = 10**9
BOOTED = 1_800_000_000 * SECOND
BEGAN = BOOTED + 1000 * SECOND


def begun():
    shop, clock = ShopState(token="t", signature="s"), OrderClock(1)
    clock.read(shop, BEGAN, 0, Boot("north", "first", BOOTED))
    shop.origin_ns = BEGAN
    return shop, clock


def stored(shop):
    return ShopState.model_validate_json(shop.model_dump_json())


steps = st.integers(-STEP_NS, STEP_NS) | st.integers(-(10**16), 10**16)


@given(st.lists(st.tuples(st.integers(0, 100 * SECOND), steps, st.booleans()), max_size=20))
def test_an_order_counts_the_time_that_passed_whatever_the_clock_did(moments):
    (shop, clock), passed, offset = begun(), 0, 0
    for seconds, step, restart in moments:
        passed, offset, before = passed + seconds, offset + step, clock.tick(shop)
        if restart:
            shop, clock = stored(shop), OrderClock(1)
        clock.read(shop, BEGAN + passed + offset, 0, Boot("north", "first", BOOTED + offset))
        assert abs(shop.clock_ns - shop.origin_ns - passed) < STEP_NS
        assert clock.tick(shop) >= before
        assert clock.while_down or not restart or abs(step) < 2 * STEP_NS


@pytest.mark.parametrize(("host", "ticks"), [("north", 40), ("south", 0)])
@pytest.mark.parametrize("shown", [3600, -3600, -BEGAN // SECOND + 50])
def test_after_a_boot_only_the_time_that_surely_passed_counts(host, ticks, shown):
    shop, clock, now = stored(begun()[0]), OrderClock(1), BEGAN + shown * SECOND
    clock.read(shop, now, 0, Boot(host, "second", now - 40 * SECOND))
    assert (clock.tick(shop), shop.clock_ns) == (ticks, now)
    assert f"counts only the {ticks}" in clock.while_down.message


def test_a_hold_from_a_host_whose_clock_fell_behind_still_counts():
    shop, _ = begun()
    note_hold(shop, FloorEvent("back", "press"))
    assert note_hold(shop, FloorEvent("failed", "press", stamp=BEGAN - SECOND)) == "out_of_order"
    assert note_hold(shop, FloorEvent("failed", "press", stamp=BEGAN - 3600 * SECOND)) is None
    assert shop.holds["press"]
