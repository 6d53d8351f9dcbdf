"""Takes up a journal's checkpoint, with a factory file and a crew that may have been edited."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from json import JSONDecodeError
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from taktline.control.journal import format_1
from taktline.control.journal.journal import Checkpoint, FirstCheckpoint, JournalError, damaged
from taktline.control.shop_state import ShopState
from taktline.engine import Engine, Start, State
from taktline.engine.checkpoints import LineCheckpoint, Misfit, PieceWriter, assemble, restore
from taktline.engine.checkpoints.fitting import area_misfit
from taktline.factory.predecessors import predecessor_of

_MOST_REASONS = 5
_KEYS = "keys/"  # begins the names of the pieces that hold them


class Resumed(NamedTuple):
    shop: ShopState
    state: State
    keys: dict[int, str]  # of a plant's open orders


def checkpoint_of(
    writer: PieceWriter, shop: ShopState, state: State, keys: dict[int, str]
) -> Checkpoint:
    line, pieces = writer.write(state)
    pieces.update(zip(map(_key_piece, keys), keys.values(), strict=True))
    return Checkpoint(shop.model_dump_json(), line, pieces)


@lru_cache(maxsize=4096)
def _key_piece(order_id: int) -> str:
    return f"{_KEYS}{order_id}"


def resume(
    engine: Engine, start: Start, stored: Checkpoint | FirstCheckpoint, journal: Path
) -> Resumed:
    """Raises `JournalError` if something that is in use is gone from the file or the crew."""
    try:
        shop = ShopState.model_validate_json(stored.shop)
        _refuse_the_predecessors(engine, shop, journal)
        line = _line_of(engine, stored, shop, journal)
    except (ValidationError, JSONDecodeError) as error:
        raise damaged(journal, "its checkpoint cannot be read") from error
    reasons = [] if shop.under_way else list(_errand_misfits(engine, shop))
    state = engine.reset(start, floor=True)
    try:
        state = restore(engine, line, start) if line else state
    except Misfit as misfit:
        # Between orders the state only shows how the last one ended.
        reasons += misfit.reasons if shop.under_way else ()
    if reasons:
        raise _refusal(journal, engine, shop, reasons)
    _fit_crew(engine, start, shop)
    if shop.plant:
        shop.plant.zone = engine.factory.calendar.zone
    pieces = stored.pieces.items() if isinstance(stored, Checkpoint) else ()
    keys = {int(name[len(_KEYS) :]): key for name, key in pieces if name.startswith(_KEYS)}
    return Resumed(shop, state, keys)


def _refuse_the_predecessors(engine: Engine, shop: ShopState, journal: Path) -> None:
    older, name = predecessor_of(engine.factory.path), engine.factory.name
    if older and shop.order.id and not shop.plant:
        problem = f"was kept for the {name} with tasks and guards, which is now {older.stem}"
        advice = (
            f"To carry on, start with factory:={older.stem} journal:={journal}. To run today's "
            f"{name}, name a new file with journal:=FILE."
        )
        raise JournalError(journal, problem, advice)


def _line_of(
    engine: Engine, stored: Checkpoint | FirstCheckpoint, shop: ShopState, journal: Path
) -> LineCheckpoint | None:
    if isinstance(stored, Checkpoint):
        return assemble(stored.line, stored.pieces)
    try:
        return format_1.read_line(engine.factory, stored.actors, stored.cells)
    except format_1.OtherFactory:
        if not shop.under_way:
            return None
    problem = f"holds order {shop.order.id} in format 1, begun with another factory file"
    advice = "Start once with that file, which converts the journal. After that it may be edited."
    raise JournalError(journal, problem, advice)


def _errand_misfits(engine: Engine, shop: ShopState) -> Iterator[str]:
    """Of the loads that are still being put down after an order."""
    types = {agent.name: agent.type for agent in engine.crew}
    for errand in shop.errands.values():
        if engine.is_plant:
            yield f"'{errand.actor}' is busy with a load, and the file has gained 'products'"
        for name in (errand.actor, errand.carrier):
            if name not in types:
                yield f"'{name}' is busy with a load, and the crew no longer has it"
        for area in filter(None, (errand.origin, errand.area)) if errand.actor in types else ():
            if misfit := area_misfit(engine, errand.actor, types[errand.actor], area):
                yield misfit


def _refusal(journal: Path, engine: Engine, shop: ShopState, reasons: list[str]) -> JournalError:
    listed = "; ".join(reasons[:_MOST_REASONS])
    if len(reasons) > _MOST_REASONS:
        listed += f"; and {len(reasons) - _MOST_REASONS} more"
    held = "a plant" if shop.plant else f"order {shop.order.id}"
    problem = f"holds {held}, which does not fit {engine.factory.path}: {listed}"
    advice = "Undo that edit and restart. Make it once the thing is no longer in use"
    advice += "." if shop.plant else ", or between orders."
    return JournalError(journal, problem, advice)


def _fit_crew(engine: Engine, start: Start, shop: ShopState) -> None:
    """Forgets those who have gone, and gives a place to all who lack one."""
    actors = {*engine.agent_names, *engine.factory.machines}
    able = actors - {agent.name for agent in engine.crew if agent.kind == "carrier"}
    shop.holds = {actor: holds for actor, holds in shop.holds.items() if actor in able}
    shop.signed_in &= actors
    for by_person in (shop.last_done, shop.called_off, shop.notices):
        for gone in by_person.keys() - actors:
            del by_person[gone]
    shop.busy_ticks = {name: ticks for name, ticks in shop.busy_ticks.items() if name in actors}
    places = {}
    for agent in engine.agents(engine.reset(start)):
        known = shop.places.get(agent.name)
        if area := known if known in engine.visited[agent.type] else agent.area:
            places[agent.name] = area
    shop.places = places
