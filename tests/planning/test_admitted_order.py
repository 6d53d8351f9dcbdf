"""Planners for guards, on states that hold many orders."""

from pathlib import Path

import pytest

from taktline.allocation import Allocator
from taktline.engine import Engine, Status
from taktline.factory import load_factory
from taktline.orders import Order
from taktline.planning import PLANNERS, PlannerOptions, make_planner
from taktline.planning.lookahead import can_finish
from taktline.planning.protocol import PlanKeeper

LATE = 1_000_000


def planner(engine, name="lookahead", **options):
    made = make_planner(engine, PlannerOptions(name, playouts=200, **options))
    made.reset(0)
    return made


def play(engine, chooser, state):
    """Runs all the orders. Gives each move, with its tick counted from its order's beginning."""
    allocator, moves = Allocator(engine), []
    while engine.advance(state) == Status.DECIDE:
        choice = chooser.decide(state)
        if choice.task is None:
            engine.wait(state)
            continue
        agents = choice.agents or allocator.allocate(state, choice.task)
        (order,) = (each for each in engine.book.orders(state) if each.under_way)
        moves.append((order.ticks, choice.task, agents))
        engine.start(state, choice.task, agents)
    return moves


@pytest.mark.parametrize("name", PLANNERS)
def test_every_planner_finishes_a_book_of_orders(name):
    engine = Engine(load_factory("kitting_cell"))
    state = engine.reset(orders=[Order(str(size), {"kit": size}) for size in (3, 1, 4)])
    play(engine, planner(engine, name), state)
    assert [order.products_done for order in engine.book.orders(state)] == [3, 1, 4]


@pytest.mark.parametrize(
    ("name", "policy"),
    [("lookahead", None), ("ebq", None), ("ebq", Path("general")), ("spt", None)],
)
def test_an_order_is_planned_alike_whenever_it_begins(duct_line, name, policy):
    engine = Engine(duct_line)
    early, late = (
        play(engine, planner(engine, name, policy=policy), engine.reset(orders=[order]))
        for order in (Order("1", {"duct": 5}, release=tick) for tick in (0, LATE))
    )
    assert early and early == late


def test_the_search_starts_afresh_for_the_next_order(duct_line):
    engine, orders = Engine(duct_line), [Order(str(n), {"duct": 3}) for n in range(2)]
    state, used = engine.reset(orders=orders), planner(engine)
    while engine.advance(state) == Status.DECIDE and engine.book.admitted(state) == 1:
        choice = used.decide(state)
        if choice.task is None:
            engine.wait(state)
        else:
            engine.start(state, choice.task, choice.agents)
    assert engine.now(state) >= choice.predicted_finish  # which is that of the first order alone
    assert used.decide(state) == planner(engine).decide(state)


def test_the_search_still_keeps_and_improves_its_plan(duct_line):
    engine = Engine(duct_line)
    state = engine.reset(orders=[Order(str(n), {"duct": 2}) for n in range(3)])
    first, twin = planner(engine), planner(engine)
    assert isinstance(first, PlanKeeper)
    assert not isinstance(planner(engine, "ebq"), PlanKeeper)
    assert first.improve(state, 0.01) and engine.advance(state) == Status.DECIDE
    twin.take_over(first)
    assert twin.decide(state) == first.decide(state)


def test_can_finish_asks_about_the_order_that_is_admitted_or_next(small_factory):
    engine = Engine(small_factory(stocks={"raw": 2, "made": 0}))
    small, large = Order("small", {"product": 2}), Order("large", {"product": 3}, release=LATE)
    assert can_finish(engine, engine.reset(orders=[small, large]), 20)
    assert not can_finish(engine, engine.reset(orders=[large]), 20)
