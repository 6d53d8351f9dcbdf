"""Holds what the stack believes against the simulated floor's own record."""

from __future__ import annotations

from collections.abc import Iterator

from pydantic import BaseModel

from taktline.control.journal.history import History
from taktline.control.records import FactoryState


class FloorRecord(BaseModel):
    """What `sim_floor` writes to the file that its parameter `record` names."""

    revision: int  # the last state that the floor has heard
    whole: bool  # false if the floor started in mid-order, and had to believe the stack
    stocks: dict[str, int | float]  # without those that the floor has no part in
    holders: dict[str, str]  # by carrier
    areas: dict[str, str]  # by carrier; empty if it is held, or stands between areas
    mistakes: list[str]  # each time that the stack acted on something false
    parts: list[str] = []  # the parts of routes that are on the floor
    made: dict[int, dict[str, int]] = {}  # how many were made, by order and product
    made_by_guards: dict[int, int | None] = {}  # by order; None where the floor cannot tell
    abandoned: dict[int, int] = {}  # by order: pieces that left the floor neither made nor scrapped
    overruns: list[tuple[str, str]] = []  # parts, and steps that began after a most wait
    counters: dict[str, int] = {}  # the diagnostics of `sim_floor`


def disagreements(record: FloorRecord, state: FactoryState) -> list[str]:
    """For a floor at rest, since a report takes a moment to show in the state."""
    found = list(record.mistakes)
    if not record.whole:
        found.append("The floor started in mid-order, so its record is not its own.")
    believed = dict(zip(state.stock_names, state.stock_counts, strict=True))
    found += [
        f"The stack counts {believed.get(name)} in '{name}', and the floor has {count}."
        for name, count in record.stocks.items()
        if believed.get(name) != count
    ]
    holders = {agent.load: agent.name for agent in state.agents}
    for carrier in (agent for agent in state.agents if agent.kind == "carrier"):
        name = carrier.name
        belief = _place(holders.get(name, ""), carrier.area)
        truth = _place(record.holders.get(name, ""), record.areas.get(name, ""))
        if belief != truth:
            found.append(f"The stack has {name} {belief}, and it is {truth}.")
    return found


def journal_disagreements(record: FloorRecord, history: History) -> Iterator[str]:
    """Holds the journal's orders and problems against what the floor has made and seen."""
    orders, reports = history.orders(), history.reports(-1) if record.overruns else []
    problems = (report.about for report in reports if report.kind == "problem")
    told = {(part, problem.step) for problem in problems for part in problem.parts}
    for part, step in (overrun for overrun in record.overruns if overrun not in told):
        yield f"'{step}' of {part} began after its most wait, and no alert said so."
    for order in orders:
        for product, quantity in order.items.items():
            made, done = record.made.get(order.id, {}).get(product, 0), order.done[product]
            agrees = made == done and (order.status != "finished" or made == quantity)
            if order.id in record.made_by_guards:
                # Their last job may make more than was ordered, or end just as a cancel comes.
                made = done if (own := record.made_by_guards[order.id]) is None else own
                agrees = made >= done if order.status == "cancelled" else made == done >= quantity
            if not agrees:
                has = f"is {order.status} with {done} of {quantity} {product}"
                yield f"Order {order.name} {has}, and the floor has made {made}."
        if order.status != "cancelled" and (lost := record.abandoned.get(order.id)):
            yield f"{lost} of the pieces of order {order.name} were lost."
    for order_id in sorted(record.made.keys() - {order.id for order in orders}):
        yield f"The floor has worked for order {order_id}, which the journal lacks."
    if not any(order.is_open for order in orders):
        yield from (f"{part} is still on the floor." for part in record.parts)


def _place(holder: str, area: str) -> str:
    return f"with {holder}" if holder else f"at '{area}'" if area else "in no area"
