"""The floor's own record of a plant, and the judge that holds the stack against it."""

import pytest

from taktline.control.records import FloorEvent, StockEntry
from taktline.factory.loading import factory_from_data
from taktline.sim.live_floor.plant.ledger import Ledger
from tests.floor_rig import run_with_crashes
from tests.plant_rig import request
from tests.plants import line_of_areas, random_plant

SHOP = line_of_areas(["store", "mill", "bench"], ["worker"]) | {
    "version": 2,
    "agents": {"worker": {"kind": "human", "count": 2}},
    "stocks": {"bar": {"start": 500, "at": "store"}},
    "machines": {"mill": {"buffer": 0}},
    "transport": {"by": "worker"},
    "products": {
        "pump": {
            "uses": {"bar": 1},
            "route": [
                {"step": "mill", "on": "mill", "time": 30, "load": 2},
                {"step": "fit", "at": "bench", "time": 5},
            ],
        }
    },
}


@pytest.mark.parametrize("seed", [6, 7, 8, 9, 16])
def test_under_chaos_a_plant_loses_no_order_and_no_part(make_floor, seed):
    data, orders = random_plant(seed)
    data["machines"]["m1"]["reports"] = bool(seed % 2)
    floor = make_floor(data, chaos=seed, hitch_faults=0.1)
    floor.rig.submit(*(request(order.name, **order.items) for order in orders))
    run_with_crashes(floor, seed, 150)
    assert floor.disagreements() == []
    assert floor.crew.record().made


def test_parts_are_rejected_at_the_stated_share_and_a_delivery_comes_on_time(make_floor):
    route = [{"step": "cast", "on": "mould", "time": 5, "rejects": {"share": 0.25}}]
    floor = make_floor(
        {
            "version": 2,
            "stocks": {"metal": 0},
            "machines": {"mould": {"batch": 50}},
            "products": {"pump": {"uses": {"metal": 1}, "route": route}},
            "disturbances": {"incidents": [{"at": 40, "deliver": {"metal": 400}}]},
        }
    )
    floor.rig.submit(request("A", pump=150))
    assert floor.run(lambda state: state.commands).tick == 40
    floor.run()
    scrapped = floor.counters["entered_scrap"]
    assert scrapped / (150 + scrapped) == pytest.approx(0.25, abs=0.07)
    assert floor.crew.record().stocks == {"metal": 250 - scrapped, "pump": 150}
    assert floor.disagreements() == []


def confirm_unasked(floor, doing):
    floor.rig.submit(request("A", pump=1))
    floor.run(lambda _: floor.rig.command(doing))
    floor.rig.step(FloorEvent("done", command_id=floor.rig.command(doing).id))
    floor.run()
    return floor.disagreements()


def test_the_judge_finds_a_run_that_was_confirmed_but_never_done(make_floor):
    assert confirm_unasked(make_floor(SHOP), "run") == [
        "Step 'mill' of A/1 was not done.",
        "The stack counts 1 in 'pump', and the floor has 0.",
        "Order A is finished with 1 of 1 pump, and the floor has made 0.",
    ]


def test_a_part_is_not_worked_where_it_never_arrived(make_floor):
    found = confirm_unasked(make_floor(SHOP), "carry")
    assert found[0] == "'mill' of A/1 was to be done at 'mill'. It is at 'store'."
    assert found[-1] == "Order A is finished with 1 of 1 pump, and the floor has made 0."


def test_the_judge_finds_a_delivery_and_a_scrap_that_never_were(make_floor):
    floor = make_floor(SHOP)
    floor.rig.submit(request("A", pump=1))
    floor.run(lambda _: floor.rig.command("load"))
    floor.rig.ask("enter", StockEntry("delivery", stock="bar", count=3))
    floor.rig.ask("enter", StockEntry("reject", part="A/1", outcome="scrap"))
    floor.run()
    assert floor.disagreements() == [
        "The stack counts 501 in 'bar', and the floor has 498.",
        "1 of the pieces of order A were lost.",
    ]


def test_a_machine_and_its_buffer_hold_only_so_many():
    ledger = Ledger(factory_from_data(SHOP), [])
    ledger.parts = {name: ledger.label(name, 1, "pump", True) for name in ("A/0", "A/1", "A/2")}
    for part in ledger.parts.values():
        ledger.begin(part, 1)
        ledger.take_on(part, "w", "store")
        ledger.arrive(part, "w", "mill")
    ledger.check_queues({"mill": ledger.parts})
    ledger.enter([(ledger.parts[name], 0) for name in ("A/0", "A/1")], "mill")
    ledger.do(ledger.parts["A/0"], 0, "run", "mill")
    assert ledger.mistakes == [
        "3 parts were at 'mill', which has room for 1.",
        "2 parts were in 'mill', which has room for 1.",
        "mill was to run A/0 before its load.",
    ]
