"""Runs one of Taktline's modules to its end, and only then goes on with the launch."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from launch.actions import ExecuteProcess, Shutdown

from taktline.errors import InputError


def python() -> str:
    """A system's `ros2` runs outside the virtual environment that holds numba and torch."""
    environment = os.environ.get("VIRTUAL_ENV")
    return str(Path(environment, "bin", "python")) if environment else sys.executable


def end_launch(event: Any, context: Any) -> list[Any]:
    """For `on_exit`. A second shutdown would end the launch with a false error."""
    return [] if context.is_shutdown else [Shutdown(reason=f"{event.process_name} has ended.")]


def step(name: str, command: list[str], then: Callable[[], list[Any]]) -> ExecuteProcess:
    def on_exit(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown:
            return []
        if event.returncode:
            raise InputError(f"{name} has failed. Its message is above.")
        return then()

    return ExecuteProcess(
        cmd=[python(), "-u", "-m", *command], name=name, output="screen", on_exit=on_exit
    )
