"""The CPU beside a CUDA GPU, on one computer. Times are wall-clock times.

    python benchmarks/gpu.py [PART...]

decisions  the same states are rated on each device
planning   `simulate` and `evaluate`
training   600 updates of each method
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from commands import taktline
from large_factory import STAGES, large_factory

from taktline.allocation import Allocator
from taktline.engine import Engine, Status
from taktline.factory import load_factory
from taktline.planning import PlannerOptions
from taktline.planning.ebq import EbqPlanner

DEVICES, DECISIONS, GENERAL = ("cpu", "cuda"), 1000, Path("general")
TRAININGS = (
    "duct_line_paper",
    "duct_line_paper --preset ebq-n",
    "duct_line_paper --preset eppo",
    "pump_line --preset adapt",
    "general --preset adapt",
)


def rate_on_both(title: str, engine: Engine, policy: Path | None, full: bool = False) -> None:
    """The CPU's choices lead. Only states with a choice count."""
    planners = [
        EbqPlanner(engine, PlannerOptions("ebq", policy, device=device)) for device in DEVICES
    ]
    allocator, states, seed = Allocator(engine), [], 0
    while len(states) < DECISIONS:
        state, seed = engine.reset(engine.draw_start(seed)), seed + 1
        for name in engine.factory.stocks if full else ():
            state[engine.variable_cell(name)] += 2 * (not name.endswith(f"_{STAGES}"))
        while len(states) < DECISIONS and engine.advance(state) == Status.DECIDE:
            choice = planners[0].decide(state)
            states += [state.copy()] * (len(choice.values) > 1)
            if choice.task is None:
                engine.wait(state)
            else:
                engine.start(state, choice.task, allocator.allocate(state, choice.task))
    print(title)
    choices = []
    for device, planner in zip(DEVICES, planners, strict=True):
        times = []
        for state in states:
            began = time.perf_counter()
            choices.append(planner.decide(state))
            times.append(1e3 * (time.perf_counter() - began))
        median, p99 = np.percentile(times, [50, 99])
        print(f"  {device}: median {median:.2f} ms, p99 {p99:.2f} ms, most {max(times):.1f} ms")
    pairs = list(zip(choices[:DECISIONS], choices[DECISIONS:], strict=True))
    same = sum(a.task == b.task for a, b in pairs)
    apart = max(abs(a.values[task] - b.values[task]) for a, b in pairs for task in a.values)
    print(f"  {same} of {DECISIONS} choices are the same, and scores differ by up to {apart:.0e}")


def gpu_mebibytes() -> int:
    query = ["nvidia-smi", "--query-gpu=memory.used", "--format=csv,noheader,nounits"]
    return sum(map(int, subprocess.check_output(query).split()))


def measure(line: str, device: str) -> None:
    """Memory is sampled. The host's is that of all the command's processes, shared pages once."""
    idle, host, card, began = gpu_mebibytes(), 0, 0, time.perf_counter()
    command = [sys.executable, "-m", "taktline", *line.split(), "--device", device]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = process, *process.children(recursive=True)
            host = max(host, sum(each.memory_full_info().pss for each in family) >> 20)
            card = 0 if device == "cpu" else max(card, gpu_mebibytes() - idle)
            process.wait(0.2)
    if process.returncode:
        sys.exit(f"taktline {line} failed")
    seconds = time.perf_counter() - began
    print(f"{line}, on {device}: {seconds:.1f} s, {host} MiB, {card} MiB on the GPU")


def decisions(folder: Path) -> None:
    rate_on_both("duct line, its own policy", Engine(load_factory("duct_line_paper")), None)
    rate_on_both("duct line, general", Engine(load_factory("duct_line_paper")), GENERAL)
    rate_on_both("pump line, general", Engine(load_factory("pump_line")), GENERAL)
    rate_on_both("30 workers, 30 robots, 90 tasks", Engine(large_factory()), GENERAL, full=True)


def planning(folder: Path) -> None:
    for line in (
        "simulate duct_line_paper",
        "evaluate duct_line_paper --episodes 400 --workers 16",
    ):
        taktline(*line.split(), "--planner", "ebq", "--device", "cpu")  # compiles
        for device in (*DEVICES, "auto"):
            measure(f"{line} --planner ebq", device)


def training(folder: Path) -> None:
    """The CPU's runs go on beside the GPU's, which has one at a time."""

    def train(device: str) -> None:
        for index, line in enumerate(TRAININGS):
            measure(f"train {line} --updates 600 --out {folder}/{index}-{device}", device)

    with ThreadPoolExecutor() as pool:
        list(pool.map(train, DEVICES))


def main() -> None:
    parts = {part.__name__: part for part in (decisions, planning, training)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="all, by default")
    names = parser.parse_args().parts
    if unknown := set(names) - parts.keys():
        parser.error(f"there is no part {min(unknown)}. Choose from {', '.join(parts)}.")
    with TemporaryDirectory() as folder:
        for name in names or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
