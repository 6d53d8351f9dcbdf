"""The sections of a factory file that hold dated facts: absences, overtime and deliveries."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from taktline.factory.sections import Name, Section, about
from taktline.factory.units import split_amount

MAX_FACTS = 20_000  # in a section, and in a running stack


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _number_of(value: Any) -> Any:
    found = isinstance(value, str) and split_amount(value)
    return float(found[0]) if found else value


class Period(Section):
    resource: Name = about("The person, robot, tool or machine.")
    start: str = about("Such as 2027-03-01 07:00. A day alone begins at midnight.", alias="from")
    end: str = about("Such as 2027-03-01 13:00. A day alone is included.", alias="to")
    reason: str = about("Such as maintenance or leave.", "", max_length=200)


class Delivery(Section):
    item: Name = about("The stock that it fills.")
    quantity: Annotated[
        float,
        Field(gt=0, le=1e12),
        BeforeValidator(_number_of, json_schema_input_type=Annotated[float, Field(gt=0)] | str),
    ] = about("How much is promised, such as 40 or 0.7 t.")
    unit: Name | None = about("The default is the stock's unit.", None)
    date: str = about("Such as 2027-03-03 06:00. A day alone means by the end of that day.")
    name: Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | int)] = about(
        "Such as the number of the purchase order.", "", max_length=100
    )

    @model_validator(mode="before")
    @classmethod
    def _unit_of_the_quantity(cls, data: Any) -> Any:
        found = isinstance(data, dict) and split_amount(str(data.get("quantity")))
        if not (found and found[1]):
            return data
        if data.get("unit") not in (None, found[1]):
            raise ValueError(f"is in '{found[1]}', and its unit is '{data['unit']}'. Give one")
        return data | {"unit": found[1]}
