"""How every kernel is compiled: without the GIL, and cached where a folder allows it."""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; infinities and NaN keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
}

_SIBLING_IMPORT = re.compile(rb"^from \.(\w+) import", re.M)


@cache
def _source_stamp(path: Path) -> int:
    """A checksum of a file and of those it imports: numba checks only the first, and would miss a callee."""
    source = path.read_bytes()
    siblings = [path.with_name(f"{name.decode()}.py") for name in _SIBLING_IMPORT.findall(source)]
    return zlib.crc32(source + repr([_source_stamp(sibling) for sibling in siblings]).encode())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    function.__qualname__ += f"_{_source_stamp(Path(function.__code__.co_filename)):08x}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Compile a function that only other kernels call; with no Python wrapper it compiles sooner."""
    return cast(Function, numba.njit(**_OPTIONS | {"no_cpython_wrapper": True})(function))
