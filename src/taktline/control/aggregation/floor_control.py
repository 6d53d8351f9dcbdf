"""What people ask of the floor: closed zones, robots that stand clear, and errands."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from taktline.control import floor_requests
from taktline.control.aggregation import loads, rerouting
from taktline.control.aggregation.holds import MAX_DETAIL_LENGTH, note_hold
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.problems import ProblemLog
from taktline.control.fact_requests import date_in
from taktline.control.journal.journal import Journal
from taktline.control.records import (
    ERRAND_HOLD,
    NO_EMERGENCY_STOP,
    Closure,
    Errand,
    FloorEvent,
    FloorRequest,
    date_of,
)
from taktline.control.shop_state import Work
from taktline.engine.cut_offs import cut_off_words
from taktline.errors import InputError, suggest
from taktline.motion.doorway import doorways_of
from taktline.motion.pose import place_text

_MOST_CLOSURES = 50  # every state has them all
_ERRAND_SECONDS, _ERRAND_DETOUR = 15.0, 2.0  # an errand's allowance, beyond the straight way


def note_door(line: Line, log: ProblemLog, event: FloorEvent) -> str | None:
    """A door that has failed counts as closed. Returns the event's flaw, if it changes nothing."""
    name, has_failed = event.actor, event.kind == "door_failed"
    if not (doorway := doorways_of(line.engine.factory).get(name)):
        return "unknown"
    if has_failed == any(each.name == name for each in line.shop.closures):
        return "repeated"
    x, y = zip(*doorway.polygon, strict=True)
    closure = Closure(name, x, y, line.shop.now_ns, is_door=True) if has_failed else None
    say = f"has failed. {event.detail[:MAX_DETAIL_LENGTH]}" if has_failed else "works again."
    _set(line, log, name, closure, "", f"The door {name} {say}".strip())
    return None


class FloorControl:
    def __init__(self, line: Line, journal: Journal, poses: Mapping[str, loads.Point]) -> None:
        self._line, self._shop, self._factory = line, line.shop, line.engine.factory
        self._log, self._poses = ProblemLog(line, journal), poses

    def manage(self, asked: FloorRequest) -> str:
        """Says what has been done, or raises `InputError` and changes nothing."""
        verbs = {
            "close": self._close,
            "open": self._open,
            "stand_clear": self._stand_clear,
            "resume": self._resume,
            "send": self._send,
            "charge": self._send,
        }
        if asked.verb not in verbs:
            raise InputError(f"unknown verb '{asked.verb[:40]}'. {suggest(asked.verb, verbs)}")
        return verbs[asked.verb](replace(asked, by=asked.by[:100]))

    def open_what_is_due(self) -> bool:
        """True if any zone's time has run out."""
        due = [each for each in self._shop.closures if 0 < each.until_ns <= self._shop.now_ns]
        for closure in due:
            say = f"{closure.name} is open again, as its time is up."
            _set(self._line, self._log, closure.name, None, "", say)
        return bool(due)

    def _close(self, asked: FloorRequest) -> str:
        shop, name = self._shop, floor_requests.zone_name(asked.name)
        floor_requests.check_lanes(self._factory)
        if name in self._factory.doors:
            raise InputError(f"{name} is a door. Give the zone a name of its own.")
        zones = {each.name: each for each in shop.closures if not each.is_door}
        only_the_end = name in zones and not (asked.x or asked.y)
        corners = (
            zones[name].corners if only_the_end else floor_requests.corners_of(asked, self._factory)
        )
        if not name:  # a repeat must find the zone that it has closed
            unused = (f"zone_{number}" for number in count(1) if f"zone_{number}" not in zones)
            name = next((n for n, each in zones.items() if each.corners == corners), next(unused))
        if name in zones and zones[name].corners != corners:
            raise InputError(f"{name} is closed, with other corners. Open it, or use another name.")
        if name not in zones and len(zones) >= _MOST_CLOSURES:
            raise InputError(f"{_MOST_CLOSURES} zones are closed. Open some, or join them.")
        until = date_in("until", asked.until, self._factory, shop.now_ns, is_end=True)
        if 0 < until <= shop.now_ns:
            raise InputError(f"{self._date(until)} is past. Give a later end.")
        x, y = zip(*corners, strict=True)
        old = zones.get(name, Closure(name, x, y, shop.now_ns, by=asked.by))
        end = self._date(until) if until else "it is opened"
        say = f"{name} is closed to robots until {end}."
        if (closure := replace(old, until_ns=until)) not in shop.closures:
            _set(self._line, self._log, name, closure, asked.by, say)
        return say + cut_off_words(self._line.engine, self._line.state, name)

    def _open(self, asked: FloorRequest) -> str:
        name = floor_requests.zone_name(asked.name)
        closed = {each.name: each for each in self._shop.closures}
        if name in closed:
            say = f"{name} is tried again." if closed[name].is_door else f"{name} is open again."
            return _set(self._line, self._log, name, None, asked.by, say)
        if name in self._factory.doors:
            return f"{name} has not failed, and opens when a robot asks."
        if self._log.find(_key(name)):
            return f"{name} is open already."
        advice = suggest(name, closed) if closed else "Nor is any other."
        raise InputError(f"no zone '{name}' is closed. {advice}")

    def _stand_clear(self, asked: FloorRequest) -> str:
        floor_requests.check_lanes(self._factory)
        say = f"Robots stand clear of aisles and doors, and no task starts. {NO_EMERGENCY_STOP}"
        return self._set_stand_clear(True, asked, say)

    def _resume(self, asked: FloorRequest) -> str:
        return self._set_stand_clear(False, asked, "Robots go back to work.")

    def _set_stand_clear(self, stand_clear: bool, asked: FloorRequest, say: str) -> str:
        if self._shop.stand_clear != stand_clear:
            self._shop.stand_clear = stand_clear
            self._log.note(asked.verb, "", asked.by, Work(), say)
            rerouting.follow(self._line, is_moving=not stand_clear)
        return say

    def _send(self, asked: FloorRequest) -> str:
        shop, name, factory = self._shop, asked.name, self._factory
        robots = {agent.name: agent for agent in self._line.agents if agent.kind == "robot"}
        if name not in robots:
            raise InputError(f"there is no robot '{name[:40]}'. {suggest(name, robots)}")
        robot, pose, until = robots[name], tuple[float, ...](), 0
        if shop.stand_clear:
            raise InputError("robots are standing clear. Resume first.")
        if robot.status == "busy":
            raise InputError(f"{name} is at work ({robot.say}). Send it once it is free.")
        if others := [hold for hold in robot.holds if hold != ERRAND_HOLD]:
            raise InputError(f"{name} is out of service ({others[0]}). Send it once it is back.")
        if asked.verb == "charge":
            if not any(area.charger for area in factory.areas.values()):
                raise InputError(
                    f"{factory.path.name} has no charger. Give an area `charger: true`."
                )
            say = f"{name} goes to charge."
        else:
            floor_requests.check_lanes(factory)
            pose = floor_requests.pose_of(asked, robot.type, factory, shop.closures)
            say = f"{name} goes to {place_text(pose)}."
            # Orders that need it would have no finish if nobody expected it back.
            metres = math.dist(pose[:2], self._poses.get(name, pose[:2]))
            seconds = _ERRAND_SECONDS + _ERRAND_DETOUR * metres / factory.agents[robot.type].speed
            until = shop.clock_ns + round(seconds * 1e9)
        if any((each.robot, tuple(each.pose)) == (name, pose) for each in shop.standing_errands):
            return say
        shop.sent[name] = Errand(f"{shop.token}-errand{shop.revision}", name, pose, asked.by)
        shop.holds.get(name, {}).pop(ERRAND_HOLD, None)
        note_hold(shop, FloorEvent("leaving", name, reason=ERRAND_HOLD, detail=say, until=until))
        loads.apply_holds(self._line, name)
        self._log.note("errand", "", asked.by, Work(), say)
        return say

    def _date(self, unix_ns: int) -> str:
        return f"{date_of(unix_ns, self._shop.zone):%a %Y-%m-%d %H:%M}"


def _set(line: Line, log: ProblemLog, name: str, closure: Closure | None, by: str, say: str) -> str:
    others = (each for each in line.shop.closures if each.name != name)
    line.shop.closures = (*others, closure) if closure else tuple(others)
    where = f" Its corners are {closure.corner_words}." if closure and not closure.is_door else ""
    log.note("closed" if closure else "opened", _key(name), by, Work(), say + where)
    rerouting.follow(line)
    return say


def _key(zone: str) -> str:
    return f"zone/{zone}"
