"""The bridge's side of the handshake with one PLC. It stores nothing, and never runs a cycle twice.

A job's number follows from its command's id, and the PLC keeps the last that it accepted. Where
those two cannot tell whether a cycle ran, the machine is held and a person is asked.
"""

from __future__ import annotations

import hashlib
from collections import Counter
from dataclasses import dataclass
from shlex import quote

from taktline.control.records import Actor, Alert, Command, FloorEvent
from taktline.devices.plc.link import LinkError, Reading, unreachable
from taktline.devices.plc.outcomes import outcome_of
from taktline.factory.plc_schema import Plc

FAULT, OFFLINE = "fault", "offline"
# These two reasons are followed by a command's id, so the journal keeps question and answer.
UNSURE, MADE = "unsure:", "made:"
SETTLE_SECONDS = 1.0  # a PLC may drop `running` some scans before it sets `done`
PATIENCE_SECONDS = 10.0  # with a PLC that does not accept its job
LINGER_SECONDS = 600.0  # an alert about pieces that the record cannot take stays this long

Writes = list[dict[str, int]]  # each is one request, and they go in this order


def job_number(command_id: str) -> int:
    """Even, never 0, and small enough for a DINT. A second attempt takes the odd number above."""
    digest = hashlib.blake2s(command_id.encode(), digest_size=8).digest()
    return 2 + 2 * (int.from_bytes(digest) % (2**30 - 1))


@dataclass
class _Cycle:
    command_id: str
    offered: bool  # its number may have reached the PLC
    taken: int = 0  # the number under which the PLC was seen to accept it
    doubt: str = ""
    asked: bool = False  # the state has shown the hold for that doubt
    run_again: bool = False  # a person has said so
    retry_number: int = 0
    made: bool = False
    rejected: bool = False
    counts: tuple[int, int] = (-1, 0)  # good and scrap, as a `FloorEvent` has them
    idle_since: float | None = None  # while the PLC could work on it, and does not

    def __post_init__(self) -> None:
        self.number = job_number(self.command_id)

    def owns(self, number: int) -> bool:
        return number & ~1 == self.number


class Handshake:
    """Times are seconds on a steady clock."""

    def __init__(self, machine: str, plc: Plc, now: float, counters: Counter[str]) -> None:
        self._machine, self._plc, self._counters = machine, plc, counters
        self._holds: dict[str, str] | None = None  # None until a state is heard
        self._command: Command | None = None
        self._program: int | None = None
        self._cycle: _Cycle | None = None
        self._in_step = False  # any command that is new to it has never been offered
        self._reading: Reading | None = None
        self._heard_at = now
        self._trouble = unreachable(plc.address)
        self._counts_good = plc.has("good")
        self._unrecorded: tuple[Alert, float] | None = None  # with when it was last true

    def follow(self, actor: Actor, command: Command | None, program: int | None) -> None:
        """Takes in the machine's part of a state. A held machine's command is not listed."""
        self._holds = dict(zip(actor.holds, actor.hold_details, strict=True))
        self._command, self._program = command, program
        question, answer = self._held_for(UNSURE), self._held_for(MADE)
        named = command.id if command else answer or question
        if named and (self._cycle is None or self._cycle.command_id != named):
            self._cycle = _Cycle(named, offered=not self._in_step)
        elif not (named or self._holds):
            self._cycle = None
        self._in_step |= bool(named) or not (self._holds and actor.job)
        if (cycle := self._cycle) is None:
            return
        cycle.made |= answer == cycle.command_id
        if question == cycle.command_id:
            cycle.asked = True
        elif cycle.asked:
            again = self._cycle = _Cycle(cycle.command_id, False, run_again=True)
            again.made, again.rejected, again.counts = cycle.made, cycle.rejected, cycle.counts

    def lose(self, trouble: LinkError) -> None:
        """The PLC gave no reading that can be trusted, for this reason."""
        self._trouble, self._reading = trouble, None
        if self._cycle:
            self._cycle.idle_since = None

    def take(self, reading: Reading, now: float, beat_at: float) -> Writes:
        """Takes in a reading, with the time of the last heartbeat, and says what to write."""
        self._reading, self._heard_at = reading, beat_at
        self._trouble = unreachable(self._plc.address)
        if self._holds is None:
            return []
        cycle = self._cycle
        if cycle and not cycle.made and self._has_ended(cycle, reading):
            cycle.made, cycle.rejected = True, reading.rejected == reading.done
            cycle.counts = reading.good if self._counts_good else -1, reading.scrap
            self._counters["cycles_done"] += 1
            self._counters["cycles_rejected"] += cycle.rejected
        if self._holds.keys() - {OFFLINE}:
            if cycle:
                cycle.idle_since = None
            return [{"enable": 0}] if reading.enable else []
        if self._command is None or cycle is None:
            return [] if self._holds else _change(reading, 0, 0, 0, 0)
        if cycle.made or cycle.doubt or self._program is None:
            return []
        number = self._number_to_run(cycle, reading, now)
        if number is None:
            return []
        cycle.offered = True
        return _change(reading, number, self._program, self._command.step, self._command.pieces)

    def reports(self, now: float) -> list[FloorEvent]:
        """All that the state does not show yet. Holds begin before others end."""
        if self._holds is None:
            return []
        cycle, machine = self._cycle, self._machine
        events: list[FloorEvent] = []
        if cycle and cycle.made and self._command:
            events, unrecorded = outcome_of(self._command, *cycle.counts, cycle.rejected)
            self._unrecorded = (unrecorded, now) if unrecorded else self._unrecorded
        wanted = self._wanted_holds(now)
        for reason, detail in wanted.items():
            if detail and self._holds.get(reason) != detail:
                events.append(FloorEvent("failed", machine, reason=reason, detail=detail))
        lifted = (r for r, detail in wanted.items() if not detail and r in self._holds)
        return events + [FloorEvent("back", machine, reason=reason) for reason in lifted]

    def alerts(self, now: float) -> list[Alert]:
        """Beside those that the aggregator raises for each hold."""
        cycle, machine = self._cycle, self._machine
        told = self._unrecorded
        alerts = [told[0]] if told and now - told[1] < LINGER_SECONDS else []
        since = cycle.idle_since if cycle and self._command and not cycle.made else None
        if since is None or now - since < PATIENCE_SECONDS or not cycle or cycle.doubt:
            return alerts
        advice = "Put it in automatic mode, or compare its program with docs/how-to/machines.md."
        idle = Alert(f"{machine} idle", f"{machine} does not accept its job.", advice, machine)
        return [*alerts, idle]

    def _has_ended(self, cycle: _Cycle, reading: Reading) -> bool:
        """A job that counts no piece would be given again for ever, so it comes into doubt."""
        is_repeated = cycle.owns(reading.accepted) and reading.accepted != reading.done
        owes_counts = self._counts_good and (self._command is None or self._command.pieces > 0)
        has_result = reading.good or reading.scrap or reading.rejected == reading.done
        return cycle.owns(reading.done) and not is_repeated and bool(has_result or not owes_counts)

    def _number_to_run(self, cycle: _Cycle, reading: Reading, now: float) -> int | None:
        accepted, waiting = cycle.owns(reading.accepted), cycle.owns(reading.job)
        if reading.fault or (accepted and reading.running):
            cycle.idle_since = None
        elif cycle.idle_since is None or (accepted and reading.accepted != cycle.taken):
            cycle.idle_since = now
        if not accepted:
            # A PLC that has lost its memory looks just like one that never got the job.
            if cycle.taken or (cycle.offered and not reading.accepted and not waiting):
                self._doubt(cycle, "Its PLC has no record of the cycle, which may have begun.")
                return None
            cycle.run_again = False
            return cycle.number
        cycle.taken = reading.accepted
        if cycle.run_again and not reading.running:
            cycle.retry_number = reading.accepted ^ 1
        cycle.run_again = False
        if reading.running:
            return reading.accepted
        if waiting and reading.job != reading.accepted:
            return reading.job
        if cycle.retry_number not in (0, reading.accepted):
            return cycle.retry_number
        if cycle.idle_since is not None and now - cycle.idle_since >= SETTLE_SECONDS:
            how = "counting a piece" if reading.done == reading.accepted else "ending it"
            self._doubt(cycle, f"Its PLC began the cycle, and has stopped without {how}.")
        return None

    def _doubt(self, cycle: _Cycle, cause: str) -> None:
        self._counters["cycles_in_doubt"] += 1
        name = quote(self._machine)
        cycle.doubt = (
            f"{cause} Look in the machine. If the part is made, run `taktline machine made {name}`."
            " Otherwise return it to service, which runs the cycle from its start."
        )

    def _wanted_holds(self, now: float) -> dict[str, str]:
        """The detail of each hold that should stand, and none for each that should be lifted."""
        wanted, cycle = {}, self._cycle
        if now - self._heard_at > self._plc.timeout:
            wanted[OFFLINE] = str(self._trouble)[:400]
        elif reading := self._reading:
            fault = f"{self._plc.fault_words(reading.fault)} Reset it at the machine."
            wanted = {FAULT: fault if reading.fault else "", OFFLINE: ""}
        if cycle and cycle.made:
            wanted |= {UNSURE + cycle.command_id: "", MADE + cycle.command_id: ""}
        elif cycle and cycle.doubt and not cycle.asked:
            wanted[UNSURE + cycle.command_id] = cycle.doubt
        return wanted

    def _held_for(self, prefix: str) -> str:
        reasons = (reason for reason in self._holds or () if reason.startswith(prefix))
        return next(reasons, "").removeprefix(prefix)


def _change(reading: Reading, job: int, program: int, step: int, quantity: int) -> Writes:
    """The PLC ignores the job while `enable` is off, so it never acts on half of a change."""
    if reading.job == job and reading.enable:
        return []
    values = {"job": job, "program": program, "step": step, "quantity": quantity}
    return [*([{"enable": 0}] if reading.enable else []), values, {"enable": 1}]
