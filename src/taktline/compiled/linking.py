"""Leaves the optimising of an inner kernel to the kernels that Python calls.

numba would optimise each function together with all that it calls, and make machine code of that.
A kernel that lies ten calls deep would be compiled ten times.
"""

from __future__ import annotations

from typing import Any

from taktline.system_packages import outdated_hidden

with outdated_hidden():
    from numba.core import codegen, compiler


class _LinkOnly(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return self if self._finalized else self._codegen

    def set_env(self, name: str, environment: Any) -> None:
        """There is no machine code to tell."""


class LinkOnlyCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
