"""Compiling sooner, above all by building each function of a kernel once.

numba links, optimises and assembles a function again inside every caller, and inside every caller of those.
For a loop six calls deep, that is most of the first compile. A lean function is never called from Python, so
it needs no machine code of its own: the kernel that reaches it builds it. This rests on numba's internals,
so any release that it was not tested with takes the usual way, which gives the same results.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import codegen, compiler

_NEWEST_TESTED = (0, 68)
_IDLE_PASSES = {"InlineClosureLikes", "NopythonRewrites"}  # kernels have no closures or array expressions


class _KernelLibrary(codegen.JITCodeLibrary):
    counts_references = True

    def add_linking_library(self, library: Any) -> None:
        for callee in (library, *getattr(library, "callees", ())):
            super().add_linking_library(callee)

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if "cpython" in function.name and not self.counts_references:
                # It only unpacks the arguments, but for a hundred arrays it is the largest function by far.
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(ir_module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout  # the passes over the whole kernel do the rest

    def _optimize_final_module(self) -> None:
        if self.counts_references:  # numba's first round of passes is there to prune those counts
            super()._optimize_final_module()
        else:
            passes, builder = self._codegen._module_pass_manager()
            passes.run(self._final_module, builder)


class _UnbuiltLibrary(_KernelLibrary):
    attributes: tuple[str, ...] = ("noinline",)

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # there is no code to hand an environment to

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if __package__.split(".")[0] in function.name and "alwaysinline" not in function.attributes:
                for attribute in self.attributes[: 1 if function.is_declaration else None]:
                    function.attributes.add(attribute)
        super().add_ir_module(ir_module)

    def finalize(self) -> None:
        self.callees, self._finalized = list(dict.fromkeys(self._linking_libraries)), True


class _AsWrittenLibrary(_UnbuiltLibrary):
    attributes = ("noinline", "optsize")


@contextmanager
def _in_haste(typing: Any) -> Iterator[None]:
    """Work out each operation's type once, and collect no garbage. numba's lock keeps other compiles out."""
    if "resolve_function_type" in vars(typing):  # a caller is being compiled
        yield
        return
    resolve, known, collecting = typing.resolve_function_type, {}, gc.isenabled()

    def remembered(function: Any, arguments: Any, named: Any) -> Any:
        are_types = all(isinstance(argument, numba.types.Type | int) for argument in arguments)
        if named or not are_types or isinstance(function, numba.types.Dispatcher):
            return resolve(function, arguments, named)
        if (key := (function, *arguments)) not in known:
            known[key] = resolve(function, arguments, named)
        return known[key]

    typing.resolve_function_type = remembered
    gc.disable()
    try:
        yield
    finally:
        del typing.resolve_function_type
        if collecting:
            gc.enable()


class _KernelPipeline(compiler.Compiler):
    library: type = _KernelLibrary

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = self.library(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()
        self.state.library.counts_references = self.state.flags.nrt

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _IDLE_PASSES]
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        with _in_haste(self.state.typingctx):
            return super().compile_extra(function)


class _LeanPipeline(_KernelPipeline):
    library = _UnbuiltLibrary


class _AsWrittenPipeline(_KernelPipeline):
    library = _AsWrittenLibrary


_IS_TESTED = numba.version_info.short <= _NEWEST_TESTED
BUILDS_CALLEES = {"pipeline_class": _KernelPipeline} if _IS_TESTED else {}
BUILT_BY_CALLER = {"pipeline_class": _LeanPipeline} if _IS_TESTED else {}
LOOPS_AS_WRITTEN = {"pipeline_class": _AsWrittenPipeline} if _IS_TESTED else {}
