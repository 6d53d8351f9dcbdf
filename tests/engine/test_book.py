"""Orders, stock and rejects, as people enter them into a running plant."""

import pytest

from taktline.engine import Status
from taktline.engine.corrections import reject
from taktline.errors import InputError
from taktline.orders import Order
from tests.plants import Eager, plant, run


def shop(bars=10, rotors=0):
    turn = {"step": "turn", "on": "lathe", "time": 10}
    fit = {"step": "fit", "on": "press", "time": 5, "uses": {"rotor": 2}}
    test = {"step": "test", "on": "rig", "time": 3, "rejects": {"back_to": "fit"}}
    return plant(
        stocks={"bar": bars, "rotor": rotors},
        machines={"lathe": {}, "press": {}, "rig": {}},
        products={
            "rotor": {"uses": {"bar": 1}, "route": [turn]},
            "pump": {"route": [fit, test]},
            "plate": {"route": [{"step": "stamp", "on": "press", "time": 4}]},
        },
    )


def play(engine, state, until=None):
    while (status := engine.advance(state, until)) == Status.DECIDE:
        engine.start(state, Eager(engine).decide(state).task, ())
    return status


def finishes(engine, state):
    return {order.name: order.finished_at for order in engine.book.orders(state)}


def test_subassemblies_come_from_free_stock_first():
    engine = shop(rotors=3)
    state = engine.reset(orders=[Order("A", {"pump": 2})])
    assert play(engine, state) == Status.FINISHED
    assert engine.stocks(state) == {"bar": 9, "rotor": 0, "pump": 2, "plate": 0}


def test_a_subassembly_that_was_ordered_goes_into_no_other_order():
    outcome = run(shop(), Order("spares", {"rotor": 2}), Order("B", {"pump": 1}, release=50))
    assert sum(event.step == "turn" and event.kind == "step" for event in outcome.operations) == 4


def test_an_order_that_lacks_material_waits_and_says_so_while_others_run():
    engine = shop(bars=3)
    state = engine.reset(orders=[Order("A", {"pump": 3}), Order("B", {"plate": 1})])
    assert play(engine, state) == Status.STUCK
    waiting, other = engine.book.orders(state)
    assert (waiting.done, waiting.lacks, other.status) == ({"pump": 1}, {"bar": 3}, "finished")
    assert engine.explain(state) == ["Order 'A' lacks 3 'bar'. Enter a delivery."]
    engine.book.deliver(state, "bar", 3)
    assert play(engine, state) == Status.FINISHED
    assert engine.stocks(state)["bar"] == 0


def test_a_rush_order_takes_material_that_is_not_yet_in_a_part():
    engine = shop(bars=3)
    state = engine.reset(orders=[Order("A", {"rotor": 3}, due=500)])
    play(engine, state, 5)
    state = engine.book.submit(state, Order("rush", {"rotor": 2}, due=30))
    play(engine, state)
    assert finishes(engine, state) == {"A": None, "rush": 30}
    assert engine.book.orders(state)[0].done == {"rotor": 1}


def test_a_count_that_finds_subassemblies_gone_has_them_made_again():
    engine = shop(rotors=2)
    state = engine.reset(orders=[Order("A", {"pump": 1})])
    engine.book.count(state, "rotor", 1)
    assert play(engine, state) == Status.FINISHED
    assert (engine.now(state), engine.stocks(state)["bar"]) == (18, 9)


@pytest.mark.parametrize(
    ("rework", "finish", "bars"), [(True, 36, 8), (None, 36, 8), (False, 56, 6)]
)
def test_a_reject_is_reworked_or_made_again(rework, finish, bars):
    engine = shop()
    state = engine.reset(orders=[Order("A", {"pump": 1})])
    play(engine, state, 26)
    reject(engine, state, "A/3", rework)
    assert play(engine, engine.forecast(state)) == Status.FINISHED
    assert play(engine, state) == Status.FINISHED
    assert (engine.now(state), engine.stocks(state)["bar"]) == (finish, bars)


def test_simulated_rejects_come_at_their_share():
    step = {"step": "cast", "on": "mould", "time": 1, "rejects": {"share": 0.2}}
    outcome = run(
        plant(machines={"mould": {}}, products={"a": {"route": [step]}}),
        Order("A", {"a": 400}),
    )
    scrapped = sum(event.kind == "scrap" for event in outcome.operations)
    assert outcome.makespan == 400 + scrapped
    assert 0.15 < scrapped / outcome.makespan < 0.25


def test_a_cancelled_order_lets_its_step_end_and_frees_its_subassemblies():
    engine = shop()
    state = engine.reset(orders=[Order("A", {"pump": 1})], endless=True)
    play(engine, state, 15)
    assert engine.book.cancel(state, 1) == []
    assert not engine.book.forget(state, 1)
    play(engine, state, 100)
    assert engine.plant.history(state)[0][-1].kind == "left"
    assert engine.book.stock_balance(state)[0] == {"bar": 8, "rotor": 1, "pump": 0, "plate": 0}
    assert engine.book.forget(state, 1)
    assert engine.book.orders(state) == []


def test_forgotten_orders_keep_a_state_from_growing():
    engine, sizes = shop(bars=1000), set()
    state = engine.reset(orders=[], endless=True)
    for number in range(1, 30):
        state = engine.book.submit(state, Order(f"o{number}", {"pump": 2}))
        play(engine, state, 100 * number)
        assert engine.book.forget(state, number)
        sizes.add(len(state))
    assert (len(sizes), engine.stocks(state)["pump"]) == (1, 58)


def test_a_paused_order_goes_on_when_it_is_resumed_and_can_grow():
    engine = shop()
    state = engine.reset(orders=[Order("A", {"plate": 2})])
    play(engine, state, 1)
    engine.book.pause(state, 1)
    assert (play(engine, state), engine.now(state)) == (Status.STUCK, 4)
    engine.book.resume(state, 1)
    state = engine.book.amend(state, Order("A", {"plate": 3, "rotor": 1}, id=1))
    play(engine, state)
    assert finishes(engine, state) == {"A": 14}


def test_progress_is_the_share_of_work_done():
    engine = shop()
    state = engine.reset(orders=[Order("A", {"pump": 1})])
    play(engine, state, 14)
    assert engine.book.orders(state)[0].progress == pytest.approx(14 / 28)


@pytest.mark.parametrize(
    ("order", "words"),
    [
        (Order("B", {"pmup": 1}), "Did you mean 'pump'"),
        (Order("B", {"pump": 0}), "Use 1 to"),
        (Order("A", {"pump": 1}), "another name"),
        (Order("B" * 200, {"pump": 1}), "too long"),
        (Order("B", {"pump": 1}, weight=float("nan")), "weight"),
    ],
)
def test_a_bad_order_changes_nothing(order, words):
    engine = shop()
    state = engine.reset(orders=[Order("A", {"pump": 1})])
    before = state.copy()
    with pytest.raises(InputError, match=words):
        engine.book.submit(state, Order("good", {"plate": 1}), order)
    assert (state == before).all()


def gearboxes(bearings, castings):
    fit = {"step": "fit", "on": "press", "time": 5, "uses": {"case": 1, "bearing": 2}}
    mill = {"step": "mill", "on": "press", "time": 5}
    return plant(
        stocks={"bearing": bearings, "casting": castings},
        machines={"press": {}},
        products={"case": {"uses": {"casting": 1}, "route": [mill]}, "box": {"route": [fit]}},
    )


@pytest.mark.parametrize("bearings", [0, 1, 5, 14, 20])
@pytest.mark.parametrize("castings", [0, 5, 9])
def test_what_open_orders_need_is_not_free_and_is_lacking_once(bearings, castings):
    engine = gearboxes(bearings, castings)
    state = engine.reset(orders=[Order("A", {"box": 4}), Order("B", {"box": 3})])
    free, lacking, _ = engine.book.stock_balance(state)
    for name, spare in {"bearing": bearings - 14, "casting": castings - 7}.items():
        assert (free[name], lacking.get(name, 0)) == (max(0, spare), max(0, -spare))


@pytest.mark.parametrize("letter", ["u", "ü", "歯", "🔧"])
def test_the_limit_on_a_name_counts_characters(letter):
    engine = shop()
    state = engine.reset(orders=[Order(letter * 100, {"plate": 1})])
    assert [order.name for order in engine.book.orders(state)] == [letter * 100]
    with pytest.raises(InputError, match="Use 1 to 100 plain characters"):
        engine.reset(orders=[Order(letter * 101, {"plate": 1})])
