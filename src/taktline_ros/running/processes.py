"""Runs nodes as child processes on loopback, and leaves none behind. It needs no ROS itself."""

from __future__ import annotations

import contextlib
import ctypes
import json
import os
import random
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from taktline.control import factory_in_use
from taktline.control.wall_clock import OFFSET_FILE
from taktline.errors import InputError
from taktline.textfiles import write_atomically
from taktline_ros.common.discovery import Reach
from taktline_ros.running.hang_watch import PATIENCE_SECONDS, HangWatch, kill

_DOMAINS = range(20, 102)  # above 101, DDS's ports meet the system's ephemeral ones
_GRACE_SECONDS = 5.0
_PR_SET_PDEATHSIG = 1


@contextlib.contextmanager
def private_domain() -> Iterator[int]:
    """A ROS domain that no other demo or test on this computer holds."""
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        with socket.socket(socket.AF_UNIX) as claim:
            try:
                claim.bind(f"\0taktline-domain-{domain}")  # the system frees it when we end
            except OSError:
                continue
            yield domain
            return
    raise InputError("every ROS domain is taken by another demo. Set ROS_DOMAIN_ID.")


class Processes:
    """Each node's parameters and log are files in `folder`."""

    def __init__(self, folder: Path, domain: int) -> None:
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self._folder = folder
        self._others: list[subprocess.Popen[bytes]] = []
        self._commands: dict[str, list[str]] = {}
        self._stores: dict[str, int] = {}  # of the factory that each runs
        self._clock_offset = 0.0
        self._hang_watch: HangWatch | None = None
        self._environment = os.environ | {
            "ROS_DOMAIN_ID": str(domain),
            **Reach().environment,
            "ROS_LOG_DIR": str(folder / "ros"),
            "OMP_NUM_THREADS": "1",
            "OPENBLAS_NUM_THREADS": "1",
            "PYTHONUNBUFFERED": "1",
            OFFSET_FILE: str(folder / "clock_offset"),
        }

    def kill_hung_nodes(
        self, say: Callable[[str, str], None], patience: float = PATIENCE_SECONDS
    ) -> None:
        """Watches the nodes that start from now on. One that is killed shows in `exited`."""
        self._hang_watch = HangWatch(say, patience)

    def start(self, name: str, command: Sequence[str], parameters: Mapping[str, object]) -> None:
        arguments = []
        if parameters:
            file = self._folder / f"{name}.yaml"
            everywhere = {"/**": {"ros__parameters": dict(parameters)}}
            file.write_text(json.dumps(everywhere, ensure_ascii=False, default=str), "utf-8")
            arguments = ["--ros-args", "--params-file", str(file)]
        self._commands[name] = [*command, *arguments]
        if name in self._stores:
            os.close(self._stores[name])
        self._stores[name] = factory_in_use.new_store()
        self.restart(name)

    def restart(self, name: str) -> None:
        """Starts it as before, after a `kill` if it still runs."""
        self.kill(name)
        watch = self._hang_watch
        environment = self._environment | (watch.environment(name) if watch else {})
        environment |= factory_in_use.environment(self._stores[name])
        self.running[name] = self._spawn(self._commands[name], environment, name)
        if watch:
            watch.watch(name, self.running[name].pid)

    def start_twin(self, name: str, **parameters: object) -> subprocess.Popen[bytes]:
        """A second copy, with these parameters changed. Its log is `NAME.twin`."""
        changes = [f"{key}:={value}" for key, value in parameters.items()]
        arguments = ["--ros-args", *(word for change in changes for word in ("-p", change))]
        return self.start_beside(f"{name}.twin", [*self._commands[name], *arguments])

    def start_beside(self, log: str, command: Sequence[str]) -> subprocess.Popen[bytes]:
        """A program that is neither watched nor started again, and ends with the nodes."""
        self._others.append(self._spawn(command, self._environment, log))
        return self._others[-1]

    def step_clock(self, seconds: float) -> None:
        """Steps the wall clock as all nodes read it, those that start later too."""
        self._clock_offset += seconds
        write_atomically(Path(self._environment[OFFSET_FILE]), f"{self._clock_offset}\n")

    def kill(self, name: str) -> None:
        """As `kill -9`."""
        if process := self.running.pop(name, None):
            if self._hang_watch:
                self._hang_watch.forget(name)
            if process.poll() is None:
                with contextlib.suppress(ProcessLookupError):
                    kill(process.pid)
            process.wait()

    def freeze(self, name: str) -> None:
        os.kill(self.running[name].pid, signal.SIGSTOP)

    def exited(self) -> dict[str, int]:
        """The exit status of each that has ended by itself."""
        statuses = {name: process.poll() for name, process in self.running.items()}
        return {name: status for name, status in statuses.items() if status is not None}

    def log(self, name: str) -> str:
        return (self._folder / f"{name}.log").read_text("utf-8", errors="replace")

    def close(self) -> None:
        if self._hang_watch:
            self._hang_watch.close()
        deadline = time.monotonic() + _GRACE_SECONDS
        try:
            for process in self.running.values():
                process.terminate()
            for process in self.running.values():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(max(0.0, deadline - time.monotonic()))
        finally:
            for name in list(self.running):
                self.kill(name)
            for other in self._others:
                other.kill()
                other.wait()
            while self._stores:
                os.close(self._stores.popitem()[1])

    def _spawn(
        self, command: Sequence[str], environment: Mapping[str, str], log_name: str
    ) -> subprocess.Popen[bytes]:
        with (self._folder / f"{log_name}.log").open("ab") as log:
            return subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # so that Ctrl-C reaches us alone
                preexec_fn=_die_with_parent,
            )


_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def _die_with_parent() -> None:
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
