"""What a person can do to the floor by pointing: each thing's menu, and what a choice asks for."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from taktline.control.carrier_places import CarrierPlace, carrier_places, statement
from taktline.control.displays.floor_layout import Point
from taktline.control.displays.words import sentence, spaced
from taktline.control.floor_requests import has_lanes
from taktline.control.records import (
    AWAY_HOLD,
    ERRAND_HOLD,
    LOAD_HOLD,
    OPERATOR_HOLD,
    Actor,
    Closure,
    FactoryState,
    FloorEvent,
    FloorRequest,
    LooseEnds,
)
from taktline.errors import InputError
from taktline.factory import Factory

Wish = FloorEvent | FloorRequest
Menu = dict[tuple[str, ...], Callable[[], None]]  # by an entry's title, after its submenu's

_PERIODS = {"15 min": 900, "1 h": 3600, "2 h": 7200, "8 h": 28_800}
_ANSWER_SECONDS, _REFUSAL_SECONDS, PATIENCE_SECONDS, _AIMING_SECONDS = 10.0, 20.0, 5.0, 60.0
_CLOSING = (
    "Click the first corner again to close the zone. "
    "To close it for a time, or to cancel, click the outline with Interact."
)
_NO_ANSWER = "state_aggregator has not answered, so this may not have been done. Try again."


class Answer(NamedTuple):
    text: str
    is_refusal: bool = False


class FloorControls:
    """`ask` passes a wish on without waiting, and calls back with whether it was accepted, and why.

    It is false if there is nobody to ask.
    """

    def __init__(
        self,
        factory: Factory,
        ask: Callable[[Wish, Callable[[bool, str], None]], bool],
        by: str,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._factory, self._ask, self._by, self._clock = factory, ask, by, clock
        self.has_lanes = has_lanes(factory)
        self._can_charge = any(area.charger for area in factory.areas.values())
        self.state, self.loose_ends = FactoryState(), LooseEnds()
        self.corners: list[Point] = []  # of the zone that is being drawn
        self._aimed, self._aimed_until = "", 0.0  # the robot that the next goal is for
        self._answer, self._answer_until = Answer(""), 0.0
        self._awaited: list[tuple[float, Wish]] = []

    def answer(self) -> Answer:
        """To the last thing that was done, or else what to do next."""
        now = self._clock()
        if self._awaited and now > self._awaited[0][0]:
            del self._awaited[0]
            self._say(_NO_ANSWER, is_refusal=True)
        if now < self._answer_until:
            return self._answer
        if robot := self._aimed_robot():
            return Answer(f"Take 2D Goal Pose, and drag from where {spaced(robot)} is to stand.")
        if len(self.corners) > 2:
            return Answer(_CLOSING)
        return Answer("Click the zone's next corner." if self.corners else "")

    def actor_menu(self, actor: Actor) -> Menu:
        name, holds, menu = actor.name, set(actor.holds), Menu()
        for place in carrier_places(self.state, self.loose_ends) if holds else ():
            if place.stranded and name in (place.name, place.holder):
                menu |= self._places(place)
        if actor.kind == "carrier" or holds == {LOAD_HOLD} or "leftovers" in holds:
            return menu
        who, is_sent = spaced(name), holds == {ERRAND_HOLD}
        is_idle = is_sent or (actor.status != "busy" and not holds)
        if actor.kind == "robot" and is_idle and not self.state.stand_clear:
            if self.has_lanes:
                menu[(f"Send {who} to a pose",)] = partial(self._aim, name)
            if self._can_charge:
                menu[(f"Send {who} to charge",)] = partial(self._request, "charge", name)
        if is_sent:
            menu[("Call off",)] = partial(self._return, name, ERRAND_HOLD)
        elif holds != {AWAY_HOLD} and (holds or actor.status == "out"):  # that one ends by itself
            menu[(f"Return {who}",)] = partial(self._return, name)
            for words, seconds in _PERIODS.items():
                menu["Expected back in", words] = partial(self._expect, name, seconds)
            if actor.status != "out":
                menu[("Stop now",)] = partial(self._take_out, "failed", name)
            return menu
        menu[(f"Take out {who}",)] = partial(self._take_out, "leaving", name)
        for words, seconds in _PERIODS.items():
            take_out = partial(self._take_out, "leaving", name, seconds)
            menu["Take out, expected back in", words] = take_out
        return menu

    def closure_menu(self, closure: Closure) -> Menu:
        name, reopen = closure.name, partial(self._request, "open", closure.name)
        if closure.is_door:
            return {(f"Try {spaced(name)} again",): reopen}
        menu: Menu = {(f"Open {spaced(name)}",): reopen}
        return menu | {("Open it in", p): partial(self._end_in, name, p) for p in _PERIODS}

    def outline_menu(self) -> Menu:
        """Of the zone that is being drawn."""
        menu = Menu()
        if len(self.corners) > 2:
            menu[("Close the zone",)] = self._close
            menu |= {("Close it for", each): partial(self._close, each) for each in _PERIODS}
        if len(self.corners) > 1:
            menu[("Take back the last corner",)] = partial(self._keep_corners, -1)
        return menu | {("Cancel",): partial(self._keep_corners, 0)}

    def stand_clear(self) -> None:
        self._request("stand_clear")

    def resume(self) -> None:
        self._request("resume")

    def add_corner(self, corner: Point, near: float) -> None:
        """A click within `near` of the first corner closes the zone. One on the last is void."""
        corners, self._answer_until, self._aimed = self.corners, 0.0, ""
        if len(corners) > 2 and math.dist(corner, corners[0]) < near:
            self._close()
        elif not corners or math.dist(corner, corners[-1]) >= near:
            corners.append(corner)

    def send_to(self, pose: Sequence[float]) -> None:
        """After a refusal the robot stays chosen, for another try."""
        if not (robot := self._aimed_robot()):
            self.refuse("first click an idle robot, and choose to send it to a pose.")
            return
        self._pass_on(FloorRequest("send", robot, pose=pose, by=self._by), then=self._aim)

    def refuse(self, why: str) -> None:
        self._say(f"Not done: {why}", is_refusal=True)

    def _places(self, carrier: CarrierPlace) -> Menu:
        title, place = f"Say where {spaced(carrier.name)} is", partial(self._place, carrier.name)
        areas = sorted(carrier.areas, key=lambda area: area != carrier.nearest_area)
        labels = [self._factory.area_label(area) for area in areas]
        menu: Menu = {
            (title, f"At {label}" + f" ({area})" * (labels.count(label) > 1)): partial(place, area)
            for area, label in zip(areas, labels, strict=True)
        }
        if not carrier.known:
            menu[title, f"With {spaced(carrier.holder)}"] = partial(place, "", carrier.holder)
        return menu

    def _place(self, carrier: str, area: str, holder: str = "") -> None:
        try:
            event = statement(self.state, self.loose_ends, carrier, area, holder, self._by)
        except InputError as error:
            self.refuse(str(error))
            return
        where = f"with {holder}" if holder else f"at {self._factory.area_label(area)}"
        self._pass_on(event, f"{carrier} is {where}.")

    def _take_out(self, kind: str, name: str, seconds: float = 0) -> None:
        state, until = self.state, self._stamp_in(seconds) if seconds else 0
        at_work = kind == "leaving" and any(a.name == name and a.job for a in state.agents)
        event = FloorEvent(kind, name, reason=OPERATOR_HOLD, until=until, by=self._by)
        self._pass_on(event, f"{name} {'leaves after its task' if at_work else 'is taken out'}.")

    def _expect(self, name: str, seconds: float) -> None:
        """Holds that have ended since the menu was opened must not begin again."""
        until = self._stamp_in(seconds)
        actors = (*self.state.agents, *self.state.machines)
        holds = [hold for a in actors if a.name == name for hold in a.holds if hold != LOAD_HOLD]
        for hold in holds:
            event = FloorEvent("leaving", name, reason=hold, until=until, by=self._by)
            self._pass_on(event, f"{name} is expected back then. Only Return ends the outage.")
        if not holds:
            self.refuse(f"{spaced(name)} is in service.")

    def _stamp_in(self, seconds: float) -> int:
        """By the factory's time, which may run faster than the stamps."""
        return self.state.stamp + round(seconds / self._factory.tick_seconds) * self.state.tick_ns

    def _return(self, name: str, reason: str = "") -> None:
        self._pass_on(FloorEvent("back", name, reason=reason, by=self._by), f"{name} is returned.")

    def _aim(self, robot: str = "") -> None:
        self._aimed, self._aimed_until = robot, self._clock() + _AIMING_SECONDS
        if robot:
            self._answer_until = 0.0

    def _aimed_robot(self) -> str:
        return self._aimed if self._clock() < self._aimed_until else ""

    def _keep_corners(self, count: int) -> None:
        del self.corners[count:]

    def _close(self, until: str = "") -> None:
        x, y = ([corner[axis] for corner in self.corners] for axis in (0, 1))
        asked = FloorRequest("close", x=x, y=y, until=until, by=self._by)
        self._pass_on(asked, then=self.corners.clear)

    def _end_in(self, zone: str, period: str) -> None:
        self._pass_on(FloorRequest("close", zone, until=period, by=self._by))

    def _request(self, verb: str, name: str = "") -> None:
        self._pass_on(FloorRequest(verb, name, by=self._by))

    def _pass_on(self, wish: Wish, done: str = "", then: Callable[[], None] | None = None) -> None:
        def answered(accepted: bool, message: str) -> None:
            self._awaited = [each for each in self._awaited if each[1] != wish]
            if not accepted:
                self.refuse(message)
                return
            self._say(sentence(spaced(message or done)))
            if then:
                then()

        if any(wish == each for _, each in self._awaited):  # a double click
            return
        self._awaited.append((self._clock() + PATIENCE_SECONDS, wish))
        self._say("Asking...")
        if not self._ask(wish, answered):
            answered(False, "state_aggregator cannot be reached. Check that it runs.")

    def _say(self, text: str, is_refusal: bool = False) -> None:
        seconds = _REFUSAL_SECONDS if is_refusal else _ANSWER_SECONDS
        self._answer, self._answer_until = Answer(text, is_refusal), self._clock() + seconds
