"""Trains the general network to rank choices as search does."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch

from taktline.errors import InputError
from taktline.learning.episodes import best_legal
from taktline.learning.general.courses import Course
from taktline.learning.general.lessons import MAX_REGRET, Lesson, SizeBuckets
from taktline.learning.general.plants.teacher import RULE
from taktline.learning.methods.learner import BaseLearner
from taktline.learning.methods.search_learning import ranking_losses
from taktline.learning.networks import TorchWeights, initial_weights
from taktline.learning.settings import Preset
from taktline.planning.policy.general.network import FEATURES, GeneralNetwork, general_shapes
from taktline.planning.policy.general.policy import GeneralCard, GeneralPolicy
from taktline.planning.policy.general.scenes import Family
from taktline.planning.policy.tensor_files import Arrays, read_tensors, write_tensors

MAX_EMPTY_LESSONS = 40  # at the start, after which there is taken to be nothing to learn
# A playout is mostly noise, and a choice that only seems better than the rule's is worse on
# average. So the rule's choice in a plant gets this lead, in the logarithm of the odds.
CAUTION = 0.25
TRAINING, VALIDATION = 4, 5  # streams of chance, apart from those of `training`


def stored_lesson(course: Course, folder: Path, family: Family, key: list[int]) -> Lesson:
    """Labelling is most of a run's cost, so each lesson is kept in a file until the run ends."""
    path = folder / f"{family}-{'-'.join(map(str, key))}.safetensors"
    if path.exists():
        return Lesson(family, **read_tensors(path, "lesson")[1])
    lesson = course.lesson(family, np.random.default_rng(key))
    arrays = {name: getattr(lesson, name) for name in ("choices", "resources", "regrets")}
    folder.mkdir(parents=True, exist_ok=True)
    write_tensors(path, "lesson", {}, arrays)
    return lesson


class GeneralLearner(BaseLearner):
    def __init__(
        self,
        course: Course,
        preset: Preset,
        seed: int,
        start: GeneralPolicy | None,
        folder: Path,
        device: str,
        generator: np.random.Generator,
    ) -> None:
        plain = preset.network.model_copy(update={"dueling": False})  # ranking needs no value
        self._architecture = start.card.network if start else plain
        weights = start.weights if start else initial_weights(general_shapes(plain), 0, generator)
        super().__init__(TorchWeights(weights, device), preset)
        self._model = GeneralNetwork(
            self._architecture, self.network.weights, self.network.operations
        )
        self._course, self._seed, self._folder = course, seed, folder
        self._buckets: list[SizeBuckets] = []
        self._held_out: list[Lesson] = []

    def train(self, until: int, generator: np.random.Generator) -> Iterator[None]:
        if not self._buckets:
            yield from self._gather()
        while self.updates < until:
            batches = [buckets.draw(self.preset.batch, generator) for buckets in self._buckets]
            first, *others = map(self._loss, batches)
            self.descend(sum(others, first))
            yield

    @torch.no_grad()
    def validate(self, generator: np.random.Generator) -> dict[str, float]:
        """What its choices lose against the best, on average, in mean times of a task."""
        lost: dict[str, list[float]] = {family: [] for family in self._course.families}
        for lesson in filter(len, self._held_out):
            picks = best_legal(self._model.score(lesson.scenes), ~np.isnan(lesson.regrets))
            lost[lesson.family].append(float(lesson.regrets[np.arange(len(picks)), picks].mean()))
        means = {f"{name}_regret": np.mean(each or MAX_REGRET) for name, each in lost.items()}
        means["regret"] = np.mean(list(means.values()))
        return {name: float(mean) for name, mean in means.items()}

    def save_policy(self, path: Path, weights: Arrays, training: dict[str, Any]) -> None:
        card = GeneralCard(features=FEATURES, network=self._architecture, training=training)
        GeneralPolicy(card, weights).save(path)

    def _gather(self) -> Iterator[None]:
        course, preset = self._course, self.preset
        quota = preset.search.states_per_update * preset.updates / len(course.families)
        for family in course.families:
            lessons: list[Lesson] = []
            states = 0
            while states < quota:
                key = [TRAINING, self._seed, len(lessons)]
                lessons.append(stored_lesson(course, self._folder, family, key))
                states += len(lessons[-1])
                if len(lessons) == MAX_EMPTY_LESSONS and not states:
                    raise InputError(
                        "no choice changed how an order ended, so there is nothing to learn. "
                        "Run `taktline check`, or give a larger order with --products."
                    )
                yield
            self.tallies.update({f"{family}_lessons": len(lessons), f"{family}_states": states})
            self._buckets.append(SizeBuckets(lessons))
            for index in range(preset.validation_orders):
                key = [VALIDATION, 0, index]
                self._held_out.append(stored_lesson(course, self._folder, family, key))

    def _loss(self, batch: Lesson) -> Any:
        tensor, known = self.network.tensor, ~np.isnan(batch.regrets)
        scenes = batch.scenes
        scores, regrets = self._model.forward(scenes), np.nan_to_num(batch.regrets)
        if batch.family == "plant":
            by_rule = scenes.choices[..., 1 + FEATURES["plant"].index(RULE)]
            scores = scores - tensor(CAUTION * by_rule)
        losses = ranking_losses(scores, tensor(regrets), tensor(known))
        return (losses / tensor(known.sum(1, dtype=np.float32))).mean()
