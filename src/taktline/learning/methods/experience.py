"""The paper's rewards and episode-end processing (equations 7 and 8, Algorithm 1)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taktline.compiled import Array
from taktline.learning.curriculum import Curriculum
from taktline.learning.episodes import Flags, TrainingEpisodes
from taktline.learning.settings import EpisodeEnd, Rewards
from taktline.planning.policy.episodes import LEAVE
from taktline.planning.policy.observation.features import Observations
from taktline.planning.policy.tensor_files import Arrays

HORIZON_MARGIN = 1.1  # over random play's makespan, where a preset's horizon is too short

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Episode:
    """The temporary buffer: one order's transitions, held until its outcome is known."""

    observations: Observations
    tasks: Array
    rewards: Floats
    makespan: int | None  # None if it failed
    horizon: int


def horizons_of(curriculum: Curriculum, rewards: Rewards) -> list[int]:
    """For each crew, the ticks after which an episode has failed."""
    found = []
    for engine, usual in zip(curriculum.engines, curriculum.random_makespans, strict=True):
        people = sum(agent.kind == "human" for agent in engine.crew)
        listed = rewards.horizons[max(1, min(people, len(rewards.horizons))) - 1]
        found.append(max(listed, round(HORIZON_MARGIN * usual)))
    return found


def step_rewards(
    settings: Rewards, ticks: Array, progressed: Flags, succeeded: Flags, failed: Flags
) -> Floats:
    """Equation 7, with the time term paid for every tick since the last decision."""
    goal = settings.goal * (succeeded.astype(np.float64) - failed)
    return np.asarray(goal - settings.tick * ticks + settings.progress * progressed)


def modified_reward(settings: EpisodeEnd, makespan: int | None, horizon: int) -> float:
    """Equation 8."""
    if makespan is None:
        return -settings.failure
    return settings.success * (horizon - makespan) / max(1, makespan)


def process_episode(settings: EpisodeEnd, episode: Episode) -> tuple[Floats, int]:
    """The episode's modified rewards, and how many times it is stored."""
    rewards = episode.rewards + modified_reward(settings, episode.makespan, episode.horizon)
    return rewards, 1 if episode.makespan is None else settings.copies


def repeated(records: list[tuple[Arrays, int]]) -> Arrays:
    """Episodes' records end to end, each as many times as it says."""
    names = records[0][0]
    return {
        name: np.concatenate([fields[name] for fields, copies in records for _ in range(copies)])
        for name in names
    }


def take_step(
    orders: TrainingEpisodes, tasks: Array, horizons: Array, settings: Rewards
) -> tuple[Floats, Flags, Flags]:
    """Rewards, successes and failures. A stuck order is charged as if it ran to its horizon."""
    before, progress = orders.now.copy(), orders.progress
    orders.step(tasks)
    succeeded = orders.finished & (orders.now <= horizons)
    failed = ~succeeded & (~orders.open | (orders.now >= horizons))
    ticks = np.where(failed, horizons, orders.now) - before
    rewards = step_rewards(settings, ticks, orders.progress > progress, succeeded, failed)
    return rewards, succeeded, failed


def play_episodes(
    curriculum: Curriculum,
    settings: Rewards,
    count: int,
    choose: Callable[[Observations], Array],
    generator: np.random.Generator,
) -> list[Episode]:
    """Plays new orders. `choose` is asked only where more than one task is legal."""
    orders = curriculum.draw(count, generator, curriculum.episode_sizes)
    horizons = np.repeat(horizons_of(curriculum, settings), len(orders) // len(curriculum.engines))
    playing, won, steps = orders.open, np.zeros(len(orders), np.bool_), []
    while playing.any():
        observations, legal = orders.observe(playing), orders.legal[playing]
        chosen, choosing = legal.argmax(1), legal.sum(1) > 1
        if choosing.any():
            chosen[choosing] = choose(observations[choosing])
        tasks = np.full(len(orders), LEAVE)
        tasks[playing] = chosen
        rewards, succeeded, failed = take_step(orders, tasks, horizons, settings)
        steps.append((np.flatnonzero(playing), observations, chosen, rewards[playing]))
        won |= succeeded & playing
        playing &= ~(succeeded | failed)
    owners, *columns = map(np.concatenate, zip(*steps, strict=True))
    episodes = []
    for index in generator.permutation(np.unique(owners)):
        observations, tasks, rewards = (column[owners == index] for column in columns)
        makespan = int(orders.now[index]) if won[index] else None
        episodes.append(Episode(observations, tasks, rewards, makespan, int(horizons[index])))
    return episodes


def episode_readings(episodes: list[Episode]) -> dict[str, float]:
    """A failed episode's makespan counts as its horizon."""
    return {
        "return": float(np.mean([episode.rewards.sum() for episode in episodes])),
        "makespan": float(np.mean([episode.makespan or episode.horizon for episode in episodes])),
        "success_rate": float(np.mean([episode.makespan is not None for episode in episodes])),
    }
