"""Decisions of one factory, each with what search found every choice to cost."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taktline.planning.policy.general.scenes import Family, Features, Numbers, Scenes, stacked

MAX_REGRET = 4.0  # in mean times of a task
_STEPS = 127  # a feature is kept in one byte


@dataclass(frozen=True)
class Lesson:
    family: Family
    choices: NDArray[np.int8]
    resources: NDArray[np.int8]
    regrets: Features  # what each choice loses against the best; NaN where it is not known

    def __len__(self) -> int:
        return len(self.regrets)

    @property
    def scenes(self) -> Scenes:
        scale = np.float32(1 / _STEPS)
        return Scenes(self.family, self.choices * scale, self.resources * scale)

    def part(self, rows: Numbers) -> Lesson:
        choices = self.choices[rows]
        used = slice(int(choices[..., 0].any(0).sum()))
        regrets = self.regrets[rows, used]
        return Lesson(self.family, choices[:, used], self.resources[rows], regrets)


def empty_lesson(family: Family) -> Lesson:
    nothing = np.zeros((0, 0, 0), np.int8)
    return Lesson(family, nothing, nothing, np.zeros((0, 0), np.float32))


def lesson_of(scenes: Scenes, costs: Numbers) -> Lesson:
    """Leaves out the decisions in which no choice is known to be worse than another."""
    best = np.where(np.isnan(costs), np.inf, costs).min(1, keepdims=True)
    regrets = np.minimum(costs - best, MAX_REGRET).astype(np.float32)
    choices, resources = (
        np.rint(part * _STEPS).astype(np.int8) for part in (scenes.choices, scenes.resources)
    )
    return Lesson(scenes.family, choices, resources, regrets).part((regrets > 0).any(1))


def joined(lessons: Sequence[Lesson]) -> Lesson:
    return Lesson(
        lessons[0].family,
        stacked([lesson.choices for lesson in lessons]),
        stacked([lesson.resources for lesson in lessons]),
        stacked([lesson.regrets for lesson in lessons], np.nan),
    )


class SizeBuckets:
    """Decisions sorted by their size, so that a batch holds little padding."""

    def __init__(self, lessons: Sequence[Lesson]) -> None:
        parts: dict[tuple[int, int], list[Lesson]] = defaultdict(list)
        for lesson in filter(len, lessons):
            sizes = np.log2((lesson.choices[..., 0] > 0).sum(1) + 2).astype(np.int64)
            for size in np.unique(sizes).tolist():
                parts[size, lesson.resources.shape[1] // 6].append(lesson.part(sizes == size))
        self._buckets = [joined(parts.pop(key)) for key in sorted(parts)]
        counts = np.array([len(bucket) for bucket in self._buckets])
        self._shares = counts / counts.sum()

    def draw(self, count: int, generator: np.random.Generator) -> Lesson:
        bucket = self._buckets[generator.choice(len(self._buckets), p=self._shares)]
        return bucket.part(generator.integers(len(bucket), size=count))
