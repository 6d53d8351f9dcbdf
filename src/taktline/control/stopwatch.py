"""How long each command really took, beside the time that the model gave it."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import NamedTuple

from taktline.control.records import Command


class Timing(NamedTuple):
    """A command that the floor has reported. The first fields are the command's own."""

    order_id: int
    kind: str
    actor: str
    job: str
    step_number: int
    origin: str
    area: str
    carrier: str
    started: int
    model_ticks: int
    seconds: float  # from the state that first showed it to its report
    interrupted: bool  # by a hold, a pause in its shift or a restart, so its time says little
    # Route work gives those of its first part.
    doing: str = ""
    product: str = ""
    step: str = ""
    station: str = ""
    parts: int = 0
    # For calibration: which of the file's times it had, as JSON; what was typed; how many of it.
    subject: str = ""
    typed: str = ""
    scale: float = 1.0
    at: float = 0.0  # the Unix time at which the journal took it
    command_id: str = ""
    part_names: str = "[]"  # as JSON
    corrected: bool = False  # its report has turned out to be false


class Stopwatch:
    """Times are nanoseconds since tick 0, which no step of the clock disturbs."""

    def __init__(self, tick_seconds: float) -> None:
        self._tick_seconds = tick_seconds
        self._shown_at: dict[str, int | None] = {}  # None once it has been interrupted
        self._saw_the_start = False

    def follow(self, commands: Iterable[Command], interrupted: Iterable[str], now_ns: int) -> None:
        """`interrupted` has the ids of those whose time will say little, on the list or not."""
        began = now_ns if self._saw_the_start else None
        self._shown_at = {c.id: self._shown_at.get(c.id, began) for c in commands}
        self.interrupt(interrupted)
        self._saw_the_start = True

    def interrupt(self, command_ids: Iterable[str]) -> None:
        self._shown_at |= dict.fromkeys(command_ids)

    def stop(self, command: Command, now_ns: int, interrupted: bool) -> Timing:
        shown_at = self._shown_at.get(command.id)
        began = command.started * self._tick_seconds if shown_at is None else shown_at / 1e9
        what = (command.kind, command.actor, command.job, command.step)
        where = (command.origin, command.area, command.carrier)
        times = (command.started, command.due - command.started, now_ns / 1e9 - began)
        timing = Timing(0, *what, *where, *times, interrupted or shown_at is None)
        timing = timing._replace(command_id=command.id)
        if not (parts := command.parts):
            return timing
        first = parts[0]
        return timing._replace(
            order_id=first.order_id,
            doing=first.doing,
            product=first.product,
            step=first.step,
            station=first.station,
            parts=len(parts),
            part_names=json.dumps([part.part for part in parts]),
        )
