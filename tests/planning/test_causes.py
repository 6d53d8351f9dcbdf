"""What holds a lot back: dated facts, team mates, tools, waits and suppliers."""

import pytest

from taktline.orders import Order
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.prediction import predict
from tests.plants import line_of_areas, plant, run

SAW, MILL = {"on": "saw"}, {"on": "mill"}
UNTIL_SEVEN = {"from": "2027-03-01 06:00", "to": "2027-03-01 07:00"}
BARS_AT_SEVEN = {"item": "bar", "quantity": 10, "date": "2027-03-01 07:00"}
AGENTS = {
    "worker": {"kind": "human", "count": 2, "members": [{"skills": ["weld"]}, {"skills": ["cut"]}]},
    "cobot": {"kind": "robot"},
    "jig": {"kind": "tool"},
}


def _placed(step):
    return step if "on" in step else step | {"at": "hall"}


def shop(*steps, first=None, **sections):
    """`first` is the one step of the product `rush`."""
    route = [
        {"step": f"s{number}", "time": 60} | _placed(step) for number, step in enumerate(steps)
    ]
    products = {"pin": {"route": route, "lots": True, "uses": {"bar": 1}}}
    products |= {"rush": {"route": [{"step": "r", "time": 3600} | _placed(first)]}} if first else {}
    return plant(
        calendar={"start": "2027-03-01 06:00"},
        agents=AGENTS,
        **line_of_areas(["hall"], ["worker", "cobot"]),
        machines={"saw": {"area": "hall"}, "mill": {"area": "hall"}},
        products=products,
        **{"stocks": {"bar": 10}} | sections,
    )


@pytest.mark.parametrize(
    ("steps", "sections", "finish", "cause"),
    [
        (
            [SAW],
            {"stocks": {"bar": 0}, "deliveries": [BARS_AT_SEVEN]},
            4200,
            ("material", "bar", "the promised delivery of 'bar'"),
        ),
        (
            [SAW],
            {"absences": [{"resource": "saw"} | UNTIL_SEVEN]},
            4200,
            ("absence", "saw", "'saw' to be back from a planned absence"),
        ),
        (
            [{"skill": "weld"}],
            {"absences": [{"resource": "worker_1"} | UNTIL_SEVEN]},
            4200,
            ("absence", "worker_1", "'worker_1' to be back from a planned absence"),
        ),
        (
            [{"needs": [{"skill": "weld"}, {"skill": "cut"}]}],
            {"first": {"skill": "cut"}},
            4200,
            ("skill", "cut", "a person with the skill 'cut'"),
        ),
        (
            [{"needs": ["worker", "cobot"]}],
            {"first": {"needs": ["cobot"]}},
            4200,
            ("skill", "cobot", "a 'cobot'"),
        ),
        (
            [SAW | {"needs": ["jig"]}],
            {"first": MILL | {"needs": ["jig"]}},
            4200,
            ("tool", "jig", "the tool 'jig'"),
        ),
        ([SAW | {"wait": 3600}, MILL], {}, 4800, ("wait", "s0", "the least wait after step 's0'")),
        (
            [SAW, {"outside": "Hardener", "time": 3600}],
            {},
            4200,
            ("outside", "Hardener", "step 's1', which 'Hardener' does"),
        ),
    ],
)
def test_a_late_lot_says_what_it_waits_for(steps, sections, finish, cause):
    engine = shop(*steps, **sections)
    orders = [Order("rush", {"rush": 1}, due=1, weight=99)] * ("first" in sections)
    orders.append(Order("lot", {"pin": 10}, due=1300))
    predicted = predict(engine, engine.reset(orders=orders)).orders[-1]
    kind, name, words = cause
    assert (predicted.finish, predicted.cause.kind, predicted.cause.name) == (finish, kind, name)
    assert predicted.cause.why == f"It waits 1 h 00 min for {words}."
    outcome = run(
        engine, *orders, planner=make_planner(engine, PlannerOptions("atc")), explain=True
    )
    assert outcome.causes[predicted.order_id] == predicted.cause


def test_a_lot_that_is_held_back_for_its_most_wait_says_so():
    engine = shop(SAW | {"max_wait": 60}, MILL, absences=[{"resource": "mill"} | UNTIL_SEVEN])
    state = engine.reset(orders=[Order("lot", {"pin": 10}, due=1300)])
    (predicted,) = predict(engine, state).orders
    assert 4200 <= predicted.finish <= 4800
    assert (predicted.cause.kind, predicted.cause.name) == ("max_wait", "s0")


def test_a_lot_has_no_finish_while_its_tool_is_out_of_service():
    engine = shop(SAW | {"needs": ["jig"]})
    state = engine.reset(orders=[Order("lot", {"pin": 10})])
    engine.withdraw(state, engine.agent_names.index("jig_1"))
    (predicted,) = predict(engine, state).orders
    assert (predicted.finish, predicted.cause.kind, predicted.cause.name) == (None, "tool", "jig")


def test_a_work_list_has_one_row_for_a_lot_that_stops_for_a_break():
    shifts = {"day": {"hours": "06:00-14:00", "breaks": ["06:05-06:15"]}}
    step = {"step": "cut", "on": "saw", "setup": 120, "time": 60, "attended": True}
    engine = plant(
        calendar={"start": "2027-03-01 06:00"},
        shifts=shifts,
        agents={"worker": {"kind": "human", "shift": "day"}},
        machines={"saw": {}},
        products={"pin": {"route": [step]}},
    )
    (row,) = predict(engine, engine.reset(orders=[Order("a", {"pin": 10})])).work_lists["saw"]
    assert (row.start, row.end, row.quantity, row.setup) == (0, 1320, 10, 120)
    assert row.team == ("worker_1",)


@pytest.mark.parametrize(("share", "ticks"), [(0, 6000), (0.2, 7500)])
def test_the_scrap_that_a_lot_expects_is_made_up(share, ticks):
    engine = shop(SAW | {"rejects": {"share": share}}, stocks={"bar": 200})
    (predicted,) = predict(engine, engine.reset(orders=[Order("lot", {"pin": 100})])).orders
    assert predicted.finish == ticks
