"""What the running stack last said, for the pages and for rviz."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence

from taktline.control.displays.agent_places import AgentPlaces
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.displays.predictions import Predictions
from taktline.control.displays.robot_paths import RobotPaths
from taktline.control.records import Actor, Alert, FactoryState, LooseEnds, OrderBoard

SILENCE_SECONDS = 8.0

# A node that is needed may be absent if this other node does its job.
_STANDS_IN = {"machine_bridge": "sim_floor", "nav2_bridge": "vda5050_bridge"}


class FloorNews:
    """Whole values are replaced here, so one thread may tell while another reads."""

    def __init__(
        self,
        floor_layout: FloorLayout,
        agents: Iterable[str],
        needed_nodes: Iterable[str] = (),
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.factory, self.floor_layout = floor_layout.factory, floor_layout
        self.agent_places = AgentPlaces(floor_layout, agents, clock)
        self.robot_paths = RobotPaths(clock)
        self.clock = clock
        self.board, self.predictions = OrderBoard(), Predictions(clock)
        self.state = FactoryState()
        self.loose_ends = LooseEnds()
        self.state_heard = -SILENCE_SECONDS
        self._needed = dict.fromkeys(needed_nodes, clock())
        self._reports: dict[str, tuple[float, Sequence[Alert]]] = {}

    def see_state(self, state: FactoryState) -> None:
        self.predictions.see_state(state)
        self.state, self.state_heard = state, self.clock()

    def see_loose_ends(self, ends: LooseEnds) -> None:
        self.loose_ends = ends

    def see_board(self, board: OrderBoard) -> None:
        self.predictions.see_board(board)
        self.board = board

    def see_health(self, node: str, alerts: Sequence[Alert]) -> None:
        self._reports = self._reports | {node: (self.clock(), alerts)}

    @property
    def live(self) -> bool:
        return self.clock() - self.state_heard < SILENCE_SECONDS

    @property
    def simulated(self) -> bool:
        return "sim_floor" in self._reports

    def node_alerts(self) -> list[Alert]:
        """What the nodes report now, and which of them have fallen silent."""
        alerts: list[Alert] = []
        reports = {node: (since, ()) for node, since in self._needed.items()} | self._reports
        for node, (heard, reported) in reports.items():
            if self.clock() - heard < SILENCE_SECONDS:
                alerts += reported
            elif node in self._reports:
                advice = (
                    "The demo and the launch files start it again within 30 s. If this stays, "
                    "read its log, end it with kill -9, and start it. The work goes on from where "
                    "it was."
                )
                alerts.append(Alert(node, f"The node {node} has stopped.", advice, error=True))
            elif _STANDS_IN.get(node) not in self._reports:
                advice = "It may still be starting. If this stays, read its log."
                alerts.append(Alert(node, f"The node {node} has not reported yet.", advice))
        return list(dict.fromkeys(alerts))  # every node of a host reports a step of its clock


def until_tick(state: FactoryState, actor: Actor) -> int | None:
    """Rounded up. None unless the actor is held until a time that is still to come."""
    if not actor.holds or actor.until <= state.stamp:
        return None
    return -((state.origin_ns - actor.until) // state.tick_ns)
