from dataclasses import replace

from taktline.control.displays.decision_story import DecisionStories
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.records import Assignment, Closure, TaskDecision
from taktline.factory.structure import crew_counts, crew_of
from taktline.planning import PlannerOptions
from tests.plant_rig import pump_shop, request


def stories_of(factory, clock=lambda: 0.0):
    crew = crew_of(factory, crew_counts(factory, None, None))
    return DecisionStories(FloorLayout(factory), crew, clock)


def test_each_agent_is_shown_with_the_way_that_was_measured(make_rig, small_factory):
    robots = {"kind": "robot", "count": 3, "starts": ["west", "middle", "east"]}
    cart = {"kind": "carrier", "count": 1, "starts": ["west"]}
    steps = [{"pick_up": "cart"}, {"go": "east", "do": "made += 1"}, {"put_down": "cart"}]
    haul = {"when": "raw > 0", "needs": ["robot", "cart"], "do": "raw -= 1", "steps": steps}
    rig = make_rig(small_factory(agents={"robot": robots, "cart": cart}, tasks={"haul": haul}))
    rig.manage("submit")
    stories, said = stories_of(rig.engine.factory), rig.answer()
    story = stories.story_of(said)
    assert story.why_agents == "Agents, by SAP: travel time"
    assert [option[1:] for option in story.agents] == [
        ("0 s", True, []),
        ("10 s", True, [(0, 0), (10, 0)]),  # the cart's way
        ("5 s", False, [(5, 0), (0, 0)]),
        ("10 s", False, [(10, 0), (0, 0)]),
    ]
    *_, near, far = stories.story_of(said, [Closure("aisle", (7, 8, 8), (-1, -1, 1))]).agents
    assert near == story.agents[2] and far.words.endswith(", round aisle") and not far.path


def test_the_default_planner_of_a_plant_gives_starts_that_come_true(make_rig):
    rig = make_rig(pump_shop().factory, options=PlannerOptions("lookahead", playouts=20))
    rig.aggregator.submit([request("A", pump=1), request("B", pump=1)])
    rig.step()
    answer, made = rig.answer, []
    rig.answer = lambda: (said := answer()) and (made.append((rig.state.tick, said)) or said)
    rig.run()
    tick, said = next(each for each in made if len(each[1].decision.values) > 1)
    story = stories_of(rig.engine.factory).story_of(said)
    assert story.why_task == "Task, by lookahead: planned start"
    assert story.why_agents == "Agents, by the planner, not SAP: travel time"
    chosen, other = story.tasks
    assert (chosen.figure, chosen.is_chosen, other.is_chosen) == ("now", True, False)
    assert "[" not in chosen.words + other.words
    began = next(at for at, each in made if each.decision.task.startswith(other.words))
    assert began == tick - min(said.decision.values) > tick


def test_of_a_burst_the_real_choice_is_told_for_long_enough_and_then_fades(small_factory):
    now = [0.0]
    stories = stories_of(small_factory(), lambda: now[0])
    only = TaskDecision(1, "ebq", "make", alternatives=["make"], values=[0.0], basis="score")
    real = replace(only, task="b", alternatives=["make", "b"], values=[0.25, 0.5])
    for decision in (only, real, only, TaskDecision(2)):
        stories.see(Assignment(decision))
    told, _ = stories.current()
    assert [option[:3] for option in told.tasks] == [("B", "0.50", True), ("Make", "0.25", False)]
    now[0] = 5.0
    stories.see(Assignment(only))
    assert stories.current() == (told, 1.0)
    now[0] = 6.0
    assert "the only choice" in stories.current()[0].why_task
    now[0] = 13.5
    assert stories.current()[1] == 0.5


def test_a_score_that_the_policy_never_gave_is_not_shown(make_rig, small_factory):
    rig = make_rig(small_factory(), options=PlannerOptions("ebq", guard=False))
    rig.manage("submit")
    story = stories_of(rig.engine.factory).story_of(rig.answer())
    assert (story.why_task, story.tasks[0].figure) == ("Task, by ebq: the only choice", "")
