"""Compares the stamps that reach a node with its own clock."""

from __future__ import annotations

import socket

from taktline.control.records import AgentPoses, Alert, FactoryState, clocks_disagree
from taktline.control.wall_clock import spoken

_MOST_APART_NS = 3 * 10**9  # a pose is late after 5 s
_PATIENCE_SECONDS = 3.0  # one message may have been on its way during a step or a stall
_LINGER_SECONDS = 10.0


class ClockWatch:
    def __init__(self, on_wall_time: bool) -> None:
        self.astray = False  # whether this host's wall clock is far from the aggregator's
        self._on_wall_time = on_wall_time
        self._apart: dict[str, tuple[float, float]] = {}  # by topic: first and last seen
        self._alerts: dict[str, tuple[Alert, float]] = {}  # and when it was last seen

    def compare(self, topic: str, kind: type, stamp: int, now_ns: int, steady: float) -> None:
        if clocks_disagree(stamp, now_ns):
            theirs, ours = ("wall", "simulated") if stamp > now_ns else ("simulated", "wall")
            text = f"{topic} is stamped with {theirs} time, but this node runs on {ours} time."
            advice = "Give every node the same use_sim_time."
            self._raise(Alert("use_sim_time", text, advice, error=True), steady)
        if not self._on_wall_time or kind not in (FactoryState, AgentPoses):
            return
        apart = abs(stamp - now_ns) > _MOST_APART_NS
        if kind is FactoryState:
            self.astray = apart
        if not apart or clocks_disagree(stamp, now_ns):
            return
        first, last = self._apart.get(topic, (steady, steady))
        first = first if steady - last < _PATIENCE_SECONDS else steady
        self._apart[topic] = first, steady
        if steady - first >= _PATIENCE_SECONDS:
            gap = f"{spoken(abs(stamp - now_ns))} {'ahead of' if stamp > now_ns else 'behind'}"
            text = f"The stamps on {topic} are {gap} the clock of {socket.gethostname()}."
            advice = "Keep the hosts' clocks together, with chrony or PTP."
            self._raise(Alert("clocks apart", text, advice), steady)

    def alerts(self, steady: float) -> list[Alert]:
        return [alert for alert, seen in self._alerts.values() if steady - seen < _LINGER_SECONDS]

    def _raise(self, alert: Alert, steady: float) -> None:
        """One that stands keeps its words, so that it is logged once."""
        standing = next((old for old in self.alerts(steady) if old.key == alert.key), alert)
        self._alerts[alert.key] = standing, steady
