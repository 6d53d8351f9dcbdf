"""Joins a plan's stretches and pieces into jobs, and lists them by machine, area and person."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from taktline.control.hours import is_in_use
from taktline.control.records import DispatchList, ListedJob
from taktline.engine import Engine, PartEvent, PartRef, Span
from taktline.factory import Factory
from taktline.planning.prediction.intents import Steps

KINDS = MACHINE, AREA, OUTSIDE, PERSON = ("machine", "area", "outside", "person")
SAME_JOB_SECONDS = 3600  # a longer gap begins a new row

_ROWS_AT_ONCE = 256
_NO_ORDER = PartRef("", 0, "", "", "")


@dataclass(frozen=True)
class _Stretch:
    job: ListedJob
    event: PartEvent | None = None  # whose pieces it works on

    @property
    def is_of_a_lot(self) -> bool:
        event = self.event
        return event is not None and (event.kind == "stretch" or event.quantity != 1)


def dispatch_lists(
    engine: Engine, events: Sequence[PartEvent], spans: Sequence[Span]
) -> Steps[list[DispatchList]]:
    """Every machine and person has one, and so has each other place where a step is done."""
    factory = engine.factory
    people = [agent.name for agent in engine.crew if agent.kind == "human"]
    found: dict[tuple[str, str], list[_Stretch]] = defaultdict(list)
    found |= {(MACHINE, name): [] for name in factory.machines}
    found |= {(PERSON, name): [] for name in people}
    of_parts = defaultdict[tuple[str, str], list[PartEvent]](list)
    for number, event in enumerate(events):
        if number % _ROWS_AT_ONCE == 0:
            yield
        if event.kind in ("step", "stretch"):
            of_parts[event.part, event.step].append(event)
            found[_kind_of(factory, event), event.station or ""].append(_at_station(event))
    for number, span in enumerate(spans):
        if number % _ROWS_AT_ONCE == 0:
            yield
        kind = MACHINE if span.actor in factory.machines else PERSON
        if (kind, span.actor) in found:
            found[kind, span.actor] += _of_a_task(factory, span)
            found[kind, span.actor] += _by_hand(span, of_parts) if kind == PERSON else ()
    gap, lists = round(SAME_JOB_SECONDS / factory.tick_seconds), []
    for kind, name in sorted(found, key=lambda key: KINDS.index(key[0])):
        own = found[kind, name]
        own += _trips(name, events, own) if kind == PERSON else ()
        lists.append(DispatchList(name, kind, _jobs(own, gap, kind == PERSON)))
        yield
    return lists


def _kind_of(factory: Factory, event: PartEvent) -> str:
    step = factory.products[event.product].route[event.step_index]
    return OUTSIDE if step.outside else MACHINE if step.on else AREA


def _at_station(e: PartEvent) -> _Stretch:
    times = (e.setup, e.end - e.start, e.start - e.setup, e.end)
    what = (e.order_id, e.order, e.product, e.step, e.quantity)
    return _Stretch(ListedJob(*what, *times, e.station or "", e.agents), e)


def _by_hand(span: Span, of_parts: dict[tuple[str, str], list[PartEvent]]) -> Iterator[_Stretch]:
    """A person is at a machine that runs alone only to set it up, load it and unload it."""
    ticks, team = span.end - span.start, [name for name in span.team if name != span.actor]
    setup = ticks * (span.doing == "setup")
    own = partial(replace, setup=setup, work=ticks - setup, start=span.start, end=span.end)
    for part in span.parts if span.doing in ("setup", "work") else ():
        for event in of_parts[part.name, part.step]:
            if event.start - event.setup < span.end and span.start < event.end:
                yield _Stretch(own(_at_station(event).job, team=team), event)


def _trips(person: str, events: Iterable[PartEvent], own: Sequence[_Stretch]) -> list[_Stretch]:
    """Fetching the pieces of one's own job is part of that job."""
    jobs = {(s.job.order_id, s.job.product, s.job.step) for s in own}
    trips = []
    for e in events:
        if e.kind == "trip" and person in e.agents and (e.order_id, e.product, e.step) not in jobs:
            team = [name for name in e.agents if name != person]
            job = replace(_at_station(e).job, step="carry", place=e.area or "", team=team)
            trips.append(_Stretch(job, e))
    return trips


def _of_a_task(factory: Factory, span: Span) -> Iterator[_Stretch]:
    """The work of guarded tasks and operations names no pieces."""
    machine, part = factory.machines.get(span.actor), (*span.parts, _NO_ORDER)[0]
    known = machine.operations if machine else factory.tasks
    if span.job and span.job in known and not part.name and is_in_use(span.doing, bool(machine)):
        areas = dict.fromkeys(step.go for step in known[span.job].steps if step.go)
        times = (0, span.end - span.start, span.start, span.end)
        place = span.actor if machine else ", ".join(areas)
        yield _Stretch(
            ListedJob(part.order_id, part.order, part.product, span.job, 0, *times, place)
        )


def _jobs(stretches: Iterable[_Stretch], gap: int, is_person: bool) -> list[ListedJob]:
    """Single pieces of several jobs may take turns, which would otherwise give a row to each."""
    rows: list[list[_Stretch]] = []
    latest: dict[tuple[object, ...], list[_Stretch]] = {}
    for stretch in sorted(stretches, key=lambda each: (each.job.start, each.job.end)):
        job = stretch.job
        key = (job.order_id, job.product, job.step, job.place)
        if row := latest.get(key):
            last, is_next = row[-1], row is rows[-1]
            is_soon, overlaps = job.start - last.job.end <= gap, job.start <= last.job.end
            takes_turns = is_soon and not (stretch.is_of_a_lot or job.setup)
            was_paused = last.event is not None and last.event.kind == "stretch"
            goes_on = is_next and is_soon if is_person else is_next or was_paused
            if goes_on or takes_turns or overlaps:
                row.append(stretch)
                continue
        latest[key] = [stretch]
        rows.append(latest[key])
    return [_joined(row) for row in rows]


def _joined(row: Sequence[_Stretch]) -> ListedJob:
    events = {id(each.event): each.event for each in row if each.event}
    once = {(each.job.start, each.job.end): each.job for each in row}.values()  # as of a batch
    return replace(
        row[0].job,
        quantity=sum(event.quantity for event in events.values()),
        setup=sum(job.setup for job in once),
        work=sum(job.work for job in once),
        end=max(job.end for job in once),
        team=list(dict.fromkeys(name for each in row for name in each.job.team)),
    )
