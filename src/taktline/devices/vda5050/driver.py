"""The driver of a VDA 5050 vehicle. Beside its moves it sees to its health, hitch and pauses."""

from __future__ import annotations

import math
from collections.abc import Iterator

from taktline.control.records import LOAD_HOLD, Command
from taktline.devices.fleet.driver import MEND_THE_DOOR, OPEN_THE_ZONE
from taktline.devices.fleet.robot import DRIVING_HOLDS, HITCH_KINDS, OFFLINE, Robot, Trouble
from taktline.devices.vda5050.factsheet import Json
from taktline.devices.vda5050.health import (
    ADVICE,
    DISCONNECTIONS,
    ERROR,
    FACTSHEET_ADVICE,
    MANUAL,
    SIZE,
    causes_to_hold,
    locate,
    oversize,
    own_warning,
)
from taktline.devices.vda5050.hitch import ACTION_TYPES, Hitch
from taktline.devices.vda5050.instant_actions import InstantActions
from taktline.devices.vda5050.link import VehicleLink
from taktline.devices.vda5050.messages import State
from taktline.devices.vda5050.order import Order, has_order, takes_orders
from taktline.devices.vda5050.path_orders import PathOrders
from taktline.devices.vda5050.waypoints import start_at
from taktline.factory.vehicle_schema import VehicleType

_NO_CAUSE_TO_PAUSE = {*DRIVING_HOLDS, OFFLINE, MANUAL, ERROR, SIZE, LOAD_HOLD}
_PAUSE_SHOWS_SECONDS = 10.0  # for so long, a pause that shows may be the one that we asked for


class VehicleDriver(PathOrders):
    offline_advice = "Switch it on, and check its network and the parameter `vehicles`."
    retry_advice = "The bridge tries again. If this recurs, check its way and its own display."

    def __init__(self, robot: Robot, link: VehicleLink) -> None:
        super().__init__(robot, link)
        self._spec = robot.site.factory.vda5050.get(robot.type) or VehicleType()
        if not self._spec.hitch_adapter:
            robot.hitch_doer = "It"
        link.heeds_factsheet = self._spec.factsheet
        robot.battery.topic = f"{link.topic}/state"
        self._hitch: Hitch | None = None
        self._instant = InstantActions(link, robot.limits.hitch_timeout)
        self._states = 0  # how many the link had when the battery was last read
        self._complete = self._pause_expected_until = 0.0
        self._followed = False  # it has seen a state of the factory
        self._held = False  # out of service, for a reason that calls for a pause
        self._paused_for = ""  # the zone or door that it would drive on into

    def follow(self, command_changed: bool) -> None:
        super().follow(command_changed)
        actor, command = self.robot.actor, self.robot.command
        if command_changed:
            self._hitch = None
            if command and command.kind in HITCH_KINDS and not self._spec.hitch_adapter:
                self._hitch = Hitch(self.link, command, self._load(command), not self._followed)
        held = actor.status == "out" and not _NO_CAUSE_TO_PAUSE.issuperset(actor.holds)
        if held != self._held:
            self._instant.retry_failed()
        self._followed, self._held = True, held
        self.robot.owns_pause |= held

    def troubles(self) -> Iterator[Trouble]:
        state = self.link.state
        if state is None:
            return
        for reason, cause in causes_to_hold(self.link, state).items():
            yield reason, f"cannot be driven. {cause}", f"{ADVICE[reason]} It returns by itself."
        if size := self.robot.holds.get(SIZE):
            yield SIZE, f"cannot be driven. {size}", ADVICE[SIZE]
        if state.paused and not self.robot.owns_pause:
            advice = "Resume it there, or take it out of service and return it."
            yield "paused", "has been paused on the vehicle.", advice
        if state.paused and self._paused_for and not self._held:
            text = f"is paused before {self._paused_for}, since it stops only at nodes."
            yield "zone", text, OPEN_THE_ZONE if self._paused_for in self._zones else MEND_THE_DOOR
        for kind, why in self._instant.failures.items():
            yield kind, f"does not carry out {kind}: {why}.", "Go to the vehicle."
        if flaw := self._spec.factsheet and self.link.factsheet_flaw:
            yield "factsheet", f"has a factsheet that cannot be read ({flaw}).", FACTSHEET_ADVICE
        if warning := own_warning(state):
            yield "warning", f"warns of {warning}.", "It works on. See its manual."

    def watch(self) -> None:
        robot, link, hitch = self.robot, self.link, self._hitch
        busy = (self.order and not self.order.at_base_end) or (hitch and not hitch.outcome)
        # It reports the end of a pause or a stop by itself, however long that takes.
        busy = busy and link.state is not None and takes_orders(link.state)
        link.keep_in_touch(bool(busy or self._instant.pending or robot.battery.in_doubt))
        if link.awaits_factsheet:
            return
        state = link.state
        if state and link.states != self._states:
            self._states = link.states
            robot.battery.read(min(state.battery_state.battery_charge, 100) / 100)
        robot.holds = {MANUAL: "", ERROR: ""} | causes_to_hold(link, state) if state else {}
        if state:
            robot.holds[SIZE] = oversize(link.factsheet, self._vehicle.roadmap.chassis)
            robot.feels_load = bool(state.loads)
        robot.pose, lacks = locate(link, self._spec.map_id, self._vehicle.roadmap.track)
        self._watch_presence(lacks)
        if state is None:
            self._instant.lose_touch()
        elif self._followed:
            if any(robot.holds.values()):  # so that the end of its order counts as no setback
                self._halt()
            self._tend_hitch(state)
            self._tend_instant_actions(state)

    def _watch_presence(self, lacks: str) -> None:
        robot = self.robot
        overdue = self._clock.wall - self._complete > self._limits.server_timeout
        if not lacks:
            self._complete, robot.missing = self._clock.wall, ""
        elif self.link.disconnection and not self.link.outage and (overdue or not self._hitch):
            # In mid-pick it is given time to come back, and to say how that ended.
            robot.missing = DISCONNECTIONS[self.link.disconnection]
        elif overdue:
            robot.missing = f"There is {lacks}."
        robot.in_touch, robot.silent = not lacks, bool(robot.missing)

    def _load(self, command: Command) -> Json:
        crew = self.robot.site.crew
        carrier_type = next((a.type for a in crew if a.name == command.carrier), "")
        kind = ACTION_TYPES[command.kind]
        return self._spec.parameters(kind, command.carrier, carrier_type, command.area)

    def _tend_hitch(self, state: State) -> None:
        hitch, command, pose = self._hitch, self.robot.command, self.robot.pose
        if not (hitch and command) or hitch.outcome:
            return

        def order_here(order_id: str, actions: list[Json]) -> Order:
            assert pose
            start = start_at(self._vehicle, pose)
            return Order(self.link, order_id, start, self._vehicle.roadmap.chassis, actions)

        may_order = self.robot.fit and not (self.under_way or self.robot.needs_spot)
        is_beside = may_order and not hitch.has_begun and self._is_off_the_spot(command.area)
        hitch.tend(state, order_here if may_order and not is_beside else None)
        # Only now, since a new order would wipe out what it shows of a pick by the last bridge.
        self.robot.needs_spot |= is_beside and not (hitch.has_begun or hitch.outcome)
        if outcome := hitch.outcome:
            self.robot.arrived = outcome.kind == "done"
            if not self.robot.arrived:
                untouched = outcome.kind == "not_begun" and command.kind == "pick_up"
                self.robot.give_up(outcome.why, carrier_at=command.area if untouched else "")

    def _is_off_the_spot(self, area: str) -> bool:
        """A move may end on a berth beside it, where a fork would miss the load."""
        roadmap = self._vehicle.roadmap
        if self.robot.pose is None or area not in roadmap.spots:
            return False
        spot = roadmap.graph.points[roadmap.spots[area]]
        return math.dist(self.robot.pose[:2], spot) > self._limits.arrival_tolerance

    def _tend_instant_actions(self, state: State) -> None:
        is_expected = self.link.now() < self._pause_expected_until
        still_owns = self.robot.owns_pause and bool(state.paused or is_expected)
        waits = self._ends_an_action_first(state)
        # Someone else's pause stops it as well, and must not become ours to lift.
        may_pause = not waits and (still_owns or not state.paused)
        has_the_cancel = self._instant.is_listed("cancelOrder", state)
        self._paused_for = self._closed_ahead(state, has_the_cancel) if may_pause else ""
        self.robot.owns_pause = self._held or bool(self._paused_for) or still_owns
        wanted = self._wanted(state) if state.automatic and not waits else []
        if "startPause" in wanted:
            self._pause_expected_until = self.link.now() + _PAUSE_SHOWS_SECONDS
        elif state.paused:
            self._pause_expected_until = 0.0
        self._instant.insist(wanted, state)
        if self._instant.failures and self.robot.fit:
            kind, why = next(iter(self._instant.failures.items()))
            self.robot.give_up(f"It does not carry out {kind}: {why}.")

    def _wanted(self, state: State) -> list[str]:
        wanted, hitch = [], self._hitch
        # A cancel alone lets a vehicle drive on to its next node.
        may_switch = self.robot.owns_pause and not any(self.robot.holds.values())
        if may_switch and (pauses := self._held or bool(self._paused_for)) != bool(state.paused):
            wanted.append("startPause" if pauses else "stopPause")
        held_by_us = (self.order and self.order.id == state.order_id) or (
            hitch and hitch.holds(state.order_id)
        )
        if self.link.order_kind and not held_by_us and has_order(state):
            wanted.append("cancelOrder")
        if not self.robot.fit:
            return wanted
        if state.battery_state.charging:
            wanted += ["stopCharging"] if hitch or self.needs_an_order else []
        elif self.robot.needs_charge and self.arrived and not state.paused:
            move = self._traffic.move_of(self._name)
            wanted += ["startCharging"] if move and move.purpose == "charge" else []
        return wanted
