import numpy as np
import pytest

from taktline.devices.simulators.scene import GAZEBO, HIDDEN, ISAAC_SIM, scene_of
from taktline.devices.simulators.world import world_of
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import load_factory
from taktline.motion.maps.occupancy import OCCUPIED, load_map


@pytest.mark.parametrize(
    ("name", "simulator"),
    [("duct_line", GAZEBO), ("gearbox_plant", GAZEBO), ("pipe_works", ISAAC_SIM)],
)
def test_a_world_has_the_bridges_bodies_and_a_lidar_sees_only_people_and_the_map(name, simulator):
    engine = Engine(load_factory(name))
    world, scene = (
        world_of(engine, 0, simulator),
        scene_of(engine.factory, engine.counts, simulator),
    )
    moved = {entity for agent, entity in scene.agents.items() if agent not in scene.robots}
    moved = moved.union(*scene.stocks.values(), *scene.pools.values())
    assert sorted(body.entity for body in world.bodies) == sorted(moved)
    assert [robot.name for robot in world.robots] == list(scene.robots)
    for body in (body for body in world.bodies if body.start != HIDDEN):
        middle, half = body.start.z + body.shapes[0].centre[2], body.shapes[0].size[2] / 2
        in_scan = middle + half > 0.04 and middle - half < simulator.clear_height - 1e-6
        assert in_scan == (body.kind == "human")
    hoods = [mark for mark in world.marks if mark.kind == "machine"]
    assert len(hoods) == sum(bool(machine.at) for machine in engine.factory.machines.values())
    for hood in hoods:
        (shape,) = hood.shapes
        middle, half = np.add(hood.start[:2], shape.centre[:2]), np.divide(shape.size[:2], 2)
        corners = middle + (half - 0.03) * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
        assert (load_map(engine.factory.map_path).values_at(corners, 0) == OCCUPIED).all()


def test_a_factory_with_no_map_is_told_to_name_one(small_factory):
    with pytest.raises(InputError, match=r"map.*Name a Nav2 map"):
        world_of(Engine(small_factory()), 0, GAZEBO)
