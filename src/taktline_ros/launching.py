"""Builds the launch files' descriptions from the one list of nodes."""

from __future__ import annotations

import os
import signal
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import launch.logging
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    TimerAction,
)
from launch.event_handlers import OnProcessStart
from launch.events.process import SignalProcess
from launch_ros.actions import Node

from taktline.control import factory_in_use
from taktline.control.twins import STATUS_VARIABLE
from taktline.errors import InputError
from taktline_ros import stack
from taktline_ros.bringup import simulation
from taktline_ros.bringup.steps import python
from taktline_ros.common.discovery import Reach
from taktline_ros.running.hang_watch import HangWatch

BAD_INPUT, TWIN = 2, 3  # exit statuses
RESPAWN_DELAY_SECONDS = 1.0
TWIN_DELAY_SECONDS, TWIN_RETRIES = 5.0, 3
SHUTDOWN_SECONDS = 20  # launch's own 5 s is too short for Python to unload numba on a busy computer
_SIMULATED = ("sim", *stack.SIMULATORS)

# Node parameters. One that is left empty keeps the value of params_file, or the node's default.
_SETTINGS: dict[str, tuple[Callable[[str], stack.Setting], str]] = {
    "factory": (str, "A factory file or a bundled name; duct_line by default."),
    "humans": (int, "How many people; the factory file's number by default."),
    "robots": (int, "How many robots; the factory file's number by default."),
    "seed": (int, "Of the start positions, and all else that is random."),
    "planner": (str, "lookahead, ebq, mwkr, spt, edd, atc, first-legal or random."),
    "policy": (str, "A policy file; a bundled one by default."),
    "allocator": (str, "sap, random, farthest or index."),
    "device": (str, "For the policy: auto, cpu or cuda."),
    "namespaces": (str, "The robots' Nav2 namespaces in crew order, such as carter1,carter2."),
    "broker": (str, "The MQTT broker, as mqtt://HOST:PORT or mqtts://HOST:PORT."),
    "vehicles": (str, "MANUFACTURER/SERIAL, or nav2, for each robot in crew order, with commas."),
    "journal": (str, "The SQLite journal. A simulated floor gets a new one in the log folder."),
    "host": (str, "The address of the pages; 127.0.0.1 by default."),
    "port": (int, "The port of the pages; the first free one from 8780 by default."),
    "speed": (float, "Simulated seconds for each real second; 0 is no limit."),
}


def describe(floor: stack.Floor) -> LaunchDescription:
    stays_local = floor == "sim" or not Reach.chosen().is_open
    switches = {
        "use_sim_time": (floor in _SIMULATED, "Take the time from /clock."),
        "respawn": (True, "Start a node again if it dies or hangs."),
        "headless": (False, "Leave out the pages, the rviz markers and a simulator's window."),
        "rviz": (False, "Open rviz2 with Taktline's view."),
        "localhost": (stays_local, "Talk only to this host and the peers, not the whole subnet."),
    }
    texts = {name: about for name, (_, about) in _SETTINGS.items()} | {
        "params_file": "A ROS parameter file for the nodes. The other arguments override it.",
        "namespace": "Of the whole stack.",
        "peers": "The other hosts to talk to on ROS, such as the robots, with commas.",
    }
    if floor != "sim":
        del texts["speed"]
    if floor != "vda5050":
        del texts["broker"], texts["vehicles"]
    arguments = [
        DeclareLaunchArgument(name, default_value="", description=about)
        for name, about in texts.items()
    ] + [
        DeclareLaunchArgument(
            name, default_value=str(on).lower(), description=about, choices=["true", "false"]
        )
        for name, (on, about) in switches.items()
    ]
    if floor in stack.SIMULATORS:
        arguments += simulation.arguments(floor)
    return LaunchDescription([*arguments, OpaqueFunction(function=_start, args=[floor])])


def _start(context: Any, floor: stack.Floor) -> list[Any]:
    given: dict[str, str] = dict(context.launch_configurations)
    settings, file = _settings(given, floor), given["params_file"]
    if file and not Path(file).is_file():  # launch itself would only warn, and run on defaults
        raise InputError(f"params_file:={file} is not a file. Check the path.")
    # Names are looked up once, so that a node can restart while a robot is switched off.
    reach = Reach.chosen(given["peers"], subnet=given["localhost"] == "false")
    launch.logging.get_logger("taktline").info(f"ROS traffic reaches {reach.in_words()}.")
    if floor not in stack.SIMULATORS:
        return _nodes(floor, given, reach, settings)
    return simulation.start(floor, given, reach, settings, partial(_nodes, floor, given, reach))


def _nodes(
    floor: stack.Floor, given: dict[str, str], reach: Reach, settings: dict[str, stack.Setting]
) -> list[Any]:
    file = given["params_file"]
    environment = {STATUS_VARIABLE: str(TWIN), **reach.environment}
    shared = {"namespace": given["namespace"] or "/", "output": "screen"}

    def make(spec: stack.NodeSpec, own: dict[str, str], on_exit: Callable[..., Any]) -> Node:
        return Node(
            executable=python(),
            arguments=spec.command[1:],
            name=spec.name,
            exec_name=spec.name,
            parameters=[*filter(None, [file]), spec.parameters(settings)],
            sigterm_timeout=str(SHUTDOWN_SECONDS),
            additional_env=environment | own,
            on_exit=on_exit,
            **shared,
        )

    keeper = _Keeper(make, respawn=given["respawn"] == "true")
    specs = stack.nodes(floor, headless=given["headless"] == "true", rviz=given["rviz"] == "true")
    nodes = [keeper.start(spec) for spec in specs]
    if given["rviz"] == "true":
        command = [python(), *stack.rviz_arguments(given["namespace"])]
        nodes.append(
            ExecuteProcess(cmd=command, name="rviz2", additional_env=environment, output="screen")
        )
    return [RegisterEventHandler(OnProcessStart(on_start=keeper.on_start)), *nodes]


def _settings(given: dict[str, str], floor: stack.Floor) -> dict[str, stack.Setting]:
    settings: dict[str, stack.Setting] = {
        "external_clock": floor in stack.SIMULATORS,
        "use_sim_time": given["use_sim_time"] == "true",
    }
    if floor in _SIMULATED:
        # Simulated orders must never reach the journal that a real floor recovers from.
        settings["journal"] = str(Path(launch.logging.launch_config.log_dir, "journal.sqlite"))
    for name, (kind, about) in _SETTINGS.items():
        try:
            settings |= {name: kind(given[name])} if given.get(name) else {}
        except ValueError:
            wanted = "a whole number" if kind is int else "a number"
            raise InputError(f"{name}:={given[name]} is not {wanted}. {about}") from None
    return settings


class _Keeper:
    """Starts a node again when it ends. Launch's own respawn cannot tell a crash from a refusal."""

    def __init__(self, make: Callable[..., Node], respawn: bool) -> None:
        self._make, self._respawn = make, respawn
        self._made: dict[Node, str] = {}
        self._hang_watch = HangWatch(lambda name, why: launch.logging.get_logger(name).error(why))
        self._stores: defaultdict[str, int] = defaultdict(factory_in_use.new_store)
        self._ending = False

    def start(self, spec: stack.NodeSpec, refusals: int = 0) -> Node:
        environment = self._hang_watch.environment(spec.name)
        environment |= factory_in_use.environment(self._stores[spec.name])
        node = self._make(spec, environment, partial(self._on_exit, spec, refusals))
        self._made[node] = spec.name
        return node

    def on_start(self, event: Any, _context: Any) -> None:
        if self._respawn and event.action in self._made:
            self._hang_watch.watch(self._made[event.action], event.pid)

    def _on_exit(self, spec: stack.NodeSpec, refusals: int, event: Any, context: Any) -> Any:
        self._hang_watch.forget(spec.name)
        if context.is_shutdown or self._ending:
            return None
        if event.returncode == 0 and spec.needed:  # this factory has no work for it
            return None
        if event.returncode == BAD_INPUT:  # a new start cannot mend a bad file
            if not spec.display:
                self._end(context, f"{spec.name} refused its input.")
            return None
        delay, refusals = RESPAWN_DELAY_SECONDS, (refusals + 1) * (event.returncode == TWIN)
        if refusals and spec.name == "state_aggregator":
            if marker := os.environ.get("TAKTLINE_REFUSED_FILE"):  # see docker/entrypoint.sh
                Path(marker).touch()
            self._end(context, "state_aggregator refused to run beside another.")
        if refusals:
            # Of two launches that start together, the one that ends may have won this node.
            delay = TWIN_DELAY_SECONDS
        if not self._respawn or refusals > TWIN_RETRIES:
            return None
        # Otherwise launch_ros warns of two nodes of one name.
        getattr(context.locals, "unique_ros_node_names", {}).pop(event.action.node_name, None)
        return [TimerAction(period=delay, actions=[self.start(spec, refusals)])]

    def _end(self, context: Any, why: str) -> NoReturn:
        self._ending = True
        # Launch's SIGINT draws tracebacks from nodes that are still importing, which would scroll
        # the message away.
        stop = SignalProcess(signal_number=signal.SIGTERM, process_matcher=self._made.__contains__)
        context.emit_event_sync(stop)
        raise InputError(f"{why} Its message is above.")
