"""What every section of a factory file is made of."""

from __future__ import annotations

import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictInt, ValidationInfo

from taktline.factory.durations import BELOW_ZERO, UNITS_HINT, seconds_of, ticks_of, with_ticks
from taktline.yamlfiles import Document

MAX_AGENTS_PER_TYPE = 62  # the engine keeps a type's free agents in one machine word
MAX_PRODUCTS = 100_000
MAX_TICKS = 10**9


def _tick_seconds(info: ValidationInfo) -> float:
    """The file's `tick_seconds`. A bad one gets its own error, and counts as 1 meanwhile."""
    data = info.context.data if isinstance(info.context, Document) else {}
    try:
        seconds = float(data.get("tick_seconds", 1))
    except (TypeError, ValueError):
        return 1.0
    return seconds if 0.001 <= seconds <= 86_400 else 1.0


def _read_ticks(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, int | float | str) and re.match(r"\s*-\s*[0.,]*[1-9]", str(value)):
        raise ValueError(f"is {value!s:.60}. {BELOW_ZERO}. Write 0 or more")
    if isinstance(value, float) and not value.is_integer():
        raise ValueError(f"{value} is no whole number of ticks. {UNITS_HINT}")
    if not isinstance(value, str):
        return value
    if (seconds := seconds_of(value)) is not None:
        return ticks_of(seconds, _tick_seconds(info))
    if re.match(r"\d+,\d", value):
        raise ValueError(f"'{value}' has a decimal comma. Write {value.replace(',', '.')}")
    raise ValueError(f"cannot read the time '{value[:60]}'. {UNITS_HINT}")


def _read_piece_time(value: Any, info: ValidationInfo) -> Any:
    seconds = seconds_of(value) if isinstance(value, str) else None
    if seconds is None:
        return _read_ticks(value, info)
    ticks = seconds / _tick_seconds(info)
    return round(ticks) if abs(ticks - round(ticks)) < 1e-9 else ticks


def _read_times_in(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str) or (text := with_ticks(value, _tick_seconds(info))) == value:
        return value
    return int(text) if text.isdecimal() else text


Name = Annotated[str, Field(min_length=1, max_length=100)]
Expression = str | bool | StrictInt
Effects = str | list[str]
# A file may write these with units. Once it is loaded, they are in ticks.
Ticks = Annotated[
    StrictInt,
    Field(ge=0, le=MAX_TICKS),
    BeforeValidator(_read_ticks, json_schema_input_type=Annotated[int, Field(ge=0)] | str),
]
# Not rounded, so that the time of a lot is exact. A whole number of ticks stays an `int`.
PieceTime = Annotated[
    Annotated[StrictInt, Field(ge=0, le=MAX_TICKS)] | Annotated[float, Field(ge=0, le=MAX_TICKS)],
    BeforeValidator(_read_piece_time, json_schema_input_type=Annotated[int, Field(ge=0)] | str),
]
FatigueRate = Annotated[float, Field(ge=0, le=100)]
TimeExpression = Annotated[Expression, BeforeValidator(_read_times_in)]


def about(text: str, default: Any = ..., **limits: Any) -> Any:
    """A key, with the description that editors show."""
    return Field(default, description=text, **limits)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
