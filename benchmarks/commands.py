"""Runs the real command line for a benchmark, each time in a process of its own."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any


def taktline(*arguments: object) -> tuple[str, float]:
    """The output and the CPU seconds. A command that gives no output ends the benchmark."""
    command = [sys.executable, "-m", "taktline", *map(str, arguments)]
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        output.seek(0), errors.seek(0)
        if not (text := output.read()):
            sys.exit(f"{' '.join(command[2:])}\n{errors.read()}")
    return text, usage.ru_utime + usage.ru_stime


def simulate(*arguments: object) -> tuple[dict[str, Any], float]:
    text, cpu_seconds = taktline("simulate", *arguments, "--json")
    return json.loads(text), cpu_seconds


def plan_one_of_each(data: dict[str, Any], planner: str, seconds: float) -> list[dict[str, Any]]:
    """The operations that `simulate` plans for one of each product, in a factory of that data."""
    with TemporaryDirectory() as folder:
        factory, orders = write_one_of_each(data, Path(folder))
        result, _ = simulate(
            factory, "--orders", orders, "--planner", planner, "--seconds", seconds
        )
    return result["operations"]


def write_one_of_each(data: dict[str, Any], folder: Path) -> tuple[Path, Path]:
    factory, orders = folder / "factory.yaml", folder / "orders.csv"
    factory.write_text(json.dumps(data))
    rows = (f"{product},{product},1\n" for product in data["products"])
    orders.write_text("".join(("order,product,quantity\n", *rows)))
    return factory, orders
