"""Runs a trained policy: in numpy on the CPU, which needs no torch, or in torch on a GPU."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from taktline.errors import InputError
from taktline.learning.observation.features import ON, Observations
from taktline.learning.observation.observer import Layout
from taktline.learning.policies.network import Network, NumpyOperations, layer_shapes
from taktline.learning.policies.policy import Policy

Scorer = Callable[[Observations], NDArray[np.float32]]


def scorer_for(policy: Policy, layout: Layout, device: str = "cpu") -> Scorer:
    """A function from observations to a score for every task."""
    for name, shape in layer_shapes(layout, policy.card.network).items():
        found = [np.shape(policy.weights.get(f"{name}.{part}", ())) for part in ("weight", "bias")]
        if found != [shape, shape[:1]]:
            raise InputError(f"the policy's layer '{name}' has the wrong size. Train a new one.")
    if device != "cpu":
        from taktline.learning.policies.torch_network import TorchNetwork

        return TorchNetwork(layout, policy.card.network, policy.weights, device).score
    network = Network(layout, policy.card.network, policy.weights, NumpyOperations())
    return lambda observations: network.q_values(observations.astype(np.float32) / ON)


def best_legal(scores: NDArray[np.floating], legal: NDArray[np.bool_]) -> NDArray[np.int64]:
    return np.asarray(np.where(legal, scores, -np.inf).argmax(-1))
