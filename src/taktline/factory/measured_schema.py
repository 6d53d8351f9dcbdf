"""The `measured` section, which `taktline calibrate` writes."""

from __future__ import annotations

from typing import Self

from pydantic import StrictInt, field_validator, model_validator

from taktline.errors import suggest
from taktline.factory.plant_schema import StepName
from taktline.factory.sections import Section, about

# What can be timed: its kind, and the names that tell it from others of that kind.
Subject = tuple[str, ...]
KINDS = {
    "trip": ("AGENT_TYPE, FROM, TO",),
    "trips": ("AGENT_TYPE",),
    "pick_up": ("AGENT_TYPE",),
    "put_down": ("AGENT_TYPE",),
    "task": ("TASK, STEP_NUMBER",),
    "operation": ("MACHINE, OPERATION, STEP_NUMBER",),
    "gantry": ("MACHINE",),
    "step": ("PRODUCT, STEP, MACHINE", "PRODUCT, STEP"),
    "setup": ("PRODUCT, STEP, MACHINE", "PRODUCT, STEP"),
    "load": ("PRODUCT, STEP",),
    "unload": ("PRODUCT, STEP",),
    "changeover": ("MACHINE",),
    "transport": ("load or unload",),
}


class Measurement(Section):
    of: list[StepName] = about("What was timed, such as [trip, robot, rack, bench].", min_length=1)
    typed: str | None = about("The time that it replaces. It lapses if that is edited.", None)
    seconds: float | None = about("The mean time.", None, ge=0, le=1e9)
    factor: float | None = about("Or: how many times as long as typed.", None, ge=0.001, le=1000)
    spread: float = about("Standard deviation, as a share of the time.", 0.0, ge=0, le=2)
    samples: StrictInt | None = about("How often it was timed.", None, ge=1)

    @property
    def subject(self) -> Subject:
        return tuple(self.of)

    @field_validator("of")
    @classmethod
    def _names_a_subject(cls, words: list[str]) -> list[str]:
        kind = words[0]
        if kind not in KINDS:
            raise ValueError(f"unknown kind '{kind}'. {suggest(kind, KINDS).rstrip('.')}")
        if all(form.count(",") + 2 != len(words) for form in KINDS[kind]):
            raise ValueError(f"has the wrong number of names. Write [{kind}, {KINDS[kind][0]}]")
        return words

    @model_validator(mode="after")
    def _has_one_time(self) -> Self:
        if self.seconds is not None and self.factor is not None:
            raise ValueError("has both 'seconds' and 'factor'. Keep one")
        if self.seconds is not None and self.of[0] == "trips":
            raise ValueError("gives one time for trips of every length. Give a 'factor' instead")
        return self
