"""Fatigue in the model and in a state. A level or a rate is a whole number of parts of SCALE."""

from __future__ import annotations

from taktline.compiled import Record

SCALE = 10**12
RESTED = SCALE // 100  # no rest goes on below this level, which is only ever approached


class Strain(Record, frozen=True):
    """How a step of a task tires its people."""

    rate: int = 0  # a tick
    roles: int = 0  # the set of those who do the work


class UsualWork(Record, frozen=True):
    """The first tiring step of a task, by which the allocator tells who would have to rest."""

    strain: Strain
    ticks: int = 0


class FatigueModel(Record, frozen=True):
    """Its lists are empty in a factory without fatigue."""

    limit: int = SCALE  # that is kept by resting
    slowdown: int = 0
    resting_rate: int = 0  # of recovery, a tick
    walking_rate: int = 0
    handling_rate: int = 0  # of taking on and handing over a plant's parts
    factors: list[int]  # by agent, on each rate of work. Only a person's is above 0
    steps: list[Strain]  # by step of the model
    usual_work: list[UsualWork]  # by process, for the copies of tasks


class FatigueState(Record):
    """One agent's fatigue at a tick. The level at a later tick follows from it."""

    level: int = 0
    since: int = 0
    rate: int = 0  # above 0 it tires, and below 0 it recovers
    peak: int = 0  # up to `since`
    rests_until: int = 0  # before the work that it has been given
