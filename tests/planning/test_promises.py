"""Predictions assume nothing that they do not know, and plans put no order off for nothing."""

from collections import Counter
from datetime import UTC, datetime

import pytest

from taktline.engine import Engine, Status
from taktline.engine.corrections import reject
from taktline.factory.loading import factory_from_data
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.prediction import predict, quote
from tests.plants import Eager, line_of_areas, plant, random_plant, run

MONDAY = datetime(2026, 12, 21, 6, tzinfo=UTC)
DAY = 86_400


def planner_for(engine, name, playouts=30):
    return make_planner(engine, PlannerOptions(name, playouts=playouts))


def play(engine, state, planner, until=None):
    """A state that times itself, up to that tick or as far as it goes."""
    for _ in range(5000):
        if engine.advance(state, until) != Status.DECIDE:
            return {order.name: order.finished_at for order in engine.book.orders(state)}
        choice = planner.decide(state)
        if choice.task is None:
            engine.wait(state)
        else:
            engine.start(state, choice.task, choice.agents or (), choice.batched)
    raise AssertionError("the planner goes in circles")


def rig_shop(**sections):
    """Both products share the saw and the oven, and only a pump needs the rig."""
    cut, bake = {"step": "cut", "on": {"saw": 10}}, {"step": "bake", "on": {"oven": 50}}
    products = {
        "pump": {"route": [cut, {"step": "test", "on": {"rig": 30}}, bake]},
        "pin": {"route": [cut, bake]},
    }
    machines = {"saw": {"buffer": 1}, "rig": {"buffer": 0}, "oven": {"batch": 4}}
    engine = plant(machines=machines, products=products, **sections)
    orders = [Order("pumps", {"pump": 6}, due=900), Order("pins", {"pin": 2}, release=15)]
    return engine, engine.reset(orders=orders, began_at=MONDAY)


@pytest.mark.parametrize("name", ["atc", "mwkr", "lookahead"])
@pytest.mark.parametrize("shifts", [{}, {"shifts": {"day": {"hours": "06:00-14:00"}}}])
def test_a_machine_that_is_out_stops_only_the_orders_that_need_it(name, shifts):
    engine, state = rig_shop(**shifts)
    planner = planner_for(engine, name)
    play(engine, state, planner, until=14)
    engine.stop_machine(state, "rig")
    prediction = predict(engine, state)
    pumps, pins = prediction.orders
    assert (pumps.finish, pumps.cause.name, pumps.cause.why) == (
        None,
        "rig",
        "Machine 'rig' is down.",
    )
    assert pins.finish <= 140 and pins.cause is None
    assert prediction.work_lists["rig"] == []
    assert {s.doing for s in prediction.spans if s.actor == "rig"} == {"down"}
    assert max(span.end for span in prediction.spans) == pins.finish
    finishes = play(engine, engine.forecast(state), planner)
    assert finishes["pumps"] is None and finishes["pins"] <= 140


@pytest.mark.parametrize("back_at", [800, 50 * DAY + 60_000])
def test_a_machine_is_expected_back_when_someone_says(back_at):
    engine, state = rig_shop(shifts={"day": {"hours": "06:00-14:00"}})
    engine.stop_machine(state, "rig", back_at)
    prediction = predict(engine, state)
    assert prediction.work_lists["rig"][0].start == back_at
    assert back_at + 6 * 30 < prediction.orders[0].finish < back_at + 400
    assert prediction.orders[0].cause.why == "Machine 'rig' is down."


def test_people_and_robots_who_are_out_are_named_unless_they_are_due_back():
    step = {"step": "cut", "on": {"saw": 5}, "load": 1, "skill": "cutting"}
    engine = plant(
        **line_of_areas(["saw", "dock"], ["worker", "agv"]),
        agents={
            "worker": {"kind": "human", "members": [{"name": "ada"}, {"skills": []}]},
            "agv": {"kind": "robot", "count": 1},
        },
        machines={"saw": {}},
        products={"pin": {"route": [step], "to": "dock"}},
        transport={"by": "agv"},
    )
    for name, why in (
        ("ada", "It needs a person with the skill 'cutting', and 'ada' is out of service."),
        ("agv_1", "Its parts cannot be carried: 'agv_1' is out of service."),
    ):
        state, agent = engine.reset(products=1, floor=True), engine.agent_names.index(name)
        engine.withdraw(state, agent)
        assert [(o.finish, o.cause.why) for o in predict(engine, state).orders] == [(None, why)]
        engine.withdraw(state, agent, back_at=1000)
        assert 1000 < predict(engine, state).orders[0].finish < 1050


@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_out_each_order_has_a_finish_or_names_it(seed):
    data, orders = random_plant(seed)
    engine = Engine(factory_from_data(data))
    start = engine.reset(orders=orders)
    play(engine, start, planner_for(engine, "atc"), until=60 + 5 * seed)
    for name in ("m0", "m1", "agv_1", "worker_1"):
        state = start.copy()
        if name in data["machines"]:
            engine.stop_machine(state, name)
        else:
            engine.withdraw(state, engine.agent_names.index(name))
        prediction = predict(engine, state)
        assert all(o.finish or f"'{name}'" in o.cause.why for o in prediction.orders)
        assert all(row.start < engine.now(state) for row in prediction.work_lists.get(name, ()))
        play(engine, engine.forecast(state), planner_for(engine, "lookahead", 5))


def test_a_finish_months_ahead_counts_the_holidays():
    def finish(*holidays):
        engine = plant(
            tick_seconds=3600,
            calendar={"holidays": list(holidays)},
            shifts={"day": {"hours": "06:00-14:00"}},
            machines={"saw": {"shift": "day"}},
            products={"pin": {"route": [{"step": "cut", "on": {"saw": 8}}]}},
        )
        state = engine.reset(orders=[Order("a", {"pin": 151})], began_at=MONDAY)
        return predict(engine, state).orders[0].finish

    assert finish("2027-05-06") == finish() + 24


def lathe(rejects, **sections):
    route = [{"step": "turn", "on": "lathe", "time": 5, "rejects": rejects}]
    product = {"route": route} | ({"uses": {"bar": 1}} if "stocks" in sections else {})
    return plant(
        machines={"lathe": {"shift": "early"} if "shifts" in sections else {}},
        products={"A": product},
        **sections,
    )


def test_a_quote_counts_the_scrap_that_the_file_states():
    engine = lathe({"share": 0.15}, tick_seconds=60, shifts={"early": {"hours": "06:00-14:00"}})
    order = Order("a", {"A": 90}, due=18 * 60)
    quoted = quote(engine, engine.reset(orders=[], began_at=MONDAY), order).prediction
    real = [run(engine, order, seed=seed, began_at=MONDAY).ended_at for seed in range(9)]
    assert quoted.finish == 24 * 60 + 5 * (round(90 / 0.85) - 96) and quoted.late_by
    assert min(real) < quoted.finish < max(real)


@pytest.mark.parametrize("back_to", [{}, {"back_to": "turn"}])
@pytest.mark.parametrize("size", [1, 200])
def test_rejects_add_up_to_their_share_however_small_the_orders(back_to, size):
    engine = lathe({"share": 0.2} | back_to)
    state = engine.reset(orders=[Order(str(n), {"A": size}) for n in range(200 // size)])
    assert max(o.finish for o in predict(engine, state).orders) == pytest.approx(1250, abs=20)


@pytest.mark.parametrize(("steps", "quantity", "rejects"), [(1, 2, 0), (10, 4, 2)])
def test_an_urgent_order_expects_the_nearest_whole_number_over_its_route(steps, quantity, rejects):
    route = [
        {"step": f"s{n}", "on": "saw", "time": 1, "rejects": {"share": 0.05, "back_to": f"s{n}"}}
        for n in range(steps)
    ]
    engine = plant(machines={"saw": {}}, products={"A": {"route": route}})
    for order_id in range(1, 9):
        state = engine.reset(orders=[Order("a", {"A": quantity}, id=order_id)])
        assert predict(engine, state).orders[0].finish == steps * quantity + rejects


def test_a_finish_moves_only_as_an_expected_reject_fails_to_come():
    engine, finishes = lathe({"share": 0.2}), []
    state = engine.reset(orders=[Order("a", {"A": 20})])
    for tick in range(99):
        play(engine, state, Eager(engine), until=tick)
        finishes.append(predict(engine, state).orders[0].finish)
    assert finishes == sorted(finishes, reverse=True)
    assert list(Counter(finishes)) == [125, 120, 115, 110, 105, 100]


def test_expected_scrap_takes_material():
    engine = lathe({"share": 0.2}, stocks={"bar": 20})
    (order,) = predict(engine, engine.reset(orders=[Order("a", {"A": 20})])).orders
    assert order.finish is None
    assert order.cause.why == "It lacks 4 'bar', after the scrap that is expected."


@pytest.mark.parametrize("rework", [False, True])
def test_a_verdict_that_has_been_entered_counts(rework):
    engine = lathe({"share": 0})
    state = engine.reset(orders=[Order("a", {"A": 2})])
    play(engine, state, Eager(engine), until=2)
    reject(engine, state, "a/1", rework)
    assert predict(engine, state).orders[0].finish == 15


@pytest.mark.parametrize("due", [None, 10 * DAY])
def test_no_order_is_put_off_behind_one_for_tomorrow(due):
    products = {
        name: {"route": [{"step": "cut", "on": "saw", "time": ticks}]}
        for name, ticks in (("long", 50), ("short", 10))
    }
    engine = plant(machines={"saw": {}}, products=products)
    orders = [Order(name, {name: 2}, due=due) for name in products]
    orders.append(Order("tomorrow", {"short": 1}, release=DAY, due=due))
    outcome = run(engine, *orders, planner=planner_for(engine, "lookahead", 60))
    assert [order.finished_at for order in outcome.orders] == [120, 20, DAY + 10]
