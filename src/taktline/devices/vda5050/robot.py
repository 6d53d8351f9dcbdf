"""A VDA 5050 vehicle as one of the fleet: its health, and all that it does beside driving."""

from __future__ import annotations

import math
from collections.abc import Iterator

from taktline.control.records import LOAD_HOLD, Actor, Command, FloorEvent
from taktline.devices.fleet import battery
from taktline.devices.fleet.driver import Control
from taktline.devices.fleet.limits import Limits, Stopwatch
from taktline.devices.fleet.robot import HITCH_KINDS, OFFLINE, Robot, Trouble
from taktline.devices.vda5050.driver import VehicleDriver, takes_orders
from taktline.devices.vda5050.health import (
    ADVICE,
    ERROR,
    FAREWELLS,
    MANUAL,
    causes_to_hold,
    locate,
    own_warning,
)
from taktline.devices.vda5050.hitch import ACTION_TYPES, Hitch
from taktline.devices.vda5050.instant_actions import InstantActions
from taktline.devices.vda5050.link import OURS, Json, VehicleLink
from taktline.devices.vda5050.messages import State
from taktline.devices.vda5050.order import Order, has_order
from taktline.devices.vda5050.waypoints import start_at
from taktline.factory.vehicle_schema import VehicleType
from taktline.routing.site import Site

_NO_CAUSE_TO_PAUSE = {battery.REASON, OFFLINE, MANUAL, ERROR, LOAD_HOLD}
_PAUSE_SHOWS_SECONDS = 10.0  # for so long, a pause that shows may be the one that we asked for


class VehicleRobot(Robot):
    offline_advice = "Switch it on, and check its network and the parameter `vehicles`."
    own_log = "its own display"

    def __init__(
        self, actor: Actor, link: VehicleLink, site: Site, limits: Limits, clock: Stopwatch
    ) -> None:
        super().__init__(actor, site, limits, clock)
        self.link, self._vehicle = link, site.vehicles[actor.name]
        self._spec = site.factory.vda5050.get(actor.type) or VehicleType()
        self.hitch_doer = self.hitch_doer if self._spec.hitch_adapter else "It"
        self.battery.topic = f"{link.topic}/state"
        self._control: Control | None = None
        self._driver: VehicleDriver | None = None
        self._hitch: Hitch | None = None
        self._instant = InstantActions(link, limits.hitch_timeout)
        self._causes: dict[str, str] = {}
        self._states = 0  # of the link, when it was last read
        self._complete = self._pause_expected_until = 0.0
        self._followed = self._held = False

    @property
    def fit(self) -> bool:
        return super().fit and not self._causes

    @property
    def silent(self) -> bool:
        return bool(self.missing)

    def open(self, control: Control) -> VehicleDriver:
        self._control, self._driver = control, VehicleDriver(self._vehicle, self.link, control)
        return self._driver

    def follow(self, actor: Actor, command: Command | None) -> bool:
        changed = super().follow(actor, command)
        if changed:
            self._hitch = None
            if command and command.kind in HITCH_KINDS and not self._spec.hitch_adapter:
                self._hitch = Hitch(self.link, command, self._load(command), not self._followed)
        held = actor.status == "out" and not _NO_CAUSE_TO_PAUSE.issuperset(actor.holds)
        if held != self._held:
            self._instant.forgive()
        self._followed, self._held, self.owns_pause = True, held, held or self.owns_pause
        return changed

    def reports(self) -> Iterator[FloorEvent]:
        yield from super().reports()
        for reason in (MANUAL, ERROR) if self.link.state else ():
            cause, held = self._causes.get(reason), reason in self.actor.holds
            if cause and not held:
                yield FloorEvent("failed", self.name, reason=reason, detail=cause)
            elif held and not cause:
                yield FloorEvent("back", self.name, reason=reason)

    def troubles(self) -> Iterator[Trouble]:
        state = self.link.state
        if state is None:
            return
        for reason, cause in self._causes.items():
            yield reason, f"cannot be driven. {cause}", f"{ADVICE[reason]} It returns by itself."
        if state.paused and not self.owns_pause:
            advice = "Resume it there, or take it out of service and return it."
            yield "paused", "has been paused on the vehicle.", advice
        for kind, why in self._instant.failures.items():
            yield kind, f"does not carry out {kind}: {why}.", "Go to the vehicle."
        if warning := own_warning(state):
            yield "warning", f"warns of {warning}.", "It works on. See its manual."

    def _watch_link(self) -> None:
        link, driver, hitch = self.link, self._driver, self._hitch
        driving = driver and driver.order and not driver.order.at_base_end
        busy = driving or (hitch and not hitch.outcome)
        # It reports the end of a pause or a stop by itself, however long that takes.
        busy = busy and link.state is not None and takes_orders(link.state)
        link.keep_in_touch(bool(busy or self._instant.pending or self.battery.in_doubt))
        state = link.state
        if state and link.states != self._states:
            self._states, self._causes = link.states, causes_to_hold(state)
            self.battery.read(min(state.battery_state.battery_charge, 100) / 100)
        self.pose, lacks = locate(link, self._spec.map_id, self._vehicle.roadmap.track)
        self._watch_presence(lacks)
        if state is None:
            self._instant.lose_touch()
        elif driver:
            if self._causes:  # so that the end of its order counts as no setback
                driver.stop()
            self._tend_hitch(state, driver)
            self._tend_instant_actions(state, driver)

    def _watch_presence(self, lacks: str) -> None:
        self.lacks_now = bool(lacks)
        overdue = self._clock.wall - self._complete > self._limits.server_timeout
        if not lacks:
            self._complete, self.missing = self._clock.wall, ""
        elif self.link.farewell and not self.link.outage and (overdue or not self._hitch):
            # In mid-pick it is given time to come back, and to say how that ended.
            self.missing = FAREWELLS[self.link.farewell]
        elif overdue:
            self.missing = f"There is {lacks}."

    def _load(self, command: Command) -> Json:
        carrier_type = next((a.type for a in self._site.crew if a.name == command.carrier), "")
        kind = ACTION_TYPES[command.kind]
        return self._spec.parameters(kind, command.carrier, carrier_type, command.area)

    def _tend_hitch(self, state: State, driver: VehicleDriver) -> None:
        hitch, command, pose = self._hitch, self.command, self.pose
        if not (hitch and command) or hitch.outcome:
            return

        def order_here(order_id: str, actions: list[Json]) -> Order:
            assert pose
            start = start_at(self._vehicle, pose)
            return Order(self.link, order_id, start, self._vehicle.roadmap.chassis, actions)

        may_order = self.fit and not (driver.under_way or self.needs_spot)
        is_beside = may_order and not hitch.has_begun and self._is_off_the_spot(command.area)
        hitch.tend(state, order_here if may_order and not is_beside else None)
        # Only now, since a new order would wipe out what it shows of a pick by the last bridge.
        self.needs_spot |= is_beside and not (hitch.has_begun or hitch.outcome)
        if outcome := hitch.outcome:
            self.arrived = outcome.kind == "done"
            if not self.arrived:
                untouched = outcome.kind == "not_begun" and command.kind == "pick_up"
                self.give_up(outcome.why, carrier_at=command.area if untouched else "")

    def _is_off_the_spot(self, area: str) -> bool:
        """A move may end on a berth beside it, where a fork would miss the load."""
        roadmap = self._vehicle.roadmap
        if self.pose is None or area not in roadmap.spots:
            return False
        spot = roadmap.graph.points[roadmap.spots[area]]
        return math.dist(self.pose[:2], spot) > self._limits.arrival_tolerance

    def _tend_instant_actions(self, state: State, driver: VehicleDriver) -> None:
        is_expected = self.link.now() < self._pause_expected_until
        self.owns_pause = self._held or (self.owns_pause and bool(state.paused or is_expected))
        wanted = self._wanted(state, driver) if state.automatic else []
        if "startPause" in wanted:
            self._pause_expected_until = self.link.now() + _PAUSE_SHOWS_SECONDS
        elif state.paused:
            self._pause_expected_until = 0.0
        self._instant.insist(wanted, state)
        if self._instant.failures and self.fit:
            kind, why = next(iter(self._instant.failures.items()))
            self.give_up(f"It does not carry out {kind}: {why}.")

    def _wanted(self, state: State, driver: VehicleDriver) -> list[str]:
        wanted, hitch = [], self._hitch
        # A cancel alone lets a vehicle drive on to its next node.
        if self._held != bool(state.paused) and self.owns_pause and not self._causes:
            wanted.append("startPause" if self._held else "stopPause")
        held_by_us = (driver.order and driver.order.id == state.order_id) or (
            hitch and hitch.holds(state.order_id)
        )
        if state.order_id.startswith(OURS) and not held_by_us and has_order(state):
            wanted.append("cancelOrder")
        if not self.fit:
            return wanted
        if state.battery_state.charging:
            wanted += ["stopCharging"] if hitch or driver.needs_an_order else []
        elif self.needs_charge and self._control and driver.arrived and not state.paused:
            move = self._control.traffic.move_of(self.name)
            wanted += ["startCharging"] if move and move.purpose == "charge" else []
        return wanted
