import pickle

import numpy as np
import pytest
import safetensors.numpy

from taktline.errors import InputError
from taktline.factory import bundled_factories, load_factory
from taktline.planning.policy import tensor_files
from taktline.planning.policy.compatibility import difference, structure_of
from taktline.planning.policy.files import bundled_policy, load_policy


@pytest.mark.parametrize(
    "name", [name for name in bundled_factories() if not load_factory(name).products]
)
def test_every_bundled_factory_has_a_policy_that_says_how_it_was_made(name):
    factory = load_factory(name)
    card = load_policy(bundled_policy(factory), factory).card
    assert card.training["command"].startswith(f"taktline train {card.factory} ")
    assert card.training["command"].endswith(f"--seed {card.training['seed']}")


def test_a_policy_fits_by_structure_alone(tmp_path, duct_line, oven):
    path = tmp_path / "mine.yaml"
    path.write_text(
        "version: 1\nextends: duct_line_paper\norder: {products: 40}\n"
        "agents: {human: {count: 6, speed: 2}}\nareas: {spare: {at: [0, 10]}}\n"
        "disturbances: {duration_noise: 0.2}\n"
    )
    assert bundled_policy(load_factory(path)) == bundled_policy(duct_line)
    assert bundled_policy(oven) is None


def test_a_policy_that_does_not_fit_is_refused_with_the_reason(duct_line, oven):
    with pytest.raises(InputError, match=r"does not fit .*tasks\.mix is in the factory.*train"):
        load_policy(bundled_policy(duct_line), oven)
    own = structure_of(oven)
    for tasks, reason in (
        (dict(reversed(own["tasks"].items())), "tasks in the order mix, light"),
        ({"mix": own["tasks"]["mix"]}, "tasks.light, which the factory lacks"),
        (own["tasks"] | {"mix": "needs worker; 2 steps"}, "policy's was (needs worker; 1 step)"),
    ):
        assert reason in difference(own, own | {"tasks": tasks})


@pytest.mark.parametrize("kept", [0, 5, 8, 200, -20_000, -1])
def test_a_truncated_policy_is_named_as_such(tmp_path, duct_line, kept):
    path = tmp_path / "cut.safetensors"
    path.write_bytes(bundled_policy(duct_line).read_bytes()[:kept])
    with pytest.raises(InputError, match=r"cut\.safetensors: the policy file is truncated"):
        load_policy(path, duct_line)


def test_other_bad_files_are_named_for_what_they_are(tmp_path, duct_line):
    path, good = tmp_path / "bad", bundled_policy(duct_line).read_bytes()

    def refused(words):
        with pytest.raises(InputError, match=words):
            load_policy(path, duct_line)

    refused("cannot be read")
    arrays = {"w": np.zeros(2)}
    for content in (
        b"version: 1\ntasks: {}\n",
        pickle.dumps(arrays),
        safetensors.numpy.save(arrays),
    ):
        path.write_bytes(content)
        refused("is not a Taktline policy")
    path.write_bytes(good[:-9] + bytes([good[-9] ^ 1]) + good[-8:])
    refused("checksum is wrong")
    tensor_files.write_tensors(path, "checkpoint", {}, arrays)
    refused("holds a checkpoint")
    tensor_files.write_tensors(path, "policy", {}, arrays, version=3)
    refused("version 3.*Upgrade")
