"""Checks a schedule against its instance alone, with no help from the engine."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from shops.instances import Instance, Way


class Slot(NamedTuple):
    job: int
    operation: int
    machine: int
    worker: int | None
    start: int


class Trip(NamedTuple):
    job: int
    operation: int  # to which the job is brought
    vehicle: int
    start: int  # as it leaves loaded


class Schedule(NamedTuple):
    slots: list[Slot]
    trips: list[Trip]


class Result(NamedTuple):
    makespan: int
    weighted_tardiness: int


def check(instance: Instance, schedule: Schedule) -> Result:
    """Raises `ValueError` for a schedule that breaks a rule."""
    slots = sorted(schedule.slots, key=lambda slot: slot[:2])
    if [slot[:2] for slot in slots] != [(job, step) for job, step, _ in instance.operations]:
        raise ValueError("the schedule does not hold each operation exactly once")
    trips = {trip[:2]: trip for trip in schedule.trips}
    spans, drives = defaultdict(list), defaultdict(list)
    ends, place = [], 0
    for job, step, machine, worker, start in slots:
        name, ways = f"job {job}, operation {step}", instance.jobs[job][step]
        if step == 0:
            ends.append(instance.terms[job].release if instance.terms else 0)
            place = 0
        if instance.vehicles and machine != place and Way(machine) in ways:
            trip = trips.get((job, step))
            if trip is None or trip.start < ends[job] or not 0 <= trip.vehicle < instance.vehicles:
                raise ValueError(f"{name} has no trip, or one that leaves too early")
            ends[job] = trip.start + instance.travel[place][machine]
            drives[trip.vehicle].append((trip.start, ends[job], place, machine))
        if Way(machine, worker) not in ways or start < ends[job]:
            raise ValueError(f"{name} cannot run on {machine} at {start}")
        ends[job], place = start + ways[Way(machine, worker)], machine
        spans["machine", machine].append((start, ends[job]))
        if worker is not None:
            spans["worker", worker].append((start, ends[job]))
    for (kind, number), taken in spans.items():
        if any(later[0] < earlier[1] for earlier, later in pairwise(sorted(taken))):
            raise ValueError(f"{kind} {number} does two things at once")
    if sum(map(len, drives.values())) != len(schedule.trips):
        raise ValueError("the schedule has a trip that no job needs")
    for vehicle, taken in drives.items():
        for (_, free, _, area), (start, _, origin, _) in pairwise([(0, 0, 0, 0), *sorted(taken)]):
            if start < free + instance.travel[area][origin]:
                raise ValueError(f"vehicle {vehicle} cannot be at {origin} by {start}")
    late = (t.weight * max(0, end - t.due) for t, end in zip(instance.terms, ends, strict=False))
    return Result(max(ends), sum(late))
