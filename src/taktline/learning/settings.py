"""The settings of a training run, which a preset chooses."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictInt, model_validator

from taktline.factory.schema import Section
from taktline.planning.policy.settings import Architecture, Count

Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0)]


class Rewards(Section):
    """Equation 7."""

    tick: Amount = 0.001
    goal: Amount = 1.0
    progress: Amount = 0.02
    # The ticks after which an order has failed, with one person, with two, and so on.
    horizons: list[Count] = Field(default=[1250, 1000], min_length=1)
    discount: Share = 0.99  # per decision


class EpisodeEnd(Section):
    """Equation 8 and Algorithm 1."""

    success: Amount = 0.4
    failure: Amount = 0.001
    copies: StrictInt = Field(default=5, ge=1, le=100)


class Replay(Section):
    capacity: Count = 500_000
    alpha: Share = 0.5  # 0 samples uniformly
    beta: Share = 0.4  # it rises to 1 by the last update


class QLearning(Section):
    double: bool = True
    skip_forced: bool = False  # a transition runs from one real choice to the next
    warm_up: Count = 100_000  # transitions, with their copies and with the forced moves
    stored_per_update: Count = 200
    target_period: Count = 10  # updates


class Ppo(Section):
    epochs: Count = 1
    clip: Share = 0.2
    gae_lambda: Share = 0.95
    entropy: Amount = 0.01


class Search(Section):
    states_per_update: Count = 30  # decisions that are played and labelled
    effort: Count = 25  # states searched for each one labelled
    unusual_starts: Share = 0.75  # episodes that begin in an unusual state

    @model_validator(mode="before")
    @classmethod
    def _take_earlier_name(cls, data: Any) -> Any:
        """`detours` is the key's name in the presets of release 0.1."""
        if not isinstance(data, dict) or "detours" not in data:
            return data
        rest = {key: value for key, value in data.items() if key != "detours"}
        return rest | {"unusual_starts": data["detours"]}


class Preset(Section):
    version: Literal[1]
    method: Literal["search", "q-learning", "ppo"]
    allocator: Literal["sap", "random", "farthest", "index"] = "sap"
    updates: Count = 3000
    stages: Count = 20  # each ends with a validation and a checkpoint
    batch: StrictInt = Field(default=128, ge=2, le=4096)
    learning_rate: float = Field(default=1e-3, gt=0, le=1)
    anneal: bool = False
    weight_decay: Share = 0.0
    adam_epsilon: float = Field(default=1.5e-4, gt=0)
    max_gradient: float = Field(default=10.0, gt=0)
    epsilon: Share = 0.0
    noise: Share = 0.0  # sigma 0 of the noisy heads; 0 makes them plain
    timers: bool = False
    count_levels: StrictInt = Field(default=5, ge=1, le=64)
    validation_orders: Count = 180  # for a general policy, lessons
    # Above 0, orders of every size up to this are validated too, and should all finish.
    validation_products: StrictInt = Field(default=0, ge=0, le=1000)
    smaller_orders: Share = 0.0  # of the episodes of q-learning and ppo
    network: Architecture = Field(default_factory=Architecture)
    rewards: Rewards = Field(default_factory=Rewards)
    episode_end: EpisodeEnd = Field(default_factory=EpisodeEnd)
    replay: Replay = Field(default_factory=Replay)
    q_learning: QLearning = Field(default_factory=QLearning)
    ppo: Ppo = Field(default_factory=Ppo)
    search: Search = Field(default_factory=Search)

    @model_validator(mode="after")
    def _ppo_has_a_critic(self) -> Self:
        if self.method == "ppo" and not self.network.dueling:
            raise ValueError("ppo's critic is the value stream, so set network.dueling to true")
        return self
