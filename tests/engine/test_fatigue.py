"""People tire, slow down, and rest before they would pass the limit."""

import math
import random

import pytest

from taktline.allocation import Allocator
from taktline.compiled import view
from taktline.engine import Engine, Status
from taktline.engine.checkpoints import LineCheckpoint, restore, save
from taktline.engine.records.fatigue import SCALE
from taktline.engine.records.state import LineState
from taktline.engine.views.fatigue import tiredness
from taktline.errors import InputError
from taktline.factory import load_factory

HEAVY = 1.35  # with ticks of two seconds, the follow-up's 0.45


def line(small_factory, *steps, fatigue=None, task=None, **keys):
    make = {"when": "raw > 0", "needs": ["worker"], "do": "raw -= 1", "steps": list(steps)}
    make["steps"].append({"do": "made += 1"})
    tasks = {"make": make | (task or {})}
    return small_factory(tasks=tasks, tick_seconds=2, fatigue=fatigue or {}, **keys)


def run(engine, state, choose=lambda legal: legal[0]):
    allocator = Allocator(engine)
    while (status := engine.advance(state)) == Status.DECIDE:
        task = choose(engine.legal(state))
        engine.start(state, task, allocator.allocate(state, task))
    return status


def set_tiredness(engine, state, levels):
    """Puts these people at rest, with these levels of fatigue."""
    for name, level in levels.items():
        person = view(LineState, state).fatigue[engine.agent_names.index(name)]
        person.level = person.peak = int(SCALE * level)
        person.rate = -engine.model.fatigue.resting_rate


def rest_left(engine, state, name):
    line = view(LineState, state)
    return max(0, line.fatigue[engine.agent_names.index(name)].rests_until - line.now)


def after(factory, products=1, level=0.0, **crew):
    engine = Engine(factory, **crew)
    state = engine.reset({"worker": ["west"] * engine.counts["worker"]}, products)
    set_tiredness(engine, state, dict.fromkeys(engine.agent_names, level))
    assert run(engine, state) == Status.FINISHED
    return engine.now(state), tiredness(engine, state)


@pytest.mark.parametrize(("ticks", "level"), [(10, 0.362), (66, 0.9487), (67, 0.9510)])
def test_work_tires_as_in_the_follow_up(small_factory, ticks, level):
    fatigue = {"slowdown": 0, "keep_limit": False}
    factory = line(small_factory, {"work": ticks, "fatigue_rate": HEAVY}, fatigue=fatigue)
    end, people = after(factory)
    assert (end, people["worker_1"].level) == (ticks, pytest.approx(level, abs=5e-4))
    assert list(people) == ["worker_1"]


def test_fatigue_halves_in_462_ticks_of_rest_or_1155_of_walking(small_factory):
    assert after(line(small_factory, {"wait": 462}), level=0.8)[1]["worker_1"].level == (
        pytest.approx(0.4, abs=1e-3)
    )
    walks = [{"go": "east"}, {"go": "west"}] * 57 + [{"go": "east"}, {"go": "middle"}]
    end, people = after(line(small_factory, *walks), level=0.8)
    assert (end, people["worker_1"].level) == (1155, pytest.approx(0.4, abs=1e-3))


def test_at_the_limit_work_takes_a_fifth_longer(small_factory):
    assert after(line(small_factory, {"work": 1000}), level=0.95)[0] == 1201


@pytest.mark.parametrize("ticks", [1, 8, 30, 63, 5000])
def test_the_slowdown_follows_the_level_tick_by_tick(small_factory, ticks):
    level, done, expected = 0.3, 0.0, 0
    while done < ticks:
        done += 1 / (1 + 0.3 * math.log(1 + level))
        level, expected = 1 - (1 - level) * math.exp(-0.012), expected + 1
    factory = line(small_factory, {"work": ticks}, fatigue={"rate": 0.36, "keep_limit": False})
    assert after(factory, level=0.3)[0] == pytest.approx(expected, rel=0.002)


def test_a_person_rests_no_longer_than_the_limit_needs(small_factory):
    factory = line(small_factory, {"work": 10}, fatigue={"rate": HEAVY, "slowdown": 0})
    end, people = after(factory, level=0.95)
    highest_start = 1 - 0.05 * math.exp(0.45)
    assert end == 10 + math.ceil(math.log(0.95 / highest_start) / 0.0015)
    assert 0.949 < people["worker_1"].level <= 0.95


def test_both_people_of_a_step_tire_and_keep_the_limit(small_factory):
    agents = {"worker": {"kind": "human", "members": [{}, {"fatigue_factor": 1.5}]}}
    agents["worker"]["starts"] = ["west"]
    task = {"needs": ["worker", "worker"], "fatigue_rate": HEAVY}
    _, people = after(line(small_factory, {"work": 10}, task=task, agents=agents), products=20)
    assert 0.8 < people["worker_1"].peak < people["worker_2"].peak <= 0.95


def test_sap_passes_over_a_nearer_person_who_would_have_to_rest(small_factory):
    factory = line(small_factory, {"go": "east"}, {"work": 20}, fatigue={"rate": HEAVY})
    engine = Engine(factory, humans=2)
    state = engine.reset({"worker": ["east", "west"]})
    engine.advance(state)
    assert Allocator(engine).allocate(state, 0) == (0,)
    set_tiredness(engine, state, {"worker_1": 0.94})
    assert Allocator(engine).allocate(state, 0) == (1,)


def test_on_a_floor_the_work_is_asked_for_only_after_the_rest(small_factory):
    engine = Engine(line(small_factory, {"work": 10}, fatigue={"rate": HEAVY}))
    state = engine.reset(floor=True)
    set_tiredness(engine, state, {"worker_1": 0.95})
    engine.advance(state, 0)
    engine.start(state, 0, [0])
    rest = rest_left(engine, state, "worker_1")
    engine.advance(state, rest - 1)
    assert rest > 1 and not engine.activities(state)
    engine.advance(state, rest)
    assert [activity.kind for activity in engine.activities(state)] == ["work"]


def test_a_person_who_drops_out_stops_tiring(small_factory):
    engine = Engine(line(small_factory, {"work": 40}, fatigue={"rate": HEAVY}))
    state = engine.reset(floor=True)
    engine.advance(state, 0)
    engine.start(state, 0, [0])
    engine.advance(state, 10)
    engine.withdraw(state, 0)
    engine.advance(state, 472)
    person = tiredness(engine, state)["worker_1"]
    assert (person.peak, person.level) == pytest.approx((0.362, 0.181), abs=1e-3)


def test_work_that_no_rest_makes_room_for_is_refused(small_factory):
    with pytest.raises(InputError, match=r"steps.*rested 'worker_1' past the fatigue limit.*Split"):
        Engine(line(small_factory, {"work": 67, "fatigue_rate": HEAVY}))
    with pytest.raises(InputError, match="only work tires"):
        line(small_factory, {"wait": 5, "fatigue_rate": HEAVY})


@pytest.mark.parametrize("humans", [1, 2])
def test_no_run_of_the_duct_line_passes_the_limit(humans):
    engine, peaks = Engine(load_factory("duct_line_fatigue"), humans=humans), []
    for seed in range(20):
        state = engine.reset(engine.draw_start(seed), products=8)
        run(engine, state, random.Random(seed).choice)
        peaks += [person.peak for person in tiredness(engine, state).values()]
    assert 0.94 < max(peaks) <= 0.95


def test_a_checkpoint_keeps_fatigue_and_a_rest_that_is_under_way():
    engine = Engine(load_factory("duct_line_fatigue"), humans=1)
    state, allocator = engine.reset(), Allocator(engine)
    while not rest_left(engine, state, "human_1"):
        if engine.advance(state, engine.next_tick(state)) == Status.DECIDE:
            task = engine.legal(state)[0]
            engine.start(state, task, allocator.allocate(state, task))
    copy = restore(
        engine, LineCheckpoint.model_validate_json(save(engine, state).model_dump_json())
    )
    assert tiredness(engine, copy) == tiredness(engine, state)
    assert run(engine, copy) == run(engine, state) == Status.FINISHED
    assert (engine.now(copy), tiredness(engine, copy)) == (
        engine.now(state),
        tiredness(engine, state),
    )


def test_counted_work_that_no_rest_makes_room_for_stops_the_line(small_factory):
    engine = Engine(line(small_factory, {"work": "25 * products", "fatigue_rate": HEAVY}))
    assert run(engine, engine.reset(products=2)) == Status.FINISHED
    state = engine.reset(products=3)
    assert run(engine, state) == Status.STUCK
    assert "even a rested person past the fatigue limit. Split it" in engine.explain(state)[0]
    assert tiredness(engine, state)["worker_1"].peak == 0
