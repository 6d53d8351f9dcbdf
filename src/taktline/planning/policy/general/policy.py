"""Policy files of format 2, which fit every factory, and how to run one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taktline.errors import InputError
from taktline.factory.schema import Section
from taktline.planning.policy.files import GENERAL_VERSION, is_general, policy_file, read_card
from taktline.planning.policy.general.network import FEATURES, GeneralNetwork, general_shapes
from taktline.planning.policy.general.scenes import Family, Features, Scenes
from taktline.planning.policy.network import check_sizes
from taktline.planning.policy.scoring import on_device
from taktline.planning.policy.settings import Architecture
from taktline.planning.policy.tensor_files import Arrays, read_tensors, write_tensors


class GeneralCard(Section):
    """What a general policy's file holds beside the weights."""

    features: dict[Family, tuple[str, ...]]
    network: Architecture
    training: dict[str, Any]  # the command, the seed and the validation result


@dataclass(frozen=True)
class GeneralPolicy:
    card: GeneralCard
    weights: Arrays

    def save(self, path: Path) -> None:
        note = self.card.model_dump(mode="json")
        write_tensors(path, "policy", note, self.weights, GENERAL_VERSION)

    def scorer(self, device: str = "cpu") -> Callable[[Scenes], Features]:
        """A function from scenes to a score for each of their choices."""
        return GeneralNetwork(self.card.network, *on_device(self.weights, device)).score


def load_general_policy(path: Path) -> GeneralPolicy:
    """Reads a policy file, a training folder, or the bundled policy named `general`."""
    path = policy_file(path)
    if not is_general(path):
        raise InputError(
            f"{path}: fits only one structure of factory. Give `general`, or a policy that was "
            "trained from it."
        )
    note, weights = read_tensors(path, "policy")
    card = read_card(GeneralCard, path, note)
    if card.features != FEATURES:
        raise InputError(f"{path}: reads features that this Taktline lacks. Upgrade Taktline.")
    check_sizes(general_shapes(card.network), weights)
    return GeneralPolicy(card, weights)
