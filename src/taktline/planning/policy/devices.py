"""Chooses between the CPU and CUDA, without importing torch where there is plainly no GPU."""

from __future__ import annotations

import ctypes
import warnings
from functools import cache
from typing import NamedTuple

from taktline.errors import InputError, suggest

DEVICES = ("auto", "cpu", "cuda")


class Gpu(NamedTuple):
    has_driver: bool
    name: str = ""  # if torch can use it
    trouble: str = ""  # otherwise why not, and the fix


def choose_device(name: str) -> str:
    if name not in DEVICES:
        raise InputError(f"unknown device '{name}'. {suggest(name, DEVICES)}")
    if name == "cpu":
        return name
    gpu = find_gpu()
    if name == "cuda" and gpu.trouble:
        raise InputError(f"device 'cuda': {gpu.trouble} Or use 'cpu'.")
    return "cpu" if gpu.trouble else "cuda"


def planning_device(name: str) -> str:
    """`auto` is the CPU: one state at a time is too little work to be worth loading torch."""
    return choose_device("cpu" if name == "auto" else name)


def describe_device(name: str) -> str:
    """Where a network will run, for a log."""
    return f"cuda ({find_gpu().name})" if choose_device(name) == "cuda" else "the CPU"


def unused_gpu(name: str) -> str | None:
    """Why `auto` took the CPU on a computer that has an NVIDIA driver."""
    if name != "auto" or not (find_gpu().has_driver and find_gpu().trouble):
        return None
    return f"There is an NVIDIA driver, but {find_gpu().trouble}"


@cache
def find_gpu() -> Gpu:
    try:
        ctypes.CDLL("libcuda.so.1")
    except OSError:
        fix = "Install an NVIDIA driver. In a container, give it the GPU."
        return Gpu(False, trouble=f"torch finds no GPU, since libcuda.so.1 is missing. {fix}")
    try:
        import torch
    except (ImportError, OSError) as error:  # `make demo` installs no torch
        return Gpu(True, trouble=f"torch cannot be loaded ({error}). Install a CUDA build of it.")
    if torch.version.cuda is None:
        return Gpu(True, trouble=f"torch {torch.__version__} has no CUDA. Install a CUDA build.")
    try:
        with warnings.catch_warnings(action="ignore"):  # the error says the same
            # A GPU that is too old or too new for this build is listed, and fails only in use.
            torch.ones(2, device="cuda").sum().item()
            return Gpu(True, torch.cuda.get_device_name())
    except (RuntimeError, AssertionError) as error:
        reason = (str(error).strip() or "no reason given").splitlines()[0].rstrip(".")
    fix = "Check `nvidia-smi` and CUDA_VISIBLE_DEVICES, and install a torch that suits the driver."
    return Gpu(
        True,
        trouble=f"torch for CUDA {torch.version.cuda} finds no GPU that works ({reason}). {fix}",
    )
