"""Starts nodes by forking `tests.warm_parent`, since starting Python is most of a short run.

Each node is still a process of its own, and starts ROS only after the fork.
"""

import contextlib
import ctypes
import importlib
import multiprocessing
import os
import subprocess
import sys
import threading
from itertools import takewhile
from multiprocessing import forkserver
from pathlib import Path
from unittest import mock

from taktline_ros import stack
from taktline_ros.running.processes import Processes

# The displays start afresh, so that tests can see that they load no compiled code.
MODULES = [f"taktline_ros.{node.name}" for node in stack.NODES if not node.display]

_CONTEXT = multiprocessing.get_context("forkserver")


class ForkedProcesses(Processes):
    forks = True

    def _spawn(self, command, environment, log_name):
        before = list(takewhile(lambda word: word != sys.executable, command))
        match command[len(before) :]:
            case [_, "-m", module, *arguments] if self.forks and module in MODULES:
                if not before or before[0] == "nsenter":
                    log = self._folder / f"{log_name}.log"
                    return _Fork(before, [module, *arguments], dict(environment), log)
        return super()._spawn(command, environment, log_name)


class _Fork:
    """As much of `subprocess.Popen` as is used."""

    def __init__(self, before, argv, environment, log):
        log.touch()
        _CONTEXT.set_forkserver_preload(["tests.warm_parent"])
        # The parent finds `tests` there. A process with threads could enter no user namespace.
        one_thread = mock.patch.dict(os.environ, OPENBLAS_NUM_THREADS="1")
        with contextlib.chdir(Path(__file__).parents[1]), one_thread:
            forkserver.ensure_running()
        work = (before, argv, environment, log)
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


def _run_node(before, argv, environment, log):
    os.setsid()  # as `Processes` does
    sys.argv = argv
    if before:
        environment = _follow(before, environment)
    os.environ.clear()
    os.environ.update(environment)
    with log.open("ab") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
            stream.reconfigure(line_buffering=True)
    threading.Thread(target=_end_with_starter, daemon=True).start()
    importlib.import_module(argv[0]).main()


def _follow(words, environment):
    """Enters the namespaces in which these words run a command, and gives its environment."""
    folder, libc = os.getcwd(), ctypes.CDLL(None, use_errno=True)
    command = [*words, "sh", "-c", "echo; read _"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, **pipes) as scout:
        scout.stdout.readline()
        variables = Path(f"/proc/{scout.pid}/environ").read_text().split("\0")[:-1]
        for kind in ("user", "net", "uts", "mnt"):
            with open(f"/proc/{scout.pid}/ns/{kind}") as namespace:
                if libc.setns(namespace.fileno(), 0):
                    raise OSError(ctypes.get_errno(), f"cannot enter the {kind} namespace")
    os.chdir(folder)
    return dict(variable.split("=", 1) for variable in variables)


def _end_with_starter():
    multiprocessing.parent_process().join()
    os._exit(1)
