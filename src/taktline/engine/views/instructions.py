"""Route work in words: what a running job is called, and what each of its steps says."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from taktline.engine.compilation.compiler import steps_of
from taktline.engine.compilation.route_tasks import CuedStep
from taktline.engine.plant.progress import cued_area, cued_ticks
from taktline.engine.records.model import NONE, Kind
from taktline.engine.records.orders import parts_in
from taktline.engine.records.plant_model import Cue, Duty
from taktline.engine.records.plant_state import Stage
from taktline.engine.records.state import LineState, Phase, ProcessState
from taktline.engine.views.plant import PartRef, PlantReader, verdict_of
from taktline.factory.plant_schema import RouteStep
from taktline.factory.schema import Step

_UNFINISHED = " (to be continued)"  # a break or the end of a shift comes first


def _spoken(name: str | None) -> str:
    return (name or "").replace("_", " ")


def members_of(reader: PlantReader, process: ProcessState) -> list[str]:
    """The people, robots and tools of a task. A carrier is only their load."""
    specs, agents = reader.program.model.agents, (member.agent for member in process.members)
    own = (a for a in agents if a != NONE and specs[a].type.kind != Kind.CARRIER)
    return [reader.agent_names[agent] for agent in own]


class RouteWork:
    """One running job. It reads the state, so use it before that changes."""

    def __init__(self, reader: PlantReader, line: LineState, process: ProcessState) -> None:
        self._reader, self._process, plant = reader, process, line.plant
        self._job = job = plant.jobs[process.index - reader.model.first_process]
        tasks = reader.program.model.tasks
        self._duty = Duty.OPERATE if process.task == NONE else tasks[process.task].duty
        self.station = reader.station_name(job.station)
        self._kits: set[str] = set()
        self.verdicts: dict[str, str] = {}  # of the parts that have been rejected
        parts = []
        for slot in parts_in(plant, job):
            part = plant.parts[slot]
            parts.append(reader.part_ref(plant, part))
            if verdict := verdict_of(part):
                self.verdicts[parts[-1].name] = verdict
            if reader.is_kit(plant.lots[part.lot].product):
                self._kits.add(parts[-1].product)
        self.parts = tuple(parts)
        first = plant.parts[job.first] if parts else None
        self._passed, self._setup_left = (first.passed, first.setup_left) if first else (0, 0)
        tools = (
            name
            for slot in parts_in(plant, job)
            for name in reader.tools_of(line, plant.parts[slot])
        )
        self.team = (*members_of(reader, process), *tools)
        on_a_step = parts and self._duty in (Duty.OPERATE, Duty.UNLOAD)
        self.job = parts[0].step if on_a_step else self._duty.name.lower()

    @property
    def is_worked_on(self) -> bool:
        return self._process.phase == Phase.TIMED

    def details(
        self,
    ) -> tuple[tuple[PartRef, ...], str | None, str, int, tuple[str, ...], dict[str, str], int]:
        """The last fields of its `Activity`."""
        cue = self._reader.program.model.steps[self._process.step].cue
        return (
            self.parts,
            self.station,
            cue.name.lower() if cue else "",
            self._job.pieces,
            self.team,
            self.verdicts,
            self._passed,
        )

    def steps(self) -> tuple[Step, ...]:
        factory = self._reader.factory
        owner = self._reader.program.numbering.processes[self._process.index].owner
        return tuple(map(self.step, steps_of(factory, factory.tasks[owner])))

    def step(self, template: Step) -> Step:
        """With this job's area, time and words. One that takes no time does nothing."""
        if not isinstance(template, CuedStep):
            return template
        job, cue = self._job, template.cue
        if cue <= Cue.GO_TO_STATION:
            area = self._reader.area_name(cued_area(job, cue))
            return Step.model_construct(go=area, say=area and self._trip_words(cue, area))
        ticks = cued_ticks(job, cue)
        is_own = (
            job.attended
            or cue < Cue.RUN
            or self._duty != Duty.OPERATE
            or self._process.task == NONE
        )
        if not (ticks and is_own and self.parts):
            return Step.model_construct()
        return Step.model_construct(work=ticks, say=self._work_words(cue))

    @cached_property
    def _things(self) -> str:
        """Those that are rejected are named one by one, with their fate."""
        good = [part for part in self.parts if part.name not in self.verdicts]
        bad = [part for part in self.parts if part.name in self.verdicts]
        marked = [f"{self._words_for([part])} ({self.verdicts[part.name]})" for part in bad]
        return ", ".join([self._words_for(good)] * bool(good) + marked)

    def _words_for(self, parts: Sequence[PartRef]) -> str:
        counts = Counter[str]()
        for part in parts:
            counts[part.product] += part.quantity
        named = {name: _spoken(name) + " kit" * (name in self._kits) for name in counts}
        if len(parts) == 1:
            (part,) = parts
            return (
                f"{part.quantity} x " * (part.quantity > 1) + f"{named[part.product]} {part.name}"
            )
        return ", ".join(f"{count} x {named[name]}" for name, count in counts.items())

    def _trip_words(self, cue: Cue, area: str) -> str:
        label = self._reader.factory.area_label(area)
        if self._duty != Duty.CARRY or not self.parts:
            return f"Go to {label}"
        if cue == Cue.GO_TO_PART:
            return f"Go to {label} for {self._things}"
        return f"Take {self._things} to {label}"

    def _work_words(self, cue: Cue) -> str:
        first, station, things = self.parts[0], _spoken(self.station), self._things
        if cue == Cue.LOAD and self.verdicts:
            good = [part for part in self.parts if part.name not in self.verdicts]
            aside = ", ".join(f"{name} ({verdict})" for name, verdict in self.verdicts.items())
            rest = f", and load {self._words_for(good)} into {station}" if good else ""
            return f"Put {aside} aside{rest}"
        if cue == Cue.CHANGE_OVER:
            return self._setup_words()
        if cue != Cue.RUN:
            return {
                Cue.TAKE_ON: f"Pick up {things}",
                Cue.HAND_OVER: f"Put down {things}",
                Cue.LOAD: f"Load {things} into {station}",
                Cue.UNLOAD: f"Take {things} out of {station}",
            }[cue]
        step, name = self._route_step, _spoken(first.step)
        words = step.say or (f"Step {name}" if name[0].isdigit() else name[0].upper() + name[1:])
        place = f" on {station}" * (step.on is not None and self._job.attended)
        return f"{words}: {self._share}{things}{place}" + _UNFINISHED * (not self._job.pieces)

    @property
    def _route_step(self) -> RouteStep:
        first = self.parts[0]
        return self._reader.factory.products[first.product].route[first.step_index]

    @property
    def _share(self) -> str:
        """Which of a lot's pieces this stretch is for, unless that is all of them."""
        pieces, passed, quantity = self._job.pieces, self._passed, self.parts[0].quantity
        if not 0 < pieces < quantity:
            return ""
        which = "first" if not passed else "next" if passed + pieces < quantity else "last"
        return f"the {which} {pieces} of "

    def _setup_words(self) -> str:
        first, station = self.parts[0], _spoken(self.station)
        words = f"Change {station} over to {_spoken(first.product)}"
        if self._route_step.setup:
            place = f"{station} " * (self._route_step.on is not None)
            words = f"Set up {place}for {_spoken(first.step)}: {self._things}"
        return words + _UNFINISHED * (self._job.change_over < self._setup_left)


def route_work(reader: PlantReader, line: LineState, process: ProcessState) -> RouteWork | None:
    """None for a task or a machine with guards."""
    if not line.plant.jobs or process.index < reader.model.first_process:
        return None
    if process.machine != NONE and not reader.program.model.machines[process.machine].on_routes:
        return None
    return RouteWork(reader, line, process)


def work_at_machines(
    reader: PlantReader, line: LineState, only: Sequence[int] | None
) -> dict[str, RouteWork]:
    """The work that holds each machine while it does not run by itself."""
    plant, found = line.plant, {}
    machines = range(len(reader.factory.machines)) if only is None else set(only)
    for index, job in enumerate(plant.jobs if machines else ()):
        if job.station not in machines or job.first == NONE:
            continue
        process = line.processes[reader.model.first_process + index]
        if plant.parts[job.first].stage != Stage.RUNNING or process.phase == Phase.IDLE:
            found[reader.names.stations[job.station]] = RouteWork(reader, line, process)
    return found
