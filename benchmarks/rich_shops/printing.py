"""The online printing shop of github.com/Willtl/online-printing-shop.

A factory file states the branching routes, the choice of machines, releases, downtime with work
that resumes, and the setups between operations. It is tighter than the instance in two ways, so
each of our plans is one of the instance's, but the best of those may be out of reach:

- An operation never overlaps the one before it, since `transfer` does not go with branching routes.
- A setup begins only when the operation itself could, and not ahead of it.

An operation with a fixed start cannot be stated.
"""

from __future__ import annotations

import json
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

START = datetime(2027, 3, 1)

Family = tuple[int, int, int]  # the size, the colour and the varnish


class Operation(NamedTuple):
    job: int
    times: dict[int, int]  # by machine
    family: Family
    after: list[int]
    release: int
    overlap: float  # the share of it after which the next may start
    is_fixed: bool

    def lead_time(self, machine: int) -> int:
        return -(-round(100 * self.overlap) * self.times[machine] // 100)


class Machine(NamedTuple):
    smaller: int  # the setup for a change of size
    larger: int
    colour: int
    varnish: int
    downtime: list[tuple[int, int]]

    def setup(self, last: Family | None, family: Family) -> int:
        if last is None:
            return max(self.smaller, self.larger) + self.colour + self.varnish
        size = self.smaller * (family[0] < last[0]) + self.larger * (family[0] > last[0])
        return size + self.colour * (family[1] != last[1]) + self.varnish * (family[2] != last[2])

    def end(self, start: int, work: int) -> int:
        """Of work that begins while the machine is up, and resumes after each downtime."""
        end = start + work
        for stops, resumes in self.downtime:
            end += (resumes - stops) * (start <= stops < end)
        return end


class PrintingShop(NamedTuple):
    operations: dict[int, Operation]
    machines: dict[int, Machine]

    @property
    def why_not_stated(self) -> str | None:
        from taktline.yamlfiles import MAX_VALUES

        if any(operation.is_fixed for operation in self.operations.values()):
            return "a fixed operation"
        if sum(len(self.families(machine)) ** 2 for machine in self.machines) > 0.9 * MAX_VALUES:
            return "changeover tables that outgrow a factory file"
        return None

    def families(self, machine: int) -> list[Family]:
        return sorted({own.family for own in self.operations.values() if machine in own.times})


class Slot(NamedTuple):
    machine: int
    start: int  # of the work, right after its setup


def read_shop(path: Path) -> PrintingShop:
    data = json.loads(path.read_text())
    operations = {
        own["id"]: Operation(
            job["id"],
            dict(zip(own["resources"], own["time"], strict=True)),
            (own["size"], own["color"], own["varnish"]),
            [other["id"] for other in job["topology"] if own["id"] in other["sucessors"]],
            own["release"],
            own["overlap"],
            own["starting"] >= 0,
        )
        for job in data["jobs"]
        for own in job["topology"]
    }
    machines = {}
    for own in data["resources"]:
        up = [0, *own["availability"]]  # it stays up after its last period
        downtime = [(a, b) for a, b in zip(up[::2], up[1::2], strict=False) if a < b]
        setups = *own["setup_size"], own["setup_color"], own["setup_varnish"]
        machines[own["id"]] = Machine(*setups, downtime)
    return PrintingShop(operations, machines)


def as_factory(shop: PrintingShop) -> dict[str, Any]:
    """The data of a factory file. Each job is a product, and a tick is a minute."""
    routes = defaultdict(list)
    for number, own in shop.operations.items():
        route, after = routes[f"job_{own.job}"], list(map(str, own.after))
        if own.release:
            after.append(f"release_{number}")
            route.append({"step": after[-1], "outside": True, "time": own.release, "after": []})
        times = {f"m{machine}": ticks for machine, ticks in own.times.items()}
        step = {"step": str(number), "on": times, "family": _name(own.family), "after": after}
        route.append(step | {"pausable": True})
    used = [number for number in shop.machines if shop.families(number)]
    return {
        "version": 2,
        "tick_seconds": 60,
        "calendar": {"start": _date(0)},
        "machines": {f"m{number}": {"changeover": _table(shop, number)} for number in used},
        "absences": [
            {"resource": f"m{number}", "from": _date(stops), "to": _date(resumes)}
            for number in used
            for stops, resumes in shop.machines[number].downtime
        ],
        "products": {
            job: {"route": [step | {"side_by_side": True} for step in route]}
            for job, route in routes.items()
        },
    }


def _table(shop: PrintingShop, number: int) -> dict[str, dict[str, int]]:
    """`any` holds the longest setup, which is a machine's first."""
    machine, families = shop.machines[number], shop.families(number)
    return {"any": {"any": machine.setup(None, families[0])}} | {
        _name(last): {_name(family): machine.setup(last, family) for family in families}
        for last in families
    }


def _name(family: Family) -> str:
    return "f{}{}{}".format(*family)


def _date(tick: int) -> str:
    return (START + timedelta(minutes=tick)).isoformat(" ", "minutes")


def slots_of(operations: list[dict[str, Any]]) -> dict[int, Slot]:
    """From the JSON of `simulate`: where the first stretch of work of each operation begins."""
    return {
        int(entry["step"]): Slot(int(entry["machine"][1:]), entry["start"] + entry["setup"])
        for entry in sorted(operations, key=lambda entry: -entry["start"])
        if entry["step"].isdecimal() and entry["start"] + entry["setup"] < entry["end"]
    }


def check(shop: PrintingShop, slots: dict[int, Slot]) -> int:
    """The makespan, by the published rules. Raises `ValueError` for a breach."""
    if slots.keys() != shop.operations.keys():
        raise ValueError("the plan does not hold each operation")
    ends, leads = {}, {}
    last: dict[int, tuple[Family | None, int]] = defaultdict(lambda: (None, 0))
    for number, (on, start) in sorted(slots.items(), key=lambda pair: pair[1].start):
        own, (family, free) = shop.operations[number], last[on]
        if on not in own.times:
            raise ValueError(f"operation {number} cannot run on machine {on}")
        machine = shop.machines[on]
        if (begins := start - machine.setup(family, own.family)) < free:
            raise ValueError(f"operation {number} has no time for its setup on machine {on}")
        if any(stops <= start and begins < resumes for stops, resumes in machine.downtime):
            raise ValueError(f"operation {number} is set up or begins while machine {on} is down")
        ends[number] = machine.end(start, own.times[on])
        leads[number], last[on] = machine.end(start, own.lead_time(on)), (own.family, ends[number])
    for number, own in shop.operations.items():
        ready = max([own.release, *(leads[earlier] for earlier in own.after)])
        if slots[number].start < ready or any(ends[number] < ends[other] for other in own.after):
            raise ValueError(f"operation {number} is too early")
    return max(ends.values())
