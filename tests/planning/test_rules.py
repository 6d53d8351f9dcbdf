"""The dispatching rules, on plants small enough to work out by hand, and on drawn ones."""

import pytest

from taktline.allocation.dispatching import DISPATCHING_RULES, Dispatcher
from taktline.engine import Engine, Status
from taktline.factory.loading import factory_from_data
from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.task_orders import task_order
from tests.plants import check_events, line_of_areas, plant, random_plant, run


def by(rule, engine, *orders, wait=True, **more):
    planner = make_planner(engine, PlannerOptions(rule, wait=wait))
    return run(engine, *orders, planner=planner, **more)


def route(*steps):
    return {"route": [{"step": f"s{n}", "on": on} for n, on in enumerate(steps)]}


def steps_on(outcome, station):
    return [e for e in outcome.operations if e.kind == "step" and e.station == station]


@pytest.mark.parametrize(
    ("rule", "first"), [("mwkr", "long"), ("spt", "short"), ("edd", "early"), ("atc", "heavy")]
)
def test_each_rule_starts_what_it_is_named_for(rule, first):
    products = {
        "long": route({"saw": 20}, {"oven": 200}),
        "short": route({"saw": 5}),
        "early": route({"saw": 30}),
        "heavy": route({"saw": 30}),
    }
    engine = plant(machines={"saw": {}, "oven": {}}, products=products)
    terms = {"long": (900, 1), "short": (900, 1), "early": (40, 1), "heavy": (45, 9)}
    orders = [Order(n, {n: 1}, due=due, weight=weight) for n, (due, weight) in terms.items()]
    assert steps_on(by(rule, engine, *orders), "saw")[0].order == first


@pytest.mark.parametrize(
    ("slow", "wait", "makespan"), [(99, True, 20), (99, False, 99), (15, True, 15)]
)
def test_a_part_waits_for_a_busy_machine_only_if_it_is_done_sooner(slow, wait, makespan):
    engine = plant(
        machines={"new": {}, "old": {}}, products={"pin": route({"old": slow, "new": 10})}
    )
    assert by("mwkr", engine, Order("a", {"pin": 2}), wait=wait).makespan == makespan


def test_a_batch_waits_for_parts_that_come_soon():
    machines = {"saw": {}, "oven": {"batch": 3}}
    engine = plant(machines=machines, products={"pin": route({"saw": 5}, {"oven": 100})})
    order = Order("a", {"pin": 3})
    assert [by("edd", engine, order, wait=wait).makespan for wait in (True, False)] == [115, 205]


def test_agents_set_off_before_the_part_is_ready():
    steps = [{"step": "cut", "on": "saw", "time": 50}, {"step": "fit", "at": "bench", "time": 5}]
    engine = plant(
        **line_of_areas(["saw", "bench", "yard"], ["worker", "agv"]),
        agents={
            "worker": {"kind": "human", "starts": ["saw"]},
            "agv": {"kind": "robot", "starts": ["yard"]},
        },
        machines={"saw": {}},
        transport={"by": "agv"},
        products={"pin": {"route": steps}},
    )
    order = Order("a", {"pin": 1})
    assert by("spt", engine, order).makespan == 50 + 10 + 5
    assert by("first-legal", engine, order).makespan == 50 + 20 + 10 + 10 + 5


def test_no_part_is_brought_to_a_machine_that_nobody_can_work():
    on = {"quick": {"absent": 1}, "slow": {"worker_1": 40}}
    members = [{}, {"name": "absent"}]
    engine = plant(
        {"worker": 1},
        **line_of_areas(["store", "quick", "slow"], ["worker"]),
        agents={"worker": {"kind": "human", "members": members, "starts": ["store"]}},
        machines={"quick": {}, "slow": {}},
        transport={"by": "worker"},
        products={"pin": route(on) | {"from": "store"}},
    )
    assert by("spt", engine, Order("a", {"pin": 1})).makespan == 20 + 40


def test_a_long_order_does_not_pile_up_before_the_bottleneck():
    engine = plant(
        machines={"saw": {}, "mill": {}}, products={"pin": route({"saw": 1}, {"mill": 10})}
    )
    state = engine.reset(orders=[Order("a", {"pin": 900})])
    dispatcher = Dispatcher(engine, "mwkr")
    assert dispatcher.play(state, 2000) == Status.RUNNING
    assert len(engine.plant.parts(state)) < 110
    assert (dispatcher.play(state), engine.now(state)) == (Status.FINISHED, 9001)


@pytest.mark.parametrize("seed", range(36))
def test_every_rule_finishes_a_drawn_plant(seed):
    data, orders = random_plant(seed)
    engine = Engine(factory_from_data(data))
    rule = [*DISPATCHING_RULES, "first-legal", "random"][seed % 6]
    outcome = by(rule, engine, *orders, seed=seed)
    assert outcome.finished, outcome.why_stuck
    check_events(engine.factory, orders, outcome.operations)


@pytest.mark.parametrize("seed", range(100, 112))
def test_a_playout_in_slices_does_what_the_planner_would(seed):
    data, orders = random_plant(seed)
    engine, rule = Engine(factory_from_data(data)), list(DISPATCHING_RULES)[seed % 4]
    played, stepped = (engine.reset(orders=orders) for _ in range(2))
    dispatcher, planner = Dispatcher(engine, rule), make_planner(engine, PlannerOptions(rule))
    while dispatcher.play(played, decisions=7) == Status.DECIDE:
        pass
    while engine.advance(stepped) == Status.DECIDE:
        choice = planner.decide(stepped)
        if choice.task is None:
            engine.wait(stepped)
        else:
            engine.start(stepped, choice.task, choice.agents)
    assert engine.book.orders(played) == engine.book.orders(stepped)
    assert {order.status for order in engine.book.orders(played)} == {"finished"}


def test_with_guards_a_rule_is_an_order_of_the_tasks(small_factory):
    def job(stock, ticks, result):
        steps = [{"work": ticks, "do": f"{result} += 1"}]
        return {"when": f"{stock} > 0", "needs": ["worker"], "do": f"{stock} -= 1", "steps": steps}

    tasks = {
        "pack": job("cut", 9, "made"),
        "cut": job("raw", 5, "cut"),
        "cast": job("raw", 12, "made"),
    }
    factory = small_factory(stocks={"raw": 2, "cut": 0, "made": 0}, tasks=tasks)
    assert task_order(factory, "spt") == [1, 0, 2]
    assert task_order(factory, "mwkr") == task_order(factory, "atc") == [1, 2, 0]
    engine = Engine(factory)
    state = engine.reset()
    engine.advance(state)
    assert make_planner(engine, PlannerOptions("edd")).decide(state).task == 1
