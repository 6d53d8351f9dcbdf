"""Corrects a report by playing the recent past again, without it or with it.

The engine itself then works out what follows, for guards and routes alike. The result is taken
only if it undoes nothing that has really happened since.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

from taktline.compiled import view
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.published_state import has_parts_aboard
from taktline.control.aggregation.recent_past import Counts, Done, Input, Stretch
from taktline.control.aggregation.rerouting import Rerouting
from taktline.engine import Activity
from taktline.engine.records.state import LineState
from taktline.engine.views.plant import PartEvent
from taktline.errors import InputError

_FORGOTTEN = "Too much has happened since."


def take_back(line: Line, command_id: str) -> list[PartEvent]:
    """Gives the parts' events that did not happen after all. Raises `InputError` with the cause."""

    def is_it(given: Input) -> bool:
        return given.report is not None and given.report.command_id == command_id

    stretches = line.past.since(is_it)
    inputs = [given for stretch in stretches for given in stretch.inputs]
    false = next((each.report for each in inputs if is_it(each)), None)
    if false is None:
        raise InputError(_FORGOTTEN)
    return _Replay(line, stretches, false).play(each for each in inputs if not is_it(each))


def count_late(line: Line, command_id: str, counts: Counts | None) -> list[PartEvent]:
    """As `take_back`, for a command that was done just before it was called off."""
    stretches, inputs = line.past.since(lambda given: command_id in given.called_off), []
    for given in (given for stretch in stretches for given in stretch.inputs):
        if activity := given.called_off.get(command_id):
            inputs.append(Input(given.tick, report=Done(command_id, activity, given.tick, counts)))
        inputs.append(given)
    if not inputs:
        raise InputError(_FORGOTTEN)
    return _Replay(line, stretches).play(inputs)


class _Replay:
    def __init__(self, line: Line, past: Sequence[Stretch], false: Done | None = None) -> None:
        self._real, self._past, first = line, past, past[0]
        self._person = false.activity.actor if false else ""
        # Whatever was then done to these parts was done to thin air.
        self._absent: Collection[str] = _parts_of(false, past) if false else ()
        shop = line.shop.model_copy(deep=True)
        shop.claims = first.claims
        self._line = Line(line.engine, shop, first.state.copy(), first.events_seen)

    def play(self, inputs: Iterable[Input]) -> list[PartEvent]:
        real, line = self._real, self._line
        inputs, detours = list(inputs), real.engine.detours
        earlier = (each.change.before for each in inputs if isinstance(each.change, Rerouting))
        real.engine.set_detours(next(earlier, detours))
        try:
            kept = [given for given in inputs if self._take(given)]
        finally:
            real.engine.set_detours(detours)
        line.advance(max(line.tick, real.tick))
        before, after = real.views.activities(), line.views.activities()
        same = {actor for actor, was in before.items() if _is_same(was, after.get(actor))}
        same.discard(self._person)
        for actor in before.keys() - same - {self._person}:
            self._call_off(before[actor], is_over=False)
        self._number({after[actor].id: before[actor].id for actor in same})
        real.past.replace(
            len(self._past), replace(self._past[0], inputs=kept, events=list(line.part_events))
        )
        seen = [event for stretch in self._past for event in stretch.events]
        real.part_events += _only_in(line.part_events, seen)
        real.adopt(line, self._person)
        return _only_in(seen, line.part_events)

    def _take(self, given: Input) -> bool:
        """False if it has no place any more, such as a task whose part is not ready after all."""
        line = self._line
        line.advance(max(line.tick, given.tick))
        if given.change:
            try:
                return given.change(line) is not False
            except InputError:
                raise InputError(_FORGOTTEN) from None
        assert given.report
        _, done, tick, counts = given.report
        now = line.views.activities().get(done.actor)
        if now and now.id and _is_same(done, now):
            line.end_activity(now, tick, counts)
            return True
        self._call_off(done, is_over=True)
        line.relocate(done.actor, done.area or "")
        return False

    def _call_off(self, activity: Activity, is_over: bool) -> None:
        """Raises `InputError` unless the floor is none the worse for its having begun."""
        actor, line = activity.actor, self._real
        is_real_load = has_parts_aboard(activity) and any(
            part.name not in self._absent for part in activity.parts
        )
        is_reported = not line.commands.is_timed_by_model(activity)
        if activity.kind == "machine":
            is_harmless = not is_reported
        elif activity.kind == "work" and is_reported and actor not in line.people:
            is_harmless = False  # a robot's arm has been set going, as a machine would have been
        elif activity.kind == "work":
            is_harmless = not is_over and (actor in line.people or not is_real_load)
        else:
            is_harmless = not (activity.carrier or is_real_load)
        if not is_harmless:
            raise InputError(
                f"{actor} has already {'done' if is_over else 'begun'}: {activity.say}."
            )

    def _number(self, kept: dict[int, int]) -> None:
        """Commands that go on keep their ids, so nothing starts twice. The others begin now."""
        state = view(LineState, self._line.state)
        state.last_serial = view(LineState, self._real.state).last_serial
        for actor in (actor for actor in state.actors if actor.serial):
            if kept.get(actor.serial):
                actor.serial = kept[actor.serial]
            else:
                state.last_serial += 1
                actor.serial = state.last_serial
                actor.started, actor.due = state.now, actor.due + state.now - actor.started


def _parts_of(report: Done, past: Sequence[Stretch]) -> set[str]:
    """With the transfer batches that have left them since."""
    own = {part.name for part in report.activity.parts}
    since = (event for stretch in past for event in stretch.events if event.end >= report.tick)
    return own | {event.part for event in since if event.kind == "split" and event.other in own}


def _is_same(one: Activity, other: Activity | None) -> bool:
    fields = ("kind", "job", "step", "area", "carrier", "parts", "station", "pieces", "passed")
    return other is not None and all(getattr(one, key) == getattr(other, key) for key in fields)


def _only_in(events: Iterable[PartEvent], others: Iterable[PartEvent]) -> list[PartEvent]:
    key = attrgetter("kind", "part", "step", "quantity")
    known, found = Counter(map(key, others)), []
    for event in events:
        known[key(event)] -= 1
        if known[key(event)] < 0:
            found.append(event)
    return found
