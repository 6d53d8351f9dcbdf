"""Predicted finishes, what holds a late order, work lists and quotes."""

from datetime import UTC, datetime

import pytest

from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data, load_factory
from taktline.orders import Order
from taktline.planning import Move, PlannerOptions, make_planner
from taktline.planning.prediction import predict, quote
from tests.plants import line_of_areas, plant, random_plant, run
from tests.random_shops import FEATURES, random_shop

MONDAY = datetime(2026, 12, 21, 6, tzinfo=UTC)


def pins(*steps, machines=None, **sections):
    route = [{"step": f"s{number}"} | step for number, step in enumerate(steps)]
    products = {"pin": {"route": route} | sections.pop("product", {})}
    return plant(machines=machines or {"saw": {}, "mill": {}}, products=products, **sections)


def cause_of(engine, quantity=1, due=1, **terms):
    order = Order("a", {"pin": quantity}, due=due, **terms)
    (predicted,) = predict(engine, engine.reset(orders=[order], began_at=MONDAY)).orders
    return predicted.finish, predicted.cause.kind, predicted.cause.name, predicted.cause.why


def crew(**keys):
    workers = {"kind": "human", "count": 1} | keys
    return {"agents": {"worker": workers}}


@pytest.mark.parametrize("seed", range(200, 212))
def test_a_prediction_comes_true_on_a_punctual_floor(seed):
    data, orders = random_plant(seed)
    data.pop("disturbances", None)
    for product in data["products"].values():
        for step in product["route"]:
            step.pop("rejects", None)
    engine = Engine(factory_from_data(data))
    state = engine.reset(orders=orders)
    before, prediction = state.copy(), predict(engine, state)
    planner = make_planner(engine, PlannerOptions("atc"))
    outcome = run(engine, *orders, planner=planner)
    assert (state == before).all()
    assert [(o.finish, o.late_by) for o in prediction.orders] == [
        (o.finished_at, o.late_by) for o in outcome.orders
    ]
    assert all(bool(o.late_by) == bool(o.cause and o.cause.why) for o in prediction.orders)
    for station, steps in prediction.work_lists.items():
        done = [e for e in outcome.operations if e.kind == "step" and e.station == station]
        assert sorted((s.start, s.order, s.step) for s in steps) == sorted(
            (e.start - e.setup, e.order, e.step) for e in done[:20]
        )


@pytest.mark.parametrize("seed", range(12))
def test_a_prediction_of_lots_and_teams_comes_true(seed):
    data, orders = random_shop(seed, set(FEATURES) - {"rejects", "breakdowns"})
    engine = Engine(factory_from_data(data))
    prediction = predict(engine, engine.reset(orders=orders))
    outcome = run(engine, *orders, planner=make_planner(engine, PlannerOptions("atc")))
    assert outcome.finished
    assert [o.finish for o in prediction.orders] == [o.finished_at for o in outcome.orders]
    assert all(bool(o.late_by) == bool(o.cause and o.cause.why) for o in prediction.orders)


@pytest.mark.parametrize("quantity", [5, 300])
@pytest.mark.parametrize("buffer", [None, 0])
def test_the_bottleneck_holds_an_order_even_through_a_blocked_machine(quantity, buffer):
    machines = {name: {} if buffer is None else {"buffer": buffer} for name in ("saw", "mill")}
    engine = pins({"on": {"saw": 5}}, {"on": {"mill": 60}}, machines=machines)
    assert cause_of(engine, quantity)[:3] == (5 + 60 * quantity, "machine", "mill")


def test_a_scarce_skill_holds_an_order():
    step = {"on": ["saw", "mill"], "time": 120, "attended": True, "skill": "cutting"}
    engine = pins(step, **crew(count=2, members=[{"skills": []}]))
    why = "It waits 6 min for a person with the skill 'cutting'."
    assert cause_of(engine, 4) == (480, "skill", "cutting", why)


def test_the_night_holds_an_order():
    shifts = {"early": {"hours": "06:00-07:00"}}
    engine = pins({"time": "40 min"}, shifts=shifts, **crew(shift="early"))
    assert cause_of(engine, 2)[:3] == (86_400 + 2400, "shift", "early")


def test_transport_holds_an_order():
    engine = pins(
        {"on": {"saw": 1}},
        product={"from": "mill"},
        transport={"by": "worker"},
        **line_of_areas(["saw", "mill"], ["worker"]),
        **crew(),
    )
    assert cause_of(engine, 6)[1] == "transport"


def test_an_order_may_be_late_by_its_own_work_or_its_release():
    engine = pins({"on": {"saw": 50}})
    assert cause_of(engine)[:2] == (50, "work")
    assert cause_of(engine, release=500)[:2] == (550, "release")
    assert cause_of(engine, 2, due=580, release=500)[:2] == (600, "machine")


def test_an_order_that_cannot_finish_says_why_while_the_others_run():
    engine = pins({"on": {"saw": 5}}, product={"uses": {"bar": 2}}, stocks={"bar": 5})
    orders = [Order(name, {"pin": 2}, due=due) for name, due in (("a", 50), ("b", 60), ("c", 70))]
    state = engine.reset(orders=orders)
    engine.book.pause(state, 3)
    a, b, c = predict(engine, state).orders
    assert (a.finish, a.cause) == (10, None)
    assert (b.finish, b.cause.kind, b.cause.why) == (None, "material", "It lacks 3 'bar'.")
    assert (c.finish, c.cause.kind) == (None, "paused")


def test_an_absent_person_and_a_stopped_machine_are_named():
    engine = pins({"on": {"saw": 5}, "load": 1, "skill": "cutting"}, **crew())
    state = engine.reset(floor=True, endless=True)
    engine.stop_machine(state, "saw")
    assert predict(engine, state).orders[0].cause.why == "Machine 'saw' is down."
    engine.withdraw(state, 0)
    (order,) = predict(engine, state).orders
    assert (order.finish, order.cause.kind, order.cause.name) == (None, "skill", "cutting")


def test_a_plan_is_followed_as_far_as_it_fits():
    engine = pins({"on": {"saw": 10}})
    state = engine.reset(orders=[Order(name, {"pin": 1}, due=5) for name in "ab"])
    engine.advance(state)
    second = Move(0, engine.legal(state)[1], ())
    for plan, finishes in (((), [10, 20]), ((second,), [20, 10]), ((second, second), [20, 10])):
        assert [order.finish for order in predict(engine, state, plan).orders] == finishes


def test_a_quote_names_what_a_rush_order_delays():
    engine = pins({"on": {"saw": 10}}, product={"uses": {"bar": 1}}, stocks={"bar": 6})
    state = engine.reset(orders=[Order("old", {"pin": 3}, due=35)])
    before = state.copy()
    answer = quote(engine, state, Order("rush", {"pin": 2}, due=20, weight=9))
    assert (answer.prediction.finish, answer.prediction.late_by) == (20, 0)
    assert [(d.order, d.by, d.finish, d.late_by) for d in answer.delays] == [("old", 20, 50, 15)]
    assert quote(engine, state, Order("later", {"pin": 2}, due=900)).delays == []
    (starved,) = quote(engine, state, Order("greedy", {"pin": 5}, due=20)).delays
    assert (starved.by, starved.finish) == (None, None)
    with pytest.raises(InputError, match="unknown product"):
        quote(engine, state, Order("odd", {"pun": 1}))
    assert (state == before).all()


@pytest.mark.parametrize("factory", ["kitting_cell", "pump_line"])
def test_a_planner_that_is_no_rule_is_refused(factory):
    engine = Engine(load_factory(factory))
    with pytest.raises(InputError, match="unknown rule 'lookahead'"):
        predict(engine, engine.reset(), rule="lookahead")
