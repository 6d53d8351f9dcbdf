"""The general network on a torch device."""

from __future__ import annotations

import numpy as np
import torch
from torch import Tensor

from taktline.planning.policy.general.network import GeneralNetwork, inputs_of
from taktline.planning.policy.general.scenes import Features, Scenes
from taktline.planning.policy.settings import Architecture
from taktline.planning.policy.tensor_files import Arrays
from taktline.planning.policy.torch_network import TorchOperations, TorchWeights


class TorchGeneralNetwork(TorchWeights):
    def __init__(self, architecture: Architecture, weights: Arrays, device: str) -> None:
        super().__init__(weights, device)
        self.architecture = architecture
        self._network = GeneralNetwork(architecture, self.weights, TorchOperations())

    def forward(self, scenes: Scenes) -> Tensor:
        scores: Tensor = self._network.scores(scenes.family, *map(self.tensor, inputs_of(scenes)))
        return scores

    @torch.no_grad()
    def score(self, scenes: Scenes) -> Features:
        return np.asarray(self.forward(scenes).cpu().numpy())
