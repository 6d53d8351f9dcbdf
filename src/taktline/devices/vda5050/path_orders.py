"""Drives one vehicle: what is released to it is its order's base, and the rest is the horizon."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from taktline.devices.fleet.path_driver import OFF_LANE, PROGRESS_METRES, PathDriver
from taktline.devices.fleet.robot import Robot
from taktline.devices.vda5050.factsheet import UnfitError
from taktline.devices.vda5050.ids import DRIVE
from taktline.devices.vda5050.link import VehicleLink
from taktline.devices.vda5050.messages import State
from taktline.devices.vda5050.order import Ending, Order, has_order, runs_an_action, takes_orders
from taktline.devices.vda5050.waypoints import Waypoint, start_at, waypoints
from taktline.motion.pose import Pose, distance, place_text
from taktline.motion.traffic.moves import Stretch
from taktline.motion.traffic.scheduling.passages import passages_of
from taktline.motion.traffic.scheduling.timed_path import TimedPath

_LONGEST_HORIZON = 20  # nodes


class PathOrders(PathDriver):
    """To call an order off it forgets it. `VehicleDriver` cancels any order that is not held."""

    def __init__(self, robot: Robot, link: VehicleLink) -> None:
        super().__init__(robot)
        self.order: Order | None = None
        self.link = link
        self._confirmed = 0  # the last node of the base that the traffic controller knows of
        self._sent_ends: object = None  # where the base and the horizon that it was sent end
        self._progress: tuple[Pose, float] | None = None  # where it last got on, and when
        self._stage = False, 0  # whether an action ran then, and its last node
        self._halted_since: float | None = None
        self._dropped: Order | None = None  # the last one that was called off
        self._dropped_at = self._clock.floor

    @property
    def under_way(self) -> bool:
        return self.order is not None

    @property
    def arrived(self) -> bool:
        return super().arrived and not self._lacks_first_order()

    @property
    def needs_an_order(self) -> bool:
        return self._traffic.stretch(self._name) is not None or self._lacks_first_order()

    def drive(self) -> None:
        pose = self.robot.pose
        assert pose
        order, state, path = self.order, self.link.state, self._traffic.path(self._name)
        stretch = self._traffic.stretch(self._name)
        if state is None or path.frozen or not (order or stretch or self._lacks_first_order()):
            self._halted_since = None
            return
        if not takes_orders(state):
            self._wait_to_set_off(state, pose, not order or (order.at_base_end and bool(stretch)))
            return
        self._halted_since = None
        try:
            if self.link.may_order:
                self._send(state, pose, path, stretch)
        except UnfitError as error:
            self._set_back(error.why, pose)
            self._failed = True

    def _send(self, state: State, pose: Pose, path: TimedPath, stretch: Stretch | None) -> None:
        if (order := self.order) is None:
            if has_order(state) or not self.link.settled or self._clock.floor < self._retry_at:
                return
            start, chassis = start_at(self._vehicle, pose), self._vehicle.roadmap.chassis
            order = self.order = Order(self.link, self.link.new_id(DRIVE), start, chassis)
            self._confirmed, self._sent_ends, self._progress = 0, None, None
        if order.confirmed and not order.is_closed:
            self._extend(order, path, stretch)

    def _lacks_first_order(self) -> bool:
        """Even a move of no length is sent, since a pick is safe only after an order of ours."""
        state, move = self.link.state, self._traffic.move_of(self._name)
        if not (state and move and move.purpose == "task") or self.link.order_kind:
            return False
        return self._traffic.arrived(self._name)

    def _extend(self, order: Order, path: TimedPath, stretch: Stretch | None) -> None:
        base = self._more_base(order, path, stretch)
        end = base[-1] if base else order.base[-1]
        ends = end.serial, path.serial + path.last, *path.points[-1].tolist()
        if not base and ends == self._sent_ends:
            return
        rest = waypoints(self._vehicle, path, end, path.last) if ends[1] > end.serial else ()
        horizon = list(itertools.islice(rest, _LONGEST_HORIZON)) if path.last else []
        self._record_releases()
        if order.extend(base, horizon):
            self._sent_ends = ends
            self._counters["orders_sent"] += 1

    def _more_base(self, order: Order, path: TimedPath, stretch: Stretch | None) -> list[Waypoint]:
        if stretch is None:
            return []
        end, theta = order.base[-1], self._final_yaw(path, stretch.end)
        if stretch.end > end.serial:
            base = list(waypoints(self._vehicle, path, end, stretch.end - path.serial))
            return base if theta is None else [*base[:-1], replace(base[-1], theta=theta)]
        # A node of the base cannot change, so a heading that is asked for late takes another.
        return [replace(end, theta=theta)] if theta not in (None, end.theta) else []

    def _final_yaw(self, path: TimedPath, serial: int) -> float | None:
        final = serial == path.serial + path.last and self._traffic.has_path(self._name)
        return path.goal.yaw if final and path.goal else None

    def _judge(self, pose: Pose, aside: float) -> None:
        order, state = self.order, self.link.state
        if order is None or state is None:
            return
        ending = order.follow(state)
        if ending:
            self._end(order, ending, pose)
        elif self._vehicle.roadmap.has_lanes and aside > OFF_LANE:
            self._set_back(f"it left its lane at {place_text(pose)}", pose)
        else:
            self._confirm(order)
            self._judge_progress(order, state, pose)

    def _confirm(self, order: Order) -> None:
        if order.passed > self._confirmed:
            self._confirmed, node = order.passed, order.base[order.passed]
            if self._final_yaw(self._traffic.path(self._name), node.serial) in (None, node.theta):
                self._traffic.confirm(self._name, node.serial)

    def _end(self, order: Order, ending: Ending, pose: Pose) -> None:
        self._counters[f"orders_{ending.kind}"] += 1
        miss = distance(pose, (order.base[-1].x, order.base[-1].y, None))
        if ending.kind != "finished":
            self._set_back(ending.why, pose)
            # Whoever cancels an order wants the vehicle to stand still.
            self._failed |= ending.kind == "canceled"
        elif miss > self._limits.arrival_tolerance:
            self._set_back(f"it ended its order {miss:.1f} m from the last node", pose)
        else:
            self._confirm(order)
            self.order, self.robot.setback = None, ""

    def _judge_progress(self, order: Order, state: State, pose: Pose) -> None:
        """One that reports no position is believed while it says that it drives."""
        now, patience = self._clock.floor, self._limits.progress_timeout
        acts = runs_an_action(state)
        patience += self._limits.hitch_timeout * acts
        waits = order.at_base_end and not acts
        may_stand = waits or state.paused or (not self.link.position and state.driving)
        if (acts, order.passed) != self._stage:
            self._stage, self._progress = (acts, order.passed), None
        if may_stand or not self._progress or distance(pose, self._progress[0]) > PROGRESS_METRES:
            self._progress = pose, now
        elif now - self._progress[1] > patience:
            why = "something is in its protective field" * state.safety_state.field_violation
            self._set_back(why or f"it made no progress for {patience:g} s", pose, blocked=True)

    def _wait_to_set_off(self, state: State, pose: Pose, is_due: bool) -> None:
        if not is_due or state.paused or self._halted_since is None:
            self._halted_since = self._clock.floor
        elif self._clock.floor - self._halted_since > self._limits.progress_timeout:
            self._halted_since = None
            self._set_back("its safety stop, or its charging, does not end", pose)

    def _set_back(self, why: str, pose: Pose, blocked: bool = False) -> None:
        self._retry_later(why)
        self._count_setback(pose, blocked)
        self._halt()

    def _stands(self, still_seconds: float) -> bool:
        state = self.link.state
        if state is None or not self.link.settled:
            return False
        if self.link.order_kind == DRIVE and state.automatic:
            return not (has_order(state) or state.driving)
        return True  # no release of ours binds it, so the others follow its pose

    def _drop_goal(self) -> None:
        if self.order:
            self._dropped, self._dropped_at = self.order, self._clock.floor
        self.order = None

    def _is_being_cancelled(self, state: State) -> bool:
        return not self.order and self.link.order_kind == DRIVE and has_order(state)

    def _ends_an_action_first(self, state: State) -> bool:
        """A zone is no reason to break off what a standing vehicle does at a node."""
        if not (self._is_being_cancelled(state) and runs_an_action(state)) or state.driving:
            return False
        is_in_time = self._clock.floor - self._dropped_at < self._limits.hitch_timeout
        path, reach = self._traffic.path(self._name), self._vehicle.roadmap.envelope
        is_for_a_zone = bool(self._zones.touched(path.points, reach)) and not self.robot.setback
        return is_for_a_zone and is_in_time and self.robot.fit

    def _closed_ahead(self, state: State, has_the_cancel: bool) -> str:
        """A zone or a shut door on its base. With the cancel, it drives to its next node only."""
        pose, order = self.robot.pose, self._dropped
        doors = [door.way for door in self._traffic.doors.values() if not door.is_open]
        is_cancelled = state.node_states and self._is_being_cancelled(state)
        if not ((self._zones or doors) and pose and is_cancelled):
            return ""
        points = self._traffic.path(self._name).points

        def nearest(x: float, y: float) -> int:
            return int(np.hypot(*(points - (x, y)).T).argmin())

        number, last = min(node.sequence_id for node in state.node_states) // 2, len(points)
        if has_the_cancel and order and order.id == state.order_id and number < len(order.base):
            last = nearest(order.base[number].x, order.base[number].y)
        way = np.vstack([pose[:2], points[nearest(pose.x, pose.y) + 1 : last + 1]])
        roadmap = self._vehicle.roadmap
        ahead = (d for d in doors if d.metres_from(way[:1])[0] >= roadmap.chassis.half_width)
        shut = (passage.door.name for passage in passages_of(way, roadmap, ahead))
        return self._zones.entered(way, roadmap.chassis.radius) or next(shut, "")
