"""The trained network as a planner: one forward pass a decision, and no search."""

from __future__ import annotations

from taktline.engine import Engine, State
from taktline.errors import InputError
from taktline.learning.observation.observer import Observer
from taktline.learning.policies.devices import choose_device
from taktline.learning.policies.policy import bundled_policy, how_to_train, load_policy
from taktline.learning.policies.scoring import scorer_for
from taktline.planning.protocol import Choice, PlannerOptions


class EbqPlanner:
    def __init__(self, engine: Engine, options: PlannerOptions) -> None:
        factory = engine.factory
        path = options.policy or bundled_policy(factory)
        if path is None:
            raise InputError(
                f"{factory.path}: no bundled policy fits this factory. {how_to_train(factory)} "
                "Or use --planner lookahead, which needs none."
            )
        policy = load_policy(path, factory)
        self._engine = engine
        self._observer = Observer(engine, policy.card.encoding)
        self._score = scorer_for(policy, self._observer.layout, choose_device(options.device))
        self._observer.observe(engine.reset()[None])  # loads the compiled code before it is urgent

    def reset(self, seed: int) -> None:
        pass

    def decide(self, state: State) -> Choice:
        state = state.copy()
        legal = self._engine.legal(state)
        if len(legal) == 1:
            return Choice(legal[0], values={legal[0]: 0.0})
        scores = self._score(self._observer.observe(state[None]))[0].tolist()
        values = {task: scores[task] for task in legal}
        return Choice(max(values, key=values.__getitem__), values=values)
