"""Policy files, and the bundled policy that fits a factory. It imports neither torch nor numba."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field, ValidationError

from taktline.bundled import data_path
from taktline.errors import InputError
from taktline.factory import Factory, load_factory
from taktline.factory.predecessors import predecessor_of
from taktline.factory.schema import Section
from taktline.planning.policy.compatibility import Structure, difference, structure_of
from taktline.planning.policy.settings import Architecture, Encoding
from taktline.planning.policy.tensor_files import Arrays, read_head, read_tensors, write_tensors

POLICY_FILE = "policy.safetensors"
GENERAL = "general"  # the bundled policy for any factory
GENERAL_VERSION = 2  # of the format. A policy of version 1 fits one structure of factory

AnyCard = TypeVar("AnyCard", bound=Section)


class Card(Section):
    """What the file of a factory's own policy holds beside the weights."""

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


def policy_file(path: Path) -> Path:
    """The file that a path stands for. It may also be a training folder, or the name `general`."""
    if (path / POLICY_FILE).is_file():
        return path / POLICY_FILE
    if path == Path(GENERAL) and not path.is_file():
        return data_path("config", "policies", f"{GENERAL}.safetensors")
    return path / POLICY_FILE if path.is_dir() else path


def is_general(path: Path) -> bool:
    label, _ = read_head(policy_file(path), "policy")
    return bool(label["version"] == GENERAL_VERSION)


def load_policy(path: Path, factory: Factory) -> Policy:
    """Reads a policy file or a training folder, and refuses one that does not fit the factory."""
    path = policy_file(path)
    note, weights = read_tensors(path, "policy")
    card = read_card(Card, path, note)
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
    """A policy that was trained on this structure. The factory's own, or its base's, goes first."""
    base = Path(factory.extends or "").stem
    paths = sorted(
        data_path("config", "policies").glob("*.safetensors"),
        key=lambda path: (path.stem != factory.name, path.stem != base, path.stem),
    )
    structure = structure_of(factory)
    for path in (path for path in paths if path.stem != GENERAL):
        card = read_card(Card, path, read_head(path, "policy")[1])
        if difference(card.structure, structure) is None:
            return path
    return None


def how_to_train(factory: Factory) -> str:
    return f"Use --policy general, or train one with `taktline train {factory.path} --out DIR`."


def read_card(kind: type[AnyCard], path: Path, note: dict[str, Any]) -> AnyCard:
    try:
        return kind.model_validate(note)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{path}: {key}: the policy file is damaged. Train a new one.") from None
