"""Isaac Sim's side of a launch: a factory whose robots are Nova Carters, and its stage."""

from __future__ import annotations

import importlib.util
import re
from pathlib import Path
from types import ModuleType
from typing import Any

import yaml

from taktline.control.calibration.measured_file import name_from
from taktline.devices.simulators.setting import RobotBase, Setting
from taktline.engine import Engine
from taktline.errors import InputError
from taktline.factory import Factory, load_factory
from taktline.factory.schema import FORMAT_VERSION
from taktline.factory.structure import types_of
from taktline.routing.factory_routes import factory_routes
from taktline.textfiles import write_atomically

BASE = RobotBase(odom_topic="chassis/odom", stamped_commands=False)

# Nova Carter in NVIDIA's own settings for Nav2. Its base lies between the front wheels.
FOOTPRINT = [[0.14, 0.25], [0.14, -0.25], [-0.607, -0.25], [-0.607, 0.25]]
TOP_SPEED, TOP_TURN_RATE = 0.8, 0.7
_ASSET_SERVER = "https://omniverse-content-production.s3-us-west-2.amazonaws.com/Assets/Isaac"


def fit(factory: Factory, folder: Path) -> Path:
    path = folder / f"{factory.name}.yaml"
    write_atomically(path, with_carters(factory, path)[1])
    return path


def write_world(engine: Engine, seed: int, setting: Setting) -> None:
    namespaces = {robot.name: robot.namespace for robot in setting.robots}
    # Only Isaac Sim knows its asset root, so the start script puts that in front.
    stage_writer().export_stage(engine, seed, setting.path("stage.usda"), namespaces, assets="")


def with_carters(factory: Factory, path: Path) -> tuple[Factory, str]:
    """The factory with a Nova Carter for each robot, and the text that says so at that path."""
    agents: dict[str, Any] = {}
    for name in types_of(factory, "robot"):
        spec = factory.agents[name]
        fastest = max([1.0, *(member.pace for member in spec.members)])
        agents[name] = {
            "footprint": [list(corner) for corner in FOOTPRINT],
            "speed": min(spec.speed, TOP_SPEED / fastest),
            "turn_rate": min(spec.turn_rate, TOP_TURN_RATE),
        }
    content = {
        "version": FORMAT_VERSION,
        "extends": name_from(path.parent, factory.path.resolve()),
        "agents": agents,
        "ros": {name: {"battery_topic": None} for name in agents},
    }
    text = "# Each robot is Isaac Sim's Nova Carter, which reports no battery.\n"
    text += yaml.safe_dump(content, sort_keys=False, default_flow_style=None, allow_unicode=True)
    fitted = load_factory(path, [text])
    if factory.map_path:
        try:
            factory_routes(fitted)
        except InputError as error:
            factory_routes(factory)  # raises if the fault is the file's own
            raise InputError(
                f"{error}\nThat is because Isaac Sim's robots are Nova Carters, which are 0.5 m "
                "wide and reach 0.61 m behind their base. Make room, or keep your own robot with "
                "gazebo.launch.py or `taktline export usd --no-carters`."
            ) from None
    return fitted, text


def asset_root(given: str) -> str:
    """Of a version of Isaac Sim, a URL or a folder."""
    if version := re.fullmatch(r"(\d+\.\d+)(\.\d+)?", given):
        return f"{_ASSET_SERVER}/{version[1]}"
    if "://" in given:
        return given.rstrip("/")
    if not (folder := Path(given).expanduser().resolve()).joinpath("Isaac").is_dir():
        raise InputError(
            f"--assets {given}: is not an asset root. Give a version such as 6.0, a URL, or the "
            "folder that holds 'Isaac'."
        )
    return str(folder)


def stage_writer() -> ModuleType:
    if importlib.util.find_spec("pxr") is None:
        raise InputError("A stage for Isaac Sim needs the 'usd' extra. Run: pip install usd-core")
    return importlib.import_module("taktline.devices.simulators.usd_stage")
