"""Stock is allotted to lots, and against promised deliveries, without losing a gram."""

import random
from collections import Counter
from datetime import datetime, timedelta
from fractions import Fraction

import pytest

from taktline.compiled import view
from taktline.engine import Status
from taktline.engine.records.orders import lots_below
from taktline.engine.records.state import LineState
from taktline.errors import InputError
from taktline.orders import Order
from taktline.planning.prediction import predict
from tests.engine.test_book import finishes, play
from tests.plants import Eager, plant, run

START = datetime(2027, 3, 1, 6)


def promised(*deliveries):
    """Each is a tick, a stock and its kilograms."""
    rows = [
        {"item": stock, "quantity": kg, "unit": "kg", "date": str(START + timedelta(seconds=tick))}
        for tick, stock, kg in deliveries
    ]
    return {"calendar": {"start": str(START)}, "deliveries": rows}


def shop(sheet, *deliveries, paint=1000):
    """A frame is made in lots, and a plate piece by piece. Each takes 10 kg of sheet and 1 s."""

    def product(machine, **more):
        return {
            "uses": {"sheet": "10 kg"},
            "route": [{"step": "cut", "on": machine, "time": 1}],
        } | more

    coat = {"step": "coat", "on": "booth", "time": 1, "uses": {"paint": "500 g"}}
    door = product("laser", lots=True)
    return plant(
        stocks={"sheet": f"{sheet} kg", "paint": f"{paint} kg"},
        machines={"laser": {}, "press": {}, "booth": {}},
        products={
            "frame": product("laser", lots=True),
            "plate": product("press"),
            "door": door | {"route": [*door["route"], coat]},
            "gate": {"route": [{"step": "hang", "on": "press", "time": 1, "uses": {"door": 2}}]},
        },
        **promised(*deliveries),
    )


def urgent_first(engine, *items):
    orders = [Order("ABCD"[n], each, due=n) for n, each in enumerate(items)]
    return engine.reset(orders=orders)


def shown(engine, state):
    return [(o.lacks, o.awaits, o.awaits_until) for o in engine.book.orders(state)]


def test_a_lot_that_cannot_begin_keeps_no_stock_from_one_that_can():
    engine = shop(100)
    state = urgent_first(engine, {"frame": 11}, {"frame": 4})
    assert shown(engine, state) == [({"sheet": 50}, "", 0), ({}, "", 0)]
    assert play(engine, state) == Status.STUCK
    assert finishes(engine, state) == {"A": None, "B": 4}
    assert engine.explain(state) == ["Order 'A' lacks 50 kg 'sheet'. Enter a delivery."]


def test_a_less_urgent_order_leaves_what_an_urgent_one_needs_with_its_delivery():
    engine = shop(100, (500, "sheet", 30))
    state = urgent_first(engine, {"frame": 11}, {"plate": 4})
    assert shown(engine, state) == [({}, "sheet", 500), ({"sheet": 20}, "", 0)]
    assert engine.book.stock_balance(state)[1:] == [{"sheet": 20}, {"sheet": 30}]
    assert [order.finish for order in predict(engine, state).orders] == [511, None]
    play(engine, state)
    assert [order.done for order in engine.book.orders(state)] == [{"frame": 11}, {"plate": 2}]


def test_stock_that_an_urgent_lot_can_spare_is_used_at_once():
    engine = shop(100, (500, "sheet", 700))
    state = urgent_first(engine, {"frame": 60}, {"frame": 10}, {"frame": 10})
    assert play(engine, state) == Status.FINISHED
    assert finishes(engine, state) == {"A": 560, "B": 10, "C": 570}


def test_single_pieces_begin_with_each_delivery_and_the_order_awaits_the_last_that_it_needs():
    engine = shop(20, (100, "sheet", 25), (200, "sheet", 5), (300, "sheet", 99))
    state = urgent_first(engine, {"plate": 5})
    assert shown(engine, state) == [({}, "sheet", 200)]
    play(engine, state, 150)
    assert engine.book.orders(state)[0].done == {"plate": 4}
    play(engine, state)
    assert finishes(engine, state) == {"A": 201}


def test_an_order_that_waits_for_one_material_keeps_its_share_of_another():
    engine = shop(100, (500, "paint", 5), paint=0)
    state = urgent_first(engine, {"door": 10}, {"plate": 1})
    assert shown(engine, state) == [({}, "paint", 500), ({"sheet": 10}, "", 0)]


def test_no_single_piece_begins_before_the_whole_lot_of_its_subassemblies_can():
    engine = shop(50, (500, "sheet", 10))
    state = urgent_first(engine, {"gate": 3})
    play(engine, state, 499)
    assert (engine.plant.parts(state), engine.stocks(state)["sheet"]) == ([], 50)
    assert play(engine, state) == Status.FINISHED


def test_a_lot_on_the_floor_needs_its_later_material_for_every_piece():
    engine = shop(100, (500, "paint", 1.5))
    state = urgent_first(engine, {"door": 10})
    play(engine, state, 5)
    engine.book.count(state, "paint", 1)
    assert shown(engine, state) == [({"paint": 2.5}, "paint", 500)]
    engine.book.deliver(state, "paint", 2500, "g")
    assert shown(engine, state) == [({}, "paint", 500)]
    assert play(engine, state) == Status.FINISHED
    assert (engine.now(state), engine.stocks(state)["paint"]) == (510, 0)


def test_a_part_with_steps_in_either_order_needs_the_material_of_each_once():
    def step(name, **more):
        return {"step": name, "on": name, "time": 10} | more

    either = [step(name, after=["a"], side_by_side=True) for name in "bc"]
    route = [step("a", uses={"paint": 3}), *either, step("d", after=["b", "c"], uses={"paint": 4})]
    engine = plant(
        stocks={"paint": "22 kg"},
        machines={name: {} for name in "abcd"},
        products={"door": {"lots": True, "route": route}},
    )
    state = urgent_first(engine, {"door": 3})
    for tick in range(0, 90, 15):
        play(engine, state, tick)
        engine.book.allot(state)
        free, lacking, _ = engine.book.stock_balance(state)
        assert (free["paint"], lacking) == (1, {})
    assert play(engine, state) == Status.FINISHED


def test_a_cancelled_order_does_not_begin_with_the_delivery_that_it_waited_for():
    engine = shop(0, (500, "sheet", 20))
    state = urgent_first(engine, {"frame": 1}, {"plate": 1})
    engine.book.cancel(state, 1)
    play(engine, state)
    assert (finishes(engine, state), engine.stocks(state)["sheet"]) == ({"A": None, "B": 501}, 10)


def test_transfer_batches_may_not_keep_the_machine_that_their_subassembly_needs():
    def wheels(machine):
        fit = {"step": "fit", "on": "press", "time": 1, "uses": {"hub": 1}}
        wheel = [{"step": "roll", "on": "lathe", "time": 1, "transfer": 2}, fit]
        hub = [{"step": "bore", "on": machine, "time": 5}]
        machines = {"lathe": {}, "press": {}}
        return plant(machines=machines, products={"wheel": {"route": wheel}, "hub": {"route": hub}})

    assert run(wheels("lathe"), Order("A", {"wheel": 6})).finished
    with pytest.raises(InputError, match=r"route\[1\].uses.hub: needs 'press'"):
        wheels("press")


GRAMS = {"t": 10**6, "kg": 1000, "g": 1}


def random_shop(seed):
    """An engine, orders by urgency, and the grams that are supplied and that each step uses."""
    draw, used = random.Random(seed), {}

    def written(grams):
        unit = draw.choice(list(GRAMS))
        return f"{grams / GRAMS[unit]:.6f} {unit}"

    def step(product, name, materials):
        used[product, name] = {s: draw.randint(1, 3000) for s in draw.sample("xy", materials)}
        uses = {stock: written(grams) for stock, grams in used[product, name].items()}
        return {"step": name, "on": draw.choice("mn"), "time": draw.randint(1, 9), "uses": uses}

    products = {}
    for name in ("hub", "wheel", "axle"):
        route = [step(name, f"s{n}", draw.randint(0, 2)) for n in range(draw.randint(1, 3))]
        kind = draw.choice(["plain", "plain", "scrap", "transfer", "either"])
        if kind == "either":
            either = [step(name, own, 0) | {"after": []} for own in "ab"]
            route = [*either, route[0] | {"after": ["a", "b"]}, *route[1:]]
        terms = {"scrap": {"rejects": {"share": 0.2}}, "transfer": {"transfer": 2}}
        route[0] |= terms.get(kind, {})
        if name == "wheel":
            route[0 if kind == "transfer" else -1]["uses"]["hub"] = 2
        products[name] = {"lots": kind == "transfer" or draw.random() < 0.5, "route": route}
    start = {stock: draw.randint(0, 60_000) for stock in "xy"}
    coming = [(draw.randint(1, 400), draw.choice("xy"), draw.randint(1, 60_000)) for _ in range(4)]
    engine = plant(
        stocks={s: {"start": written(start[s]), "unit": draw.choice(list(GRAMS))} for s in "xy"},
        machines={"m": {}, "n": {}},
        products=products,
        **promised(*((tick, stock, grams / 1000) for tick, stock, grams in coming)),
    )
    orders = [
        Order(f"o{n}", {draw.choice(list(products)): draw.randint(1, 6)}, due=n) for n in range(5)
    ]
    return engine, orders, [*((0, *each) for each in start.items()), *coming], used


@pytest.mark.parametrize("seed", range(40))
def test_no_gram_is_lost_doubled_or_overdrawn(seed):
    engine, orders, supplies, used = random_shop(seed)
    last = {}

    def watch(state):
        for name in "xy":
            amount = Fraction(str(engine.stocks(state)[name]))
            last[name] = amount * GRAMS[engine.stock_units[name]]
            assert last[name] >= 0
        last["orders"], last["now"] = engine.book.orders(state), engine.now(state)

    outcome = run(engine, *orders, planner=Eager(engine, at_random=True), seed=seed, watch=watch)
    left = Counter()
    for tick, stock, grams in supplies:
        left[stock] += grams * (tick <= last["now"])
    for event in (each for each in outcome.operations if each.kind in ("step", "stretch")):
        left.subtract({s: event.quantity * g for s, g in used[event.product, event.step].items()})
    assert {name: last[name] for name in "xy"} == {name: left[name] for name in "xy"}
    assert all(order.status == "finished" or order.lacks for order in last["orders"])


@pytest.mark.parametrize("seed", range(40))
def test_what_an_order_gets_and_when_is_the_same_without_the_less_urgent(seed):
    engine, orders, _, _ = random_shop(seed)

    def allotted(count):
        plant = view(LineState, engine.reset(orders=orders[:count])).plant
        lots = [
            plant.lots[n]
            for o in list(plant.orders)[:count]
            for n in lots_below(plant, o.first_lot)
        ]
        return [(lot.cleared, lot.promised, lot.promised and lot.promised_at) for lot in lots]

    with_all = allotted(len(orders))
    for count in range(1, len(orders)):
        assert with_all[: len(alone := allotted(count))] == alone
