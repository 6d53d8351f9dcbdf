"""The aggregator on a plant, with a floor that is on time and a planner that takes any work."""

import random
from functools import cache
from pathlib import Path

import yaml

from taktline.allocation import Allocator
from taktline.control.aggregation.aggregator import Aggregator
from taktline.control.aggregation.watchdog import Watchdog
from taktline.control.dispatch.engine_states import engine_state
from taktline.control.journal.history import History
from taktline.control.records import Assignment, FloorEvent, OrderItem, OrderRequest, TaskDecision
from taktline.engine import Engine
from taktline.factory.loading import factory_from_data
from tests.plants import line_of_areas

VALVE_SHOP = Path(__file__).resolve().parent / "data" / "released_3" / "factory.yaml"


@cache
def valve_shop(edit=lambda data: None):
    data = yaml.safe_load(VALVE_SHOP.read_text().replace(" on:", " 'on':"))
    edit(data)
    return Engine(factory_from_data(data))


@cache
def pump_shop():
    """It opens an hour before the shifts change."""
    shifts = {"ada": "early", "ben": "early", "cho": "late"}
    members = [{"name": name, "shift": shift} for name, shift in shifts.items()]
    route = [
        {"step": "mill", "on": "mill", "time": 30, "load": 4, "unload": 4},
        {"step": "fit", "at": "bench", "time": 20, "uses": {"seal": 2}},
        {"step": "test", "on": "rig", "time": 10, "attended": True},
    ]
    crew = {"kind": "human", "starts": ["bench"], "members": members}
    data = line_of_areas(["store", "mill", "bench"], ["worker", "robot"]) | {
        "version": 2,
        "calendar": {"start": "2026-12-21 13:00"},
        "shifts": {"early": {"hours": "06:00-14:00"}, "late": {"hours": "14:00-22:00"}},
        "agents": {"worker": crew, "robot": {"kind": "robot", "count": 1, "starts": ["store"]}},
        "stocks": {"bar": {"start": 20, "at": "store"}, "seal": {"start": 20, "at": "bench"}},
        "machines": {"mill": {"buffer": {"after": 0}}, "rig": {"area": "bench"}},
        "products": {"pump": {"uses": {"bar": 1}, "route": route}},
        "transport": {"by": "robot", "load": 2, "unload": 2},
    }
    return Engine(factory_from_data(data))


def request(name="", release="", due="", weight=0.0, **items):
    listed = [OrderItem(*item) for item in items.items()]
    return OrderRequest(name, name, listed, release, due, weight)


class PlantRig:
    """With `boot` it runs on wall time. With a `seed` it chooses at random."""

    def __init__(self, engine, journal, now=10**9, boot=None, seed=None):
        self.journal, self.history, self.now, self.boot = journal, History(journal), now, boot
        self.chance = None if seed is None else random.Random(seed)
        self.after_step = lambda: None
        self.aggregator = None
        self.crash(engine)

    def crash(self, engine=None):
        """Starts the aggregator again, perhaps with an edited factory."""
        if self.aggregator:
            self.aggregator.journal.close()
        self.engine = engine or self.engine
        self.aggregator = Aggregator(self.engine, self.journal)
        self.state = self.aggregator.step(self.now, 0.0, boot=self.boot)

    def step(self, *events, assignment=None):
        self.state = self.aggregator.step(self.now, 0.0, events, assignment, self.boot)
        self.after_step()
        return self.state

    def ask(self, method, *arguments, **fields):
        answer = getattr(self.aggregator, method)(*arguments, **fields)
        self.step()
        return answer

    def submit(self, *requests):
        return self.ask("submit", requests)[0]

    @property
    def board(self):
        return self.aggregator.board()

    @property
    def engine_state(self):
        return engine_state(self.engine, self.state)

    def actor(self, name):
        return next(a for a in (*self.state.agents, *self.state.machines) if a.name == name)

    def alert(self, key):
        """The one whose key begins so."""
        alerts = Watchdog(self.aggregator, 0).alerts(self.state, 0)
        (found,) = (alert for alert in alerts if alert.key.startswith(key))
        return found

    def order(self, name):
        return next(order for order in self.board.orders if order.name == name)

    def stock(self, name):
        return next(level for level in self.board.stocks if level.name == name)

    def command(self, doing):
        """The first that does this to a part, or None."""
        return next(
            (c for c in self.state.commands if any(p.doing == doing for p in c.parts)), None
        )

    def decide(self):
        engine, state = self.engine, self.engine_state
        legal = engine.legal(state)
        work = [c for c in legal if not engine.task_names[engine.task_of(c)].startswith("set_off")]
        if not work and engine.can_wait(state):
            return self.step(assignment=Assignment(TaskDecision(self.state.revision)))
        choice = self.chance.choice(legal) if self.chance else (work or legal)[0]
        agents = [engine.agent_names[agent] for agent in Allocator(engine).allocate(state, choice)]
        decision = TaskDecision(self.state.revision, task=engine.choice_name(state, choice))
        return self.step(assignment=Assignment(decision, agents))

    def go_on(self):
        """Does the next thing. False if there is none."""
        state = self.state
        if due := [command for command in state.commands if command.due <= state.tick]:
            self.step(*(FloorEvent("done", command.actor, command.id) for command in due))
        elif state.deciding:
            self.decide()
        elif ticks := [c.due for c in state.commands] + [state.next_tick] * (state.next_tick >= 0):
            self.go_to(min(ticks))
        else:
            return False
        return True

    def go_to(self, tick):
        self.now = max(self.now, self.state.origin_ns + tick * self.state.tick_ns)
        return self.step()

    def run(self, until=None):
        """By default until no order is open and nothing is being done."""
        until = until or (lambda: not (self.state.has_open_orders or self.state.commands))
        for _ in range(20_000):
            if found := until():
                return found
            assert self.go_on(), (self.state.halted, self.state.why_stuck)
        raise AssertionError("the plant goes on for ever")
