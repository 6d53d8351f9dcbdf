"""The way from a published state back to the engine's."""

from __future__ import annotations

from taktline.compiled import view
from taktline.control.packed_states import unpacked
from taktline.control.records import AWAY_HOLD, Alert, FactoryState
from taktline.engine import Engine, State
from taktline.engine.detours import Detours, Row
from taktline.engine.records.model import MAX_DURATION, NEVER, NONE
from taktline.engine.records.state import AgentState, AgentStatus, Errand, LineState
from taktline.engine.rules.closures import opens_at
from taktline.engine.rules.timers import cancel_activity


def misfit(engine: Engine, state: FactoryState) -> Alert | None:
    """Compiled code checks no bounds, so it must never be given another factory's state."""
    cells = unpacked(state.engine_state) if state.signature == engine.signature else None
    return None if cells is not None and engine.fits(cells) else _other_factory(engine, state)


def follow_detours(engine: Engine, state: FactoryState) -> None:
    """Gives the engine the state's travel times, if the state is of its factory."""
    table = Detours().table
    if state.signature == engine.signature and (cells := unpacked(state.detours)) is not None:
        table = cells.reshape(len(engine.model.types), len(Row), len(engine.area_names), -1)
    closures = tuple((each.kind, each.name) for each in state.closures)
    engine.set_detours(Detours(table, closures, state.stand_clear))


def engine_state(engine: Engine, state: FactoryState) -> State:
    cells = unpacked(state.engine_state) if state.signature == engine.signature else None
    if cells is None or not engine.fits(cells):
        raise ValueError(_other_factory(engine, state).message)
    return cells


def known_state(engine: Engine, state: FactoryState) -> State:
    """The state to predict from, in which the holder of a stranded carrier has stopped.

    The engine itself keeps that holder at work.
    """
    cells = engine_state(engine, state)
    line = view(LineState, cells)
    for index, shown in enumerate(state.agents):
        agent = line.agents[index]
        if AWAY_HOLD in shown.holds and shown.status == "busy" and agent.process != NONE:
            agent.leaving = len(shown.holds) > 1
            _expect_back_at_work(engine, line, agent)
        if shown.status != "out" or shown.kind == "carrier" or agent.status != AgentStatus.BUSY:
            continue
        process = line.processes[agent.process]
        role = engine.model.tasks[process.task].carrier_role
        if shown.load and shown.until:  # it has the load, and will go on from where it stands
            lost = -((state.origin_ns - shown.until) // state.tick_ns) - line.now
            for actor in (line.actors[index], line.actors[process.actor]):
                actor.due = max(actor.due, line.now) + max(0, lost)
        elif role != NONE:
            line.agents[process.members[role].agent].leaving = True
            engine.withdraw(cells, index)
    return cells


def _expect_back_at_work(engine: Engine, line: LineState, agent: AgentState) -> None:
    """A robot that a zone has taken from its step begins that again once the zone has opened."""
    if agent.errand in (Errand.APPROACHING, Errand.TRAVELLING):
        return
    opens = opens_at(engine.model.agents[agent.index].type, agent.area, agent.area)
    own, process = line.actors[agent.index], line.processes[agent.process]
    if opens == NEVER:  # as if it were on a trip that is cut off
        cancel_activity(line, process.actor)
        agent.errand, agent.heading_to = Errand.TRAVELLING, agent.area
        own.started, own.due = line.now, line.now + MAX_DURATION
        return
    for actor in (own, line.actors[process.actor]):
        actor.due = max(opens, line.now) + actor.due - actor.started


def _other_factory(engine: Engine, state: FactoryState) -> Alert:
    text = (
        f"state_aggregator runs '{state.factory}' with {len(state.agents)} agents, which differs "
        f"from this node's '{engine.factory.name}' with {len(engine.crew)}."
    )
    advice = "Give every node the same factory file, `humans` and `robots`."
    return Alert("factory", text, advice, error=True)
