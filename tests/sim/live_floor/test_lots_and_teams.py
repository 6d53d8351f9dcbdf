"""The floor acts out lots, teams, waits and suppliers, and objects when the stack cuts a corner."""

import copy

import pytest

from taktline.control.order_requests import request_for
from taktline.control.records import FloorEvent
from taktline.factory.loading import factory_from_data
from taktline.orders import Order, Reached
from taktline.sim.live_floor.plant.inspector import Counts
from tests.floor_rig import run_with_crashes
from tests.plant_rig import request
from tests.plants import line_of_areas
from tests.random_shops import random_shop

SHOP = line_of_areas(["store", "saw", "bench"], ["worker", "agv"]) | {
    "version": 2,
    "calendar": {"start": "2027-03-01 06:00"},
    "agents": {
        "worker": {"kind": "human", "count": 2},
        "agv": {"kind": "robot", "count": 1},
        "jig": {"kind": "tool", "count": 1},
    },
    "stocks": {"bar": {"start": 100.5, "unit": "kg", "at": "store"}},
    "machines": {"saw": {}},
    "transport": {"by": "worker"},
    "products": {
        "pin": {
            "lots": True,
            "uses": {"bar": "80 g"},
            "route": [
                {"step": "cut", "on": "saw", "time": 2, "attended": True},
                {"step": "fit", "at": "bench", "time": 3},
            ],
        }
    },
}
AWAY = {"from": "2027-03-01 06:00", "to": "2027-03-01 07:00"}


def shop(cut=(), fit=(), **keys):
    data = copy.deepcopy(SHOP) | keys
    for step, more in zip(data["products"]["pin"]["route"], (cut, fit), strict=True):
        step.update(more)
    return data


def submit(floor, *orders):
    floor.rig.submit(*(request_for(order, order.name, floor.rig.board) for order in orders))


def run_under_chaos(floor, orders, seed):
    submit(floor, *orders)
    run_with_crashes(floor, seed, 300)


@pytest.mark.parametrize("seed", range(8))
def test_under_chaos_a_shop_loses_and_doubles_no_piece(make_floor, seed):
    data, orders = random_shop(seed)
    data["machines"]["m1"]["reports"] = bool(seed % 3)
    floor = make_floor(data, chaos=seed)
    run_under_chaos(floor, orders, seed)
    assert floor.disagreements() == []
    assert floor.crew.record().made


RULES = {
    "setup": (shop(cut={"setup": 9}), "'saw' was not set up for 'cut' of A/1."),
    "changeover": (shop(machines={"saw": {"changeover": 9}}), "'saw' was not set up for 'cut'"),
    "bench": (shop(fit={"setup": 9}), "The setup for 'fit' of A/1 was left out."),
    "wait": (shop(cut={"wait": 500}), "The wait after 'cut' of A/1 was cut short."),
    "last wait": (shop(fit={"wait": 500}), "The wait after 'fit' of A/1 was cut short."),
    "people": (shop(fit={"people": 2}), "cannot run A/1 in 'fit'."),
    "robot": (shop(fit={"needs": ["worker", "agv"]}), "cannot run A/1 in 'fit'."),
    "tool": (shop(cut={"needs": ["jig"]}, fit={"needs": ["jig"]}), "1 more 'jig' were in use"),
    "fixture": (shop(cut={"fixture": "jig"}, fit={"fixture": "jig"}), "1 more 'jig' were in use"),
    "move": (shop(transport={"by": [["worker", "jig", "agv"]]}), "cannot move A/1."),
    "maintenance": (
        shop(absences=[{"resource": "saw"} | AWAY]),
        "saw was to run A/1 in 'cut', but",
    ),
    "leave": (shop(absences=[{"resource": "worker_1"} | AWAY]), "worker_1 was to run"),
    "shift": (
        shop(shifts={"late": {"hours": "06:10-22:00"}}, machines={"saw": {"shift": "late"}}),
        "saw was to run A/1 in 'cut', but is absent or off shift then.",
    ),
}


@pytest.mark.parametrize("is_known", [True, False])
@pytest.mark.parametrize("rule", RULES)
def test_the_floor_objects_only_to_a_stack_that_does_not_know_a_rule(make_floor, rule, is_known):
    data, objection = RULES[rule]
    floor = make_floor(data if is_known else SHOP, factory=factory_from_data(data))
    floor.rig.submit(request("A", pin=10), request("B", pin=10))
    floor.run()
    found = floor.disagreements()
    assert found == [] if is_known else objection in " ".join(found)


@pytest.mark.parametrize(
    ("is_known", "delayed"), [(True, "nothing"), (True, "carry"), (True, "walk"), (False, "carry")]
)
def test_an_alert_must_tell_of_each_most_wait_that_is_overrun(make_floor, is_known, delayed):
    transport = {"by": "agv" if delayed == "walk" else "worker"}
    data = shop(cut={"max_wait": 60}, transport=transport)
    floor = make_floor(data if is_known else SHOP, factory=factory_from_data(data))

    def delay(command):
        is_for_fit = any(part.step == "fit" for part in command.parts)
        return 100 * (delayed != "nothing" and is_for_fit and command.kind == "move")

    floor.crew.delay = delay
    floor.rig.submit(request("A", pin=10))
    floor.run()
    assert floor.crew.record().overruns == [("A/1", "fit")] * (delayed != "nothing")
    untold = "'fit' of A/1 began after its most wait, and no alert said so."
    assert floor.disagreements() == [untold] * (not is_known)


def test_a_most_wait_counts_from_the_last_piece_of_a_lot(make_floor):
    floor = make_floor(shop(cut={"max_wait": 60}))
    floor.crew.route_work.inspector.upset = lambda run, _: Counts(5) if run.pieces == 10 else None
    floor.crew.delay = lambda command: 200 * (command.pieces == 5)
    floor.rig.submit(request("A", pin=10))
    assert floor.run().tick > 400
    assert floor.crew.record().overruns == floor.disagreements() == []


def test_overtime_lets_work_go_on_outside_the_shift(make_floor):
    floor = make_floor(RULES["shift"][0] | {"overtime": [{"resource": "saw"} | AWAY]})
    floor.rig.submit(request("A", pin=10))
    assert floor.run().tick < 600
    assert floor.disagreements() == []


def test_work_does_not_begin_without_a_team_mate_who_only_said_that_it_came(make_floor):
    agents = SHOP["agents"] | {"agv": {"kind": "robot", "starts": ["store"]}}
    areas = SHOP["areas"] | {"bench": {"at": [20, 0]}}
    floor = make_floor(shop(fit={"needs": ["worker", "agv"]}, agents=agents, areas=areas))
    floor.rig.submit(request("A", pin=10))

    def trip(state):
        return next((c for c in state.commands if c.actor == "agv_1"), None)

    floor.rig.step(FloorEvent("done", "agv_1", trip(floor.run(trip)).id))
    floor.run()
    assert floor.disagreements() == ["Work on A/1 began at 'bench' without agv_1."]


@pytest.mark.parametrize(
    ("counts", "objection"),
    [
        ({"good": 4}, "The stack has 4 pieces of A/1 through 'cut', and the floor 0."),
        ({"good": 0, "scrap": 3}, "3 of the pieces of order A were lost."),
    ],
)
def test_the_judge_finds_counts_that_were_false(make_floor, counts, objection):
    floor = make_floor(SHOP)
    floor.rig.submit(request("A", pin=10))
    floor.run(lambda state: any(command.pieces for command in state.commands))
    (run,) = (command for command in floor.state.commands if command.pieces)
    floor.rig.step(FloorEvent("done", run.actor, run.id, **counts))
    floor.run()
    assert objection in floor.disagreements()


@pytest.mark.parametrize("reports", [True, False])
def test_each_piece_of_a_lot_may_fail_and_takes_its_grams_with_it(make_floor, reports):
    cut = {"rejects": {"share": 0.1}, "attended": False}
    floor = make_floor(shop(cut=cut, machines={"saw": {"reports": reports}}))
    floor.rig.submit(request("A", pin=1000))
    floor.run()
    stocks = floor.crew.record().stocks
    begun = (100.5 - stocks["bar"]) / 0.08
    assert stocks["pin"] == 1000 and begun == pytest.approx(round(begun))
    assert 1 - 1000 / begun == pytest.approx(0.1, abs=0.03)
    assert floor.disagreements() == []


def test_transfer_batches_part_and_join_on_the_floor_too(make_floor):
    floor, most = make_floor(shop(cut={"transfer": 4})), []
    floor.rig.submit(request("A", pin=10))
    floor.run(
        lambda state: most.append(len(floor.crew.record().parts)) or not state.has_open_orders
    )
    assert max(most) > 1
    assert floor.crew.record().made == {1: {"pin": 10}}
    assert floor.disagreements() == []


def test_work_in_progress_lies_on_the_floor_with_its_material_in_it(make_floor):
    floor = make_floor(SHOP)
    half, some = {"pin": Reached("fit", 4)}, {"pin": Reached("", 7)}
    submit(floor, Order("A", {"pin": 10}, reached=half), Order("B", {"pin": 10}, reached=some))
    floor.run()
    assert floor.crew.record().stocks == {"bar": 100.26, "pin": 13}
    assert floor.disagreements() == []


@pytest.mark.parametrize("late", [0, 700])
def test_a_delivery_and_an_outside_step_are_booked_in_when_they_come(make_floor, late):
    promise = {"item": "bar", "quantity": 0.1, "unit": "t", "date": "2027-03-01 06:10"}
    data = shop(fit={"outside": True, "time": 900}, deliveries=[promise])
    data["stocks"]["bar"]["start"] = 0
    floor = make_floor(data)
    floor.crew.route_work.suppliers.delay = lambda _: late
    floor.rig.submit(request("A", pin=10))
    assert floor.run(lambda _: floor.crew.record().parts).tick == 600 + late
    left_at = floor.run(lambda _: floor.rig.board.parts[0].stage == "away").tick
    assert floor.run().tick == left_at + 900 + late
    assert floor.crew.record().stocks == {"bar": 99.2, "pin": 10}
    assert floor.disagreements() == []
