import math
from dataclasses import replace

import pytest

from taktline.control.dispatch.positions import Positions
from taktline.control.records import AgentPoses


@pytest.fixture
def positions(rig):
    def locate(_type, x, _y):
        return ("west", "middle", "east")[round(x / 5)] if 0 <= x <= 10 else None

    positions = Positions(rig.engine.factory, ["worker_1", "robot_1", "robot_2"], locate, 3.0)
    positions.take_state(rig.state)
    return positions


def pose(agent, x, stamp=0):
    return AgentPoses([agent], [x], [0.0], [0.0], stamp)


def test_only_an_idle_agent_that_has_strayed_is_placed_anew(rig, positions):
    for seen in (pose("worker_1", 9.0), pose("robot_1", 9.0), pose("robot_2", 7.9)):
        positions.take_poses(seen)
    (event,) = positions.sightings()
    positions.take_state(rig.step(event))
    assert rig.actor("worker_1").area == "east" and not positions.sightings()


def test_a_pose_from_before_it_arrived_does_not_move_it_back(rig, positions):
    positions.take_poses(pose("worker_1", 9.0, rig.now))
    assert not positions.sightings()


def test_bad_poses_are_counted_and_move_nobody(rig, positions):
    now = 100 * 10**9
    positions.take_state(replace(rig.state, stamp=now))
    for seen in (
        pose("worker_1", -50.0, now),
        pose("worker_1", 9.0, now - 1),
        pose("robot_2", 9.0, now - 60 * 10**9),
        pose("worker_1", math.nan),
        pose("worker_1", math.inf),
        AgentPoses(["worker_1"], [], [], []),
        pose("nobody", 9.0),
    ):
        positions.take_poses(seen)
    assert not positions.sightings()
    counts = {
        "accepted": 1,
        "off_floor": 1,
        "out_of_order": 1,
        "late": 1,
        "invalid": 3,
        "unknown": 1,
    }
    assert positions.counters == {f"poses_{verdict}": n for verdict, n in counts.items()}
