"""Lots on a live floor: their counts, splits and rejects, their orders, and work in progress."""

from dataclasses import replace

import pytest

from taktline.allocation import Allocator
from taktline.engine import Status, corrections
from taktline.engine.checkpoints import LineCheckpoint, Misfit, restore, save
from taktline.errors import InputError
from taktline.orders import Order, Reached
from tests.engine.shop_judge import check_counters
from tests.plants import Eager, on, run, shop, worked

SAW, MILL = on("saw", 2, setup=30), on("mill", 1, setup=10)
PLATE = {"step": "plate", "outside": True, "time": 500}
PEOPLE = {"worker": {"kind": "human", "members": [{"name": "ada"}, {"name": "ben"}]}}


def bars(*route, **more):
    return shop(*route, uses={"bar": 1}, stocks={"bar": 500}, **more)


class Floor:
    """Reports each activity when it is due."""

    def __init__(self, engine, quantity=100, reached=None):
        order = Order("A", {"p": quantity}, reached={"p": reached} if reached else {})
        self.engine, self.events, self.logged = engine, [], 0
        self.state = engine.book.submit(engine.reset(floor=True, orders=[], endless=True), order)

    def play(self, until=10_000):
        engine, state = self.engine, self.state
        while True:
            now = engine.now(state)
            while engine.advance(state, now) == Status.DECIDE:
                task = Eager(engine).decide(state).task
                engine.start(state, task, Allocator(engine).allocate(state, task))
            events, self.logged = engine.plant.history(state, self.logged)
            self.events += events
            check_counters(engine, state)
            if now == until:
                return self
            activities = engine.activities(state)
            tick = min([until, engine.next_tick(state) or until, *(a.due for a in activities)])
            for activity in activities:
                if activity.due <= tick:
                    engine.finish(state, activity.id, tick)
            engine.advance(state, tick)

    def report(self, good, scrap=0):
        (activity,) = self.engine.activities(self.state)
        corrections.report_pieces(self.engine, self.state, activity.id, good, scrap)
        self.engine.finish(self.state, activity.id)

    def restart(self, engine=None):
        text = save(self.engine, self.state).model_dump_json(exclude_defaults=True)
        self.engine, self.logged = engine or self.engine, 0
        self.state = restore(self.engine, LineCheckpoint.model_validate_json(text))

    @property
    def order(self):
        return self.engine.book.orders(self.state)[0]

    @property
    def parts(self):
        return [(p.name, p.step, p.quantity, p.passed) for p in self.engine.plant.parts(self.state)]

    def stock(self):
        return tuple(self.engine.stocks(self.state).values())

    def pieces(self, step):
        own = (e for e in self.events if e.step == step and e.kind in ("step", "stretch"))
        return [event.quantity for event in own]


def test_80_good_and_3_scrap_leave_17_to_do_and_3_to_make_up():
    floor = Floor(bars(SAW, MILL)).play(200)
    floor.report(80, 3)
    assert floor.play(200).parts == [("A/1", "saw", 97, 80)]
    floor.play()
    assert (floor.pieces("saw"), floor.pieces("mill")) == ([83, 17, 3], [97, 3])
    assert sum(event.setup for event in floor.events) == 30 + 10
    assert (floor.order.status, floor.stock()) == ("finished", (500 - 103, 100))


@pytest.mark.parametrize(("good", "scrap"), [(101, 0), (99, 2), (-1, 0), (5, -1)])
def test_a_count_that_cannot_be_is_refused_and_changes_nothing(good, scrap):
    floor = Floor(bars(SAW)).play(50)
    before = floor.state.copy()
    with pytest.raises(InputError, match="has 100 left in this step"):
        floor.report(good, scrap)
    assert (floor.state == before).all()


def test_a_setup_takes_no_counts():
    with pytest.raises(InputError, match="Report it without counts"):
        Floor(bars(SAW)).play(5).report(3)


def test_a_lot_that_is_all_scrap_is_made_again():
    floor = Floor(bars(SAW, MILL)).play(50)
    floor.report(0, 100)
    assert (floor.play().stock(), floor.pieces("mill")) == ((300, 100), [100])


def test_the_next_shift_goes_on_from_the_count_with_no_new_setup():
    floor = Floor(bars(SAW | {"attended": True}, agents=PEOPLE)).play(110)
    floor.engine.withdraw(floor.state, 0, at_once=False)
    floor.report(40)
    floor.restart()
    stretches = [(e.agent, e.quantity, e.setup, e.end) for e in floor.play().events[:2]]
    assert stretches == [("ada", 40, 30, 110), ("ben", 60, 0, 230)]


def test_a_split_lets_the_pieces_that_are_through_go_ahead():
    floor = Floor(bars(SAW, MILL)).play(110)
    floor.report(40)
    floor.engine.book.pause(floor.state, 1)
    floor.play(110)
    floor.state, name = corrections.split(floor.engine, floor.state, "A/1", 30)
    assert floor.parts == [("A/1", "saw", 70, 10), (name, "mill", 30, 0)]
    floor.engine.book.resume(floor.state, 1)
    floor.play()
    assert (floor.pieces("saw"), floor.pieces("mill")) == ([40, 60], [30, 70])
    assert floor.stock() == (400, 100)


@pytest.mark.parametrize(
    ("quantity", "words"), [(0, "Take 1 to 99"), (100, "Take 1 to 99"), (5, "is being worked on")]
)
def test_a_split_that_cannot_be_says_why(quantity, words):
    floor = Floor(bars(SAW)).play(50)
    with pytest.raises(InputError, match=words):
        corrections.split(floor.engine, floor.state, "A/1", quantity)


@pytest.mark.parametrize(("rework", "used"), [(True, 100), (False, 105)])
def test_some_pieces_of_a_lot_are_reworked_or_made_up(rework, used):
    floor = Floor(bars(SAW | {"wait": 100}, MILL)).play(250)
    floor.state = corrections.reject_pieces(floor.engine, floor.state, "A/1", 5, rework)[0]
    floor.play()
    assert (floor.pieces("saw"), floor.pieces("mill")) == ([100, 5], [95, 5])
    assert floor.stock() == (500 - used, 100)


@pytest.mark.parametrize("tick", [100, 900])
def test_a_lot_is_back_from_outside_when_someone_says_so(tick):
    floor = Floor(bars(PLATE, MILL)).play(tick)
    floor.restart()
    assert floor.parts == [("A/1", "plate", 100, 0)]
    corrections.come_back(floor.engine, floor.state, "A/1", scrap=4)
    assert floor.play(tick).parts == [("A/1", "mill", 96, 0), ("A/2", "plate", 4, 0)]
    with pytest.raises(InputError, match="is not away"):
        corrections.come_back(floor.engine, floor.state, "A/1")


def test_an_order_grows_by_a_further_lot_and_keeps_what_has_begun():
    floor = Floor(bars(SAW)).play(50)
    with pytest.raises(InputError, match="100 'p' or more must stay"):
        floor.engine.book.amend(floor.state, replace(floor.order, items={"p": 99}))
    floor.state = floor.engine.book.amend(floor.state, replace(floor.order, items={"p": 120}))
    assert (floor.play().pieces("saw"), floor.stock()) == ([100, 20], (380, 120))


def test_a_paused_order_gives_its_machine_up_and_keeps_its_count():
    floor = Floor(bars(SAW)).play(110)
    floor.engine.book.pause(floor.state, 1)
    floor.report(40)
    floor.state = floor.engine.book.submit(floor.state, Order("B", {"p": 5}))
    assert floor.play(500).parts == [("A/1", "saw", 100, 40)]
    floor.engine.book.resume(floor.state, 1)
    assert floor.play().pieces("saw") == [40, 5, 60]


@pytest.mark.parametrize("tick", [50, 300])
def test_a_cancelled_lot_leaves_the_floor_and_gives_its_fixture_back(tick):
    route = (step | {"fixture": "jig"} for step in (SAW, PLATE))
    floor = Floor(bars(*route, agents={"jig": {"kind": "tool"}})).play(tick)
    floor.engine.book.cancel(floor.state, 1)
    assert floor.play().parts == []
    assert [event.quantity for event in floor.events if event.kind == "left"] == [100]
    assert floor.engine.agents(floor.state)[0].status == "free"


@pytest.mark.parametrize(
    ("reached", "stretches", "used"),
    [
        (Reached("mill", 45), [("mill", 10, 15, 5)], 0),
        (Reached("saw", 45), [("saw", 30, 40, 5), ("mill", 50, 100, 50)], 0),
        (Reached("saw", 50), [("mill", 10, 60, 50)], 0),
        (Reached("saw", 0), [("saw", 30, 130, 50), ("mill", 140, 190, 50)], 50),
        (Reached("", 45), [("saw", 30, 40, 5), ("mill", 50, 55, 5)], 5),
        (Reached("mill", 50), [], 0),
    ],
)
def test_work_in_progress_goes_on_where_it_is(reached, stretches, used):
    engine = bars(SAW, MILL)
    assert worked(run(engine, Order("A", {"p": 50}, reached={"p": reached}))) == stretches
    floor = Floor(engine, 50, reached)
    floor.restart()
    order = floor.play().order
    assert (order.status, order.done, order.reached) == ("finished", {"p": 50}, {"p": reached})
    assert floor.stock()[0] == 500 - used


def test_single_pieces_in_progress_lie_before_and_after_their_step():
    floor = Floor(shop(on("saw", 2), on("mill", 1), on("wash", 1)), 3, Reached("mill", 1))
    assert [step for _, step, _, _ in floor.parts] == ["wash", "mill", "mill"]


def test_work_in_progress_needs_its_fixtures_but_no_tool_of_a_later_step():
    order, jig = Order("A", {"p": 2}, reached={"p": Reached("weld", 0)}), {"jig": {"kind": "tool"}}
    held = shop(on("tack", 1, fixture="jig"), on("weld", 1, fixture="jig"), agents=jig)
    with pytest.raises(InputError, match=r"at step 'weld' each 'p'.* raise agents.jig.count"):
        held.reset(orders=[order])
    booked = shop(on("tack", 1, max_wait=9), on("weld", 1, needs=["jig"]), agents=jig)
    assert run(booked, order).makespan == 2


def test_the_progress_of_an_order_counts_the_pieces_of_its_lots():
    floor = Floor(bars(on("saw", 2), on("mill", 2), lots=True), 100, Reached("mill", 50))
    assert floor.order.progress == pytest.approx(0.75)
    assert floor.play(50).order.progress == pytest.approx(0.875)


def test_a_lot_in_mid_step_outlasts_an_edit_of_its_route():
    floor = Floor(bars(SAW, MILL)).play(110)
    floor.report(40)
    floor.play(120).restart(bars(on("sort", 1), SAW, on("wash", 1), MILL | {"after": ["saw"]}))
    floor.play()
    assert [floor.pieces(s) for s in ("sort", "saw", "wash", "mill")] == [
        [],
        [40, 60],
        [100],
        [100],
    ]


@pytest.mark.parametrize(
    ("route", "words"),
    [
        ([on("saw", 2), on("plate", 1)], r"p A/1 is a lot.*add 'lots: true'"),
        ([SAW, on("plate", 1)], "p A/1 is at outside, where its step is no longer done"),
        ([PLATE, SAW], "is at step 'plate', and 'saw' has moved past that"),
    ],
)
def test_an_edit_that_a_lot_cannot_follow_is_refused(route, words):
    with pytest.raises(Misfit, match=words):
        Floor(bars(SAW, PLATE)).play(300).restart(bars(*route))
