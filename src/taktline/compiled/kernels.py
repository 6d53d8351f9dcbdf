"""Compiles hot loops with numba and caches the machine code safely."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from taktline.bundled import cache_path
from taktline.compile_notice import say_compiling
from taktline.system_packages import outdated_hidden

with outdated_hidden():
    import numba
    from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
# The parts whose compiled code and constants end up inside another part's kernels.
_BUILT_ON = {
    "allocation": ("engine",),
    "learning": ("engine", "allocation"),
    "planning": ("engine", "allocation"),
    "simulation": ("engine", "allocation", "planning"),
}
_IMPORT = re.compile(rb"^from taktline\.([\w.]+) import (\w*)", re.MULTILINE)


class _CompileWatch(event.Listener):
    """numba tells it of each function that it did not find in its cache."""

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func.__module__.startswith("taktline."):
            say_compiling()

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompileWatch())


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
    """Named after all that the part's machine code depends on."""
    parts = (part, *_BUILT_ON.get(part, ()))
    files = {path for name in parts for path in _kernel_sources(name, parts)}
    digest = hashlib.sha256(b"checked" if numba.config.BOUNDSCHECK else b"")
    for path in sorted(files | set(Path(__file__).parent.glob("*.py"))):
        digest.update(path.read_bytes())
    return str(cache_path("compiled", f"{part}-{digest.hexdigest()[:16]}"))


def _kernel_sources(part: str, parts: tuple[str, ...]) -> Iterator[Path]:
    """The part's files with kernels, and the files whose records and constants those import."""
    for path in (_PACKAGE / part).rglob("*.py"):
        source = path.read_bytes()
        if b"kernel\ndef " not in source:
            continue
        yield path
        for module, name in _IMPORT.findall(source):
            folders = module.decode().split(".")
            imported = _PACKAGE.joinpath(*folders)
            for candidate in (imported.with_suffix(".py"), imported / f"{name.decode()}.py"):
                if folders[0] in parts and candidate.is_file():
                    yield candidate
