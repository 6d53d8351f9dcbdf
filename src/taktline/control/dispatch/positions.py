"""Maps the live positions of idle agents to areas, so that SAP measures from where they are."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable

from taktline.control.records import AgentPoses, FactoryState, FloorEvent, clocks_disagree
from taktline.factory import Factory

Locate = Callable[[str, float, float], str | None]  # from an agent type, x and y

_STALE_NS = 5 * 10**9
_LEAD_NS = 2 * 10**9  # states come once a second, so a good pose may be this much newer


class Positions:
    def __init__(self, factory: Factory, agents: Iterable[str], locate: Locate, radius: float):
        self.counters: Counter[str] = Counter()
        self._factory, self._agents = factory, set(agents)
        self._locate, self._radius = locate, radius
        self._state = FactoryState()
        self._latest: dict[str, tuple[int, float, float]] = {}
        self._idle: dict[str, tuple[str, int]] = {}  # its area, and since when

    def take_state(self, state: FactoryState) -> None:
        if state.origin_ns != self._state.origin_ns:  # a new order, or a clock that was set back
            self._latest, self._idle = {}, {}
        self._state, before = state, self._idle
        self._idle = {}
        for agent in state.agents:
            if agent.status in ("free", "out") and agent.area:
                area, since = before.get(agent.name, ("", 0))
                self._idle[agent.name] = agent.area, since if area == agent.area else state.stamp

    def take_poses(self, poses: AgentPoses) -> None:
        now = self._state.stamp
        if not len(poses.agents) == len(poses.x) == len(poses.y) == len(poses.yaw):
            self.counters["poses_invalid"] += max(1, len(poses.agents))
            return
        trusted = poses.stamp > 0 and not clocks_disagree(poses.stamp, now)
        stamp = min(poses.stamp, now + _LEAD_NS) if trusted else now + 1
        for name, x, y, yaw in zip(poses.agents, poses.x, poses.y, poses.yaw, strict=True):
            if name not in self._agents:
                verdict = "poses_unknown"
            elif not math.isfinite(x + y + yaw):
                verdict = "poses_invalid"
            elif stamp < self._latest.get(name, (0,))[0]:
                verdict = "poses_out_of_order"
            elif stamp < now - _STALE_NS:
                verdict = "poses_late"
            else:
                verdict, self._latest[name] = "poses_accepted", (stamp, x, y)
            self.counters[verdict] += 1

    def sightings(self) -> list[FloorEvent]:
        """A `seen` event for each idle agent that has strayed into another area."""
        events, stale = [], self._state.stamp - _STALE_NS
        for agent in self._state.agents:
            if agent.name not in self._idle or agent.name not in self._latest:
                continue
            (area, since), (stamp, x, y) = self._idle[agent.name], self._latest[agent.name]
            # A pose from before it became idle was taken on its way here.
            if stamp <= max(since, stale):
                continue
            if math.dist((x, y), self._factory.spot(area, agent.type)[:2]) <= self._radius:
                continue
            found = self._locate(agent.type, x, y)
            if found is None:
                self.counters["poses_off_floor"] += 1
            elif found != area:
                events.append(FloorEvent("seen", agent.name, area=found))
        return events
