"""The paper's Algorithm 1: deep Q-learning from a prioritised buffer filled at episodes' ends."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from taktline.compiled import Array
from taktline.learning.curriculum import Curriculum
from taktline.learning.episodes import Flags, best_legal
from taktline.learning.methods import experience
from taktline.learning.methods.experience import Episode, Floats
from taktline.learning.methods.learner import Learner, prefixed, under
from taktline.learning.methods.replay import PrioritisedReplay
from taktline.learning.networks import TorchNetwork
from taktline.learning.settings import Preset
from taktline.planning.policy.observation.features import Observations
from taktline.planning.policy.tensor_files import Arrays

ORDERS_AT_ONCE = 72


def td_targets(
    rewards: Tensor, discounts: Tensor, choosing: Tensor, rating: Tensor, legal: Tensor
) -> Tensor:
    """Equation 13: the next state's Q-values in `choosing` pick a task, and `rating` values it."""
    best = choosing.masked_fill(~legal, -torch.inf).argmax(1, keepdim=True)
    return rewards + discounts * rating.gather(1, best)[:, 0]


def td_loss(errors: Tensor, weights: Tensor) -> Tensor:
    """Equation 13, which squares the importance weight too."""
    return (weights * errors).square().mean()


def between_choices(episode: Episode, rewards: Floats, choosing: Flags, discount: float) -> Arrays:
    """An episode's transitions from one real choice to the next.

    A forced move has no alternative to learn about, so its reward and its discount go to the choice
    before it. The Q-values stay the same, and fewer bootstraps lie between a choice and the end.
    """
    places, worth = np.flatnonzero(choosing), np.zeros(len(rewards) + 1)
    for step in reversed(range(len(rewards))):
        goes_on = step + 1 < len(rewards) and not choosing[step + 1]
        worth[step] = rewards[step] + discount * worth[step + 1] * goes_on
    discounts = np.append(discount ** np.diff(places), 0)[: len(places)]
    return {
        "observation": episode.observations[places],
        "task": episode.tasks[places],
        "reward": worth[places].astype(np.float32),
        "discount": discounts.astype(np.float32),
    }


class QLearner(Learner):
    def __init__(
        self, curriculum: Curriculum, preset: Preset, device: str, generator: np.random.Generator
    ) -> None:
        super().__init__(curriculum, preset, device, generator)
        self.target = TorchNetwork(curriculum.layout, preset.network, self.network.arrays(), device)
        self.replay = PrioritisedReplay(preset.replay)

    def train(self, until: int, generator: np.random.Generator) -> Iterator[None]:
        settings = self.preset.q_learning
        while self.updates < until:
            wanted = settings.warm_up + self.updates * settings.stored_per_update
            while self.tallies["transitions"] < wanted:
                self._collect(generator)
            if len(self.replay):
                self._update(generator)
            else:
                self.updates += 1  # there has been no choice so far
            if self.updates % settings.target_period == 0:
                self.target.load(self.network.arrays())
            yield

    def arrays(self) -> Arrays:
        target, replay = self.target.arrays(), self.replay.arrays()
        return super().arrays() | prefixed("target", target) | prefixed("replay", replay)

    def load(self, arrays: Arrays) -> None:
        super().load(arrays)
        self.target.load(under("target", arrays))
        stored = under("replay", arrays)
        if "field.last" in stored:  # an earlier release stored no discounts
            goes_on = self.preset.rewards.discount * ~stored.pop("field.last")
            stored["field.discount"] = goes_on.astype(np.float32)
            self.tallies["transitions"] = int(stored["counts"][0])
        self.replay.load(stored)

    def _collect(self, generator: np.random.Generator) -> None:
        """The warm-up plays at random, and keeps only the episodes that succeed."""
        preset, layout = self.preset, self.curriculum.layout
        warming = self.tallies["transitions"] < preset.q_learning.warm_up

        def choose(observations: Observations) -> Array:
            legal = layout.legal(observations)
            at_random = best_legal(generator.random(legal.shape), legal)
            if warming:
                return at_random
            greedy = best_legal(self.network.score(observations, generator), legal)
            return np.where(generator.random(len(legal)) < preset.epsilon, at_random, greedy)

        episodes = experience.play_episodes(
            self.curriculum, preset.rewards, ORDERS_AT_ONCE, choose, generator
        )
        self.tallies["episodes"] += len(episodes)
        for name, value in () if warming else experience.episode_readings(episodes).items():
            self.note(name, value)
        successes = [episode for episode in episodes if episode.makespan is not None]
        records = []
        for episode in successes if warming and successes else episodes:
            rewards, copies = experience.process_episode(preset.episode_end, episode)
            forced = layout.legal(episode.observations).sum(1) == 1
            choosing = ~(forced & preset.q_learning.skip_forced)
            fields = between_choices(episode, rewards, choosing, preset.rewards.discount)
            records.append((fields, copies))
            self.tallies["transitions"] += copies * len(rewards)
        self.replay.add(experience.repeated(records))

    def _update(self, generator: np.random.Generator) -> None:
        network, fields = self.network, self.replay.fields
        slots, weights = self.replay.sample(self.preset.batch, self.progress, generator)
        # An episode lies in one piece, so a transition ends where the next slot's begins.
        after = fields["observation"][(slots + 1) % self.replay.capacity]
        legal, following = network.tensor(network.layout.legal(after)), network.inputs(after)
        rewards = network.tensor(fields["reward"][slots])
        discounts = network.tensor(fields["discount"][slots])
        online = network.draw(generator)
        with torch.no_grad():
            rating = self.target.draw(generator).q_values(following)
            targets = plain = td_targets(rewards, discounts, rating, rating, legal)
            if self.preset.q_learning.double:
                targets = td_targets(rewards, discounts, online.q_values(following), rating, legal)
        values = online.q_values(network.inputs(fields["observation"][slots]))
        taken = values.gather(1, network.tensor(fields["task"][slots])[:, None])[:, 0]
        self.descend(td_loss(targets - taken, network.tensor(weights)))
        self.replay.prioritise(slots, (plain - taken).detach().cpu().numpy())
