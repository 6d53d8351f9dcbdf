"""Finds unusual states of training orders, by wandering on from the rarest found so far.

Good play never meets them, but other order sizes and real floors do.
"""

from __future__ import annotations

import numpy as np

from taktline.compiled import Array
from taktline.engine import Engine, State
from taktline.learning.curriculum import Curriculum
from taktline.learning.episodes import best_legal
from taktline.planning.policy.episodes import WAIT

ROUNDS = 8
MAX_WANDERERS = 256
BIAS = 3  # how strongly each random walk prefers some tasks, or waiting, in units of its noise
STOPS = 12  # at which a round looks for new states


def unusual_states(
    curriculum: Curriculum, engine: Engine, count: int, generator: np.random.Generator
) -> State:
    """Up to that many states at a decision, no two with the same stocks and flags."""
    factory, first = engine.factory, engine.variable_cell("products")
    variables = slice(first, first + 1 + len(factory.stocks) + len(factory.flags))
    salt = generator.integers(2**62, size=variables.stop - first)
    wanderers = min(count, MAX_WANDERERS)
    states = curriculum.starts(engine, wanderers, generator)
    found = states[:0]
    for _ in range(ROUNDS):
        found = np.concatenate([found, *_wander(curriculum, engine, states, generator)])
        found = found[np.unique(found[:, variables] @ salt, return_index=True)[1]]
        left = found[:, first] - found[:, engine.cells.products_done]
        states = found[_spread(left, wanderers, generator)]
    return found[_spread(left, count, generator)]


def _spread(left: Array, count: int, generator: np.random.Generator) -> Array:
    """Draws rows so that every number of products left is as likely as any other."""
    return np.argsort(generator.exponential(size=len(left)) * np.bincount(left)[left])[:count]


def _wander(
    curriculum: Curriculum, engine: Engine, states: State, generator: np.random.Generator
) -> list[State]:
    """The states at stops along about two thirds of an order's worth of decisions."""
    orders, wait = curriculum.episodes([(engine, states)], generator), len(engine.task_names)
    biases = generator.normal(0, BIAS, (len(states), wait + 1))
    may_wait, stops = np.ones(len(states), np.bool_), []
    for _ in range(STOPS):
        stops.append(states[orders.open])
        for _ in range(max(1, round(curriculum.decisions_per_order / STOPS / 1.5))):
            options, before = np.column_stack([orders.legal, may_wait]), orders.now.copy()
            choice = best_legal(biases + generator.gumbel(size=biases.shape), options)
            orders.step(np.where(choice == wait, WAIT, choice))
            may_wait = (choice != wait) | (orders.now > before)
    return stops
