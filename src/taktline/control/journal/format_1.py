"""Reads the running order of a format 1 journal, which stored the engine's raw cells.

The cells carry no names. They are found again from the factory file, by the rules with which
release 0.1 laid them out. This file describes that layout, so it never follows the engine.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence

from taktline.control.journal.format_1_addresses import STEP_SIZE, Process, processes_of
from taktline.engine.checkpoints import format as saved
from taktline.engine.checkpoints.saving import named_flags
from taktline.engine.checkpoints.steps import summarise
from taktline.factory import Factory, structure
from taktline.factory.schema import MAX_AGENTS_PER_TYPE

_NEVER = 1 << 62
_STATUSES: Sequence[saved.StatusName] = ("free", "busy", "parked", "out")
_ERRANDS: Sequence[saved.ErrandName] = (
    "standing", "approaching", "picking_up", "travelling", "putting_down",
)  # fmt: skip
# Numbered from 1, since 0 was idle.
_PHASES: Sequence[saved.PhaseName] = ("gathering", "timed", "watching", "suspended", "catching_up")


class OtherFactory(Exception):
    """The cells were not written for this factory file."""


def read_line(factory: Factory, actors: Sequence[str], blob: bytes) -> saved.LineCheckpoint:
    """`actors` are the order's agents, then its machines. Times and the map play no part."""
    try:
        return _Reader(factory, actors, blob).read()
    except (IndexError, ValueError) as error:
        raise OtherFactory from error


def _require(condition: object) -> None:
    if not condition:
        raise OtherFactory


def _name(names: Sequence[str], index: int) -> str | None:
    _require(index >= -1)
    return None if index == -1 else names[index]


def _crew_among(factory: Factory, actors: Sequence[str]) -> list[structure.Agent]:
    """The order's own crew, whichever the stack has now."""
    everyone = structure.crew_of(factory, dict.fromkeys(factory.agents, MAX_AGENTS_PER_TYPE))
    crew = [agent for agent in everyone if agent.name in actors]
    _require([*(agent.name for agent in crew), *factory.machines] == list(actors))
    return crew


class _Reader:
    """Takes the cells in the order in which they lie."""

    def __init__(self, factory: Factory, actors: Sequence[str], blob: bytes) -> None:
        self._factory, self._cells, self._next = factory, array("q", blob).tolist(), 0
        self._crew = _crew_among(factory, actors)
        self._agent_names, self._areas = [a.name for a in self._crew], list(factory.areas)

    def read(self) -> saved.LineCheckpoint:
        factory, crew, processes = self._factory, self._crew, processes_of(self._factory)
        _, moved, decisions, last_serial, _, on_floor, now = self._take(7)
        scanned_to, next_decision, declined, _, overdrawn, products_done = self._take(6)
        names = ["products", *factory.stocks, *factory.flags]
        overdrawn_name = names[overdrawn - self._next] if overdrawn else None
        values = dict(zip(names, self._take(len(names)), strict=True))
        self._take(len(factory.tasks) + 2 * len(factory.machines))  # counts of what is running
        lets = [dict(zip(p.let, self._take(len(p.let)), strict=True)) for p in processes]
        agent_rows = [self._take(12) for _ in crew]
        process_rows = [self._take(10 + 2 * len(p.needs) if p.needs else 18) for p in processes]
        self._take(2 * len(factory.agents) + 3 * -(-len(factory.tasks) // 63))  # sets, as bits
        timers = self._timers(len(crew) + len(processes) + 1)

        agents = {a.name: self._agent(a, agent_rows[i], timers[i]) for i, a in enumerate(crew)}
        tasks, machines, scanned = [], {}, []
        parts = zip(processes, process_rows, lets, strict=True)
        for actor, (process, row, let) in enumerate(parts, len(crew)):
            operation, progress = _progress(process, row)
            timing = _timing(row, timers[actor])
            if not process.needs:
                machines[process.owner] = _machine(row, operation, progress, let, timing)
                scanned += [process.owner] * (actor <= scanned_to)
            elif progress:
                tasks.append(self._task(process, row, progress, let, timing))
        flags, changed_flags = named_flags(factory, values)
        return saved.LineCheckpoint(
            signature="format 1",
            tick_seconds=factory.tick_seconds,
            now=now,
            on_floor=bool(on_floor),
            products=values["products"],
            products_done=products_done,
            moving_ticks=moved,
            last_serial=last_serial,
            decisions=decisions,
            next_decision=next_decision,
            declined=bool(declined),
            dispatcher_wakes_at=timers[-1],
            scanned_machines=scanned,
            stocks={name: values[name] for name in factory.stocks},
            overdrawn=overdrawn_name,
            flags=flags,
            changed_flags=changed_flags,
            agents=agents,
            tasks=tasks,
            machines=machines,
        )

    def _take(self, count: int) -> list[int]:
        self._next += count
        _require(self._next <= len(self._cells))
        return self._cells[self._next - count : self._next]

    def _timers(self, actors: int) -> list[int | None]:
        """They come last and form a tree, so a cell too many or too few before them shows."""
        leaves = 1 << (actors - 1).bit_length()
        tree = self._take(2 * leaves)
        _require(tree[0] == _NEVER and _NEVER not in self._cells[self._next :])
        _require(all(tree[n] == min(tree[2 * n], tree[2 * n + 1]) for n in range(1, leaves)))
        keys = tree[leaves:]
        _require(all(key == _NEVER or key & 0xFFFF == actor for actor, key in enumerate(keys)))
        return [None if key == _NEVER else key >> 16 for key in keys[:actors]]

    def _agent(self, agent: structure.Agent, row: list[int], timer: int | None) -> saved.SavedAgent:
        status, area, errand, heading_to, _, _, load, leaving = row[4:]
        return saved.SavedAgent(
            type=agent.type,
            status=_STATUSES[status],
            area=_name(self._areas, area),
            errand=_ERRANDS[errand],
            heading_to=_name(self._areas, heading_to) if errand else None,
            load=_name(self._agent_names, load),
            leaving=bool(leaving),
            timing=_timing(row, timer),
        )

    def _task(
        self,
        process: Process,
        row: list[int],
        progress: saved.Progress,
        let: dict[str, int],
        timing: saved.Timing,
    ) -> saved.SavedTask:
        return saved.SavedTask(
            name=process.owner,
            copy_number=process.copy_number,
            progress=progress,
            let=let,
            members=list(self._members(process, row[10::2], row[11::2])),
            holding=bool(row[9]),
            timing=timing,
        )

    def _members(
        self, process: Process, agents: list[int], goals: list[int]
    ) -> Iterator[saved.SavedMember]:
        for need, agent, goal in zip(process.needs, agents, goals, strict=True):
            _require(agent == -1 or self._crew[agent].type == need)
            name = _name(self._agent_names, agent)
            yield saved.SavedMember(type=need, agent=name, goal=_name(self._areas, goal))


def _timing(row: list[int], timer: int | None) -> saved.Timing:
    started, due, serial, back_at = row[:4]
    expected = back_at if back_at > 0 else None
    return saved.Timing(started=started, due=due, serial=serial, back_at=expected, wakes_at=timer)


def _progress(process: Process, row: list[int]) -> tuple[str | None, saved.Progress | None]:
    """The latest job, and how far it has come if it is still running."""
    phase, job_address, step_address, repeats_left = row[4:8]
    _require(job_address in process.jobs or not (job_address or phase))
    if not job_address:
        return None, None
    job = process.jobs[job_address]
    if not phase:
        return job.name, None
    place, rest = divmod(step_address - job.first_step, STEP_SIZE)
    _require(rest == 0 and 0 <= place < len(job.steps))
    steps = [summarise(step) for step in job.steps[: place + 1]]
    return job.name, saved.Progress(
        steps=steps, phase=_PHASES[phase - 1], repeats_left=repeats_left
    )


def _machine(
    row: list[int],
    operation: str | None,
    progress: saved.Progress | None,
    let: dict[str, int],
    timing: saved.Timing,
) -> saved.SavedMachine:
    watch, ready_at, down_since, leg_since = row[8:12]
    return saved.SavedMachine(
        operation=operation,
        progress=progress,
        let=let,
        looking_for_work=watch == -1,
        ready_at=ready_at,
        down_since=None if down_since == -1 else down_since,
        leg_since=leg_since,
        leg_from=row[12:15],
        leg_to=row[15:18],
        timing=timing,
    )
