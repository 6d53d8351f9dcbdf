"""Seeded runs of 2 to 50 robots through corridors, doors, dead ends, crossings and real maps.

    python benchmarks/traffic_runs.py --runs 1000 depot.yaml warehouse.yaml

Robots make random moves and stall at random, while zones close, the alarm sounds and doors fail. A
run is clean if no robot touches a wall or another, has to stop for another outside the passing
order, enters what is closed, stays in an aisle in an alarm, is held, or fails to end its moves.
"""

from __future__ import annotations

import argparse
import random
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))  # the rig is the tests' own

from taktline.factory import load_factory
from tests.fleet_rigs import site_of
from tests.traffic_floors import KINDS, floor_on_map, generated_floor
from tests.traffic_runs import Result, run_fleet

FLEETS = (*(2, 3, 4, 5, 6) * 5, 7, 7, 8, 8, 9, 9, 10, 10, 12, 12, 15, 15, 20, 30, 50)
RUNS_A_FLOOR = 5
SQUARE_METRES_A_ROBOT = 10  # a small real map gets no more robots than this allows


def fleet_on(floor: int, kind: int) -> int:
    return random.Random(kind).sample(FLEETS, len(FLEETS))[floor % len(FLEETS)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", type=Path, help="Nav2 maps")
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--open", action="store_true", help="close nothing")
    arguments = parser.parse_args()
    results: dict[str, list[tuple[int, Result]]] = defaultdict(list)
    kinds = [*KINDS, *(["real maps"] if arguments.maps else [])]
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(arguments.first, arguments.first + arguments.runs):
            floor, turn = divmod(seed // RUNS_A_FLOOR, len(kinds))
            kind, robots = kinds[turn], fleet_on(floor, turn)
            if kind in KINDS:
                file = generated_floor(Path(folder), kind, floor, robots, doors=floor % 2 == 0)
                factory = load_factory(file)
            else:
                map_file = arguments.maps[floor % len(arguments.maps)]
                factory = load_factory(floor_on_map(Path(folder), map_file, 8))
                grid = site_of(factory).floor.occupancy
                area = grid.counts["free"] * grid.resolution**2
                robots = min(robots, max(2, int(area / SQUARE_METRES_A_ROBOT)))
            site, moves = site_of(factory, robots), 3 if robots < 20 else 2
            result = run_fleet(site, seed, moves, closing=not arguments.open)
            results[kind].append((robots, result))
            if seed % 100 == 99:
                print(f"{seed + 1} runs", file=sys.stderr, flush=True)
            if not result.clean:
                print(f"seed {seed}, {factory.name}, {robots} robots: {result}", flush=True)
    report(results)
    sys.exit(not all(result.clean for runs in results.values() for _, result in runs))


def report(results: dict[str, list[tuple[int, Result]]]) -> None:
    print("| Floors | Runs | Clean | Robots | Moves | Stalls | Least gap | To a wall |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for kind, pairs in results.items():
        sizes, runs = zip(*pairs, strict=True)
        print(
            f"| {kind} | {len(runs)} | {sum(run.clean for run in runs)} "
            f"| {min(sizes)} to {max(sizes)} | {sum(run.moves for run in runs):,} "
            f"| {sum(run.stalls for run in runs):,} | {min(run.robot_gap for run in runs):.2f} m "
            f"| {min(run.wall_gap for run in runs):.2f} m |"
        )
    runs = [run for pairs in results.values() for _, run in pairs]
    for what in ("closures", "alarms", "door_faults"):
        print(f"{what}: {sum(getattr(run, what) for run in runs):,}")
    print(f"shut in by a door: {sum(len(run.shut_in) for run in runs)}")
    for what in ("zone_gap", "door_gap"):
        print(f"least {what}: {min(getattr(run, what) for run in runs):.2f} m")
    for what in ("leaving", "clearing"):
        if seconds := [each for run in runs for each in getattr(run, what)]:
            median = statistics.median(seconds)
            print(
                f"{what}: {len(seconds):,} times, median {median:.0f} s, most {max(seconds):.0f} s"
            )


if __name__ == "__main__":
    main()
