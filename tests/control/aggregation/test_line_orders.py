"""A file with only guards has the same book as any other."""

import pytest

from taktline.control.journal.history import History
from taktline.control.records import OrderRequest
from taktline.engine import Engine
from tests.plant_rig import PlantRig, request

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
