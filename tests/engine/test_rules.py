"""Each rule of the engine, on lines small enough to work out by hand."""

import pytest

from taktline.allocation import Allocator
from taktline.engine import Engine, Status
from taktline.errors import InputError

HAUL = {
    "when": "raw > 0",
    "needs": ["robot", "cart"],
    "do": "raw -= 1",
    "steps": [{"go": "east", "do": "made += 1"}],
}


def start_first(engine, state):
    task = engine.legal(state)[0]
    engine.start(state, task, Allocator(engine).allocate(state, task))


def run(engine, state):
    while (status := engine.advance(state)) == Status.DECIDE:
        start_first(engine, state)
    return status, engine.now(state)


def make(*steps, **keys):
    task = {"when": "raw > 0", "needs": ["worker"], "do": "raw -= 1", "steps": list(steps)}
    return {"make": task | keys}


def test_travel_and_work_add_up(small_factory):
    engine = Engine(small_factory())
    assert run(engine, engine.reset({"worker": ["west"]})) == (Status.FINISHED, 10 + 20 + 20)


def test_a_task_runs_once_at_a_time_unless_it_has_copies(small_factory):
    for copies, makespan in ((1, 40), (2, 20)):
        tasks = make({"work": 20, "do": "made += 1"}, copies=copies)
        engine = Engine(small_factory(tasks=tasks), humans=2)
        assert run(engine, engine.reset()) == (Status.FINISHED, makespan)


def test_each_copy_has_its_own_let_values(small_factory):
    tasks = make({"work": "10 * n", "do": "made += n"}, copies=2, let={"n": "raw"})
    engine = Engine(small_factory(tasks=tasks, order={"products": 3, "done": "made"},
                                  stocks={"raw": 2, "made": 0}), humans=2)  # fmt: skip
    assert run(engine, engine.reset()) == (Status.FINISHED, 20)


def test_pace_and_skills_are_per_agent(small_factory):
    members = [{"name": "novice", "skills": []}, {"name": "expert", "pace": 2}]
    agents = {"worker": {"kind": "human", "members": members, "starts": ["west"]}}
    tasks = make({"go": "east"}, {"work": 20, "do": "made += 1"}, skill="welding", copies=2)
    engine = Engine(small_factory(agents=agents, tasks=tasks))
    assert run(engine, engine.reset()) == (Status.FINISHED, 5 + 10 + 10)


def test_a_robot_fetches_its_carrier_and_leaves_it_where_the_task_ends(small_factory):
    engine = Engine(small_factory(tasks={"haul": HAUL}))
    state = engine.reset({"robot": ["middle"], "cart": ["west"]})
    assert run(engine, state) == (Status.FINISHED, 5 + 10)
    assert engine.agents(state)[2].area == "east"


def test_a_person_pulls_the_carrier_of_a_task_with_no_robot(small_factory):
    engine = Engine(small_factory(tasks={"haul": HAUL | {"needs": ["worker", "cart"]}}))
    state = engine.reset({"worker": ["east"], "cart": ["west"]})
    assert run(engine, state) == (Status.FINISHED, 10 + 10)


def test_a_machine_sees_a_later_machine_a_tick_afterwards(small_factory):
    first = {"operations": {"a": {"when": "raw > 0", "do": "raw -= 1", "steps": [
        {"work": 3, "do": "half += 1"}]}}}  # fmt: skip
    second = {"operations": {"b": {"when": "half > 0", "do": "half -= 1; made += 1"}}}
    stocks = {"raw": 1, "half": 0, "made": 0}
    for machines, makespan in (({"p": first, "q": second}, 3), ({"q": second, "p": first}, 4)):
        factory = small_factory(machines=machines, stocks=stocks, tasks=make(when=False))
        engine = Engine(factory)
        assert run(engine, engine.reset(products=1)) == (Status.FINISHED, makespan)


def test_a_guard_follows_a_gantry_on_its_way_home(small_factory):
    reach = {"when": "raw > 0", "do": "raw = 0", "steps": [{"move": [5, 0, 0], "do": "out = 1"}]}
    count = {"when": "out and crane.x_mm <= 2000", "do": "made = products"}
    machines = {
        "crane": {"gantry": {"speed": 1}, "operations": {"reach": reach}},
        "gate": {"operations": {"count": count}},
    }
    engine = Engine(small_factory(machines=machines, flags={"out": 0}, tasks=make(when=False)))
    assert run(engine, engine.reset()) == (Status.FINISHED, 6 + 3 + 1)


def test_waiting_needs_something_to_wait_for_and_ends_with_the_next_change(small_factory):
    engine = Engine(small_factory(tasks=make({"work": 20, "do": "made += 1"}, copies=2)), humans=2)
    state = engine.reset()
    engine.advance(state)
    with pytest.raises(ValueError, match="nothing to wait for"):
        engine.wait(state)
    start_first(engine, state)
    assert engine.advance(state) == Status.DECIDE
    engine.wait(state)
    assert (engine.advance(state), engine.now(state)) == (Status.DECIDE, 20)


def test_an_illegal_start_is_refused_and_changes_nothing(small_factory):
    engine = Engine(small_factory())
    state = engine.reset()
    engine.advance(state)
    before = state.copy()
    for task, agents in ((0, [1]), (0, [99]), (0, [-1]), (0, []), (0, [0, 0]), (7, [0])):
        with pytest.raises(ValueError, match="cannot start"):
            engine.start(state, task, agents)
    assert (state == before).all()


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"tasks": make({"work": 1}, when=True)}, "Stock 'raw' went below zero"),
        ({"tasks": make({"work": 1}, do=[])}, "Tasks keep starting"),
        ({"tasks": make({"until": "made > 5"})}, "Task 'make' waits until made > 5"),
        ({"tasks": make(when="made > 0")}, "Task 'make' needs made > 0 (made is 0)"),
        ({"tasks": make(needs=["worker", "worker"])}, "needs 2 'worker' and the crew has 1"),
        (
            {"tasks": make(when=False), "machines": {"m": {"operations": {"spin": {"steps": [
                {"work": 2}, {"work": 2}]}}}}},
            "Machine 'm' keeps running 'spin'",
        ),
    ],
)  # fmt: skip
def test_a_faulty_model_stops_with_its_reason(small_factory, changes, reason):
    engine = Engine(small_factory(**changes))
    state = engine.reset()
    assert run(engine, state)[0] == Status.STUCK
    assert reason in engine.explain(state)[0]


def test_a_bad_start_is_refused(small_factory):
    engine = Engine(small_factory())
    with pytest.raises(InputError, match="no start slot 3"):
        engine.reset({"worker": [3]})
    with pytest.raises(InputError, match="Did you mean 'west'"):
        engine.reset({"worker": ["wets"]})
    with pytest.raises(InputError, match="the crew has 1"):
        engine.reset({"worker": [0, 1]})


def test_on_a_floor_work_ends_only_when_reported_and_only_once(small_factory):
    engine = Engine(small_factory())
    state = engine.reset({"worker": ["west"]}, floor=True)
    engine.advance(state, 0)
    start_first(engine, state)
    assert engine.advance(state, 500) == Status.RUNNING
    [walk] = engine.activities(state)
    assert (walk.kind, walk.origin, walk.area, walk.due) == ("move", "west", "east", 10)
    assert run(engine, engine.forecast(state)) == (Status.FINISHED, 501 + 20 + 20)
    assert engine.finish(state, walk.id)
    assert not engine.finish(state, walk.id)
    engine.advance(state, 500)
    assert [(a.kind, a.due) for a in engine.activities(state)] == [("work", 520)]


def test_a_failed_robots_load_is_fetched_from_where_it_was_left(small_factory):
    engine = Engine(small_factory(tasks={"haul": HAUL}), robots=2)
    state = engine.reset({"robot": ["west", "west"], "cart": ["west", "west"]}, products=1)
    engine.advance(state)
    start_first(engine, state)
    engine.advance(state, 7)
    engine.withdraw(state, 1, area="middle")
    assert run(engine, state) == (Status.FINISHED, 7 + 5 + 5)
    assert engine.stocks(state) == {"raw": 0, "made": 1}


def test_a_worker_on_a_break_finishes_the_task_first(small_factory):
    engine = Engine(small_factory())
    state = engine.reset({"worker": ["east"]})
    engine.advance(state)
    start_first(engine, state)
    engine.withdraw(state, 0, at_once=False, back_at=100)
    assert run(engine, state) == (Status.FINISHED, 120)


def test_a_line_whose_only_worker_left_goes_on_when_one_returns(small_factory):
    engine = Engine(small_factory())
    state = engine.reset({"worker": ["east"]})
    engine.advance(state)
    start_first(engine, state)
    engine.advance(state, 15)
    engine.withdraw(state, 0)
    assert run(engine, state)[0] == Status.STUCK
    assert "worker_1 is out of service" in engine.explain(state)[0]
    engine.restore(state, 0)
    assert run(engine, state) == (Status.FINISHED, 15 + 20 + 20)


def test_a_stopped_machine_takes_up_its_step_where_it_left_it(small_factory):
    press = {"when": "raw > 0", "do": "raw -= 1", "steps": [{"work": 10, "do": "made += 1"}]}
    machines = {"press": {"operations": {"press": press}}}
    engine = Engine(small_factory(machines=machines, tasks=make(when=False)))
    state = engine.reset(products=1, floor=True)
    engine.advance(state, 4)
    engine.stop_machine(state, "press", back_at=30)
    assert engine.activities(state) == []
    assert run(engine, engine.forecast(state)) == (Status.FINISHED, 36)
    engine.advance(state, 50)
    engine.restart_machine(state, "press")
    assert engine.activities(state)[0].due == 56


def test_a_grown_order_gets_its_raw_stock(small_factory):
    engine = Engine(small_factory())
    state = engine.reset({"worker": ["east"]})
    engine.book.grow(state, 3)
    assert run(engine, state) == (Status.FINISHED, 100)
