"""Puts measured times in the place of typed ones, and says which time an activity depends on.

A loaded factory holds the measured times, so that everything reads those. Trips are the exception:
they are replaced where the route graph gives travel times.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, TypeVar

from taktline.factory.early_starts import written_step
from taktline.factory.measured_schema import Measurement, Subject
from taktline.factory.plant_schema import Product, RouteStep
from taktline.factory.routes import in_lots, modes
from taktline.factory.schema import Factory, Gantry, Machine, Operation, Step
from taktline.factory.sections import MAX_TICKS, Section

# Whole ticks, the exact ticks of one piece of a lot, or a time that varies: an expression, a table,
# or a gantry's moves.
Time = int | float | str | dict[str, Any] | Gantry
Change = Callable[[Subject, Any], Any]
Part = TypeVar("Part", bound=Section)

TRIP_KINDS = ("trip", "trips")
_ROUTE_WORK = {  # by the engine's cue, and by a command's `doing`
    "run": "step", "work": "step", "load": "load", "unload": "unload",
    "change_over": "changeover", "changeover": "changeover",
    "take_on": "fetch", "fetch": "fetch", "hand_over": "drop", "drop": "drop",
}  # fmt: skip


class Doing(Protocol):
    """What an activity and a command have in common."""

    @property
    def kind(self) -> str: ...
    @property
    def actor(self) -> str: ...
    @property
    def job(self) -> str: ...
    @property
    def step(self) -> int: ...
    @property
    def origin(self) -> str | None: ...
    @property
    def area(self) -> str | None: ...


class OnRoute(Protocol):
    @property
    def product(self) -> str: ...
    @property
    def step_index(self) -> int: ...


def subject_of(
    factory: Factory,
    what: Doing,
    agent_type: str,
    cue: str = "",
    station: str | None = None,
    parts: Sequence[OnRoute] = (),
) -> Subject:
    """Names the time that an activity takes. For work on a route, give its cue and parts."""
    if what.kind == "move":
        return ("trip", agent_type, what.origin or "", what.area or "")
    if what.kind in ("pick_up", "put_down"):
        return (what.kind, agent_type)
    if parts and cue in _ROUTE_WORK:
        return _route_subject(factory, _ROUTE_WORK[cue], station or "", parts)
    if what.kind == "work":
        return ("task", what.job, str(written_step(factory, what.job, what.step) + 1))
    machine = factory.machines.get(what.actor)
    operation = machine.operations.get(what.job) if machine else None
    if operation and any(step.move for step in operation.steps[what.step : what.step + 1]):
        return ("gantry", what.actor)
    return ("operation", what.actor, what.job, str(what.step + 1))


def times_of(factory: Factory) -> dict[Subject, Time]:
    """Every time in the file that a floor can report, other than trips."""
    times: dict[Subject, Time] = {}
    _retimed(factory, times.setdefault)
    return times


def typed_words(time: Time, tick_seconds: float) -> str:
    """The time as a measurement notes it under `typed`, so that a later edit can be noticed."""
    if isinstance(time, Gantry):
        return f"{time.speed:g} m a tick"
    if isinstance(time, dict):  # a summary, since its keys may be people's names
        ticks = list(_numbers_in(time))
        return f"{len(ticks)} times, {sum(ticks) * tick_seconds:.10g} s in all"
    return f"{time * tick_seconds:.10g} s" if isinstance(time, int | float) else time


def measured_ticks(entry: Measurement, typed_ticks: float, tick_seconds: float) -> float:
    if entry.seconds is not None:
        return entry.seconds / tick_seconds
    return typed_ticks * (entry.factor or 1.0)


def with_measured_times(factory: Factory) -> Factory:
    """The factory with its measured times in place. Entries that have lapsed are dropped."""
    if not factory.measured:
        return factory
    entries, tick = {entry.subject: entry for entry in factory.measured}, factory.tick_seconds
    in_force = [entry for entry in entries.values() if _is_of_a_trip(factory, entry)]

    def change(subject: Subject, time: Time) -> Time:
        entry, typed = entries.get(subject), typed_words(time, tick)
        if entry is None or entry.typed not in (None, typed):
            return time
        if not isinstance(time, int | float) and entry.seconds is not None:
            return time
        in_force.append(entry.model_copy(update={"typed": typed}))
        if isinstance(time, int):
            return _whole(measured_ticks(entry, time, tick), time)
        if isinstance(time, float):
            return min(MAX_TICKS, measured_ticks(entry, time, tick)) or time
        return _scaled(time, entry.factor or 1.0)

    return _retimed(factory, change).model_copy(update={"measured": in_force})


def lapsed(factory: Factory) -> Iterator[str]:
    """A message for each entry of the file that is not used."""
    used = {entry.subject for entry in factory.measured}
    for index, entry in enumerate(factory.document.data.get("measured", ())):
        if tuple(map(str, entry["of"])) not in used:
            text = "is not used, since the factory has no such time, or it has been edited."
            yield factory.document.message(("measured", index), f"{text} Calibrate again.")


def has_timed_trips(factory: Factory, agent_type: str) -> bool:
    """Whether its travel times come from the floor, and so hold the waits in its traffic."""
    trips = (e for e in factory.measured if e.of[0] in TRIP_KINDS and e.of[1] == agent_type)
    return agent_type in factory.travel or any(e.factor or e.seconds for e in trips)


def _is_of_a_trip(factory: Factory, entry: Measurement) -> bool:
    kind, name, *areas = entry.of
    mobile = name in factory.agents and factory.agents[name].mobile
    return kind in TRIP_KINDS and mobile and all(area in factory.areas for area in areas)


def _route_subject(factory: Factory, kind: str, station: str, parts: Sequence[OnRoute]) -> Subject:
    if kind in ("fetch", "drop"):
        return ("transport", "load" if kind == "fetch" else "unload")
    steps = [(p.product, factory.products[p.product].route[p.step_index]) for p in parts]
    if kind == "changeover":
        product, step = steps[0]
        machines = [station] if step.on else []
        has_setup = step.setup.get(station) if isinstance(step.setup, dict) else step.setup
        return ("setup", product, step.step, *machines) if has_setup else (kind, station)
    if kind != "step":
        product, step = max(steps, key=lambda pair: getattr(pair[1], kind))
        return (kind, product, step.step)
    # A batch takes as long as its longest step.
    product, step = max(steps, key=lambda pair: max(_numbers_in(_run_time(pair[1], station))))
    return (kind, product, step.step, *([station] if step.on else []))


def _run_time(step: RouteStep, machine: str) -> Any:
    return step.on[machine] if isinstance(step.on, dict) else step.time


def _numbers_in(time: Any) -> Iterator[int]:
    if isinstance(time, dict):
        for inner in time.values():
            yield from _numbers_in(inner)
    else:
        yield time


def _whole(ticks: float, typed: int) -> int:
    """Never rounds down to 0: a step of no ticks gets no command, and is never timed again."""
    return min(MAX_TICKS, max(round(ticks), min(typed, 1)))


def _scaled(time: Any, factor: float) -> Any:
    if factor == 1:
        return time
    if isinstance(time, Gantry):
        return Gantry.model_construct(speed=max(0.001, time.speed / factor))
    if isinstance(time, dict):
        return {key: _scaled(inner, factor) for key, inner in time.items()}
    if isinstance(time, int):
        return _whole(time * factor, time)
    return f"(({time}) * {round(1000 * factor)} + {500 if factor > 0.5 else 999}) // 1000"


def _with(part: Part, **changes: Any) -> Part:
    return part.model_copy(update=changes)


def _retimed(factory: Factory, change: Change) -> Factory:
    """A copy of the factory with each time passed through `change`."""
    agents = {
        name: _with(
            spec, **{k: change((k, name), getattr(spec, k)) for k in ("pick_up", "put_down")}
        )
        if spec.mobile
        else spec
        for name, spec in factory.agents.items()
    }
    tasks = {
        name: _job(factory, ("task", name), task, change) for name, task in factory.tasks.items()
    }
    machines = {
        name: _machine(factory, name, spec, change) for name, spec in factory.machines.items()
    }
    products = {name: _product(factory, name, change) for name in factory.products}
    transport = factory.transport
    # Robots wait out these times and report nothing, so people's times must not shorten them.
    if transport and all(factory.agents[name].kind == "human" for name in transport.movers):
        times = {k: change(("transport", k), getattr(transport, k)) for k in ("load", "unload")}
        transport = _with(transport, **times)
    return _with(
        factory,
        agents=agents,
        tasks=tasks,
        machines=machines,
        products=products,
        transport=transport,
    )


def _job(factory: Factory, owner: Subject, job: Operation, change: Change) -> Operation:
    def retimed(index: int, step: Step) -> Step:
        if step.work is None:
            return step
        is_number = isinstance(step.work, int) or step.work.strip().isdecimal()
        time = int(step.work) if is_number else step.work
        place = written_step(factory, owner[1], index) if owner[0] == "task" else index
        return _with(step, work=change((*owner, str(place + 1)), time))

    return _with(job, steps=[retimed(index, step) for index, step in enumerate(job.steps)])


def _machine(factory: Factory, name: str, machine: Machine, change: Change) -> Machine:
    operations = machine.operations.items()
    return _with(
        machine,
        operations={
            key: _job(factory, ("operation", name, key), job, change) for key, job in operations
        },
        gantry=machine.gantry and change(("gantry", name), machine.gantry),
        changeover=machine.changeover and change(("changeover", name), machine.changeover),
    )


def _product(factory: Factory, name: str, change: Change) -> Product:
    """Only in a lot does a part of a tick count."""
    product, rounded = factory.products[name], float if in_lots(factory, name) else math.ceil
    route = [_route_step(factory, name, step, change, rounded) for step in product.route]
    return _with(product, route=route)


def _route_step(
    factory: Factory, name: str, step: RouteStep, change: Change, rounded: Callable[[float], float]
) -> RouteStep:
    own, runs, setups = (name, step.step), {}, {}
    for mode in modes(factory, step):
        subject = (*own, mode.machine) if mode.machine else own
        time = dict(mode.by_person) or rounded(mode.piece_time)
        runs[mode.machine] = change(("step", *subject), time)
        setups[mode.machine] = mode.setup and change(("setup", *subject), mode.setup)
    if step.on is None:
        return _with(step, time=runs[None], setup=setups[None])
    handling = {k: change((k, *own), t) for k in ("load", "unload") if (t := getattr(step, k))}
    return _with(step, on=runs, time=None, setup=setups if any(setups.values()) else 0, **handling)
