"""Every planner keeps the pins that the engine holds."""

import math
import random
from dataclasses import replace

import pytest

from taktline.engine import Engine
from taktline.engine.book.pins import Standing
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from taktline.orders import Order
from taktline.orders.pins import HOLD, NEXT, ON, Pin
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.lookahead import budget
from taktline.planning.prediction.predictor import predict
from taktline.sim.episode import run_episode
from taktline.sim.starts import Scenario
from tests.plants import Eager, line_of_areas, plant, random_plant
from tests.random_shops import FEATURES, random_shop

PLANNERS = ("atc", "lookahead", "random", "ebq")
CALM = [name for name in FEATURES if name not in ("rejects", "breakdowns")]
ORDERS = [Order(name, {"p": 2}, due=due) for name, due in (("a", 100), ("b", 200), ("c", 900))]


@pytest.fixture(autouse=True)
def busy_computer(monkeypatch):
    monkeypatch.setattr(budget, "WALL_CLOCK_FACTOR", math.inf)


def planner_of(engine, name):
    if name == "random":
        return Eager(engine, at_random=True)
    return make_planner(engine, PlannerOptions(name, playouts=12))


def run(engine, orders, pins, planner):
    """`pins` makes them from the first state."""

    class Pinned(Scenario):
        def first_state(self, engine, floor=False):
            state = super().first_state(engine, floor=floor)
            return engine.book.set_pins(state, pins(state))

    scenario = Pinned(1, engine.counts, {}, 0, list(orders), None)
    return run_episode(engine, planner_of(engine, planner), scenario, explain=True)


def checked(engine, *pins):
    return lambda state: [engine.book.pins.checked(state, pin) for pin in pins]


def unix_ns(engine, state, tick):
    return round(engine.plant.began_at(state).timestamp() + tick) * 10**9


def small_shop(lots, **sections):
    route = [
        {"step": "saw", "on": "saw", "time": 10},
        {"step": "mill", "on": {"fast": 10, "slow": 40}, "attended": True},
    ]
    return plant(
        agents={"worker": {"kind": "human", "members": [{"name": "ann"}, {"name": "bo"}]}},
        machines={"saw": {}, "fast": {}, "slow": {}} | sections.pop("machines", {}),
        products={"p": {"route": route, "lots": lots}},
        **sections,
    )


def steps_of(outcome, step):
    return [event for event in outcome.steps if event.step == step]


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("lots", [False, True])
def test_each_kind_of_pin_is_kept_against_the_due_dates(planner, lots):
    engine = small_shop(lots)

    def pins(state):
        own = Pin(NEXT, 3, step="saw"), Pin(ON, 1, step="mill", machine="slow", person="bo")
        hold = Pin(HOLD, 2, step="mill", until_ns=unix_ns(engine, state, 300))
        return checked(engine, *own, hold)(state)

    outcome = run(engine, ORDERS, pins, planner)

    assert outcome.finished, outcome.why_stuck
    sawn, milled = steps_of(outcome, "saw"), steps_of(outcome, "mill")
    assert sum(event.quantity for event in sawn[: 2 - lots] if event.order == "c") == 2
    assert {(e.station, e.agent) for e in milled if e.order == "a"} == {("slow", "bo")}
    assert min(event.start for event in milled if event.order == "b") >= 300
    assert outcome.causes[2].kind == "pin"


def test_a_machine_waits_for_its_next_job_but_lets_that_jobs_own_steps_pass():
    route = [{"step": f"s{n}", "on": name, "time": 10} for n, name in enumerate("mnm")]
    engine = plant(machines={"m": {}, "n": {}}, products={"p": {"route": route, "lots": True}})
    crossed = checked(engine, Pin(NEXT, 3, step="s2"), Pin(NEXT, 2, step="s1"))

    outcome = run(engine, ORDERS, crossed, "edd")

    on_m = [(event.order, event.step) for event in outcome.steps if event.station == "m"]
    assert on_m[:2] == [("c", "s0"), ("c", "s2")]
    assert [event.order for event in outcome.steps if event.station == "n"] == ["c", "b", "a"]


def test_nobody_waits_for_a_job_that_cannot_come_and_its_pin_says_why():
    engine, pin = small_shop(True), Pin(NEXT, 3, "p", "mill", "fast")
    pins = engine.book.pins

    def after(change, *more):
        state = engine.book.set_pins(engine.reset(orders=ORDERS), [pin, *more])
        change(state)
        done = [each.order for each in predict(engine, state).orders if each.finish is not None]
        on_fast = [row.order for row in predict(engine, state).work_lists["fast"]]
        return pins.standing(state, pin), done, on_fast[:1]

    assert after(lambda state: None) == (Standing("waiting"), ["a", "b", "c"], ["c"])
    paused = Standing("impossible", "Its order is paused.")
    assert after(lambda state: engine.book.pause(state, 3)) == (paused, ["a", "b"], ["a"])
    held = Standing("impossible", "It is held, or lacks material.")
    assert after(lambda state: None, Pin(HOLD, 3, "p", "saw")) == (held, ["a", "b"], ["a"])
    down = Standing("impossible", "Machine 'fast' is down.")
    assert after(lambda state: engine.stop_machine(state, "fast")) == (down, ["a", "b"], [])


def test_a_part_that_lies_at_another_machine_is_fetched_from_there():
    areas = line_of_areas(["saw", "fast", "slow"], ["worker"], 2)
    engine = small_shop(True, transport={"by": ["worker"]}, **areas)
    state, rule = engine.reset(orders=ORDERS[:1]), planner_of(engine, "atc")
    while not any(p.stage == "queued" and p.step == "mill" for p in engine.plant.parts(state)):
        choice = rule.decide(state)
        engine.wait(state) if choice.task is None else engine.start(
            state, choice.task, choice.agents
        )
        engine.advance(state)

    state = engine.book.set_pins(state, [Pin(ON, 1, "p", "mill", "slow")])

    assert [len(predict(engine, state).work_lists[name]) for name in ("fast", "slow")] == [0, 1]


@pytest.mark.parametrize(
    ("pin", "words"),
    [
        (Pin(ON, 9, step="saw"), "no open order 9"),
        (Pin(ON, 1, step="mil", machine="fast"), "Did you mean 'mill'"),
        (Pin(ON, 1, step="mill", machine="saw"), "cannot be done on 'saw'"),
        (Pin(ON, 1, step="saw", person="ann"), "It needs nobody"),
        (Pin(NEXT, 1, step="mill"), "name a machine or a person"),
    ],
)
def test_a_pin_that_is_no_use_is_refused(pin, words):
    engine = small_shop(True)
    with pytest.raises(InputError, match=words):
        engine.book.pins.checked(engine.reset(orders=ORDERS), pin)


def random_case(seed):
    data, orders = random_shop(seed, CALM) if seed % 2 else random_plant(seed)
    data.pop("disturbances", None)
    for product in data["products"].values():
        for step in product["route"]:
            step.pop("rejects", None)
    return Engine(factory_from_data(data)), orders


def random_pins(engine, state, orders, draw):
    pins = {}
    for _ in range(6):
        number = draw.randrange(len(orders))
        product = draw.choice(list(orders[number].items))
        step = draw.choice(engine.factory.products[product].route).step
        pin = Pin(draw.choice([ON, NEXT, HOLD]), number + 1, product, step)
        try:
            machines, people = engine.book.pins.choices(state, pin)
            pin = replace(pin, machine=draw.choice(machines or [""]))
            pin = replace(pin, person=draw.choice(["", *people]) * (pin.kind == ON))
            pin = replace(pin, until_ns=unix_ns(engine, state, 200) * (pin.kind == HOLD))
            pins[number, product, step] = engine.book.pins.checked(state, pin)
        except InputError:
            continue
    return list(pins.values())


@pytest.mark.parametrize("seed", [*range(12), 18, 31, 50, 415])
def test_random_pins_are_kept_and_stop_no_plant(seed):
    (engine, orders), pins = random_case(seed), []

    def drawn(state):
        pins[:] = random_pins(engine, state, orders, random.Random(seed))
        return pins

    outcome = run(engine, orders, drawn, PLANNERS[seed // 2 % 3])

    assert outcome.finished, (outcome.why_stuck, pins)
    for pin in pins:
        job = (pin.order_id, pin.product, pin.step)
        for event in (e for e in outcome.steps if (e.order_id, e.product, e.step) == job):
            assert pin.machine in ("", event.station), pin
            assert pin.person in ("", event.agent) or not event.agent, pin
            assert pin.kind != HOLD or event.start >= 200, pin


@pytest.mark.parametrize("seed", [*range(12), 69, 94, 201])
def test_a_freeze_keeps_each_machines_sequence_under_another_planner(seed):
    """In none of these does a most wait or a full buffer make a queue give way."""
    (engine, orders), pins = random_case(seed), []

    def frozen(state):
        lists = predict(engine, state, rule="spt").work_lists
        starts = sorted(row.start for rows in lists.values() for row in rows)
        pins[:] = engine.book.pins.frozen(state, lists, starts[min(len(starts) // 2, 15)])
        return [replace(pin, until_ns=0) for pin in pins]

    outcome = run(engine, orders, frozen, PLANNERS[seed // 2 % 3])

    assert outcome.finished, (outcome.why_stuck, pins)
    for name, machine in engine.factory.machines.items():
        wanted = [(p.order_id, p.product, p.step) for p in pins if p.machine == name]
        parts = {(e.part, e.step): e for e in outcome.steps if e.station == name}.values()
        done = [(e.order_id, e.product, e.step) for e in parts]
        assert machine.batch > 1 or done[: len(wanted)] == wanted, name
