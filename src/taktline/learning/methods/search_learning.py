"""The default method: search fills the buffer with the cost of every legal task of a state.

The network plays, so that it is corrected in the states that its own choices lead to. A record
then teaches all of a state's tasks at once, where a transition teaches one and only by bootstrap.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from torch import Tensor
from torch.nn import functional

from taktline.learning.curriculum import Curriculum
from taktline.learning.labelling.teacher import Teacher
from taktline.learning.methods.learner import Learner, prefixed, under
from taktline.learning.methods.replay import PrioritisedReplay
from taktline.learning.settings import Preset
from taktline.planning.policy.tensor_files import Arrays

VALUE_WEIGHT = 0.1
LEAST_LOSS = 0.02  # for priorities, so that what has been learnt is still rehearsed


def ranking_losses(scores: Tensor, regrets: Tensor, legal: Tensor) -> Tensor:
    """For each state, a logistic loss on every pair of legal tasks, weighted by what is at stake.

    Where an observation hides which task is best, its minimum ranks them by mean regret.
    """
    stakes = (regrets[:, None, :] - regrets[:, :, None]).relu() * (
        legal[:, None] & legal[..., None]
    )
    return (stakes * functional.softplus(scores[:, None, :] - scores[:, :, None])).sum((1, 2))


class SearchLearner(Learner):
    def __init__(
        self, curriculum: Curriculum, preset: Preset, device: str, generator: np.random.Generator
    ) -> None:
        super().__init__(curriculum, preset, device, generator)
        self.replay = PrioritisedReplay(preset.replay)
        self._teacher = Teacher(curriculum, preset)

    def train(self, until: int, generator: np.random.Generator) -> Iterator[None]:
        if self.updates == 0:
            self._teacher.choose_method(generator)
        quota = self.preset.search.states_per_update * (until - self.updates)
        for records in self._teacher.lessons(
            quota, lambda seen: self.network.score(seen, generator), generator
        ):
            self.replay.add(records)
        self.tallies.update(states=self.replay.added, exact=int(not len(self._teacher.lists)))
        while self.updates < until:
            if len(self.replay):
                self._update(generator)
            else:
                self.updates += 1  # no choice has mattered so far
            yield

    def arrays(self) -> Arrays:
        own = prefixed("replay", self.replay.arrays()) | {"lists": self._teacher.lists}
        return super().arrays() | own

    def load(self, arrays: Arrays) -> None:
        super().load(arrays)
        self.replay.load(under("replay", arrays))
        self._teacher.lists = arrays["lists"]

    def _update(self, generator: np.random.Generator) -> None:
        network = self.network
        slots, weights = self.replay.sample(self.preset.batch, self.progress, generator)
        batch = {name: values[slots] for name, values in self.replay.fields.items()}
        values, scores = network.draw(generator).streams(network.inputs(batch["observation"]))
        legal = network.tensor(network.layout.legal(batch["observation"]))
        losses = ranking_losses(scores, network.tensor(batch["regret"]), legal)
        loss = (network.tensor(weights / weights.mean()) * losses).mean()
        if values is not None:
            wanted = network.tensor(batch["value"])
            loss = loss + VALUE_WEIGHT * functional.smooth_l1_loss(values, wanted)
        self.descend(loss)
        self.replay.prioritise(slots, losses.detach().cpu().numpy() + LEAST_LOSS)
