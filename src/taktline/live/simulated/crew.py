"""Workers, machines and hitches, which do what they are told in the time that the model gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from taktline.live.fleet.floor_plan import FloorPlan
from taktline.live.fleet.frames import Pose
from taktline.live.records import TICK_EDGE_NS, Command, FactoryState, FloorEvent
from taktline.live.simulated.motion import Motion
from taktline.live.simulated.robot import SimulatedRobot


def end_of(command: Command, state: FactoryState) -> int:
    """Just before its tick begins, so that all reports of a tick are in when it is decided."""
    return state.origin_ns + command.due * state.tick_ns - TICK_EDGE_NS // 2


class Crew:
    def __init__(self, plan: FloorPlan, robots: Mapping[str, SimulatedRobot]) -> None:
        self._plan, self._robots = plan, robots
        self._reports: list[tuple[int, FloorEvent]] = []
        self._walks: dict[str, tuple[str, Motion]] = {}  # by worker: the command's id and the way
        self._standing: dict[str, Pose] = {}

    def follow(self, state: FactoryState) -> None:
        actors = {actor.name: actor for actor in state.agents}
        moves = {command.actor: command for command in state.commands if command.kind == "move"}
        self._reports = []
        for command in state.commands:
            actor = actors.get(command.actor)
            if actor and (actor.signed_in or (actor.kind == "robot" and command.kind == "move")):
                continue
            if report := self._report_of(command):
                self._reports.append((end_of(command, state), report))
        walks, self._walks = self._walks, {}
        for actor in actors.values():
            if actor.kind != "human" or not actor.area:
                continue
            move = moves.get(actor.name)
            start = self._spot(actor.area if move else actor.heading_to or actor.area, actor.type)
            self._standing[actor.name] = start
            if move:
                known, walk = walks.get(actor.name, ("", None))
                if walk is None or known != move.id:
                    way = self._plan.way(actor.type, start, self._spot(move.area, actor.type))
                    walk = Motion(way, 0)
                walk.start = state.origin_ns + move.started * state.tick_ns
                walk.end = end_of(move, state)
                self._walks[actor.name] = (move.id, walk)

    @property
    def next_stop(self) -> int | None:
        return min((due for due, _ in self._reports), default=None)

    def reports(self, now: int) -> list[FloorEvent]:
        return [report for due, report in self._reports if due <= now]

    def poses(self, now: int) -> Iterator[tuple[str, Pose]]:
        for name, pose in self._standing.items():
            yield name, self._walks[name][1].pose_at(now) if name in self._walks else pose

    def _spot(self, area: str, agent_type: str) -> Pose:
        x, y, yaw = self._plan.factory.spot(area, agent_type)
        return Pose(x, y, yaw or 0.0)

    def _report_of(self, command: Command) -> FloorEvent | None:
        robot = self._robots.get(command.actor)
        fault = robot.hitch_fault(command) if robot else ""
        if fault == "hitch_fails":
            detail = f"Its hitch jammed at: {command.say}."
            return FloorEvent("failed", command.actor, command.id, "fault", detail)
        return None if fault else FloorEvent("done", command.actor, command.id)
