"""Lots, waits and branches, on shops that are small enough to work out by hand."""

from pathlib import Path

import pytest

from taktline.engine import Engine
from taktline.engine.checkpoints import save
from taktline.factory import load_factory
from taktline.orders import Order, Reached
from taktline.planning import PLANNERS, PlannerOptions, make_planner
from taktline.tables.order_table import read_orders
from tests.engine.shop_judge import check_waits
from tests.plants import line_of_areas, on, plant, run, shop, worked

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


@pytest.mark.parametrize("fails", ["lathe", "worker_1"])
def test_a_breakdown_keeps_the_setup_and_the_pieces_that_are_done(fails):
    engine = shop(
        on("lathe", 10, setup=30, attended=True),
        agents={"worker": {"kind": "human"}},
        disturbances={"incidents": [{"at": 105, "fail": fails, "lasts": 95}]},
    )
    assert worked(run(engine, lot(10))) == [("lathe", 30, 105, 7), ("lathe", 200, 230, 3)]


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


def test_a_most_wait_is_not_begun_without_the_material_of_the_next_step():
    engine = shop(
        on("blast", 5, max_wait=3),
        on("paint", 5, uses={"paint": 1}),
        lots=True,
        stocks={"paint": 0},
        calendar={"start": "2027-03-01 06:00"},
        deliveries=[{"item": "paint", "quantity": 9, "date": "2027-03-01 06:01"}],
    )
    outcome = run(engine, lot(2, reached={"p": Reached("blast", 1)}))
    assert worked(outcome) == [("blast", 60, 65, 1), ("paint", 65, 75, 2)]


def test_a_lot_books_the_small_buffer_in_which_it_waits_itself():
    engine = shop(
        on("press", 5, max_wait=3),
        on("press", 5, step="trim"),
        machines={"press": {"buffer": 1}},
        agents={"worker": {"kind": "human"}},
        transport={"by": "worker"},
        uses={"bar": 1},
        stocks={"bar": {"start": 1, "at": "store"}},
        **line_of_areas(["store", "press"], ["worker"]),
    )
    assert run(engine, lot(1), start={"worker": ["store"]}).makespan == 10 + 5 + 5


@pytest.mark.parametrize("max_wait", [100, 150])
def test_a_booked_move_counts_the_way_to_its_carrier(max_wait):
    engine = shop(
        on("blast", 5, max_wait=max_wait),
        on("paint", 5),
        agents={
            "agv": {"kind": "robot", "starts": ["west"]},
            "cart": {"kind": "carrier", "starts": ["east"]},
        },
        transport={"by": "agv", "carrier": "cart"},
        **line_of_areas(["west", "paint", "blast", "a", "east"], ["agv"]),
    )
    outcome = run(engine, lot(1))
    assert worked(outcome)[1][1] == 5 + 40 + 20 + 10
    (booking, _) = first_bookings(engine)
    assert booking.ends >= 5 + 40 + 20 + 10


def test_a_carrier_that_is_booked_is_given_to_no_other_move():
    engine = plant(
        machines={"blast": {}, "paint": {}},
        agents={"agv": {"kind": "robot", "count": 2}, "cart": {"kind": "carrier", "count": 2}},
        transport={"by": "agv", "carrier": "cart"},
        products={
            "p": {"route": [on("blast", 2, max_wait=200), on("paint", 5)]},
            "q": {"from": "blast", "route": [on("paint", 5)]},
        },
        **line_of_areas(["blast", "paint"], ["agv"]),
    )
    outcome = run(engine, Order("A", {"p": 1, "q": 1}), start={"cart": ["blast", "blast"]})
    trips = {e.product: e.agents for e in outcome.operations if e.kind == "trip"}
    assert trips == {"p": ("agv_1", "cart_1"), "q": ("agv_2", "cart_2")}


def first_bookings(engine):
    state = engine.reset(orders=[lot(1)])
    engine.advance(state)
    engine.start(state, engine.legal(state)[0], ())
    return save(engine, state).plant.bookings


def test_a_part_is_brought_to_the_machine_that_it_has_booked_once_that_has_room():
    paint = {"step": "paint", "on": {"booth": 20, "line": 20}}
    engine = plant(
        machines={"blast": {}, "booth": {"buffer": {"before": 0}}, "line": {}},
        agents={"worker": {"kind": "human"}},
        transport={"by": "worker"},
        products={
            "long": {"route": [on("line", 900)]},
            "short": {"route": [on("booth", 20)]},
            "p": {"route": [on("blast", 5, max_wait=60), paint]},
        },
        **line_of_areas(["blast", "booth", "line"], ["worker"], 1),
    )
    outcome = run(engine, Order("A", {"long": 1, "short": 1, "p": 1}))
    check_waits(engine, outcome.operations, keeps_most_waits=True)
    assert [e.station for e in outcome.operations if e.kind == "step"] == [
        "blast",
        "booth",
        "booth",
        "line",
    ]


def test_a_team_stays_put_for_most_waits_that_leave_no_time_for_the_longest_walks():
    engine = shop(
        on("saw", 5, max_wait=500),
        on("blast", 5, attended=True, max_wait=30),
        on("paint", 5, attended=True),
        agents={"worker": {"kind": "human", "starts": ["blast", "far"]}},
        **line_of_areas(["blast", "paint", "saw", "a", "far"], ["worker"]),
    )
    assert [start for _, start, _, _ in worked(run(engine, lot(1)))] == [0, 5, 20]


def test_no_part_waits_for_a_subassembly_with_the_tool_that_makes_it():
    engine = plant(
        machines={"saw": {}, "mill": {}},
        agents={"worker": {"kind": "human"}, "gauge": {"kind": "tool"}},
        transport={"by": "worker"},
        products={
            "pin": {"route": [on("mill", 1), on("saw", 1, needs=["gauge"])]},
            "p": {
                "from": "mill",
                "route": [
                    on("saw", 1, max_wait=99, uses={"pin": 1}),
                    on("mill", 1, needs=["gauge"]),
                ],
            },
        },
        **line_of_areas(["saw", "mill"], ["worker"]),
    )
    assert run(engine, lot(1)).finished


def test_transfer_batches_are_brought_to_the_batch_that_has_the_only_tool():
    tooled = {"needs": ["gauge"]}
    engine = plant(
        machines={"saw": {}, "mill": {}},
        agents={"worker": {"kind": "human"}, "gauge": {"kind": "tool"}},
        transport={"by": "worker"},
        products={
            "p": {"route": [on("saw", 1, transfer=1), on("mill", 1, **tooled)]},
            "q": {"route": [on("saw", 1, max_wait=99), on("mill", 1, **tooled)]},
        },
        **line_of_areas(["saw", "mill"], ["worker"]),
    )
    assert run(engine, lot(3)).finished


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


def test_a_lot_whose_first_step_is_outside_comes_back_to_the_dock():
    bought = {"step": "buy", "outside": True, "at": "dock", "time": 100}
    crew = {"agents": {"worker": {"kind": "human", "starts": ["dock"]}}}
    floor = line_of_areas(["dock", "m"], ["worker"]) | {"transport": {"by": ["worker"]}}
    engine = shop(bought, on("m", 5), lots=True, **crew, **floor)

    assert worked(run(engine, Order("a", {"p": 1})))[-1] == ("m", 110, 115, 1)
