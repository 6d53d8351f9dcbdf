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
    PieceTime,
    Section,
    Ticks,
    about,
)
from taktline.factory.stock_schema import Amount

ANY_PRODUCT = "any"  # in a table of changeovers
MAX_BATCH = 1000
MAX_TEAM = 16  # the people, robots and tools of one step or move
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


class Need(Section):
    type: Name | None = about("The default is any person, or a robot that lists the skill.", None)
    skill: Name | None = about("The default is the step's.", None)
    count: StrictInt = about("How many.", 1, ge=1, le=MAX_TEAM)


class RouteStep(Section):
    step: StepName = about("Its name.")
    number: StepName | None = about("Its number in a routing, by which orders may name it.", None)
    on: Name | list[Name] | dict[Name, PieceTime | dict[Name, Ticks]] | None = about(
        "A machine or a choice of machines, each with its own time or a time for each person.", None
    )
    at: Name | None = about("The area of a step that is done by hand.", None)
    outside: bool | Name = about("Another firm does it, in `time` for a whole lot.", False)
    time: PieceTime | None = about("How long one piece takes, unless `on` says so.", None)
    setup: Ticks | dict[Name, Ticks] = about("Before the first piece. It may differ by machine.", 0)
    setup_every_lot: bool = about("It is paid even after a lot of the same step.", False)
    family: Name | None = about("Replaces the product's family, for this step.", None)
    load: Ticks = about("A person puts the part into the machine.", 0)
    unload: Ticks = about("A person takes the part out.", 0)
    attended: bool = about("A person stays with the machine throughout.", False)
    skill: Name | None = about("What that person must be able to do.", None)
    uses: dict[Name, Amount] = about("Materials and subassemblies that go in here.", {})
    people: StrictInt | None = about("So many people attend it.", None, ge=1, le=MAX_TEAM)
    needs: list[Name | Need] = about("The people, robots and tools that it holds.", [])
    fixture: Name | list[Name] = about("A tool that steps in a row keep between them.", [])
    transfer: Count | None = about("So many pieces of a lot may go on before the rest.", None)
    wait: Ticks = about("The least time from its end to the next step's start.", 0)
    max_wait: Ticks | None = about("The most time from its end to the next step's start.", None)
    after: list[StepName] | None = about("The steps that it follows, if not the last.", None)
    side_by_side: bool = about("Two such steps may work on the part at once.", False)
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

    @model_validator(mode="after")
    def _has_keys_that_go_together(self) -> Self:
        if self.max_wait is not None and self.max_wait < self.wait:
            raise ValueError("has a 'max_wait' below its 'wait'. Raise the one or lower the other")
        for key in ("on", "setup", "attended", "skill", "people", "needs", "transfer"):
            if self.outside and getattr(self, key):
                raise ValueError(f"is done outside, where '{key}' means nothing. Remove that")
        return self

    @property
    def fixtures(self) -> list[str]:
        return [self.fixture] if isinstance(self.fixture, str) else self.fixture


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
    lots: bool | None = about(
        "Each line of an order is one lot. It is by default, with any `setup` or `transfer`.", None
    )
    route: list[RouteStep] = about("Its steps, in order.", min_length=1, max_length=1000)


class Transport(Section):
    by: Name | list[Name | list[Name]] = about(
        "The types of person and robot that move parts. Those in an inner list move together."
    )
    carrier: Name | None = about("The type of carrier that robots pull for it.", None)
    holds: StrictInt = about("Parts on one trip, at most.", 1, ge=1, le=MAX_BATCH)
    load: Ticks = about("The time to take on each part.", 0)
    unload: Ticks = about("The time to hand over each part.", 0)

    @property
    def teams(self) -> list[tuple[str, ...]]:
        entries = [self.by] if isinstance(self.by, str) else self.by
        return list(dict.fromkeys((e,) if isinstance(e, str) else tuple(e) for e in entries))

    @property
    def movers(self) -> list[str]:
        """Every type that has a part in any move."""
        return list(dict.fromkeys(name for team in self.teams for name in team))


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
