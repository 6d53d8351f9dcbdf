"""`taktline demo` as a user runs it."""

import csv
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial, partialmethod

import psutil
import pytest

from taktline.bundled import data_path
from tests.forked_nodes import ForkedProcesses

DEMO = [sys.executable, "-m", "taktline", "demo", "--headless"]


@pytest.fixture
def demo(taktline, monkeypatch):
    """Runs it in this process, with forked nodes. The test of Ctrl-C starts fresh ones."""
    monkeypatch.setattr("taktline_ros.running.processes.Processes", ForkedProcesses)
    handlers = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
    yield partial(taktline, "demo", "--headless")
    for number, handler in handlers.items():
        signal.signal(number, handler)


def test_the_graph_matches_the_simulator_on_the_duct_line(taktline, demo, tmp_path):
    policy = data_path("config", "policies", "duct_line_paper.safetensors")
    same = ("--policy", policy, "--no-guard", "--seed", 3, "--products", 2, "--json")
    simulated = json.loads(taktline("simulate", "duct_line", *same)[1])
    status, output, errors = demo(*same, "--out", tmp_path)
    assert status == 0, errors
    live = json.loads(output)
    assert (live["finished"], live["products_done"], live["planner"]) == (True, 2, "ebq")
    assert live["makespan"] == pytest.approx(simulated["makespan"], rel=0.05)
    assert live["decisions"][:5] == simulated["decisions"][:5]
    assert (tmp_path / "gantt.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("seed", [0, 29])
def test_chaos_loses_and_doubles_nothing(demo, seed, monkeypatch, tmp_path):
    sooner = partialmethod(ForkedProcesses.kill_hung_nodes, patience=5)
    monkeypatch.setattr(ForkedProcesses, "kill_hung_nodes", sooner)
    flags = ("--products", 2, "--planner", "first-legal", "--chaos", seed, "--json")
    status, output, errors = demo("kitting_cell", *flags, "--out", tmp_path)
    assert status == 0, errors + output
    result = json.loads(output)
    assert {name: n for name, n in result["stocks"].items() if n} == {"shipped": 2}
    with (tmp_path / "schedule.csv").open(encoding="utf-8-sig") as schedule:
        last = result["orders"][-1]["order"]  # chaos may have cancelled one before it
        began = min(int(row["start"]) for row in csv.DictReader(schedule) if row["order"] == last)
    assert [own["task"] for own in result["decisions"] if own["t"] > began].count("make_kit") == 2
    assert result["faults_injected"] > len(result["nodes_killed"]) == 3
    assert result["disagreements"] == [] and result["faults"]["load_lost"]
    assert result["faults"]["freeze"] == errors.count("hangs (stopped") == 1


def test_the_floor_plays_the_files_disturbances(demo, tmp_path):
    incidents = [
        {"at": 30, "join": "worker_2"},
        {"at": 20, "fail": "robot_1", "lasts": 40},
        {"at": 50, "grow": 1},
    ]
    disturbances = {"duration_noise": 0.3, "incidents": incidents}
    day = {"version": 1, "extends": "kitting_cell", "disturbances": disturbances}
    (tmp_path / "day.yaml").write_text(json.dumps(day))
    flags = ("--products", 1, "--planner", "first-legal", "--json", "--out", tmp_path)
    status, output, errors = demo(tmp_path / "day.yaml", *flags)
    assert status == 0, errors
    assert json.loads(output)["products_done"] == 2
    with (tmp_path / "schedule.csv").open(encoding="utf-8-sig") as schedule:
        absences = {row["actor"]: row for row in csv.DictReader(schedule) if row["doing"] == "out"}
    assert (absences["robot_1"]["start"], absences["robot_1"]["end"]) == ("20", "60")
    assert absences["worker_2"]["end"] == "30"


def test_ctrl_c_leaves_no_process_and_no_file(tmp_path):
    command = [*DEMO, "kitting_cell", "--planner", "first-legal", "--products", "500"]
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as run:
        try:
            assert any("1 of 500" in line or "2 of 500" in line for line in run.stderr)
            nodes = psutil.Process(run.pid).children(recursive=True)
            run.send_signal(signal.SIGINT)
            assert "Traceback" not in run.communicate(timeout=60)[1]
        finally:
            run.kill()
    assert len(nodes) == 5 and not any(node.is_running() for node in nodes)
    assert run.returncode != 0 and not list(tmp_path.iterdir())


@pytest.fixture
def cancelled_demo(demo, ros, monkeypatch):
    """Runs a demo in the domain of `ros`, and cancels its orders once `meanwhile` has returned."""
    own = "taktline_ros.running.processes.private_domain"
    monkeypatch.setattr(own, lambda: nullcontext(ros.domain))

    def visit(meanwhile):
        ros.until(lambda: ros.state.order.id, seconds=300)
        try:
            meanwhile()
        finally:
            for order in (*ros.state.queue, ros.state.order):
                ros.node.manage("cancel", order_id=order.id)

    def run(meanwhile, *arguments):
        with ThreadPoolExecutor(1) as thread:
            visited = thread.submit(visit, meanwhile)
            result = demo(*arguments, "--products", 500)
            visited.result()
        return result

    return run


def test_an_order_that_is_cancelled_is_not_called_stuck(ros, cancelled_demo):
    at_work = partial(ros.until, lambda: ros.state.order.ticks > 20)
    status, output, errors = cancelled_demo(at_work, "kitting_cell", "--planner", "first-legal")
    assert status == 1, errors
    assert "kitting_cell: cancelled at tick" in output and "stuck" not in output + errors


def test_a_plants_count_of_products_follows_its_orders(ros, cancelled_demo):
    from taktline.control.records import OrderItem, OrderRequest

    route = [{"step": "mill", "on": "mill", "time": 5}]
    plant = {"version": 2, "machines": {"mill": {}}, "products": {"pump": {"route": route}}}
    plant["agents"] = {"worker": {"kind": "human", "count": 1}}
    (ros.folder / "shop.yaml").write_text(json.dumps(plant))

    def order_more():
        ros.node.submit([OrderRequest(name="more", key="more", items=[OrderItem("pump", 2)])])
        ros.until(lambda: ros.state.queue)
        done = ros.state.order.products_done
        ros.until(lambda: ros.state.order.products_done > done + 20)

    flags = ("--planner", "edd", "--speed", 50)
    assert "of 502 products" in cancelled_demo(order_more, ros.folder / "shop.yaml", *flags)[2]


def test_a_nodes_refusal_becomes_the_demos(demo):
    status, output, errors = demo("kitting_cell", "--planner", "lookahed", "--json")
    assert (status, output) == (2, "")
    assert "Did you mean 'lookahead'?" in errors and "Traceback" not in errors


def test_it_never_joins_a_running_stack(ros, demo, monkeypatch):
    from taktline_ros.common import topics

    ros.node.sender(topics.STATE)
    monkeypatch.setenv("ROS_DOMAIN_ID", str(ros.domain))
    status, _, errors = demo("kitting_cell")
    assert status == 2 and "already runs" in errors


def test_a_plant_with_no_areas_runs_a_table_of_dated_orders(demo, tmp_path):
    route = [{"step": "mill", "on": "mill", "time": "1 h", "load": 60, "rejects": {"share": 0.4}}]
    plant = {
        "version": 2,
        "shifts": {"day": {"hours": "08:00-10:00"}},
        "agents": {"worker": {"kind": "human", "count": 1, "shift": "day"}},
        "stocks": {"bar": 20},
        "machines": {"mill": {}},
        "products": {"pump": {"uses": {"bar": 1}, "route": route}},
    }
    (tmp_path / "shop.yaml").write_text(json.dumps(plant))
    (tmp_path / "orders.csv").write_text(
        "order,product,quantity,release,due\n"
        "A,pump,3,2027-03-05 08:00,2027-03-05 12:00\nB,pump,1,2027-03-05 08:00,2027-03-05 09:30\n"
    )
    flags = ("--orders", tmp_path / "orders.csv", "--planner", "edd", "--json", "--out", tmp_path)
    status, output, errors = demo(tmp_path / "shop.yaml", *flags)
    assert status == 0, errors
    result = json.loads(output)
    assert result["began_at"].startswith("2027-03-05T08:00") and result["rejects"]
    assert result["stocks"] == {"bar": 16 - len(result["rejects"]), "pump": 4}
    assert result["operations"][0]["order"] == "B"
    assert result["orders"][0]["late_by"] > 2 * 86400  # the weekend lies between
    assert "mill,mill,work,0,3660,B,pump,mill" in (tmp_path / "schedule.csv").read_text()
