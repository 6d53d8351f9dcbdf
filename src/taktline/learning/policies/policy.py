"""Policy files, and the bundled policy that fits a factory. It imports neither torch nor numba."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from taktline.bundled import data_path
from taktline.errors import InputError
from taktline.factory import Factory, load_factory
from taktline.factory.predecessors import predecessor_of
from taktline.factory.schema import Section
from taktline.learning.policies.compatibility import Structure, difference, structure_of
from taktline.learning.policies.tensor_files import Arrays, read_note, read_tensors, write_tensors
from taktline.learning.settings import Architecture, Encoding

POLICY_FILE = "policy.safetensors"


class Card(Section):
    """All of a policy but its weights."""

    factory: str
    structure: Structure = Field(alias="outline")  # its key in format 1
    encoding: Encoding
    network: Architecture
    training: dict[str, Any]  # the command, the seed and the validation result


@dataclass(frozen=True)
class Policy:
    card: Card
    weights: Arrays

    def save(self, path: Path) -> None:
        write_tensors(path, "policy", self.card.model_dump(by_alias=True), self.weights)


def load_policy(path: Path, factory: Factory) -> Policy:
    """From a policy file or a training folder. One that does not fit the factory is refused."""
    path = path / POLICY_FILE if path.is_dir() else path
    note, weights = read_tensors(path, "policy")
    card = _card(path, note)
    if reason := difference(card.structure, structure_of(factory)):
        older = predecessor_of(factory.path)
        if older and not difference(card.structure, structure_of(load_factory(older))):
            raise InputError(
                f"{path}: was trained on the {factory.name} with tasks and guards, which is now "
                f"called {older.stem}. Type {older.stem} in place of {factory.name}."
            )
        raise InputError(
            f"{path}: was trained on {card.factory} and does not fit {factory.name}: {reason}. "
            f"{how_to_train(factory)}"
        )
    return Policy(card, weights)


def bundled_policy(factory: Factory) -> Path | None:
    """A bundled policy that fits: the factory's own or its base's, before any other."""
    base = Path(factory.extends or "").stem
    paths = sorted(
        data_path("config", "policies").glob("*.safetensors"),
        key=lambda path: (path.stem != factory.name, path.stem != base, path.stem),
    )
    structure = structure_of(factory)
    for path in paths:
        if difference(_card(path, read_note(path, "policy")).structure, structure) is None:
            return path
    return None


def how_to_train(factory: Factory) -> str:
    return f"Train one with `taktline train {factory.path} --out DIR`, and give it as --policy DIR."


def _card(path: Path, note: dict[str, Any]) -> Card:
    try:
        return Card.model_validate(note)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{path}: {key}: the policy file is damaged. Train a new one.") from None
