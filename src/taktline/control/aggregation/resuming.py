"""Takes up a journal's checkpoint, with a factory file and a crew that may have been edited."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from taktline.control.journal import format_1
from taktline.control.journal.earlier_formats import Stored, read_shop
from taktline.control.journal.journal import Checkpoint, FirstCheckpoint, JournalError, damaged
from taktline.control.records import clocks_disagree, unix_ns_of
from taktline.control.shop_state import ShopState
from taktline.engine import Engine, Start, State
from taktline.engine.checkpoints import LineCheckpoint, Misfit, PieceWriter, assemble, restore, save
from taktline.engine.checkpoints.fitting import area_misfit
from taktline.engine.checkpoints.plant_format import SavedLot, SavedOrder, SavedPlant
from taktline.factory.predecessors import predecessor_of
from taktline.factory.shifts import default_start

_MOST_REASONS = 5
_KEYS = "keys/"  # begins the names of the pieces that hold them


class InUse(JournalError):
    """An edit has taken away what the journal's work needs."""

    reasons = ""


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
) -> tuple[ShopState, State, dict[int, str]]:
    """Gives the open orders' keys too. Raises `JournalError` if an edit took what is in use."""
    try:
        earlier = read_shop(stored.shop)
        line = assemble(stored.line, stored.pieces) if isinstance(stored, Checkpoint) else None
    except (ValueError, KeyError, TypeError) as error:
        raise damaged(journal, "its checkpoint cannot be read") from error
    shop = earlier.shop
    if shop.last_order_id and (line is None or line.plant.admitted or line.plant.on_hold):
        _refuse_the_predecessors(engine, journal)
    if isinstance(stored, FirstCheckpoint):
        line = _of_format_1(engine, stored, earlier, journal)
    assert line
    if earlier.open_orders is not None:
        _give_a_book(line, earlier)
    try:
        state = restore(engine, line, start)
        if reasons := list(_errand_misfits(engine, shop, state)):
            raise Misfit(reasons)
    except Misfit as misfit:
        raise _refusal(journal, engine, line, misfit.reasons) from None
    _fit_crew(engine, shop)
    _fit_clock(engine, shop, state, is_dated=earlier.open_orders is None)
    pieces = stored.pieces.items() if isinstance(stored, Checkpoint) else ()
    keys = {int(name[len(_KEYS) :]): key for name, key in pieces if name.startswith(_KEYS)}
    keys |= {order.id: order.key for order in earlier.open_orders or ()}
    return shop, state, keys


def _of_format_1(
    engine: Engine, stored: FirstCheckpoint, earlier: Stored, journal: Path
) -> LineCheckpoint:
    with suppress(format_1.OtherFactory):
        return format_1.read_line(engine.factory, stored.actors, stored.cells)
    if running := earlier.running:
        problem = f"holds order {running.id} in format 1, begun with another factory file"
        advice = "Start once with that file, which converts the journal. Then it may be edited."
        raise JournalError(journal, problem, advice)
    return save(engine, engine.reset(floor=True))


def _give_a_book(line: LineCheckpoint, earlier: Stored) -> None:
    """Up to format 3, a file with only guards kept its orders outside the engine."""
    running = earlier.running
    line.orders = {
        str(order.id): SavedOrder(
            id=order.id,
            name=order.name,
            status="paused" if order.status == "paused" else "open",
            numbered=order.under_way,
            admitted_at=order.began_at,
            lots=[SavedLot.of_guards(order.products, has_begun=order.under_way)],
        )
        for order in earlier.open_orders or ()
    }
    line.plant = SavedPlant(
        endless=True,
        last_order_id=earlier.shop.last_order_id,
        admitted=running.id if running else None,
        on_hold=running is None or running.status == "paused",
    )
    if running is None:
        line.signature, line.now = "", earlier.shop.tick  # it only shows how the last order ended
        for name, agent in line.agents.items():
            agent.status, agent.area = "free", (earlier.places or {}).get(name)


def _refuse_the_predecessors(engine: Engine, journal: Path) -> None:
    if older := predecessor_of(engine.factory.path):
        name = engine.factory.name
        problem = f"was kept for the {name} with tasks and guards, which is now {older.stem}"
        advice = (
            f"To carry on, start with factory:={older.stem} journal:={journal}. To run today's "
            f"{name}, name a new file with journal:=FILE."
        )
        raise JournalError(journal, problem, advice)


def _errand_misfits(engine: Engine, shop: ShopState, state: State) -> Iterator[str]:
    """Checks the loads that are still being put down after an order."""
    types = {agent.name: agent.type for agent in engine.crew}
    for errand in shop.errands.values():
        if not engine.book.is_between_orders(state):
            yield f"'{errand.actor}' is busy with a load, and the file has gained 'products'"
        for name in (errand.actor, errand.carrier):
            if name not in types:
                yield f"'{name}' is busy with a load, and the crew no longer has it"
        for area in filter(None, (errand.origin, errand.area)) if errand.actor in types else ():
            if misfit := area_misfit(engine, errand.actor, types[errand.actor], area):
                yield misfit


def _refusal(
    journal: Path, engine: Engine, line: LineCheckpoint, reasons: Sequence[str]
) -> JournalError:
    listed = "; ".join(reasons[:_MOST_REASONS])
    if len(reasons) > _MOST_REASONS:
        listed += f"; and {len(reasons) - _MOST_REASONS} more"
    held = f"order {line.plant.admitted}" if line.plant.admitted else "work"
    problem = f"holds {held}, which does not fit {engine.factory.path}: {listed}"
    advice = "Undo that edit and restart. Make it once the thing is no longer in use"
    advice += ", or between orders." if line.plant.admitted else "."
    refusal = InUse(journal, problem, advice)
    refusal.reasons = listed
    return refusal


def _fit_crew(engine: Engine, shop: ShopState) -> None:
    """Forgets those who have gone."""
    actors = {*engine.agent_names, *engine.factory.machines}
    able = actors - {agent.name for agent in engine.crew if agent.kind == "carrier"}
    shop.holds = {actor: holds for actor, holds in shop.holds.items() if actor in able}
    shop.signed_in &= actors
    shop.closures = tuple(
        c for c in shop.closures if not c.is_door or c.name in engine.factory.doors
    )
    for by_person in (shop.last_done, shop.called_off, shop.notices):
        for gone in by_person.keys() - actors:
            del by_person[gone]
    shop.busy_ticks = {name: ticks for name, ticks in shop.busy_ticks.items() if name in actors}


def _fit_clock(engine: Engine, shop: ShopState, state: State, is_dated: bool) -> None:
    """Dates a journal that had no dates. Ticks of another length are tied to the clock anew."""
    factory = engine.factory
    tick_ns, shop.zone = round(factory.tick_seconds * 1e9), factory.calendar.zone
    if not is_dated:
        on_wall_time = clocks_disagree(shop.origin_ns, 1)
        shop.began_at_ns = shop.origin_ns if on_wall_time else unix_ns_of(default_start(factory))
        engine.book.set_clock(state, shop.date(0))
    shop.has_begun &= not is_dated or tick_ns == shop.tick_ns
    shop.tick_ns = tick_ns
