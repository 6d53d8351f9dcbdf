"""Lots, waits and branches, on shops that are small enough to work out by hand."""

from pathlib import Path

import pytest

from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.orders import Order
from taktline.planning import PLANNERS, PlannerOptions, make_planner
from taktline.tables.order_table import read_orders
from tests.plants import on, run, shop, worked

MODELS = Path(__file__).parents[1] / "data" / "models"


def lot(quantity, name="A", **terms):
    return Order(name, {"p": quantity}, **terms)


def test_a_lot_has_one_setup_and_moves_whole():
    outcome = run(shop(on("saw", 2, setup=30), on("mill", 3, setup=10)), lot(50))
    assert worked(outcome) == [("saw", 30, 130, 50), ("mill", 140, 290, 50)]
    assert [event.setup for event in outcome.operations if event.kind == "step"] == [30, 10]


@pytest.mark.parametrize(("machine", "makespan"), [({}, 30 + 20), ({"set_up_for": "p"}, 20)])
def test_a_setup_is_paid_unless_the_machine_is_known_to_have_it(machine, makespan):
    engine = shop(on("saw", 2, setup=30), machines={"saw": machine})
    assert run(engine, lot(5), lot(5, "B")).makespan == makespan


def test_a_first_changeover_is_the_longest_that_leads_to_its_family():
    engine = shop(on("saw", 1), machines={"saw": {"changeover": {"any": {"p": 7}}}})
    assert run(engine, lot(2)).makespan == 7 + 2


def test_times_under_a_tick_are_exact_over_the_lot():
    assert run(shop(on("press", "0.35 s"), lots=True), lot(1000)).makespan == 350


def test_a_lot_costs_the_same_whatever_its_size():
    engine = shop(on("saw", 2, setup=30), on("mill", 3))
    small, large = (engine.reset(orders=[lot(size)]) for size in (2, 100_000))
    assert len(small) == len(large)
    outcome = run(engine, lot(100_000))
    assert (outcome.makespan, len(outcome.decisions), len(outcome.operations)) == (500_030, 2, 3)


def test_a_machine_that_takes_several_pieces_runs_a_lot_in_loads():
    engine = shop(on("oven", 60), lots=True, machines={"oven": {"batch": 4}})
    assert run(engine, lot(9)).makespan == 3 * 60


def test_transfer_batches_go_ahead_and_share_one_setup():
    outcome = run(shop(on("saw", 2, transfer=4), on("mill", 1, setup=3)), lot(10))
    milled = [each[1:] for each in worked(outcome) if each[0] == "mill"]
    assert milled == [(11, 15, 4), (16, 20, 4), (20, 22, 2)]
    assert [event.quantity for event in outcome.operations if event.kind == "done"] == [10]


def test_a_lot_stops_between_two_pieces_and_the_next_shift_goes_on():
    members = [{"name": "ada", "shift": "early"}, {"name": "ben", "shift": "late"}]
    engine = shop(
        on("lathe", 7, setup=10, attended=True),
        agents={"worker": {"kind": "human", "members": members}},
        shifts={"early": {"hours": "06:00-06:01"}, "late": {"hours": "06:02-07:00"}},
    )
    outcome = run(engine, lot(10))
    assert worked(outcome) == [("lathe", 10, 59, 7), ("lathe", 120, 141, 3)]
    assert [event.agents for event in outcome.operations[:2]] == [("ada",), ("ben",)]


def test_a_wait_holds_no_machine_and_delays_the_finish():
    outcome = run(shop(on("paint", 5, wait=100), on("pack", 1, wait=10)), lot(2))
    assert [start for _, start, _, _ in worked(outcome)] == [0, 5, 105, 110]
    assert outcome.makespan == 121


def test_work_does_not_begin_before_its_most_wait_can_be_kept():
    outcome = run(shop(on("blast", 5, max_wait=3), on("paint", 20)), lot(3))
    ends = [end for step, _, end, _ in worked(outcome) if step == "blast"]
    starts = [start for step, start, _, _ in worked(outcome) if step == "paint"]
    assert all(0 <= start - end <= 3 for end, start in zip(ends, starts, strict=True))
    assert len(starts) == 3


@pytest.mark.parametrize("lots", [False, True])
@pytest.mark.parametrize("before", [[], [on("cut", "5 min", max_wait=60)]])
def test_a_step_starts_late_in_its_shift_to_keep_a_most_wait_until_the_next(before, lots):
    members = [{"skills": ["weld"], "shift": "early"}, {"skills": ["paint"], "shift": "late"}]
    engine = shop(
        *before,
        {"step": "weld", "time": "10 min", "skill": "weld", "max_wait": "5 h"},
        {"step": "paint", "time": "10 min", "skill": "paint"},
        lots=lots,
        agents={"worker": {"kind": "human", "members": members}},
        shifts={"early": {"hours": "06:00-10:00"}, "late": {"hours": "14:00-18:00"}},
    )
    *_, (_, _, welded, _), (_, painted, _, _) = worked(run(engine, lot(1)))
    assert (welded, painted) == (3 * 3600, 8 * 3600)


@pytest.mark.parametrize(
    ("route", "lots"),
    [
        ([on("saw", 1, transfer=1), on("mill", 1)], True),
        ([on("saw", 1, transfer=1), on("mill", 1, setup=500)], True),
        ([{"step": "mill", "outside": True, "time": 9}], False),
    ],
)
def test_no_event_is_lost_however_many_come_between_two_decisions(route, lots):
    outcome = run(shop(*route, lots=lots), lot(300))
    for step in route:
        assert sum(each[3] for each in worked(outcome) if each[0] == step["step"]) == 300
    assert sum(event.quantity for event in outcome.operations if event.kind == "done") == 300


def test_any_number_of_lots_are_outside_at_once_for_one_time():
    engine = shop({"step": "plate", "outside": True, "time": 500}, lots=True)
    assert worked(run(engine, lot(40), lot(7, "B"))) == [("plate", 0, 500, n) for n in (40, 7)]


def test_steps_in_either_order_keep_both_machines_at_work():
    engine = shop(on("drill", 10), on("tap", 10, after=[]), on("wash", 1, after=["drill", "tap"]))
    outcome = run(engine, lot(2))
    assert outcome.makespan == 20 + 2
    assert {step for step, start, _, _ in worked(outcome) if start == 0} == {"drill", "tap"}


@pytest.mark.parametrize(("side_by_side", "makespan"), [(False, 10 + 7 + 1), (True, 10 + 1)])
def test_steps_overlap_on_one_part_only_side_by_side(side_by_side, makespan):
    engine = shop(
        on("wire", 10, side_by_side=side_by_side),
        on("pipe", 7, side_by_side=side_by_side, after=[]),
        on("test", 1, after=["wire", "pipe"]),
    )
    assert run(engine, lot(1)).makespan == makespan


@pytest.mark.parametrize("planner", PLANNERS)
def test_no_planner_thrashes_the_setups_of_single_pieces(planner):
    engine = Engine(load_factory(MODELS / "four_lathes.yaml"))
    orders = read_orders(MODELS / "four_lathes.csv", engine.factory).orders
    outcome = run(engine, *orders, planner=make_planner(engine, PlannerOptions(planner)))
    assert outcome.makespan == 3600 + 40 * 30
