"""Building each function of the fitting loop once.

numba optimises and assembles a function again inside every caller, and inside every caller of those. For a
loop six calls deep, that is most of the first compile. A lean function is never called from Python, so it
needs no machine code of its own: the kernel that reaches it builds it. This rests on numba's internals, so
any release that it was not tested with takes the usual way, which gives the same results.
"""

from types import SimpleNamespace
from typing import Any

import numba
from numba.core import codegen, compiler

_NEWEST_TESTED = (0, 68)


class _UnbuiltLibrary(codegen.JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # there is no code to hand an environment to

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if __package__.split(".")[0] in function.name and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(ir_module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Pipeline(compiler.Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _UnbuiltLibrary(self.state.targetctx.codegen(), "lean")


BUILT_BY_CALLER = {"pipeline_class": _Pipeline} if numba.version_info.short <= _NEWEST_TESTED else {}
