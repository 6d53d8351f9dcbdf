"""Finds a factory file, merges what it extends, and reports every problem with its line."""

from __future__ import annotations

import copy
import functools
import operator
import re
from collections.abc import Sequence
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import ValidationError

from taktline.bundled import data_path
from taktline.errors import InputError, suggest
from taktline.factory.checks import find_problems
from taktline.factory.early_starts import with_early_starts
from taktline.factory.measured import with_measured_times
from taktline.factory.predecessors import predecessor_of
from taktline.factory.schema import FORMAT_VERSION, Factory
from taktline.factory.sections import Section
from taktline.textfiles import read_text
from taktline.yamlfiles import Document, Key, read_yaml

MAX_PROBLEMS_SHOWN = 20
MAX_EXTENDS = 10
_NUMBER = re.compile(r"[-+]?[0-9]{1,15}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?")


def bundled_factories() -> list[str]:
    return sorted(path.stem for path in data_path("config", "factories").glob("*.yaml"))


def load_factory(name_or_path: str | Path, texts: Sequence[str] = ()) -> Factory:
    """Loads a factory by its path or its bundled name. Raises `InputError` for a bad file.

    `texts` stand in for its files, in the order in which `factory_texts` gives them.
    """
    return factory_from_document(_read(_path_of(name_or_path, texts), 0, texts))


def factory_texts(name_or_path: str | Path, texts: Sequence[str] = ()) -> dict[Path, str]:
    """Of its file, and of each that this extends. A bundled base changes only with Taktline."""
    path, found = _path_of(name_or_path, texts), dict[Path, str]()
    while (len(found) < len(texts) or path.is_file()) and len(found) <= MAX_EXTENDS:
        if path in found:
            break
        found[path] = texts[len(found)] if len(found) < len(texts) else read_text(path)
        data = read_yaml(path, found[path]).data
        path = path.parent / str(data.get("extends", "") if isinstance(data, dict) else "")
    return found


def _path_of(name: str | Path, texts: Sequence[str]) -> Path:
    if (path := _find(str(name), Path())) or texts:
        return path or Path(name)
    hint = suggest(str(name), bundled_factories())
    raise InputError(f"{name}: is neither a file nor a bundled factory. {hint}")


def factory_from_data(data: dict[str, Any], name: str = "factory") -> Factory:
    """Checks data that a program made, exactly as if it stood in a file."""
    return factory_from_document(Document(Path(name), data))


def factory_from_document(document: Document) -> Factory:
    try:
        factory = Factory.model_validate(document.data, context=document)
    except ValidationError as error:
        if respelt := _with_plain_numbers(document.data, error):
            return factory_from_document(Document(document.path, respelt, document.places))
        raise _refusal(document, schema_problems(Factory, document.data, error)) from None
    if problems := find_problems(factory):
        raise _refusal(document, problems)
    return with_measured_times(with_early_starts(factory))


def _with_plain_numbers(data: Any, error: ValidationError) -> Any:
    """A copy in which each refused "3", 3.0 or 3E+00 is 3, or None if there is no such value."""
    data, changed = copy.deepcopy(data), False
    for key in {_key_in(data, entry["loc"]) for entry in error.errors()} - {()}:
        holder = functools.reduce(operator.getitem, key[:-1], data)
        value = holder[key[-1]]
        text = str(value).strip() if isinstance(value, str | float) else ""
        if _NUMBER.fullmatch(text) and float(text).is_integer():
            holder[key[-1]], changed = int(float(text)), True
    return data if changed else None


def _find(name: str, folder: Path) -> Path | None:
    if (folder / name).is_file():
        return folder / name
    return data_path("config", "factories", f"{name}.yaml") if name in bundled_factories() else None


def _read(path: Path, depth: int, texts: Sequence[str]) -> Document:
    document = read_yaml(path, texts[0] if texts else None)
    if not isinstance(document.data, dict):
        raise document.error((), "is not a factory file. Start one with `taktline init`.")
    version = document.data.get("version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise document.error(("version",), f"is newer than {FORMAT_VERSION}. Upgrade Taktline.")
    extends = document.data.get("extends")
    if not isinstance(extends, str):
        return document
    base_path = path.parent / extends if texts[1:] else _find(extends, path.parent)
    if base_path is None:
        hint = suggest(extends, bundled_factories())
        raise document.error(("extends",), f"there is no factory '{extends}'. {hint}")
    if depth >= MAX_EXTENDS:
        raise document.error(("extends",), "the files extend each other in a circle. Break it.")
    if version in (None, 1, "1"):
        base_path = predecessor_of(base_path) or base_path
    base = _read(base_path, depth + 1, texts[1:])
    return Document(path, _merged(base.data, document.data), base.places | document.places)


def _merged(base: Any, own: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(own, dict)):
        return own
    return base | {key: _merged(base.get(key), value) for key, value in own.items()}


def _refusal(document: Document, problems: list[tuple[Key, str]]) -> InputError:
    problems = sorted(problems, key=lambda problem: document.place(problem[0])[1])
    lines = [document.message(key, text) for key, text in problems[:MAX_PROBLEMS_SHOWN]]
    if len(problems) > MAX_PROBLEMS_SHOWN:
        lines.append(f"... and {len(problems) - MAX_PROBLEMS_SHOWN} more.")
    return InputError("\n".join(lines))


def schema_problems(root: Any, data: Any, error: ValidationError) -> list[tuple[Key, str]]:
    """One problem for each key. A value that fits no branch of a union is reported once."""
    found: dict[Key, str] = {}
    for entry in error.errors():
        key = _key_in(data, entry["loc"])
        if entry["type"] == "missing":
            key = (*key, entry["loc"][-1])
        found.setdefault(key, _advice(root, key, dict(entry)))
    parents = {key[:length] for key in found for length in range(len(key))}
    return [(key, text) for key, text in found.items() if key not in parents]


def _key_in(data: Any, location: tuple[str | int, ...]) -> Key:
    """The location without the labels that pydantic adds for the branches of a union."""
    key = []
    for part in location:
        if part in data if isinstance(data, dict) else isinstance(data, list) and type(part) is int:
            key.append(part)
            data = data[part]
    return tuple(key)


def _advice(root: Any, key: Key, entry: dict[str, Any]) -> str:
    value = entry["input"]
    if entry["type"] == "missing":
        return "is missing. Add 'version: 2'." if key == ("version",) else "is missing. Add it."
    if entry["type"] == "extra_forbidden":
        if value is None:
            return "is not a key. Inside {...}, put quotes around text that holds a comma."
        return f"is not a key here. {suggest(str(key[-1]), _keys_beside(root, key))}"
    if value is None:
        return "has no value. Give it one, or remove the key."
    if entry["type"] == "value_error":
        return f"{entry['ctx']['error']}."
    if isinstance(value, str) and re.fullmatch(r"-?\d+,\d+", value):
        return f"'{value}' has a decimal comma. Write {value.replace(',', '.')}."
    if entry["type"] == "string_type" and isinstance(value, float):
        return f"{value} is neither text nor a whole number. Round it, or put a name in quotes."
    if entry["type"] == "string_type" and isinstance(value, int):
        return f"YAML does not read {str(value).lower()} as text. Put it in quotes."
    if entry["type"] in ("model_type", "dict_type"):
        return "must hold keys with values, such as {key: value}."
    rule = re.sub(r"^\w+ should", "must", entry["msg"]).replace(" after validation", "")
    return f"{rule}." if isinstance(value, dict | list) else f"{rule}; it is {value!r:.60}."


def _keys_beside(root: Any, key: Key) -> list[str]:
    """The keys that the section in which this key stands may have."""
    shapes: list[Any] = [root]
    for part in key[:-1]:
        shapes = [inner for shape in shapes for inner in _shapes_under(shape, part)]
    return [name for shape in shapes for name in _fields_of(shape)]


def _fields_of(shape: Any) -> dict[str, Any]:
    is_section = isinstance(shape, type) and issubclass(shape, Section)
    fields = shape.model_fields if is_section else {}
    return {field.alias or name: field.annotation for name, field in fields.items()}


def _shapes_under(shape: Any, part: str | int) -> list[Any]:
    if get_origin(shape) is (list if isinstance(part, int) else dict):
        return _branches(get_args(shape)[-1])
    return _branches(_fields_of(shape).get(str(part)))


def _branches(shape: Any) -> list[Any]:
    if get_origin(shape) is Annotated:
        return _branches(get_args(shape)[0])
    if get_origin(shape) in (Union, UnionType):
        return [branch for member in get_args(shape) for branch in _branches(member)]
    return [shape]
