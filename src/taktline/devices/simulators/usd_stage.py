"""Writes a factory's world as a USD stage."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pxr import Gf, Sdf, Usd, UsdGeom, UsdLux, UsdPhysics

from taktline.devices.simulators.scene import ISAAC_SIM, ROBOT_BODY, Placement
from taktline.devices.simulators.world import COLOURS, Shape, world_of
from taktline.engine import Engine
from taktline.textfiles import write_atomically

CARTER = "/Isaac/Samples/ROS2/Robots/Nova_Carter_ROS.usd"  # under Isaac Sim's asset root
FRAMES_PER_SECOND = 60  # Isaac Sim steps by one time code
LAST_FRAME = 10**8  # 19 days. Isaac Sim's own range would end within one shift

# A box's corners run anticlockwise round its base and then its top. Faces wind outwards.
_BOX_CORNERS = [(x, y, z) for z in (-1, 1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
_BOX_FACES = (0, 3, 2, 1, 4, 5, 6, 7, 0, 1, 5, 4, 1, 2, 6, 5, 2, 3, 7, 6, 3, 0, 4, 7)


def export_stage(
    engine: Engine,
    seed: int,
    path: Path,
    namespaces: Mapping[str, str] | None = None,
    assets: str | None = None,
) -> dict[str, Placement]:
    """Robots are Nova Carters from `assets`, or else placeholders. Returns their start poses."""
    world = world_of(engine, seed, ISAAC_SIM)
    stage = Usd.Stage.CreateInMemory()
    UsdGeom.SetStageUpAxis(stage, UsdGeom.Tokens.z)
    UsdGeom.SetStageMetersPerUnit(stage, 1.0)
    stage.SetDefaultPrim(_group(stage, "/World"))
    _add_time_and_physics(stage)
    _add_clock(stage)
    _look_at(stage, world.floor)
    UsdLux.DomeLight.Define(stage, "/World/Light").CreateIntensityAttr(1000)
    UsdPhysics.CollisionAPI.Apply(_shape(stage, "/World/Floor", world.floor))
    if world.walls:
        _add_walls(stage, world.walls)
    for body in (*world.marks, *world.bodies):
        _placed_group(stage, body.entity, body.start)
        for index, shape in enumerate(body.shapes):
            _shape(stage, f"{body.entity}/placeholder/shape_{index + 1}", shape)
    for robot in world.robots:
        _placed_group(stage, robot.entity, robot.start)
        _group(stage, f"{robot.entity}/{ROBOT_BODY}")
        if namespaces:
            root = stage.GetPrimAtPath(robot.entity)
            _set(root, "isaac:namespace", "string", namespaces[robot.name])
        if assets is None:
            size = (2 * robot.spec.radius, 2 * robot.spec.radius, 0.4)
            shape = Shape("cylinder", size, (0, 0, 0.2), COLOURS["robot"])
            _shape(stage, f"{robot.entity}/placeholder", shape)
    layer = Sdf.Layer.CreateAnonymous()  # in no stage, which would try to load the robots
    layer.TransferContent(stage.GetRootLayer())
    for robot in world.robots if assets is not None else ():
        layer.GetPrimAtPath(robot.entity).referenceList.Prepend(Sdf.Reference(f"{assets}{CARTER}"))
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"stage{path.suffix}")
        layer.Export(str(draft))
        write_atomically(path, draft.read_bytes())
    return {robot.name: robot.start for robot in world.robots}


def _add_time_and_physics(stage: Any) -> None:
    stage.SetTimeCodesPerSecond(FRAMES_PER_SECOND)
    stage.SetFramesPerSecond(FRAMES_PER_SECOND)
    stage.SetStartTimeCode(0)
    stage.SetEndTimeCode(LAST_FRAME)
    physics = UsdPhysics.Scene.Define(stage, "/World/PhysicsScene").GetPrim()
    physics.AddAppliedSchema("PhysxSceneAPI")
    # On the CPU, as in NVIDIA's samples with a few robots.
    _set(physics, "physxScene:enableGPUDynamics", "bool", False)
    _set(physics, "physxScene:broadphaseType", "token", "MBP")
    _set(physics, "physxScene:timeStepsPerSecond", "uint", FRAMES_PER_SECOND)


def _add_clock(stage: Any) -> None:
    """An action graph that publishes /clock in each frame. What it leaves out has a default."""
    graph = stage.DefinePrim("/World/Clock", "OmniGraph")
    _set(graph, "evaluator:type", "token", "execution")
    _set(graph, "pipelineStage", "token", "pipelineStageSimulation")
    _set(graph, "fabricCacheBacking", "token", "Shared")
    _set(graph, "evaluationMode", "token", "Automatic")
    _set(graph, "fileFormatVersion", "int2", Gf.Vec2i(1, 9))

    def node(name: str, kind: str, version: int) -> Any:
        prim = stage.DefinePrim(f"/World/Clock/{name}", "OmniGraphNode")
        _set(prim, "node:type", "token", kind)
        _set(prim, "node:typeVersion", "int", version)
        return prim

    tick = node("tick", "omni.graph.action.OnPlaybackTick", 2)
    time = node("time", "isaacsim.core.nodes.IsaacReadSimulationTime", 1)
    send = node("send", "isaacsim.ros2.bridge.ROS2PublishClock", 1)
    _set(time, "inputs:resetOnStop", "bool")  # the version's default, as in a robot's own graphs
    trigger = _set(tick, "outputs:tick", "uint"), _set(send, "inputs:execIn", "uint")
    now = _set(time, "outputs:simulationTime", "double"), _set(send, "inputs:timeStamp", "double")
    for source, target in (trigger, now):
        target.AddConnection(source.GetPath())
    for port in trigger:
        port.SetCustomDataByKey("isExecution", True)


def _look_at(stage: Any, floor: Shape) -> None:
    """Isaac Sim would open on a few metres round the origin."""
    (x, y, _), size = floor.centre, max(floor.size)
    view = {"position": Gf.Vec3d(x, y - 0.7 * size, 0.8 * size), "target": Gf.Vec3d(x, y, 0)}
    cameras = {"Perspective": view, "boundCamera": "/OmniverseKit_Persp"}
    stage.GetRootLayer().customLayerData = {"cameraSettings": cameras}


def _set(prim: Any, name: str, kind: str, value: Any = None) -> Any:
    custom = name.startswith(("inputs:", "outputs:", "isaac:"))  # the others belong to a schema
    attribute = prim.CreateAttribute(name, Sdf.ValueTypeNames.Find(kind), custom)
    if value is not None:
        attribute.Set(value)
    return attribute


def _add_walls(stage: Any, blocks: Sequence[Shape]) -> None:
    corners = [np.multiply(_BOX_CORNERS, it.size) / 2 + it.centre for it in blocks]
    points = np.concatenate(corners).astype(np.float32)
    walls = UsdGeom.Mesh.Define(stage, "/World/Walls")
    walls.CreatePointsAttr().Set(points)
    walls.CreateFaceVertexCountsAttr([4] * 6 * len(blocks))
    indices = np.add.outer(8 * np.arange(len(blocks)), _BOX_FACES)
    walls.CreateFaceVertexIndicesAttr(indices.ravel().tolist())
    walls.CreateExtentAttr().Set(np.stack([points.min(axis=0), points.max(axis=0)]))
    walls.CreateSubdivisionSchemeAttr(UsdGeom.Tokens.none)
    walls.CreateDisplayColorAttr([COLOURS["wall"]])
    UsdPhysics.CollisionAPI.Apply(walls.GetPrim())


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


def _shape(stage: Any, path: str, shape: Shape) -> Any:
    _group(stage, path.rpartition("/")[0])
    if shape.form == "box":
        solid = UsdGeom.Cube.Define(stage, path)
        solid.CreateSizeAttr(1.0)
    else:
        solid = UsdGeom.Cylinder.Define(stage, path)
        solid.CreateRadiusAttr(0.5)
        solid.CreateHeightAttr(1.0)
    solid.CreateExtentAttr([(-0.5, -0.5, -0.5), (0.5, 0.5, 0.5)])
    solid.AddTranslateOp().Set(Gf.Vec3d(*shape.centre))
    solid.AddScaleOp().Set(Gf.Vec3f(*shape.size))
    solid.CreateDisplayColorAttr([shape.colour])
    return solid.GetPrim()
