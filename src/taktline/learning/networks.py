"""A network as training needs it: with weights that learn, and with noisy heads."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from taktline.planning.policy.network import HEAD_LAYERS, Network, Shapes
from taktline.planning.policy.observation.features import ON, Observations
from taktline.planning.policy.observation.observer import Layout
from taktline.planning.policy.settings import Architecture
from taktline.planning.policy.tensor_files import Arrays
from taktline.planning.policy.torch_operations import TorchOperations


def initial_weights(shapes: Shapes, noise: float, generator: np.random.Generator) -> Arrays:
    """Xavier weights. With `noise`, each head layer also gets the scales of its noise."""
    weights: Arrays = {}
    for name, (outputs, inputs) in shapes.items():
        bound = (6 / (inputs + outputs)) ** 0.5 * (0.1 if outputs == 1 else 1)
        weights[f"{name}.weight"] = generator.uniform(-bound, bound, (outputs, inputs))
        weights[f"{name}.bias"] = np.zeros(outputs)
        if noise and name in HEAD_LAYERS:
            weights[f"{name}.weight.sigma"] = np.full((outputs, inputs), noise / inputs**0.5)
            weights[f"{name}.bias.sigma"] = np.full(outputs, noise / inputs**0.5)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def noisy_layer(
    weights: Mapping[str, Tensor], name: str, out_draws: Tensor, in_draws: Tensor
) -> dict[str, Tensor]:
    """Equation 17, with factorised noise made from two vectors of normal draws."""
    outputs, inputs = (draws.sign() * draws.abs().sqrt() for draws in (out_draws, in_draws))
    noise = {f"{name}.weight": torch.outer(outputs, inputs), f"{name}.bias": outputs}
    return {key: weights[key] + weights[f"{key}.sigma"] * draw for key, draw in noise.items()}


class TorchWeights:
    def __init__(self, weights: Arrays, device: str) -> None:
        self.operations = TorchOperations(device)
        self.tensor = self.operations.tensor
        self.weights = {name: self.tensor(values) for name, values in weights.items()}

    def arrays(self) -> Arrays:
        return {name: self.operations.array(tensor).copy() for name, tensor in self.weights.items()}

    @torch.no_grad()
    def load(self, weights: Arrays) -> None:
        for name, tensor in self.weights.items():
            tensor.copy_(self.tensor(weights[name]))


class TorchNetwork(TorchWeights):
    def __init__(
        self, layout: Layout, architecture: Architecture, weights: Arrays, device: str
    ) -> None:
        super().__init__(weights, device)
        self.layout, self.architecture = layout, architecture

    def inputs(self, observations: Observations) -> Tensor:
        return self.tensor(observations).float().div_(ON)

    def draw(self, generator: np.random.Generator | None = None) -> Network:
        """The network with fresh noise in its heads, or with none. numpy draws for any device."""
        weights = dict(self.weights)
        for name in HEAD_LAYERS:
            if generator is not None and f"{name}.bias.sigma" in weights:
                shape = weights[f"{name}.weight"].shape
                draws = (self.tensor(generator.standard_normal(size)) for size in shape)
                weights |= noisy_layer(self.weights, name, *draws)
        return Network(self.layout, self.architecture, weights, self.operations)

    @torch.no_grad()
    def score(
        self, observations: Observations, generator: np.random.Generator | None = None
    ) -> NDArray[np.float32]:
        scores = self.draw(generator).q_values(self.inputs(observations))
        return self.operations.array(scores)
