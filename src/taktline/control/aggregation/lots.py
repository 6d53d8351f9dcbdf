"""What people and machines say of lots: their counts, their splitting, and their coming back."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from taktline.compiled import view
from taktline.control.aggregation.line import Line
from taktline.control.aggregation.problems import ProblemLog
from taktline.control.aggregation.recent_past import Counts
from taktline.control.records import FloorEvent, Part
from taktline.control.shop_state import ShopState, Work
from taktline.engine import State, corrections
from taktline.engine.records.state import LineState
from taktline.engine.views.plant import PartView
from taktline.errors import InputError

Result = TypeVar("Result")


def counts_of(event: FloorEvent, work: Work | None) -> Counts | None:
    """None if the event gives none. Raises `InputError` if that work can have none."""
    if (event.good, event.scrap) == (-1, 0):
        return None
    if event.good < -1 or event.scrap < 0:
        raise InputError("a count cannot be below 0. Leave out one that you do not know.")
    if not (work and work.pieces):
        advice = "Report it without counts, and reject a bad part by its name."
        raise InputError(f"only a step on one lot or one piece takes counts. {advice}")
    rest = max(0, work.pieces - event.scrap) if event.kind == "done" else 0
    return Counts(rest if event.good < 0 else event.good, event.scrap)


def with_counts(say: str, counts: Counts | None) -> str:
    return f"{say} ({counts})" if counts else say


def applied(line: Line, change: Callable[[State], tuple[State, Result]]) -> Result:
    """For a change that gives a new state, as one that needs room for another part does."""
    results = []

    def adopt(each: Line) -> None:
        each.state, result = change(each.state.copy())
        results.append(result)

    line.apply(adopt)
    line.refresh_all()
    return results[0]


def split(line: Line, log: ProblemLog, event: FloorEvent) -> str:
    if not event.key:
        raise InputError("a split needs a key, which tells a repeat from a new one.")
    engine, lot = line.engine, _part_named(line, event.part)
    name = applied(line, lambda state: corrections.split(engine, state, lot.name, event.pieces))
    say = f"{event.pieces} x {lot.product} are split off as {name}. "
    say += f"{lot.name} keeps {lot.quantity - event.pieces}."
    return _noted(log, event, lot, say, name)


def send_out(line: Line, log: ProblemLog, event: FloorEvent) -> str:
    engine, shop, lot = line.engine, line.shop, _part_named(line, event.part)
    if lot.stage == "away" and not is_outgoing(lot, shop):
        return ""
    line.apply(lambda each: corrections.send_out(engine, each.state, lot.name))
    line.refresh_all()
    away = {part.name: part for part in engine.plant.parts(line.state) if part.stage == "away"}
    shop.booked_out = {name: tick for name, tick in shop.booked_out.items() if name in away}
    lot = away[lot.name]
    shop.booked_out[lot.name], due = lot.ready_at, shop.date(lot.ready_at)
    say = f"{lot.name} has gone out for '{lot.step}', and is due back on {due:%a %Y-%m-%d %H:%M}."
    return _noted(log, event, lot, say)


def is_outgoing(part: PartView | Part, shop: ShopState) -> bool:
    """Whether the plan has sent it to an outside step, and nobody has booked it out."""
    return part.stage == "away" and shop.booked_out.get(part.name) != part.ready_at


def come_back(line: Line, log: ProblemLog, event: FloorEvent) -> str:
    engine, lot = line.engine, _part_named(line, event.part)
    line.apply(lambda each: corrections.come_back(engine, each.state, lot.name, event.scrap))
    line.refresh_all()
    counts = Counts(lot.quantity - event.scrap, event.scrap) if event.scrap else None
    say = with_counts(f"{lot.name} is back from '{lot.step}'", counts)
    return _noted(log, event, lot, f"{say}.")


def _part_named(line: Line, name: str) -> PartView:
    """On a route that branches, its record for an outside step comes first."""
    reader = line.engine.plant
    reader.part_named(view(LineState, line.state).plant, name)
    return min(
        (p for p in reader.parts(line.state) if p.name == name), key=lambda p: p.stage != "away"
    )


def _noted(log: ProblemLog, event: FloorEvent, lot: PartView, say: str, *others: str) -> str:
    work = Work(step=lot.step, parts=(lot.name, *others), order_id=lot.order_id)
    log.note(event.kind, event.key, event.by or event.actor, work, say)
    return say
