"""EPPO: proximal policy optimisation on episodes that had the paper's episode-end processing.

The network's advantage stream gives the policy's logits, and its value stream is the critic.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from taktline.compiled import Array
from taktline.learning.episodes import best_legal
from taktline.learning.methods import experience
from taktline.learning.methods.experience import Floats
from taktline.learning.methods.learner import Learner
from taktline.planning.policy.observation.features import Observations
from taktline.planning.policy.tensor_files import Arrays

ORDERS_AT_ONCE = 36
VALUE_WEIGHT = 0.5
_ILLEGAL = -1e9


def advantages_of(rewards: Floats, values: Floats, discount: float, decay: float) -> Floats:
    """Generalised advantage estimates over one whole episode."""
    estimates = rewards + discount * np.append(values[1:], 0) - values
    for step in reversed(range(len(estimates) - 1)):
        estimates[step] += discount * decay * estimates[step + 1]
    return estimates


def clipped_loss(ratios: Tensor, advantages: Tensor, clip: float) -> Tensor:
    return -torch.minimum(ratios * advantages, ratios.clamp(1 - clip, 1 + clip) * advantages).mean()


class PpoLearner(Learner):
    def train(self, until: int, generator: np.random.Generator) -> Iterator[None]:
        while self.updates < until:
            rollout = self._collect(generator)
            count = len(rollout["task"])
            order = np.hstack([generator.permutation(count) for _ in range(self.preset.ppo.epochs)])
            batches = np.array_split(order, max(1, len(order) // self.preset.batch))
            for rows in batches[: until - self.updates]:
                self._update({name: values[rows] for name, values in rollout.items()})
                yield

    def _evaluate(self, observations: Observations) -> tuple[Tensor, Tensor]:
        """Values, and the logarithm of each task's probability."""
        network = self.network
        values, logits = network.draw().streams(network.inputs(observations))
        assert values is not None
        legal = network.tensor(network.layout.legal(observations))
        return values, logits.masked_fill(~legal, _ILLEGAL).log_softmax(1)

    @torch.no_grad()
    def _collect(self, generator: np.random.Generator) -> Arrays:
        preset = self.preset

        def choose(observations: Observations) -> Array:
            logits = self.network.score(observations)
            legal = self.network.layout.legal(observations)
            return best_legal(logits + generator.gumbel(size=logits.shape), legal)

        episodes = experience.play_episodes(
            self.curriculum, preset.rewards, ORDERS_AT_ONCE, choose, generator
        )
        self.tallies["episodes"] += len(episodes)
        for name, value in experience.episode_readings(episodes).items():
            self.note(name, value)
        records = []
        for episode in episodes:
            rewards, copies = experience.process_episode(preset.episode_end, episode)
            values, chances = (part.cpu().numpy() for part in self._evaluate(episode.observations))
            gains = advantages_of(rewards, values, preset.rewards.discount, preset.ppo.gae_lambda)
            fields = {
                "observation": episode.observations,
                "task": episode.tasks,
                "log_chance": chances[np.arange(len(rewards)), episode.tasks],
                "advantage": gains,
                "return": gains + values,
            }
            records.append((fields, copies))
        return experience.repeated(records)

    def _update(self, batch: Arrays) -> None:
        settings, tensor = self.preset.ppo, self.network.tensor
        values, chances = self._evaluate(batch["observation"])
        shift = chances.gather(1, tensor(batch["task"])[:, None])[:, 0] - tensor(
            batch["log_chance"]
        )
        gains = batch["advantage"] - batch["advantage"].mean()
        policy_loss = clipped_loss(shift.exp(), tensor(gains / (gains.std() + 1e-8)), settings.clip)
        value_loss = (values - tensor(batch["return"])).square().mean()
        entropy = -(chances.exp() * chances).sum(1).mean()
        self.note("approximate_kl", (shift.exp() - 1 - shift).mean().item())
        self.note("clip_fraction", ((shift.exp() - 1).abs() > settings.clip).float().mean().item())
        self.descend(policy_loss + VALUE_WEIGHT * value_loss - settings.entropy * entropy)
