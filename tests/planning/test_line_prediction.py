"""Predictions and quotes where guards work on one order at a time."""

import pytest

from taktline.engine import Engine
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.prediction import predict, quote
from taktline.planning.prediction.intents import intents_of, result_of
from taktline.planning.prediction.predictor import Predictor
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario

AT_WORK = {"worker": ["east"]}  # so that a product takes 20 ticks


def order(name, quantity, **terms):
    return Order(name, {"product": quantity}, **terms)


@pytest.fixture
def engine(small_factory):
    return Engine(small_factory(decision_gap=0))


@pytest.mark.parametrize("rule", ["mwkr", "atc"])
def test_the_finish_of_every_order_comes_true(duct_line, rule):
    engine = Engine(duct_line)
    terms = ((2, 0, 400), (3, 50, 2000), (1, 60, 700), (1, 5000, 6000))
    orders = [Order(f"o{n}", {"duct": q}, *dates) for n, (q, *dates) in enumerate(terms)]
    predicted = predict(engine, engine.reset(orders=orders), rule=rule)
    planner, scenario = make_planner(engine, PlannerOptions(rule)), Scenario(1, {}, orders=orders)
    real = run_episode(engine, planner, scenario, solid=False).orders
    assert [(o.finish, o.late_by) for o in predicted.orders] == [
        (o.finished_at, o.late_by) for o in real
    ]
    assert {part.order for span in predicted.spans for part in span.parts} >= {"o0", "o2"}


def test_a_late_order_names_the_one_that_it_waits_behind(engine):
    state = engine.reset(AT_WORK, orders=[order("a", 3, due=10), order("b", 1, due=30)])
    a, b = predict(engine, state).orders
    assert (a.finish, a.cause.kind) == (60, "work")
    assert (b.finish, b.late_by, b.cause.kind, b.cause.name) == (80, 50, "order", "a")
    assert b.cause.why == "It waits 60 s for order 'a'."


def test_a_paused_order_has_no_finish_and_holds_the_others_only_if_it_has_the_floor(engine):
    state = engine.reset(AT_WORK, orders=[order(name, 1) for name in "abc"])
    engine.book.pause(state, 2)
    assert [each.finish for each in predict(engine, state).orders] == [20, None, 40]
    engine.book.pause(state, 1)
    assert [(each.finish, each.cause.why) for each in predict(engine, state).orders] == [
        (None, "It is paused."),
        (None, "It is paused."),
        (None, "It waits behind order 'a', which has no finish."),
    ]


def test_an_absence_that_holds_the_line_is_named(engine):
    state = engine.reset(AT_WORK, floor=True, orders=[order("a", 1, due=30)])
    engine.withdraw(state, 0)
    (a,) = predict(engine, state).orders
    assert (a.finish, a.cause.kind, a.cause.why) == (None, "skill", "'worker_1' is out of service.")
    engine.withdraw(state, 0, back_at=500)
    (a,) = predict(engine, state).orders
    assert (a.finish, a.cause.why) == (520, "'worker_1' is out of service.")


def test_an_order_that_runs_out_of_parts_says_so(small_factory):
    engine = Engine(small_factory(stocks={"raw": 1, "made": 0}))
    (own,) = predict(engine, engine.reset()).orders
    assert (own.finish, own.cause.kind) == (None, "condition") and "raw > 0" in own.cause.why


def test_a_rush_order_delays_those_that_wait_but_not_the_one_under_way(engine):
    state = engine.reset(AT_WORK, orders=[order("a", 2, due=50), order("b", 2, due=90)])
    answer = quote(engine, state, order("rush", 1, due=60, weight=5))
    assert (answer.prediction.finish, answer.prediction.late_by) == (60, 0)
    assert [(d.order, d.by, d.finish, d.late_by) for d in answer.delays] == [("b", 20, 100, 10)]
    assert quote(engine, state, order("later", 1)).delays == []


def test_a_search_plans_each_queued_order_as_it_will_when_that_is_admitted(duct_line):
    engine, options = Engine(duct_line), PlannerOptions("lookahead", playouts=100)
    orders = [Order(f"o{n}", {"duct": size}, release=10) for n, size in enumerate((3, 2, 3))]
    planner, state = make_planner(engine, options), engine.reset(orders=orders)
    intent = result_of(intents_of(engine, planner, options, 0).now(state))
    predicted = result_of(Predictor(engine).predict(state, intent)).orders
    real = run_episode(engine, planner, Scenario(1, {}, orders=orders), solid=False).orders
    assert [o.finish for o in predicted] == pytest.approx([o.finished_at for o in real], rel=0.02)
    assert predict(engine, state).orders[-1].finish > 1.02 * real[-1].finished_at
