"""A factory with only guards as a Gymnasium environment, for other people's algorithms."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from taktline.factory import Factory, load_factory
from taktline.learning.curriculum import Curriculum, Ranges
from taktline.learning.episodes import TrainingEpisodes
from taktline.learning.methods.experience import horizons_of, take_step
from taktline.learning.presets import load_preset
from taktline.planning.policy.observation.features import ON

Observation = NDArray[np.float32]
NumberOrRange = int | tuple[int, int] | None


class FactoryEnv(gymnasium.Env[Observation, np.int64]):
    """An episode is an order, an action is a task, and the reward is the paper's equation 7.

    `products`, `humans` and `robots` take a number or a (least, most) pair, and default as in
    `taktline train`. The preset gives the features, the rewards and the allocator.
    """

    def __init__(
        self,
        factory: Factory | str | Path,
        products: NumberOrRange = None,
        humans: NumberOrRange = None,
        robots: NumberOrRange = None,
        preset: str = "default",
    ) -> None:
        factory = factory if isinstance(factory, Factory) else load_factory(factory)
        settings = load_preset(preset)
        spans = ((n, n) if isinstance(n, int) else n for n in (products, humans, robots))
        self.curriculum = Curriculum(factory, settings, Ranges(*spans))
        self._rewards = settings.rewards
        self._horizons = horizons_of(self.curriculum, settings.rewards)
        self._orders: TrainingEpisodes | None = None
        self._ended = True
        self.action_space = gymnasium.spaces.Discrete(len(factory.tasks))
        self.observation_space = gymnasium.spaces.Box(0, 1, (self.curriculum.size,), np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        curriculum, generator = self.curriculum, self.np_random
        crew = int(generator.integers(len(curriculum.engines)))
        engine = curriculum.engines[crew]
        states = curriculum.starts(engine, 1, generator)
        self._orders, self._ended = curriculum.episodes([(engine, states)], generator), False
        self._horizon = np.array([self._horizons[crew]])
        return self._view(self._orders)

    def step(self, action: np.int64 | int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """An illegal action starts the first legal task, and sets info["illegal"]."""
        orders = self._orders
        if orders is None or self._ended:
            raise gymnasium.error.ResetNeeded("no order is running. Call reset().")
        if not self.action_space.contains(action):
            raise ValueError(f"action {action} is not a task. Use 0 to {orders.legal.size - 1}.")
        illegal = not orders.legal[0, action]
        task = np.array([orders.legal.argmax() if illegal else action], np.int64)
        rewards, succeeded, failed = take_step(orders, task, self._horizon, self._rewards)
        self._ended, terminated = bool(succeeded[0] or failed[0]), not orders.open[0]
        observation, info = self._view(orders)
        truncated = self._ended and not terminated
        return observation, float(rewards[0]), terminated, truncated, info | {"illegal": illegal}

    def action_masks(self) -> NDArray[np.bool_]:
        """The legal tasks, under the name that sb3-contrib looks for."""
        if self._orders is None:
            raise gymnasium.error.ResetNeeded("no order is running. Call reset().")
        return np.array(self._orders.legal[0])

    def _view(self, orders: TrainingEpisodes) -> tuple[Observation, dict[str, Any]]:
        seen = orders.observe(np.ones(1, np.bool_), self.curriculum.size)[0]
        info = {
            "action_mask": self.action_masks().astype(np.int8),
            "tick": int(orders.now[0]),
            "finished": bool(orders.finished[0]),
        }
        return seen.astype(np.float32) / ON, info


gymnasium.register("Taktline-v0", f"{__name__}:FactoryEnv")
