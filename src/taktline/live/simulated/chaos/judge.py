"""Holds what the stack believes against the simulated floor's own record."""

from __future__ import annotations

from pydantic import BaseModel

from taktline.live.records import FactoryState


class FloorRecord(BaseModel):
    """What `sim_floor` writes to the file that its parameter `record` names."""

    revision: int  # of the last state that the floor has heard
    whole: bool  # false if the floor started in mid-order, and had to believe the stack
    stocks: dict[str, int]  # without those that the floor has no part in
    holders: dict[str, str]  # by carrier
    areas: dict[str, str]  # by carrier; empty if it is held, or stands between areas
    mistakes: list[str]  # each time that the stack acted on something false
    counters: dict[str, int] = {}  # of `sim_floor`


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


def _place(holder: str, area: str) -> str:
    return f"with {holder}" if holder else f"at '{area}'" if area else "in no area"
