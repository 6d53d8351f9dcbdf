"""The aggregator, planner and allocator on the simulated crew, with robots that need no bridge."""

import random
from collections import Counter
from contextlib import suppress
from types import SimpleNamespace

from taktline.control.aggregation.watchdog import Watchdog
from taktline.control.journal.history import History
from taktline.control.records import FloorEvent
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from taktline.motion.pose import Pose
from taktline.routing.site import Site
from taktline.sim.live_floor.chaos.judge import disagreements, journal_disagreements
from taktline.sim.live_floor.chaos.operator import Operator
from taktline.sim.live_floor.crew import Crew, end_of
from tests.plant_rig import PlantRig


class FloorRig:
    """A robot jumps to its goal when the move is due. `hitch_faults` is the chance of one.

    The floor is that of `factory`, if the stack has been given a wrong file.
    """

    def __init__(self, rig, operator=True, chaos=None, hitch_faults=0.0, seed=None, factory=None):
        self.rig, engine = rig, rig.engine
        self.factory, self.counters = factory or engine.factory, Counter()
        rng = random.Random(chaos)
        self._rng, self.noise = rng, lambda: []  # more events for the same batch

        def hitch_fault(_):
            return "hitch_fails" if rng.random() < hitch_faults else ""

        self.robots = {
            a.name: SimpleNamespace(name=a.name, type=a.type, hitch_fault=hitch_fault)
            for a in rig.state.agents
            if a.kind == "robot"
        }
        for robot in (agent for agent in rig.state.agents if agent.kind == "robot"):
            self._put(robot.name, robot.area)
        site = Site(self.factory, engine.counts)
        self.crew = crew = Crew(
            site, self.robots, self.counters, rig.seed if seed is None else seed
        )
        crew.keep_count(engine)
        crew.operator = Operator(crew.carriers, chaos or 0) if operator else None
        if chaos is not None:
            crew.add_chaos(chaos)
        rig.after_step = self._show
        self._show()

    @property
    def state(self):
        return self.rig.state

    def alerts(self):
        return Watchdog(self.rig.aggregator, 0).alerts(self.state, 0)

    def disagreements(self):
        record, history = self.crew.record(), History(self.rig.journal)
        return [*disagreements(record, self.state), *journal_disagreements(record, history)]

    def run(self, until=None):
        """By default, until the last order is over and every carrier is down."""
        for _ in range(20_000):
            is_mistaken = self.crew.false_taps and self.crew.false_taps.is_playing
            if not is_mistaken and (until or self._at_rest)(self.state):
                return self.state
            self.step()
        raise AssertionError(f"no end at tick {self.state.tick}: {self.alerts()}")

    def step(self):
        rig, crew, state = self.rig, self.crew, self.state
        drives = {c: end_of(c, state) for c in state.commands if c.kind == "move"}
        drives = {command: end for command, end in drives.items() if command.actor in self.robots}
        events = crew.reports(rig.now)
        for command in (command for command, end in drives.items() if end <= rig.now):
            self._put(command.actor, command.area)
            events.append(FloorEvent("done", command.actor, command.id))
        if crew.storekeeper.unanswered:
            self._enter(*next(iter(crew.storekeeper.unanswered.items())))
        elif events:
            at = self._rng.randint(0, len(events))
            events[at:at] = self.noise()
            rig.step(*events)
        elif crew.mishaps.wanted_size:
            rig.manage("grow", products=crew.mishaps.wanted_size)
        elif crew.operator and crew.operator.is_asked_to_clear(state):
            if crew.parts:
                crew.parts.clear()
            rig.manage("clear")
        elif assignment := rig.answer():
            rig.step(assignment=assignment)
        else:
            tick = state.origin_ns + state.next_tick * state.tick_ns if state.next_tick >= 0 else 0
            stops = [stop for stop in (crew.next_stop, tick, *drives.values()) if stop]
            assert stops, f"nothing more happens: {self.alerts()}"
            rig.now = max(rig.now, min(stops))
            rig.step()

    def _enter(self, key, entry):
        entered = None
        with suppress(InputError):
            entered = self.rig.aggregator.enter(entry)
            self.rig.step()
        self.crew.storekeeper.take_answer(key, entered)

    def _at_rest(self, state):
        held = any("stranded" in agent.holds for agent in state.agents)
        return state.order.status == "finished" and not (state.queue or state.commands or held)

    def _put(self, robot, area):
        x, y, _ = self.factory.spot(area, self.robots[robot].type)
        self.robots[robot].pose = Pose(x, y, 0.0)

    def _show(self):
        self.crew.follow(self.state)
        if self.crew.operator:
            self.crew.operator.alerts = self.alerts()


class PlantFloor(FloorRig):
    def step(self):
        rig, crew = self.rig, self.crew
        if self.state.deciding and not (crew.reports(rig.now) or crew.storekeeper.unanswered):
            rig.decide()
        else:
            super().step()

    def _at_rest(self, state):
        actors = (*state.agents, *state.machines)
        held = any(actor.status == "busy" or "stranded" in actor.holds for actor in actors)
        return not (state.has_open_orders or held or self.crew.storekeeper.unanswered)


def plant_floor(data, journal, cleanup, **options):
    rig = PlantRig(Engine(factory_from_data(data)), journal)
    rig.answer, rig.manage = lambda: None, lambda *request: rig.ask("manage", *request)
    cleanup.callback(lambda: rig.aggregator.journal.close())
    return PlantFloor(rig, seed=options.get("chaos", 0), **options)


def run_with_crashes(floor, seed, steps):
    """In the first so many steps the aggregator crashes now and then, and an order is cancelled."""
    rng = random.Random(seed)
    cancel_at = rng.randint(1, steps)
    for step in range(steps):
        if not floor.state.has_open_orders:
            break
        floor.step()
        if step == cancel_at and floor.state.queue:
            floor.rig.manage("cancel", floor.state.order.id)
        if rng.random() < 0.02:
            floor.rig.crash()
    floor.run()
