import sys
from types import SimpleNamespace

import pytest

from taktline.engine import Engine
from taktline.errors import InputError
from taktline.planning import PlannerOptions, make_planner
from taktline.planning.policy import devices


@pytest.fixture
def with_driver(monkeypatch):
    """Pretends that an NVIDIA driver is installed, and that torch is this one."""

    def install(torch):
        monkeypatch.setattr(devices.ctypes, "CDLL", lambda name: None)
        monkeypatch.setitem(sys.modules, "torch", torch)
        devices.find_gpu.cache_clear()

    yield install
    devices.find_gpu.cache_clear()


def torch_with(cuda, error=None):
    def ones(count, device):
        if error:
            raise error
        return SimpleNamespace(sum=lambda: SimpleNamespace(item=lambda: count))

    gpu, version = SimpleNamespace(get_device_name=lambda: "Orin"), SimpleNamespace(cuda=cuda)
    return SimpleNamespace(__version__="2.13.0", version=version, ones=ones, cuda=gpu)


@pytest.mark.parametrize(
    ("torch", "words"),
    [
        (None, "torch cannot be loaded"),
        (torch_with(None), "torch 2.13.0 has no CUDA"),
        (
            torch_with("13.0", RuntimeError("The driver is too old.\nMore")),
            "The driver is too old)",
        ),
        (torch_with("13.0", RuntimeError("no kernel image")), "no kernel image"),
    ],
)
def test_auto_says_why_it_leaves_a_gpu_unused(with_driver, torch, words):
    with_driver(torch)
    assert (devices.choose_device("auto"), devices.describe_device("auto")) == ("cpu", "the CPU")
    assert words in devices.unused_gpu("auto")
    assert devices.unused_gpu("cpu") is None
    with pytest.raises(InputError) as refusal:
        devices.choose_device("cuda")
    assert words in str(refusal.value)


def test_a_gpu_that_works_is_named(with_driver):
    with_driver(torch_with("13.0"))
    assert (devices.describe_device("auto"), devices.unused_gpu("auto")) == ("cuda (Orin)", None)


@pytest.mark.parametrize("planner", ["ebq", "lookahead"])
def test_a_planner_takes_a_gpu_only_when_told_to(with_driver, duct_line, planner):
    with_driver(torch_with("13.0"))
    make_planner(Engine(duct_line), PlannerOptions(planner))
    assert devices.find_gpu.cache_info().misses == 0  # looking for one already loads torch
    assert devices.planning_device("cuda") == "cuda"
