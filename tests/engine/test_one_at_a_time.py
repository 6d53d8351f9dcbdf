"""The book of a file with only guards."""

import pytest

from taktline.allocation import Allocator
from taktline.engine import Engine, Status
from taktline.engine.checkpoints import restore, save
from taktline.engine.views.fatigue import tiredness
from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.orders import Order


def order(name, size=1, product="product", **terms):
    return Order(name, {product: size}, **terms)


def play(engine, state, until=None):
    allocator = Allocator(engine)
    while (status := engine.advance(state, until)) == Status.DECIDE:
        task = engine.legal(state)[0]
        engine.start(state, task, allocator.allocate(state, task))
    return status


def finishes(engine, state):
    return {each.name: each.finished_at for each in engine.book.orders(state)}


@pytest.fixture
def engine(small_factory):
    """The worker walks 10 ticks to the bench, and then takes 20 for each product."""
    return Engine(small_factory())


def test_orders_follow_each_other_on_one_clock_and_the_crew_stays_where_it_was(engine):
    state = engine.reset(orders=[order("a", 2), order("b"), order("c", release=200)])
    assert play(engine, state) == Status.FINISHED
    assert finishes(engine, state) == {"a": 50, "b": 70, "c": 220}
    assert [(o.ticks, o.products_done) for o in engine.book.orders(state)] == [
        (50, 2),
        (20, 1),
        (20, 1),
    ]


@pytest.mark.parametrize(
    ("terms", "sequence"),
    [
        ([{}, {"due": 900}, {"due": 500}], "cba"),
        ([{"due": 500}, {"due": 900, "weight": 5}, {}], "bac"),
        ([{"due": 0, "size": 3}, {"due": 0}, {"due": 0, "size": 3, "weight": 4}], "cba"),
        ([{}, {"weight": 2}, {}], "bac"),
    ],
)
def test_the_most_urgent_goes_first(engine, terms, sequence):
    state = engine.reset(
        orders=[order(name, **own) for name, own in zip("abc", terms, strict=True)]
    )
    play(engine, state)
    found = finishes(engine, state)
    assert "".join(sorted(found, key=found.get)) == sequence


def test_a_paused_order_keeps_the_floor_and_starts_nothing(engine):
    state = engine.reset(orders=[order("a", 2), order("b")])
    play(engine, state, 5)
    engine.book.pause(state, 1)
    assert play(engine, state) == Status.STUCK
    assert (engine.now(state), engine.legal(state)) == (30, [])
    assert "Order 'a' is paused." in engine.explain(state)
    engine.book.resume(state, 1)
    play(engine, state)
    assert finishes(engine, state) == {"a": 50, "b": 70}


def test_the_order_under_way_grows_with_its_raw_stock_and_never_shrinks(engine):
    state = engine.reset(orders=[order("a", 2)])
    play(engine, state, 5)
    with pytest.raises(InputError, match="2 'product' or more must stay"):
        engine.book.amend(state, order("a", 1, id=1))
    state = engine.book.amend(state, order("a", 3, due=60, id=1))
    play(engine, state)
    assert [(o.finished_at, o.late_by) for o in engine.book.orders(state)] == [(70, 10)]


def test_a_cancelled_order_gives_the_floor_to_the_next(engine):
    state = engine.reset(orders=[order("a", 5), order("b")])
    play(engine, state, 35)
    engine.book.cancel(state, 1)
    play(engine, state)
    assert [(o.status, o.products_done, o.ended_at) for o in engine.book.orders(state)] == [
        ("cancelled", 1, 35),
        ("finished", 1, 55),
    ]


def test_who_is_out_of_service_stays_out_in_the_next_order(small_factory):
    engine = Engine(small_factory(), humans=2)
    state = engine.reset(orders=[order("a"), order("b", 2)])
    engine.withdraw(state, 1)
    play(engine, state)
    assert engine.agents(state)[1].status == "out"
    assert finishes(engine, state) == {"a": 30, "b": 70}


def test_a_count_between_orders_is_refused_since_the_next_would_lose_it(engine):
    state = engine.reset(orders=[], endless=True)
    with pytest.raises(InputError, match="while an order is under way"):
        engine.book.count(state, "raw", 3)


@pytest.mark.parametrize("name", ["duct_line_paper", "kitting_cell", "duct_line_fatigue"])
def test_a_later_order_runs_as_it_would_alone_from_those_places(name):
    engine = Engine(load_factory(name))
    product, late = engine.factory.order.product, 10**6
    orders = [order("a", 2, product), order("b", 3, product, release=late)]
    state = engine.reset(engine.draw_start(1), orders=orders)
    assert play(engine, state, late - 1) == Status.RUNNING
    assert all(each.level < 1e-6 < each.peak for each in tiredness(engine, state).values())
    places = {}
    for agent in engine.agents(state):
        places.setdefault(agent.type, []).extend([agent.area] if agent.area else [])
    alone = engine.reset(places, 3)
    state = restore(engine, save(engine, state))
    play(engine, state, late + 50)
    only = engine.book.admitted_only(state)
    assert len(only) == len(engine.blank)
    assert play(engine, state) == play(engine, only) == play(engine, alone) == Status.FINISHED
    assert engine.now(state) == engine.now(only) == late + engine.now(alone)
