"""Kills a node whose heartbeat has stopped, so that the demo or the launch starts it again.

Time counts against a node only while it is stopped, sleeps or computes. The time that it waits
for a processor or a disk does not, and neither does the time in which nobody looked.
"""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from taktline import heartbeat

PATIENCE_SECONDS = 15.0
_LOOKS = 30  # within that time
_LENIENT_SECONDS = 3600.0
_CLOCK_TICKS = os.sysconf("SC_CLK_TCK")

Doing = Literal["stopped", "blocked", "computing"]


@dataclass
class _Node:
    name: str
    file: int  # in memory, so that a full or slow disk cannot silence a node
    pid: int = 0  # while it runs
    beat: bytes = b""
    cpu_seconds: float = 0.0
    used: float = 0.0  # the share of its time that it has used up since that beat
    # Work that is only long would meet the same end again and again, so its time doubles.
    leniency: int = 1
    lenient_until: float = 0.0


class HangWatch:
    """`say` is called on a thread of its own, with a node's name and why it is killed."""

    def __init__(self, say: Callable[[str, str], None], patience: float = PATIENCE_SECONDS) -> None:
        self._say, self._patience = say, patience
        self._nodes: dict[str, _Node] = {}
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._keep_looking, daemon=True)
        self._thread.start()

    def environment(self, name: str) -> dict[str, str]:
        """What the node must be started with."""
        with self._lock:
            if name not in self._nodes:
                self._nodes[name] = _Node(name, os.memfd_create(name))
        return {heartbeat.FILE_VARIABLE: f"/proc/{os.getpid()}/fd/{self._nodes[name].file}"}

    def watch(self, name: str, pid: int) -> None:
        with self._lock:
            node = self._nodes[name]
            node.pid, node.cpu_seconds, node.used = pid, 0.0, 0.0
            node.beat = heartbeat.BEAT.pack(0.0, heartbeat.LONG_WORK_SECONDS, 0.0)  # it loads
            os.pwrite(node.file, node.beat, 0)

    def forget(self, name: str) -> None:
        """Call it when the node has ended, since its pid may be given to another process."""
        with self._lock:
            if name in self._nodes:
                self._nodes[name].pid = 0

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        while self._nodes:
            os.close(self._nodes.popitem()[1].file)

    def _keep_looking(self) -> None:
        pause, last = self._patience / _LOOKS, time.monotonic()
        while not self._closed.wait(pause):
            now = time.monotonic()
            seconds, last = min(now - last, 2 * pause), now  # any more, and we were stalled too
            with self._lock:
                for node in (node for node in self._nodes.values() if node.pid):
                    with suppress(FileNotFoundError, ProcessLookupError):  # it has just ended
                        self._look_at(node, seconds)

    def _look_at(self, node: _Node, seconds: float) -> None:
        beat = os.pread(node.file, heartbeat.BEAT.size, 0)
        cpu_seconds = sum(map(int, _stat(Path(f"/proc/{node.pid}"))[11:13])) / _CLOCK_TICKS
        computed, node.cpu_seconds = min(cpu_seconds - node.cpu_seconds, seconds), cpu_seconds
        if beat != node.beat:
            node.beat, node.used = beat, 0.0
            return
        if (doing := _doing(node.pid)) is None:
            return
        if node.used >= 1:
            self._kill(node, doing)
            return
        _, may_compute, may_wait = heartbeat.BEAT.unpack(beat)
        if doing == "computing":
            leniency = node.leniency if time.monotonic() < node.lenient_until else 1
            node.used += computed / ((self._patience + may_compute) * leniency)
        else:
            node.used += seconds / (self._patience + may_wait * (doing == "blocked"))
        if node.used >= 1:
            os.kill(node.pid, heartbeat.STACKS_SIGNAL)

    def _kill(self, node: _Node, doing: Doing) -> None:
        if doing == "computing":
            now = time.monotonic()
            node.leniency = 2 * (node.leniency if now < node.lenient_until else 1)
            node.lenient_until = now + _LENIENT_SECONDS
        pid, node.pid = node.pid, 0
        self._say(node.name, f"{node.name} hangs ({doing}, pid {pid}). It is killed and restarted.")
        kill(pid)


def kill(pid: int) -> None:
    """As `kill -9`. It removes the Fast DDS segments that the process can then not remove."""
    leftovers = []
    for handle in Path(f"/proc/{pid}/fd").glob("*"):
        with suppress(OSError):
            lock = handle.readlink()
            if lock.match("/dev/shm/fast*_el") and "port" not in lock.name:
                leftovers += [lock, lock.with_name(lock.name.removesuffix("_el"))]
    os.kill(pid, signal.SIGKILL)
    for path in leftovers:
        path.unlink(missing_ok=True)


def _doing(pid: int) -> Doing | None:
    """None if it has ended, or a debugger holds it. A thread that waits its turn is computing."""
    states = set()
    for thread in Path(f"/proc/{pid}/task").iterdir():
        with suppress(FileNotFoundError, ProcessLookupError):
            states.add(_stat(thread)[0])
    if "t" in states or states <= {"Z", "X"}:
        return None
    return "stopped" if "T" in states else "computing" if states & {"R", "D"} else "blocked"


def _stat(folder: Path) -> list[str]:
    """The fields that follow the name, as proc(5) lists them."""
    return (folder / "stat").read_text(errors="replace").rpartition(")")[2].split()
