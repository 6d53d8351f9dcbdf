"""Runs independent jobs in local processes or on a Ray cluster, with the same results."""

from __future__ import annotations

import multiprocessing
import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar
from urllib.parse import urlsplit

from taktline.errors import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")

CONNECT_SECONDS = 5


@dataclass(frozen=True)
class Workers:
    count: int | None = None  # of local processes; None is one for each core
    ray: str | None = None  # a cluster's address, in place of local processes

    def map(self, function: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Result]:
        """Results in the jobs' order. The function must be importable, and jobs picklable."""
        if self.ray is not None:
            return _on_ray(function, jobs, self.ray)
        count = min(len(jobs), self.count or len(os.sched_getaffinity(0)))
        return _in_processes(function, jobs, count) if count > 1 else map(function, jobs)


def _in_processes(
    function: Callable[[Job], Result], jobs: Sequence[Job], count: int
) -> Iterator[Result]:
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    with ProcessPoolExecutor(count, context, _serve_while_open, (lifeline,)) as pool, held_end:
        try:
            for future in [pool.submit(function, job) for job in jobs]:
                yield future.result()
        except BrokenExecutor:
            raise InputError(
                "a worker process was killed, perhaps for lack of memory. Use fewer --workers."
            ) from None


def _serve_while_open(lifeline: Connection) -> None:
    """A worker ends when its parent closes the pipe, or dies."""

    def end_with_parent() -> None:
        wait([lifeline])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _on_ray(
    function: Callable[[Job], Result], jobs: Sequence[Job], address: str
) -> Iterator[Result]:
    ray = _connect(address)
    try:
        remote = ray.remote(_run_in_folder)
        for reference in [remote.remote(os.getcwd(), function, job) for job in jobs]:
            result = ray.get(reference)
            if isinstance(result, InputError):
                raise result
            yield result
    except ray.exceptions.RayError as error:
        raise InputError(
            f"--ray {address}: a job failed: {str(error).strip().splitlines()[-1]} Every node "
            "needs this version of Taktline, and the same files at the same paths."
        ) from None
    finally:
        ray.shutdown()


def _run_in_folder(folder: str, function: Callable[[Job], Result], job: Job) -> Result | InputError:
    with suppress(OSError):
        os.chdir(folder)  # relative paths then mean what they did to the user
    try:
        return function(job)
    except InputError as error:
        return error


def _connect(address: str) -> Any:
    if address != "auto":
        _check_listening(address)
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    try:
        import ray
    except ImportError:
        raise InputError("--ray needs Ray. Run: pip install 'taktline[ray]'") from None
    try:
        ray.init(address, log_to_driver=False, logging_level="ERROR")
    except (ConnectionError, ImportError, RuntimeError, ValueError) as error:
        raise InputError(f"--ray {address}: cannot join the cluster: {error}") from None
    return ray


def _check_listening(address: str) -> None:
    """Ray itself would retry a wrong address for minutes."""
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if parts.hostname is None or parts.port is None:
            raise ValueError(address)
        socket.create_connection((parts.hostname, parts.port), CONNECT_SECONDS).close()
    except ValueError:
        raise InputError(f"--ray {address}: give HOST:PORT, ray://HOST:PORT or auto.") from None
    except OSError as error:
        raise InputError(
            f"--ray {address}: nothing answers there ({error.strerror or error}). Give the address "
            "that `ray start --head` prints."
        ) from None
