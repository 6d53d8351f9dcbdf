"""The trained network as a planner: one forward pass a decision, and no search."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from taktline.engine import Engine, State, Status
from taktline.errors import InputError
from taktline.planning.policy.devices import planning_device
from taktline.planning.policy.episodes import WAIT
from taktline.planning.policy.files import (
    GENERAL,
    bundled_policy,
    how_to_train,
    is_general,
    load_policy,
)
from taktline.planning.policy.general.guards.describer import GuardDescriber
from taktline.planning.policy.general.policy import load_general_policy
from taktline.planning.policy.general.routes.describer import RouteDescriber
from taktline.planning.policy.observation.observer import Observer
from taktline.planning.policy.scoring import scorer_for
from taktline.planning.protocol import Choice, PlannerOptions

# From a state to its choices, of which WAIT may be one, and the forward pass that scores them.
Rater = Callable[[State], tuple[list[int], Callable[[], list[float]]]]


class EbqPlanner:
    """Takes the policy that is named, or a bundled one for this factory, or else `general`."""

    def __init__(self, engine: Engine, options: PlannerOptions) -> None:
        own = bundled_policy(engine.factory) if Observer.supports(engine) else None
        path, device = options.policy or own or Path(GENERAL), planning_device(options.device)
        if not engine.task_names:  # machines alone, which need no decision
            return
        if not is_general(path):
            self._rate = _own_rater(engine, path, device)
        elif RouteDescriber.supports(engine):
            self._rate = _route_rater(engine, path, device, options)
        else:
            self._rate = _guard_rater(engine, path, device)
        # The first pass loads compiled code, and on a GPU its kernels, so it is made now.
        state = engine.reset()
        if engine.advance(state) == Status.DECIDE:
            self._rate(state)[1]()

    def reset(self, seed: int) -> None:
        pass

    def decide(self, state: State) -> Choice:
        choices, score = self._rate(state.copy())
        values = dict(zip(choices, score() if len(choices) > 1 else [0.0], strict=True))
        best = max(values, key=values.__getitem__)
        values.pop(WAIT, None)
        return Choice(None if best == WAIT else best, values=values)


def _own_rater(engine: Engine, path: Path, device: str) -> Rater:
    policy = load_policy(path, engine.factory)
    if not Observer.supports(engine):
        raise InputError(
            f"{path}: was trained on tasks alone, and {engine.factory.name} also has routes. "
            f"{how_to_train(engine.factory)}"
        )
    observer = Observer(engine, policy.card.encoding)
    score = scorer_for(policy, observer.layout, device)

    def rate(state: State) -> tuple[list[int], Callable[[], list[float]]]:
        legal = engine.legal(state)
        return legal, lambda: score(observer.observe(state[None]))[0, legal].tolist()

    return rate


def _guard_rater(engine: Engine, path: Path, device: str) -> Rater:
    score, describer = load_general_policy(path).scorer(device), GuardDescriber(engine)

    def rate(state: State) -> tuple[list[int], Callable[[], list[float]]]:
        legal, mask = engine.legal(state), np.zeros((1, len(engine.task_names)), np.bool_)
        mask[0, legal] = True
        return legal, lambda: score(describer.describe(state[None], mask))[0].tolist()

    return rate


def _route_rater(engine: Engine, path: Path, device: str, options: PlannerOptions) -> Rater:
    score = load_general_policy(path).scorer(device)
    describer = RouteDescriber(engine, options.allocator or "sap", options.wait)

    def rate(state: State) -> tuple[list[int], Callable[[], list[float]]]:
        engine.legal(state)  # brings the legal tasks up to date
        offers = describer.offers(state)
        return offers.choices.tolist(), lambda: score(describer.describe([offers]))[0].tolist()

    return rate
