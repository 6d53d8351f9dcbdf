"""Reads training presets: the bundled ones by name, and users' own from files."""

from __future__ import annotations

from pathlib import Path

from pydantic import ValidationError

from taktline.allocation import RULES
from taktline.bundled import data_path
from taktline.errors import InputError, suggest
from taktline.factory.loading import schema_problems
from taktline.learning.settings import Preset
from taktline.yamlfiles import Document, read_yaml


def bundled_presets() -> list[str]:
    return sorted(path.stem for path in data_path("config", "presets").glob("*.yaml"))


def load_preset(name: str, updates: int | None = None, allocator: str | None = None) -> Preset:
    """`name` is a bundled preset or a path. `updates` and `allocator` replace the preset's own."""
    if allocator is not None and allocator not in RULES:
        raise InputError(f"unknown allocator '{allocator}'. {suggest(allocator, RULES)}")
    document = _read(name)
    chosen = {"updates": updates, "allocator": allocator}
    document.data |= {key: value for key, value in chosen.items() if value is not None}
    try:
        return Preset.model_validate(document.data)
    except ValidationError as error:
        key, text = schema_problems(Preset, document.data, error)[0]
    if text.startswith("is missing"):
        text = "is missing. Add it, or add 'extends: default'."
    raise document.error(key, text)


def _read(name: str) -> Document:
    if name in bundled_presets():
        document = read_yaml(data_path("config", "presets", f"{name}.yaml"))
    elif Path(name).is_file():
        document = read_yaml(Path(name))
    else:
        hint = suggest(name, bundled_presets())
        raise InputError(f"{name}: is neither a file nor a bundled preset. {hint}")
    if not isinstance(document.data, dict):
        raise document.error((), "is not a preset. Begin it with 'extends: default'.")
    extends = document.data.pop("extends", None)
    if extends is None:
        return document
    if extends not in bundled_presets():
        hint = suggest(str(extends), bundled_presets())
        raise document.error(("extends",), f"there is no bundled preset '{extends}'. {hint}")
    base = _read(extends)
    for key, value in document.data.items():
        is_section = isinstance(value, dict) and isinstance(base.data.get(key), dict)
        base.data[key] = base.data[key] | value if is_section else value
    return Document(document.path, base.data, base.places | document.places)
