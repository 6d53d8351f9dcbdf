"""What can be made to go wrong with a simulated robot, by name or at random."""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Collection

from taktline.errors import InputError, suggest
from taktline.sim.simulated_door import FAULTS as DOOR_FAULTS

# Each of these spoils one goal, or one pick-up or put-down.
REFUSALS = ("reject", "no_answer")
GOAL_FAULTS = (*REFUSALS, "abort", "preempt", "stall", "false_success", "no_result")
HITCH_FAULTS = ("hitch_fails", "hitch_silent")
# Each of these spoils one battery message.
BATTERY_FAULTS = ("battery_empty", "battery_stale", "battery_spike")
# Each of these lasts until `repair`.
CONDITIONS: tuple[str, ...] = ("no_server", "no_tf", "no_amcl", "no_battery", "wall_stamps")
CONDITIONS += ("dock_dead", "no_follow_path", "inactive", "no_reply", "jammed", "stale_costmap")
CONDITIONS += ("impatient", "swerves", "arcs", "amcl_jumps", "amcl_lags")
_OTHERS = ("person", "pallet", "dock_unseen", "dock_forgotten", "low_battery", "repair")
NAMES = (*GOAL_FAULTS, *HITCH_FAULTS, *BATTERY_FAULTS, *CONDITIONS, *_OTHERS)

_MAX_TIMES = 10_000


class Faults:
    """The faults that one robot has, or is yet to meet."""

    def __init__(self) -> None:
        self.goals: deque[str] = deque()
        self.hitches: deque[str] = deque()
        self.batteries: deque[str] = deque()
        self.unseen_docks = 0
        self.conditions: set[str] = set()

    def add(self, name: str, times: int) -> None:
        if name in GOAL_FAULTS:
            self.goals += [name] * times
        elif name in HITCH_FAULTS:
            self.hitches += [name] * times
        elif name in BATTERY_FAULTS:
            self.batteries += [name] * times
        elif name == "dock_unseen":
            self.unseen_docks += times
        elif name in CONDITIONS:
            self.conditions.add(name)
        elif name == "repair":
            self.goals.clear()
            self.hitches.clear()
            self.batteries.clear()
            self.unseen_docks = 0
            self.conditions.clear()


def parse_faults(
    text: str, robots: Collection[str], doors: Collection[str] = ()
) -> list[tuple[str, str, int]]:
    """Reads `robot:fault` or `robot:fault:times`, any number of them with commas between."""
    faults = []
    for entry in filter(None, map(str.strip, text.split(","))):
        head, _, last = entry.rpartition(":")
        counted = last.isascii() and last.isdigit() and len(last) < 10
        robot, _, name = (head if counted else entry).rpartition(":")
        times = int(last) if counted else 1
        names = DOOR_FAULTS if robot in doors else NAMES
        if not robot or not 1 <= times <= _MAX_TIMES:
            problem = f"Write robot:fault, or robot:fault:times with 1 to {_MAX_TIMES} times."
        elif robot not in (*robots, *doors):
            what = "robot or door" if doors else "robot"
            problem = f"There is no such {what}. {suggest(robot, [*robots, *doors])}"
        elif name not in names:
            problem = f"There is no such fault. {suggest(name, names)}"
        else:
            faults.append((robot, name, times))
            continue
        raise InputError(f"parameter 'faults' has '{entry}'. {problem}")
    return faults


class RandomFaults:
    """Picks a fault for every few goals. Most pass with a retry; some need the operator."""

    def __init__(self, seed: int, has_charger: bool) -> None:
        self._random = random.Random(seed)
        self._choices = [(name, 1) for name in (*GOAL_FAULTS, *HITCH_FAULTS)] + [("abort", 3)]
        self._choices += [("low_battery", 1)] * has_charger
        self._goals_to_go = self._random.randint(1, 4)

    def draw(self) -> tuple[str, int] | None:
        self._goals_to_go -= 1
        if self._goals_to_go > 0:
            return None
        self._goals_to_go = self._random.randint(6, 16)
        return self._random.choice(self._choices)
