"""The settings that a policy file records: the network's size, and the scales of its inputs."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, StrictInt, model_validator

from taktline.factory.schema import MAX_TICKS, Section

Count = Annotated[StrictInt, Field(ge=1, le=10**9)]


class Architecture(Section):
    width: StrictInt = Field(default=32, ge=4, le=1024)  # of a token
    hidden: StrictInt = Field(default=128, ge=4, le=4096)  # of the encoders
    layers: StrictInt = Field(default=1, ge=0, le=12)  # of self-attention
    heads: Count = 2
    dueling: bool = True

    @model_validator(mode="after")
    def _heads_divide_width(self) -> Self:
        if self.width % self.heads:
            raise ValueError("width must be a multiple of heads")
        return self


class Encoding(Section):
    """The scales of the features, measured on the training orders."""

    timers: bool  # remaining times; without them the network is told the clock and the progress
    time_unit: StrictInt = Field(ge=1, le=MAX_TICKS)  # mean ticks between two decisions
    levels: dict[str, list[Count]]  # by counter: the values that it is compared with
