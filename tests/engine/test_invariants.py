"""Whatever is chosen and whatever goes wrong, no part is lost or doubled."""

import random
from functools import cache

import numba
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taktline.allocation import Allocator
from taktline.compiled import view
from taktline.engine import Engine, Status
from taktline.engine.records.state import LineState
from taktline.factory import load_factory
from taktline.factory.schema import Disturbances
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario

factory_named = cache(load_factory)
seeds = st.integers(0, 10**6)


@cache
def engine_for(name, humans, robots):
    return Engine(factory_named(name), humans, robots)


def assert_agents_are_consistent(engine, state):
    agents = {agent.name: agent for agent in engine.agents(state)}
    members = [(n, task.name) for task in engine.running_tasks(state) for n in task.agents if n]
    assert sorted(members) == sorted((a.name, a.task) for a in agents.values() if a.task)
    loads = [agent.load for agent in agents.values() if agent.load]
    assert len(loads) == len(set(loads))
    for agent in agents.values():
        assert (agent.status == "busy") == (agent.task is not None)
        assert agent.load is None or agents[agent.load].area == agent.area
        assert agent.status == "busy" or (agent.load, agent.activity) == (None, None)
    assert min(engine.stocks(state).values()) >= 0


@given(
    st.sampled_from(["kitting_cell", "pump_line_v1"]), st.integers(1, 3), st.integers(1, 3), seeds
)
@settings(max_examples=40)
def test_an_order_survives_any_sequence_of_failures_with_its_exact_count(
    name, humans, robots, seed
):
    engine, chance = engine_for(name, humans, robots), random.Random(seed)
    state = engine.reset(engine.draw_start(seed), products=3, floor=True)
    allocator, machines = Allocator(engine, "random", seed), list(engine.factory.machines)
    able = [index for index, agent in enumerate(engine.crew) if agent.kind != "carrier"]
    for tick in range(20_000):
        while (status := engine.advance(state, tick)) == Status.DECIDE:
            task = chance.choice(engine.legal(state))
            engine.start(state, task, allocator.allocate(state, task))
        assert_agents_are_consistent(engine, state)
        if status == Status.FINISHED:
            break
        agent, machine, area = (chance.choice(of) for of in (able, machines, engine.area_names))
        match chance.randrange(16):
            case 0:
                engine.withdraw(state, agent, area=area)
            case 1:
                engine.withdraw(state, agent, at_once=False)
            case 2:
                engine.stop_machine(state, machine)
            case 3 if engine.products(state) < 5:
                engine.book.grow(state, 1)
            case 4:
                engine.relocate(state, agent, area)
            case _:
                engine.restore(state, agent)
                engine.restart_machine(state, machine)
        for activity in engine.activities(state):
            if chance.random() < 0.6:
                assert engine.finish(state, activity.id)
    assert status == Status.FINISHED
    left = {name: count for name, count in engine.stocks(state).items() if count}
    assert all("shipped" in name for name in left)
    assert sum(left.values()) == engine.products(state)


@given(st.integers(1, 3), st.integers(2, 3), seeds)  # the rule can strand a line with one cage
@settings(max_examples=15)
def test_the_duct_line_uses_each_part_once_under_noise_and_breakdowns(humans, robots, seed):
    often = {"every": 120, "lasts": 25}
    trouble = Disturbances(
        duration_noise=0.3, breakdowns=dict.fromkeys(["human", "robot", "gantry_a"], often)
    )
    factory = factory_named("duct_line_paper").model_copy(update={"disturbances": trouble})
    engine, last = Engine(factory, humans, robots), {}

    def watch(state):
        assert_agents_are_consistent(engine, state)
        last.update(engine.stocks(state))

    planner = make_planner(engine, PlannerOptions("first-legal"))
    outcome = run_episode(
        engine, planner, draw_scenario(factory, seed, 4, humans, robots), watch=watch
    )
    assert outcome.finished
    assert {name: count for name, count in last.items() if count} == {"stored": 4}
    for part in ("flange", "bend"):
        assert sum(d.task.startswith(f"load_{part}") for d in outcome.decisions) == 4


@given(seeds)
@settings(max_examples=25)
def test_a_copy_of_a_state_is_independent_and_has_the_same_future(seed):
    engine, chance = engine_for("duct_line_paper", 2, 2), random.Random(seed)
    state, allocator, clock = engine.reset(engine.draw_start(seed)), Allocator(engine), 0
    while engine.advance(state) == Status.DECIDE:
        assert engine.now(state) >= clock
        clock, task, copy = engine.now(state), chance.choice(engine.legal(state)), state.copy()
        for each in (copy, state):
            engine.start(each, task, allocator.allocate(each, task))
            engine.advance(each)
        assert copy.tobytes() == state.tobytes()


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="`make test-bounds` runs it")
def test_bounds_checks_reach_into_the_engine():
    engine = engine_for("kitting_cell", 1, 1)
    state = engine.reset()
    engine.advance(state)
    task = engine.legal(state)[0]
    agents = Allocator(engine).allocate(state, task)
    for agent in agents:
        view(LineState, state).agents[agent].area = len(engine.area_names)
    with pytest.raises(IndexError, match="out of bounds"):
        engine.start(state, task, agents)
