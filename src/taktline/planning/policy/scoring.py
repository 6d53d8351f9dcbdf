"""Runs a trained policy: in numpy on the CPU, which needs no torch, or in torch on a GPU."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from taktline.planning.policy.files import Policy
from taktline.planning.policy.network import (
    Network,
    NumpyOperations,
    Operations,
    Tensor,
    check_sizes,
    layer_shapes,
)
from taktline.planning.policy.observation.features import ON, Observations
from taktline.planning.policy.observation.observer import Layout
from taktline.planning.policy.tensor_files import Arrays

Scorer = Callable[[Observations], NDArray[np.float32]]


def scorer_for(policy: Policy, layout: Layout, device: str = "cpu") -> Scorer:
    """A function from observations to a score for every task."""
    check_sizes(layer_shapes(layout, policy.card.network), policy.weights)
    weights, do = on_device(policy.weights, device)
    network = Network(layout, policy.card.network, weights, do)
    return lambda seen: do.array(network.q_values(do.tensor(seen.astype(np.float32) / ON)))


def on_device(weights: Arrays, device: str) -> tuple[dict[str, Tensor], Operations]:
    """The weights in that device's memory, and the operations that work on them there."""
    do: Operations = NumpyOperations()
    if device != "cpu":
        from taktline.planning.policy.torch_operations import TorchOperations

        do = TorchOperations(device)
    return {name: do.tensor(values) for name, values in weights.items()}, do
