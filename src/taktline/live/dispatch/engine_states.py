"""The way from a published state back to the engine's."""

from __future__ import annotations

import numpy as np

from taktline.engine import Engine, State
from taktline.live.records import Alert, FactoryState


def misfit(engine: Engine, state: FactoryState) -> Alert | None:
    """Compiled code checks no bounds, so it must never be given another factory's state."""
    if state.signature == engine.signature and engine.fits(
        np.asarray(state.engine_state, np.int64)
    ):
        return None
    text = (
        f"state_aggregator runs '{state.factory}' with {len(state.agents)} agents, which differs "
        f"from this node's '{engine.factory.name}' with {len(engine.crew)}."
    )
    advice = "Give every node the same factory file, `humans` and `robots`."
    return Alert("factory", text, advice, error=True)


def engine_state(engine: Engine, state: FactoryState) -> State:
    if alert := misfit(engine, state):
        raise ValueError(alert.message)
    return np.array(state.engine_state, np.int64)
