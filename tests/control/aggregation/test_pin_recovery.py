"""Random pins, among wrong taps and restarts, never strand a shop of lots and teams."""

import itertools
import random
from contextlib import suppress

import pytest

from taktline.control.records import FloorEvent, PinRequest
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from tests.control.aggregation.test_lot_recovery import LEFT_OUT, meddle
from tests.control.aggregation.test_pins import pin, plan
from tests.plant_rig import PlantRig, request
from tests.random_shops import FEATURES, random_shop


def overrule(rig, chance):
    order = chance.choice(rig.board.orders)
    product = chance.choice(list(order.items))
    job = order.name, chance.choice(rig.engine.factory.products[product].route).step
    kind = chance.choice(["on", "next", "hold", "freeze", "remove"])
    if kind == "remove" and rig.board.pins:
        rig.ask("manage_pins", kind, PinRequest(id=chance.choice(rig.board.pins).pin.id))
    elif kind == "freeze":
        pin(rig, kind, until="3 h", plan=plan(rig))
    elif kind == "hold":
        pin(rig, kind, *job, product=product, until="1 h")
    else:
        able = pin(rig, "", *job, "choices", product=product)
        machine, person = (chance.choice(["", *names]) for names in (able.machines, able.people))
        pin(rig, kind, *job, product=product, machine=machine, person=person)


@pytest.mark.parametrize("seed", [34, 37])
def test_every_order_ends_and_a_restart_lists_the_same_pins(seed, tmp_path):
    features = [name for name in FEATURES if name not in LEFT_OUT]
    (data, orders), chance = random_shop(seed, features), random.Random(seed)
    rig = PlantRig(Engine(factory_from_data(data)), tmp_path / "journal.sqlite", seed=seed)
    products, turns, kinds = rig.engine.factory.products, itertools.count(), set()
    items = {name: 4 if products[name].lots else 1 for name in orders[0].items}
    rig.submit(*(request(name, **items) for name in "ABC"))

    def ended():
        if next(turns) < 50:
            with suppress(InputError):
                chance.choice([meddle, overrule])(rig, chance)
            rig.step()
            listed = rig.board.pins
            kinds.update(each.pin.kind for each in listed)
            if chance.random() < 0.06:
                rig.crash()
                assert rig.board.pins == listed
        for part in (p for p in rig.board.parts if p.stage in ("outgoing", "away")):
            if part.ready_at <= rig.state.tick:
                rig.ask("report", FloorEvent("come_back", part=part.name))
        return not (rig.state.has_open_orders or rig.state.commands)

    rig.run(ended)
    assert len(kinds) > 1 and not rig.board.pins
    assert [order.status for order in rig.board.orders] == ["finished"] * 3
