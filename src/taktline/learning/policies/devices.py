"""Chooses between the CPU and CUDA, without importing torch where there is plainly no GPU."""

from __future__ import annotations

import ctypes

from taktline.errors import InputError, suggest

DEVICES = ("auto", "cpu", "cuda")


def choose_device(name: str) -> str:
    if name not in DEVICES:
        raise InputError(f"unknown device '{name}'. {suggest(name, DEVICES)}")
    if name != "cpu" and _cuda_works():
        return "cuda"
    if name == "cuda":
        raise InputError(
            "device 'cuda': torch finds no GPU. Use 'cpu', or install an NVIDIA driver and a CUDA "
            "build of torch."
        )
    return "cpu"


def _cuda_works() -> bool:
    try:
        ctypes.CDLL("libcuda.so.1")
        import torch
    except (OSError, ModuleNotFoundError):  # `make demo` installs no torch
        return False
    return torch.cuda.is_available()
