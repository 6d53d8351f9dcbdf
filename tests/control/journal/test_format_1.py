"""A format 1 journal opens whole, though the engine that wrote it is gone."""

import base64
import json
import shutil
import sqlite3
import zlib
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest

from taktline.allocation.playout import play_out
from taktline.control.journal import tables
from taktline.control.journal.format_1 import read_line
from taktline.control.journal.history import History
from taktline.control.journal.tables import VERSION
from taktline.engine import Engine
from taktline.engine.checkpoints import restore
from taktline.factory import load_factory

DATA = Path(__file__).parents[2] / "data"
FACTORY = DATA / "released_1" / "factory.yaml"
# States from commit abf9902 on a floor with failures, each with what that engine said of it.
STATES = DATA / "format_1_states.jsonl"


@cache
def engine_for(name, humans, robots):
    return Engine(load_factory(FACTORY if "released_1" in name else name), humans, robots)


def test_stored_states_read_and_end_as_they_did_in_the_engine_that_wrote_them():
    cases = [json.loads(line) for line in STATES.read_text().splitlines()]
    assert any(suspended for case in cases for *_, suspended in case["tasks"])
    for case in cases:
        engine = engine_for(case["factory"], case["humans"], case["robots"])
        cells = zlib.decompress(base64.b64decode(case["cells"]))
        actors = [*engine.agent_names, *engine.factory.machines]
        state = restore(engine, read_line(engine.factory, actors, cells))
        tasks, commands = engine.running_tasks(state), engine.activities(state)
        assert [[t.name, t.step, list(t.agents), t.suspended] for t in tasks] == case["tasks"]
        assert [machine.operation for machine in engine.machines(state)] == case["operations"]
        assert [[c.id, c.actor, c.kind, c.step, c.due] for c in commands] == case["commands"]
        for machine in engine.machines(state):
            if machine.down:  # as that engine expected
                engine.stop_machine(state, machine.name, back_at=engine.now(state) + 1)
        play_out(engine, (end := engine.forecast(state))[None])
        ends = [engine.now(end), engine.moving_ticks(end), engine.products_done(end)]
        assert ends == case["ends"]


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copy(DATA / "released_1" / "journal.sqlite", tmp_path))


def version_of(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


def edited(**changes):
    return load_factory(FACTORY).model_copy(update=changes)


@pytest.mark.parametrize(
    ("changes", "crew"), [({}, {}), ({"travel": {}}, {}), ({}, {"humans": 3, "robots": 3})]
)
def test_its_running_order_goes_on_whatever_the_travel_times_and_the_crew(
    stored, make_rig, changes, crew
):
    assert len(History(stored).spans(2)) > 0 and version_of(stored) == 1
    rig = make_rig(edited(**changes), **crew)
    commands = [(c.id, c.actor, c.kind, c.area, c.due) for c in rig.state.commands]
    assert commands == [
        ("d7c4b3-2-9", "robot_1", "put_down", "press", 25),
        ("d7c4b3-2-8", "robot_2", "move", "press", 25),
    ]
    assert version_of(stored) == VERSION
    rig.now = rig.state.stamp
    rig.crash()
    state = rig.run()
    assert (state.order.id, list(state.stock_counts)) == (2, [0, 0, 0, 2])
    assert [order.status for order in History(stored).orders()] == ["finished", "finished"]


@pytest.mark.parametrize("section", ["stocks", "areas", "tasks"])
def test_another_factory_file_is_refused_and_the_journal_is_left_as_it_is(
    stored, make_rig, contents, section
):
    own = getattr(load_factory(FACTORY), section)
    before = contents(stored)
    rig = make_rig(edited(**{section: {"more": next(iter(own.values()))} | own}))
    assert "Start once with that file" in rig.state.halted
    assert contents(stored) == before


def test_a_conversion_that_is_cut_short_leaves_format_1_whole(stored, make_rig, monkeypatch):
    def convert_and_fail(database, version):
        convert(database, version)
        raise OSError("the disk is full")

    convert = tables.upgrade
    monkeypatch.setattr(tables, "upgrade", convert_and_fail)
    rig = make_rig(edited())
    assert "the disk is full" in rig.state.halted and version_of(stored) == 1
    monkeypatch.undo()
    assert not rig.step().halted and version_of(stored) == VERSION
    rig.crash()
    assert (rig.state.order.id, rig.state.tick) == (2, 24)
