"""The `ros` fixture: real nodes as processes, in a ROS domain that no other test holds."""

import sys
from contextlib import ExitStack, closing, contextmanager

import pytest

from taktline_ros import stack
from taktline_ros.common.discovery import Reach
from taktline_ros.running.processes import private_domain
from tests.forked_nodes import ForkedProcesses


class Graph:
    """`node` is a `Client`: it has the latest `state`, `health` and alerts."""

    def __init__(self, folder, domain, processes, node):
        self.folder, self.domain, self.processes, self.node = folder, domain, processes, node
        self.journal = folder / "journal.sqlite"

    @property
    def state(self):
        return self.node.state

    def start(self, name, command=None, **parameters):
        """Starts `taktline_ros.NAME`, or the command, and does not wait for it."""
        if name in ("state_aggregator", "web", "nav2_bridge", "vda5050_bridge"):
            parameters.setdefault("journal", self.journal)
        command = command or [sys.executable, "-m", f"taktline_ros.{name}"]
        self.processes.start(name, command, parameters)

    def start_stack(self, *more, without=(), **settings):
        """Starts the headless nodes of a simulated floor, and those named, and waits for them."""
        settings = {"use_sim_time": True, "planner": "first-legal", "speed": 0.0} | settings
        names = {node.name for node in stack.nodes("sim", headless=True)} - {*without} | {*more}
        for node in stack.NODES:
            if node.name in names:
                self.start(node.name, **node.parameters(settings))
        self.ready(*names)

    def ready(self, *names):
        self.until(lambda: self.node.health.keys() >= {*names}, seconds=300)

    def restart(self, name):
        """Kills it with SIGKILL and starts it again."""
        self.processes.restart(name)
        self.node.health.pop(name, None)

    def until(self, condition, seconds=90):
        """Spins until the condition holds, and gives its value. A node that exits fails at once."""
        found = []

        def met():
            found[:] = [condition()]
            return found[0] or self.processes.exited()

        if not (self.node.wait(met, seconds) and found[0]):
            logs = [f"--- {n}\n{self.processes.log(n)[-1500:]}" for n in self.processes.running]
            why = f"exited: {self.processes.exited()}, order: {self.state.order}"
            pytest.fail("\n".join([f"The condition never held ({why}).", *logs]))
        return found[0]


@contextmanager
def ros_graph(folder):
    """For fixtures of a wider scope."""
    from taktline_ros.orders.client import Client

    with ExitStack() as cleanup:
        domain = cleanup.enter_context(private_domain())
        node = cleanup.enter_context(closing(Client(domain, reach=Reach())))
        processes = cleanup.enter_context(closing(ForkedProcesses(folder, domain)))
        yield Graph(folder, domain, processes, node)


@pytest.fixture(scope="session")
def make_ros():
    """`with make_ros(folder) as ros`, for a graph that several tests share."""
    return ros_graph


@pytest.fixture
def ros(tmp_path):
    with ros_graph(tmp_path) as graph:
        yield graph
