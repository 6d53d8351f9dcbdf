"""Dated facts in a state: what the book writes, and that a checkpoint loses or doubles none."""

import pytest

from taktline.allocation import Allocator
from taktline.engine import Status
from taktline.engine.checkpoints import restore, save
from taktline.orders import Order
from tests.plants import plant, run

HOUR = 60  # ticks


def shop(counts=None, **sections):
    route = [{"step": "mill", "on": "mill", "time": "1 h", "attended": True}]
    return plant(
        counts,
        tick_seconds=60,
        calendar={"zone": "Europe/Berlin", "start": "2027-03-27 00:00"},
        agents={"worker": {"kind": "human"}},
        stocks={"sheet": "0 kg"},
        machines={"mill": {}},
        products={"shaft": {"route": route}, "frame": {"uses": {"sheet": 10}, "route": route}},
        **sections,
    )


def away(resource, start, end):
    return {"resource": resource, "from": f"2027-03-{start}", "to": f"2027-03-{end}"}


def steel(date):
    return {"item": "sheet", "quantity": 0.01, "unit": "t", "date": f"2027-03-{date}"}


@pytest.mark.parametrize(
    ("absence", "begins"),
    [
        (away("mill", "27", "28"), 47 * HOUR),  # the clocks go forward on the 28th
        (away("mill", "27 00:59:30", "27 01:00:30"), HOUR + 1),
        (away("worker_1", "20", "27 03:00"), 3 * HOUR),
        (away("worker_1", "20", "26"), 0),
        (away("worker_2", "20", "28"), 0),  # this crew has no such person
    ],
)
def test_work_waits_for_an_absence_in_the_plants_zone(absence, begins):
    assert run(shop(absences=[absence]), Order("A", {"shaft": 1})).ended_at == begins + HOUR


@pytest.mark.parametrize(("date", "begins"), [("27 02:00", 2 * HOUR), ("27", 24 * HOUR), ("20", 1)])
def test_work_waits_for_a_delivery(date, begins):
    assert run(shop(deliveries=[steel(date)]), Order("A", {"frame": 1})).ended_at == begins + HOUR


def test_a_run_that_is_restored_at_every_stop_gets_each_delivery_once():
    deliveries = [steel(date) for date in ("20", "27 03:00", "27 03:00", "27 04:00")]
    engine = shop(deliveries=deliveries, absences=[away("mill", "27 04:30", "27 06:00")])
    state = engine.reset(orders=[Order("A", {"frame": 3})])
    for tick in range(0, 10 * HOUR, 30):
        while (status := engine.advance(state, tick)) == Status.DECIDE:
            state = restore(engine, save(engine, state))
            choice = engine.legal(state)[0]
            engine.start(state, choice, Allocator(engine).allocate(state, choice))
        state = restore(engine, save(engine, state))
        if status == Status.FINISHED:
            break
    assert (engine.now(state), engine.stocks(state)["sheet"]) == (7 * HOUR, 10)
