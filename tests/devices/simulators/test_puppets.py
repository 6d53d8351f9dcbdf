import math
from dataclasses import replace

import pytest

from taktline.control.displays.agent_places import Place
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.records import (
    Actor,
    Attendance,
    Command,
    CommandPart,
    FactoryState,
    OrderBoard,
    Part,
)
from taktline.devices.simulators.mirror import Mirror
from taktline.devices.simulators.puppets import Puppets
from taktline.devices.simulators.scene import (
    GAZEBO,
    HIDDEN,
    ISAAC_SIM,
    POOL_SIZE,
    Placement,
    scene_of,
)
from taktline.factory import load_factory
from taktline.factory.structure import crew_counts

CREW = {"worker": 1, "robot": 1, "cart": 1}
HERE = Place(1.0, 2.0, 0.5, True)
ADA, ROBOT = Actor("ada", "worker", "human", "free"), Actor("robot_1", "robot", "robot", "busy")
SHAFT = Part("a/1", 1, "a", "shaft", "turn", "ready", "turning")


@pytest.fixture(scope="module")
def layout():
    return FloorLayout(load_factory("gearbox_plant"))


@pytest.fixture
def plant(layout):
    """Gives the places of the entities that show and whose names begin so."""
    puppets = Puppets(layout, scene_of(layout.factory, crew_counts(layout.factory), GAZEBO))

    def shown(parts=(), actor="", doing="", *, ada=ADA, attendance=(), begin="Parts"):
        job = CommandPart("a/1", 1, "a", "shaft", doing=doing)
        commands = [Command("1", "move", actor, parts=(job,))] if actor else []
        poses = puppets.poses(
            FactoryState(agents=[ada, ROBOT], commands=commands),
            OrderBoard(parts=parts, attendance=attendance),
            {"ada": HERE, "robot_1": Place(9.0, 8.0, 0.0, True)},
        )
        return {it: at for it, at in poses.items() if it.startswith(begin) and at != HIDDEN}

    return shown


def test_a_part_rides_on_its_robot_from_when_it_is_taken_on_until_it_is_handed_over(plant):
    moving, aboard = [replace(SHAFT, stage="moving")], [pytest.approx((9, 8, 0.6, 0))]
    waiting = plant([SHAFT])
    assert math.dist(waiting["Parts_part_1"][:2], (17.5, 3.4)) < 1
    assert plant(moving, "robot_1", "walk") == waiting
    assert list(plant(moving, "robot_1", "carry").values()) == aboard
    assert list(plant(moving).values()) == aboard
    assert plant([SHAFT]) == waiting
    assert plant([]) == {}


def test_a_person_holds_a_part_in_front(plant):
    (at,) = plant([replace(SHAFT, stage="moving")], "ada", "carry").values()
    assert at[:3] == pytest.approx((1 + 0.4 * math.cos(0.5), 2 + 0.4 * math.sin(0.5), 1.1))


@pytest.mark.parametrize(
    ("stage", "doing", "inside"),
    [("queued", "", 0), ("working", "walk", 0), ("working", "load", 1), ("running", "", 1)],
)
def test_a_part_is_on_top_of_its_machine_once_it_is_loaded(plant, stage, doing, inside):
    (at,) = plant([replace(SHAFT, stage=stage, station="lathe")], doing and "ada", doing).values()
    assert (at[:3] == pytest.approx((17.5, 1.9, 2.15))) == inside


def test_a_part_that_is_away_is_not_shown_and_one_on_a_branching_route_is_shown_once(plant):
    assert plant([replace(SHAFT, stage="away")]) == {}
    (at,) = plant([replace(SHAFT, stage="running", station="lathe"), SHAFT]).values()
    assert at.z > 2


def test_a_full_pool_leaves_out_waiting_parts_and_a_pile_that_shrinks_moves_one_body(plant, layout):
    areas = layout.factory.areas
    queues = [replace(SHAFT, name=f"{area}/{n}", area=area) for area in areas for n in range(12)]
    shown = plant([*queues, replace(SHAFT, stage="moving")], "robot_1", "carry")
    assert len(set(shown.values())) == POOL_SIZE
    assert (9, 8) in [at[:2] for at in shown.values()]
    before = plant(queues[:5])
    assert plant(queues[1:5]).items() < before.items()


def test_loads_keep_their_bodies_in_whichever_order_they_are_listed(layout):
    puppets = Puppets(layout, scene_of(layout.factory, crew_counts(layout.factory), GAZEBO))
    parts = [replace(SHAFT, name=name, stage="moving") for name in ("robot_1", "robot_2")]
    jobs = {p.name: CommandPart(p.name, 1, "a", "shaft", doing="carry") for p in parts}
    state = FactoryState(commands=[Command(it, "move", it, parts=(jobs[it],)) for it in jobs])
    for x in (1, 2):
        places = {"robot_1": Place(x, 5, 0, True), "robot_2": Place(x, 9, 0, True)}
        assert puppets.poses(state, OrderBoard(parts=parts), places)["Parts_part_1"][:2] == (x, 5)
        parts.reverse()


def test_a_lot_has_a_body_of_its_own_kind():
    factory = load_factory("pipe_works")
    scene = scene_of(factory, crew_counts(factory), GAZEBO)
    product = next(p for p, spec in factory.products.items() if any(s.setup for s in spec.route))
    lot = replace(SHAFT, product=product, area=next(iter(factory.areas)), quantity=20)
    poses = Puppets(FloorLayout(factory), scene).poses(FactoryState(), OrderBoard(parts=[lot]), {})
    assert [entity for entity, at in poses.items() if at != HIDDEN] == ["Parts_lot_1"]


@pytest.mark.parametrize(
    ("on_shift", "doing", "there"), [(True, "", 1), (False, "", 0), (False, "work", 1)]
)
def test_a_person_who_is_off_shift_leaves_once_their_work_is_done(plant, on_shift, doing, there):
    ada, attendance = replace(ADA, doing=doing), [Attendance("ada", on_shift)]
    assert len(plant(ada=ada, attendance=attendance, begin="Workers")) == there


def test_a_cart_follows_its_robot_in_the_world_frame_and_robots_are_not_placed(small_factory):
    factory = small_factory()
    scene = scene_of(factory, CREW, ISAAC_SIM, ["cart_1=/World/Cart"], [10, 20, math.pi / 2])
    state = FactoryState(agents=[replace(ROBOT, load="cart_1")])
    assert Puppets(FloorLayout(factory), scene).poses(state, OrderBoard(), {"robot_1": HERE}) == {
        "/World/Cart": pytest.approx((8, 21, 0, 0.5 + math.pi / 2)),
        "/World/Workers/worker_1": HIDDEN,
    }


@pytest.mark.parametrize(("count", "shown"), [(-1, 0), (0, 0), (7, 7), (500, 10)])
def test_a_stock_shows_its_parts_above_the_floor(small_factory, count, shown):
    factory = small_factory(stocks={"raw": {"start": "products", "at": "west"}, "made": 0})
    state = FactoryState(stock_names=["raw"], stock_counts=[count])
    poses = Puppets(FloorLayout(factory), scene_of(factory, CREW)).poses(state, OrderBoard(), {})
    assert len({pose for pose in poses.values() if pose.z > 0}) == shown


def test_only_what_was_found_is_moved_and_a_missing_entity_is_sought_again_later():
    mirror, there = Mirror(["ada", "ben", "cho"]), Placement(1, 2)
    wanted = {"spare": HIDDEN, "part": there, "ada": there, "ben": there, "cho": there}
    assert mirror.to_find(wanted) == ["ada", "ben", "cho", "part", "spare"]
    for entity in ("ada", "ben", "part", "spare"):
        mirror.found(entity, "", HIDDEN)
    mirror.found("cho", "missing", None)
    assert (mirror.to_find(wanted), mirror.to_move(wanted)) == ([], ["ada", "part", "ben"])
    mirror.moved("ada", Placement(0, 0), "")
    assert mirror.to_move(wanted) == ["ben", "part", "ada"]
    mirror.retry()
    assert (mirror.to_find(wanted), mirror.problems) == (["cho"], {"cho": "missing"})
    mirror.found("cho", "", None)
    mirror.moved("cho", there, "")
    assert mirror.problems == {}
