"""The aggregator, planner and allocator as real processes, with the test as the floor."""

import json
import math
import os
import resource
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.action import ActionClient
from rosgraph_msgs.msg import Clock

from taktline.control.journal.history import History
from taktline.control.records import AgentPoses, Alert, FloorEvent
from taktline_msgs.action import RunOrder
from taktline_ros.common import diagnostics, topics
from taktline_ros.common.convert import to_stamp

ADAPTER = Path(__file__).resolve().parents[2] / "examples" / "plc_adapter.py"


@pytest.fixture(scope="module")
def core(make_ros, tmp_path_factory):
    with make_ros(tmp_path_factory.mktemp("core")) as ros:
        floor = ("nav2_bridge", "sim_floor")
        ros.start_stack(without=floor, factory="kitting_cell", use_sim_time=False)
        yield ros


@pytest.fixture
def cell(core):
    """The running nodes, left with no order and no command."""
    yield core
    for order in (*core.state.queue, core.state.order):
        if order.id and core.node.manage("status", order_id=order.id).status != "finished":
            core.node.manage("cancel", order_id=order.id)
    core.node.manage("clear")
    play(core, lambda: core.state.order.status != "running" and not core.state.commands)


def play(ros, until, but=()):
    """Confirms each command at once, and again for as long as it stands."""
    sent = {}

    def confirm():
        for command in [] if until() else ros.state.commands:
            if command.actor not in but and time.monotonic() > sent.get(command.id, 0) + 0.5:
                ros.node.report(FloorEvent("done", command.actor, command.id))
                sent[command.id] = time.monotonic()
        return until()

    ros.until(confirm)


def begin(ros, key, products=1):
    order = ros.node.manage("submit", products=products, key=key)
    ros.until(lambda: ros.state.order.id == order.id and ros.state.commands)
    return order.id


@cache
def order_action(node):
    return ActionClient(node, RunOrder, topics.RUN_ORDER)


def send_goal(ros, feedback=None, **goal):
    action = order_action(ros.node)
    ros.until(action.server_is_ready)
    for _ in range(20):  # a reply is lost if the server has not yet discovered this client
        sent = action.send_goal_async(RunOrder.Goal(**goal), feedback)
        if ros.node.wait(sent.done, 3):
            return sent.result(), sent.result().get_result_async()
    pytest.fail("no goal was answered")


def test_the_action_gives_feedback_and_the_example_adapter_runs_the_machine(cell):
    cell.start("adapter", [sys.executable, str(ADAPTER)], machine="sealer")
    feedback = []
    _, result = send_goal(cell, feedback.append, products=2, key="action")
    play(cell, result.done, but=["sealer"])
    cell.processes.kill("adapter")
    assert result.result().status == GoalStatus.STATUS_SUCCEEDED
    assert result.result().result.order.products_done == 2
    progress = [message.feedback.order.progress for message in feedback]
    assert progress == sorted(progress) and any(0 < share < 1 for share in progress)
    assert cell.processes.log("adapter").count("start seal") == 2


def test_cancelling_the_goal_cancels_the_order(cell):
    goal, result = send_goal(cell, key="cancelled")
    cell.until(lambda: cell.state.order.key == "cancelled" and cell.state.commands)
    goal.cancel_goal_async()
    cell.until(result.done)
    assert result.result().status == GoalStatus.STATUS_CANCELED
    cell.until(lambda: cell.state.order.status == "cancelled" and not cell.state.commands)


def test_a_goal_that_cannot_be_met_says_why(cell):
    _, result = send_goal(cell, products=-3)
    cell.until(result.done)
    assert result.result().status == GoalStatus.STATUS_ABORTED
    assert "use 1 to" in result.result().result.message


def test_tasks_and_the_queue_survive_a_killed_aggregator_and_run_on(cell):
    first = begin(cell, "before")
    cell.node.manage("submit", products=1, key="queued")
    cell.until(lambda: cell.state.queue)
    before = cell.state
    cell.restart("state_aggregator")
    cell.until(lambda: cell.state.revision > before.revision)
    assert (cell.state.commands, cell.state.queue) == (before.commands, before.queue)
    play(cell, lambda: (cell.state.order.key, cell.state.order.status) == ("queued", "finished"))
    tasks = [d.assignment.decision.task for d in History(cell.journal).decisions(first)]
    assert tasks == ["fetch_parts", "make_kit", "load_sealer", "ship"]


def test_no_node_listens_on_shared_memory_where_a_restart_could_leave_it_deaf(core):
    for process in core.processes.running.values():
        files = [handle.readlink() for handle in Path(f"/proc/{process.pid}/fd").iterdir()]
        assert files and not any(file.match("/dev/shm/fast*_port*_el") for file in files)


def test_no_step_follows_a_failed_pick_up(cell):
    begin(cell, "jam")
    play(cell, lambda: any(command.kind == "pick_up" for command in cell.state.commands))
    (pick_up,) = [command for command in cell.state.commands if command.kind == "pick_up"]
    cell.node.report(FloorEvent("failed", pick_up.actor, pick_up.id, "fault", "The hitch jammed."))
    cell.until(lambda: any("The hitch jammed." in alert.message for alert in cell.node.alerts()))
    cell.node.report(FloorEvent("seen", pick_up.carrier, area=pick_up.area))
    play(cell, lambda: cell.state.order.status == "finished", but=[pick_up.actor])
    cell.node.report(FloorEvent("back", pick_up.actor))
    cell.until(lambda: not any(agent.holds for agent in cell.state.agents))


def test_a_full_disk_stops_dispatch_with_an_alert(cell):
    begin(cell, "full")
    pid = cell.processes.running["state_aggregator"].pid
    limits = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, limits[1]))
    play(cell, lambda: any("Free some space" in alert.advice for alert in cell.node.alerts()))
    resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)
    play(cell, lambda: cell.state.order.status == "finished")


def test_poses_place_an_idle_worker_and_bad_ones_are_counted(cell):
    send = cell.node.sender(topics.POSES)
    area, x, y = ("rack", 2.0, 7.5) if cell.state.agents[0].area != "rack" else ("bench", 9.5, 8.5)
    poses = AgentPoses(["worker_1", "worker_2", "cat"], [x, math.nan, 1], [y, 1, 1], [0, 0, 0])

    def heard():
        send(poses)
        counted = (cell.node.counter("sap_allocator", f"poses_{n}") for n in ("invalid", "unknown"))
        return cell.state.agents[0].area == area and all(counted)

    cell.until(heard)


def test_an_event_on_another_clock_is_pointed_out(cell):
    cell.node.report(FloorEvent("done", command_id="?", stamp=5 * 10**9))
    cell.until(lambda: any("same use_sim_time" in alert.advice for alert in cell.node.alerts()))
    cell.until(lambda: cell.node.counter("state_aggregator", "events_unknown"))
    cell.node.create_publisher(Clock, "/clock", 1)
    cell.until(
        lambda: any(
            "runs on wall time" in a.message for a in cell.node.alerts() if a.key == "/clock"
        )
    )


PLAIN_PEER = """
import rclpy
from taktline_msgs.srv import ManageOrder
from taktline_ros.common.topics import MANAGE_ORDER
rclpy.init()
node = rclpy.create_node("plain_peer")
service = node.create_client(ManageOrder, MANAGE_ORDER)
while True:
    call = service.call_async(ManageOrder.Request(verb="submit", products=1, key="plain"))
    rclpy.spin_until_future_complete(node, call, timeout_sec=1)
    if call.done():
        print(call.result().order.key, flush=True)
        break
"""


def test_nodes_look_up_no_types_and_still_serve_a_peer_that_does(cell):
    pid = cell.processes.running["state_aggregator"].pid
    threads = [name.read_text() for name in Path(f"/proc/{pid}/task").glob("*/comm")]
    assert any(name.startswith("dds.") for name in threads)
    assert not any(name.startswith("dds.tls") for name in threads)  # the type lookup service
    env = {key: value for key, value in os.environ.items() if "PROFILES_FILE" not in key}
    env["ROS_DOMAIN_ID"] = str(cell.domain)
    command = [sys.executable, "-c", PLAIN_PEER]
    peer = subprocess.run(command, env=env, capture_output=True, text=True, timeout=60, check=False)
    assert peer.stdout.splitlines()[-1] == "plain"
    cell.until(lambda: cell.state.order.key == "plain")


def test_the_order_command(cell, taktline, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(cell.domain))

    def order(*arguments):
        status, output, _ = taktline("order", *arguments, "--json", "--timeout", 60)
        return status, json.loads(output)

    number = order("submit", "--products", 2)[1]["id"]
    assert order("pause")[1]["status"] == "paused"
    assert order("resume", number)[1]["status"] == "running"
    passed_over, waiting = (order("submit", "--products", size)[1]["id"] for size in (1, 3))
    assert order("cancel", passed_over)[1]["status"] == "cancelled"
    listed = order("list")[1]["orders"]
    assert [each["id"] for each in listed[:3]] == [number, waiting, passed_over]
    assert [each["products"] for each in listed[:3]] == [2, 3, 1]
    assert order("cancel", waiting)[1]["status"] == "cancelled"
    assert order("cancel")[1]["status"] == "cancelled"
    assert order("list")[1]["orders"][0]["id"] == number
    assert order("watch", number)[0] == 1
    status, _, error = taktline("order", "resume", number)
    assert status == 2 and "cancelled already" in error


def test_watching_an_order_tells_each_alert_once(cell, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(cell.domain))
    number, told = begin(cell, "watched"), tmp_path / "stderr"
    command = [sys.executable, "-m", "taktline", "order", "watch", str(number), "--json"]
    with told.open("w") as stderr:
        watch = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr)
    health = cell.node.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)

    def two_alerts_with_one_key_are_told():
        for node in ("left", "right"):
            health.publish(diagnostics.to_array(node, "/", {}, [Alert("clock", node, "Set it.")]))
        return {"alert: left Set it.", "alert: right Set it."} <= {*told.read_text().splitlines()}

    try:
        cell.until(lambda: "is running" in told.read_text())
        cell.node.report(FloorEvent("done", command_id="?", stamp=5 * 10**9))
        cell.until(lambda: "same use_sim_time" in told.read_text())
        cell.until(two_alerts_with_one_key_are_told)
        cell.node.manage("cancel", order_id=number)
        assert json.loads(watch.communicate(timeout=60)[0])["status"] == "cancelled"
    finally:
        watch.kill()
    alerts = [line for line in told.read_text().splitlines() if line.startswith("alert: ")]
    assert len(alerts) == len(set(alerts))


def test_a_cancel_lists_its_leftovers_and_the_next_order_waits(cell, taktline, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(cell.domain))
    _, result = send_goal(cell, key="sealing", products=1)
    play(cell, lambda: cell.state.order.key == "sealing" and cell.state.machines[0].job)
    waiting = cell.node.manage("submit", products=1, key="waiting")
    status, output, _ = taktline("order", "cancel", "--timeout", 60)
    assert status == 0 and "  sealer stopped in the middle of 'seal'" in output.splitlines()
    cell.until(result.done)
    assert "'tray' is loaded" in result.result().result.message
    cell.until(lambda: any(alert.key == "leftovers" for alert in cell.node.alerts()))
    assert cell.node.manage("status", order_id=waiting.id).status == "queued"
    cleared = json.loads(taktline("order", "clear", "--json", "--timeout", 60)[1])["cleared"]
    assert [leftover["name"] for leftover in cleared] == ["tray", "sealer"]
    cell.until(lambda: cell.state.order.id == waiting.id)


def test_the_order_command_says_when_no_stack_answers(ros, taktline, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(ros.domain))
    status, _, error = taktline("order", "list", "--timeout", 0.2)
    assert status == 2 and f"ROS domain {ros.domain}" in error


def test_simulated_time_that_jumps_back_while_the_planner_thinks(ros):
    settings = {"factory": "duct_line_paper", "planner": "lookahead", "budget_ms": 600_000}
    ros.start_stack(without=("nav2_bridge", "sim_floor", "sap_allocator"), **settings)
    clock = ros.node.create_publisher(Clock, "/clock", 1)

    def at(seconds, condition):
        def held():
            clock.publish(Clock(clock=to_stamp(seconds * 10**9)))
            return condition()

        ros.until(held)

    ros.node.manage("submit", key="clock")
    at(100, lambda: ros.state.order.id)
    at(110, lambda: ros.state.tick == 5 and ros.state.deciding)
    at(1, lambda: ros.state.stamp == 10**9)
    assert ros.state.tick == 5 and any("jumped back" in a.message for a in ros.node.alerts())
    at(3, lambda: ros.state.tick == 6)

    ros.node.health.clear()
    ros.ready("ebq_planner")  # it is still thinking, and still heard
    assert ros.node.counter("ebq_planner", "decisions") == 0
    assert ros.node.count_subscribers("/clock") == 1
    ros.processes.kill("ebq_planner")


def test_the_command_line_closes_a_zone_and_has_robots_stand_clear(ros, taktline, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(ros.domain))
    ros.start("state_aggregator", factory="gearbox_plant")
    ros.ready("state_aggregator")
    for words, why in (("1,2 3,4 5,6", "name first"), ("spill 1,2 3 4,5", "'3' is not X,Y")):
        status, _, errors = taktline("zone", "close", *words.split())
        assert status == 2 and why in errors
    status, said, _ = taktline("zone", "close", "spill", "-1,-1", "9,-1", "9,5.5", "--until", "2h")
    assert status == 0 and said.startswith("spill is closed to robots until")
    assert "no emergency stop" in taktline("robot", "stand-clear")[1]
    listed = json.loads(taktline("zone", "list", "--json")[1])
    (zone,) = listed["zones"]
    assert zone["corners"] == [[-1, -1], [9, -1], [9, 5.5]] and zone["until"] > zone["since"]
    assert listed["stand_clear"]
    taktline("zone", "open", "spill")
    assert taktline("zone", "list")[1].startswith("No zone is closed.")
