"""Brings up a simulator, then Nav2, then the stack. Each starts once the one before is ready."""

from __future__ import annotations

import importlib
import json
import os
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import launch.logging
import yaml
from launch.actions import DeclareLaunchArgument, SetEnvironmentVariable

from taktline.devices.simulators.setting import Request, Setting
from taktline.errors import InputError
from taktline_ros import stack
from taktline_ros.bringup import nav2
from taktline_ros.bringup.steps import step
from taktline_ros.common.discovery import Reach

Settings = dict[str, stack.Setting]

_PARTS = {"simulator": "the simulator", "nav2": "each robot's Nav2"}
_OF_THE_WORLD = ("factory", "humans", "robots", "seed", "namespaces")


def arguments(floor: stack.Floor) -> list[Any]:
    texts = _simulator(floor).ARGUMENTS | {
        "nav2_params": ("", "Nav2's parameters, to fit to each robot; nav2_bringup's by default.")
    }
    return [
        DeclareLaunchArgument(
            name,
            default_value="auto",
            description=f"Start {part}. auto does, unless `namespaces` names robots of your own.",
            choices=["auto", "true", "false"],
        )
        for name, part in _PARTS.items()
    ] + [
        DeclareLaunchArgument(name, default_value=default, description=about)
        for name, (default, about) in texts.items()
    ]


def start(
    floor: stack.Floor,
    given: dict[str, str],
    reach: Reach,
    settings: Settings,
    start_stack: Callable[[Settings], list[Any]],
) -> list[Any]:
    simulator = _simulator(floor)
    world: dict[str, Any] = _in_file(given["params_file"]) | settings
    world = {key: world[key] for key in _OF_THE_WORLD if key in world}
    usual = "false" if world.get("namespaces") else "true"
    with_simulator, with_nav2 = (given[part].replace("auto", usual) == "true" for part in _PARTS)
    if not (with_simulator or with_nav2):
        return start_stack(settings)
    if with_simulator:
        simulator.check(given)
    folder = Path(launch.logging.launch_config.log_dir, floor)
    request = Request(
        floor,
        str(folder),
        namespace=given["namespace"],
        starts_simulator=with_simulator,
        nav2_parameters=nav2.parameter_file(given["nav2_params"]) if with_nav2 else "",
        stamped_commands=os.environ.get("ROS_DISTRO") != "jazzy",
        **world,
    )

    def wait_for(what: str, then: Callable[[], list[Any]]) -> Any:
        return step(f"wait_for_{what}", ["taktline_ros.bringup.waiting", what, str(folder)], then)

    def prepared() -> list[Any]:
        setting = Setting.load(folder)

        def ready() -> list[Any]:
            return start_stack(settings | {"factory": setting.factory})

        actions = simulator.start(setting, given) if with_simulator else []
        if not with_nav2:
            return [*actions, *ready()]
        actions += getattr(simulator, "adapters", lambda _: [])(setting)
        # Nav2 gives up if a robot is missing for a minute, and a simulator can take longer.
        return [
            *actions,
            wait_for("scans", lambda: [*nav2.start(setting), wait_for("nav2", ready)]),
        ]

    command = ["taktline.devices.simulators.preparing", json.dumps(asdict(request))]
    environment = [SetEnvironmentVariable(*entry) for entry in reach.environment.items()]
    return [*environment, step("prepare_world", command, prepared)]


def _simulator(floor: stack.Floor) -> Any:
    return importlib.import_module(f"taktline_ros.bringup.{floor}")


def _in_file(params_file: str) -> Settings:
    """The world must be of the factory and the crew that the robots' bridge will read there."""
    try:
        sections = yaml.safe_load(Path(params_file).read_bytes()) if params_file else None
    except yaml.YAMLError as error:
        raise InputError(f"params_file:={params_file} is not YAML: {error}") from None
    found: Settings = {}
    for nodes, section in (sections or {}).items():
        if nodes.rpartition("/")[2] in ("**", "nav2_bridge"):
            found |= section.get("ros__parameters") or {}
    return found
