"""A whole floor whose supervisor keeps closing zones, sounding the alarm and sending robots."""

import cmath
import random
from contextlib import suppress

from taktline.control.records import FloorRequest
from taktline.errors import InputError
from tests.fleet_rigs import SECOND
from tests.whole_floor import WholeFloor

_HEARTBEAT = 5  # beats, as the aggregator's node steps by itself


class ClosingFloor(WholeFloor):
    """It makes so many `wishes`, a minute apart on average. Each lasts for two at most."""

    def __init__(self, factory, folder, seed, wishes, **more):
        self._chance, self._wishes, self._beats = random.Random(f"{seed}/wishes"), wishes, 0
        self._next_at, self._endings = 0, []
        super().__init__(factory, folder, seed, **more)

    def beat(self):
        super().beat()
        self._beats += 1
        if self._beats % _HEARTBEAT:
            return
        self.rig.step()
        for ending in [each for each in self._endings if each[0] <= self.world.now]:
            self._endings.remove(ending)
            self._ask(ending[1])
        is_driving = any(robot.drive.active for robot in self.world.robots.values())
        if self._wishes and self._next_at <= self.world.now and (is_driving or self._endings):
            self._wishes -= 1
            self._next_at = self.world.now + self._chance.uniform(1, 120) * SECOND
            self._wish(self._chance.choice(("close",) * 4 + ("stand_clear", "send", "charge")))

    def _wish(self, verb):
        chance, factory = self._chance, self.site.factory
        robot, seconds = chance.choice(list(self.world.robots.values())), chance.randint(5, 120)
        spec = next(agent for agent in self.site.robots if agent.name == robot.name)
        spot = factory.spot(chance.choice(self.site.visits[spec.type]), spec.type)[:2]
        ends_at = self.world.now + seconds * SECOND
        if verb == "close":
            ahead = robot.drive.ahead(3.0) if robot.drive.active else robot.drive.position
            middle = chance.choice((robot.drive.position, ahead, complex(*spot)))
            half = cmath.rect(chance.uniform(0.7, 4), chance.uniform(0, 2))
            corners = [middle + half * 1j**quarter for quarter in range(4)]
            x, y = [z.real for z in corners], [z.imag for z in corners]
            name, until = f"zone {self._wishes}", f"{seconds} s" * (chance.random() < 0.5)
            self._ask(FloorRequest(verb, name, x, y, until=until))
            self._endings += [] if until else [(ends_at, FloorRequest("open", name))]
        elif verb == "stand_clear":
            self._ask(FloorRequest(verb))
            self._endings.append((ends_at, FloorRequest("resume")))
        else:
            idle = [a.name for a in self.state.agents if (a.kind, a.status) == ("robot", "free")]
            self._ask(FloorRequest(verb, chance.choice(idle or [robot.name]), pose=spot))

    def _ask(self, request):
        with suppress(InputError):  # such as for a robot that is at work
            self.rig.aggregator.manage_floor(request)
            self.counters[request.verb] += 1
        self.rig.step()
