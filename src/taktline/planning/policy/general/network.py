"""The paper's network over scenes: encoders, self-attention, and a query for each choice."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from taktline.planning.policy.general.scenes import RESOURCE_WIDTH, Family, Numbers, Scenes
from taktline.planning.policy.network import Layers, Shapes, Tensor, attention_shapes
from taktline.planning.policy.settings import Architecture


def general_shapes(widths: Mapping[Family, int], architecture: Architecture) -> Shapes:
    """`widths` holds how many features a choice has, in each family."""
    width, hidden = architecture.width, architecture.hidden
    shapes = {"resources": (width, RESOURCE_WIDTH)}
    for family, features in widths.items():
        shapes[f"{family}.in"] = (hidden, 1 + features)
        shapes[f"{family}.range"] = (hidden, 2 * (1 + features))
        shapes[f"{family}.out"] = (width, hidden)
    return shapes | attention_shapes(architecture)


def inputs_of(scenes: Scenes) -> tuple[Numbers, ...]:
    """The choices, the range of each feature over them, the resources, and which are present."""
    choices, offered = scenes.choices, scenes.offered[..., None]
    extremes = np.where(offered, choices, -1).max(1), np.where(offered, choices, 1).min(1)
    present = np.hstack([scenes.resources.any(2), scenes.offered])[:, None, None]
    return choices, np.hstack(extremes)[:, None], scenes.resources, present


class GeneralNetwork(Layers):
    def scores(
        self, family: Family, choices: Tensor, ranges: Tensor, resources: Tensor, present: Tensor
    ) -> Tensor:
        """A score for each choice of each decision. It takes what `inputs_of` gives."""
        hidden = self._linear(f"{family}.in", choices) + self._linear(f"{family}.range", ranges)
        queries = self._linear(f"{family}.out", self._do.relu(hidden))
        tokens = self._do.join([self._linear("resources", resources), queries])
        return self._mlp("advantage", self._attend(tokens, present, queries))[..., 0]
