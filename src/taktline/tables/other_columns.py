"""Columns that are not read: those that may change the plan are refused, and the rest are named."""

from __future__ import annotations

import difflib
import logging
import re

from taktline.errors import InputError
from taktline.tables.table import Column, Table
from taktline.tables.titles import plain, title_of
from taktline.tables.units import SECONDS_IN
from taktline.tables.vocabulary import ROUTING

# Money, words and sums. A time in the queue is what the plan itself works out.
_HARMLESS = re.compile("cost|price|(?<!scrap)rate|description|comment|note|text|total|queue")
_SAYS_NOTHING = re.compile(r"[-\u2013\u2014]*|[0.,: ]+[a-z%]*|100 ?%|no?|none|n/a|null|false|nein")
_ONE_IS_USUAL = re.compile("^min|minimum|multiple|concurrent|yield|efficiency")
_ONLY_WORDS = ("say", "reason", "supplier")

log = logging.getLogger(__name__)


def check_other_columns(table: Table, *, can_ignore: bool = False) -> None:
    """`can_ignore` says that the command has the option `--ignore`."""
    for column in table.others:
        if (doubt := _doubt(table, column)) and _says_something(table, column):
            fix = f'add --ignore "{column.text}"' if can_ignore else "remove it"
            raise InputError(
                f"{table.sheet.where(table.header, column.index)}: the column '{column.text}' "
                f"{doubt} To plan without it, {fix}."
            )
    if table.others:
        titles = ", ".join(f"'{column.text}'" for column in table.others)
        log.warning(f"{table.sheet.name}: these columns are not used: {titles}.")


def _doubt(table: Table, column: Column) -> str:
    """Why the column cannot be passed over, if it cannot."""
    key, kind = title_of(column.text).key, table.kind
    if _HARMLESS.search(key):
        return ""
    for name, titles in kind.titles.items():
        if name in _ONLY_WORDS:
            continue
        if (read := table.columns.get(name)) is None:
            if any(_is_a_slip(key, title.key) for title in titles[:3]):
                return f"is not known. If '{name}' is meant, rename it."
        elif title_of(read.text).key == key:
            return f"is there twice, and only '{read.text}' can be read. Make one column of both."
    is_a_time = kind is ROUTING and column.unit in SECONDS_IN
    if is_a_time or (kind.telling and re.search(kind.telling, key, re.VERBOSE)):
        return "may change the plan, and cannot be read. If it is a known column, rename it."
    return ""


def _is_a_slip(key: str, known: str) -> bool:
    if len(known) < 4 or key[:1] != known[0] or abs(len(key) - len(known)) > 1:
        return False
    return sorted(key) == sorted(known) or difflib.SequenceMatcher(None, key, known).ratio() > 0.8


def _says_something(table: Table, column: Column) -> bool:
    rows = (table.sheet.rows[row.index] for row in table.rows)
    texts = (row[column.index] for row in rows if column.index < len(row))
    usual = "1" if _ONE_IS_USUAL.search(title_of(column.text).key) else ""
    return not all(text == usual or _SAYS_NOTHING.fullmatch(plain(text)) for text in texts)
