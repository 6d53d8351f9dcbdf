"""The paper's network over scenes: encoders, self-attention, and a query for each choice."""

from __future__ import annotations

import numpy as np

from taktline.planning.policy.general.guards import describer as guards
from taktline.planning.policy.general.routes import describer as routes
from taktline.planning.policy.general.scenes import RESOURCE_WIDTH, Family, Features, Scenes
from taktline.planning.policy.network import Layers, Shapes, Tensor, attention_shapes
from taktline.planning.policy.settings import Architecture

FEATURES: dict[Family, tuple[str, ...]] = {"line": guards.FEATURES, "plant": routes.FEATURES}


def general_shapes(architecture: Architecture) -> Shapes:
    width, hidden = architecture.width, architecture.hidden
    shapes = {"resources": (width, RESOURCE_WIDTH)}
    for family, features in FEATURES.items():
        shapes[f"{family}.in"] = (hidden, 1 + len(features))
        shapes[f"{family}.range"] = (hidden, 2 * (1 + len(features)))
        shapes[f"{family}.out"] = (width, hidden)
    return shapes | attention_shapes(architecture)


class GeneralNetwork(Layers):
    def score(self, scenes: Scenes) -> Features:
        """A score for each choice of each decision."""
        return self._do.array(self.forward(scenes))

    def forward(self, scenes: Scenes) -> Tensor:
        """Each choice is encoded together with the range of every feature over all the choices."""
        do, family, choices = self._do, scenes.family, scenes.choices
        offered = scenes.offered[..., None]
        extremes = np.where(offered, choices, -1).max(1), np.where(offered, choices, 1).min(1)
        ranges = np.hstack(extremes)[:, None]
        present = np.hstack([scenes.resources.any(2), scenes.offered])[:, None, None]
        hidden = self._linear(f"{family}.in", do.tensor(choices))
        hidden = hidden + self._linear(f"{family}.range", do.tensor(ranges))
        queries = self._linear(f"{family}.out", do.relu(hidden))
        tokens = do.join([self._linear("resources", do.tensor(scenes.resources)), queries])
        return self._mlp("advantage", self._attend(tokens, do.tensor(present), queries))[..., 0]
