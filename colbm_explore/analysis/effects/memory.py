"""Results kept with the matrix that they came from, so that moving g or d repeats little work."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from ...data.bitmatrix import BitMatrix

Value = TypeVar("Value")
_MOST_BYTES = 300 * 10**6  # for one matrix; the products of 5,000 rows take 100 MB at most
_MOST_ENTRIES = 1024
_LOCK = threading.Lock()


def digest(*arrays: np.ndarray) -> bytes:
    """A short key for the contents of these arrays."""
    state = hashlib.sha256()
    for array in arrays:
        state.update(f"{array.shape}{array.dtype}".encode())
        state.update(np.ascontiguousarray(array).data)
    return state.digest()


def _size(value: Any) -> int:
    return sum(map(_size, value)) if isinstance(value, tuple) else getattr(value, "nbytes", 0)


def remembered(bits: BitMatrix, key: Hashable, compute: Callable[[], Value]) -> Value:
    """Compute an array, or a tuple of them, unless it is among the most recently used.

    No caller waits for another's work, which may be paused or dropped.
    """
    recent: dict[Hashable, tuple[Any, int]] = bits.remember("effects", dict)
    with _LOCK:
        entry = recent.get(key)
    if entry is None:
        value = compute()
        entry = value, _size(value)
    with _LOCK:
        recent.pop(key, None)
        recent[key] = entry
        while len(recent) > _MOST_ENTRIES or sum(size for _, size in recent.values()) > _MOST_BYTES:
            del recent[next(iter(recent))]
    return entry[0]
