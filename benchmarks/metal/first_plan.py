"""A plan from which PyJobShop starts, since CP-SAT alone finds none of these shops in seconds."""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import accumulate

from pyjobshop import Consumable, ProblemData, ScheduledTask, Solution


def first_plan(data: ProblemData) -> Solution:
    """Jobs by due date, with each task at its earliest. A job's tasks must form a chain."""
    rules, booked = data.constraints, _Bookings(data)
    least = {(one, other): delay for one, other, delay in rules.end_before_start}
    most = {(one, other): -delay for other, one, delay in rules.start_before_end}
    most |= {(one, other): delay for one, other, delay in rules.end_at_start}
    placed: dict[int, ScheduledTask] = {}
    for job in sorted(data.jobs, key=lambda job: job.due_date):
        chain, place = job.tasks, 0
        earliest = dict.fromkeys(chain, job.release_date)
        while place < len(chain):
            task, pair = chain[place], (chain[place - 1], chain[place])
            free = placed[pair[0]].end if place else 0
            placed[task] = booked.earliest(task, max(earliest[task], free + least.get(pair, 0)))
            if pair in most and (too_late := placed[task].start - free - most[pair]) > 0:
                earliest[pair[0]] = placed[pair[0]].start + min(too_late, 1800)
                place -= 1
            else:
                place += 1
        for task in chain:
            booked.add(placed[task])
    return Solution(data, [placed[task] for task in range(data.num_tasks)])


class _Bookings:
    def __init__(self, data: ProblemData) -> None:
        self._data = data
        self._taken: dict[int, list[tuple[int, int, int]]] = defaultdict(list)

    def add(self, task: ScheduledTask) -> None:
        for resource, demand in zip(task.resources, self._demands(task), strict=True):
            self._taken[resource].append((task.start, task.end, demand))

    def earliest(self, task: int, ready: int) -> ScheduledTask:
        found = (self._in_mode(mode, ready) for mode in self._data.task2modes(task))
        return min(filter(None, found), key=lambda placed: placed.end)

    def _demands(self, task: ScheduledTask) -> list[int]:
        return self._data.modes[task.mode].demands

    def _in_mode(self, number: int, ready: int) -> ScheduledTask | None:
        mode = self._data.modes[number]
        closed = sorted(span for r in mode.resources for span in self._data.resources[r].breaks)
        frees = [end for r in mode.resources for _, end, _ in self._taken[r]]
        for start in sorted({max(ready, at) for at in (0, *frees, *(end for _, end in closed))}):
            if any(begins <= start < ends for begins, ends in closed):
                continue
            end, passed = start + mode.duration, start
            for begins, ends in closed:
                if begins < end:
                    end, passed = end + max(0, ends - max(begins, passed)), max(passed, ends)
            breaks = end - start - mode.duration
            task = ScheduledTask(number, mode.resources, start, end, breaks=breaks)
            if all(
                self._fits(task, *need) for need in zip(mode.resources, mode.demands, strict=True)
            ):
                return task
        return None

    def _fits(self, task: ScheduledTask, resource: int, demand: int) -> bool:
        pool, changes = self._data.resources[resource], Counter[int]()
        for start, end, amount in self._taken[resource]:
            if isinstance(pool, Consumable):
                demand += amount
            elif start < task.end and task.start < end:
                changes[start] += amount
                changes[end] -= amount
        peak = max(accumulate((changes[at] for at in sorted(changes)), initial=0))
        return peak + demand <= pool.capacity
