"""A time below zero is an error, wherever it stands and whenever it shows."""

import json

import pytest

from taktline.engine import Engine, Status
from taktline.engine.checkpoints import restore, save
from taktline.factory import load_factory

LINE = """version: 2
order: {products: 3, done: packed}
agents: {worker: {kind: human}}
stocks: {blanks: products, made: 0, packed: 0}
tasks:
  make:
    when: blanks > 0
    needs: [worker]
    do: blanks -= 1
    steps:
      - {work: WORK, do: made += 1}
machines:
  packer:
    operations:
      pack: {when: made > 0, do: made -= 1, steps: [{wait: WAIT, do: packed += 1}]}
"""


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, text):
    with open(name, "w") as file:
        file.write(text)
    return name


def line(work=5, wait=5):
    return written("line.yaml", LINE.replace("WORK", str(work)).replace("WAIT", str(wait)))


@pytest.mark.parametrize("time", ["-5", "-5 s", "3 - 8", "1 min - 65 s"])
def test_a_fixed_time_of_a_step_is_refused_on_loading(taktline, time):
    status, _, err = taktline("simulate", line(time, time))
    assert status == 2
    assert "line.yaml:11: tasks.make.steps[0].work: comes to -5 ticks. A time cannot" in err
    assert "line.yaml:15: machines.packer.operations.pack.steps[0].wait: comes to -5" in err


@pytest.mark.parametrize("time", ["-5", "-0.5", "-2 min"])
@pytest.mark.parametrize(
    "entry",
    [
        "decision_gap: TIME",
        "agents: {worker: {reaction: TIME}}",
        "machines: {mill_1: {changeover: TIME}}",
        "machines: {mill_1: {changeover: {any: {any: TIME}}}}",
        "products: {p: {route: [{step: s, on: {mill_1: TIME}}]}}",
        "products: {p: {route: [{step: s, on: mill_1, time: 5, load: TIME}]}}",
        "disturbances: {incidents: [{at: TIME, fail: worker_1}]}",
    ],
)
def test_any_other_time_in_a_file_is_refused(taktline, entry, time):
    text = f"version: 2\nextends: gearbox_plant\n{entry.replace('TIME', time)}"
    status, _, err = taktline("simulate", written("plant.yaml", text))
    assert status == 2
    assert f"plant.yaml:3: {entry.partition(':')[0]}" in err
    assert f"is {time}. A time cannot be below zero. Write 0 or more." in err


def test_a_measured_time_is_refused(taktline):
    entry = "{of: [task, make, 1], seconds: -3}"
    path = written("measured.yaml", f"version: 2\nextends: {line()}\nmeasured: [{entry}]")
    status, _, err = taktline("simulate", path)
    assert status == 2
    assert "measured.yaml:3: measured[0].seconds: must be greater than or equal to 0" in err


@pytest.mark.parametrize("time", ["-5", "-0.5 h", "\u22125 min", "-00:01:30"])
def test_a_cell_is_refused(taktline, time):
    routing = written("routing.csv", f"product,step,machine,time (s)\npump,10,Mill,{time}\n")
    orders = written("orders.csv", f"order,product,quantity,release\nA,pump,1,{time}\n")
    for table, command in {
        routing: ("import", routing, "--out", "plant.yaml"),
        orders: ("simulate", "pump_line", "--orders", orders),
    }.items():
        status, _, err = taktline(*command)
        assert status == 2
        assert table in err and f"is '{time}'. A time cannot be below zero" in err


@pytest.mark.parametrize("planner", ["first-legal", "ebq", "lookahead"])
@pytest.mark.parametrize(("key", "number"), [("work", 11), ("wait", 15)])
def test_a_counted_time_stops_the_run_when_it_falls_below_zero(taktline, planner, key, number):
    path = line(**{key: "10 * blanks - 5"})
    status, out, _ = taktline("simulate", path, "--planner", planner, "--json")
    assert status == 1
    reason = json.loads(out)["why_stuck"][0]
    assert f"'{key}'" in reason and f"line {number} of line.yaml came to -5 ticks" in reason
    assert "max(0, ...)" in reason


def test_check_finds_a_counted_time_that_falls_below_zero(taktline):
    status, _, err = taktline("check", line("10 * blanks - 5"))
    assert status == 2
    assert "line.yaml:11: tasks.make.steps[0].work:" in err
    assert "in an order of 1" in taktline("check", line("products - 2"))[2]


def test_a_stopped_line_stays_stopped_after_a_restart_until_its_file_is_mended():
    def played(engine, state):
        while (status := engine.advance(state)) == Status.DECIDE:
            engine.start(state, 0, [0])
        return status

    engine = Engine(load_factory(line("10 * blanks - 5")))
    state = engine.reset()
    assert played(engine, state) == Status.STUCK
    saved = save(engine, state)
    state = restore(engine, saved)
    assert played(engine, state) == Status.STUCK
    assert "below zero" in engine.explain(state)[0]
    mended = Engine(load_factory(line('"max(0, 10 * blanks - 5)"')))
    state = restore(mended, saved)
    assert played(mended, state) == Status.FINISHED
    assert mended.stocks(state)["packed"] == 3
