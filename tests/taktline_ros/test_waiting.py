"""The launch's wait for Nav2, against real lifecycle nodes."""

import pytest
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.lifecycle import LifecycleNode
from rclpy.node import Node

from taktline_ros.bringup import waiting
from taktline_ros.running.processes import private_domain


class Server(LifecycleNode):
    activations = 0

    def on_activate(self, state):
        self.activations += 1
        return super().on_activate(state)


@pytest.fixture
def executor():
    context = rclpy.Context()
    with private_domain() as domain:
        context.init(args=[], domain_id=domain, initialize_logging=False)
        executor = SingleThreadedExecutor(context=context)
        yield executor
        for node in executor.get_nodes():
            node.destroy_node()
        context.shutdown()


def test_it_finishes_a_start_that_the_lifecycle_manager_has_given_up(executor, monkeypatch):
    monkeypatch.setattr(waiting, "_ASK_SECONDS", 0.05)
    monkeypatch.setattr(waiting, "_STALL_SECONDS", 1.0)
    names = ["amcl", "controller_server", "bt_navigator", "collision_monitor"]
    places = [*((name, "/amr") for name in names), ("costmap", "/amr/costmap"), ("amcl", "/other")]
    nodes = [Server(name, namespace=at, context=executor.context) for name, at in places]
    nodes[0].trigger_configure()
    waiter, missing = Node("waiter", context=executor.context), set()
    for node in (*nodes, waiter):
        executor.add_node(node)
    waiting.Startup(waiter, "amr", missing)
    while missing:
        executor.spin_once()
    assert [node.activations for node in nodes] == [1, 1, 1, 1, 0, 0]
