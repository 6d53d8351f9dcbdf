"""Starts the whole graph on a simulated floor, and sees one order through."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

from taktline.errors import InputError
from taktline.live.records import ENDED, FactoryState, FloorEvent
from taktline.live.simulated.node_kills import Chaos
from taktline_msgs.action import RunOrder
from taktline_ros.common import topics
from taktline_ros.orders.client import Client
from taktline_ros.running.processes import Processes
from taktline_ros.stack import NodeSpec, Setting

ORDER_ID = 1  # the demo's journal is new
# On a busy computer Fast DDS often finds a peer only at its next announcement, every 3 s.
DISCOVERY_SECONDS = 6.5
_USUAL_START_SECONDS = 15.0
_START_SECONDS = 600.0
_STALL_SECONDS = 120.0
_RESEND_SECONDS = 2.0
_REPAIR_SECONDS = 0.3
_MOST_CRASHES = 3
_ROUND_SECONDS = 0.05


class DemoError(RuntimeError):
    """The stack itself failed, as opposed to the order."""


class Demo:
    def __init__(self, processes: Processes, client: Client, nodes: Sequence[NodeSpec]) -> None:
        self.kills: list[str] = []
        self._processes, self._client, self._nodes = processes, client, nodes
        self._crashes: Counter[str] = Counter()
        self._earlier_faults = 0  # injected by lives of sim_floor that have ended

    @property
    def faults_injected(self) -> int:
        lately = self._client.counter("sim_floor", "faults_injected")
        return len(self.kills) + self._earlier_faults + lately

    def refuse_company(self) -> None:
        """A simulated floor beside a real stack would confirm work that nobody has done."""
        client = self._client
        if client.wait(lambda: client.count_publishers(topics.STATE.name), DISCOVERY_SECONDS):
            advice = "Unset ROS_DOMAIN_ID, and the demo takes a domain of its own."
            raise InputError(f"a Taktline stack already runs in this ROS domain. {advice}")

    def start(self, settings: Mapping[str, Setting], say: Callable[[str], None] = print) -> None:
        """Returns when every node is ready."""
        for node in self._nodes:
            self._processes.start(node.name, node.command, node.parameters(settings))
        began, explained = time.monotonic(), False
        while missing := [n.name for n in self._nodes if n.name not in self._client.health]:
            self.tend()
            waited, names = time.monotonic() - began, ", ".join(missing)
            if waited > _START_SECONDS:
                raise DemoError(f"{names} did not start.")
            if waited > _USUAL_START_SECONDS and not explained:
                say(f"Waiting for {names}. A first start compiles code, for about a minute.")
                explained = True

    def address(self) -> str | None:
        """What the web node printed for the supervisor."""
        printed = self._processes.log("web") if "web" in self._processes.running else ""
        return next((line for line in printed.splitlines() if "http://" in line), None)

    def run_order(self, products: int, chaos_seed: int | None) -> Iterator[FactoryState]:
        """Yields the state as it changes, until the order has ended or cannot go on."""
        self._submit(products)
        client, attended = self._client, any(node.display for node in self._nodes)
        victims = [node.name for node in self._nodes if not node.display]
        chaos = None if chaos_seed is None else Chaos(chaos_seed, victims)
        state, changed_at, repaired_at = FactoryState(), time.monotonic(), 0.0
        while True:
            self.tend(pause=chaos is None)
            now = time.monotonic()
            if (client.state.revision, client.state.stamp) != (state.revision, state.stamp):
                changed_at = now
                yield client.state
            state = client.state
            if state.order.id != ORDER_ID or state.order.status in ENDED:
                return
            holds = {hold for actor in (*state.agents, *state.machines) for hold in actor.holds}
            if state.why_stuck and not (holds if attended or chaos else holds - {"fault"}):
                return
            if state.halted or now - changed_at > _STALL_SECONDS:
                alerts = " ".join(alert.message for alert in client.alerts())
                raise DemoError(state.halted or f"the graph stalled at tick {state.tick}. {alerts}")
            if chaos and (strike := chaos.strike(state)):
                self._kill(*strike)
            if chaos and now - repaired_at > _REPAIR_SECONDS:
                repaired_at = now
                self._play_operator(state)

    def tend(self, pause: bool = True) -> None:
        """Takes in what has come, and restarts a node that has crashed."""
        self._client.spin(_ROUND_SECONDS)
        if pause:  # only the latest state matters, and the nodes need the processor
            time.sleep(_ROUND_SECONDS)
            for _ in self._nodes:
                self._client.spin(0)
        for name, status in self._processes.exited().items():
            log = self._processes.log(name)
            if status == 2 and "error: " in log:
                raise InputError(log.rpartition("error: ")[2].strip())
            self._crashes[name] += 1
            if self._crashes[name] >= _MOST_CRASHES:
                raise DemoError(f"{name} keeps ending with status {status}:\n{log[-2000:]}")
            self._processes.restart(name)

    def _submit(self, products: int) -> None:
        client, sent_at = self._client, 0.0
        deadline = time.monotonic() + _STALL_SECONDS
        while client.state.order.id == 0:
            self.tend()
            now = time.monotonic()
            if client.state.halted or now > deadline:
                raise DemoError(client.state.halted or "the order did not begin.")
            if now - sent_at > _RESEND_SECONDS and client.order_action.server_is_ready():
                client.order_action.send_goal_async(RunOrder.Goal(products=products, key="demo"))
                sent_at = now

    def _kill(self, name: str, delay: float) -> None:
        time.sleep(delay)
        self._processes.restart(name)
        self.kills.append(name)
        if name == "sim_floor":
            for _ in self._nodes:
                self._client.spin(0)
            self._earlier_faults += self._client.counter(name, "faults_injected")
            self._client.health.pop(name, None)

    def _play_operator(self, state: FactoryState) -> None:
        for agent in state.agents:
            if "fault" in agent.holds:
                self._client.report(FloorEvent("back", agent.name, reason="fault"))
