"""What a mapping file may say: this sheet is that table, and this column means that."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from taktline.factory.plant_schema import StepName
from taktline.factory.sections import Section, about
from taktline.tables.titles import plain

IGNORE = "ignore"


def _as_text(value: Any) -> Any:
    """YAML reads some cells' texts as numbers, or as true and false."""
    return str(value).lower() if isinstance(value, int | float) else value


Text = Annotated[str, BeforeValidator(_as_text)]
Names = Annotated[list[StepName], BeforeValidator(lambda it: [it] if isinstance(it, str) else it)]
Texts = Annotated[list[Text], BeforeValidator(lambda it: it if isinstance(it, list) else [it])]


class Meaning(Section):
    """Of one column."""

    name: str = about("The column that it is, with its unit in brackets.", "", alias="as")
    of: str = about("The child table that it belongs to.", "")
    values: dict[str, Text] = about("What its cells' texts stand for.", {})
    skip: Texts = about("Rows with one of these texts are left out.", [])
    only: Texts = about("The texts that change nothing. Any other is a question.", [])
    cannot: str = about("Why no other text can be planned with.", "")

    @model_validator(mode="before")
    @classmethod
    def _from_a_name(cls, data: Any) -> Any:
        return {"as": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _says_something(self) -> Meaning:
        if not (self.name or self.skip or self.only or self.cannot):
            raise ValueError("needs 'as', with the column that it is")
        return self

    @property
    def is_read(self) -> bool:
        return bool(self.name) and self.name.casefold() != IGNORE

    def translated(self, text: str) -> str:
        return next((new for old, new in self.values.items() if is_among(text, [old])), text)


class SheetEntry(Section):
    sheet: Texts = about("The names of the sheets or CSV files that it speaks of.")
    known_by: Texts = about("Titles that their header must have.", [])
    table: Texts | None = about("The kind of table, or several side by side, or 'ignore'.", None)
    cannot: str = about("What the sheet holds that cannot be planned with.", "")
    time_unit: str = about("Of bare numbers.", "")
    synonyms: bool | None = about("Whether titles that are not listed are looked up.", None)
    fill: dict[str, Text] = about("The value of a column where the sheet has none.", {})
    columns: Annotated[dict[str, Meaning | None], BeforeValidator(lambda it: it or {})] = Field({})


class MappingFile(Section):
    extends: Texts = about("Vendors, or files relative to this one.", [])
    reshape: str = about("What turns these tables into the ordinary ones.", "")
    leave_out: Names = about("Items, operations and resources to plan without.", [])
    machines: Names = about("Resources that are machines.", [])
    people: Names = about("Resources that are people.", [])
    tools: Names = about("Resources that are tools.", [])
    words_for_people: Names = about("A resource whose name ends in one is a person.", [])
    sheets: Annotated[list[SheetEntry], BeforeValidator(lambda it: it or [])] = Field([])


@dataclass(frozen=True)
class Answers:
    """What a reshaping is told beside its tables."""

    leave_out: Sequence[str]
    machines: Sequence[str]
    people: Sequence[str]
    tools: Sequence[str]
    words_for_people: Sequence[str]
    time_unit: str = ""
    products: Sequence[str] = ()  # of the factory, where only its orders are read


@dataclass(frozen=True)
class SheetRule:
    """All that the mappings say of one sheet. A later entry wins."""

    entries: Sequence[SheetEntry] = ()
    _found: dict[str, tuple[str, Meaning] | None] = field(default_factory=dict)

    @property
    def tables(self) -> list[str]:
        return next((it.table or [] for it in self._latest if it.table or it.cannot), [])

    @property
    def cannot(self) -> str:
        return next((it.cannot for it in self._latest if it.table or it.cannot), "")

    @property
    def time_unit(self) -> str:
        return next((it.time_unit for it in self._latest if it.time_unit), "")

    @property
    def has_synonyms(self) -> bool:
        return next((it.synonyms for it in self._latest if it.synonyms is not None), True)

    @property
    def fill(self) -> dict[str, str]:
        return {name: text for entry in self.entries for name, text in entry.fill.items()}

    @cached_property
    def children(self) -> set[str]:
        """The tables whose rows stand under those of a parent."""
        return {it.of for entry in self.entries for it in entry.columns.values() if it and it.of}

    @property
    def _latest(self) -> Sequence[SheetEntry]:
        return self.entries[::-1]

    def meaning(self, title: str) -> tuple[str, Meaning] | None:
        """With the key that it stands under, which may list several titles."""
        if title not in self._found:
            fitting = (
                (titles, meaning)
                for entry in self._latest
                for titles, meaning in sorted(entry.columns.items(), key=lambda it: "*" in it[0])
                if meaning and fits(title, titles)
            )
            self._found[title] = next(fitting, None)
        return self._found[title]


def fits(name: str, patterns: str) -> bool:
    """Several patterns are split by ' | '. Case and spaces do not count, and * is any text."""
    return bool(_pattern(patterns).fullmatch(_letters(name)))


def is_among(text: str, texts: Sequence[str]) -> bool:
    return any(fits(text, it) if "*" in it[1:] else _value(text) == _value(it) for it in texts)


@lru_cache(4096)
def _value(text: str) -> str:
    """A workbook's true is read as yes, and an export may write 1 as 1.0."""
    text = re.sub(r"^(-?\d+)[.,]0{1,2}$|^(-?\d+)\.0+$", r"\1\2", plain(text))
    return {"true": "yes", "false": "no"}.get(text, text)


@lru_cache(4096)
def _pattern(patterns: str) -> re.Pattern[str]:
    choices = (re.split(r"\*+", it, maxsplit=4) for it in patterns.split(" | "))
    return re.compile("|".join(".*".join(re.escape(_letters(it)) for it in c) for c in choices))


@lru_cache(4096)
def _letters(text: str) -> str:
    return re.sub(r"[\s_.*|-]", "", plain(text[:200]))
