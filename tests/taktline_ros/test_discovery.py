"""Who can talk to the stack, between two hosts of the test's own making."""

import json
import subprocess
import sys

import pytest

from taktline.errors import InputError
from taktline_ros.common.discovery import RANGE_VARIABLE, Reach
from tests.taktline_ros.two_hosts import ADDRESSES, two_hosts

NORTH, SOUTH = ADDRESSES.values()
SOURCED = ("-u", RANGE_VARIABLE, "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET")  # as a sourced ROS has it
# Plain rclpy, as on a robot or a laptop. It takes a worker out of service if it can.
VISITOR = """
import rclpy
from taktline_msgs.msg import FactoryState, FloorEvent
rclpy.init()
node = rclpy.create_node("visitor")
node.create_subscription(FactoryState, "taktline/state", lambda _: print("a state"), 1)
events = node.create_publisher(FloorEvent, "taktline/events", 1)
def visit():
    events.publish(FloorEvent(kind="failed", actor="worker_1", reason="problem"))
    print("sees", node.get_node_names())
node.create_timer(0.25, visit)
rclpy.spin(node)
"""
WATCHER = """
from taktline_ros.orders.client import Client
client = Client()
while True:
    client.spin(1)
    print(client.state.factory, [actor.name for actor in client.state.agents if actor.holds])
"""


@pytest.fixture
def hosts():
    with two_hosts() as made:
        yield made


def start(ros, hosts, host, name, *words, peers="", variables=(), **parameters):
    command = hosts.on(host, "env", *SOURCED, *variables, sys.executable, *words, peers=peers)
    ros.start(name, command, **parameters)
    return lambda: ros.processes.log(name)


def start_north(ros, hosts, **reach):
    module = ("-m", "taktline_ros.state_aggregator")
    start(ros, hosts, "north", "state_aggregator", *module, factory="kitting_cell", **reach)
    watched = start(ros, hosts, "north", "watcher", "-c", WATCHER)
    ros.until(lambda: "kitting_cell []" in watched())
    return watched


@pytest.mark.parametrize("peers", ["", "192.0.2.3"])
def test_a_host_that_is_not_named_can_neither_report_nor_listen(ros, hosts, peers):
    watched = start_north(ros, hosts, peers=peers)
    visitor = start(ros, hosts, "south", "visitor", "-c", VISITOR, peers=NORTH)
    ros.until(lambda: visitor().count("sees") > 20)
    assert set(visitor().splitlines()) == {"sees ['visitor']"} and "worker_1" not in watched()


@pytest.mark.parametrize("reach", [{"peers": SOUTH}, {"variables": [f"{RANGE_VARIABLE}=SUBNET"]}])
def test_a_host_that_is_let_in_needs_no_setting_of_its_own(ros, hosts, reach):
    watched = start_north(ros, hosts, **reach)
    visitor = start(ros, hosts, "south", "visitor", "-c", VISITOR)
    ros.until(lambda: "a state" in visitor() and "worker_1" in watched())


def test_nodes_find_each_other_on_a_host_with_many_ros_processes(ros, hosts):
    crowd = """
import socket, os, signal
first = 7410 + 250 * int(os.environ["ROS_DOMAIN_ID"])
taken = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(120)]
for number, each in enumerate(taken):
    each.bind(("0.0.0.0", first + number))
print("full")
signal.pause()
"""
    said = start(ros, hosts, "north", "crowd", "-c", crowd)
    ros.until(said)
    start_north(ros, hosts)
    visitor = start(ros, hosts, "north", "visitor", "-c", VISITOR)
    ros.until(lambda: "a state" in visitor())


def test_robots_on_a_host_that_is_not_named_are_reported_with_the_fix(ros, hosts):
    def start_node(host, name, **more):
        settings = {"factory": "kitting_cell", "robots": 1, "use_sim_time": True} | more
        return start(ros, hosts, host, name, "-m", f"taktline_ros.{name}", **settings)

    def doctor(seconds):
        words = ("-m", "taktline", "doctor", "--json", "--timeout", seconds)
        domain = f"ROS_DOMAIN_ID={ros.domain}"
        command = hosts.on("north", "env", *SOURCED, domain, sys.executable, *words, peers="")
        report = json.loads(subprocess.run(command, capture_output=True, timeout=100).stdout)
        return {(own["subject"], own["check"]): own for own in report["findings"]}

    start_node("south", "sim_floor", peers=NORTH)
    for name in ("state_aggregator", "ebq_planner", "sap_allocator"):
        start_node("north", name, peers=SOUTH, planner="first-legal")
    bridge = start_node("north", "nav2_bridge", server_timeout=1.0, use_sim_time=False)
    ros.until(lambda: "with that host in peers:=" in bridge(), seconds=200)
    findings = doctor("5")
    assert findings["stack", "network"]["message"] == "The bridge reaches only this host."
    assert "with that host in peers:=" in findings["robot_1", "actions"]["fix"]
    start_node("north", "nav2_bridge", peers=SOUTH)
    findings = doctor("60")  # it asks the hosts that the bridge names
    assert findings["stack", "network"]["message"].endswith(f"this host and {SOUTH}.")
    assert findings["robot_1", "actions"]["status"] == "ok"


def test_the_first_node_imports_nothing_while_strangers_can_still_call(ros):
    code = """
import sys
from taktline_ros.common import discovery
from taktline_ros.orders.client import Client
before = set(sys.modules)
discovery._drop_strangers = lambda *_: sys.exit(str(sorted(sys.modules.keys() - before)))
Client(int(sys.argv[1]))
"""
    said = subprocess.run([sys.executable, "-c", code, str(ros.domain)], capture_output=True)
    assert said.stderr == b"[]\n"


def test_peers_add_up_and_a_bad_one_is_named(monkeypatch):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.3;127.0.0.2")
    assert Reach.chosen("127.0.0.4, 127.0.0.2") == Reach(
        "LOCALHOST", ("127.0.0.2", "127.0.0.3", "127.0.0.4")
    )
    with pytest.raises(InputError, match=r"the peer 'robot\.\.1' has no IPv4 address"):
        Reach.chosen("robot..1")  # refused before any name server is asked
    monkeypatch.setenv(RANGE_VARIABLE, "everywhere")
    with pytest.raises(InputError, match="Use LOCALHOST or SUBNET"):
        Reach.chosen()
