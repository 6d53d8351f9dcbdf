"""What all training methods share: a network, its optimiser, and a state that can be stored."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import torch
from torch import Tensor

from taktline.errors import InputError
from taktline.learning.curriculum import Curriculum
from taktline.learning.methods.experience import horizons_of
from taktline.learning.networks import TorchNetwork, TorchWeights, initial_weights
from taktline.learning.settings import Preset
from taktline.planning.policy.compatibility import structure_of
from taktline.planning.policy.files import Card, Policy
from taktline.planning.policy.network import layer_shapes
from taktline.planning.policy.tensor_files import Arrays

RAMP_UP_UPDATES = 100
ORDERS_OF_A_SIZE = 6  # for each crew, in validation at every size


def prefixed(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}/{name}": values for name, values in arrays.items()}


def under(prefix: str, arrays: Arrays) -> Arrays:
    start = f"{prefix}/"
    return {name[len(start) :]: values for name, values in arrays.items() if name.startswith(start)}


class BaseLearner(ABC):
    """All chance comes from the generators that it is given, so a stored state holds none."""

    def __init__(self, network: TorchWeights, preset: Preset) -> None:
        self.network, self.preset = network, preset
        self._parameters = [tensor.requires_grad_() for tensor in self.network.weights.values()]
        self._optimiser = torch.optim.AdamW(
            self._parameters, eps=preset.adam_epsilon, weight_decay=preset.weight_decay, fused=True
        )
        self.updates = 0
        self.tallies: dict[str, int] = defaultdict(int)  # counts that last the whole run
        self._readings: dict[str, list[float]] = defaultdict(list)

    @abstractmethod
    def train(self, until: int, generator: np.random.Generator) -> Iterator[None]:
        """Trains up to that many updates in all, and yields after each."""

    @abstractmethod
    def validate(self, generator: np.random.Generator) -> dict[str, float]:
        """Figures from orders that it has not trained on."""

    @abstractmethod
    def save_policy(self, path: Path, weights: Arrays, training: dict[str, Any]) -> None:
        """`training` says how the weights were made."""

    @property
    def progress(self) -> float:
        return self.updates / self.preset.updates

    def descend(self, loss: Tensor) -> None:
        preset = self.preset
        self.note("loss", loss.item())
        if not math.isfinite(loss.item()):
            raise InputError(f"the loss diverged at update {self.updates}. Lower learning_rate.")
        ramp = min(1, (self.updates + 1) / RAMP_UP_UPDATES, 1.5 * (1 - self.progress))
        self._optimiser.param_groups[0]["lr"] = preset.learning_rate * (
            ramp if preset.anneal else 1
        )
        self._optimiser.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(self._parameters, preset.max_gradient, foreach=True)
        self._optimiser.step()
        self.updates += 1

    def note(self, name: str, value: float) -> None:
        self._readings[name].append(value)

    def take_readings(self) -> dict[str, float]:
        """The means of all that was noted since the last call, and the tallies."""
        means = {name: fmean(values) for name, values in self._readings.items()}
        self._readings.clear()
        return means | self.tallies

    def arrays(self) -> Arrays:
        moments = {
            f"{index}/{name}": value.cpu().numpy()
            for index, state in self._optimiser.state_dict()["state"].items()
            for name, value in state.items()
        }
        tallies = {name: np.array([count]) for name, count in self.tallies.items()}
        stored = prefixed("network", self.network.arrays()) | prefixed("optimiser", moments)
        return stored | prefixed("tallies", tallies) | {"updates": np.array([self.updates])}

    def load(self, arrays: Arrays) -> None:
        self.network.load(under("network", arrays))
        state: dict[int, dict[str, Tensor]] = defaultdict(dict)
        for key, values in under("optimiser", arrays).items():
            index, name = key.split("/")
            state[int(index)][name] = torch.tensor(values[0] if name == "step" else values)
        self._optimiser.load_state_dict(self._optimiser.state_dict() | {"state": dict(state)})
        self.tallies.update({name: int(n[0]) for name, n in under("tallies", arrays).items()})
        self.updates = int(arrays["updates"][0])


class Learner(BaseLearner):
    """Trains a policy for one structure of factory."""

    network: TorchNetwork

    def __init__(
        self, curriculum: Curriculum, preset: Preset, device: str, generator: np.random.Generator
    ) -> None:
        self.curriculum, layout = curriculum, curriculum.layout
        weights = initial_weights(layer_shapes(layout, preset.network), preset.noise, generator)
        super().__init__(TorchNetwork(layout, preset.network, weights, device), preset)

    def validate(self, generator: np.random.Generator) -> dict[str, float]:
        """The makespan of an order that gets stuck counts as the horizon."""
        orders = self.curriculum.draw(self.preset.validation_orders, generator)
        orders.play(self.network.score)
        limits = np.array(horizons_of(self.curriculum, self.preset.rewards))
        limits = np.repeat(limits, len(orders) // len(limits))
        figures = {
            "success_rate": float(orders.finished.mean()),
            "makespan": float(np.where(orders.finished, orders.now, limits).mean()),
            "progress": float(orders.progress.mean()),
        }
        if most := self.preset.validation_products:
            count = ORDERS_OF_A_SIZE * most * len(self.curriculum.engines)
            orders = self.curriculum.draw(count, generator, lambda n, _: np.arange(n) % most + 1)
            orders.play(self.network.score)
            figures["success_at_any_size"] = float(orders.finished.mean())
        return figures

    def save_policy(self, path: Path, weights: Arrays, training: dict[str, Any]) -> None:
        factory = self.curriculum.factory
        card = Card(
            factory=factory.name,
            outline=structure_of(factory),
            encoding=self.curriculum.encoding,
            network=self.preset.network,
            training=training,
        )
        plain = {name: values for name, values in weights.items() if not name.endswith(".sigma")}
        Policy(card, plain).save(path)
