"""Progress from an export moves pieces only forward, loses none, and locks no shop."""

import random
from contextlib import suppress

import pytest

from taktline.engine.catching_up import catch_up
from taktline.engine.checkpoints import restore, save
from taktline.errors import InputError
from taktline.orders import Reached
from tests.engine import shop_judge as judge
from tests.engine.test_shop_invariants import CALM, LiveFloor, shop


@pytest.mark.parametrize("seed", range(8))
def test_any_progress_at_any_moment_leaves_a_shop_that_finishes(seed):
    _, engine, orders = shop(seed, CALM, has_nights=False)
    floor, chance = LiveFloor(engine, orders, seed), random.Random(seed)
    floor.is_wild = False
    for turn in range(3000):
        open_orders = [order for order in engine.book.orders(floor.state) if order.is_open]
        if turn < 30 and open_orders and chance.random() < 0.3:
            order = chance.choice(open_orders)
            product, quantity = chance.choice([*order.items.items()])
            step = chance.choice(["", *(it.step for it in engine.factory.products[product].route)])
            reached = Reached(step, chance.randint(0, quantity))
            with suppress(InputError):  # a subassembly is on its way
                caught = catch_up(engine, floor.state, order.id, product, reached)
                judge.check_counters(engine, caught.state)
                (now,) = (it for it in engine.book.orders(caught.state) if it.id == order.id)
                assert now.done[product] >= order.done[product]
                assert step or caught.left or now.done[product] >= reached.done
                assert not catch_up(engine, caught.state, order.id, product, reached).has_moved
                restore(engine, save(engine, caught.state))
                floor.state = caught.state
        elif turn == 30:
            floor.calm_down()
            floor.planner.at_random = False
        floor.step()
        if floor.is_finished:
            break
    assert floor.is_finished, engine.explain(floor.state)
    assert all(order.done == order.items for order in engine.book.orders(floor.state))
