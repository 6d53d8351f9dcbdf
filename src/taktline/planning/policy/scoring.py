"""Runs a trained policy: in numpy on the CPU, which needs no torch, or in torch on a GPU."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from taktline.planning.policy.files import Policy
from taktline.planning.policy.network import Network, NumpyOperations, check_sizes, layer_shapes
from taktline.planning.policy.observation.features import ON, Observations
from taktline.planning.policy.observation.observer import Layout

Scorer = Callable[[Observations], NDArray[np.float32]]


def scorer_for(policy: Policy, layout: Layout, device: str = "cpu") -> Scorer:
    """A function from observations to a score for every task."""
    check_sizes(layer_shapes(layout, policy.card.network), policy.weights)
    if device != "cpu":
        from taktline.planning.policy.torch_network import TorchNetwork

        return TorchNetwork(layout, policy.card.network, policy.weights, device).score
    network = Network(layout, policy.card.network, policy.weights, NumpyOperations())
    return lambda observations: network.q_values(observations.astype(np.float32) / ON)


def best_legal(scores: NDArray[np.floating], legal: NDArray[np.bool_]) -> NDArray[np.int64]:
    return np.asarray(np.where(legal, scores, -np.inf).argmax(-1))
