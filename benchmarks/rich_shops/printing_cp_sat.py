"""The printing shop for OR-Tools' CP-SAT, as it is published or as a factory file states it."""

from __future__ import annotations

from itertools import permutations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model
from shops.cp_sat import WORKERS

from rich_shops.printing import Machine, PrintingShop, Slot


class _Times(NamedTuple):
    begins: Any  # its setup
    start: Any
    lead: Any  # when the next operation may start
    end: Any


def solve(shop: PrintingShop, seconds: float, *, published: bool) -> dict[int, Slot]:
    """It gets so many seconds on the clock, on every core. The model and a first plan are free."""
    first = _first_plan(shop)
    stated = _Model(shop, max(end for _, _, end in first.values()), published)
    stated.start_from(first)
    solver: Any = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = WORKERS, seconds
    solver.parameters.cp_model_probing_level = 0  # probing the sequences takes most of the time
    if solver.solve(stated.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return {number: slot for number, (_, slot, _) in first.items()}
    return {
        number: Slot(machine, solver.value(stated.times[number].start))
        for (number, machine), is_chosen in stated.chosen.items()
        if solver.value(is_chosen)
    }


def _first_plan(shop: PrintingShop) -> dict[int, tuple[int, Slot, int]]:
    """Again and again the operation that can end first, with its setup's start and its end."""
    plan: dict[int, tuple[int, Slot, int]] = {}
    last: dict[int, Any] = dict.fromkeys(shop.machines, (None, 0))
    while len(plan) < len(shop.operations):
        choices = []
        for number, own in shop.operations.items():
            if number in plan or any(earlier not in plan for earlier in own.after):
                continue
            for on, ticks in own.times.items():
                machine, (family, free) = shop.machines[on], last[on]
                setup = machine.setup(family, own.family)
                begins = max(own.release, free, *(plan[earlier][2] for earlier in own.after))
                for stops, resumes in machine.downtime:
                    begins = resumes if stops <= begins + setup and begins < resumes else begins
                slot = Slot(on, begins + setup)
                choices.append((machine.end(slot.start, ticks), begins, number, slot))
        end, begins, number, slot = min(choices)
        plan[number], last[slot.machine] = (
            (begins, slot, end),
            (shop.operations[number].family, end),
        )
    return plan


class _Model:
    def __init__(self, shop: PrintingShop, horizon: int, published: bool) -> None:
        self._shop, self._horizon = shop, horizon
        self.model = model = cp_model.CpModel()
        self.times = {n: _Times(*(self._tick() for _ in _Times._fields)) for n in shop.operations}
        self.chosen = {
            (number, machine): model.new_bool_var("")
            for number, own in shop.operations.items()
            for machine in own.times
        }
        for number, own in shop.operations.items():
            times = self.times[number]
            model.add_exactly_one(self.chosen[number, machine] for machine in own.times)
            ready = times.start if published else times.begins
            model.add(ready >= own.release)
            for earlier in own.after:
                model.add(ready >= self.times[earlier].lead)
                model.add(times.end >= self.times[earlier].end)
            if not (overlaps := published and own.overlap < 1):
                model.add(times.lead == times.end)
            model.add(times.end >= times.start + min(own.times.values()))
            for on, ticks in own.times.items():
                machine, is_chosen = shop.machines[on], self.chosen[number, on]
                self._work(machine, is_chosen, times, times.end, ticks)
                if overlaps:
                    self._work(machine, is_chosen, times, times.lead, own.lead_time(on))
        self._spans = {
            number: (times.begins, self._tick(), times.end) for number, times in self.times.items()
        }
        for on in shop.machines:
            self._sequence(on)
        model.add_max_equality(makespan := self._tick(), [own.end for own in self.times.values()])
        model.minimize(makespan)

    def start_from(self, plan: dict[int, tuple[int, Slot, int]]) -> None:
        """CP-SAT takes a hint well only if it is whole, so a solve with the plan fixed fills it."""
        for number, (begins, slot, _) in plan.items():
            self.model.add_hint(self.times[number].begins, begins)
            self.model.add_hint(self.times[number].start, slot.start)
            self.model.add_hint(self.chosen[number, slot.machine], True)
        solver: Any = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.num_workers = 1
        if solver.solve(self.model) != cp_model.OPTIMAL:
            raise ValueError("the model refuses the first plan")
        self.model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)

    def _tick(self) -> Any:
        return self.model.new_int_var(0, self._horizon, "")

    def _work(self, machine: Machine, is_chosen: Any, times: _Times, end: Any, work: int) -> None:
        """One case for each period in which it can start, and each downtime that it then meets."""
        edges = [0, *(tick for span in machine.downtime for tick in span), self._horizon]
        cases = []
        for opens, closes in zip(edges[::2], edges[1::2], strict=True):
            starts: dict[int, list[int]] = {}
            for start in range(opens, min(closes, self._horizon)):
                starts.setdefault(machine.end(start, work) - start, []).append(start)
            for length, own in starts.items():
                cases.append(case := self.model.new_bool_var(""))
                self.model.add_linear_constraint(times.start, own[0], own[-1]).only_enforce_if(case)
                self.model.add(times.begins >= opens).only_enforce_if(case)
                self.model.add(end == times.start + length).only_enforce_if(case)
        self.model.add(sum(cases) == is_chosen)

    def _sequence(self, on: int) -> None:
        model, shop = self.model, self._shop
        present = {number: chosen for (number, m), chosen in self.chosen.items() if m == on}
        model.add_no_overlap(
            model.new_optional_interval_var(*self._spans[number], is_chosen, "")
            for number, is_chosen in present.items()
        )
        arcs = [(0, 0, model.new_bool_var(""))]
        arcs += [(number, number, ~is_chosen) for number, is_chosen in present.items()]
        for one, other in permutations([0, *present], 2):
            arcs.append((one, other, arc := model.new_bool_var("")))
            if other:
                last, times = shop.operations[one].family if one else None, self.times[other]
                setup = shop.machines[on].setup(last, shop.operations[other].family)
                model.add(times.start == times.begins + setup).only_enforce_if(arc)
                model.add(times.begins >= (self.times[one].end if one else 0)).only_enforce_if(arc)
        model.add_circuit(arcs)
