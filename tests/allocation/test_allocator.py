import pytest

from taktline.allocation import Allocator
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.planning import PlannerOptions, make_planner
from tests.plants import plant

# Task 0 goes to the raw flanges. From the tables, people are 23, 5 and 27 ticks from there,
# cages 22, 3 and 24, and robots 13, 3 and 23 from the nearest cage.
START = {"human": [11, 1, 8], "robot": [4, 0, 5], "cage": [5, 8, 3]}


@pytest.fixture
def first_decision(duct_line):
    engine = Engine(duct_line, 3, 3)
    state = engine.reset(START)
    engine.advance(state)
    return engine, state


@pytest.mark.parametrize(
    ("rule", "names"),
    [
        ("sap", ["human_2", "robot_2", "cage_2"]),
        ("farthest", ["human_3", "robot_2", "cage_3"]),
        ("index", ["human_1", "robot_3", "cage_1"]),
    ],
)
def test_each_rule_picks_its_agents(first_decision, rule, names):
    engine, state = first_decision
    assert [engine.agent_names[a] for a in Allocator(engine, rule).allocate(state, 0)] == names


def test_random_reaches_every_combination_and_repeats_by_seed(first_decision):
    engine, state = first_decision
    one, other = Allocator(engine, "random", 4), Allocator(engine, "random", 4)
    picks = [one.allocate(state, 0) for _ in range(400)]
    assert picks == [other.allocate(state, 0) for _ in range(400)]
    assert len(set(picks)) == 27


def test_distances_cover_every_candidate(first_decision):
    engine, state = first_decision
    allocator = Allocator(engine)
    ticks = allocator.distances(state, 0, allocator.allocate(state, 0))
    assert list(ticks.values()) == [23, 5, 27, 13, 3, 23, 22, 3, 24]


def test_an_unknown_rule_gets_a_suggestion(first_decision):
    with pytest.raises(InputError, match="Did you mean 'farthest'"):
        Allocator(first_decision[0], "furthest")


@pytest.mark.parametrize("planner", ["ebq", "lookahead"])
def test_so_does_a_planner_that_is_given_one(duct_line, planner):
    pins = {"pin": {"route": [{"step": "cut", "on": "saw", "time": 5}]}}
    for engine in (Engine(duct_line), plant(machines={"saw": {}}, products=pins)):
        with pytest.raises(InputError, match="Did you mean 'farthest'"):
            make_planner(engine, PlannerOptions(planner, allocator="furthest"))
