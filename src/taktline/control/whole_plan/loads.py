"""Each resource's planned work against its capacity, day by day."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from functools import cache
from itertools import pairwise

from taktline.compiled import view
from taktline.control import hours
from taktline.control.records import DayLoad, date_of
from taktline.engine import Engine, Span, State
from taktline.engine.records.plant_state import FactKind
from taktline.engine.records.state import LineState
from taktline.factory.shifts import joined


def day_loads(engine: Engine, state: State, spans: Sequence[Span]) -> list[DayLoad]:
    """From the state's tick to the end of the day of the last work. Outages take capacity away."""
    factory, plant, now = engine.factory, view(LineState, state).plant, engine.now(state)
    zone, began = factory.calendar.zone, plant.began_at_ms * 10**6
    tick_ns = round(factory.tick_seconds * 1e9)
    used = [span for span in spans if hours.is_in_use(span.doing, span.actor in factory.machines)]
    end = max((span.end - 1 for span in used), default=now)
    first, last = (date_of(began + tick * tick_ns, zone).date() for tick in (now, end))
    days = [first + timedelta(days=ahead) for ahead in range((last - first).days + 2)]
    edges = [max(now, -((began - hours.midnight_ns(day, zone)) // tick_ns)) for day in days]

    windows = defaultdict[tuple[str, str], list[hours.Window]](list)  # by resource and what
    names = [*engine.agent_names, *factory.machines]
    for fact in plant.facts:
        if fact.kind in (FactKind.ABSENCE, FactKind.OVERTIME):
            what = "away" if fact.kind == FactKind.ABSENCE else "overtime"
            windows[names[fact.subject], what].append((fact.start, fact.end))
    for span in spans:
        what = "away" if span.doing in hours.OUTAGES else span.doing
        windows[span.actor, what].append((span.start, span.end))
    for span in used:
        windows[span.actor, "load"].append((span.start, span.end))

    @cache
    def usual(shift: str | None) -> list[hours.Window]:
        return hours.shift_windows(factory, shift, first - timedelta(days=1), len(days), began)

    resources = [(name, "machine", machine.shift) for name, machine in factory.machines.items()]
    resources += [
        (agent.name, agent.kind.replace("human", "person"), agent.shift)
        for agent in engine.crew
        if agent.kind != "carrier"
    ]
    there = {
        name: hours.without(
            joined([*usual(shift), *windows[name, "overtime"]]), windows[name, "away"]
        )
        for name, _, shift in resources
    }
    loads, operators = [], hours.operators_of(engine)
    for name, kind, _ in resources:
        capacity = hours.staffed(name, operators, there.__getitem__)
        own = (capacity, joined(windows[name, "load"]), joined(windows[name, "setup"]))
        for day, bounds in zip(days, pairwise(edges), strict=False):
            ticks = (hours.length(hours.common(each, [bounds])) for each in own)
            loads.append(DayLoad(name, kind, day.isoformat(), *ticks))
    return loads
