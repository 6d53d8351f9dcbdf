"""Writes all that a simulator and its robots' Nav2 need, from the factory file alone."""

from __future__ import annotations

import importlib
import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from taktline.control.calibration.measured_file import name_from
from taktline.devices.nav2 import parameters
from taktline.devices.nav2.wiring import Wiring, full_name, robot_wirings
from taktline.devices.simulators.setting import Mask, PlacedRobot, Request, Setting
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import Factory, load_factory
from taktline.factory.schema import FORMAT_VERSION, RobotNames
from taktline.motion.maps.outline import write_outline
from taktline.motion.maps.zones import Zones
from taktline.motion.robot_floor import robot_floor
from taktline.routing.site import Site
from taktline.textfiles import read_text


def prepare(request: Request) -> Setting:
    simulator = importlib.import_module(f"taktline.devices.simulators.{request.simulator}")
    base, folder, name = simulator.BASE, Path(request.folder), request.factory
    if request.seed < 0:
        raise InputError(f"seed:={request.seed} is below 0. Use 0 or more.")
    stock = _read_parameters(Path(request.nav2_parameters)) if request.nav2_parameters else {}
    folder.mkdir(parents=True, exist_ok=True)
    name = str(simulator.fit(load_factory(name), folder) or name)
    humans, robots = (None if count < 0 else count for count in (request.humans, request.robots))
    engine = Engine(load_factory(name), humans, robots)
    factory, site = engine.factory, Site(engine.factory, engine.counts)
    floor, wirings = robot_floor(factory), robot_wirings(factory, site.robots, request.namespaces)
    agents = engine.agents(engine.reset(engine.draw_start(request.seed)))
    starts = site.start_poses({a.name: a.area or "" for a in agents if a.kind == "robot"})
    spaces = {n: full_name(request.namespace, w.namespace).strip("/") for n, w in wirings.items()}
    if "" in spaces.values():
        raise InputError("a simulated robot needs a namespace, and '/' is none. Give it a name.")
    if stock and (factory.ros or site.chargers):
        name = _with_stock_names(factory, wirings, stock, folder / "stock_names")
    setting = Setting(
        str(folder),
        name,
        [PlacedRobot(robot, spaces[robot], *map(float, starts[robot])) for robot in wirings],
        request.stamped_commands if base.stamped_commands is None else base.stamped_commands,
        str(folder / "map.yaml"),
        _masks(floor.zones),
        base.scan_topic,
    )
    write_outline(floor.bare, Path(setting.map))
    if request.starts_simulator:
        simulator.write_world(engine, request.seed, setting)
    for agent in site.robots if stock else ():
        robot = parameters.Nav2Robot(
            spaces[agent.name],
            factory.agents[agent.type],
            agent.pace,
            starts[agent.name],
            base.odom_topic,
            base.scan_topic,
            setting.stamped_commands,
            tuple(mask.name for mask in setting.masks),
        )
        _write(setting.nav2_parameters(robot.namespace), parameters.fitted(stock, robot))
    setting.save()
    return setting


def _with_stock_names(
    factory: Factory, wirings: dict[str, Wiring], stock: dict[str, Any], folder: Path
) -> str:
    """The file's `ros` section is about the real robots. Simulated ones also have no battery."""
    usual = RobotNames(battery_topic=None).model_dump(exclude={"namespace"})
    plugins = stock["controller_server"]["ros__parameters"]
    ros = {
        robot: usual
        | {
            key: id_
            for key, id_ in asdict(wiring).items()
            if key.endswith("_id") and id_ in plugins
        }
        | ({} if wiring.follow_path else {"follow_path": None})
        for robot, wiring in wirings.items()
    }
    folder.mkdir(exist_ok=True)
    path, extended = folder / f"{factory.name}.yaml", name_from(folder, factory.path.resolve())
    _write(path, {"version": FORMAT_VERSION, "extends": extended, "ros": ros})
    return str(path)


def _masks(zones: Zones) -> list[Mask]:
    """The bridge publishes the keep-out mask."""
    if (speed := zones.speed) is None:
        return []
    file, kind = str(speed.file.document.path.resolve()), 1 if speed.percent else 2
    return [Mask(parameters.SPEED_FILTER, file, kind, speed.base, speed.multiplier)]


def _read_parameters(path: Path) -> dict[str, Any]:
    """By YAML 1.1, as Nav2's own launch files read it."""
    fix = "Start from a copy of nav2_bringup's nav2_params.yaml."
    try:
        nodes = yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise InputError(f"{path}: is not YAML ({error}). {fix}") from None
    for node in parameters.NEEDED_NODES:
        if not isinstance(nodes, dict) or node not in nodes:
            raise InputError(f"{path}: has no key '{node}' at its top. {fix}")
    return dict(nodes)


def _write(path: Path, content: dict[str, Any]) -> None:
    path.write_text(yaml.safe_dump(content, sort_keys=False), encoding="utf-8")


if __name__ == "__main__":
    try:
        prepare(Request(**json.loads(sys.argv[1])))
    except InputError as error:
        sys.exit(f"error: {error}")
