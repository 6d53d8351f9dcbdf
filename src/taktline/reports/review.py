"""Works out from a journal how a plant did in some days. It reads nothing about any person."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from taktline.control import hours
from taktline.control.hours import Window
from taktline.control.journal.history import History
from taktline.control.records import Span
from taktline.control.shop_state import Finish, Operation, Stint
from taktline.factory.shifts import joined

LEAST_GAP_NS = 300 * 10**9  # a restart loses nothing, since the floor sends its reports again
_SETUP_PAUSE_NS = 21 * 86_400 * 10**9  # a setup that a shutdown has cut is still one


@dataclass
class Use:
    """Of a machine or a robot, in seconds."""

    kind: str
    available: float = 0
    used: float = 0
    down: float = 0


@dataclass
class Figures:
    """They hold for the time that is on record. Dates are Unix nanoseconds."""

    on_record: list[Window] = field(default_factory=list)
    gaps: list[Window] = field(default_factory=list)
    finishes: list[Finish] = field(default_factory=list)
    counts_pieces: bool = False  # only a route's steps report setups and rejects
    setups: int = 0
    setup_seconds: float = 0
    scrap: int = 0
    rework: int = 0
    uses: dict[str, Use] = field(default_factory=dict)

    @property
    def is_known(self) -> bool:
        return bool(self.on_record or self.finishes or self.scrap or self.rework)


class Review:
    """Reads so many days at once, and gives the figures of any of them."""

    def __init__(self, history: History, zone: str, first_day: date, days: int) -> None:
        self._zone = zone
        start, end = self._bounds(first_day, days)
        self._finishes = history.finishes(start, end)
        self._stints = history.stints(start - _SETUP_PAUSE_NS, end)
        self._firsts = [stint.first for stint in self._stints]
        ticks = [window for stint in self._stints for window in stint.ticks_in(start, end)]
        if not ticks:
            self._windows: dict[tuple[str, str], list[Window]] = {}
            self._setups: list[tuple[Window, bool]] = []
            self._rejects: list[Operation] = []
            return
        since, until = min(ticks)[0], max(ticks)[1]
        kinds = {name: kind for stint in self._stints for name, (kind, _) in stint.hours.items()}
        spans = [s for s in history.spans(None, since, until, until) if s.actor in kinds]
        windows = defaultdict[tuple[str, str], list[Window]](list)
        for span in spans:
            if span.doing in hours.OUTAGES:
                windows[span.actor, "down"].append((span.start, span.end))
            elif hours.is_in_use(span.doing, kinds[span.actor] == "machine"):
                windows[span.actor, "used"].append((span.start, span.end))
        self._windows = {key: joined(own) for key, own in windows.items()}
        operations = history.operations_between(self._firsts[0], until)
        self._rejects = [each for each in operations if each.kind in ("scrap", "rework")]
        self._setups = list(_setups(operations, [s for s in spans if kinds[s.actor] == "machine"]))

    def figures(self, first_day: date, days: int) -> Figures:
        start, end = self._bounds(first_day, days)
        found = Figures(finishes=[each for each in self._finishes if start <= each.at_ns < end])
        for stint in self._stints:
            for window in stint.ticks_in(start, end):
                found.on_record.append((stint.date_ns(window[0]), stint.date_ns(window[1])))
                found.counts_pieces |= stint.steps > 0
                self._add_uses(found, stint, window)
                ticks = hours.length(hours.common([window], (own for own, _ in self._setups)))
                found.setup_seconds += ticks * stint.tick_ns / 1e9
        found.on_record = hours.common([(start, end)], joined(found.on_record))
        gaps = hours.without([(start, end)], found.on_record)
        found.gaps = [(first, last) for first, last in gaps if last - first > LEAST_GAP_NS]
        found.setups = sum(new and start <= self._date(own[0]) < end for own, new in self._setups)
        for reject in (each for each in self._rejects if start <= self._date(each.end) < end):
            found.scrap += reject.quantity * (reject.kind == "scrap")
            found.rework += reject.quantity * (reject.kind == "rework")
        return found

    def _add_uses(self, found: Figures, stint: Stint, window: Window) -> None:
        """Work that overruns a shift adds to the available time, so no share passes 100%."""
        seconds = stint.tick_ns / 1e9
        for name, (kind, there) in stint.hours.items():
            used = hours.common(self._windows.get((name, "used"), []), [window])
            due = joined([*hours.common([window], there), *used])
            down = hours.common(self._windows.get((name, "down"), []), due)
            use = found.uses.setdefault(name, Use(kind))
            use.used += hours.length(used) * seconds
            use.down += hours.length(down) * seconds
            use.available += (hours.length(due) - hours.length(down)) * seconds

    def _date(self, tick: int) -> int:
        """By the clock that held then. A tick from before the record lies before all days."""
        place = bisect_right(self._firsts, tick) - 1
        return self._stints[place].date_ns(tick) if place >= 0 else hours.ALWAYS[0]

    def _bounds(self, first_day: date, days: int) -> Window:
        after = first_day + timedelta(days=days)
        return hours.midnight_ns(first_day, self._zone), hours.midnight_ns(after, self._zone)


def _setups(
    operations: Sequence[Operation], machine_spans: Sequence[Span]
) -> Iterator[tuple[Window, bool]]:
    """Each stretch of a setup, and whether it is the first. A batch has one for all its parts."""
    steps = [each for each in operations if each.kind in ("step", "stretch")]
    last_ends = {step.station: step.end for step in steps}
    # A step is journaled at the end of a stretch, which may be days after its setup.
    steps += [
        Operation(s.order_id, "", "", s.product, s.step, s.actor, "", s.end, s.end, 0, ticks)
        for s in machine_spans
        if s.doing == "setup" and s.start >= last_ends.get(s.actor, 0)
        for ticks in [s.end - s.start]
    ]
    seen, unfinished = set[object](), set[object]()
    for step in steps:
        job = (step.station, step.order_id, step.product, step.step)
        if step.setup and (stretch := (step.station, step.start, step.agent)) not in seen:
            seen.add(stretch)
            yield (step.start - step.setup, step.start), job not in unfinished
        unfinished.discard(job)
        if step.setup and not step.quantity:
            unfinished.add(job)
