"""What people do to a live plant: orders, stock, rejects and shifts."""

from dataclasses import replace
from datetime import datetime

import pytest

from taktline.control.aggregation.watchdog import Watchdog
from taktline.control.records import FloorEvent, OrderItem, OrderRequest, StockEntry, unix_ns_of
from taktline.control.wall_clock import Boot
from taktline.errors import InputError
from taktline.factory.schema import MAX_PRODUCTS
from tests.control.journal.test_journal import no_room
from tests.plant_rig import request

MINUTE = 30  # ticks


def alerts(rig):
    return {alert.key: alert.message for alert in Watchdog(rig.aggregator, 0).alerts(rig.state, 0)}


def on_the_wall(make_plant, date):
    now = unix_ns_of(datetime.fromisoformat(date))
    return make_plant(now=now, boot=Boot("host", "first", now - 10**9))


def test_a_bare_number_orders_the_mix_and_the_state_shows_its_true_status(plant):
    first = plant.ask("manage", "submit", products=3, key="a")
    assert plant.ask("manage", "submit", products=3, key="a").id == first.id
    plant.ask("manage", "submit")
    assert not plant.state.order.id
    assert [(o.id, o.status, o.products) for o in plant.state.queue] == [
        (1, "queued", 3),
        (2, "queued", 2),
    ]
    plant.run(until=lambda: plant.state.order.id)
    assert (plant.state.order.status, len(plant.state.queue)) == ("running", 1)
    assert plant.ask("manage", "grow", 1, 4).products == 4
    assert plant.order("1").items == {"pump": 2, "valve": 2}
    with pytest.raises(InputError, match="several orders"):
        plant.aggregator.manage("cancel")
    plant.run()
    assert (plant.state.order.status, plant.state.queue) == ("finished", [])
    assert [plant.stock(name).count for name in ("pump", "valve", "casting")] == [3, 3, 3]
    assert plant.engine.book.orders(plant.engine_state) == []


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (request("B", pmup=1), "Did you mean 'pump'"),
        (request("B", pump=-1), "quantity of -1"),
        (request("B", due="01/02/2027", pump=1), "ambiguous"),
        (request("B", weight=float("nan"), pump=1), "weight"),
        (replace(request("A", pump=1), key="other"), "'A' already"),
        (replace(request("B", pump=1), key="A"), "two orders have the key"),
        (OrderRequest("B"), "no products"),
        (request("B", pump=MAX_PRODUCTS, valve=1), "Split it"),
    ],
)
def test_one_bad_order_keeps_all_of_a_list_out(plant, bad, words):
    with pytest.raises(InputError, match=words):
        plant.submit(request("A", pump=1), bad)
    assert plant.submit(request("C", valve=1))[0].id == 1 and len(plant.board.orders) == 1


def test_an_order_that_lacks_material_waits_and_says_so_while_others_run(plant):
    plant.ask("enter", StockEntry("count", "c", "casting", 0))
    plant.submit(request("A", due="1 h", pump=2), request("B", valve=1))
    plant.run(lambda: plant.order("B").status == "finished")
    assert plant.order("A").status == "queued" and plant.stock("casting").lacking == 2
    assert alerts(plant)["material"] == "Order 'A' lacks 2 'casting'."
    delivery = StockEntry("delivery", "note 7", "casting", 3, by="Ann")
    entry = plant.ask("enter", delivery)
    plant.crash()
    assert plant.ask("enter", delivery) == entry and "material" not in alerts(plant)
    with pytest.raises(InputError, match="that of entry 2"):
        plant.aggregator.enter(replace(delivery, count=4))
    plant.run()
    assert (plant.stock("casting").count, plant.stock("pump").free) == (1, 2)
    assert [(e.kind, e.before, e.after) for e in plant.history.entries()] == [
        ("count", 6, 0),
        ("delivery", 0, 3),
    ]


@pytest.mark.parametrize("done_first", [False, True])
def test_a_machines_reject_is_scrapped_once_and_made_again(plant, done_first):
    plant.submit(request("A", valve=1))
    run = plant.run(lambda: plant.command("run"))
    (mill,) = (machine for machine in plant.state.machines if machine.name == "mill")
    assert (mill.started, mill.due) == (run.started, run.due) != (0, 0)
    events = [FloorEvent("reject", "mill", run.id), FloorEvent("done", "mill", run.id)]
    for event in (events[::-1] if done_first else events) * 2:
        plant.step(event)
    plant.run()
    (entry,) = plant.history.entries()
    assert (entry.part, entry.step, entry.outcome, entry.by) == ("A/1", "mill", "scrap", "mill")
    assert [plant.stock(name).count for name in ("valve", "bar")] == [1, 18]


def test_a_rejected_part_goes_back_as_its_step_says(plant):
    plant.submit(request("A", pump=1))
    (part,) = plant.run(
        lambda: [p for p in plant.board.parts if (p.step, p.stage) == ("test", "working")]
    )
    assert plant.ask("enter", StockEntry("reject", part=part.name)).outcome == "rework"
    plant.run()
    steps = [o.step for o in plant.history.operations() if (o.part, o.kind) == (part.name, "step")]
    assert steps == ["mill", "assemble", "test", "assemble", "test"]
    timings = {(t.doing, t.product, t.step, t.station): t for t in plant.history.timings()}
    assert timings["run", "pump", "mill", "mill"].model_ticks == 20
    trip = timings["carry", "pump", "mill", ""]
    assert (trip.origin, trip.area, trip.seconds) == ("store", "mill", 10)


def test_a_cancelled_order_lists_its_parts_and_holds_no_other_up(plant):
    plant.submit(request("A", pump=2), request("B", valve=1))
    plant.run(lambda: plant.command("run"))
    begun = {part.name for part in plant.board.parts if part.order == "A"}
    plant.ask("manage", "cancel", 1)
    plant.crash()
    plant.run(lambda: plant.order("B").status == "finished" and not plant.board.parts)
    ends = plant.aggregator.loose_ends()
    assert begun and sorted(left.name for left in ends.leftovers) == sorted(begun)
    assert "Order 'A' has left" in alerts(plant)["leftovers"]
    plant.ask("manage", "clear", ends.order_id)
    assert not plant.aggregator.loose_ends().leftovers


def test_an_order_is_amended_while_it_runs(plant):
    plant.submit(request("A", due="1 h", pump=3))
    plant.run(lambda: plant.command("run"))
    changes = OrderRequest(items=[OrderItem("valve", 1)], due="none", weight=3)
    order = plant.ask("amend", 1, changes)
    assert (order.due, order.weight, len(order.items)) == (None, 3, 2)
    plant.run()
    assert [*plant.order("A").done.values()] == [3, 1]


@pytest.mark.parametrize("steps", [10, 25, 45])
def test_an_order_that_shrinks_leaves_no_part_behind_unlisted(plant, steps):
    plant.ask("enter", StockEntry("count", stock="casting", count=1))
    plant.submit(request("A", pump=1))
    plant.ask("enter", StockEntry("count", stock="casting", count=3))
    plant.ask("amend", 1, request(pump=3))
    for _ in range(steps):
        plant.go_on()
    begun = sum(part.product == "pump" for part in plant.board.parts)
    plant.ask("amend", 1, request(pump=max(1, begun)))
    plant.run()
    assert not plant.board.parts and plant.engine.book.orders(plant.engine_state) == []


def test_a_full_disk_takes_no_order_and_no_delivery(plant):
    plant.submit(request("A", valve=1))
    for method, asked in (
        ("submit", [request("B", valve=1)]),
        ("enter", StockEntry("count", "k", "bar")),
    ):
        with no_room(), pytest.raises(InputError, match="Free some space"):
            getattr(plant.aggregator, method)(asked)
        plant.step()
    assert [o.key for o in plant.board.orders] == ["A"] and plant.stock("bar").count == 20
    plant.run()


def test_a_simulators_reset_begins_the_open_orders_again(plant):
    plant.submit(request("A", pump=1))
    plant.run(lambda: plant.command("run"))
    tick = plant.state.tick
    plant.ask("manage", "restart")
    assert (plant.state.tick, plant.board.parts, plant.stock("casting").count) == (tick, [], 6)
    plant.run()
    assert [o.kind for o in plant.history.operations()].count("done") == 2


def test_on_simulated_time_the_calendar_starts_with_the_first_order(plant):
    plant.go_to(500)
    (order,) = plant.submit(request("A", due="07:00", valve=1))
    assert (plant.state.tick, order.due) == (0, 60 * MINUTE)


def test_work_waits_for_the_shift_on_the_wall_clock(make_plant):
    plant = on_the_wall(make_plant, "2027-03-27 12:00+01:00")  # the Saturday before summer time
    plant.submit(request("A", valve=1))
    worker = plant.board.attendance[0]
    assert (worker.on_shift, worker.is_break) == (False, False)
    assert plant.board.date(worker.back_at).isoformat() == "2027-03-29T06:00:00+02:00"
    assert plant.run(lambda: plant.command("work")).started >= worker.back_at
    assert plant.board.attendance[0].is_break and not alerts(plant)


def test_work_that_pauses_overnight_is_two_commands_and_not_overdue_in_between(make_plant):
    plant = on_the_wall(make_plant, "2027-01-08 13:52+01:00")  # a Friday
    plant.submit(request("A", pump=1))
    first, hours = plant.run(lambda: plant.command("work")), plant.board.attendance[0]
    assert first.due == hours.until and first.say.endswith("(to be continued)")
    plant.run(lambda: first not in plant.state.commands)
    plant.go_to(hours.back_at - 1)
    assert not alerts(plant) and not plant.state.commands
    rest = plant.run(lambda: plant.command("work"))
    assert first.say.startswith(rest.say) and (rest.started, rest.pieces) == (hours.back_at, 1)
    for ticks, is_overdue in ((0, False), (2 * MINUTE, True)):
        plant.go_to(2 * rest.due - rest.started + ticks)
        assert (f"{rest.actor} overdue" in alerts(plant)) == is_overdue


def test_a_confirmation_that_is_forgotten_at_the_end_of_a_shift_alerts_nobody_at_night(make_plant):
    plant = on_the_wall(make_plant, "2027-01-07 13:58+01:00")
    plant.submit(request("A", valve=1))
    work = plant.run(lambda: plant.command("work"))
    hours = plant.board.attendance[0]
    assert work.due <= hours.until
    plant.go_to(hours.back_at)
    assert not alerts(plant)
    plant.go_to(hours.back_at + 2 * MINUTE)
    assert f"{work.actor} overdue" in alerts(plant)


@pytest.mark.parametrize("boot_id", ["first", "second"])
def test_due_dates_and_shifts_keep_to_the_calendar_when_the_clock_steps(make_plant, boot_id):
    plant = on_the_wall(make_plant, "2027-01-07 12:00+01:00")
    plant.submit(request("A", due="2027-01-08 10:00", valve=1))
    tick, step_ns = plant.state.tick, 5 * 3600 * 10**9
    plant.now += step_ns
    plant.boot = Boot("host", boot_id, plant.boot.at_ns + step_ns)
    plant.crash()
    board = plant.board
    assert plant.state.tick <= tick + 1 and f"{board.date(board.tick):%H:%M}" in ("16:59", "17:00")
    for order in (*board.orders, *plant.history.orders()):
        assert f"{board.date(order.due):%d %H:%M}" in ("08 10:00", "08 09:59")
    work = plant.run(lambda: plant.command("work"))
    assert f"{board.date(work.started):%d %H}" == "08 06"


def test_a_line_takes_a_delivery_but_has_no_part_to_reject(rig):
    entry = rig.aggregator.enter(StockEntry("delivery", stock="raw", count=1))
    assert entry.after == entry.before + 1
    rig.step(FloorEvent("reject", "robot_1", rig.state.commands[0].id))
    assert rig.aggregator.counters["events_invalid"] == 1
