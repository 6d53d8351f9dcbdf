"""The sections of a factory file that hold dated facts: absences, overtime and deliveries."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator

from taktline.factory.sections import Name, Section, about

MAX_FACTS = 20_000  # in a section, and in a running stack


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


class Period(Section):
    resource: Name = about("The person, robot, tool or machine.")
    start: str = about("Such as 2027-03-01 07:00. A day alone begins at midnight.", alias="from")
    end: str = about("Such as 2027-03-01 13:00. A day alone is included.", alias="to")
    reason: str = about("Such as maintenance or leave.", "", max_length=200)


class Delivery(Section):
    item: Name = about("The stock that it fills.")
    quantity: float = about("How much is promised.", gt=0, le=1e12)
    unit: Name | None = about("The default is the stock's unit.", None)
    date: str = about("Such as 2027-03-03 06:00. A day alone means by the end of that day.")
    name: Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | int)] = about(
        "Such as the number of the purchase order.", "", max_length=100
    )
