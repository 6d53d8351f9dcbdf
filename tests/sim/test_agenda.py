"""The agenda of disturbances, and that both simulated floors play it alike."""

from itertools import groupby

import pytest

from taktline.factory.structure import crew_counts, crew_of
from taktline.planning import PlannerOptions, make_planner
from taktline.sim.agenda import Absence, Agenda, Return
from taktline.sim.episode import run_episode
from taktline.sim.starts import draw_scenario
from tests.floor_rig import FloorRig

TICKS = 400


def outages(samples):
    """Each tick at which the set of those out of service changes, with that set."""
    at_end_of_tick = [(tick, out) for tick, out in dict(samples).items() if tick < TICKS]
    return [next(run) for _, run in groupby(at_end_of_tick, key=lambda sample: sample[1])]


@pytest.mark.parametrize("seed", range(3))
def test_one_seed_gives_both_floors_the_same_outages(make_rig, small_factory, seed):
    factory = small_factory(
        order={"done": "made", "products": 30},
        agents={"worker": {"kind": "human", "count": 2, "starts": ["west"]}},
        machines={"press": {"operations": {"press": {"when": "made < 0", "steps": [{"work": 1}]}}}},
        disturbances={
            "breakdowns": {
                "press": {"every": 60, "lasts": 15},
                "worker": {"every": 90, "lasts": 20},
            },
            "incidents": [
                {"at": 40, "join": "worker_1"},
                {"at": 70, "fail": "press", "lasts": 90},
                {"at": 200, "fail": "worker_2"},
            ],
        },
    )
    floor, live, model = FloorRig(make_rig(factory, seed=seed)), [], []
    engine = floor.rig.engine

    def watch_live(state):
        actors = (*state.agents, *state.machines)
        live.append((state.tick, {actor.name for actor in actors if actor.status == "out"}))
        return state.tick >= TICKS

    def watch_model(state):
        out = {agent.name for agent in engine.agents(state) if agent.status == "out"}
        model.append((engine.now(state), out | {m.name for m in engine.machines(state) if m.down}))

    floor.rig.manage("submit")
    floor.run(watch_live)
    planner = make_planner(engine, PlannerOptions())
    run_episode(engine, planner, draw_scenario(factory, seed), watch=watch_model)
    assert len(outages(model)) > 10
    assert outages(live) == outages(model)


def test_a_floor_that_starts_late_plays_only_what_is_left(small_factory):
    failures = [{"at": at, "fail": "worker_1", "lasts": 20} for at in (0, 40)]
    factory = small_factory(disturbances={"incidents": [*failures, {"at": 10, "grow": 1}]})
    agenda = Agenda(factory, crew_of(factory, crew_counts(factory)), 0, since=50)
    assert list(agenda.due(50, True)) == [Absence("worker_1", "breakdown", lasts=10, expected=20)]
    assert agenda.next_tick(stuck=True) == 60
    assert list(agenda.due(60, True)) == [Return("worker_1", "breakdown")]
    assert not agenda.has_a_script
