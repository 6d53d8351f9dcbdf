"""Closed zones, standing clear and errands, as the aggregator keeps them."""

import math
from functools import cache

import pytest

from taktline.control.records import FloorEvent, FloorRequest
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import load_factory
from tests.plant_rig import PlantRig, pump_shop

SECOND = 10**9


@cache
def gearbox_plant():
    return Engine(load_factory("gearbox_plant"))


@pytest.fixture
def rig(tmp_path):
    return PlantRig(gearbox_plant(), tmp_path / "journal.sqlite")


def square(rig, half=0.5):
    """Round the spot of the first area."""
    x, y = next(iter(rig.engine.factory.areas.values())).at[:2]
    return [x - half, x + half, x + half, x - half], [y - half, y - half, y + half, y + half]


def ask(rig, verb, *terms, **fields):
    return rig.ask("manage_floor", FloorRequest(verb, *terms, **fields))


def robot(rig):
    return next(agent for agent in rig.state.agents if agent.kind == "robot")


def free_place(rig, number=-1):
    factory, own = rig.engine.factory, robot(rig).type
    return factory.spot(rig.engine.visited[own][number], own)[:2]


def logged(rig):
    return [(kind, about.by) for kind, about in rig.history.reports()]


def test_a_closure_outlasts_a_restart_and_opens_at_its_time(rig):
    assert "closed to robots until" in ask(
        rig, "close", "spill", *square(rig), until="2 h", by="ada"
    )
    rig.ask("manage", "submit", products=1, key="a")
    rig.crash()
    (closure,) = rig.state.closures
    assert (closure.name, closure.by, len(closure.corners)) == ("spill", "ada", 4)
    assert closure.until_ns - closure.since_ns == 7200 * SECOND
    rig.now += 7199 * SECOND
    assert rig.step().closures
    rig.now += SECOND
    assert not rig.step().closures
    assert sorted(logged(rig)) == [("closed", "ada"), ("opened", "")]


def test_repeats_are_harmless_and_a_name_alone_changes_the_end(rig):
    x, y = square(rig)
    for corners in ((x, y), (x + x[:1], y + y[:1])):
        assert ask(rig, "close", "", *corners).startswith("zone_1 is closed")
    assert ask(rig, "close", "", *square(rig, 0.7)).startswith("zone_2 is closed")
    ask(rig, "close", "zone_1", until="10 min")
    assert {each.name: bool(each.until_ns) for each in rig.state.closures} == {
        "zone_1": True,
        "zone_2": False,
    }
    assert ask(rig, "open", "zone_1") == "zone_1 is open again."
    assert ask(rig, "open", "zone_1") == "zone_1 is open already."
    assert len(logged(rig)) == 4


@pytest.mark.parametrize(
    ("terms", "why"),
    [
        (("close", "a", [1, 2], [1, 2]), "has 2 corners"),
        (("close", "a", [1, 2, 3], [1, 2]), "3 x and 2 y"),
        (("close", "a", [1, 2, 3], [1, 2, 3]), "enclose no floor"),
        (("close", "a", [1, 3, 1, 3], [1, 1, 2, 2]), "edges cross"),
        (("close", "a", [1, 2, math.nan], [1, 2, 1]), "nan is no place"),
        (("close", "a", [1000, 2000, 2000], [1000, 1000, 2000]), "off the map"),
        (("close", "a", [1, 2, 2], [1, 1, 2], (), "2020-01-01 10:00"), "is past"),
        (("close", "a", [1, 2, 2], [1, 1, 2], (), "30"), "has no unit"),
        (("close", "a\0", [1, 2, 2], [1, 1, 2]), "no name for a zone"),
        (("close", "spill", [1, 2, 2], [1, 1, 2]), "with other corners"),
        (("open", "spil"), "Did you mean 'spill'"),
        (("send", "robbie"), "there is no robot"),
        (("shut",), "unknown verb"),
    ],
)
def test_a_bad_request_is_refused_and_changes_nothing(rig, terms, why):
    ask(rig, "close", "spill", *square(rig))
    before = rig.state
    with pytest.raises(InputError, match=why):
        ask(rig, *terms)
    assert (rig.step().closures, rig.state.revision) == (before.closures, before.revision)


def test_a_floor_with_no_lanes_cannot_be_closed(tmp_path):
    rig = PlantRig(pump_shop(), tmp_path / "journal.sqlite")
    with pytest.raises(InputError, match="has no map"):
        ask(rig, "close", "spill", [0, 1, 1], [0, 0, 1])


def test_no_task_starts_while_robots_stand_clear(rig):
    rig.ask("manage", "submit", products=1, key="a")
    assert rig.state.deciding
    assert "no emergency stop" in ask(rig, "stand_clear")
    rig.crash()
    assert rig.state.stand_clear
    assert not rig.decide().commands
    assert "no emergency stop" in rig.alert("stand clear").message
    ask(rig, "resume")
    assert rig.state.deciding
    assert not rig.state.stand_clear


def test_an_errand_holds_its_robot_until_that_very_errand_ends(rig):
    name = robot(rig).name
    for _ in range(2):
        ask(rig, "send", name, pose=free_place(rig))
    (first,) = rig.state.errands
    assert (robot(rig).status, robot(rig).holds, len(logged(rig))) == ("out", ["errand"], 1)
    assert robot(rig).until
    ask(rig, "send", name, pose=(*free_place(rig, 0), 1.5))
    rig.crash()
    (second,) = rig.step(FloorEvent("back", name, first.id, "errand")).errands
    assert second.pose[2] == 1.5
    assert not rig.step(FloorEvent("back", name, second.id, "errand")).errands
    assert robot(rig).status == "free"


def test_a_robot_is_sent_only_if_it_is_idle_and_can_get_there(rig):
    name, (x, y) = robot(rig).name, free_place(rig)
    ask(rig, "close", "spill", [x - 1, x + 1, x], [y - 1, y - 1, y + 1])
    for pose, why in (((x, y), "is in spill"), ((-500, 0), "cannot get to"), ((1,), "1 numbers")):
        with pytest.raises(InputError, match=why):
            ask(rig, "send", name, pose=pose)
    rig.step(FloorEvent("failed", name, reason="fault"))
    with pytest.raises(InputError, match=r"out of service \(fault\)"):
        ask(rig, "charge", name)
