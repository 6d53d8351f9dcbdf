"""Turns files into tables, through a mapping. It gathers all that is not understood on the way."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from pathlib import Path

from taktline.errors import InputError
from taktline.tables import recognition
from taktline.tables.files import read_sheets
from taktline.tables.harmless import is_harmless_sheet
from taktline.tables.mapping_schema import IGNORE, Answers
from taktline.tables.mappings import TABLES, Mapping
from taktline.tables.questions import Question, Questions, about_a_sheet, about_columns
from taktline.tables.repeats import refuse_repeats
from taktline.tables.reshaping import RESHAPINGS
from taktline.tables.sheets import Sheet
from taktline.tables.table import Table, as_table
from taktline.tables.vocabulary import STOCK

log = logging.getLogger(__name__)


def mapped_sheets(
    paths: Sequence[Path], mapping: Mapping, encoding: str | None = None
) -> tuple[list[Sheet], Mapping]:
    """The sheets that are not ignored, and the mapping with the vendors whose sheets they are."""
    sheets: list[Sheet] = []
    for path in paths:
        own = [it for it in read_sheets(path, mapping.is_title, encoding) if any(map(any, it.rows))]
        if all(it.is_hidden for it in own):
            raise InputError(f"{path}: is empty, or shows no sheet. Is it the right file?")
        sheets += own
    mapping = mapping.with_vendors_of([it for it in sheets if not it.is_hidden])
    sheets = [it for it in map(mapping.applied_to, sheets) if it.rule.tables != [IGNORE]]
    return _without_hidden(sheets), mapping


def _without_hidden(sheets: list[Sheet]) -> list[Sheet]:
    """A hidden sheet is taken for an old copy or for scratch, unless it is the only of its kind."""
    shown = [it for it in sheets if not it.is_hidden or it.rule.tables]
    hidden = [it for it in sheets if it.is_hidden and not it.rule.tables]
    kinds = {table.kind for it in shown for table in tables_in(it)} if hidden else set()
    why = "is hidden, and no other sheet is a {}. Say which table it is, or ignore it."
    if own := [it for sheet in hidden for it in tables_in(sheet) if it.kind not in kinds]:
        raise Questions([Question(it.sheet, it.sheet.name, why.format(it.kind.name)) for it in own])
    for sheet in hidden:
        log.warning(f"{sheet.name}: is hidden, and is left out.")
    return shown


def tables_in(sheet: Sheet) -> list[Table]:
    """Those that its mapping names, or else the one that it is known as. Check their `lacks`."""
    if not sheet.rule.tables:
        return [] if sheet.rule.cannot else recognition.tables_in(sheet)
    return [as_table(sheet, TABLES[name]) for name in sheet.rule.tables]


def understood_tables(
    sheets: Sequence[Sheet], mapping: Mapping, time_unit: str = ""
) -> list[Table]:
    """Raises `Questions` unless every sheet and column that may change the plan is understood."""
    tables: list[Table] = []
    questions: list[Question] = []
    found = [tables_in(sheet) for sheet in sheets]
    known = [table for own in found for table in own]
    for sheet, own in zip(sheets, found, strict=True):
        if own := [recognition.by_its_items(table, known) for table in own]:
            questions += about_columns(own)
            # An empty list of stock says that there is none.
            tables += [it for it in own if it.rows or it.kind is STOCK or not sheet.rule.tables]
        elif is_harmless_sheet(sheet):
            log.warning(f"{sheet.name}: holds nothing that a plan needs, and is left out.")
        else:
            questions += about_a_sheet(sheet)
    if questions:
        raise Questions(questions, mapping.vendors)
    return reshaped(tables, mapping, mapping.answers(time_unit))


def reshaped(tables: list[Table], mapping: Mapping, answers: Answers) -> list[Table]:
    for name in mapping.reshapings:
        tables = RESHAPINGS[name](tables, answers)
    refuse_repeats(tables)
    return tables
