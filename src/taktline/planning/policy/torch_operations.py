"""The array operations of a network, on a torch device."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from taktline.planning.policy.network import NORM_EPSILON


class TorchOperations:
    def __init__(self, device: str) -> None:
        self.device = torch.device(device)

    def tensor(self, values: NDArray[Any]) -> Tensor:
        tensor = torch.tensor(values, device=self.device)
        return tensor.float() if tensor.is_floating_point() else tensor

    def array(self, x: Tensor) -> NDArray[np.float32]:
        return np.asarray(x.detach().cpu().numpy())

    def linear(self, x: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        return functional.linear(x, weight, bias)

    def relu(self, x: Tensor) -> Tensor:
        return functional.relu(x)

    def normalise(self, x: Tensor) -> Tensor:
        return functional.layer_norm(x, x.shape[-1:], eps=NORM_EPSILON)

    def join(self, tokens: list[Tensor]) -> Tensor:
        return torch.cat(tokens, 1)

    def attend(self, query: Tensor, key: Tensor, value: Tensor, present: Tensor) -> Tensor:
        return functional.scaled_dot_product_attention(query, key, value, present)
