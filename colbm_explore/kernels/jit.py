"""How every kernel is compiled: without the GIL, and cached where a folder allows it."""

import re
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from .linking import BUILDS_CALLEES, BUILT_BY_CALLER, LOOPS_AS_WRITTEN

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
}

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]+) import", re.M)


@cache
def _source_stamp(path: Path) -> int:
    """A checksum of a file and of those it imports: numba checks only the first, and would miss a callee."""
    source = path.read_text("utf-8")
    imported = [
        path.parents[len(dots) - 1] / f"{name.replace('.', '/')}.py"
        for dots, name in _RELATIVE_IMPORT.findall(source)
    ]
    return zlib.crc32(f"{source}{[_source_stamp(each) for each in imported]}".encode())


def _compiled(function: Function, compiler: Any = numba.njit, **options: Any) -> Function:
    return cast(Function, compiler(**_OPTIONS, **options)(function))


def _cached(function: Function, **options: Any) -> Function:
    function.__qualname__ = f"{function.__name__}_{_source_stamp(Path(function.__code__.co_filename)):08x}"
    try:
        return _compiled(function, cache=True, **BUILDS_CALLEES, **options)
    except RuntimeError:  # no cache folder is writable
        return _compiled(function, **BUILDS_CALLEES, **options)


def awaits_caching(compiled: Any) -> bool:
    """Whether a kernel is neither loaded nor on disk, though it has a folder to go to."""
    folder, name = compiled.stats.cache_path, compiled.py_func.__qualname__
    return bool(folder) and not compiled.signatures and not any(Path(folder).glob(f"*.{name}-*.nbi"))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _cached(function)


def inner(function: Function) -> Function:
    """Compile a function that only other kernels call; with no Python wrapper it compiles sooner."""
    return _compiled(function, no_cpython_wrapper=True, **BUILT_BY_CALLER)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that cannot allocate or return an array, and so spends nothing on counting references."""
    return _cached(function, _nrt=False)


@cache
def routine(function: Callable[..., int], *argument_types: Any) -> Any:
    """Compile a lean function now, and by itself. Kernels reach it through its `address`.

    A feature that lies behind one adds nothing to their compile until it is used.
    """
    compiler = partial(numba.cfunc, numba.int64(*argument_types))
    return _cached(function, compiler=compiler, _nrt=False)


def lean(function: Function, **options: Any) -> Function:
    """An `inner` function that cannot allocate or return an array. The whole fitting loop is lean.

    Like an `inner` one, it may be called only from what this module compiles: see linking.py.
    """
    compiled: Any = _compiled(function, no_cpython_wrapper=True, _nrt=False, **BUILT_BY_CALLER | options)
    template = compiled.get_call_template
    # numba would compile one more copy for each constant that a caller passes.
    compiled.get_call_template = lambda types, named: template(
        tuple(map(numba.types.unliteral, types)), named
    )
    return cast(Function, compiled)


def as_written(function: Function) -> Function:
    """A `lean` function whose loops are short, or use vectors already: to widen them would only cost time."""
    return lean(function, **LOOPS_AS_WRITTEN)


def inlined(function: Function) -> Function:
    """A `lean` function of a few numbers, which becomes part of its caller's loop."""
    return lean(function, forceinline=True)


class Repeater:
    """Calls a kernel again and again, with arguments that keep the types of the first call.

    numba's own look at the types of a hundred arrays takes as long as a small kernel.
    """

    def __init__(self, compiled: Any) -> None:
        self._compiled, self._entry = compiled, None

    def __call__(self, *arguments: Any) -> Any:
        if self._entry:
            return self._entry(*arguments)
        result = self._compiled(*arguments)
        if len(versions := list(self._compiled.overloads.values())) == 1:
            self._entry = versions[0].entry_point
        return result
