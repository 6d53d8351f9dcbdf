"""What a PLC says of a cycle that it has completed, as the events that report it."""

from __future__ import annotations

from dataclasses import replace

from taktline.control.records import Alert, Command, FloorEvent


def outcome_of(
    command: Command, good: int, scrap: int, rejected: bool
) -> tuple[list[FloorEvent], Alert | None]:
    """`good` is -1 if the PLC does not count it. The alert tells what the events cannot."""
    machine, parts = command.actor, command.parts
    done = FloorEvent("done", machine, command.id)
    if not parts and (rejected or scrap):  # an operation's effects are fixed
        text = f"{machine} has rejected a part, which the order still counts as good."
        advice = "Take it out, and add one to the order with `taktline order grow`."
        return [done], Alert(f"{machine} reject", text, advice, machine)
    is_lot = command.pieces > 0 and len(parts) == 1 and parts[0].quantity > 1
    if is_lot and rejected and not scrap:
        good, scrap = 0, good if good > 0 else command.pieces
    if is_lot:
        return _counted(command, done, good, scrap)
    if rejected or 0 < command.pieces <= scrap:
        return [replace(done, kind="reject"), done], None
    if scrap and command.pieces:
        text = f"{machine} has spoilt {scrap} of a batch of {command.pieces}, and cannot say which."
        advice = "Find them, and reject them on the supervisor page. Until then they count as good."
        return [done], Alert(f"{machine} reject", text, advice, machine)
    return [done], None


def _counted(
    command: Command, done: FloorEvent, good: int, scrap: int
) -> tuple[list[FloorEvent], Alert | None]:
    """A machine may run over, as one that makes up its own scrap from the bar does."""
    machine, (lot,) = command.actor, command.parts
    left = lot.quantity - lot.passed
    report = replace(done, good=min(good, left), scrap=min(scrap, left - max(0, min(good, left))))
    if (report.good, report.scrap) == (good, scrap):
        return [report], None
    text = f"{machine} counts {max(good, 0) + scrap} pieces of {lot.part}, which had {left} left."
    advice = "Only those are recorded, the good ones first. Count the material. If the number is "
    advice += "far off, check that the PLC clears its counts for each job, and their word order."
    return [report], Alert(f"{machine} count", text, advice, machine)
