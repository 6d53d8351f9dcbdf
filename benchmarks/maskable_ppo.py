"""An outside baseline: sb3-contrib's MaskablePPO, at its defaults, on the Gymnasium environment.

It trains for a budget of CPU seconds, keeps its best validated weights as `taktline train` does,
and is then scored on the paper's test starts beside first-legal.
"""

from __future__ import annotations

import argparse
import copy
import time
from statistics import fmean

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import DummyVecEnv

from taktline.compiled import Array
from taktline.engine import Engine, State
from taktline.learning.environment import FactoryEnv
from taktline.learning.episodes import TrainingEpisodes
from taktline.planning.policy.observation.features import ON, Observations
from taktline.planning.policy.observation.observer import Observer
from taktline.reproduction.paper import load_paper
from taktline.reproduction.scores import list_player, score_player

ENVIRONMENTS = 8
ROLLOUT = 2048  # its default, here shared among the environments
ROLLOUTS_PER_VALIDATION = 4


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    paper = load_paper()
    environment = FactoryEnv(paper.factory)
    curriculum = environment.curriculum
    copies = DummyVecEnv([lambda: copy.copy(environment)] * ENVIRONMENTS)
    model = MaskablePPO(
        "MlpPolicy", copies, n_steps=ROLLOUT // ENVIRONMENTS, seed=arguments.seed, device="cpu"
    )

    @torch.no_grad()
    def score(observations: Observations) -> np.ndarray:
        padded = np.pad(observations, ((0, 0), (0, curriculum.size - observations.shape[1])))
        found = model.policy.get_distribution(torch.tensor(padded).float() / ON)
        return found.distribution.logits.numpy()

    began, best = time.process_time(), None
    while (spent := time.process_time() - began) < arguments.seconds:
        orders = curriculum.draw(270, np.random.default_rng(1))
        orders.play(score)
        makespan = orders.now[orders.finished].mean() if orders.finished.any() else np.inf
        rank = (-orders.finished.mean(), makespan)
        print(f"{spent:4.0f} s {model.num_timesteps:7} steps: {-rank[0]:.0%}, {makespan:.1f}")
        if best is None or rank < best[0]:
            best = rank, copy.deepcopy(model.policy.state_dict())
        model.learn(ROLLOUT * ROLLOUTS_PER_VALIDATION, reset_num_timesteps=False)
    model.policy.load_state_dict(best[1])

    def play(engine: Engine, states: State) -> Array:
        observers = {engine: Observer(engine, curriculum.encoding)}
        orders = TrainingEpisodes([(engine, states)], observers=observers)
        orders.play(score)
        return np.where(orders.finished, orders.now, -1)

    for name, player in (("first-legal", list_player((), "sap")), ("MaskablePPO", play)):
        scores = score_player(paper, curriculum.factory, player)
        print(name, {measure: round(fmean(row), 3) for measure, row in scores.items()})


if __name__ == "__main__":
    main()
