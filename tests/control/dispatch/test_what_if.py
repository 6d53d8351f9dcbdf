"""What-ifs on a live plant and a live line: fair, harmless, and true once they are adopted."""

from dataclasses import replace
from functools import cache, partial

import pytest

from taktline.cli.what_if import periods
from taktline.control.adoption import adopt
from taktline.control.dispatch.deciding import Decider
from taktline.control.records import Changes, FactRequest, OrderItem, OrderRequest
from taktline.errors import InputError
from taktline.orders.pins import Pin
from taktline.planning import PlannerOptions
from taktline.planning.prediction.intents import result_of
from taktline.reports.comparison import comparison_json, comparison_lines
from tests.control.dispatch.test_plant_decisions import PlannedRig
from tests.plant_rig import request
from tests.plants import plant

HOUR = 60  # ticks
MONDAY = 72 * HOUR
SATURDAY = FactRequest("overtime", "", "Sat 06:00", "14:00")
RUSH = request("rush", due="4 h", weight=9, shaft=1)


@cache
def friday_shop():
    """It begins on a Friday at 06:00. Ada turns, Bo welds, and an oven bakes alone."""
    members = [{"name": "ada", "skills": ["turn"]}, {"name": "bo", "skills": ["weld"]}]
    turn = {"step": "turn", "on": ["lathe", "spare"], "attended": True, "skill": "turn"}
    return plant(
        tick_seconds=60,
        calendar={"start": "2027-03-05 06:00"},
        shifts={"day": {"hours": "06:00-14:00", "days": "mon-fri"}},
        agents={"worker": {"kind": "human", "shift": "day", "members": members}},
        stocks={"bar": "0 kg"},
        deliveries=[{"item": "bar", "quantity": "2.5 kg", "date": "2027-03-05 08:00"}],
        machines={name: {"shift": "day"} for name in ("lathe", "spare", "oven")},
        products={
            "shaft": {"route": [turn | {"time": "2 h"}]},
            "seam": {
                "uses": {"bar": "2.5 kg"},
                "route": [{"step": "weld", "skill": "weld", "time": "1 h"}],
            },
        },
    )


@pytest.fixture(params=["lookahead"])
def rig(request, tmp_path):
    rig = PlannedRig(tmp_path / "journal.sqlite", request.param, friday_shop())
    book = [
        ("gone", "shaft", 1, 1),
        ("A", "shaft", 2, 7),
        ("B", "shaft", 4, 48),
        ("C", "seam", 1, 9),
    ]
    rig.submit(*(OrderRequest(n, n, [OrderItem(p, q)], due=f"{h} h") for n, p, q, h in book))
    rig.ask("manage", "cancel", 1)  # so that the other orders' records would move in a new engine
    rig.settle()
    yield rig
    rig.aggregator.journal.close()


def ask(rig, *facts, **changes):
    return result_of(rig.decider.what_if(rig.state, Changes(facts, **changes)))


def finishes(made, side="changed"):
    return {order.order: getattr(order, side).finish for order in made.orders}


def on_the_board(rig):
    return [order.finish for order in result_of(rig.decider.predict(rig.state)).orders]


def enter(rig, made):
    return adopt(
        made.to_enter, partial(rig.ask, "submit"), partial(rig.ask, "manage_future", "enter")
    )


@pytest.mark.parametrize("rig", ["lookahead", "atc"], indirect=True)
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (Changes([SATURDAY]), {"A": 4 * HOUR, "B": 28 * HOUR}),
        (Changes([FactRequest("absence", "bo", "", "5 h")]), {"C": 6 * HOUR}),
        (Changes(orders=[RUSH]), {"rush": 4 * HOUR, "A": 6 * HOUR, "B": MONDAY + 6 * HOUR}),
        (Changes([SATURDAY], [RUSH]), {"rush": 4 * HOUR, "B": 30 * HOUR}),
    ],
)
def test_it_leaves_the_plan_alone_and_comes_true_once_adopted(rig, changes, expected):
    before = on_the_board(rig)
    made = result_of(rig.decider.what_if(rig.state, changes))
    assert [o.as_is.finish for o in made.orders if not o.is_new] == before == on_the_board(rig)
    assert finishes(made).items() >= expected.items()
    assert not enter(rig, made).not_entered
    facts = rig.board.facts
    assert not enter(rig, made).not_entered and rig.board.facts == facts
    rig.run(lambda: rig.state.tick >= 2 * HOUR)
    (bar,) = (fact for fact in facts if fact.kind == "delivery")
    rig.ask("manage_future", "receive", FactRequest(id=bar.id))
    rig.run()
    assert {name: rig.order(name).ended_at for name in finishes(made)} == finishes(made)


def test_what_a_search_gains_anyway_is_no_effect_of_the_change(tmp_path):
    """The live plan is the best rule's, and a search finds a better one."""
    rig = PlannedRig(tmp_path / "journal.sqlite", "lookahead")
    rig.decider = Decider(rig.engine, PlannerOptions("lookahead", playouts=1))
    rig.submit(request("A", due="1 min", pump=3), request("B", due="2 min", valve=4))
    rig.settle()
    weak, rig.decider = rig.decider, Decider(rig.engine, PlannerOptions("lookahead", playouts=150))
    rig.decider._planner.take_over(weak._planner)  # noqa: SLF001
    made = ask(rig, FactRequest("absence", "mill", "2030-01-01", "1 h"))
    assert finishes(made) == finishes(made, "replanned") == finishes(made, "as_is")
    assert "No difference to any order was found." in comparison_lines(made, rig.board)
    made = ask(rig, orders=[request("later", release="9 h", valve=1)])
    rig.aggregator.journal.close()
    totals = comparison_json(made, rig.board)["totals"]
    assert totals["as_is"]["lateness"] > totals["replanned"]["lateness"]
    assert totals["replanned"]["lateness"] == totals["changed"]["lateness"]


def test_overtime_for_one_person_brings_the_machines_that_she_needs(rig):
    made = ask(rig, replace(SATURDAY, subject="ada"))
    assert made.changes == [
        "Overtime of ada, lathe, spare, from Sat 2027-03-06 06:00 to Sat 2027-03-06 14:00."
    ]
    assert comparison_json(made, rig.board)["verdict"][0] == "1 fewer order would be late."


@pytest.mark.parametrize("rig", ["lookahead", "atc"], indirect=True)
def test_one_more_person_helps_only_with_the_right_skill(rig):
    made = ask(rig, more=["ada"])
    assert finishes(made)["B"] == 6 * HOUR and finishes(made)["C"] == 3 * HOUR  # after its delivery
    assert "set agents.worker.count to 3" in made.to_edit[0] and made.to_enter == Changes([], [])
    made = ask(rig, more=["bo"])
    assert finishes(made) == finishes(made, "as_is")


@pytest.mark.parametrize("more", [[], ["bo"]])
def test_a_pin_has_a_cost(rig, more):
    made = ask(rig, pins=[Pin("hold", rig.order("C").id)], more=more)
    assert (finishes(made, "as_is")["C"], finishes(made)["C"]) == (3 * HOUR, -1)


def test_orders_with_no_name_are_told_apart_and_get_their_ids(rig):
    made = ask(rig, orders=[request(due="1 h", shaft=1)] * 2)
    assert comparison_json(made, rig.board)["totals"]["changed"]["late"] >= 3
    assert [*finishes(made)][-2:] == ["new order", "new order 2"]
    enter(rig, made)
    assert rig.order("5").is_open and rig.order("6").is_open


def test_an_adoption_says_what_it_could_not_enter(rig):
    made = ask(rig, FactRequest("absence", "bo", "", "1 h"), SATURDAY, orders=[RUSH])
    rig.go_to(HOUR + 1)
    account = enter(rig, made)
    assert account.entered == ["order 'rush'"] and len(account.not_entered) == 6
    assert "Not entered: the absence of bo, the overtime of ada, bo, lathe" in account.message
    assert "no later than now" in account.message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (Changes(), "nothing is to change"),
        (Changes(more=["adda"]), "unknown agent or type 'adda'.*ada"),
        (Changes(more=["lathe"]), "is a machine"),
        (Changes([FactRequest("absence", "lath", "", "1 h")]), "unknown person.*lathe"),
        (Changes([replace(SATURDAY, end="")]), "has no end"),
        (Changes(orders=[request("A", shaft=1)]), "an order 'A' already"),
    ],
)
def test_a_bad_change_is_refused(rig, changes, words):
    with pytest.raises(InputError, match=words):
        result_of(rig.decider.what_if(rig.state, changes))


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("Sat 06:00-14:00", [("", "Sat 06:00", "14:00")]),
        ("a, b=Tue to Thu", [("a", "Tue", "Thu"), ("b", "Tue", "Thu")]),
        ("a=1 h 30 min", [("a", "", "1 h 30 min")]),
        ("a=14:00", [("a", "", "14:00")]),
        ("a=2027-03-06", [("a", "2027-03-06", "2027-03-06")]),
    ],
)
def test_a_period_on_the_command_line(text, terms):
    assert [(r.subject, r.start, r.end) for r in periods("overtime", [text])] == terms


def test_a_line_tries_a_person_and_an_outage_and_says_what_it_cannot(make_rig, duct_line):
    rig = make_rig(duct_line, humans=1, robots=1)
    rig.decider = Decider(rig.engine, PlannerOptions("lookahead", playouts=60))
    for key in "AB":
        rig.manage("submit", products=2, key=key)
    rig.run(lambda state: state.tick > 50)
    before = on_the_board(rig)
    made = ask(rig, more=["human"])
    assert [*finishes(made, "as_is").values()] == before and finishes(made)["2"] < before[1]
    assert made.to_edit[0].endswith("In duct_line_paper.yaml, set agents.human.count to 2.")
    made = ask(rig, more=["robot"])
    assert finishes(made) == finishes(made, "as_is")
    away = FactRequest("absence", "robot_1", "", "1 h")
    made = ask(rig, away)
    assert finishes(made)["2"] > before[1] and not made.to_enter.facts
    assert on_the_board(rig) == before
    with pytest.raises(InputError, match="Try one that begins now"):
        ask(rig, replace(away, start="1 h"))
    with pytest.raises(InputError, match="nobody here has a shift"):
        ask(rig, SATURDAY)


def test_the_board_keeps_its_plan_through_long_questions_in_a_row(rig):
    rig.idle()
    (first,) = rig.published

    def slow(_):
        yield from range(3)

    for question in range(2):
        rig.spare.ask(question, slow, lambda _: None)
    for now in (1.0, 6.0, 12.0, 13.0):
        rig.spare.take_turn(rig.state, now)
    assert [plan is first for plan in rig.published] == [True] * 3

    while len(rig.published) == 3:
        rig.spare.take_turn(rig.state, 13.0)
    assert rig.published[-1] is not first
