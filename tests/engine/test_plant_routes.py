"""What each key of a route does to the schedule."""

import pytest

from taktline.engine import Status
from taktline.orders import Order
from taktline.planning import Choice
from tests.plants import Eager, line_of_areas, plant, run

WORKER = {"worker": {"kind": "human"}}


def steps(outcome):
    events = (event for event in outcome.operations if event.kind == "step")
    return [(event.step, event.station, event.start, event.end) for event in events]


def one(product, quantity=1, **terms):
    return Order(product.upper(), {product: quantity}, **terms)


def route(*steps, **more):
    return {"route": list(steps)} | more


def test_a_line_of_machines_needs_no_areas_and_no_agents():
    mill = {"step": "mill", "on": {"old": "2 min", "new": "80 s"}}
    engine = plant(tick_seconds=2, machines={"old": {}, "new": {}}, products={"a": route(mill)})
    assert sorted(steps(run(engine, one("a", 2)))) == [
        ("mill", "new", 0, 40),
        ("mill", "old", 0, 60),
    ]


def test_a_person_is_free_while_the_machine_runs_and_the_machine_waits_to_be_unloaded():
    mill = {"step": "mill", "on": "mill", "time": 10, "load": 2, "unload": 3}
    products = {"a": route(mill), "b": route({"step": "file", "time": 20})}
    engine = plant(agents=WORKER, machines={"mill": {}}, products=products)
    assert steps(run(engine, one("a"), one("b"))) == [
        ("file", None, 2, 22),
        ("mill", "mill", 0, 25),
    ]


def test_only_a_person_with_the_skill_works_and_takes_their_own_time():
    members = [{"name": "fast", "skills": []}, {"name": "able", "skills": ["trim"]}]
    step = {"step": "trim", "on": {"press": {"fast": 1, "able": 7}}, "skill": "trim"}
    agents = {"worker": {"kind": "human", "members": members}}
    outcome = run(
        plant(agents=agents, machines={"press": {}}, products={"a": route(step)}), one("a")
    )
    assert (outcome.makespan, outcome.operations[0].agent) == (7, "able")


def test_a_batch_takes_what_waits_up_to_its_size_for_the_longest_time():
    products = {
        n: route({"step": "wash", "on": "washer", "time": t}) | {"family": "steel"}
        for n, t in [("a", 5), ("b", 9)]
    }
    outcome = run(
        plant(machines={"washer": {"batch": 3}}, products=products), one("a", 2), one("b", 2)
    )
    assert [(start, end) for _, _, start, end in steps(outcome)] == [(0, 9)] * 3 + [(9, 18)]


@pytest.mark.parametrize(("sequence", "makespan"), [("ab", 2 + 7), ("ba", 2 + 3), ("ac", 2)])
def test_a_changeover_depends_on_the_family_before(sequence, makespan):
    products = {name: route({"step": "press", "on": "press", "time": 1}) for name in "abc"}
    products["c"]["family"] = "a"
    machines = {"press": {"changeover": {"any": {"any": 3}, "a": {"b": 7}}}}
    machines["press"]["set_up_for"] = sequence[0]
    outcome = run(plant(machines=machines, products=products), *map(one, sequence))
    assert outcome.makespan == makespan


def test_a_full_buffer_holds_up_the_machine_before_it():
    both = route(
        {"step": "cut", "on": "saw", "time": 1}, {"step": "bake", "on": "oven", "time": 10}
    )
    machines = {"saw": {"buffer": {"after": 0}}, "oven": {"buffer": {"before": 1}}}
    outcome = run(plant(machines=machines, products={"a": both}), one("a", 5))
    assert [start for step, _, start, _ in steps(outcome) if step == "cut"] == [0, 1, 2, 11, 21]


def test_routes_that_cross_between_full_machines_never_lock():
    there, back = ({"step": name, "on": name, "time": 5} for name in ("left", "right"))
    machines = {"left": {"buffer": 0}, "right": {"buffer": 0}}
    engine = plant(machines=machines, products={"a": route(there, back), "b": route(back, there)})
    assert run(engine, one("a", 3), one("b", 3)).finished


def test_a_batch_that_blocks_its_machine_can_run_on_it_again():
    twice = route(*({"step": name, "on": "oven", "time": 5} for name in ("dry", "bake")))
    engine = plant(machines={"oven": {"batch": 3, "buffer": 0}}, products={"a": twice})
    assert run(engine, one("a", 3)).makespan == 10


def oven_plant(**transport):
    return plant(
        **line_of_areas(["bay", "oven"], ["agv"], 30),
        agents={"agv": {"kind": "robot", "starts": ["bay"]}},
        machines={"oven": {"batch": 2}},
        products={"loaf": route({"step": "bake", "on": "oven", "time": 30}, to="bay")},
        transport={"by": "agv"} | transport,
    )


class FirstLegal(Eager):
    def decide(self, state):
        return Choice(self.engine.legal(state)[0])


def test_an_agent_can_set_off_before_its_part_is_ready():
    engine = oven_plant()
    assert run(engine, one("loaf")).makespan == 90
    assert run(engine, one("loaf"), planner=FirstLegal(engine)).makespan == 60


@pytest.mark.parametrize(("holds", "makespan"), [(1, 60 + 31 + 61), (2, 60 + 32)])
def test_a_trip_takes_as_many_parts_as_it_holds(holds, makespan):
    assert run(oven_plant(holds=holds, load=1), one("loaf", 2)).makespan == makespan


def test_parts_are_fetched_from_where_their_robot_failed():
    engine = plant(
        **line_of_areas(["store", "lay_by", "press"], ["agv"]),
        agents={"agv": {"kind": "robot", "count": 2, "starts": ["store", "press", "lay_by"]}},
        machines={"press": {}},
        products={"a": route({"step": "press", "on": "press", "time": 1}, **{"from": "store"})},
        transport={"by": "agv"},
    )
    state = engine.reset()
    engine.advance(state)
    engine.start(state, engine.legal(state)[0], [0], ())
    engine.book.pause(state, 1)
    engine.advance(state, 12)
    engine.withdraw(state, 0, area="lay_by")
    engine.advance(state, 12)
    assert engine.agents(state)[1].activity.say == "Go to lay by for a 1/1"
    while engine.advance(state) == Status.DECIDE:
        engine.wait(state)
    assert [(e.kind, e.origin, e.end) for e in engine.plant.history(state)[0]] == [
        ("trip", "lay_by", 32)
    ]


def test_a_material_from_another_area_is_fetched_as_a_kit():
    engine = plant(
        **line_of_areas(["bench", "store"], ["worker"]),
        agents={"worker": {"kind": "human", "starts": ["bench"]}},
        stocks={"seal": {"start": 5, "at": "store"}},
        products={"a": route({"step": "fit", "at": "bench", "time": 4, "uses": {"seal": 2}})},
        transport={"by": "worker"},
    )
    outcome = run(engine, one("a"))
    trips = [(e.product, e.origin, e.area) for e in outcome.operations if e.kind == "trip"]
    assert (trips, outcome.makespan) == ([("seal", "store", "bench")], 24)


def test_guards_and_routes_share_their_stocks():
    cut = {"when": "blank < 1", "steps": [{"work": 7, "do": "blank += 1"}]}
    step = {"step": "bend", "on": "press", "time": 1, "uses": {"blank": 1}, "do": "bent += 1"}
    engine = plant(
        stocks={"blank": 0, "bent": 0},
        machines={"saw": {"operations": {"cut": cut}}, "press": {}},
        products={"a": route(step | {"when": "bent < 2"})},
    )
    outcome = run(engine, one("a", 3))
    assert [end for *_, end in steps(outcome)] == [8, 16]
    assert "Step 'bend' of 'a' waits until bent < 2." in outcome.why_stuck


def test_a_missing_skill_is_named():
    agents = {"worker": {"kind": "human", "skills": ["paint"]}}
    engine = plant(
        agents=agents, products={"a": route({"step": "weld", "time": 1, "skill": "weld"})}
    )
    reason = "Step 'weld' of 'a' needs a person with the skill 'weld', and there is none."
    assert run(engine, one("a")).why_stuck == [reason]


def test_the_model_does_not_grow_with_orders_and_a_state_knows_its_shape():
    engine = oven_plant()
    small = engine.reset()
    large = engine.book.submit(small.copy(), *(Order(f"x{n}", {"loaf": 2}) for n in range(50)))
    assert len(large) > len(small)
    assert [engine.fits(s) for s in (small, large, large[:-1], large[: len(small)])] == [
        True,
        True,
        False,
        False,
    ]
    assert engine.book.orders(large)[0] == engine.book.orders(small)[0]
