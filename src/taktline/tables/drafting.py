"""Writes questions into a factory's mapping file, and leaves all that stands there as it is."""

from __future__ import annotations

import json
import os
import re
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from taktline.errors import InputError
from taktline.tables.mapping_schema import MappingFile
from taktline.tables.mappings import find_mapping, read_mapping, vendors
from taktline.tables.questions import Question, Questions
from taktline.tables.vocabulary import KINDS
from taktline.textfiles import read_text, write_atomically

_TABLES = textwrap.fill(", ".join(kind.key for kind in KINDS), 94)
_HEADING = f"""\
# How this factory's tables are read, by `taktline import` and wherever its orders are given.
# After a column's title, write what it means, such as `setup (min)`, or write `ignore`.
# After `table`, write `ignore` or one of these:
{textwrap.indent(_TABLES, "#   ")}
"""


def remember(path: Path, bases: Sequence[str], questions: Sequence[Question] = ()) -> bool:
    """Adds the vendors or files that it extends, and the questions that it lacks.

    False if the file is written in such a way that nothing can be added to it.
    """
    old = read_text(path) if path.is_file() else ""
    file = read_mapping(path) if old else MappingFile.model_validate({})
    text = old.rstrip("\n") + "\n" if old else _HEADING
    known = {find_mapping(name, path.parent) for name in file.extends} | {path.resolve()}
    paths = (find_mapping(name, Path()) for name in bases)
    if new := [_base(it, path) for it in dict.fromkeys(paths) if it and it not in known]:
        names = [*map(_scalar, (*new, *file.extends))]
        line = f"extends: {names[0] if len(names) == 1 else '[' + ', '.join(names) + ']'}\n"
        text, count = re.subn(r"(?m)^extends:.*\n(?:[ ]*- .*\n)*", lambda _: line, text)
        text = text if count else re.sub(r"(?m)^(?=sheets:)|\Z", lambda _: line, text, count=1)
    asked = {(*it.sheet, title) for it in file.sheets for title in it.columns}
    asked |= {(*it.sheet, "") for it in file.sheets if "table" in it.model_fields_set}
    if unasked := [it for it in questions if _key(it) not in asked]:
        indent = re.search(r"(?m)^sheets:.*\n(?:\s*#.*\n|\s*\n)*( *)- ", text)
        text += "" if re.search(r"(?m)^sheets:", text) else "sheets:\n"
        text += textwrap.indent("".join(_entries(unasked)), indent[1] if indent else "  ")
    if not (new or unasked):
        return True
    try:
        grown = yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError:
        return False
    if len(grown.get("sheets") or ()) != len(file.sheets) + len({_key(q)[0] for q in unasked}):
        return False
    write_atomically(path, text)
    return True


def with_advice(error: Questions, path: Path, *, is_drafted: bool) -> InputError:
    """All the questions, and how to answer them."""
    if is_drafted:
        lined = "" if error.others else ", where each has a line"
        advice = f"Answer in {path}{lined}. Then run this command again."
    else:
        lines = textwrap.indent("".join(_entries(error.questions, explained=False)), "  ")
        advice = f"Add these lines to {path}, each with its meaning or 'ignore':\nsheets:\n{lines}"
    return InputError(f"{error}\n{advice.rstrip()}")


def _entries(questions: Sequence[Question], *, explained: bool = True) -> Iterator[str]:
    for name in dict.fromkeys(_key(it)[0] for it in questions):
        own = {_key(it)[1]: it for it in questions if _key(it)[0] == name}
        remarks = {key: f"  # {it.why}" if explained else "" for key, it in own.items()}
        yield f"- sheet: {_scalar(name)}\n"
        if "" in own:
            yield f"  table: {remarks.pop('')}".rstrip() + "\n"
        yield "  columns:\n" if remarks else ""
        for title, remark in remarks.items():
            remark = remark.replace(f"the column '{own[title].title}' ", "")
            yield f"    {_scalar(title)}: {remark}".rstrip() + "\n"


def _key(question: Question) -> tuple[str, str]:
    """A date or a number at the end of a file's name will be another in the next export."""
    sheet = question.sheet
    stem = re.sub(r"(?<=[^\W\d_]{2})[\W_]*\d{4}[\d\W_T]*$", "*", _literal(sheet.path.stem))
    is_unnamed = sheet.is_alone and re.fullmatch(
        r"((sheet|tabelle|feuil) ?\d*)?", sheet.title.lower()
    )
    return stem if is_unnamed else _literal(sheet.title), _literal(question.title)


def _literal(name: str) -> str:
    return " ".join(re.sub("[*|]", " ", name).split())


def _base(base: Path, path: Path) -> str:
    if base in vendors().values():
        return base.stem
    return Path(os.path.relpath(base, path.parent.resolve())).as_posix()


def _scalar(text: str) -> str:
    is_plain = re.fullmatch(r"[^\W\d][\w ./()%*-]{5,}|[A-Za-z]\w*", text)
    is_a_word = text.lower() in ("true", "false", "null", "yes", "no", "on", "off")
    return text if is_plain and not is_a_word else json.dumps(text, ensure_ascii=False)
