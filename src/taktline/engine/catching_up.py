"""Takes over progress that was reported elsewhere. No piece ever goes back.

Steps that are skipped have their effects, and take their material as far as there is any on record.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

from taktline.compiled import view
from taktline.engine.book.materials import undrawn_steps
from taktline.engine.book.taking_out import is_in_a_job, take_out
from taktline.engine.book.work_in_progress import open_branches
from taktline.engine.corrections import divide
from taktline.engine.engine import Engine
from taktline.engine.loop import entries
from taktline.engine.plant import part_records
from taktline.engine.plant.pieces import product_of
from taktline.engine.plant.tools import return_tools
from taktline.engine.records import room
from taktline.engine.records.model import NEVER, NONE
from taktline.engine.records.orders import records_of, siblings
from taktline.engine.records.plant_model import Use
from taktline.engine.records.plant_state import Part, Stage, Verdict
from taktline.engine.records.state import LineState, State
from taktline.errors import InputError
from taktline.orders import Reached

_SPARE_PARTS = 8  # for lots that are divided on the way


class CaughtUp(NamedTuple):
    state: State
    has_moved: bool
    ended: list[str]  # parts whose step was under way here, and now counts as done
    left: list[str]  # why some pieces stay behind


def catch_up(
    engine: Engine,
    state: State,
    order_id: int,
    product: str,
    reached: Reached,
    scrapped: int = 0,
    reworked: Container[str] = (),
) -> CaughtUp:
    """Gives a new state. Parts in rework stay, and so do the pieces that make up for scrap."""
    index = engine.plant.catalogue.index(product)
    spec = engine.model.plant.products[index]
    if not spec.steps:
        raise InputError(f"'{product}' has no route, so nothing tells how far a piece has come.")
    records = engine.book.parts_needed(state) + _SPARE_PARTS * spec.width
    mover = _Mover(engine, room.with_room(state.copy(), 0, 0, records), reworked)
    plant = mover.line.plant
    (order,) = (plant.orders[slot] for slot in engine.book.slots(mover.state, [order_id]))
    (slot,) = (s for s in siblings(plant, order.first_lot) if plant.lots[s].product == index)
    first_made, level = max(0, plant.lots[slot].wanted - scrapped), len(spec.steps) + 1
    if reached.step:
        level = [step.step for step in engine.factory.products[product].route].index(reached.step)
        mover.bring(slot, level, first_made * (level > 0))
        level += 1
    mover.bring(slot, level, min(reached.done, first_made))
    if reached.done > max(first_made, mover.count(slot, level)):
        mover.left.append(f"{scrapped} were scrapped here, and are being made again")
    engine.book.allot(mover.state)
    return CaughtUp(mover.state, mover.has_moved, mover.ended, list(dict.fromkeys(mover.left)))


class _Mover:
    """A piece's *level* is how many of its route's first steps it has passed. One more is done."""

    def __init__(self, engine: Engine, state: State, reworked: Container[str]) -> None:
        self.state, self.line, self.has_moved = state, view(LineState, state), False
        self.ended: list[str] = []
        self.left: list[str] = []
        self._engine, self._model, self._reworked = engine, engine.model, reworked

    def count(self, slot: int, level: int) -> int:
        """The pieces of that lot that have that level."""
        done = self.line.plant.lots[slot].done
        return done + sum(self._pieces_at(records, level) for records in self._parts(slot))

    def bring(self, slot: int, level: int, count: int) -> None:
        """Has so many pieces of the lot reach that level. The foremost go first."""
        lot, lacking = self.line.plant.lots[slot], count - self.count(slot, level)
        for records in self._parts(slot):
            there = self._pieces_at(records, level)
            if (more := min(lacking, records[0].quantity - there)) > 0:
                self._bring_part(records, level, there + more)
                lacking -= more
        steps = self._model.plant.products[lot.product].steps
        while lacking > 0 and lot.wanted > lot.begun:
            pieces = min(lacking, lot.wanted - lot.begun) if lot.whole else 1
            size = lot.wanted - lot.begun if lot.whole and level <= len(steps) else pieces
            self._bring_part(self._begin(slot, size), level, pieces)
            lacking -= pieces

    def _parts(self, slot: int) -> list[list[Part]]:
        """Each as its records. The foremost come first."""
        plant, found = self.line.plant, dict[int, list[Part]]()
        record = plant.lots[slot].first_part
        while record != NONE:
            part = plant.parts[record]
            record = part.next_of_lot
            if part.quantity and part.verdict != Verdict.SCRAP:
                found.setdefault(part.number, []).append(part)
        parts = (sorted(records, key=lambda it: it.step) for records in found.values())
        return sorted(parts, key=lambda it: (-it[0].step, -it[0].stage, it[0].number))

    def _pieces_at(self, records: Sequence[Part], level: int) -> int:
        part = records[0]
        return part.quantity if part.step >= level else part.passed * (part.step + 1 == level)

    def _begin(self, slot: int, pieces: int) -> list[Part]:
        line, unit = self.line, self.line.plant.units[slot]
        if not part_records.has_record(line):
            raise InputError("the floor has as many parts as it can. Wait until some are finished.")
        part = part_records.new_part(line, unit)
        part.quantity, part.number = pieces, part_records.next_number(line, unit)
        line.plant.lots[slot].begun += pieces
        self._draw(product_of(self._model, line, part).uses, pieces)
        if product_of(self._model, line, part).first_steps <= 1:
            return [part]
        open_branches(self._engine, line, part)
        return sorted(records_of(line.plant, part.slot), key=lambda it: it.step)

    def _bring_part(self, records: list[Part], level: int, pieces: int) -> None:
        part, steps = records[0], product_of(self._model, self.line, records[0]).steps
        name = self._engine.plant.part_ref(self.line.plant, part).name
        busy = [it for it in records if is_in_a_job(it) or it.stage == Stage.AWAY]
        is_all = pieces == part.quantity
        if name in self._reworked or any(it.verdict != Verdict.GOOD for it in records):
            self.left.append(f"{name} was rejected here, and is being reworked")
        elif any(it.stage == Stage.MOVING for it in busy):
            self.left.append(f"{name} is being moved")
        elif busy and (not is_all or busy[-1].step >= level):
            self.left.append(f"{name} is being worked on, and the report of that counts")
        else:
            self.has_moved = True
            self.ended += [name] * bool(busy)
            if is_all or level > len(steps):
                self._move(records if is_all else divide(self.line, records, pieces), level)
                return
            slot, number = part.lot, part.number
            if part.step < level - 1:
                self._move(records, level - 1)
                (records,) = (own for own in self._parts(slot) if own[0].number == number)
            if records[0].step == level - 1:
                self._supply(records, level)
                records[0].passed, records[0].spent = pieces, 0

    def _move(self, records: list[Part], level: int) -> None:
        engine, model, line, part = self._engine, self._model, self.line, records[0]
        lot, product = line.plant.lots[part.lot], product_of(model, line, part)
        steps, behind = product.steps, min(level, len(product.steps))
        had = part.steps_done if product.width > 1 else (1 << part.step) - 1
        self._supply(records, behind)
        for index, step in enumerate(steps):
            is_skipped = index < behind and not had >> index & 1
            for _ in range(part.quantity if is_skipped and step.effects != NONE else 0):
                entries.ask(engine.model_buffer, self.state, entries.CODE_VALUE, step.effects)
        done = had | ((1 << behind) - 1)
        goal = next(index for index in range(len(steps) + 1) if not done >> index & 1)
        for record in records:
            take_out(engine, self.state, record)
        kept = next((record for record in records if record.step == goal), part)
        for record in records:
            if record is not kept and done >> record.step & 1:
                part_records.take_off_floor(model, line, record)
        if kept.step != goal:
            part_records.forget_step(kept)
            part_records.cancel_bookings(line, kept)
            kept.step, kept.drawn, kept.flow, kept.deadline = goal, goal, 0, NEVER
        kept.steps_done, kept.claimed, kept.option = done * (product.width > 1), part.claimed, 0
        if level > len(steps):
            kept.area, kept.ready_at = lot.destination, 0
        else:  # nobody has said when the step ended, so all of its wait is still to come
            last = steps[behind - 1]
            area = model.plant.stations[last.modes[0].station].area
            kept.area = kept.area if area == NONE else area
            kept.ready_at = (line.now + last.wait) * bool(last.wait)
        return_tools(model, line, kept, behind - 1 if level <= len(steps) else NONE)
        open_branches(engine, line, kept)
        entries.change(engine.model_buffer, self.state, entries.JUDGE, kept.slot, 0)

    def _supply(self, records: list[Part], count: int) -> None:
        """Gives the part what its first steps use. Subassemblies that it lacks count as made."""
        plant, part = self.line.plant, records[0]
        product = product_of(self._model, self.line, part)
        below = siblings(plant, plant.lots[part.lot].first_component)
        for index, (component, slot) in enumerate(zip(product.components, below, strict=True)):
            if component.step < count and not part.claimed >> index & 1:
                own, steps = plant.lots[slot], self._model.plant.products[component.product].steps
                taken = own.taken + component.count * part.quantity
                own.wanted = max(own.wanted, taken)  # it may not have been allotted yet
                self.bring(slot, len(steps) + 1, taken)
                if own.done < taken:
                    raise InputError(f"what goes into it is not ready: {'; '.join(self.left)}.")
                own.taken = taken
                for record in records:
                    record.claimed |= 1 << index
        for step in [step for step in undrawn_steps(product, records) if step < count]:
            self._draw(product.steps[step].uses, part.quantity)
        part.drawn = max(part.drawn, count)

    def _draw(self, uses: Sequence[Use], pieces: int) -> None:
        for use in uses:
            left = max(0, self.line.variables[use.variable] - use.count * pieces)
            entries.change(self._engine.model_buffer, self.state, entries.SET, use.variable, left)
