"""Kernels on plain threads: `parallel=True` aborts when two callers meet under numba's workqueue layer."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, TypeVar

Item = TypeVar("Item")
_WORDS_PER_THREAD = 1 << 16  # less work than this does not pay for starting a thread
_POOL: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


@contextmanager
def kept_threads(count: int) -> Iterator[ThreadPoolExecutor]:
    """Reuse threads within this block: a new one often shares its parent's core for a short job's length."""
    if pool := _POOL.get():
        yield pool
        return
    with ThreadPoolExecutor(count) as pool:
        token = _POOL.set(pool)
        try:
            yield pool
        finally:
            _POOL.reset(token)


def at_once(function: Callable[[Item], Any], items: Sequence[Item]) -> None:
    """Call `function` on every item, each on a thread of its own."""
    with kept_threads(max(1, len(items) - 1)) as pool:
        others = [pool.submit(function, item) for item in items[1:]]
        function(items[0])
        for other in others:
            other.result()


def in_bands(function: Callable[[int, int], Any], count: int, words: int, threads: int) -> None:
    """Call `function(first, last)` on bands that cover `range(count)`, a job that reads this many words."""
    bands = min(threads, words // _WORDS_PER_THREAD)
    if bands < 2:
        function(0, count)
    else:
        at_once(lambda band: function(*band), list(pairwise(count * at // bands for at in range(bands + 1))))
