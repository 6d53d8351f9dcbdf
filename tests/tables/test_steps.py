"""A routing's columns for lots, teams, tools, waits and the order of steps."""

import pytest

from taktline.bundled import data_path
from taktline.errors import InputError
from taktline.factory import routes, structure

HEADER = "product,step,machine,time (s)"


def routing(columns, *rows):
    return "\n".join([f"{HEADER},{columns}", *rows])


def crew(factory):
    return [agent.name for agent in structure.crew_of(factory, structure.crew_counts(factory))]


def test_a_setup_is_the_steps_own_and_makes_lots(imported):
    rows = ["A,10,M,5,30", "A,20,M,5,10", "A,20,N,5,20", "A,30,-,5,1", "B,10,M,5,0"]
    factory = imported(routing=routing("Set-up (min)", *rows))
    assert [step.setup for step in factory.products["A"].route] == [1800, {"M": 600, "N": 1200}, 60]
    assert not factory.machines["M"].changeover
    assert (routes.in_lots(factory, "A"), routes.in_lots(factory, "B")) == (True, False)


def test_times_under_a_second_are_kept_exactly(imported, caplog):
    rows = ["A,1,M,0.4,1,", "A,2,M,0.0004,,", "A,3,M,1,,3", "A,4,M,4.2,,", "A,4,N,0.25,,"]
    factory = imported(routing=routing("setup (min),lot size", *rows))
    first, second, third, fourth = factory.products["A"].route
    assert (factory.tick_seconds, first.time, second.time) == (1, 0.4, 0.0004)
    assert third.time * 90_000 == pytest.approx(30_000, abs=1e-6)
    assert fourth.on == {"M": 4.2, "N": 0.25}
    assert not caplog.text


def test_pieces_under_a_tick_are_made_in_lots_even_without_a_setup(imported, caplog):
    factory = imported(routing=f"{HEADER}\nA,1,M,0.4\nB,1,M,4.2")
    assert (routes.in_lots(factory, "A"), routes.in_lots(factory, "B")) == (True, False)
    assert "'A' takes less than a tick" in caplog.text and "up to 19%" in caplog.text


def test_labour_for_each_piece_of_a_lot_keeps_a_person(imported):
    factory = imported(routing=routing("labour (s),setup (s)", "A,1,M,60,10,5", "B,1,M,60,10,"))
    lot, single = (factory.products[name].route[0] for name in "AB")
    assert [(step.attended, step.load) for step in (lot, single)] == [(True, 0), (False, 10)]


@pytest.mark.parametrize(
    ("cell", "machines"),
    [
        ("Brake 1, Brake 2", ["Brake 1", "Brake 2"]),
        ("Brake left, Brake right", ["Brake left", "Brake right"]),
        ("Lathe 3, Mill 1", ["Lathe 3", "Mill 1"]),
        ("Old press; Big press", ["Big press", "Old press"]),
        ("Press, 200 t", ["Press, 200 t"]),
    ],
)
def test_a_cell_lists_machines_or_is_said_to_name_one(imported, caplog, cell, machines):
    assert list(imported(routing=f'{HEADER}\nA,1,"{cell}",5').machines) == machines
    assert ("is taken for one machine" in caplog.text) == (len(machines) == 1)


def test_not_applicable_names_no_tool_or_skill(imported):
    factory = imported(routing=routing("tool,skill,wait", "A,1,M,5,n/a,N/A,NULL"))
    (step,) = factory.products["A"].route
    assert (step.needs, step.skill, step.wait) == ([], None, 0)


def test_transfer_batches_and_waits(imported):
    columns = "Send-Ahead Quantity,Wait Time,Wait Time Unit,Move Time (min),Max wait"
    rows = [
        "A,1,M,5,10,2,HOURS,5,",
        "A,2,M,5,0,0,HOURS,0,",
        "B,1,M,5,,,,,90 min",
        "B,2,M,5,,1 d,,,",
    ]
    steps = [step for _, step in routes.steps(imported(routing=routing(columns, *rows)))]
    assert [(step.transfer, step.wait, step.max_wait) for step in steps] == [
        (10, 7500, None),
        (None, 0, None),
        (None, 0, 5400),
        (None, 86400, None),
    ]


def test_people(imported):
    rows = ["A,1,M,5,3,", "A,2,M,5,1,", "A,3,M,5,1,no", "A,4,M,5,0,"]
    factory = imported(routing=routing("Crew size,attended", *rows))
    steps = factory.products["A"].route
    assert [(it.people, it.attended) for it in steps] == [(3, False), (None, True)] + 2 * [
        (None, False)
    ]
    assert factory.agents["worker"].count == 3


@pytest.mark.parametrize(
    "table",
    [
        {"tools": "tool,count\nclamp,3\nold die,1"},
        {"fixtures": "name,qty\nClamp,3"},
        {"machines": "machine,count\nM,1\nClamp,3"},
        {"stock": "item,on hand\nClamp,3"},
    ],
)
def test_there_is_one_of_a_tool_unless_a_table_counts_more(imported, table):
    rows = ['A,1,M,5,"Die 7, 2 x Clamp",Pallet', "A,2,M,5,none,Pallet"]
    factory = imported(routing=routing("tool,fixture", *rows), **table)
    first, second = factory.products["A"].route
    assert routes.tools(factory, first) >= routes.tools(factory, second)
    assert (first.needs, second.needs) == (["Clamp", "Clamp", "Die 7"], [])
    assert first.fixtures == second.fixtures == ["Pallet"]
    assert crew(factory) == ["Clamp 1", "Clamp 2", "Clamp 3", "Die 7", "Pallet"]
    assert list(factory.machines) == ["M"]


def test_a_step_outside_takes_no_machine_and_nobody(imported, caplog):
    rows = ["A,1,M,5,no,,", "A,2,Hardener,0,yes,3,", "A,3,,60,Acme,,", "A,4,,60,x,,0"]
    text = routing("subcontracted,lead time (d),setup (min)", *rows)
    factory = imported(routing=text, machines="machine,count\nM,1\nHardener,1")
    assert [(step.outside, step.time) for step in factory.products["A"].route] == [
        (False, 5),
        ("Hardener", 3 * 86400),
        ("Acme", 60),
        (True, 60),
    ]
    assert (list(factory.machines), factory.agents, caplog.text) == (["M"], {}, "")
    on_a_map = imported(routing=text, options={"map": data_path("maps", "kitting_cell.yaml")})
    assert on_a_map.products["A"].route[1].at == "dispatch"


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("predecessors", ["", "10", "10", '"20, 30"']),
        ("after", ["none", "", "010", "20;30"]),
        ("Next Operation No.", ["20|30", "40", "40", ""]),
    ],
)
def test_steps_in_either_order(imported, column, cells):
    rows = [f"A,{n}0,M{n},5,{cell},{'yes' * (n in (2, 3))}" for n, cell in enumerate(cells, 1)]
    route = imported(routing=routing(f"{column},side by side", *rows)).products["A"].route
    assert [step.after for step in route] == [None, None, ["10"], ["20", "30"]]
    assert [step.side_by_side for step in route] == [False, True, True, False]


def test_steps_are_listed_after_those_that_they_follow(imported):
    rows = ["A,1,M,5,2 3", "A,2,M,5,none", "A,3,M,5,none"]
    route = imported(routing=routing("after", *rows)).products["A"].route
    assert [(step.step, step.after) for step in route] == [
        ("2", None),
        ("3", []),
        ("1", ["2", "3"]),
    ]


def test_what_a_machine_is_set_up_for(imported):
    text = routing("setup (s),family", "A,1,M,5,9,", "A,2,M,5,9,", "B,1,N,5,9,red", "B,2,O,5,9,big")
    machines = "machine,set up for,set up step\nM,a,2\nN,red,\nO,,"
    found = imported(routing=text, machines=machines).machines.values()
    assert [(it.set_up_for, it.set_up_step) for it in found] == [
        ("A", "2"),
        ("red", None),
        (None, None),
    ]
    with pytest.raises(InputError, match=r"cell B2.*steps 1 and 2 on 'M'"):
        imported(routing=text, machines="machine,set up for\nM,A")
    with pytest.raises(InputError, match=r"cell B2.*no step of 'B' is done on 'M'"):
        imported(routing=text, machines="machine,set up for\nM,B")


def test_benches_count_without_a_map(imported):
    factory = imported(routing=routing("area", "A,1,-,5,fitting"), areas="area,benches\nfitting,1")
    assert factory.areas[factory.products["A"].route[0].at].benches == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (routing("operation", "A,,M,5,"), r"cell B2 \(step\): has no step"),
        (routing("operation", "A,10,M,5,cut", "A,,M,5,bend"), r"cell B3 \(step\).*no number"),
        (f"{HEADER}\nA,10,M,5\nB,,M,5", r"cell B3 \(step\): has no step"),
        (routing("wait (h),max wait (h)", "A,1,M,5,2,1", "A,2,M,5,,"), "cell F2.*less than"),
        (routing("max wait (h)", "A,1,M,5,", "A,2,M,5,1"), r"routing.csv:3: .*no next step"),
        (routing("wait", "A,1,M,5,2"), "cell E2.*no unit"),
        (routing("people", "A,1,M,5,0.5"), "cell E2.*whole number"),
        (routing("people,attended", "A,1,M,5,2,no"), "cell E2.*contradicts 'no'"),
        (routing("tool", "A,1,M,5,yes"), "cell E2.*which one"),
        (routing("tool", "A,1,M,5,2 x Jig"), "cell E2.*the plant has 1"),
        (routing("tool", "A,1,M,5,Jig", "A,1,N,5,"), "cell E3.*Write 'Jig' here too"),
        (routing("outside,setup (s)", "A,1,M,5,yes,9"), "cell F2.*holds nothing in the plant"),
        (routing("outside", "A,1,M,5,yes", "A,1,N,5,no"), "cell E2.*cannot choose"),
        (routing("outside", "A,1,M,,yes"), "cell D2.*how long a lot is away"),
        (routing("after", "A,1,M,5,7"), "cell E2.*'7' is no step"),
        (routing("after", "A,1,M,5,2", "A,2,M,5,1"), "wait for each other"),
        (routing("Purge (min)", "A,1,M,5,2"), r"cell E1: the column 'Purge \(min\)' may change"),
        (routing("tool,tool 2", "A,1,M,5,a,b"), "cell F1.*'tool 2' may change the plan"),
        (routing("tool,Tool", "A,1,M,5,a,b"), "cell F1.*the same as 'tool'"),
        (routing("trnasfer", "A,1,M,5,2"), "cell E1.*Is 'transfer' meant"),
    ],
)
def test_what_cannot_be_honoured_is_refused_at_its_cell(imported, text, message):
    with pytest.raises(InputError, match=message):
        imported(routing=text)


def test_columns_that_cannot_change_the_plan_are_only_named(imported, caplog):
    imported(routing=routing("Setup cost,Queue time (h),Teardown (h),Drawing", "A,1,M,5,9,4,0,D7"))
    assert "not used: 'Setup cost', 'Queue time (h)', 'Teardown (h)', 'Drawing'" in caplog.text


def test_a_refused_column_can_be_ignored(taktline, csv_file, tmp_path):
    command = ["import", csv_file("r", routing("Purge (min),tool", "A,1,M,5,2,yes"))]
    command += ["--out", tmp_path / "f.yaml", "--ignore", "tool"]
    status, _, refusal = taktline(*command)
    assert status == 2 and "'Purge (min)' may change" in refusal
    assert taktline(*command, "--ignore", "Purge (min)")[::2] == (0, "")
