"""How long commands take to answer, warm, beside a Python that does nothing."""

from __future__ import annotations

import statistics
import subprocess
import sys
import time

COMMANDS = (
    "-c pass",
    "-m taktline --help",
    "-m taktline simulate duct_line --planner first-legal",
)


def seconds_for(command: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *command.split()], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def main() -> None:
    for command in COMMANDS:
        seconds_for(command)
        print(
            f"{statistics.median(seconds_for(command) for _ in range(5)):.2f} s  python {command}"
        )


if __name__ == "__main__":
    main()
