"""What holds each order at this tick, where one order at a time has the floor."""

from __future__ import annotations

import numpy as np

from taktline.compiled import Array, view
from taktline.compiled.buffers import columns
from taktline.engine import Engine, State
from taktline.engine.records.model import NONE
from taktline.engine.records.plant_state import OrderState, OrderStatus
from taktline.engine.records.state import AgentStatus, LineState
from taktline.planning.prediction.holds import KINDS, Hold


def holds_in_turn(engine: Engine, state: State) -> Array:
    """The codes that `find_holds` would write: one for each record of an order."""
    line = view(LineState, state)
    statuses, releases = columns(line.plant.orders, OrderState, "status", "release")
    codes = np.full(len(statuses), Hold.WORK.value)
    if (admitted := line.plant.admitted) != NONE:
        codes[:] = Hold.ORDER + KINDS * admitted
        codes[admitted] = _standstill(engine, state, line)
    codes[releases > line.now] = Hold.RELEASE
    codes[statuses != OrderStatus.OPEN.value] = NONE
    codes[statuses == OrderStatus.PAUSED.value] = Hold.PAUSED
    return codes


def _standstill(engine: Engine, state: State, line: LineState) -> int:
    """Guards do not say what an order needs. So an outage holds it only while nothing goes on."""
    down = [index for index, machine in enumerate(line.machines) if machine.down_since != NONE]
    out = [agent.index for agent in line.agents if agent.status == AgentStatus.OUT]
    if not (down or out) or engine.legal(state):
        return Hold.WORK
    stopped = {engine.plant.names.stations[index] for index in down}
    if any(activity.actor not in stopped for activity in engine.activities(state)):
        return Hold.WORK
    return Hold.DOWN + KINDS * down[0] if down else Hold.OUT + KINDS * out[0]
