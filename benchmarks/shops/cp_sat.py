"""The same instances for OR-Tools' CP-SAT, with its full portfolio on every core."""

from __future__ import annotations

from collections import defaultdict
from itertools import permutations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from shops.instances import Instance, Way
from shops.schedules import Schedule, Slot, Trip

WORKERS = 8  # with fewer, it leaves some of its methods out


class _Operation(NamedTuple):
    start: Any
    end: Any
    ways: dict[Way, Any]  # whether each is chosen
    machines: dict[int, Any]


class _Trip(NamedTuple):
    work: tuple[int, int]
    start: Any
    end: Any
    is_needed: Any
    origins: dict[int, Any]
    goals: dict[int, Any]


def solve(instance: Instance, seconds: float, seed: int) -> Schedule | None:
    """None if it finds nothing within so many seconds on the clock. Making the model is free."""
    shop = _Model(instance)
    solver: Any = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = WORKERS, seed
    solver.parameters.max_time_in_seconds = seconds
    if solver.solve(shop.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    slots = [
        Slot(*work, *way, solver.value(operation.start))
        for work, operation in shop.operations.items()
        for way, chosen in operation.ways.items()
        if solver.value(chosen)
    ]
    taken = [(a, b) for a, b, arc in shop.arcs if a != b and solver.value(arc)]
    following, trips = dict(taken), []
    for vehicle, number in enumerate(b for a, b in taken if a == 0):
        while number:
            trip, number = shop.trips[number - 1], following[number]
            trips.append(Trip(*trip.work, vehicle, solver.value(trip.start)))
    return Schedule(slots, trips)


class _Model:
    def __init__(self, instance: Instance) -> None:
        self.model: Any = cp_model.CpModel()
        self._instance, self._intervals = instance, defaultdict(list)
        longest_trip = max(map(max, instance.travel), default=0)
        self._horizon = max((terms.release for terms in instance.terms), default=0)
        self._horizon += sum(max(o.values()) + 2 * longest_trip for _, _, o in instance.operations)
        self.operations = {(j, s): self._operation(o) for j, s, o in instance.operations}
        self.trips: list[_Trip] = []
        self.arcs: list[tuple[int, int, Any]] = []
        for intervals in self._intervals.values():
            self.model.add_no_overlap(intervals)
        for (job, step), operation in self.operations.items():
            if step:
                self.model.add(operation.start >= self.operations[job, step - 1].end)
            elif instance.terms:
                self.model.add(operation.start >= instance.terms[job].release)
        if instance.vehicles:
            self._route_vehicles()
        self._minimise()

    def _tick(self) -> Any:
        return self.model.new_int_var(0, self._horizon, "")

    def _operation(self, times: dict[Way, int]) -> _Operation:
        model, start, end = self.model, self._tick(), self._tick()
        ways = {way: model.new_bool_var("") for way in times}
        model.add_exactly_one(ways.values())
        length = model.new_int_var_from_domain(cp_model.Domain.from_values([*times.values()]), "")
        model.add(length == sum(times[way] * chosen for way, chosen in ways.items()))
        model.new_interval_var(start, length, end, "")
        users, machines = defaultdict(list), {}
        for way in times:
            users["machine", way.machine].append(way)
            if way.worker is not None:
                users["worker", way.worker].append(way)
        for (kind, number), own in users.items():
            if len(own) == 1:
                used = ways[own[0]]
                span = model.new_optional_fixed_size_interval_var(start, times[own[0]], used, "")
            else:
                used = model.new_bool_var("")
                model.add(used == sum(ways[way] for way in own))
                span = model.new_optional_interval_var(start, length, end, used, "")
            self._intervals[kind, number].append(span)
            if kind == "machine":
                machines[number] = used
        return _Operation(start, end, ways, machines)

    def _trip(self, job: int, step: int) -> tuple[_Trip, Any]:
        model, travel, operation = self.model, self._instance.travel, self.operations[job, step]
        before = self.operations.get((job, step - 1))
        origins = before.machines if before else {0: model.new_constant(1)}
        start, end, is_needed = self._tick(), self._tick(), model.new_bool_var("")
        times = [travel[origin][goal] for origin in origins for goal in operation.machines]
        length = model.new_int_var_from_domain(cp_model.Domain.from_values(times), "")
        for origin, leaves in origins.items():
            for goal, arrives in operation.machines.items():
                model.add(length == travel[origin][goal]).only_enforce_if(leaves, arrives)
                model.add(is_needed == int(origin != goal)).only_enforce_if(leaves, arrives)
        model.add(start >= (before.end if before else 0))
        model.add(operation.start >= end)
        trip = _Trip((job, step), start, end, is_needed, origins, operation.machines)
        return trip, model.new_interval_var(start, length, end, "")

    def _route_vehicles(self) -> None:
        """The vehicles are alike, so each is one tour through the trips, from and to number 0."""
        model, travel, vehicles = self.model, self._instance.travel, self._instance.vehicles
        trips, spans = zip(*(self._trip(*work) for work in self.operations), strict=True)
        self.trips, firsts, reaches = list(trips), [], []
        model.add_cumulative(spans, [1] * len(spans), vehicles)
        for number, trip in enumerate(trips, 1):
            firsts.append(model.new_bool_var(""))
            self.arcs += [(0, number, firsts[-1]), (number, 0, model.new_bool_var(""))]
            self.arcs.append((number, number, ~trip.is_needed))
            way = sum(travel[0][origin] * leaves for origin, leaves in trip.origins.items())
            model.add(trip.start >= way).only_enforce_if(firsts[-1])
            reaches.append([self._tick() for _ in travel])
            for place, tick in enumerate(reaches[-1]):
                way = sum(travel[goal][place] * arrives for goal, arrives in trip.goals.items())
                model.add(tick == trip.end + way)
        for (a, one), (b, other) in permutations(enumerate(trips, 1), 2):
            if one.work[0] != other.work[0] or a < b:
                self.arcs.append((a, b, arc := model.new_bool_var("")))
                for origin, leaves in other.origins.items():
                    model.add(other.start >= reaches[a - 1][origin]).only_enforce_if(arc, leaves)
        model.add(sum(firsts) <= vehicles)
        model.add_multiple_circuit(self.arcs)

    def _minimise(self) -> None:
        jobs, terms = self._instance.jobs, self._instance.terms
        ends = [self.operations[job, len(route) - 1].end for job, route in enumerate(jobs)]
        if not terms:
            self.model.add_max_equality(makespan := self._tick(), ends)
            self.model.minimize(makespan)
            return
        delays = [self._tick() for _ in terms]
        for delay, end, own in zip(delays, ends, terms, strict=True):
            self.model.add_max_equality(delay, [0, end - own.due])
        self.model.minimize(sum(own.weight * d for own, d in zip(terms, delays, strict=True)))
