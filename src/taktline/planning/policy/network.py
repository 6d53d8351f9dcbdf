"""The EBQ network, written once over a few array operations so that numpy and torch both run it.

Each type of entity has an encoder. The tokens attend to one another, a query for each task attends
to the tokens, and dueling heads score the tasks (the paper's section 3.4).
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from taktline.errors import InputError
from taktline.planning.policy.observation import features
from taktline.planning.policy.observation.observer import Layout
from taktline.planning.policy.settings import Architecture

Tensor = Any  # a numpy array or a torch tensor
Shapes = dict[str, tuple[int, int]]

HEAD_LAYERS = ("value.in", "value.out", "advantage.in", "advantage.out")
_GROUPS = ("machines", "materials", "tasks")
NORM_EPSILON = 1e-5


class Operations(Protocol):
    def tensor(self, values: NDArray[Any]) -> Tensor: ...
    def array(self, x: Tensor) -> NDArray[np.float32]: ...
    def linear(self, x: Tensor, weight: Tensor, bias: Tensor) -> Tensor: ...
    def relu(self, x: Tensor) -> Tensor: ...
    def normalise(self, x: Tensor) -> Tensor: ...
    def join(self, tokens: list[Tensor]) -> Tensor: ...
    def attend(self, query: Tensor, key: Tensor, value: Tensor, present: Tensor) -> Tensor: ...


class NumpyOperations:
    def tensor(self, values: NDArray[Any]) -> Tensor:
        return values

    def array(self, x: Tensor) -> NDArray[np.float32]:
        return np.asarray(x)

    def linear(self, x: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        return (x.reshape(-1, x.shape[-1]) @ weight.T + bias).reshape(*x.shape[:-1], len(bias))

    def relu(self, x: Tensor) -> Tensor:
        return np.maximum(x, 0)

    def normalise(self, x: Tensor) -> Tensor:
        x = x - x.sum(-1, keepdims=True) / x.shape[-1]
        return x / np.sqrt((x * x).sum(-1, keepdims=True) / x.shape[-1] + NORM_EPSILON)

    def join(self, tokens: list[Tensor]) -> Tensor:
        return np.concatenate(tokens, 1)

    def attend(self, query: Tensor, key: Tensor, value: Tensor, present: Tensor) -> Tensor:
        scores = np.where(present, query @ key.swapaxes(-1, -2) * key.shape[-1] ** -0.5, -np.inf)
        weights = np.exp(scores - scores.max(-1, keepdims=True))
        return weights / weights.sum(-1, keepdims=True) @ value


def layer_shapes(layout: Layout, architecture: Architecture) -> Shapes:
    """The outputs and inputs of every linear layer."""
    width, hidden = architecture.width, architecture.hidden
    shapes: Shapes = {}
    for name in _GROUPS:
        group = getattr(layout, name)
        shapes |= {f"{name}.in": (hidden, group.stop - group.start), f"{name}.out": (width, hidden)}
    shapes |= {name: (width, layout.agent_width) for name in ("humans", "robots")}
    shapes |= {"line": (hidden, hidden), "queries.line": (layout.task_count * width, hidden)}
    shapes["queries.task"] = (width, features.TASK_WIDTH)
    return shapes | attention_shapes(architecture)


def attention_shapes(architecture: Architecture) -> Shapes:
    """The shapes of the layers after the encoders, which both networks have."""
    width, shapes = architecture.width, Shapes()
    for block in (*(f"self{index}" for index in range(architecture.layers)), "cross"):
        shapes |= {f"{block}.{part}": (width, width) for part in ("query", "key", "value", "mix")}
        shapes |= {f"{block}.in": (2 * width, width), f"{block}.out": (width, 2 * width)}
    for stream in ("value", "advantage") if architecture.dueling else ("advantage",):
        shapes |= {f"{stream}.in": (width, width), f"{stream}.out": (1, width)}
    return shapes


def check_sizes(shapes: Shapes, weights: Mapping[str, Tensor]) -> None:
    for name, shape in shapes.items():
        found = [np.shape(weights.get(f"{name}.{part}", ())) for part in ("weight", "bias")]
        if found != [shape, shape[:1]]:
            raise InputError(f"the policy's layer '{name}' has the wrong size. Train a new one.")


def dueling(value: Tensor, advantages: Tensor) -> Tensor:
    """Equation 16."""
    return value[:, None] + advantages - advantages.mean(1)[:, None]


class Layers:
    """What networks are built of. `weights` has NAME.weight and NAME.bias for each linear layer."""

    def __init__(
        self, architecture: Architecture, weights: Mapping[str, Tensor], operations: Operations
    ) -> None:
        self._architecture, self._weights, self._do = architecture, weights, operations

    def _attend(self, tokens: Tensor, present: Tensor, queries: Tensor) -> Tensor:
        """The tokens attend to one another, and then the queries attend to them."""
        for index in range(self._architecture.layers):
            normal = self._do.normalise(tokens)
            tokens = self._block(f"self{index}", tokens, normal, normal, present)
        sources = self._do.normalise(tokens)
        return self._block("cross", queries, self._do.normalise(queries), sources, present)

    def _block(self, name: str, x: Tensor, normal: Tensor, source: Tensor, mask: Tensor) -> Tensor:
        """Pre-norm attention (equation 15) and a feed-forward layer, each with a residual."""

        def split(part: str, tokens: Tensor) -> Tensor:
            shape = (*tokens.shape[:2], self._architecture.heads, -1)
            return self._linear(f"{name}.{part}", tokens).reshape(shape).swapaxes(1, 2)

        parts = split("query", normal), split("key", source), split("value", source)
        seen = self._do.attend(*parts, mask).swapaxes(1, 2).reshape(x.shape)
        x = x + self._linear(f"{name}.mix", seen)
        return x + self._mlp(name, self._do.normalise(x))

    def _mlp(self, name: str, x: Tensor) -> Tensor:
        return self._linear(f"{name}.out", self._do.relu(self._linear(f"{name}.in", x)))

    def _linear(self, name: str, x: Tensor) -> Tensor:
        return self._do.linear(x, self._weights[f"{name}.weight"], self._weights[f"{name}.bias"])


class Network(Layers):
    """The network of a factory's own policy, with the layers of `layer_shapes`."""

    def __init__(
        self,
        layout: Layout,
        architecture: Architecture,
        weights: Mapping[str, Tensor],
        operations: Operations,
    ) -> None:
        super().__init__(architecture, weights, operations)
        self._layout = layout

    def q_values(self, x: Tensor) -> Tensor:
        """A score for every task, legal or not. `x` holds observations scaled from 0 to 1."""
        value, advantages = self.streams(x)
        return advantages if value is None else dueling(value, advantages)

    def streams(self, x: Tensor) -> tuple[Tensor | None, Tensor]:
        """The state's value, if the network is dueling, and each task's advantage."""
        tasks = self._attend(*self._encode(x))
        advantages = self._mlp("advantage", tasks)[..., 0]
        if not self._architecture.dueling:
            return None, advantages
        return self._mlp("value", tasks.mean(1))[:, 0], advantages

    def _encode(self, x: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The tokens, which of them are present, and a query for each task."""
        layout, do, count = self._layout, self._do, len(x)
        hidden = [self._linear(f"{name}.in", x[:, getattr(layout, name)]) for name in _GROUPS]
        tokens = [
            self._linear(f"{name}.out", do.relu(part))[:, None]
            for name, part in zip(_GROUPS, hidden, strict=True)
        ]
        agents = x[:, layout.tasks.stop :]
        agents = agents.reshape(count, agents.shape[1] // layout.agent_width, layout.agent_width)
        robot = agents[..., features.IS_ROBOT, None]
        humans, robots = self._linear("humans", agents), self._linear("robots", agents)
        always = x[:, : len(_GROUPS)] >= 0
        present = do.join([always, agents[..., features.PRESENT] > 0])[:, None, None]

        # Tokens are narrow, to be cheap, so the queries also read the whole line directly.
        line = do.relu(self._linear("line", do.relu(sum(hidden[1:], hidden[0]))))
        rows = x[:, layout.task_rows].reshape(count, layout.task_count, -1)
        queries = self._linear("queries.line", line).reshape(count, layout.task_count, -1)
        queries = queries + self._linear("queries.task", rows)
        return do.join([*tokens, (1 - robot) * humans + robot * robots]), present, queries
