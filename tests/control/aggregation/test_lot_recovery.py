"""Shops of lots and teams lose no piece, whatever is counted, split, taken back or restarted."""

import itertools
import random
from contextlib import suppress

import pytest

from taktline.control.records import FloorEvent, StockEntry
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from tests.control.aggregation.test_plant_recovery import check_restart
from tests.plant_rig import PlantRig, request
from tests.random_shops import FEATURES, STOCK, random_shop

LEFT_OUT = ("progress", "facts", "subassemblies")  # they would blur the balance of the bars


def meddle(rig, chance):
    kind, parts = chance.randrange(16), rig.board.parts
    counting = [c for c in rig.state.commands if c.pieces and len(c.parts) == 1]
    tapped = [agent for agent in rig.state.agents if agent.last_done_id]
    if kind < 4 and counting:
        command = chance.choice(counting)
        counts = {"good": chance.randint(0, command.pieces), "scrap": chance.randrange(4) // 3}
        if kind == 1:
            rig.step(FloorEvent("failed", command.actor), FloorEvent("back", command.actor))
        event = FloorEvent("done" if kind else "hand_over", command.actor, command.id, **counts)
        rig.aggregator.report(event)
    elif kind == 4 and tapped:
        person = chance.choice(tapped)
        rig.aggregator.report(FloorEvent("take_back", person.name, person.last_done_id))
    elif kind == 5 and parts:
        name, key = chance.choice(parts).name, str(chance.random())
        rig.aggregator.report(FloorEvent("split", part=name, pieces=2, key=key))
    elif kind == 6 and parts and chance.random() < 0.2:
        name, outcome = chance.choice(parts).name, chance.choice(["scrap", "rework"])
        rig.aggregator.enter(StockEntry("reject", part=name, count=1, outcome=outcome))
    elif kind == 7 and parts:
        rig.aggregator.report(FloorEvent("send_out", part=chance.choice(parts).name))


@pytest.mark.parametrize("seed", [0, 4, 8, 11])
def test_every_piece_that_began_is_done_or_scrapped_in_the_journal(seed, tmp_path):
    features = [name for name in FEATURES if name not in LEFT_OUT]
    (data, orders), chance = random_shop(seed, features), random.Random(seed)
    rig = PlantRig(Engine(factory_from_data(data)), tmp_path / "journal.sqlite", seed=seed)
    products, turns = rig.engine.factory.products, itertools.count()
    items = {name: 9 if products[name].lots else 1 for name in orders[0].items}
    rig.submit(request("A", **items))

    def ended():
        if next(turns) < 80:  # or the scrap would never end
            with suppress(InputError):
                meddle(rig, chance)
            rig.step()
            if chance.random() < 0.06:
                check_restart(rig)
        for part in (p for p in rig.board.parts if p.stage in ("outgoing", "away")):
            if part.ready_at <= rig.state.tick:
                rig.ask("report", FloorEvent("come_back", part=part.name))
        return not (rig.state.has_open_orders or rig.state.commands)

    rig.run(ended)
    rig.aggregator.journal.close()
    ends = [o for o in rig.history.operations() if o.product in products]
    for product, quantity in items.items():
        assert sum(o.quantity for o in ends if (o.kind, o.product) == ("done", product)) == quantity
    ends = [o for o in ends if o.kind in ("done", "scrap")]
    assert rig.stock("bar").count == STOCK - sum(
        o.quantity * products[o.product].uses["bar"] for o in ends
    )
