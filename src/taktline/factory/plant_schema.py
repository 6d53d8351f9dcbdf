"""The sections of a factory file that make it a plant: products, routes, transport and shifts."""

from __future__ import annotations

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StrictInt, model_validator

from taktline.factory.sections import (
    MAX_PRODUCTS,
    Effects,
    Expression,
    FatigueRate,
    Name,
    Section,
    Ticks,
    about,
)
from taktline.factory.stock_schema import Amount

ANY_PRODUCT = "any"  # in a table of changeovers
MAX_BATCH = 1000
MAX_USES = 60  # a part keeps the subassemblies that it has taken in one machine word


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


StepName = Annotated[Name, BeforeValidator(_as_text, json_schema_input_type=str | int)]
Count = Annotated[StrictInt, Field(ge=1, le=MAX_PRODUCTS)]
Places = Annotated[StrictInt, Field(ge=0, le=MAX_PRODUCTS)]
Changeovers = Ticks | dict[Name, dict[Name, Ticks]]


class Rejects(Section):
    share: float = about("How many fail, in simulation and predictions.", 0.0, ge=0, le=0.9)
    back_to: StepName | None = about("The step at which rework begins. Otherwise scrap.", None)


class RouteStep(Section):
    step: StepName = about("Its name.")
    on: Name | list[Name] | dict[Name, Ticks | dict[Name, Ticks]] | None = about(
        "A machine or a choice of machines, each with its own time or a time for each person.", None
    )
    at: Name | None = about("The area of a step that is done by hand.", None)
    time: Ticks | None = about("How long it takes, unless `on` says so.", None)
    load: Ticks = about("A person puts the part into the machine.", 0)
    unload: Ticks = about("A person takes the part out.", 0)
    attended: bool = about("A person stays with the machine throughout.", False)
    skill: Name | None = about("What that person must be able to do.", None)
    uses: dict[Name, Amount] = about("Materials and subassemblies that go in here.", {})
    pausable: bool = about("It may stop over a break or a night, and go on afterwards.", False)
    fatigue_rate: FatigueRate | None = about(
        "How fast a person's part in it tires, a minute.", None
    )
    rejects: Rejects | None = about("How often a part fails here, and what happens to it.", None)
    when: Expression = about("A guard: it may start only while this holds.", True)
    do: Effects = about("Effects, applied each time a part ends the step.", [])
    say: str | None = about("The instruction in plain words.", None)

    @model_validator(mode="after")
    def _has_one_place_and_time(self) -> Self:
        if self.on is not None and not self.on:
            raise ValueError("'on' names no machine. Name one, or remove it for a step by hand")
        if self.on is not None and self.at is not None:
            raise ValueError("has both 'on' and 'at'. Give the machine its 'area', and drop 'at'")
        if isinstance(self.on, dict) and self.time is not None:
            raise ValueError("has times under 'on' and a 'time'. Keep one")
        if not isinstance(self.on, dict) and self.time is None:
            raise ValueError("has no time. Add one, such as 'time: 90 s'")
        if self.on is None and (self.load or self.unload):
            raise ValueError("has no machine to load or unload. Add 'on', or count it in 'time'")
        return self


class Product(Section):
    family: Name | None = about(
        "Products of one family need no changeover, and may share a batch.", None
    )
    uses: dict[Name, Amount] = about("Materials and subassemblies that one begins with.", {})
    origin: Name | None = about(
        "The area in which it begins. The default is where its first material lies.",
        None,
        alias="from",
    )
    to: Name | None = about("The area to which it is brought when it is made.", None)
    route: list[RouteStep] = about("Its steps, in order.", min_length=1, max_length=1000)


class Transport(Section):
    by: Name | list[Name] = about("The types of person and robot that move parts.")
    carrier: Name | None = about("The type of carrier that robots pull for it.", None)
    holds: StrictInt = about("Parts on one trip, at most.", 1, ge=1, le=MAX_BATCH)
    load: Ticks = about("The time to take on each part.", 0)
    unload: Ticks = about("The time to hand over each part.", 0)

    @property
    def movers(self) -> list[str]:
        return [self.by] if isinstance(self.by, str) else list(dict.fromkeys(self.by))


class Buffer(Section):
    before: Places | None = about("Parts that can wait for the machine.", None)
    after: Places | None = about("Finished parts that can wait beside it.", None)


class Shift(Section):
    days: str | list[str] = about("The days on which it begins, such as 'mon-fri'.", "mon-fri")
    hours: str = about("Such as '06:00-14:00'. It may pass midnight.")
    breaks: list[str] = about("Such as ['09:00-09:15'].", [], max_length=24)


class Calendar(Section):
    zone: str = about("The plant's time zone, such as Europe/Berlin.", "UTC")
    holidays: list[str] = about("Days on which no shift begins, as 2026-12-25.", [])
    start: str | None = about("Tick 0 of a simulation, as 2026-12-21 06:00.", None)
