"""The public instances by family, with the best known value of each."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from statistics import fmean

from shops.instances import Instance, read_instance
from shops.schedules import Schedule, check
from taktline.errors import InputError
from taktline.textfiles import read_text

# From ScheduleOpt/benchmarks, August 2026. The other folders have a bounds.csv.
BRANDIMARTE = (40, 26, 204, 60, 172, 57, 139, 523, 307, 193)
BEST_KNOWN = {f"mk{number:02}": best for number, best in enumerate(BRANDIMARTE, 1)}
BEST_KNOWN |= {"ft06": 55, "ft10": 930, "la01": 666, "ta22": 1600, "ta42": 1937, "ta72": 5181}


@dataclass(frozen=True)
class Case:
    name: str
    instance: Instance
    best_known: float

    def cost(self, schedule: Schedule) -> float:
        """In the instance's own units, once the schedule has passed its check."""
        result = check(self.instance, schedule)
        if self.instance.terms:
            return result.weighted_tardiness
        return result.makespan / self.instance.ticks_a_unit


@dataclass(frozen=True)
class Family:
    folder: str
    patterns: tuple[str, ...]
    form: str
    seconds: float

    def cases(self, shops: Path) -> list[Case]:
        folder, known = shops / self.folder, dict(BEST_KNOWN)
        if (bounds := folder / "bounds.csv").exists():
            for row in csv.DictReader(read_text(bounds).splitlines()):
                values = (row.get(key) for key in ("best_known", "best_found", "recalled_optimum"))
                known[row["instance"]] = min(float(value) for value in values if value)
        paths = [
            path
            for path in sorted(folder.glob("*"))
            if path.stem in known and any(fnmatch(path.stem, each) for each in self.patterns)
        ]
        if not paths:
            raise InputError(f"{folder}: holds no known instance. Is the folder of shops right?")
        return [Case(path.stem, read_instance(path, self.form), known[path.stem]) for path in paths]


FAMILIES = {
    "mkt": Family("transport", ("mkt*",), "transport", 10),
    "small-transport": Family("transport", ("ex*", "fjspt*", "mfjst*"), "transport", 10),
    "workers": Family("workers", ("*",), "workers", 5),
    "due-dates": Family("tardiness", ("*",), "tardiness", 5),
    "taillard": Family("classic", ("ta*",), "classic", 5),
    "small-classic": Family("classic", ("ft*", "la*"), "classic", 5),
    "brandimarte": Family("flexible", ("mk*",), "classic", 5),
}


def gap(cases: Sequence[Case], costs: Sequence[float]) -> float:
    """Some tardiness is near 0, so that is compared by its sum and not instance by instance."""
    if cases[0].instance.terms:
        return sum(costs) / sum(case.best_known for case in cases) - 1
    return fmean(cost / case.best_known for case, cost in zip(cases, costs, strict=True)) - 1
