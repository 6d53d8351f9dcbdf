"""Whatever a planner picks and the floor says, a shop with lots and teams keeps its promises."""

import random
from contextlib import suppress
from dataclasses import replace

import pytest

from taktline.allocation import Allocator
from taktline.engine import Engine, Status, corrections
from taktline.engine.checkpoints import PieceWriter, assemble, restore, save
from taktline.errors import InputError
from taktline.factory.loading import factory_from_data
from taktline.planning import PlannerOptions, make_planner
from tests.engine import shop_judge as judge
from tests.plants import Eager, run
from tests.random_shops import FEATURES, START, random_shop

CALM = [name for name in FEATURES if name not in ("rejects", "breakdowns")]
RULES = ["edd", "atc", "spt"]


def shop(seed, features, has_nights=True):
    """A night with breakdowns or reports takes long to play."""
    data, orders = random_shop(seed, features)
    if "shifts" in data and not has_nights:
        data["shifts"] = {"day": data["shifts"]["day"] | {"hours": "06:00-23:00"}}
    if "breakdowns" in features:
        failures = {name: {"every": 200, "lasts": 30} for name in ("worker", "agv", "m1")}
        data["disturbances"] = {"breakdowns": failures}
    return data, Engine(factory_from_data(data)), orders


def planner_for(engine, seed):
    if seed % 3:
        return Eager(engine, at_random=True)
    return make_planner(engine, PlannerOptions(RULES[seed // 3 % len(RULES)]))


@pytest.mark.parametrize("seed", range(24))
def test_an_undisturbed_shop_keeps_every_rule(seed):
    data, engine, orders = shop(seed, CALM)
    states, activities = [], set()

    def watch(state):
        states[:] = [state]
        activities.update(engine.activities(state))

    outcome = run(engine, *orders, planner=planner_for(engine, seed), seed=seed, watch=watch)

    assert outcome.finished, outcome.why_stuck
    judge.check_pieces(engine, states[0], orders, outcome.operations)
    judge.check_places(engine, outcome.operations)
    judge.check_waits(engine, outcome.operations, keeps_most_waits=True)
    judge.check_setups(engine, outcome.operations)
    judge.check_hours(data, activities)


@pytest.mark.parametrize("seed", range(12))
def test_breakdowns_and_rejects_lose_no_piece_and_lock_nothing(seed):
    _, engine, orders = shop(seed, FEATURES, has_nights=False)
    states = []

    outcome = run(
        engine, *orders, planner=planner_for(engine, seed), seed=seed, watch=states.append
    )

    assert outcome.finished, outcome.why_stuck
    judge.check_pieces(engine, states[-1], orders, outcome.operations)
    judge.check_waits(engine, outcome.operations, keeps_most_waits=False)


class LiveFloor:
    """Plays a live state by seeded chance. While it is `wild`, anything may be reported."""

    def __init__(self, engine, orders, seed):
        self.engine, self.chance, self.events = engine, random.Random(seed), []
        self.state = engine.reset(floor=True, orders=[], endless=True, began_at=START)
        self.state = engine.book.submit(self.state, *orders)
        self.logged, self.is_wild, self.deliveries = 0, True, list(engine.book.future.of_file)
        self.planner, self.allocator = Eager(engine, at_random=True), Allocator(engine)
        self.planner.reset(seed)

    @property
    def is_finished(self):
        return all(
            o.status in ("finished", "cancelled") for o in self.engine.book.orders(self.state)
        )

    def step(self):
        engine, now = self.engine, self.engine.now(self.state)
        while engine.advance(self.state, now) == Status.DECIDE:
            choice = self.planner.decide(self.state)
            if choice.task is None:
                engine.wait(self.state)
            else:
                agents = self.allocator.allocate(self.state, choice.task)
                engine.start(self.state, choice.task, agents, choice.batched)
        away = [part for part in engine.plant.parts(self.state) if part.stage == "away"]
        activities = [each for each in engine.activities(self.state) if each.id]
        ticks = [each.due for each in activities] + [part.ready_at for part in away]
        now = max(now + 1, min([*ticks, engine.next_tick(self.state) or now + 60]))
        engine.advance(self.state, now)
        if self.is_wild and self.chance.random() < 0.3:
            with suppress(InputError):
                self._disturb()
        for part in engine.plant.parts(self.state):
            if part.stage == "away" and part.ready_at <= now:
                lost = self.is_wild * self.chance.randint(0, 1)
                corrections.come_back(engine, self.state, part.name, lost)
        for activity in engine.activities(self.state):
            if activity.id and activity.due <= now:
                self._report(activity)
        events, self.logged = engine.plant.history(self.state, self.logged)
        self.events += events

    def calm_down(self):
        engine, self.is_wild = self.engine, False
        for agent in range(len(engine.crew)):
            engine.restore(self.state, agent)
        for machine in engine.factory.machines:
            engine.restart_machine(self.state, machine)
        for order in engine.book.orders(self.state):
            if order.status == "paused":
                engine.book.resume(self.state, order.id)
        engine.book.deliver(self.state, "seal", 1000)

    def _report(self, activity):
        if self.is_wild and activity.cue == "run" and self.chance.random() < 0.4:
            good = self.chance.randint(0, activity.pieces + 1)
            with suppress(InputError):
                scrap = self.chance.randint(0, 1)
                corrections.report_pieces(self.engine, self.state, activity.id, good, scrap)
        self.engine.finish(self.state, activity.id)

    def _disturb(self):
        engine, state, chance = self.engine, self.state, self.chance
        agent, machine = (
            chance.randrange(len(engine.crew)),
            chance.choice([*engine.factory.machines]),
        )
        order, parts = chance.choice(engine.book.orders(state)), engine.plant.parts(state)
        part, kind = chance.choice(parts) if parts else None, chance.randrange(14 if parts else 8)
        rework = chance.random() < 0.5
        match kind:
            case 0:
                engine.withdraw(state, agent, at_once=rework)
            case 1:
                engine.stop_machine(state, machine)
                corrections.clear_machine(engine, state, machine)
            case 2:
                engine.book.pause(state, order.id)
            case 3:
                items = {name: count + chance.randint(-1, 2) for name, count in order.items.items()}
                self.state = engine.book.amend(state, replace(order, items=items))
            case 4 if chance.random() < 0.3:
                engine.book.cancel(state, order.id)
            case 4 | 5 | 6 | 7:
                self.calm_down()
                self.is_wild = True
            case 8:
                corrections.reject(engine, state, part.name, rework)
            case 9:
                self.state = corrections.reject_pieces(engine, state, part.name, 1, rework)[0]
            case 10 | 11:
                self.state = corrections.split(engine, state, part.name, chance.randint(1, 3))[0]
            case 12:
                corrections.put_aside(engine, state, [part.name])
            case 13:
                route = getattr(engine.factory.products.get(part.product), "route", ())
                step = chance.choice(["", *(each.step for each in route)])
                corrections.put_part(engine, state, part.name, step)


@pytest.mark.parametrize("seed", range(16))
def test_no_report_from_a_live_floor_loses_a_piece_or_locks_the_shop(seed):
    _, engine, orders = shop(seed, CALM, has_nights=False)
    floor = LiveFloor(engine, orders, seed)
    for turn in range(3000):
        floor.step()
        if turn < 80:
            judge.check_counters(engine, floor.state)
        elif turn == 80:
            floor.calm_down()
            floor.planner.at_random = False
        elif floor.is_finished:
            break
    assert floor.is_finished, engine.explain(floor.state)
    judge.check_counters(engine, floor.state)
    for order in engine.book.orders(floor.state):
        assert order.status == "cancelled" or order.done == order.items


def contents(saved):
    """A restart wakes the dispatcher, and tasks are stored in no order."""
    tasks = {(task.name, task.copy_number): task.model_dump() for task in saved.tasks}
    return saved.model_dump(exclude={"dispatcher_wakes_at"}) | {"tasks": tasks}


@pytest.mark.parametrize("seed", range(8))
def test_a_live_shop_that_is_restored_again_and_again_runs_as_one_that_never_is(seed):
    _, engine, orders = shop(seed, CALM, has_nights=False)
    unbroken, restored = (LiveFloor(engine, orders, seed) for _ in range(2))
    writer = PieceWriter(engine)
    for turn in range(60):
        stored = assemble(*writer.write(restored.state))
        assert contents(stored) == contents(save(engine, restored.state))
        if turn % 3 == 0:
            restored.state, restored.logged = restore(engine, stored), 0
            assert contents(save(engine, restored.state)) == contents(stored)
            engine.book.allot(unbroken.state)  # a restart looks for work again
        unbroken.step()
        restored.step()
        assert restored.events == unbroken.events
