"""Compiles hot loops with numba and caches the machine code safely."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from taktline.bundled import cache_path
from taktline.system_packages import outdated_hidden

with outdated_hidden():
    import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
# The parts whose compiled code and constants end up inside another part's kernels.
_BUILT_ON = {
    "allocation": ("engine",),
    "learning": ("engine", "allocation"),
    "planning": ("engine", "allocation"),
    "simulation": ("engine", "allocation", "planning"),
}


def kernel(function: Function) -> Function:
    """`numba.njit` with a disk cache that notices edits to the kernels it calls."""
    return _compile(function)


def bare_kernel(function: Function) -> Function:
    """A kernel that allocates no arrays, and so can skip reference counting."""
    return _compile(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A bare kernel that only other kernels call. Without a Python entry it compiles faster."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(error_model="numpy", **options)(function)
    resolve = compiled.get_call_template
    # Otherwise every constant argument would get a compiled copy of the function to itself.
    compiled.get_call_template = lambda arguments, keywords: resolve(
        tuple(map(numba.types.unliteral, arguments)), keywords
    )
    return cast(Function, compiled)


def _compile(function: Function, **options: Any) -> Function:
    # numba checks only the file of the function itself, so the folder's name covers the rest.
    settings: Any = numba.config
    users_folder = settings.CACHE_DIR
    settings.CACHE_DIR = _cache_folder(function.__module__.partition(".")[2].partition(".")[0])
    try:
        compiler = numba.njit(
            cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        return cast(Function, compiler(function))
    finally:
        settings.CACHE_DIR = users_folder


@cache
def _cache_folder(part: str) -> str:
    digest = hashlib.sha256()
    for name in (part, *_BUILT_ON.get(part, ())):
        for path in sorted((_PACKAGE / name).rglob("*.py")):
            source = path.read_bytes()
            if b"kernel\ndef " in source or path.name == "layout.py":
                digest.update(source)
    return str(cache_path("compiled", f"{part}-{digest.hexdigest()[:16]}"))
