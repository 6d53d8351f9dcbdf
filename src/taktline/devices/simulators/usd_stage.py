"""Writes a factory as a USD stage: its floor, its walls, and the prims that the bridge expects."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pxr import Gf, Usd, UsdGeom, UsdLux, UsdPhysics

from taktline.control.displays.agent_places import AgentPlaces, Place
from taktline.control.displays.floor_layout import FloorLayout
from taktline.control.records import Actor, FactoryState
from taktline.devices.simulators.puppets import PART_SIZE, puppet_poses
from taktline.devices.simulators.scene import ROBOT_BODY, Placement, prim_name, scene_of
from taktline.devices.simulators.stepping_aside import SteppingAside
from taktline.devices.simulators.walls import rectangles
from taktline.engine import Engine
from taktline.factory import Factory
from taktline.motion.maps.occupancy import OCCUPIED, OccupancyMap
from taktline.routing.site import Site
from taktline.textfiles import write_atomically

WALL_HEIGHT = 2.0
# A plate that a robot drives onto. Carter's scan begins 0.4 m below its lidar, which is about 0.1 m
# above the floor, and it would take anything higher for an obstacle on its goal.
CARRIER_SIZE = (0.9, 0.9, 0.03)

Triple = tuple[float, float, float]

_COLOURS: dict[str, Triple] = {
    "floor": (0.62, 0.63, 0.65),
    "wall": (0.25, 0.27, 0.30),
    "area": (0.87, 0.80, 0.47),
    "human": (0.90, 0.45, 0.10),
    "robot": (0.20, 0.13, 0.53),
    "carrier": (0.27, 0.67, 0.60),
    "part": (0.53, 0.80, 0.93),
}
# A box's corners run anticlockwise round its base and then its top. Faces wind outwards.
_BOX_FACES = (0, 3, 2, 1, 4, 5, 6, 7, 0, 1, 5, 4, 1, 2, 6, 5, 2, 3, 7, 6, 3, 0, 4, 7)


def export_stage(engine: Engine, seed: int, path: Path) -> dict[str, Place]:
    """Everyone stands where that seed starts them. Returns the robots' start poses."""
    factory = engine.factory
    floor_layout = FloorLayout(factory)
    if floor_layout.map is None:
        raise factory.document.error(("map",), "is missing, and a stage needs one. Name a map.")
    stage = Usd.Stage.CreateInMemory()
    UsdGeom.SetStageUpAxis(stage, UsdGeom.Tokens.z)
    UsdGeom.SetStageMetersPerUnit(stage, 1.0)
    stage.SetDefaultPrim(_group(stage, "/World"))
    UsdPhysics.Scene.Define(stage, "/World/PhysicsScene")
    UsdLux.DomeLight.Define(stage, "/World/Light").CreateIntensityAttr(1000)
    _add_building(stage, floor_layout.map)
    _add_areas(stage, factory)
    starts = _add_crew_and_parts(stage, engine, floor_layout, seed)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"stage{path.suffix}")
        stage.GetRootLayer().Export(str(draft))
        write_atomically(path, draft.read_bytes())
    return starts


def _add_building(stage: Any, occupancy: OccupancyMap) -> None:
    west, east, south, north = occupancy.extent
    centre = ((west + east) / 2, (south + north) / 2, -0.05)
    floor = _box(stage, "/World/Floor", (east - west, north - south, 0.1), centre, "floor")
    UsdPhysics.CollisionAPI.Apply(floor.GetPrim())
    blocks = np.array(rectangles(occupancy.cells == OCCUPIED), float).reshape(-1, 4)
    if len(blocks) == 0:
        return
    blocks = blocks * occupancy.resolution + (west, south, west, south)
    corners = np.zeros((len(blocks), 8, 3), np.float32)
    corners[:, :, 0], corners[:, :, 1] = blocks[:, [0, 2, 2, 0] * 2], blocks[:, [1, 1, 3, 3] * 2]
    corners[:, 4:, 2] = WALL_HEIGHT
    points = corners.reshape(-1, 3)
    walls = UsdGeom.Mesh.Define(stage, "/World/Walls")
    walls.CreatePointsAttr().Set(points)
    walls.CreateFaceVertexCountsAttr([4] * 6 * len(blocks))
    indices = np.add.outer(8 * np.arange(len(blocks)), _BOX_FACES)
    walls.CreateFaceVertexIndicesAttr(indices.ravel().tolist())
    walls.CreateExtentAttr().Set(np.stack([points.min(axis=0), points.max(axis=0)]))
    walls.CreateSubdivisionSchemeAttr(UsdGeom.Tokens.none)
    walls.CreateDisplayColorAttr([_COLOURS["wall"]])
    UsdPhysics.CollisionAPI.Apply(walls.GetPrim())


def _add_areas(stage: Any, factory: Factory) -> None:
    for name, area in factory.areas.items():
        path = f"/World/Areas/{prim_name(name)}"
        _placed_group(stage, path, Placement(area.at[0], area.at[1]))
        _cylinder(stage, f"{path}/mark", 0.4, 0.004, "area")


def _add_crew_and_parts(
    stage: Any, engine: Engine, floor_layout: FloorLayout, seed: int
) -> dict[str, Place]:
    state = engine.reset(engine.draw_start(seed))
    agents = [Actor(a.name, a.type, a.kind, a.status, a.area or "") for a in engine.agents(state)]
    scene = scene_of(engine.factory, engine.counts)
    places = AgentPlaces(floor_layout, ()).places(FactoryState(agents=agents))
    # Robots are solid, so two that start in one area need a place each.
    areas = {agent.name: agent.area for agent in agents if agent.kind == "robot"}
    for robot, pose in Site(engine.factory, engine.counts).start_poses(areas).items():
        places[robot] = Place(pose.x, pose.y, pose.yaw, tracked=False)
    clear = SteppingAside(floor_layout, engine.counts).places(places, {})
    for prim, place in puppet_poses(engine.factory, scene, clear, engine.stocks(state)).items():
        _placed_group(stage, prim, place)
    for prims in scene.parts.values():
        for prim in prims:
            _box(stage, f"{prim}/placeholder", (PART_SIZE,) * 3, (0, 0, 0), "part")
    for agent in (agent for agent in agents if agent.name in scene.agents):
        prim, radius = scene.agents[agent.name], engine.factory.agents[agent.type].radius
        if agent.kind == "robot":
            root = prim.removesuffix(f"/{ROBOT_BODY}")
            start = places[agent.name]
            _placed_group(stage, root, Placement(start.x, start.y, 0.0, start.yaw))
            _group(stage, prim)
            _cylinder(stage, f"{root}/placeholder", radius, 0.4, "robot")
        elif agent.kind == "human":
            _cylinder(stage, f"{prim}/placeholder", radius, 1.75, "human")
        else:
            _box(stage, f"{prim}/placeholder", CARRIER_SIZE, (0, 0, CARRIER_SIZE[2] / 2), "carrier")
    return {robot: places[robot] for robot in scene.robots}


def _group(stage: Any, path: str) -> Any:
    if (parent := path.rpartition("/")[0]) and not stage.GetPrimAtPath(parent):
        _group(stage, parent)
    return UsdGeom.Xform.Define(stage, path).GetPrim()


def _placed_group(stage: Any, path: str, place: Placement) -> None:
    """With the three operations that Isaac Sim rewrites when it sets a pose."""
    group, double = UsdGeom.Xform(_group(stage, path)), UsdGeom.XformOp.PrecisionDouble
    group.AddTranslateOp().Set(Gf.Vec3d(place.x, place.y, place.z))
    group.AddOrientOp(double).Set(Gf.Quatd(math.cos(place.yaw / 2), 0, 0, math.sin(place.yaw / 2)))
    group.AddScaleOp(double).Set(Gf.Vec3d(1, 1, 1))


def _box(stage: Any, path: str, size: Sequence[float], centre: Triple, colour: str) -> Any:
    box = UsdGeom.Cube.Define(stage, path)
    box.CreateSizeAttr(1.0)
    box.CreateExtentAttr([(-0.5, -0.5, -0.5), (0.5, 0.5, 0.5)])
    box.AddTranslateOp().Set(Gf.Vec3d(*centre))
    box.AddScaleOp().Set(Gf.Vec3f(*size))
    box.CreateDisplayColorAttr([_COLOURS[colour]])
    return box


def _cylinder(stage: Any, path: str, radius: float, height: float, colour: str) -> None:
    cylinder = UsdGeom.Cylinder.Define(stage, path)
    cylinder.CreateRadiusAttr(radius)
    cylinder.CreateHeightAttr(height)
    cylinder.CreateExtentAttr([(-radius, -radius, -height / 2), (radius, radius, height / 2)])
    cylinder.AddTranslateOp().Set(Gf.Vec3d(0, 0, height / 2))
    cylinder.CreateDisplayColorAttr([_COLOURS[colour]])
