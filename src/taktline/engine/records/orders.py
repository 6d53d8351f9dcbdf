"""An order's record in a state, its tree of lots, and the parts of a job."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from taktline.compiled import cells_of
from taktline.engine.records.model import NEVER, NONE
from taktline.engine.records.plant_model import UNLIMITED, PlantModel, Product
from taktline.engine.records.plant_state import (
    MAX_NAME,
    NAME_CELLS,
    OrderState,
    OrderStatus,
    Part,
    PlantState,
    RouteJob,
    Stage,
)
from taktline.errors import InputError, suggest
from taktline.factory import Factory, routes
from taktline.factory.schema import MAX_PRODUCTS
from taktline.orders import Order, Reached
from taktline.orders.objective import WEIGHT_SCALE

MAX_WEIGHT = 10**6
MAX_ORDER_TICK = 10**11
ENDED = (OrderStatus.FINISHED, OrderStatus.CANCELLED)


def check_order(factory: Factory, order: Order) -> None:
    def refuse(text: str) -> InputError:
        return InputError(f"order '{order.name[:40]}': {text}")

    if not 0 < len(order.name) <= MAX_NAME or "\0" in order.name:
        raise refuse(f"its name is empty or too long. Use 1 to {MAX_NAME} plain characters.")
    if not order.items:
        raise refuse("has no products. Name one, with its quantity.")
    for product, quantity in order.items.items():
        if product not in (catalogue := routes.catalogue(factory)):
            raise refuse(f"unknown product '{product}'. {suggest(product, catalogue)}")
        if not 1 <= quantity <= MAX_PRODUCTS:
            raise refuse(f"a quantity of {quantity} '{product}'. Use 1 to {MAX_PRODUCTS:,}.")
    if not (math.isfinite(order.weight) and 0 <= order.weight <= MAX_WEIGHT):
        raise refuse(f"a weight of {order.weight}. Use 0 to {MAX_WEIGHT:,}.")
    if max(abs(order.release), abs(order.due or 0)) > MAX_ORDER_TICK:
        raise refuse("its release or due date is too far away. Check the year.")
    for product, reached in order.reached.items():
        if problem := _progress_problem(factory, product, order.items.get(product, 0), reached):
            raise refuse(problem)


def _progress_problem(factory: Factory, product: str, ordered: int, reached: Reached) -> str:
    if not ordered:
        return f"it has work in progress of '{product[:40]}', but orders none. Add its quantity."
    if product not in factory.products:
        why = "a factory file with tasks and guards cannot say how far a piece has come."
        return f"{why} Order only what is left to make, with no step and none done."
    steps = [step.step for step in factory.products[product].route]
    if reached.step and reached.step not in steps:
        return f"'{product}' has no step '{reached.step[:40]}'. {suggest(reached.step, steps)}"
    if not 0 <= reached.done <= ordered:
        return f"{reached.done} '{product}' are done, and {ordered} ordered. Use 0 to {ordered}."
    return ""


def write_terms(record: OrderState, order: Order) -> None:
    record.release, record.due = order.release, NEVER if order.due is None else order.due
    record.weight = round(order.weight * WEIGHT_SCALE)
    text = order.name.encode(errors="replace").ljust(8 * NAME_CELLS, b"\0")
    cells_of(record.name)[:] = np.frombuffer(text, np.int64)


def name_of(record: OrderState) -> str:
    return cells_of(record.name).tobytes().rstrip(b"\0").decode(errors="replace")


def siblings(plant: PlantState, first: int) -> Iterator[int]:
    lots = plant.lots
    while first != NONE:
        yield first
        first = lots[first].next


def parts_in(plant: PlantState, job: RouteJob) -> Iterator[int]:
    slot = job.first
    while slot != NONE:
        yield slot
        slot = plant.parts[slot].next


def lots_below(plant: PlantState, first: int) -> Iterator[int]:
    """That lot, its siblings and all their components, each lot before its own components."""
    for slot in siblings(plant, first):
        yield slot
        yield from lots_below(plant, plant.lots[slot].first_component)


def records_of(plant: PlantState, slot: int) -> Iterator[Part]:
    """Those of the part in that record. On a route that branches it may have several."""
    part = plant.parts[slot]
    slot = plant.lots[part.lot].first_part
    while slot != NONE:
        if plant.parts[slot].number == part.number:
            yield plant.parts[slot]
        slot = plant.parts[slot].next_of_lot


def most_records(product: Product, pieces: int, is_whole: bool) -> int:
    """That so many pieces take on the floor at once, with one lot to make up for scrap."""
    if not is_whole:
        return pieces * product.width
    batch = min((step.transfer for step in product.steps), default=UNLIMITED)
    batches = pieces // batch + len(product.steps) if batch < pieces else 1
    return min(pieces, batches + 1) * product.width


def tree_size(
    model: PlantModel, product: int, pieces: int, in_a_lot: bool = False
) -> tuple[int, int]:
    """The lots of so many pieces of a product and of its components, and their parts' records."""
    spec = model.products[product]
    is_whole = spec.in_lots or (in_a_lot and not spec.steps)
    lots, parts = 1, most_records(spec, pieces, is_whole)
    for each in spec.components:
        more_lots, more_parts = tree_size(model, each.product, each.count * pieces, is_whole)
        lots, parts = lots + more_lots, parts + more_parts
    return lots, parts


def add_lots(
    model: PlantModel, plant: PlantState, free: Iterator[int], order: int, product: int,
    parent: int, destination: int,
) -> int:  # fmt: skip
    """Writes a lot and those of its components into free records, and returns its own."""
    slot, spec = next(free), model.products[product]
    lot, unit = plant.lots[slot], plant.units[slot]
    lot.in_use, lot.order, lot.product, lot.parent = True, order, product, parent
    lot.destination, lot.first_component, lot.next = destination, NONE, NONE
    lot.whole = spec.in_lots or (not spec.steps and parent != NONE and plant.lots[parent].whole)
    lot.first_part, unit.slot, unit.deadline = NONE, NONE, NEVER
    lot.promised = lot.promised_at = lot.reached_step = lot.reached_done = 0
    lot.wanted = lot.cleared = lot.begun = lot.done = lot.taken = 0
    unit.stage, unit.lot, unit.area, unit.station = Stage.UNBEGUN, slot, spec.origin, NONE
    plant.lots_used, last = max(plant.lots_used, slot + 1), None
    for component in spec.components:
        below = add_lots(model, plant, free, order, component.product, slot, component.destination)
        if last is None:
            lot.first_component = below
        else:
            last.next = below
        last = plant.lots[below]
    return slot
