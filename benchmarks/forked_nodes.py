"""Starts nodes by forking a process that has done their imports, which are most of a short run.

Each node is still a process of its own, and starts ROS only after the fork.
"""

from __future__ import annotations

import importlib
import multiprocessing
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from taktline_ros import stack
from taktline_ros.running.processes import Processes

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        *(f"taktline_ros.{node.name}" for node in stack.nodes("sim", headless=True)),
        *(f"taktline_ros.{node.name}" for node in stack.nodes("vda5050", headless=True)),
        "taktline.sim.live_floor.parts",
        "taktline.sim.live_floor.plant.route_work",
        "taktline.planning.lookahead",
        "numba.np.arraymath",
        "scipy.linalg",
    ]
)


class ForkedProcesses(Processes):
    def _spawn(
        self, command: Sequence[str], environment: Mapping[str, str], log_name: str
    ) -> _Fork:
        log = self._folder / f"{log_name}.log"
        log.touch()
        return _Fork(command, environment, log)


class _Fork:
    """As much of `subprocess.Popen` as `Processes` uses."""

    def __init__(self, command: Sequence[str], environment: Mapping[str, str], log: Path) -> None:
        arguments = (list(command), dict(environment), log)
        self._process = process = _CONTEXT.Process(target=_run_node, args=arguments, daemon=True)
        process.start()
        self.pid, self.kill, self.terminate = process.pid, process.kill, process.terminate

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self, timeout: float | None = None) -> None:
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout or 0)


def _run_node(command: list[str], environment: dict[str, str], log: Path) -> None:
    _python, _flag, *sys.argv = command
    os.environ.update(environment)
    with log.open("ab") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    importlib.import_module(sys.argv[0]).main()
