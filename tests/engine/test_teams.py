"""People, robots and tools that a step or a move holds together."""

from itertools import pairwise
from pathlib import Path

import pytest

from taktline.engine import Engine
from taktline.factory import load_factory
from taktline.orders import Order
from tests.engine.shop_judge import check_places
from tests.plants import line_of_areas, on, run, shop, worked

MODELS = Path(__file__).parents[1] / "data" / "models"
BENCH = line_of_areas(["bench"], ["worker", "cobot"])
ONE, TWO = Order("A", {"p": 1}), Order("A", {"p": 2})


def workers(count, **more):
    return {"worker": {"kind": "human", "count": count}} | more


@pytest.mark.parametrize(("count", "makespan"), [(2, 20), (3, 20), (4, 10)])
def test_a_step_waits_for_all_of_its_people(count, makespan):
    engine = shop({"step": "lift", "time": 10, "people": 2}, agents=workers(count))
    assert run(engine, TWO).makespan == makespan


@pytest.mark.parametrize("skills", [["glue"], None])
def test_a_robot_stands_in_at_its_own_pace_for_a_skill_that_it_lists(skills):
    cobot = {"kind": "robot", "members": [{"pace": 0.5, "skills": skills}]}
    engine = shop(
        {"step": "glue", "at": "bench", "time": 10, "skill": "glue"},
        **BENCH,
        agents=workers(1, cobot=cobot),
    )
    outcome = run(engine, TWO)
    second = (0, 20, "cobot_1") if skills else (10, 20, "worker_1")
    found = [(e.start, e.end, e.agent) for e in outcome.operations if e.kind == "step"]
    assert found == [(0, 10, "worker_1"), second]


def test_a_team_works_at_the_pace_of_the_person_who_leads_it():
    agents = {
        "worker": {"kind": "human", "members": [{"pace": 2}]},
        "cobot": {"kind": "robot", "members": [{"pace": 0.5}]},
    }
    outcome = run(
        shop(
            {"step": "fit", "at": "bench", "time": 10, "needs": ["cobot", "worker"]},
            **BENCH,
            agents=agents,
        ),
        ONE,
    )
    assert (outcome.makespan, outcome.operations[0].agents) == (5, ("worker_1", "cobot_1"))


def test_each_role_gets_someone_with_its_skill():
    members = [{"name": "ada", "skills": ["weld", "rig"]}, {"name": "ben", "skills": ["weld"]}]
    step = {"step": "weld", "time": 10, "needs": [{"skill": "weld"}, {"skill": "rig"}]}
    outcome = run(shop(step, agents={"worker": {"kind": "human", "members": members}}), ONE)
    assert outcome.operations[0].agents == ("ben", "ada")


@pytest.mark.parametrize(("key", "makespan"), [("needs", 10 + 10 + 5 + 5), ("fixture", 2 * 115)])
def test_a_tool_goes_back_after_a_step_and_a_fixture_stays_with_its_part(key, makespan):
    first = on("tack", 10, wait=0 if key == "needs" else 100, **{key: ["jig"]})
    engine = shop(first, on("weld", 5, **{key: ["jig"]}), agents={"jig": {"kind": "tool"}})
    outcome = run(engine, TWO)
    assert outcome.makespan == makespan
    assert all(one[2] <= other[1] for one, other in pairwise(worked(outcome)))


@pytest.mark.parametrize(
    ("name", "is_shared", "types"),
    [
        ("work_together", lambda e: (e.kind, e.step) == ("step", "spot"), ["worker", "agv"]),
        ("move_together", lambda e: e.kind == "trip", ["worker", "gantry", "agv"]),
    ],
)
def test_people_and_robots_share_a_step_or_a_move(name, is_shared, types):
    engine = Engine(load_factory(MODELS / f"{name}.yaml"))
    outcome = run(engine, Order("A", {"water_pipe": 3}))
    assert outcome.finished
    shared = [event.agents for event in outcome.operations if is_shared(event)]
    assert len(shared) >= 3
    assert all([agent.rpartition("_")[0] for agent in team] == types for team in shared)
    check_places(engine, outcome.operations)
