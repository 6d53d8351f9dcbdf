"""What the vehicles and the PLCs have done, by their own logs, and a person who sees that."""

from __future__ import annotations

import itertools
import math
import time
from collections import Counter
from collections.abc import Iterator

from taktline.control.records import FloorEvent
from taktline.devices.plc.handshake import job_number
from taktline.factory import Factory
from taktline_ros.orders.client import Client
from tests.plcs.plc import Plc
from tests.vehicles.peers import Body

_IN_THE_AREA = 4.5  # metres from its spot, to the furthest berth
_WALK_SECONDS = 1.5


class Truth:
    def __init__(self, factory: Factory, bodies: dict[str, Body], plcs: dict[str, Plc]) -> None:
        self.factory, self.bodies, self.plcs = factory, bodies, plcs
        self._earlier = {name: len(plc.lines()) for name, plc in plcs.items()}
        self.allowed_again: set[int] = set()  # jobs that a person has said were not made

    def jobs(self, machine: str, what: str) -> list[int]:
        lines = self.plcs[machine].lines()[self._earlier[machine] :]
        return [line["job"] & ~1 for line in lines if line["what"] == what]

    def entries(self) -> list[tuple[str, dict]]:
        """Of all vehicles, in the order of time."""
        entries = [(name, entry) for name, body in self.bodies.items() for entry in body.log[1:]]
        return sorted(entries, key=lambda pair: pair[1]["time"])

    def carts(self) -> tuple[dict[str, str], list[str]]:
        """The area or the vehicle of each that has moved, and each pick or drop that was wrong."""
        places: dict[str, str] = {}
        flaws, handled, loaded = [], {}, dict.fromkeys(self.bodies, False)
        for name, entry in self.entries():
            area = self._area_of(entry)
            if kind := entry.get("began"):
                cart = handled[name] = entry["load"]
                place = places.get(cart, "store")
                if place != (area if kind == "pick" else name) or loaded[name] != (kind == "drop"):
                    flaws.append(f"{name} began to {kind} {cart} at {area}, which was at {place}.")
            if entry["loaded"] != loaded[name]:
                loaded[name] = entry["loaded"]
                places[handled[name]] = name if entry["loaded"] else area
        return places, flaws

    def closest(self) -> float:
        """Metres between two vehicles' centres."""
        poses = {name: (body.log[0]["x"], body.log[0]["y"]) for name, body in self.bodies.items()}
        least = math.inf
        for name, entry in self.entries():
            poses[name] = entry["x"], entry["y"]
            least = min(
                least, *itertools.starmap(math.dist, itertools.combinations(poses.values(), 2))
            )
        return least

    def flaws(self, products: int) -> Iterator[str]:
        yield from self.carts()[1]
        begun = Counter(entry["actionId"] for _, entry in self.entries() if "began" in entry)
        yield from (
            f"{action} began {count} times." for action, count in begun.items() if count > 1
        )
        for machine in self.plcs:
            made, starts = self.jobs(machine, "made"), Counter(self.jobs(machine, "begun"))
            if len(made) != products or len(set(made)) != products:
                yield f"{machine} made the jobs {made}."
            if any(count > 1 and job not in self.allowed_again for job, count in starts.items()):
                yield f"{machine} began a job twice, unasked: {starts}."
        if (gap := self.closest()) < 2 * self.factory.agents["robot"].radius:
            yield f"Two vehicles touched, {gap:.2f} m apart."

    def _area_of(self, entry: dict) -> str:
        point = entry["x"], entry["y"]
        gaps = {a: math.dist(point, self.factory.spot(a, "robot")[:2]) for a in ("store", "dock")}
        return next((area for area, gap in gaps.items() if gap < _IN_THE_AREA), "no area")


class Operator:
    """Answers each alert that asks for a person, and notes any that had no cause."""

    def __init__(self, client: Client, truth: Truth) -> None:
        self.asked: Counter[str] = Counter()
        self.needless: list[str] = []
        self.struck: set[str] = set()  # what has been killed, or cut off for long
        self._client, self._truth = client, truth
        self._since: dict[str, float] = {}
        self._answered: set[str] = set()

    def act(self) -> None:
        client, now = self._client, time.monotonic()
        alerts = {alert.key: alert for alert in client.alerts()}
        self._since = {key: self._since.get(key, now) for key in alerts}
        self._answered &= alerts.keys()
        ripe = {key for key, since in self._since.items() if now - since > _WALK_SECONDS}
        ends = client.loose_ends
        lost = [cart for cart in (ends.carriers if ends else ()) if not cart.on_hitch]
        for cart in (cart for cart in lost if f"{cart.name} stranded" in ripe):
            key, place = f"{cart.name} stranded", self._truth.carts()[0].get(cart.name, "store")
            self._note(alerts[key], "where a cart is", cart.holder in self.struck)
            with_it = FloorEvent("has_load", cart.holder)
            client.report(
                with_it if place == cart.holder else FloorEvent("seen", cart.name, area=place)
            )
        for actor in (*client.state.agents, *client.state.machines):
            for reason in actor.holds:
                if (key := f"{actor.name} {reason}") in ripe and not lost:
                    self._see_to(actor.name, reason, alerts[key])

    def _see_to(self, name: str, reason: str, alert) -> None:
        kind, _, command = reason.partition(":")
        struck, plc = name in self.struck, self._truth.plcs.get(name)
        if plc and kind == "unsure":
            self._note(alert, "whether a cycle ran", struck or "machine_bridge" in self.struck)
            if job_number(command) in self._truth.jobs(name, "made"):
                self._client.report(FloorEvent("failed", name, reason=f"made:{command}"))
            else:
                self._truth.allowed_again.add(job_number(command))
                self._client.report(FloorEvent("back", name, reason=reason))
        elif plc and kind == "fault":
            self._note(alert, "to reset a PLC", struck)
            if plc.running:
                plc.reset()
        elif kind == "fault":
            self._note(alert, "to return a vehicle", struck and "may or may not" in alert.message)
            self._client.report(FloorEvent("back", name, reason=reason))

    def _note(self, alert, what: str, has_cause: bool) -> None:
        if alert.key not in self._answered:
            self._answered.add(alert.key)
            self.asked[what] += 1
            self.needless += [] if has_cause else [f"A needless alert: {alert.message}"]
