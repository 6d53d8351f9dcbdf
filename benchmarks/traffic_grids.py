"""The traffic controller's sum of costs on grid floors, beside pymapf's solvers.

    python benchmarks/traffic_grids.py --seconds 5

Every planner gets the same time. Every plan is turned into unit steps and checked by one judge,
which refuses collisions, swaps and rings of robots that move at once, since no passing order can
execute a ring. pymapf 0.9.0 is in the `benchmarks` extra.
"""

from __future__ import annotations

import argparse
import itertools
import math
import multiprocessing
import random
import time
from collections import defaultdict

import numpy as np
import pymapf

from taktline.motion.pose import Pose
from taktline.motion.traffic.controller import TrafficController
from taktline.motion.traffic.floor.chassis import Chassis
from taktline.motion.traffic.floor.graph import graph_of
from taktline.motion.traffic.floor.places import Places
from taktline.motion.traffic.floor.roadmap import Roadmap
from taktline.motion.traffic.floor.vehicle import Vehicle
from taktline.motion.traffic.moves import Move

Cell = tuple[int, int]
Trips = list[tuple[Cell, Cell]]
Plan = list[list[Cell]]  # each robot's cell at each step

SIZE = 32
SOLVERS = ("prioritized", "pibt", "lacam", "lns", "wcbs", "cbs")
# A cell is 2 m and takes a second. A point half way lets one robot enter as another leaves.
CHASSIS = Chassis(0.1, 0.1, speed=2.0, acceleration=math.inf, turn_rate=math.inf, stop_tolerance=0)


def scattered(rng: random.Random) -> set[Cell]:
    """A fifth of the cells are blocked."""
    return {cell for cell in itertools.product(range(SIZE), repeat=2) if rng.random() >= 0.2}


def rooms(rng: random.Random) -> set[Cell]:
    """Rooms of 7 by 7 cells, with one door in each wall."""
    free = {(x, y) for x, y in itertools.product(range(SIZE), repeat=2) if x % 8 < 7 and y % 8 < 7}
    for wall, room in itertools.product(range(7, SIZE - 1, 8), range(0, SIZE, 8)):
        free |= {(wall, room + rng.randrange(7)), (room + rng.randrange(7), wall)}
    return free


def neighbours(cell: Cell, free: set[Cell]) -> list[Cell]:
    x, y = cell
    return [near for near in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)) if near in free]


def distances(start: Cell, free: set[Cell]) -> dict[Cell, int]:
    steps, fringe = {start: 0}, [start]
    for cell in fringe:
        for near in neighbours(cell, free):
            if near not in steps:
                steps[near] = steps[cell] + 1
                fringe.append(near)
    return steps


def plan_by_taktline(free: set[Cell], trips: Trips, seconds: float) -> Plan | None:
    began, cells = time.process_time(), sorted(free)
    node = {cell: number for number, cell in enumerate(cells)}
    moves = [(cell, near) for cell in cells for near in neighbours(cell, free)]
    points = 2.0 * np.array([*cells, *(np.mean(move, axis=0) for move in moves)])
    halves = np.arange(len(cells), len(points))
    origins, ends = (np.array([node[move[side]] for move in moves]) for side in (0, 1))
    half = np.full(2 * len(moves), 0.5)
    graph = graph_of(points, np.r_[origins, halves], np.r_[halves, ends], half, half)
    goals = {str(robot): node[goal] for robot, (_, goal) in enumerate(trips)}
    roadmap = Roadmap(graph, CHASSIS, goals, step=1.0)
    places = Places(roadmap, 2 * roadmap.envelope, dict.fromkeys(goals), ())
    poses = {str(robot): Pose(2.0 * x, 2.0 * y, 0.0) for robot, ((x, y), _) in enumerate(trips)}
    traffic = TrafficController((Vehicle(name, places) for name in goals), poses, headway=0.0)
    for name in goals:
        traffic.send(name, Move(name, "charge"))  # which takes the spot itself, and no berth
    for review in itertools.count():
        traffic.plan(20.0 * review)
        if time.process_time() - began > seconds:
            break
    if not all(map(traffic.has_path, goals)):
        return None
    visits = []
    for path in map(traffic.path, goals):
        whole = np.flatnonzero((path.points % 2 == 0).all(axis=1))
        visits.append([(path.arrivals[n], tuple(path.points[n].astype(int) // 2)) for n in whole])
    return in_unit_steps(visits)


def in_unit_steps(visits: list[list[tuple[float, Cell]]]) -> Plan | None:
    """Each robot enters its next cell as soon as all who pass there before it have left."""
    turns = defaultdict(list)
    for _, cell, robot in sorted((t, c, r) for r, own in enumerate(visits) for t, c in own):
        turns[cell].append(robot)
    ahead = [[cell for _, cell in own[1:]] for own in visits]
    plan = [[own[0][1]] for own in visits]
    while any(ahead):
        waiting = [robot for robot in range(len(plan)) if ahead[robot]]
        for path in plan:
            path.append(path[-1])
        count = len(waiting)
        while robots := [robot for robot in waiting if turns[ahead[robot][0]][0] == robot]:
            for robot in robots:
                turns[plan[robot][-1]].pop(0)
                plan[robot][-1] = ahead[robot].pop(0)
                waiting.remove(robot)
        if len(waiting) == count:
            return None
    return plan


def plan_by_pymapf(solver: str, free: set[Cell], trips: Trips, seconds: float) -> Plan | None:
    grid = pymapf.GridMap([[int((x, y) not in free) for y in range(SIZE)] for x in range(SIZE)])
    agents = [pymapf.Agent(str(robot), *trip) for robot, trip in enumerate(trips)]
    options = {} if solver == "prioritized" else {"time_limit": seconds}
    solution = pymapf.solve(pymapf.MAPFProblem(grid, agents), solver, **options)
    return solution and [list(map(tuple, solution.paths[agent.name])) for agent in agents]


def judge(plan: Plan | None, free: set[Cell], trips: Trips) -> int | str:
    """The sum of the steps after which each robot stays at its goal, or what is wrong."""
    if not plan:
        return "none"
    length = max(map(len, plan))
    paths = [path + path[-1:] * (length - len(path)) for path in plan]
    if [(path[0], path[-1]) for path in paths] != trips:
        return "invalid"
    for before, after in itertools.pairwise(zip(*paths, strict=True)):
        moves = {one: other for one, other in zip(before, after, strict=True) if one != other}
        if len(set(after)) < len(after) or any(
            b not in neighbours(a, free) for a, b in moves.items()
        ):
            return "invalid"
        for start in moves:
            cell = moves[start]
            while cell in moves and cell != start:
                cell = moves[cell]
            if cell == start:
                return "ring"
    return sum(max((t + 1 for t, c in enumerate(p) if c != p[-1]), default=0) for p in paths)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5.0)
    parser.add_argument("--robots", type=int, nargs="+", default=[10, 20, 30, 40, 50])
    parser.add_argument("--solvers", nargs="*", default=SOLVERS)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    plan_by_taktline({(0, 0), (0, 1)}, [((0, 0), (0, 1))], 0)  # loads the compiled code
    print("| Floor | Robots | Alone | Taktline |", " | ".join(arguments.solvers), "|")
    print("|---|" + "--:|" * (3 + len(arguments.solvers)))
    for floor, robots in itertools.product((scattered, rooms), arguments.robots):
        rng = random.Random(f"{arguments.seed}/{floor.__name__}/{robots}")
        free = floor(rng)
        free = set(max((distances(cell, free) for cell in rng.sample(sorted(free), 5)), key=len))
        ends = rng.sample(sorted(free), 2 * robots)
        trips = list(zip(ends[:robots], ends[robots:], strict=True))
        problem = free, trips, arguments.seconds
        row = [sum(distances(start, free)[goal] for start, goal in trips)]
        row.append(judge(plan_by_taktline(*problem), free, trips))
        for solver in arguments.solvers:
            with multiprocessing.Pool(1) as pool:  # not every solver heeds its time limit
                try:
                    job = pool.apply_async(plan_by_pymapf, (solver, *problem))
                    row.append(judge(job.get(1.5 * arguments.seconds), free, trips))
                except multiprocessing.TimeoutError:
                    row.append("none")
        print(f"| {floor.__name__} | {robots} |", " | ".join(map(str, row)), "|", flush=True)


if __name__ == "__main__":
    main()
