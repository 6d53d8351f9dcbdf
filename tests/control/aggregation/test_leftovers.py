"""No order begins on a line that still holds the parts of the last."""

import pytest

from taktline.control.aggregation.watchdog import Watchdog
from taktline.errors import InputError
from taktline.factory import load_factory


def left(rig):
    return [leftover.say for leftover in rig.aggregator.loose_ends().leftovers]


@pytest.fixture
def cell(make_rig):
    rig = make_rig(load_factory("kitting_cell"))
    rig.manage("submit", products=2)
    rig.manage("submit", products=1)
    return rig


def test_a_kit_in_the_sealer_is_listed_and_the_next_order_waits(cell):
    cell.run(lambda state: state.machines[0].status == "busy")
    cell.manage("cancel")
    cell.crash()
    assert left(cell) == [
        "1 in 'kits' at bench",
        "'tray' is loaded, not empty",
        "sealer stopped in the middle of 'seal'",
    ]
    assert (cell.settle().order.id, cell.state.commands) == (1, [])
    (alert,) = Watchdog(cell.aggregator, 0).alerts(cell.state, 0)
    assert "Order '1' has left this on the floor: 1 in 'kits' at bench;" in alert.message
    with pytest.raises(InputError, match="Order 1 has left parts"):
        cell.manage("clear", order_id=7)
    cell.manage("clear", order_id=1)
    assert (cell.state.order.id, left(cell)) == (2, [])
    cell.manage("clear", order_id=1)  # a repeat is harmless
    assert cell.run().order.products_done == 1


def test_parts_that_a_task_has_in_hand_are_listed(cell):
    cell.run(lambda state: any(command.kind == "work" for command in state.commands))
    cell.manage("cancel")
    (task,) = left(cell)
    assert task.startswith("'Bring parts to the bench' is unfinished (worker_")
    assert task.endswith("with 2 from 'in_rack'")


def test_nothing_waits_when_no_part_was_touched(cell):
    cell.run(lambda state: any(command.carrier for command in state.commands))
    cell.manage("cancel")
    assert left(cell) == []
    assert cell.run().order.id == 2


def test_nothing_waits_between_two_products(make_rig, small_factory):
    rig = make_rig(small_factory())
    rig.manage("submit")
    rig.manage("pause", order_id=rig.settle().order.id)
    assert rig.run(lambda state: not state.commands).order.products_done == 1
    rig.manage("cancel")
    assert left(rig) == []


def test_a_queued_order_leaves_nothing(cell):
    cell.run(lambda state: state.machines[0].status == "busy")
    cell.manage("cancel", order_id=2)
    assert left(cell) == []


@pytest.mark.parametrize("name", ["kitting_cell", "duct_line", "pump_line_v1"])
def test_the_bundled_lines_finish_empty(make_rig, name):
    rig = make_rig(load_factory(name))
    rig.manage("submit", products=1)
    rig.run()
    assert left(rig) == []


def test_a_finished_order_lists_its_surplus(make_rig, small_factory):
    cut = {"when": "raw > 0", "do": "raw -= 1", "steps": [{"work": 5, "do": "halves += 2"}]}
    make = {"when": "halves > 0", "do": "halves -= 1", "steps": [{"work": 5, "do": "made += 1"}]}
    tasks = {"cut": cut | {"needs": ["worker"]}, "make": make | {"needs": ["worker"]}}
    stocks = {"raw": "products", "halves": {"at": "east"}, "made": 0}
    rig = make_rig(small_factory(stocks=stocks, tasks=tasks))
    rig.manage("submit", products=1)
    rig.run()
    assert left(rig) == ["1 in 'halves' at east"]


def test_a_simulator_reset_clears_the_line(cell):
    cell.run(lambda state: state.machines[0].status == "busy")
    cell.manage("cancel")
    cell.manage("restart")
    assert cell.state.order.id == 2


def test_an_order_grows_and_never_shrinks(cell):
    for order_id in (1, 1, 2):
        assert cell.manage("grow", order_id=order_id, products=3).products == 3
    with pytest.raises(InputError, match="has 3 products"):
        cell.manage("grow", products=2)
    assert cell.run().order.products_done == 3
