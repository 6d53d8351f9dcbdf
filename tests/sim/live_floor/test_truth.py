"""The floor's own record, and the judge that holds the stack's belief against it."""

import random
from contextlib import suppress
from dataclasses import replace

import pytest

from taktline.control.records import FloorEvent
from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.factory.schema import Disturbances
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario
from tests.floor_rig import FloorRig


def with_hand_carts(factory):
    fetch = factory.tasks["fetch_parts"].model_copy(update={"needs": ["worker", "cart"]})
    return factory.model_copy(update={"tasks": factory.tasks | {"fetch_parts": fetch}})


def command(kind, **fields):
    def find(state):
        fits = (c for c in state.commands if c.kind == kind and c == replace(c, **fields))
        return next(fits, None)

    return find


@pytest.fixture
def floor(make_rig, hauling):
    floor = FloorRig(make_rig(hauling), operator=False)
    floor.rig.manage("submit")
    return floor


def run_under_chaos(rig, seed):
    """With lost loads, jammed hitches, sudden stops, crashes and a cancel."""
    rng, floor = random.Random(seed), FloorRig(rig, chaos=seed, hitch_faults=0.15)
    rig.manage("submit", products=2)
    rig.manage("submit", products=2)
    mobile = [agent.name for agent in rig.state.agents if agent.kind in ("human", "robot")]

    def noise():
        name = rng.choice(mobile)
        lunch = [FloorEvent(kind, name, reason="lunch") for kind in ("leaving", "back")]
        return lunch if rng.random() < 0.5 else []

    floor.noise = noise
    cancel_at = rng.randint(1, 150)
    for step in range(200):
        if rig.state.order.status == "finished":
            break
        floor.step()
        if step == cancel_at and rig.state.order.id == 1:
            with suppress(InputError):  # its last report may just have come in
                rig.manage("cancel")
        if rng.random() < 0.04:
            rig.step(FloorEvent("failed", rng.choice(mobile), reason="problem"))
        if rng.random() < 0.02:
            rig.crash()
    floor.run()
    return floor


@pytest.mark.parametrize("seed", range(8))
def test_under_chaos_the_stack_ends_where_the_floor_does(make_rig, seed):
    factory = load_factory("kitting_cell")
    floor = run_under_chaos(make_rig(with_hand_carts(factory) if seed % 2 else factory), seed)
    assert floor.disagreements() == []
    assert floor.crew.record().stocks == dict.fromkeys(factory.stocks, 0) | {"shipped": 2}


def test_stocks_that_a_silent_machine_feeds_are_left_out(make_rig, duct_line):
    floor = run_under_chaos(make_rig(duct_line, seed=18), 18)
    assert floor.disagreements() == []
    stocks = floor.crew.record().stocks
    assert duct_line.stocks.keys() - stocks.keys() == {"raw_ducts", "in_cage", "on_the_way"}
    assert stocks["stored"] == 2


def test_the_judge_finds_work_that_was_confirmed_but_never_done(floor):
    pressing = command("machine")(floor.run(command("machine")))
    floor.rig.step(FloorEvent("done", "press", pressing.id))
    floor.run()
    assert floor.disagreements() == [
        "Step 1 of 'press' was not done.",
        "The stack counts 2 in 'made', and the floor has 1.",
        "Order 1 is finished with 2 of 2 product, and the floor has made 1.",
    ]


def test_the_judge_finds_an_arrival_that_never_was(floor):
    hauling = command("move", area="east", carrier="cart_1")
    floor.rig.step(FloorEvent("done", command_id=hauling(floor.run(hauling)).id))
    floor.rig.manage("pause")
    floor.run(lambda state: state.agents[-1].status == "free")
    assert floor.disagreements() == [
        "Step 2 of 'haul' was not done.",
        "The stack counts 1 in 'brought', and the floor has 0.",
        "The stack has cart_1 at 'east', and it is in no area.",
    ]


def test_the_judge_finds_a_line_that_was_only_said_to_be_clear(floor):
    floor.run(command("machine"))
    floor.rig.manage("cancel")
    floor.rig.manage("submit")
    floor.rig.manage("clear")
    floor.run()
    assert "Order 2 began although 'press' had parts in hand." in floor.disagreements()


def test_a_hitch_fails_where_the_carrier_is_not(floor):
    floor.rig.step(FloorEvent("seen", "cart_1", area="east"))
    assert floor.disagreements() == ["The stack has cart_1 at 'east', and it is at 'west'."]
    floor.run(lambda state: state.why_stuck)
    assert floor.rig.actor("robot_1").hold_details[0] == "cart_1 is not there. It is at west."
    assert "The place of cart_1 is unknown" in " ".join(a.message for a in floor.alerts())


def test_a_hitch_fails_when_another_robot_has_the_carrier(floor):
    floor.run(command("move", carrier="cart_1"))
    floor.rig.step(FloorEvent("failed", "robot_1"), FloorEvent("seen", "cart_1", area="west"))
    floor.run(lambda state: state.why_stuck)
    assert "It is with robot_1 at (0.0, 0.0)." in floor.rig.actor("robot_2").hold_details[0]


def test_a_hitch_that_is_taken_takes_no_second_carrier(floor):
    pick_up = command("pick_up")(floor.run(command("pick_up")))
    carriers = floor.crew.carriers
    carriers.by_name["cart_2"] = replace(carriers.by_name["cart_1"], holder="robot_1", area="")
    assert carriers.handle(pick_up, True) == "It cannot take cart_1, since it still has cart_2."


@pytest.mark.parametrize(("area", "moved"), [("west", True), ("east", False)])
def test_a_visitors_word_moves_a_carrier_only_to_the_nearest_area(floor, area, moved):
    floor.run(command("move", carrier="cart_1"))
    floor.rig.step(FloorEvent("failed", "robot_1"))
    floor.rig.step(FloorEvent("seen", "cart_1", area=area))
    assert floor.crew.record().holders == {"cart_1": "" if moved else "robot_1"}


def disturbed(factory, **disturbances):
    return factory.model_copy(update={"disturbances": Disturbances(**disturbances)})


@pytest.mark.parametrize("seed", range(3))
def test_disturbances_give_what_they_give_in_simulate(make_rig, small_factory, seed):
    work = [{"work": 20, "do": "loaded += 1"}]
    press = {"when": "loaded > 0", "do": "loaded -= 1", "steps": [{"work": 30, "do": "made += 1"}]}
    factory = small_factory(
        agents={"worker": {"kind": "human", "count": 2, "starts": ["west"]}},
        stocks={"raw": "products", "loaded": 0, "made": 0},
        machines={"press": {"operations": {"press": press}}},
        tasks={"load": {"when": "raw > 0", "needs": ["worker"], "do": "raw -= 1", "steps": work}},
        disturbances={
            "duration_noise": 0.3,
            "breakdowns": {"press": {"every": 60, "lasts": 15}},
            "incidents": [
                {"at": 40, "join": "worker_1"},
                {"at": 5, "leave": "worker_2", "lasts": 70},
                {"at": 30, "grow": 2},
            ],
        },
    )
    floor = FloorRig(make_rig(factory, seed=seed))
    floor.rig.manage("submit")
    order, engine = floor.run().order, floor.rig.engine
    model = run_episode(
        engine, make_planner(engine, PlannerOptions()), draw_scenario(factory, seed)
    )
    assert (order.products_done, order.ticks) == (4, model.makespan)
    assert floor.disagreements() == []


def test_a_delivery_that_comes_before_the_order_waits_for_it(make_rig, small_factory):
    factory = small_factory(
        stocks={"raw": 0, "made": 0}, disturbances={"incidents": [{"at": 0, "deliver": {"raw": 5}}]}
    )
    floor = FloorRig(make_rig(factory))
    assert not (floor.crew.reports(floor.rig.now) or floor.crew.storekeeper.unanswered)
    floor.rig.manage("submit")
    floor.run()
    assert floor.crew.record().stocks == {"raw": 3, "made": 2}
    assert floor.disagreements() == []


def test_a_robot_that_breaks_down_with_a_load_carries_on_with_no_operator(make_rig, hauling):
    failure = {"at": 10, "fail": "robot_1", "lasts": 50}
    floor = FloorRig(make_rig(disturbed(hauling, incidents=[failure])), operator=False)
    floor.rig.manage("submit")
    floor.run(lambda state: state.why_stuck)
    assert (floor.state.tick, floor.rig.actor("robot_1").load) == (10, "cart_1")
    assert floor.run(lambda state: state.commands).commands[0].started == 60
    floor.run()
    assert floor.disagreements() == []
