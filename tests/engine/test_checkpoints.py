"""A checkpoint carries a state on exactly, and into an edited factory file where that is safe."""

import copy
import json
import random
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taktline.allocation import Allocator
from taktline.compiled import view
from taktline.compiled.records import fields_of, is_record
from taktline.engine import Engine, Status
from taktline.engine.checkpoints import LineCheckpoint, Misfit, restore, save
from taktline.engine.records.state import LineState
from taktline.factory import load_factory


@cache
def engine_for(name):
    return Engine(load_factory(name), 2, 2)


def through_json(engine, state):
    return LineCheckpoint.model_validate_json(
        save(engine, state).model_dump_json(exclude_none=True)
    )


def play_tick(engine, state, tick, chance):
    """On a floor where anything may fail, and reports come when they like."""
    allocator = Allocator(engine)
    while (status := engine.advance(state, tick)) == Status.DECIDE:
        if chance.random() < 0.1 and engine.can_wait(state):
            engine.wait(state)
            continue
        task = chance.choice(engine.legal(state))
        engine.start(state, task, allocator.allocate(state, task))
    agent = chance.choice([i for i, own in enumerate(engine.crew) if own.kind != "carrier"])
    machine = chance.choice(list(engine.factory.machines))
    match chance.randrange(12):
        case 0:
            engine.withdraw(state, agent, at_once=chance.random() < 0.5, back_at=tick + 9)
        case 1:
            engine.stop_machine(state, machine)
        case _:
            engine.restore(state, agent)
            engine.restart_machine(state, machine)
    for activity in engine.activities(state):
        if chance.random() < 0.5:
            engine.finish(state, activity.id, tick + chance.randrange(2))
    return status, engine.agents(state), engine.machines(state), engine.next_tick(state)


def differing_fields(record, one, other):
    for name, field in fields_of(record).items():
        ours, theirs = (getattr(side, name) for side in (one, other))
        pairs = zip(ours, theirs, strict=True) if field.is_list else [(ours, theirs)]
        for pair in pairs:
            if is_record(field.type):
                yield from differing_fields(field.type, *pair)
            elif pair[0] != pair[1]:
                yield name


# Worked out again when they are needed, or in part left over from something that has ended.
NOT_KEPT_WHOLE = {"stale", "open", "legal", "read_moving_axis", "scanned_to"}
NOT_KEPT_WHOLE |= {"variables", "heading_to", "job", "started", "due"}


@given(st.sampled_from(["kitting_cell", "pump_line_v1", "duct_line_paper"]), st.integers(0, 10**6))
@settings(max_examples=9)
def test_an_order_that_is_restored_in_every_tick_runs_as_one_that_never_is(name, seed):
    engine = engine_for(name)
    unbroken = restored = engine.reset(engine.draw_start(seed), 2, floor=True)
    one, other = random.Random(seed), random.Random(seed)
    for tick in range(150):
        restored = restore(engine, through_json(engine, restored))
        lines = [view(LineState, state) for state in (restored, unbroken)]
        assert tick % 10 or set(differing_fields(LineState, *lines)) <= NOT_KEPT_WHOLE
        assert play_tick(engine, restored, tick, one) == play_tick(engine, unbroken, tick, other)
    assert save(engine, restored) == save(engine, unbroken)


LINE = {
    "order": {"products": 3, "done": "made"},
    "stocks": {"raw": "products", "ready": 0, "made": 0, "scrap": 0},
    "flags": {"bed": ["empty", "loaded"], "night": False},
    "machines": {
        "oven": {
            "operations": {
                "bake": {
                    "when": "ready > 0",
                    "do": "ready -= 1",
                    "steps": [{"wait": 30, "do": "made += 1"}],
                }
            }
        }
    },
    "tasks": {
        "prepare": {
            "when": "raw > 0",
            "needs": ["worker"],
            "copies": 2,
            "do": "raw -= 1",
            "steps": [
                {"go": "east"},
                {"work": 2, "do": "bed = loaded"},
                {"work": 18, "do": "ready += 1"},
            ],
        },
        "sweep": {"when": "night", "needs": ["robot"], "steps": [{"go": "west"}]},
    },
}


def run(engine, state, until=None):
    while engine.advance(state, until) == Status.DECIDE:
        task = engine.legal(state)[0]
        engine.start(state, task, Allocator(engine).allocate(state, task))
    return engine.now(state)


@pytest.fixture
def carry_over(small_factory):
    """Stops at tick 35, with one part in the oven and the next in hand, and edits the file."""

    def edited(edit, **crew):
        engine = Engine(small_factory(**LINE))
        state = engine.reset()
        run(engine, state, 35)
        factory = small_factory(**LINE).model_dump(exclude_unset=True, by_alias=True)
        edit(data := copy.deepcopy(factory))
        new = Engine(small_factory(**data), **crew)
        return new, restore(new, through_json(engine, state))

    return edited


def steps(data):
    return data["tasks"]["prepare"]["steps"]


def bake(data):
    return data["machines"]["oven"]["operations"]["bake"]


def add_yard_first(data):
    data["areas"] = {"yard": {"at": [0, 9]}} | data["areas"]


def reverse_sections(data):
    for section in ("areas", "agents", "stocks", "flags", "tasks"):
        data[section] = dict(reversed(data[section].items()))
    data["flags"]["bed"] = ["empty", "hot", "loaded"]


def drop_what_is_idle(data):
    for section, name in [("stocks", "scrap"), ("flags", "night"), ("tasks", "sweep")]:
        del data[section][name]
    del data["agents"]["robot"], data["agents"]["cart"], data["travel"]["robot"]


@pytest.mark.parametrize(
    ("edit", "finish"),
    [
        (lambda data: None, 120),
        (lambda data: bake(data)["steps"][0].update(wait=25), 110),  # the first keeps its 30
        (lambda data: steps(data)[2].update(work=58, say="Take care"), 140),
        (lambda data: steps(data).insert(0, {"wait": 50}), 150),
        (lambda data: steps(data).pop(0), 120),
        (lambda data: steps(data).append({"work": 45}), 145),
        (add_yard_first, 120),
        (reverse_sections, 120),
        (drop_what_is_idle, 120),
    ],
)
def test_an_edit_is_taken_up_and_every_part_is_made_once(carry_over, edit, finish):
    engine, state = carry_over(edit)
    assert (engine.agents(state)[engine.agent_names.index("worker_1")].area) == "east"
    assert engine.flag_text(state, "bed") == "loaded"
    assert run(engine, state) == finish
    assert {name: count for name, count in engine.stocks(state).items() if count} == {"made": 3}


def test_one_more_worker_is_put_to_work_at_once(carry_over):
    engine, state = carry_over(lambda data: None, humans=2)
    run(engine, state, 35)
    running = [(task.id, task.agents) for task in engine.running_tasks(state)]
    assert running == [("prepare#1", ("worker_1",)), ("prepare#2", ("worker_2",))]


def test_a_new_machine_and_a_loosened_guard_need_no_other_change_to_start(carry_over):
    def edit(data):
        data["tasks"]["sweep"]["when"] = "sweep.running == 0 and raw > 0"
        data["stocks"]["boxes"] = "2 * products"
        fold = {"when": "boxes > 0", "do": "boxes -= 1", "steps": [{"wait": 9}]}
        data["machines"]["folder"] = {"operations": {"fold": fold}}
        data["decision_gap"] = 1

    engine, state = carry_over(edit)
    engine.advance(state, 35)
    assert [engine.task_names[task] for task in engine.legal(state)] == ["sweep"]
    assert (engine.machines(state)[1].operation, engine.stocks(state)["boxes"]) == ("fold", 5)


def rename(old, new):
    def edit(data):
        data.update(json.loads(json.dumps(data).replace(old, new)))

    return edit


def swap_steps(data):
    steps(data)[1:] = reversed(steps(data)[1:])


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (rename("prepare", "ready_up"), "task 'prepare' is running"),
        (rename("raw", "blanks"), "stock 'raw' holds 1"),
        (rename("bed", "table"), "flag 'bed' is loaded"),
        (rename("loaded", "full"), "flag 'bed' is 'loaded'"),
        (rename("oven", "kiln"), "machine 'oven' is at work"),
        (rename("bake", "fire"), "operation 'bake' of machine 'oven' is running"),
        (rename("east", "dock"), "area 'east' is in use by 'worker_1'"),
        (lambda d: d["agents"]["worker"].update(members=[{"name": "ada"}]), "'worker_1' is busy"),
        (lambda d: d["tasks"]["prepare"].update(needs=["worker", "robot"]), "changed its needs"),
        (lambda d: d["tasks"]["prepare"].update(let={"n": 1}), "let.n"),
        (lambda d: steps(d).pop(), r"is in its step 3 \(work, then ready \+= 1\)"),
        (lambda d: steps(d).insert(0, {"do": "scrap += 1"}), "has done its step 2"),
        (swap_steps, "has done its step 2"),
        (lambda d: d.update(tick_seconds=2), "tick_seconds"),
    ],
)
def test_an_edit_that_takes_away_something_in_use_is_refused_by_name(carry_over, edit, words):
    with pytest.raises(Misfit, match=words):
        carry_over(edit)
