"""The duct line against measurements of the paper's own line logic."""

import csv
import json
import lzma
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from taktline.allocation import Allocator
from taktline.allocation.playout import play_out
from taktline.engine import Engine, Status
from taktline.factory import load_factory

EPISODES = Path(__file__).parents[1] / "data" / "duct_line_episodes.jsonl.xz"


@cache
def engine_for(humans, robots):
    return Engine(load_factory("duct_line_paper"), humans, robots)


def replay(episode, floor):
    engine = engine_for(len(episode["humans"]), len(episode["robots"]))
    start = {"human": episode["humans"], "robot": episode["robots"], "cage": episode["cages"]}
    state = engine.reset(start, episode["products"], floor=floor)
    allocator = Allocator(engine, "index")
    for decision in episode["decisions"]:
        assert advance(engine, state) == Status.DECIDE
        assert engine.now(state) == decision["t"]
        assert [task + 1 for task in engine.legal(state)] == decision["legal"]
        task = decision["task"] - 1
        engine.start(state, task, allocator.allocate(state, task))
    assert advance(engine, state) == (Status.FINISHED if episode["finished"] else Status.STUCK)
    if episode["finished"]:
        assert engine.now(state) == episode["makespan"]
        assert engine.moving_ticks(state) == episode["moving_steps"]


def advance(engine, state):
    """Plays a floor on which everything is on time. A self-timed state has nothing to report."""
    while True:
        for activity in engine.activities(state):
            engine.finish(state, activity.id, activity.due)
        status = engine.advance(state, engine.next_tick(state))
        if status != Status.RUNNING:
            return status


@pytest.mark.parametrize("floor", [False, True])
def test_all_recorded_episodes_replay_step_for_step(floor):
    lines = lzma.decompress(EPISODES.read_bytes()).splitlines()
    assert len(lines) == 450
    for line in lines:
        replay(json.loads(line), floor)


@pytest.mark.parametrize("name", ["test_starts.csv", "order_size_starts.csv"])
def test_first_legal_gives_the_recorded_makespan_on_every_start(shared, name):
    for row in csv.DictReader((shared / "duct_line" / name).read_text().splitlines()):
        start = {
            key[:-1]: list(map(int, row[key].split())) for key in ("humans", "robots", "cages")
        }
        engine = engine_for(len(start["human"]), len(start["robot"]))
        states = engine.reset(start, int(row["products"]))[np.newaxis]
        assert play_out(engine, states, allocator="index")[0] == int(row["first_legal"])


def test_the_priority_list_gives_its_published_makespan():
    engine = engine_for(2, 2)
    states = engine.reset({"human": [10, 9], "robot": [0, 8], "cage": [5, 2]})[np.newaxis]
    assert play_out(engine, states, [0, 1, 2, 6, 7, 4, 3, 8, 5], "index")[0] == 754


def test_parking_the_only_cage_first_is_found_at_once_and_explained():
    engine = engine_for(1, 1)
    state, allocator = engine.reset(), Allocator(engine)
    while engine.advance(state) == Status.DECIDE:
        task = engine.legal(state)[-1]
        engine.start(state, task, allocator.allocate(state, task))
    assert engine.advance(state) == Status.STUCK
    assert engine.now(state) < 400
    assert engine.explain(state)[0] == (
        "Task 'fetch_flanges' could start, but no 'cage' is free "
        "(cage_1 is parked at 'collection_point')."
    )
