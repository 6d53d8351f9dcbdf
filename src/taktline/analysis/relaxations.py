"""Each thing that could hold a factory back, with the same factory but for that thing eased."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from taktline.analysis.staffing import CrewResult
from taktline.factory import Factory, routes, structure
from taktline.factory.plant_schema import MAX_BATCH, RouteStep
from taktline.factory.schema import MAX_AGENTS_PER_TYPE, Machine, Step

# What the run says nothing about is tried after what is busy half the time.
_UNKNOWN = 0.5


@dataclass(frozen=True)
class Relaxation:
    kind: str  # people, robots, equipment, machine, copies, buffer, benches, lane, shift, ...
    name: str
    what: str  # the limit, in words
    change: str  # what was eased, in words
    suspicion: float = 0.0  # from 0 to 1: how full it was
    factory: Factory | None = None
    solid: bool = True


def relaxations(factory: Factory, result: CrewResult) -> list[Relaxation]:
    """All that could be eased, with the likeliest limit first."""
    kinds = (
        *(_copies, _guard_buffers, _equipment, _machines, _stations),
        *(_setups, _suppliers, _lane, _shifts, _skills),
    )
    found = [relaxation for kind in kinds for relaxation in kind(factory, result)]
    return sorted(found, key=lambda relaxation: -relaxation.suspicion)


def _with(factory: Factory, section: str, name: str, **changes: Any) -> Factory:
    entries = getattr(factory, section)
    changed = entries | {name: entries[name].model_copy(update=changes)}
    return factory.model_copy(update={section: changed})


def _with_steps(factory: Factory, change: Callable[[RouteStep], RouteStep]) -> Factory:
    products = {
        name: spec.model_copy(update={"route": list(map(change, spec.route))})
        for name, spec in factory.products.items()
    }
    return factory.model_copy(update={"products": products})


def _copies(factory: Factory, result: CrewResult) -> Iterator[Relaxation]:
    for name, task in factory.tasks.items():
        if (copies := min(2 * task.copies, MAX_AGENTS_PER_TYPE)) > task.copies:
            what, eased = f"the task '{name}' and its `copies`", f"`copies: {copies}`"
            changed = _with(factory, "tasks", name, copies=copies)
            yield Relaxation("copies", name, what, eased, result.task_shares[name], changed)


def _guard_buffers(factory: Factory, _: CrewResult) -> Iterator[Relaxation]:
    """A guard such as `on_bench < 2` is a buffer."""
    bound = re.compile(r"\b(\w+)\s*(<=?|==(?=\s*0\b))\s*(\d+)\b(?!\s*[-+*/%])")
    guards = " ; ".join(str(job.when) for _, job in structure.jobs(factory))
    for stock in dict.fromkeys(it[1] for it in bound.finditer(guards) if it[1] in factory.stocks):

        def wider(found: re.Match[str], stock: str = stock) -> str:
            room = 2 * (int(found[3]) + (found[2] != "<"))
            return f"{stock} < {room}" if found[1] == stock else found[0]

        changed = factory
        for name, task in factory.tasks.items():
            changed = _with(changed, "tasks", name, when=bound.sub(wider, str(task.when)))
        for name, machine in factory.machines.items():
            operations = {
                job: it.model_copy(update={"when": bound.sub(wider, str(it.when))})
                for job, it in machine.operations.items()
            }
            changed = _with(changed, "machines", name, operations=operations)
        what = f"the buffer that guards allow for '{stock}'"
        yield Relaxation("buffer", stock, what, "twice the room", _UNKNOWN, changed)


def _equipment(factory: Factory, result: CrewResult) -> Iterator[Relaxation]:
    """Tools, carriers, and the types of person and robot whose number is not being tried."""
    tried = (structure.first_type(factory, "human"), structure.first_type(factory, "robot"))
    for name, count in structure.crew_counts(factory, *result.crew).items():
        if name not in tried and count < MAX_AGENTS_PER_TYPE and not factory.agents[name].per:
            changed = _with(factory, "agents", name, count=count + 1)
            busy, what = result.utilisation.get(name, 1.0), f"the number of '{name}'"
            yield Relaxation("equipment", name, what, f"one more '{name}'", busy, changed)


def _machines(factory: Factory, result: CrewResult) -> Iterator[Relaxation]:
    for name, machine in factory.machines.items():
        busy, what = result.utilisation[name], f"the machine '{name}'"
        changed = _with(factory, "machines", name, **_faster_operations(machine))
        changed = _with_steps(changed, partial(_faster, machine=name))
        yield Relaxation("machine", name, what, "it working twice as fast", busy, changed)


def _faster_operations(machine: Machine) -> dict[str, Any]:
    def halved(step: Step) -> Step:
        if step.duration is None:
            return step
        return step.model_copy(update={step.kind: f"(({step.duration}) + 1) // 2"})

    operations = {
        name: job.model_copy(update={"steps": [halved(step) for step in job.steps]})
        for name, job in machine.operations.items()
    }
    gantry = machine.gantry and machine.gantry.model_copy(
        update={"speed": 2 * machine.gantry.speed}
    )
    return {"operations": operations, "gantry": gantry}


def _faster(step: RouteStep, machine: str) -> RouteStep:
    if machine not in (names := routes.machine_names(step)):
        return step
    times: dict[str, Any] = (
        step.on if isinstance(step.on, dict) else dict.fromkeys(names, step.time)
    )
    own = times[machine]
    half = {who: -(-t // 2) for who, t in own.items()} if isinstance(own, dict) else own / 2
    return step.model_copy(update={"on": times | {machine: half}, "time": None})


def _stations(factory: Factory, result: CrewResult) -> Iterator[Relaxation]:
    for name, machine in factory.machines.items():
        busy = result.utilisation[name]
        if machine.buffer is not None:
            what, changed = f"the buffer of '{name}'", _with(factory, "machines", name, buffer=None)
            yield Relaxation("buffer", name, what, "no limit on it", max(busy, _UNKNOWN), changed)
        if machine.changeover:
            changed = _with(factory, "machines", name, changeover=0, changeover_skill=None)
            what = f"the changeovers of '{name}'"
            yield Relaxation("changeover", name, what, "none", 0.9 * busy, changed)
        if 1 < machine.batch <= MAX_BATCH // 2:
            changed = _with(factory, "machines", name, batch=2 * machine.batch)
            what, eased = f"the batch of '{name}'", f"`batch: {2 * machine.batch}`"
            yield Relaxation("batch", name, what, eased, 0.8 * busy, changed)
    for name, area in factory.areas.items():
        if area.benches:
            changed = _with(factory, "areas", name, benches=2 * area.benches)
            what, eased = f"the benches at '{name}'", f"`benches: {2 * area.benches}`"
            suspicion = _UNKNOWN if result.humans >= area.benches else 0
            yield Relaxation("benches", name, what, eased, suspicion, changed)
        if area.buffer is not None:
            what, changed = f"the buffer at '{name}'", _with(factory, "areas", name, buffer=None)
            yield Relaxation("buffer", name, what, "no limit on it", 0.9 * _UNKNOWN, changed)


def _setups(factory: Factory, result: CrewResult) -> Iterator[Relaxation]:
    def halved(step: RouteStep, machine: str) -> RouteStep:
        setups = {mode.machine: mode.setup for mode in routes.modes(factory, step)}
        if machine not in setups:
            return step
        return step.model_copy(update={"setup": setups | {machine: -(-setups[machine] // 2)}})

    modes = (mode for _, step in routes.steps(factory) for mode in routes.modes(factory, step))
    for name in dict.fromkeys(mode.machine for mode in modes if mode.machine and mode.setup):
        changed, what = (
            _with_steps(factory, partial(halved, machine=name)),
            f"the setups of '{name}'",
        )
        suspicion = min(1, 2 * result.setup_shares.get(name, 0))
        yield Relaxation("setup", name, what, "half their time", suspicion, changed)


def _suppliers(factory: Factory, result: CrewResult) -> Iterator[Relaxation]:
    def halved(step: RouteStep, supplier: str | bool) -> RouteStep:
        is_own = step.outside == supplier
        return step.model_copy(update={"time": (step.time or 0) / 2}) if is_own else step

    longest: dict[str | bool, float] = {}
    for step in (step for _, step in routes.steps(factory) if step.outside):
        longest[step.outside] = max(longest.get(step.outside, 0), step.time or 0)
    for supplier, ticks in longest.items():
        name = supplier if isinstance(supplier, str) else "outside"
        what = "the time of the outside steps" + f" at '{name}'" * (supplier == name)
        changed = _with_steps(factory, partial(halved, supplier=supplier))
        suspicion = min(1, 2 * ticks / (result.mean_makespan or 1))
        yield Relaxation("outside", name, what, "half of it", suspicion, changed)


def _lane(factory: Factory, result: CrewResult) -> Iterator[Relaxation]:
    if (
        factory.map
        and result.trip_delays
        and structure.first_type(factory, "robot") not in factory.travel
    ):
        ends = max(result.trip_delays, key=result.trip_delays.__getitem__)
        lost = sum(result.trip_delays.values()) / result.robots / (result.mean_makespan or 1)
        what = f"the lanes, above all between '{ends[0]}' and '{ends[1]}'"
        eased = "robots that never wait for each other"
        yield Relaxation("lane", " - ".join(ends), what, eased, min(1, 4 * lost), factory, False)


def _shifts(factory: Factory, result: CrewResult) -> Iterator[Relaxation]:
    for name, entry in factory.shifts.items():
        pattern = entry[0] if isinstance(entry, list) else entry
        always = pattern.model_copy(
            update={"days": "mon-sun", "hours": "00:00-24:00", "breaks": []}
        )
        changed = factory.model_copy(update={"shifts": factory.shifts | {name: always}})
        is_long = (result.mean_makespan or 0) * factory.tick_seconds > 3600
        eased = "it working round the clock"
        yield Relaxation(
            "shift", name, f"the shift '{name}'", eased, 1 if is_long else _UNKNOWN, changed
        )


def _skills(factory: Factory, result: CrewResult) -> Iterator[Relaxation]:
    crew = structure.crew_of(factory, structure.crew_counts(factory, *result.crew))
    people = [agent for agent in crew if agent.kind == "human"]
    for skill in structure.needed_skills(factory):
        if lacking := sum(not person.can(skill) for person in people):
            changed = factory
            for name in {person.type for person in people}:
                spec = factory.agents[name]
                members = [it.model_copy(update=_taught(it.skills, skill)) for it in spec.members]
                changed = _with(
                    changed, "agents", name, members=members, **_taught(spec.skills, skill)
                )
            what, eased = f"the skill '{skill}'", "everyone having it"
            yield Relaxation("skill", skill, what, eased, lacking / len(people), changed)


def _taught(skills: list[str] | None, skill: str) -> dict[str, Any]:
    return {"skills": skills if skills is None else [*skills, skill]}
