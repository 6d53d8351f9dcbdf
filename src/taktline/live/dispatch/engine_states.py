"""The way from a published state back to the engine's."""

from __future__ import annotations

from taktline.engine import Engine, State
from taktline.live.packed_states import unpacked
from taktline.live.records import Alert, FactoryState


def misfit(engine: Engine, state: FactoryState) -> Alert | None:
    """Compiled code checks no bounds, so it must never be given another factory's state."""
    cells = unpacked(state.engine_state) if state.signature == engine.signature else None
    return None if cells is not None and engine.fits(cells) else _other_factory(engine, state)


def engine_state(engine: Engine, state: FactoryState) -> State:
    cells = unpacked(state.engine_state) if state.signature == engine.signature else None
    if cells is None or not engine.fits(cells):
        raise ValueError(_other_factory(engine, state).message)
    return cells


def _other_factory(engine: Engine, state: FactoryState) -> Alert:
    text = (
        f"state_aggregator runs '{state.factory}' with {len(state.agents)} agents, which differs "
        f"from this node's '{engine.factory.name}' with {len(engine.crew)}."
    )
    advice = "Give every node the same factory file, `humans` and `robots`."
    return Alert("factory", text, advice, error=True)
