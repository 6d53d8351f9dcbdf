"""Compiles hot loops with numba and caches the machine code safely."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from taktline.bundled import cache_path
from taktline.compile_notice import say_compiling
from taktline.compiled.linking import LinkOnlyCompiler
from taktline.system_packages import outdated_hidden

with outdated_hidden():
    import numba
    from numba.core import event, registry

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE = Path(__file__).parents[2]
_OWN_FILES = list(Path(__file__).parent.glob("*.py"))
_COMPILED = re.compile(rb"kernel\ndef |^class \w+\(Record\b", re.MULTILINE)
_IMPORT = re.compile(rb"^from (taktline[\w.]+) import (\([^)]*|.*)", re.MULTILINE)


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
    """A bare kernel that is compiled only for other kernels, which makes compiling quicker.

    Python may call it too, with views of the records, and then it runs as plain Python.
    """
    no_entry = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    options = {"nopython": True, "error_model": "numpy", "_nrt": False, **no_entry}
    inner = _InnerKernel(function, targetoptions=options, pipeline_class=LinkOnlyCompiler)
    return cast(Function, inner)


class _InnerKernel(registry.CPUDispatcher):
    in_python: Callable[..., Any] | None = None  # for one that uses what only numba has

    def __call__(self, *arguments: Any) -> Any:
        return (self.in_python or self.py_func)(*arguments)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        # Otherwise every constant argument would get a compiled copy of the function to itself.
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)


def _compile(function: Function, **options: Any) -> Function:
    # numba checks only the file of the function itself, so the folder's name covers the rest.
    settings: Any = numba.config
    users_folder = settings.CACHE_DIR
    settings.CACHE_DIR = _cache_folder(function.__module__)
    try:
        compiler = numba.njit(
            cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        return cast(Function, compiler(function))
    finally:
        settings.CACHE_DIR = users_folder


@cache
def _cache_folder(module: str) -> str:
    """Named after the sources of all the kernels, records and constants that the module uses."""
    sources, waiting = {}, [module, *(f"{__package__}.{p.stem}" for p in _OWN_FILES)]
    while waiting:
        if (name := waiting.pop()) not in sources:
            sources[name], imports = _read(name)
            waiting += imports
    digest = hashlib.sha256(b"checked" if numba.config.BOUNDSCHECK else b"")
    for name in sorted(sources):
        digest.update(sources[name])
    return str(cache_path("compiled", f"{module.rpartition('.')[2]}-{digest.hexdigest()[:16]}"))


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """Its source, and what it imports if it has kernels or records. A name may be no module."""
    path = _SOURCE.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imports = []
    for package, names in _IMPORT.findall(source) if _COMPILED.search(source) else ():
        imports += [package, *(package + b"." + name for name in re.findall(rb"\w+", names))]
    return source, [name.decode() for name in imports]
