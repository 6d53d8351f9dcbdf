"""Second copies of real nodes, on this host and on another."""

import socket
import sys

import pytest

from taktline_ros import stack
from taktline_ros.common import topics
from tests.taktline_ros.two_hosts import two_hosts

LISTENER = """
from taktline_ros.common import topics
from taktline_ros.orders.client import Client
client = Client()
client.listen(topics.STATE, lambda state: print("state of", state.factory))
while True:
    client.spin(1)
    print(*(alert.message for alert in client.alerts()), end="")
"""


@pytest.fixture
def hosts():
    with two_hosts() as made:
        yield made


def start_aggregator(ros, hosts, host, factory):
    command = hosts.on(host, sys.executable, "-m", "taktline_ros.state_aggregator")
    ros.start(host, command, factory=factory, journal=ros.folder / f"{host}.sqlite")
    return ros.processes.running[host]


def listen(ros, hosts, host):
    """Gives a function for all that a listener on that host has heard."""
    ros.start(f"{host}_ear", hosts.on(host, sys.executable, "-c", LISTENER))
    return lambda: ros.processes.log(f"{host}_ear")


def refusal(ros, name):
    """Waits for it to end, and gives what it said."""
    assert ros.processes.running.pop(name).wait(90) == 2
    return ros.processes.log(name)


def test_every_node_refuses_its_twin_and_the_order_goes_on(ros):
    ros.start_stack("web", "rviz_markers", factory="kitting_cell", port=0)
    ros.node.manage("submit", products=1, key="twins")
    revisions, other_journal = [], ros.folder / "other.sqlite"
    ros.node.listen(topics.STATE, lambda state: revisions.append(state.revision))
    names = [node.name for node in stack.nodes("sim")]
    twins = {name: ros.processes.start_twin(name, journal=other_journal) for name in names}
    ros.until(lambda: all(twin.poll() is not None for twin in twins.values()), seconds=200)
    for name, twin in twins.items():
        first = f"{socket.gethostname()}, pid {ros.processes.running[name].pid} "
        assert twin.returncode == 2
        assert ros.processes.log(f"{name}.twin").startswith(
            f"error: {name} already runs on {first}"
        )
    ros.until(lambda: ros.state.order.status == "finished")
    assert revisions == sorted(revisions) and not list(ros.folder.glob("other.*"))


def test_a_stack_in_another_namespace_is_no_twin(ros):
    command = [sys.executable, "-m", "taktline_ros.state_aggregator", "--ros-args", "-r"]
    for name, rule in ("a", "__ns:=/a"), ("b", "state_aggregator:__ns:=/b"), ("c", "__node:=c"):
        ros.start(name, [*command, rule], factory="kitting_cell", journal=ros.folder / name)
    states = [f"{namespace}/{topics.STATE.name}" for namespace in ("/a", "/b", "")]
    ros.until(lambda: all(map(ros.node.count_publishers, states)))
    assert not ros.processes.exited()


def test_a_twin_on_another_host_says_nothing_and_takes_over_after_a_kill(ros, hosts):
    heard = listen(ros, hosts, "south")
    first = start_aggregator(ros, hosts, "north", "kitting_cell")
    ros.until(lambda: "state of kitting_cell" in heard())
    start_aggregator(ros, hosts, "south", "duct_line")
    assert f"state_aggregator already runs on north, pid {first.pid} " in refusal(ros, "south")
    assert "duct_line" not in heard() and not (ros.folder / "south.sqlite").exists()
    ros.processes.kill("north")
    ros.processes.restart("south")
    ros.until(lambda: "state of duct_line" in heard())


def test_of_two_that_start_together_on_two_hosts_one_runs(ros, hosts):
    heard = listen(ros, hosts, "north")
    factories = {"north": "kitting_cell", "south": "duct_line"}
    copies = {host: start_aggregator(ros, hosts, host, name) for host, name in factories.items()}
    (loser,) = ros.until(ros.processes.exited)
    (winner,) = copies.keys() - {loser}
    assert f"runs on {winner}, pid {copies[winner].pid} " in refusal(ros, loser)
    ros.until(lambda: heard().count(f"state of {factories[winner]}") > 2)
    assert factories[loser] not in heard()


def test_a_split_that_heals_leaves_the_older_copy_and_an_alert(ros, hosts):
    hosts.unplug()
    north, south = listen(ros, hosts, "north"), listen(ros, hosts, "south")
    first = start_aggregator(ros, hosts, "north", "kitting_cell")
    ros.until(lambda: "state of kitting_cell" in north())
    second = start_aggregator(ros, hosts, "south", "duct_line")
    ros.until(lambda: south().count("state of duct_line") > 1)
    hosts.plug()
    assert f"runs on north, pid {first.pid} " in refusal(ros, "south")
    ros.until(lambda: f"A second state_aggregator ran on south, pid {second.pid}" in north())
    ros.until(lambda: "state of kitting_cell" in south())
