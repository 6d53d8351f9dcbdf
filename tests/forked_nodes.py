"""Starts nodes by forking `tests.warm_parent`, since starting Python is most of a short run.

Each node is still a process of its own, and starts ROS only after the fork.
"""

import contextlib
import importlib
import multiprocessing
import os
import subprocess
import sys
import threading
from multiprocessing import forkserver
from pathlib import Path

from taktline_ros import stack
from taktline_ros.running.processes import Processes

# The displays start afresh, so that tests can see that they load no compiled code.
MODULES = [f"taktline_ros.{node.name}" for node in stack.NODES if not node.display]

_CONTEXT = multiprocessing.get_context("forkserver")


class ForkedProcesses(Processes):
    def _spawn(self, command, environment, log_name):
        match command:
            case [sys.executable, "-m", module, *arguments] if module in MODULES:
                return _Fork(module, arguments, environment, self._folder / f"{log_name}.log")
        return super()._spawn(command, environment, log_name)


class _Fork:
    """As much of `subprocess.Popen` as is used."""

    def __init__(self, module, arguments, environment, log):
        log.touch()
        _CONTEXT.set_forkserver_preload(["tests.warm_parent"])
        with contextlib.chdir(Path(__file__).parents[1]):  # where the parent finds `tests`
            forkserver.ensure_running()
        work = (module, arguments, dict(environment), log)
        self._process = process = _CONTEXT.Process(target=_run_node, args=work, daemon=True)
        process.start()
        self.pid, self.kill, self.terminate = process.pid, process.kill, process.terminate

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout)
        return self.returncode


def _run_node(module, arguments, environment, log):
    sys.argv = [module, *arguments]
    os.environ.clear()
    os.environ.update(environment)
    with log.open("ab") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
            stream.reconfigure(line_buffering=True)
    threading.Thread(target=_end_with_starter, daemon=True).start()
    importlib.import_module(module).main()


def _end_with_starter():
    multiprocessing.parent_process().join()
    os._exit(1)
