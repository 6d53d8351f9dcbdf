"""A file with only guards has the same book as any other."""

import random
from contextlib import suppress

import pytest

from taktline.control.journal.history import History
from taktline.control.records import FloorEvent, OrderRequest
from taktline.control.wall_clock import Boot
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.reports.from_journal import outcome_of
from tests.control.journal.test_journal import no_room
from tests.plant_rig import PlantRig, request, valve_shop

SECOND = 10**9
AGENTS = {"worker": {"kind": "human", "count": 1, "starts": ["east"]}}


@pytest.fixture
def line(tmp_path, small_factory):
    """The worker takes 20 ticks for each product, and never has to walk."""
    rig = PlantRig(Engine(small_factory(agents=AGENTS)), tmp_path / "journal.sqlite")
    yield rig
    rig.aggregator.journal.close()


def finishes(line):
    return {order.name: (order.finished_at, order.late_by) for order in line.board.orders}


def test_named_orders_run_by_their_due_dates_and_a_crash_loses_none(line):
    line.submit(request("A", product=2), request("B", due="30", product=2))
    line.submit(request("C", release="200", product=1), request("D", due="500", product=1))
    assert (line.state.order.name, [o.name for o in line.state.queue]) == ("B", ["A", "C", "D"])
    line.after_step = line.crash
    line.run()
    assert finishes(line) == {"A": (100, 0), "B": (40, 10), "C": (220, 0), "D": (60, 0)}
    history = History(line.journal)
    assert [(o.name, o.began_at, o.ticks) for o in history.orders(2)] == [
        ("D", 40, 20),
        ("C", 200, 20),
    ]
    assert [(s.order, s.start, s.end) for s in history.spans(4)] == [("D", 40, 60)]


def test_an_earlier_due_date_moves_a_waiting_order_up_but_not_past_the_one_under_way(line):
    line.submit(request("A", product=1), request("B", product=1), request("C", product=1))
    line.ask("amend", 3, OrderRequest(due="10"))
    line.run()
    assert finishes(line) == {"A": (20, 0), "B": (60, 0), "C": (40, 30)}


def test_a_paused_order_keeps_its_turn_over_a_simulators_reset(line):
    line.submit(request("A", product=2))
    line.submit(request("Rush", due="1", product=1))
    line.run(until=lambda: line.state.order.products_done)
    line.ask("manage", "pause")
    line.ask("manage", "restart")
    assert (line.state.order.name, line.state.order.status, line.state.commands) == (
        "A",
        "paused",
        [],
    )
    line.ask("manage", "resume")
    line.run()
    assert finishes(line) == {"A": (60, 0), "Rush": (80, 79)}


def test_the_length_of_a_tick_may_change_between_orders(line, small_factory):
    line.submit(request("A", product=1))
    line.run()
    line.crash(Engine(small_factory(agents=AGENTS, tick_seconds=3)))
    line.submit(request("B", product=1))
    began = line.now
    line.run()
    assert (line.order("B").ticks, line.now - began) == (20, 60 * SECOND)


def test_a_step_can_be_taken_back_after_a_waiting_order_was_cancelled(line):
    line.submit(request("A", product=2), request("B", product=1))
    line.run(until=lambda: line.state.order.products_done)
    line.ask("manage", "cancel", 2)
    line.ask("report", FloorEvent("take_back", "worker_1", line.actor("worker_1").last_done_id))
    assert [(o.status, o.products_done) for o in line.board.orders] == [
        ("running", 0),
        ("cancelled", 0),
    ]


def test_the_status_of_order_0_is_that_of_the_one_shown_where_several_run(plant):
    plant.submit(request("A", pump=1), request("B", valve=1))
    shown = plant.run(until=lambda: plant.state.order.under_way and plant.state.order)
    assert plant.aggregator.manage("status") == shown


@pytest.mark.parametrize("seconds", [3600, -3600])
@pytest.mark.parametrize("has_routes", [False, True])
def test_a_step_of_the_wall_clock_moves_no_orders_chart(
    tmp_path, small_factory, has_routes, seconds
):
    engine = valve_shop() if has_routes else Engine(small_factory(agents=AGENTS))
    now = 1_799_312_400 * SECOND  # a Thursday morning
    rig = PlantRig(engine, tmp_path / "journal.sqlite", now, Boot("host", "1", now - 100 * SECOND))
    product = {"valve" if has_routes else "product": 1}
    rig.submit(request("A", **product))
    rig.run()
    rig.submit(request("B", **product), request("C", **product))
    rig.run(until=lambda: rig.history.spans(2) or rig.state.order.id == 3)

    def charts():
        outcomes = (outcome_of(rig.history, engine.factory, order_id) for order_id in (1, 2))
        return [[(span.start, span.end) for span in outcome.spans] for outcome in outcomes]

    before, ticks = charts(), [order.ticks for order in rig.board.orders if order.began_at]
    rig.now += seconds * SECOND
    rig.boot = Boot("host", "1", rig.boot.at_ns + seconds * SECOND)
    rig.step()
    assert charts() == before and all(before)
    assert [order.ticks for order in rig.board.orders if order.began_at] == ticks
    rig.run()
    rig.aggregator.journal.close()


def disturb(rig, chance):
    """Does one thing that an operator or the floor might do."""
    actor = chance.choice(["worker_1", "robot_1", "robot_2", "press"])
    order_id = chance.choice([0, *(order.id for order in rig.state.queue)])
    events = [
        FloorEvent(chance.choice(["failed", "leaving"]), actor),
        FloorEvent("back", actor),
        FloorEvent("back", actor),
        FloorEvent("has_load", actor),
        FloorEvent("seen", "cart_1", area="middle"),
        FloorEvent("take_back", "worker_1", rig.actor("worker_1").last_done_id),
    ]
    verb = chance.choice(["submit", "submit", "pause", "resume", "cancel", "grow", "clear"])
    with suppress(InputError):
        if chance.random() < 0.5:
            rig.aggregator.report(chance.choice(events))
        else:
            rig.aggregator.manage(verb if chance.random() < 0.95 else "restart", order_id, 2)
    rig.step()


def shown(rig):
    state, ends = rig.state, rig.aggregator.loose_ends()
    actors = [
        (a.name, a.status, a.area, a.load, *a.holds) for a in (*state.agents, *state.machines)
    ]
    orders = [(o.id, o.status, o.products_done, o.ticks) for o in (state.order, *state.queue)]
    return orders, state.commands, actors, ends.leftovers, ends.carriers


@pytest.mark.parametrize("seed", range(4))
def test_no_mishap_crash_or_full_disk_keeps_the_orders_from_ending(hauling, tmp_path, seed):
    rig, chance = PlantRig(Engine(hauling), tmp_path / "journal.sqlite"), random.Random(seed)
    for _ in range(200):
        if chance.random() < 0.3:
            disturb(rig, chance)
        before = shown(rig)
        if chance.random() < 0.1:
            with no_room():
                rig.go_on()
            rig.step()
        elif chance.random() < 0.1:
            rig.crash()
            assert shown(rig) == before
        else:
            rig.go_on()
    if rig.aggregator.loose_ends().carriers:
        rig.step(FloorEvent("seen", "cart_1", area="middle"))
    rig.step(*(FloorEvent("back", a.name) for a in (*rig.state.agents, *rig.state.machines)))
    for order in list(rig.aggregator.open_orders()):
        rig.aggregator.manage("resume", order.id)
    rig.ask("manage", "clear")
    rig.run()
    rig.aggregator.journal.close()
    finished = [order for order in rig.history.orders() if order.status != "cancelled"]
    assert all(order.products_done == order.products for order in finished)
    assert {agent.status for agent in rig.state.agents} == {"free"}
