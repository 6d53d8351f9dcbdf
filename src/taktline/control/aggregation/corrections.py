"""Puts the record right when a person says that it is wrong. What cannot be is left to a person."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from taktline.control.aggregation import rewinding
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.lots import with_counts
from taktline.control.aggregation.problems import ProblemLog
from taktline.control.aggregation.recent_past import Counts
from taktline.control.records import SUPERVISOR_ASKED, FloorEvent
from taktline.control.shop_state import Operation, Work
from taktline.engine import corrections
from taktline.engine.views.plant import PartEvent
from taktline.errors import InputError


class Corrections:
    """Each method gives a sentence for whoever asked, or raises `InputError` with one."""

    def __init__(self, line: Line, log: ProblemLog) -> None:
        self._line, self._shop, self._log = line, line.shop, log

    def take_back(self, event: FloorEvent) -> str:
        person, key = event.actor, f"take_back/{event.command_id}"
        work = self._shop.last_done.get(person)
        if work is None or work.id != event.command_id:
            return self._repeat(
                key, f"Only the last step that {person} confirmed can be taken back."
            )
        del self._shop.last_done[person]
        self._line.entries.false_commands.append(work.id)
        claim = f"{person} had not done '{work.say}' after all."
        self._rewind(rewinding.take_back, "take_back", key, event, work, claim)
        return self._tell([person], f"'{work.say}' no longer counts as done.")

    def count_late(self, event: FloorEvent, work: Work, counts: Counts | None) -> str:
        person, key = event.actor, f"late_done/{work.id}"
        self._shop.called_off[person].remove(work)
        work = work._replace(say=with_counts(work.say, counts))
        claim = f"{person} had done '{work.say}' before hearing that it was called off."
        busy = self._busy_with(work)
        try:
            rewind = partial(rewinding.count_late, counts=counts)
            self._rewind(rewind, "late_done", key, event, work, claim)
        except InputError:
            self._tell(busy, f"{person} says that '{work.say}' is done. Look before you go on.")
            raise
        self._tell(busy, f"{person} has already done '{work.say}'. Leave it.")
        return self._tell([person], f"'{work.say}' counts as done.")

    def late_again(self, event: FloorEvent) -> str:
        unknown = f"That step is no longer {event.actor}'s. If it is done, tell the supervisor."
        return self._repeat(f"late_done/{event.command_id}", unknown)

    def put_part(self, event: FloorEvent) -> str:
        line, engine, name = self._line, self._line.engine, event.part
        if event.key and self._log.find(event.key):
            return ""
        was = next((part for part in engine.plant.parts(line.state) if part.name == name), None)
        put = corrections.put_part
        line.apply(lambda each: put(engine, each.state, name, event.step, event.area))
        assert was
        route = [] if was.is_kit else engine.factory.products[was.product].route
        names, entries = [*(step.step for step in route), ""], self._line.entries
        goal = names.index(event.step)
        undone = route[goal : was.step_index]
        entries.false_steps += [(name, step) for step in names[goal : was.step_index + 1]]
        entries.false_passes += [(was.order_id, name, step.step) for step in undone]
        line.refresh_all()
        here, there = (a and engine.factory.area_label(a) for a in (event.area, was.area or ""))
        is_in_step = was.stage not in ("ready", "queued", "moving")
        say = f"{name} is {_in_words(event.step, here)}. "
        say += f"The record had it {_in_words(was.step, there, is_in_step)}."
        work = Work(step=event.step, parts=(name,), order_id=was.order_id)
        self._log.note("put_part", event.key, event.by or event.actor, work, say)
        if changed := [step.step for step in undone if step.do]:
            say += f" The effects of '{changed[0]}' stay, so count the stocks that it changes."
        return say

    def _rewind(
        self,
        rewind: Callable[[Line, str], list[PartEvent]],
        kind: str,
        key: str,
        event: FloorEvent,
        work: Work,
        claim: str,
    ) -> None:
        by = event.by or event.actor
        try:
            false = rewind(self._line, work.id)
        except InputError as cause:
            self._log.note("problem", key, by, work, f"{claim} {cause}")
            raise InputError(self._tell([event.actor], f"{cause} {SUPERVISOR_ASKED}")) from None
        self._line.entries.false_operations += map(Operation.of, false)
        self._log.note(kind, key, by, work, claim)

    def _repeat(self, key: str, refusal: str) -> str:
        """Answers as it was answered before."""
        known = self._log.find(key)
        if known is None or known.kind == "problem":
            raise InputError(f"{known.about.say} {SUPERVISOR_ASKED}" if known else refusal)
        return ""

    def _busy_with(self, work: Work) -> list[str]:
        """The people who have been sent to do it instead."""
        views = (self._line.views.agents.get(person) for person in self._line.people)
        return [
            view.name
            for view in filter(None, views)
            if (
                {p.name for p in view.parts} & {*work.parts}
                if work.parts
                else view.task == work.step
            )
        ]

    def _tell(self, people: Iterable[str], notice: str) -> str:
        for person in people:
            self._shop.tell(person, notice)
        return notice


def _in_words(step: str, area: str, is_in_step: bool = False) -> str:
    stage = f"{'in' if is_in_step else 'waiting for'} '{step}'" if step else "made"
    return stage + f" at {area}" * bool(area)
