"""Runs each launch file under launch_testing, which comes with a system ROS and is not on PyPI."""

import os
import signal
import socket
import tempfile
import unittest
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

pytest.importorskip(
    "launch_testing", reason="launch_testing comes with a system ROS, not from PyPI"
)

import launch_testing.asserts
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, SetEnvironmentVariable
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from rcl_interfaces.srv import GetParameters

from taktline.bundled import data_path
from taktline_ros import stack
from taktline_ros.orders.client import Client
from taktline_ros.running.processes import private_domain

DEADLINE_SECONDS = 180


@pytest.mark.launch_test
@launch_testing.parametrize("floor", ["sim", "nav2", "vda5050", *stack.SIMULATORS])
def generate_test_description(floor):
    cleanup = ExitStack()
    domain = cleanup.enter_context(private_domain())
    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
    (folder / "nodes.yaml").write_text("/**: {ros__parameters: {seed: 7, factory: duct_line}}")
    arguments = {
        "factory": "kitting_cell",
        "planner": "first-legal",
        "params_file": str(folder / "nodes.yaml"),
        "journal": str(folder / "journal.sqlite"),
        "port": "0",
    } | ({"speed": "0"} if floor == "sim" else {})
    if floor in stack.SIMULATORS:
        arguments |= {"simulator": "false", "nav2": "false"}
    if floor == "vda5050":
        unheard = cleanup.enter_context(socket.socket())  # a port of ours with no broker on it
        unheard.bind(("127.0.0.1", 0))
        broker = f"mqtt://127.0.0.1:{unheard.getsockname()[1]}"
        arguments |= {"robots": "2", "broker": broker, "vehicles": "acme/1,nav2"}
    source = PythonLaunchDescriptionSource(str(data_path("launch", f"{floor}.launch.py")))
    actions = [
        SetEnvironmentVariable("ROS_DOMAIN_ID", str(domain)),
        IncludeLaunchDescription(source, launch_arguments=arguments.items()),
        ReadyToTest(),
    ]
    return LaunchDescription(actions), {"domain": domain, "cleanup": cleanup}


class TestRunningStack(unittest.TestCase):
    def setUp(self, floor, domain):
        """Returns once every node of that floor has reported."""
        self.client = self.enterContext(closing(Client(domain)))
        names = {node.name for node in stack.nodes(floor) if node.needed is None}
        self.until(lambda: self.client.health.keys() == names)

    def until(self, condition):
        met = self.client.wait(condition, DEADLINE_SECONDS)
        self.assertTrue(met, f"timed out, having heard from {list(self.client.health)}")

    def test_arguments_override_the_parameter_file(self, floor):
        service = self.client.create_client(GetParameters, "state_aggregator/get_parameters")
        self.until(service.service_is_ready)
        call = service.call_async(GetParameters.Request(names=["factory", "seed", "use_sim_time"]))
        self.until(call.done)
        factory, seed, sim_time = call.result().values
        self.assertEqual((factory.string_value, seed.integer_value), ("kitting_cell", 7))
        self.assertEqual(sim_time.bool_value, floor in ("sim", *stack.SIMULATORS))

    def test_it_reaches_only_this_host(self):
        service = self.client.create_client(GetParameters, "state_aggregator/get_parameters")
        self.until(service.service_is_ready)
        call = service.call_async(GetParameters.Request(names=["reach"]))
        self.until(call.done)
        self.assertEqual(list(call.result().values[0].string_array_value), ["LOCALHOST"])

    def test_only_the_simulated_floor_brings_its_own_clock(self, floor):
        self.assertEqual(self.client.count_publishers("/clock"), int(floor == "sim"))

    def test_an_order_finishes_after_a_killed_and_a_frozen_node_have_respawned(
        self, floor, proc_info
    ):
        if floor != "sim":
            self.skipTest("needs robots")
        for name, number in ("ebq_planner", signal.SIGKILL), ("sap_allocator", signal.SIGSTOP):
            node = next(p for p in proc_info.processes() if p.name.startswith(name))
            os.kill(node.process_details["pid"], number)
        self.client.manage("submit", products=1, key="launch test")
        self.until(lambda: self.client.state.order.status == "finished")
        self.assertEqual(self.client.state.order.products_done, 1)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_node_ends_cleanly(self, proc_info, cleanup):
        cleanup.close()
        launch_testing.asserts.assertExitCodes(proc_info, [0, -signal.SIGKILL])
