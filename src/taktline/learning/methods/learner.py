"""What all training methods share: a network, its optimiser, and a state that can be stored."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

import numpy as np
import torch
from torch import Tensor

from taktline.errors import InputError
from taktline.learning.curriculum import Curriculum
from taktline.learning.policies.tensor_files import Arrays
from taktline.learning.policies.torch_network import TorchNetwork, initial_weights
from taktline.learning.settings import Preset

RAMP_UP_UPDATES = 100


def prefixed(prefix: str, arrays: Arrays) -> Arrays:
    return {f"{prefix}/{name}": values for name, values in arrays.items()}


def under(prefix: str, arrays: Arrays) -> Arrays:
    start = f"{prefix}/"
    return {name[len(start) :]: values for name, values in arrays.items() if name.startswith(start)}


class Learner(ABC):
    """All chance comes from the generators that it is given, so a stored state holds none."""

    def __init__(
        self, curriculum: Curriculum, preset: Preset, device: str, generator: np.random.Generator
    ) -> None:
        self.curriculum, self.preset = curriculum, preset
        weights = initial_weights(curriculum.layout, preset.network, preset.noise, generator)
        self.network = TorchNetwork(curriculum.layout, preset.network, weights, device)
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
