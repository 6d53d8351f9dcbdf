import sqlite3
from contextlib import closing

import pytest

from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.dispatch.assigning import Assigner
from taktline.control.dispatch.deciding import Decider
from taktline.control.records import FloorEvent
from taktline.engine import Engine
from taktline.planning import PlannerOptions
from tests.plant_rig import PlantRig, pump_shop, valve_shop


class Rig:
    """The aggregator, planner and allocator wired together, on a floor that is always on time."""

    def __init__(self, factory, journal, seed=0, options=None, **crew):
        self.engine, self.journal, self.seed = Engine(factory, **crew), journal, seed
        self.now, self.steady = 10**9, 0.0
        self.aggregator = Aggregator(self.engine, journal, seed)
        self.decider = Decider(self.engine, options or PlannerOptions(), seed)
        self.assigner = Assigner(self.engine)
        self.after_step = lambda: None
        self.step()

    def step(self, *events, assignment=None):
        self.state = self.aggregator.step(self.now, self.steady, events, assignment)
        self.after_step()
        return self.state

    def crash(self):
        self.aggregator.journal.close()
        self.aggregator = Aggregator(self.engine, self.journal, self.seed)
        self.state = self.aggregator.step(self.now, self.steady)

    def manage(self, verb, **fields):
        order = self.aggregator.manage(verb, **fields)
        self.step()
        return order

    def answer(self):
        decision = self.decider.decide(self.state)
        return decision and self.assigner.assign(self.state, decision)

    def settle(self):
        while True:
            if instant := self._done(self.state.tick):
                self.step(*instant)
            elif assignment := self.answer():
                self.step(assignment=assignment)
            else:
                return self.state

    def run(self, until=lambda state: state.order.status == "finished" and not state.queue):
        while not until(state := self.settle()):
            ticks = [command.due for command in state.commands] + [state.next_tick]
            tick = min((tick for tick in ticks if tick > state.tick), default=None)
            assert tick is not None, state.why_stuck
            self.now = max(self.now, state.origin_ns + tick * state.tick_ns - 10**6)
            self.step(*self._done(tick))
            self.now += 10**6
            self.step()
        return state

    def actor(self, name):
        return next(a for a in (*self.state.agents, *self.state.machines) if a.name == name)

    def _done(self, tick):
        due = [command for command in self.state.commands if command.due <= tick]
        return [FloorEvent("done", command.actor, command.id) for command in due]


@pytest.fixture
def contents():
    """All that a journal holds. Its bytes change whenever it is opened."""

    def read(path):
        with closing(sqlite3.connect(path)) as database:
            return database.execute("PRAGMA user_version").fetchone(), list(database.iterdump())

    return read


@pytest.fixture
def make_rig(tmp_path):
    rigs = []

    def make(factory, name="journal", **options):
        rigs.append(Rig(factory, tmp_path / f"{name}.sqlite", **options))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.aggregator.journal.close()


@pytest.fixture
def make_plant(tmp_path):
    rigs = []

    def make(**options):
        rigs.append(PlantRig(valve_shop(), tmp_path / "journal.sqlite", **options))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.aggregator.journal.close()


@pytest.fixture
def plant(make_plant):
    """The valve shop on simulated time, with no order yet."""
    return make_plant()


@pytest.fixture
def shop(tmp_path):
    """The pump shop, likewise."""
    rig = PlantRig(pump_shop(), tmp_path / "journal.sqlite")
    yield rig
    rig.aggregator.journal.close()


@pytest.fixture
def hauling(small_factory):
    """A robot carts parts east, where a worker loads them into a press that reports."""
    haul = [{"go": "west"}, {"go": "east", "do": "brought += 1"}]
    load = [{"go": "east"}, {"work": 4, "do": "loaded += 1", "say": "Load the press"}]
    press = {"when": "loaded > 0", "do": "loaded -= 1", "steps": [{"work": 9, "do": "made += 1"}]}
    return small_factory(
        agents={
            "worker": {"kind": "human", "count": 1, "starts": ["west"]},
            "robot": {
                "kind": "robot",
                "count": 2,
                "starts": ["middle"],
                "pick_up": 1,
                "put_down": 1,
            },
            "cart": {"kind": "carrier", "count": 1, "starts": ["west"]},
        },
        stocks={"raw": "products", "brought": 0, "loaded": 0, "made": 0},
        machines={"press": {"operations": {"press": press}}},
        tasks={
            "haul": {
                "when": "raw > 0",
                "needs": ["robot", "cart"],
                "do": "raw -= 1",
                "steps": haul,
            },
            "load": {
                "when": "brought > 0",
                "needs": ["worker"],
                "do": "brought -= 1",
                "steps": load,
            },
        },
    )


@pytest.fixture
def rig(make_rig, hauling):
    """With an order of two products just begun."""
    rig = make_rig(hauling)
    rig.manage("submit")
    rig.settle()
    return rig
