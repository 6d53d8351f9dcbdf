"""The engine and the search beside an earlier commit's, in one run on one core.

    python benchmarks/speed_against_release.py [COMMIT] [--cold]

Each side is a process of its own, and they take short turns. A shared core speeds up and slows down
from second to second, so each turn is compared with its neighbour, and the median ratio counts.
One process can also be lucky in where its memory lies, so the sides start afresh in each round.
The work is seeded and counted in playouts, so the engines must also come to the same results.
The searches do only if they have the same moves and the same objective.
`--cold` gives both an empty cache, and so also compares the time that they take to compile.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "abf9902"

Case = Callable[[], int]


def make_cases() -> dict[str, Case]:
    """Imports whichever Taktline is on the path, so it uses only what both sides have."""
    import numpy as np
    from large_factory import large_factory

    from taktline.allocation import Allocator
    from taktline.allocation.playout import play_out
    from taktline.engine import Engine, Status
    from taktline.factory import bundled_factories, load_factory
    from taktline.planning.lookahead.search import Search

    def orders(engine: Engine, count: int) -> Case:
        starts = np.stack([engine.reset(engine.draw_start(seed)) for seed in range(count)])
        return lambda: int(play_out(engine, starts.copy()).sum())

    def orders_from_python(engine: Engine, count: int) -> Case:
        allocator = Allocator(engine)

        def play(seed: int) -> int:
            state = engine.reset(engine.draw_start(seed))
            while engine.advance(state) == Status.DECIDE:
                task = engine.legal(state)[0]
                engine.start(state, task, allocator.allocate(state, task))
            return engine.now(state)

        return lambda: sum(map(play, range(count)))

    def playouts(engine: Engine, count: int) -> Case:
        search, state = Search(engine, None, True), engine.reset(engine.draw_start(0))

        def run() -> int:
            search.reset(0)
            search.resume(state)
            search.anneal(count, 0.1)
            return sum(move.tick * (1 + move.task) + sum(move.agents) for move in search.keep())

        return run

    duct_line = Engine(load_factory("duct_line_paper"), 2, 2)
    with_tasks = "pump_line_v1" if "pump_line_v1" in bundled_factories() else "pump_line"
    pump_line, large = Engine(load_factory(with_tasks)), Engine(large_factory(10))
    return {
        "engine: duct line": orders(duct_line, 600),
        "engine: pump line": orders(pump_line, 300),
        "engine: 60 agents, 90 tasks": orders(large, 40),
        "engine: duct line, called from Python": orders_from_python(duct_line, 50),
        "search: duct line": playouts(duct_line, 1000),
        "search: pump line": playouts(pump_line, 500),
        "search: 60 agents, 90 tasks": playouts(large, 40),
    }


def serve() -> None:
    """Names the cases once they are compiled, then runs each one that is asked for."""
    cases = make_cases()
    for case in cases.values():
        case()
    print(json.dumps([list(cases), time.process_time()]), flush=True)
    for name in sys.stdin:
        began = time.process_time()
        result = cases[name.strip()]()
        print(json.dumps([result, time.process_time() - began]), flush=True)


class Side:
    def __init__(self, tree: Path, cache: Path | None) -> None:
        environment = os.environ | {"PYTHONPATH": str(tree / "src"), "OMP_NUM_THREADS": "1"}
        environment |= {"TAKTLINE_CACHE": str(cache)} if cache else {}
        command, pipe = [sys.executable, __file__, "--serve"], subprocess.PIPE
        self.process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, text=True, env=environment
        )

    def answer(self, question: str | None = None) -> list:
        assert self.process.stdin and self.process.stdout
        if question:
            print(question, file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def export(commit: str) -> Path:
    """The commit's files. They keep their place, since numba's cache goes by path."""
    from taktline.bundled import cache_path

    name = subprocess.check_output(["git", "rev-parse", commit], cwd=ROOT, text=True).strip()
    tree = cache_path("commits", name)
    if not (tree / "src").is_dir():
        tree.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", name], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
    return tree


def run_round(
    trees: list[Path], caches: Path | None, turns: int, answers: dict[str, list[list]]
) -> list[float]:
    """Adds the sides' answers by turns. Returns the CPU seconds that each took to start."""
    sides = [Side(tree, caches and caches / str(index)) for index, tree in enumerate(trees)]
    greetings = [side.answer() for side in sides]
    for side in sides:
        os.sched_setaffinity(side.process.pid, {min(os.sched_getaffinity(0))})
    for name in greetings[0][0]:
        answers[name] += [side.answer(name) for _ in range(turns) for side in sides]
    for side in sides:
        side.process.communicate()
    return [seconds for _, seconds in greetings]


def compare(commit: str, rounds: int, turns: int, caches: Path | None) -> None:
    trees, by_case = [export(commit), ROOT], defaultdict[str, list[list]](list)
    (old_start, new_start), *_ = [run_round(trees, caches, turns, by_case) for _ in range(rounds)]
    print(f"{'':40}{commit:>10}{'now':>10}{'speed':>8}{'quartiles':>14}  results")
    for name, answers in by_case.items():
        old, new = ([1000 * seconds for _, seconds in answers[side::2]] for side in (0, 1))
        low, speed, high = statistics.quantiles(a / b for a, b in zip(old, new, strict=True))
        times = "".join(f"{statistics.median(side):7.1f} ms" for side in (old, new))
        verdict = "equal" if len({result for result, _ in answers}) == 1 else "DIFFER"
        print(f"{name:40}{times}{speed:8.0%}{low:7.0%} to{high:5.0%}  {verdict}")
    start = "cold start, with compiling" if caches else "start"
    print(f"{start:40}{old_start:8.1f} s{new_start:8.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit", nargs="?", default=FIRST_RELEASE)
    parser.add_argument("--rounds", type=int, default=6)
    parser.add_argument("--turns", type=int, default=10)
    parser.add_argument("--cold", action="store_true")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        serve()
        return
    with tempfile.TemporaryDirectory() as caches:
        compare(
            options.commit, options.rounds, options.turns, Path(caches) if options.cold else None
        )


if __name__ == "__main__":
    main()
