"""Checks each event from the floor, and lets through only those that mean something now."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from taktline.control.aggregation import floor_control, loads, lots, stock
from taktline.control.aggregation.attendance import ShiftClock
from taktline.control.aggregation.corrections import Corrections
from taktline.control.aggregation.handovers import leaves_at
from taktline.control.aggregation.holds import HANDED_OVER, MAX_DETAIL_LENGTH, note_hold
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.problems import ProblemLog
from taktline.control.aggregation.published_state import has_parts_aboard, work_of
from taktline.control.aggregation.recent_past import Counts
from taktline.control.journal.journal import Journal
from taktline.control.order_requests import check_key
from taktline.control.records import AWAY_HOLD, ERRAND_HOLD, FloorEvent
from taktline.control.shop_state import Report, Work
from taktline.engine.corrections import report_pieces
from taktline.errors import InputError, suggest

_HOLD_KINDS = ("failed", "leaving", "back")
_PEOPLES_KINDS = ("sign_in", "sign_out", "take_back", "hand_over", "problem")
_OF_LOTS = {"split": lots.split, "send_out": lots.send_out, "come_back": lots.come_back}
_PROBLEM = "problem"  # the reason of a hold
_PROMPT_NS = 3 * 10**9  # a tap that took longer to arrive has waited for a connection
_FLAWS: dict[str | None, str] = {
    "late": "That comes too late: the command has been called off, or things have moved on.",
    "out_of_order": "A later event about that hold has come already.",
    "unknown": "There is no such command, actor or area. Check the names in the factory file.",
    "invalid": "That event does not apply to this actor, command or factory.",
}
_RECOUNTED = "That step has been reported already, with other counts. Tell the supervisor."
_MOST_PROBLEMS = 200  # every list of loose ends has them all


class Answer(NamedTuple):
    """An event with no flaw has taken effect. A flaw is repeated, refused or one of `_FLAWS`."""

    flaw: str | None
    words: str = ""


class Intake:
    def __init__(self, line: Line, journal: Journal, shifts: ShiftClock) -> None:
        self._line, self._shop, self._journal, engine = line, line.shop, journal, line.engine
        self._shifts, self._log = shifts, ProblemLog(line, journal)
        self._corrections = Corrections(line, self._log)
        self._areas = engine.factory.areas
        self._kinds: dict[str, str] = dict.fromkeys(engine.factory.machines, "machine")
        self._kinds |= {agent.name: agent.kind for agent in engine.crew}
        self._lately_done: deque[tuple[str, int, int]] = deque(maxlen=500)

    def apply(self, event: FloorEvent, tick: int) -> Answer:
        try:
            check_key(event.key)
            answer = self._apply(event, tick)
        except InputError as refusal:
            return Answer("refused", str(refusal))
        return answer if isinstance(answer, Answer) else Answer(answer, _FLAWS.get(answer, ""))

    def _apply(self, event: FloorEvent, tick: int) -> Answer | str | None:
        line = self._line
        if event.kind == "done":
            return self._done(event, tick)
        if event.kind == "reject":
            flaw = self._command_flaw(event)
            just_ended = flaw == "repeated" and line.commands.parts_of(event.command_id)
            if flaw and not just_ended:
                return flaw
            return stock.reject_command(line, self._journal, event)
        if event.kind == "settle":
            return self._settle(event, tick)
        if event.kind == "put_part":
            line.catch_up(tick)
            return _answer(self._corrections.put_part(event))
        if event.kind in _OF_LOTS:
            if known := event.key and self._log.find(event.key):
                return _repeat_of(known, event)
            line.catch_up(tick)
            return _answer(_OF_LOTS[event.kind](line, self._log, event))
        if event.kind in ("door_failed", "door_works"):
            return floor_control.note_door(line, self._log, event)
        if event.actor not in self._kinds:
            return "unknown"
        if event.kind in _HOLD_KINDS:
            return self._hold(event, tick)
        if event.kind == "seen":
            if event.area not in self._areas:
                return "unknown"
            if self._kinds[event.actor] == "carrier":
                line.catch_up(tick)
                return loads.place(line, event.actor, event.area)
            return None if line.relocate(event.actor, event.area) else "late"
        if event.kind == "has_load":
            return loads.confirm_holder(line, event.actor)
        if event.kind not in _PEOPLES_KINDS or self._kinds[event.actor] != "human":
            return "invalid"
        if event.kind == "take_back":
            line.catch_up(tick)
            return _answer(self._corrections.take_back(event))
        if event.kind == "hand_over":
            return self._hand_over(event, tick)
        if event.kind == "problem":
            return self._problem(event, tick)
        if (event.actor in self._shop.signed_in) == (event.kind == "sign_in"):
            return "repeated"
        self._shop.signed_in ^= {event.actor}
        return None

    def _done(self, event: FloorEvent, tick: int) -> Answer | str | None:
        line, shop, flaw = self._line, self._shop, self._command_flaw(event)
        is_assumed = event.reason == "assumed"
        if flaw == "late" and event.actor in line.people and not is_assumed:  # nobody saw that
            return self._late_done(event, tick)
        if flaw:
            return self._recounted(event) or flaw
        try:
            counts = self._counts(event)
        except InputError as refusal:
            return Answer("invalid", str(refusal))
        has_waited = 0 < event.stamp < shop.clock_ns - _PROMPT_NS
        has_waited &= line.commands.doer(event.command_id) in line.people
        self._finish(event, tick, counts, timed=not (is_assumed or event.by or has_waited))
        return None

    def _counts(self, event: FloorEvent) -> Counts | None:
        """Those of a command that stands. Raises `InputError` if its lot cannot have them."""
        line = self._line
        if counts := lots.counts_of(event, line.commands.work_of(event.command_id)):
            activity = line.commands.open[event.command_id]
            report_pieces(line.engine, line.state.copy(), activity.id, *counts)
        return counts

    def _finish(self, event: FloorEvent, tick: int, counts: Counts | None, timed: bool) -> None:
        line, shop = self._line, self._shop
        doer = event.actor or str(line.commands.doer(event.command_id))
        work = line.commands.work_of(event.command_id)
        if work and doer in line.people and not self._may_be_assumed(work):
            shop.last_done[doer] = work._replace(say=lots.with_counts(work.say, counts))
            shop.notices.pop(doer, None)
        line.finish(event.command_id, tick, timed, counts)
        self._lately_done.append((event.command_id, event.good, event.scrap))

    def _recounted(self, event: FloorEvent) -> Answer | None:
        """Counts that come after another report of the same command must not vanish unseen."""
        counts = (event.good, event.scrap)
        told = [tuple(rest) for key, *rest in self._lately_done if key == event.command_id]
        if not told or counts in (*told, (-1, 0)):
            return None
        return Answer("refused", _RECOUNTED)

    def _may_be_assumed(self, work: Work) -> bool:
        return any(
            each.id == work.id and each.may_be_assumed for each in self._line.commands.listed
        )

    def _late_done(self, event: FloorEvent, tick: int) -> Answer | str:
        shop, person = self._shop, event.actor
        if (last := shop.last_done.get(person, Work())).id == event.command_id:  # since a restart
            is_same = last.say.endswith(lots.with_counts("", lots.counts_of(event, last)))
            return "repeated" if is_same else Answer("refused", _RECOUNTED)
        work = next((w for w in shop.called_off.get(person, ()) if w.id == event.command_id), None)
        if work is None:
            return _answer(self._corrections.late_again(event))
        if work.is_walk:
            return "repeated"  # nothing is lost with it
        self._line.catch_up(tick)
        return _answer(self._corrections.count_late(event, work, lots.counts_of(event, work)))

    def _hold(self, event: FloorEvent, tick: int) -> str | None:
        line, actor = self._line, event.actor
        if self._kinds[actor] == "carrier":
            return "invalid"
        if (event.kind, event.reason) == ("back", ERRAND_HOLD) and event.command_id:
            sent = self._shop.sent.get(actor)
            if not sent or sent.id != event.command_id:  # it has been sent elsewhere since
                return "late"
        own = next((each for each in line.commands.listed if each.actor == actor), None)
        if (event.kind, event.reason) == ("leaving", AWAY_HOLD) and own and own.kind != "work":
            return "late"  # a pick-up or a put-down may have begun, and ends first
        about_a_command = event.kind == "failed" and event.command_id
        flaw = self._command_flaw(event) if about_a_command else None
        if flaw:
            return flaw
        if event.kind == "failed" or self._kinds[actor] == "machine":
            line.catch_up(tick)  # or what has just been reported would be called off, and redone
        if flaw := note_hold(self._shop, event):
            return flaw
        if (event.kind, event.reason) == ("back", AWAY_HOLD) and line.commands.begins_anew(actor):
            line.reissue(actor)
        if event.kind == "failed" and not event.area:
            self._ask_about_parts(actor)
        loads.apply_holds(line, actor, event.area if event.kind == "failed" else "")
        return None

    def _ask_about_parts(self, agent: str) -> None:
        """Parts on a carrier stay with it. Where others are left, only a person can tell."""
        trip = self._line.views.activities().get(agent)
        if trip and has_parts_aboard(trip) and trip.cue != "take_on" and not trip.carrier:
            work, engine = work_of(self._line.engine, trip, ""), self._line.engine
            area = engine.factory.area_label(trip.origin or "")
            say = (
                f"{agent} stopped with {', '.join(work.parts)}, which will be fetched from {area}."
            )
            self._log.note("problem", f"parts/{self._shop.revision}/{agent}", "", work, say)

    def _hand_over(self, event: FloorEvent, tick: int) -> Answer | str | None:
        person, shop = event.actor, self._shop
        until = leaves_at(self._line, self._shifts, person)
        if until is None:
            raise InputError(f"{person} has no shift. To give their work to another, stop them.")
        self._line.catch_up(tick)
        view = self._line.views.agents[person]
        is_gone = event.command_id and event.command_id != self._line.commands.shared_by(person)
        if is_gone or HANDED_OVER in shop.holds.get(person, ()) or not view.task:
            return self._recounted(event) or self._uncounted(event) or "repeated"
        work, counts = self._work_of(person, event.command_id), self._counts(event)
        say = f"{person} handed over '{lots.with_counts(work.say or view.task, counts)}'."
        self._log.note("hand_over", "", event.by or person, work, say)
        if counts:  # held first, or the engine would go on with the same person
            self._hold(FloorEvent("leaving", person, reason=HANDED_OVER, until=until), tick)
            self._finish(event, tick, counts, timed=False)
        self._hold(FloorEvent("failed", person, reason=HANDED_OVER, until=until), tick)
        if until <= shop.clock_ns:
            self._hold(FloorEvent("back", person, reason=HANDED_OVER), tick)
        return None

    def _uncounted(self, event: FloorEvent) -> Answer | None:
        """The pieces of a hand-over count as a late report does, if its command was called off."""
        own = self._shop.called_off.get(event.actor, ())
        work = next((each for each in own if each.id == event.command_id), None)
        if work is None or (counts := lots.counts_of(event, work)) is None:
            return None
        return _answer(self._corrections.count_late(event, work, counts))

    def _problem(self, event: FloorEvent, tick: int) -> str | None:
        person, machine, machines = event.actor, event.machine, self._line.engine.factory.machines
        if not event.key:
            raise InputError("a problem needs a key, which tells a repeat from a new one.")
        if self._log.find(event.key):
            return "repeated"
        if machine and machine not in machines:
            raise InputError(f"unknown machine '{machine[:40]}'. {suggest(machine, machines)}")
        if len(self._shop.problems) >= _MOST_PROBLEMS:
            raise InputError(f"{_MOST_PROBLEMS} problems are open. Tell the supervisor in person.")
        work, detail = self._work_of(person, event.command_id), event.detail[:MAX_DETAIL_LENGTH]
        work = work._replace(machine=machine or work.machine)
        facts = {"Machine": work.machine, "Step": work.step, "Parts": ", ".join(work.parts)}
        named = "".join(f" {title}: {fact}." for title, fact in facts.items() if fact)
        self._log.note("problem", event.key, person, work, f"{person} reports: {detail}{named}")
        for actor in filter(None, (machine, person)):  # so that nobody is sent to that machine
            self._hold(FloorEvent("failed", actor, reason=_PROBLEM, detail=detail), tick)
        return None

    def _settle(self, event: FloorEvent, tick: int) -> str | None:
        problems = self._shop.problems
        problem = next((each for each in problems if each.key == event.key), None)
        if problem is None and not (event.key and self._log.find(event.key)):
            keys = [each.key for each in problems]
            raise InputError(f"no problem has the key '{event.key}'. {suggest(event.key, keys)}")
        if problem is None:
            return "repeated"
        self._log.settle(problem, event.by or event.actor, event.detail)
        machine = problem.machine
        if machine in self._kinds and all(other.machine != machine for other in problems):
            self._hold(FloorEvent("back", machine, reason=_PROBLEM), tick)
        return None

    def _work_of(self, person: str, command_id: str) -> Work:
        """What that command was about, or else what the person is doing."""
        line, shop = self._line, self._shop
        past = (*shop.called_off.get(person, ()), shop.last_done.get(person, Work()))
        known = next((work for work in past if command_id and work.id == command_id), None)
        return known or line.commands.work_of(line.commands.shared_by(person)) or Work()

    def _command_flaw(self, event: FloorEvent) -> str | None:
        doer = self._line.commands.doer(event.command_id)
        if doer is not None:
            return None if event.actor in ("", doer) else "invalid"
        if any(key == event.command_id for key, *_ in self._lately_done):
            return "repeated"
        return "late" if event.command_id.startswith(f"{self._shop.token}-") else "unknown"


def _repeat_of(known: Report, event: FloorEvent) -> Answer:
    if (known.kind, *known.about.parts[:1]) != (event.kind, event.part):
        raise InputError(f"the key '{event.key}' is that of another report. Use a new one.")
    return Answer("repeated", known.about.say)


def _answer(words: str) -> Answer:
    """A correction has nothing to say of a repeat."""
    return Answer(None if words else "repeated", words)
