"""A plant's journal goes on with an edited factory file, or says why not and stays as it is."""

import pytest

from taktline.control.journal.history import History
from taktline.control.records import StockEntry
from tests.plant_rig import VALVE_SHOP, PlantRig, request, valve_shop


def route(data, product):
    return data["products"][product]["route"]


def reverse_everything(data):
    for section in ("areas", "stocks", "products", "agents"):
        data[section] = dict(reversed(data[section].items()))


def add_a_machine(data):
    data["machines"] = {"new_mill": {"area": "mill"}} | data["machines"]
    route(data, "pump")[0]["on"] = ["new_mill", "mill"]


def add_steps_and_material(data):
    data["stocks"]["seal"] = {"start": 9, "at": "store"}
    route(data, "pump").append({"step": "pack", "at": "bench", "time": 3, "uses": {"seal": 1}})
    route(data, "pump").insert(0, {"step": "mark", "at": "bench", "time": 3})


def grow_the_crew(data):
    data["agents"]["worker"]["count"] = 3
    data["shifts"]["early"]["hours"] = "05:00-15:00"


@pytest.fixture
def milling(plant):
    """With a pump in the mill."""
    plant.submit(request("A", pump=2), request("B", valve=1))
    plant.run(lambda: any((p.product, p.stage) == ("pump", "running") for p in plant.board.parts))
    return plant


@pytest.mark.parametrize(
    "edit", [reverse_everything, add_a_machine, add_steps_and_material, grow_the_crew]
)
def test_an_edit_in_mid_shift_loses_nothing(milling, edit):
    commands, parts = milling.state.commands, milling.board.parts
    milling.crash(valve_shop(edit))
    assert not milling.state.halted
    assert {c.id: c.say for c in milling.state.commands} == {c.id: c.say for c in commands}
    assert set(milling.board.parts) == set(parts)
    milling.run()
    counts = [milling.stock(name).count for name in ("pump", "valve", "rotor", "casting", "bar")]
    assert counts == [2, 1, 0, 4, 17]
    if edit is add_steps_and_material:
        assert milling.stock("seal").count == 7


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda data: route(data, "pump")[0].update(step="cut"), "is at step 'mill', and the"),
        (lambda data: route(data, "pump").insert(0, route(data, "pump").pop(1)), "has moved past"),
        (lambda data: data["products"].pop("valve") and data.pop("order"), "is in order 'B'"),
        (
            lambda data: add_a_machine(data) or route(data, "pump")[0].update(on="new_mill"),
            "is on mill, where its step is no longer done",
        ),
    ],
)
def test_an_edit_that_takes_away_what_is_in_use_is_refused(milling, contents, edit, words):
    milling.aggregator.journal.close()
    before, engine = contents(milling.journal), milling.engine
    milling.crash(valve_shop(edit))
    assert words in milling.state.halted and not milling.state.commands
    milling.aggregator.journal.close()
    assert contents(milling.journal) == before
    milling.crash(engine)
    milling.run()


def test_a_line_that_gains_products_between_orders_keeps_its_queue(rig, make_plant):
    rig.manage("pause", order_id=rig.manage("submit", products=3, key="next").id)
    rig.aggregator.journal.close()
    refused = PlantRig(valve_shop(), rig.journal, rig.now)
    refused.aggregator.journal.close()
    assert "without 'products'" in refused.state.halted
    rig.crash()
    rig.run(until=lambda state: state.order.status == "finished" and not state.commands)
    rig.aggregator.journal.close()
    plant = make_plant(now=0)  # it starts before the simulator does
    plant.now = rig.now
    assert plant.step().tick == rig.state.tick
    assert [(o.key, o.status) for o in plant.board.orders] == [("", "finished"), ("next", "paused")]
    plant.ask("manage", "resume")
    plant.run()
    assert [(o.id, o.products_done) for o in plant.history.orders()] == [(2, 3), (1, 2)]
    assert {span.order_id for span in plant.history.spans(since=rig.state.tick + 1)} <= {0, 2}


def test_the_journals_commands_work_on_a_plant(plant, taktline, tmp_path):
    plant.ask("enter", StockEntry("delivery", stock="bar", count=1))
    for name in "AB":
        plant.submit(request(name, due="1 min", valve=1))
        plant.run()
    plant.submit(request("C", valve=1))
    copy, chart = tmp_path / "copy.sqlite", tmp_path / "chart.png"
    assert taktline("journal", "backup", plant.journal, copy)[0] == 0
    assert "finished  1/1 valve" in taktline("order", "history", copy)[1]
    assert taktline("order", "gantt", copy, "--out", chart, "--factory", VALVE_SHOP)[0] == 0
    assert "Removed 2 orders" in taktline("journal", "prune", plant.journal, "--older-than=0s")[1]
    history = History(plant.journal)
    assert not (history.operations() or history.entries() or history.timings())
    assert [order.name for order in history.orders()] == ["C"]
    plant.aggregator.journal.close()
    assert taktline("journal", "restore", plant.journal, "--from", copy)[0] == 0
    plant.crash()
    plant.run()
    assert plant.stock("valve").count == 3
