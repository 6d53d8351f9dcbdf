"""A plant that is killed and resumed at any step loses no order and no part."""

import random
from collections import Counter
from contextlib import suppress

import pytest

from taktline.compiled import view
from taktline.control.aggregation.state_views import StateViews
from taktline.control.dispatch.engine_states import engine_state
from taktline.control.journal.journal import Journal
from taktline.control.records import FloorEvent, StockEntry
from taktline.control.shop_state import ShopState
from taktline.engine import Engine
from taktline.engine.checkpoints import LineCheckpoint, assemble, restore, save
from taktline.engine.records.state import LineState
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from tests.plant_rig import PlantRig, request
from tests.plants import random_plant


def in_order(saved):
    return saved.model_copy(update={"tasks": sorted(saved.tasks, key=repr)})


def counters(engine, state):
    plant = view(LineState, state).plant
    stations = [
        (own.queued, own.inside, own.finished, own.leaving, own.busy) for own in plant.stations
    ]
    set_up = [each.set_up_for for each in engine.plant.stations(state) if each.is_machine]
    return stations, set_up, plant.jobs_under_way, plant.open_orders


def stored_line(path):
    journal = Journal(path, "", ())
    try:
        checkpoint = journal.open()
    finally:
        journal.close()
    return assemble(checkpoint.line, checkpoint.pieces)


def check_restart(rig):
    """What the journal holds is the whole state, and gives the same floor again."""
    engine, before, board = rig.engine, rig.state, rig.board
    state = engine_state(engine, before)
    fresh = StateViews(engine)
    fresh.update(state)
    shown = {actor.name: actor for actor in fresh.shown(ShopState(token=""))}
    stranded = {name for c in rig.aggregator.loose_ends().carriers for name in (c.name, c.holder)}
    for actor in (*before.agents, *before.machines):
        own = shown[actor.name]
        assert actor.name in stranded or (actor.job, actor.say) == (own.job, own.say)
    rig.aggregator.journal.close()
    stored, saved = stored_line(rig.journal), save(engine, state)
    for section in ("orders", "parts", "machines", "agents", "stocks"):
        assert getattr(stored, section) == getattr(saved, section)
    assert in_order(stored).tasks == in_order(saved).tasks
    again = restore(engine, LineCheckpoint.model_validate_json(saved.model_dump_json()))
    assert counters(engine, again) == counters(engine, state)
    rig.crash()
    assert (rig.state.halted, rig.state.commands) == ("", before.commands)
    assert rig.state.stock_counts == before.stock_counts
    assert sorted(rig.board.parts, key=repr) == sorted(board.parts, key=repr)
    assert [(o.id, o.key, o.items) for o in rig.board.orders] == [
        (o.id, o.key, o.items) for o in board.orders
    ]


def disturb(rig, chance, cancelled):
    state, kind = rig.state, chance.randrange(60)
    actor = chance.choice([a for a in (*state.agents, *state.machines) if a.kind != "carrier"])
    orders = [order for order in rig.board.orders if order.is_open] if kind < 6 else []
    if kind == 0 and state.commands:
        command = chance.choice(state.commands)
        rig.step(FloorEvent("reject", command.actor, command.id, chance.choice(["", "scrap"])))
    elif kind == 1:
        rig.step(FloorEvent("failed", actor.name))
        rig.go_on()
        for carrier in rig.aggregator.loose_ends().carriers:
            rig.step(FloorEvent("seen", carrier.name, area=carrier.nearest_area))
        rig.step(FloorEvent("back", actor.name))
    elif kind == 2 and orders:
        order = chance.choice(orders)
        rig.ask("manage", "pause", order.id)
        rig.go_on()
        if rig.aggregator.order(order.id).status == "paused":
            rig.ask("manage", "resume", order.id)
    elif kind == 3 and len(orders) > 1 and not cancelled:
        cancelled.append(rig.ask("manage", "cancel", orders[0].id).id)
    elif kind == 4:
        rig.ask("enter", StockEntry("delivery", stock="bar", count=1))
    elif kind == 5 and orders:
        order = chance.choice(orders)
        items = {product: chance.randint(1, 3) for product in order.items}
        with suppress(InputError):  # more may have begun
            rig.ask("amend", order.id, request(**items))


@pytest.mark.parametrize("seed", range(6))
def test_a_plant_that_is_killed_at_any_step_loses_no_order_and_no_part(seed, tmp_path):
    data, orders = random_plant(seed)
    engine, chance, cancelled = Engine(factory_from_data(data)), random.Random(seed), []
    rig = PlantRig(engine, tmp_path / "journal.sqlite", seed=seed)
    rig.submit(*(request(o.name, str(o.release), str(o.due), **o.items) for o in orders[:2]))

    def ended():
        if chance.random() < 0.08:
            check_restart(rig)
        disturb(rig, chance, cancelled)
        return not (rig.state.has_open_orders or rig.state.commands or rig.board.parts)

    rig.run(ended)
    rig.aggregator.journal.close()
    operations = rig.history.operations()
    ends = Counter(o.part for o in operations if o.kind in ("done", "scrap", "left"))
    assert set(ends.values()) == {1} and {o.part for o in operations} == set(ends)
    assert len(rig.history.orders()) == len(orders[:2])
    for order in rig.history.orders():
        assert order.status == ("cancelled" if order.id in cancelled else "finished")
        made = Counter(o.product for o in operations if (o.kind, o.order_id) == ("done", order.id))
        assert order.id in cancelled or made >= Counter(order.items)
    products = engine.factory.products
    begun = {o.part: products[o.product].uses["bar"] for o in operations if o.product in products}
    delivered = sum(entry.count for entry in rig.history.entries(10**6) if entry.stock)
    bars = rig.state.stock_counts[rig.state.stock_names.index("bar")]
    assert bars == 900 + delivered - sum(begun.values())
    assert not stored_line(rig.journal).orders
