"""What long work runs under: its threads, its progress bar and the request to stop."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from ...jobs import StopCheck, Stopped, worker_count
from ...progress import progress_bar

Item = TypeVar("Item")
Result = TypeVar("Result")
_STEPS = 100


def slices(count: int, size: int) -> list[slice]:
    """Cut `range(count)` into runs of at most this size."""
    return [slice(at, min(at + size, count)) for at in range(0, count, size)]


@dataclass(frozen=True)
class Monitor:
    """Watches over one part of the work, which takes the progress from `start` to `end` (0 to 1)."""

    should_stop: StopCheck = None
    pool: ThreadPoolExecutor | None = None
    show: Callable[[float], None] | None = None
    start: float = 0.0
    end: float = 1.0

    def check(self) -> None:
        if self.should_stop and self.should_stop():
            raise Stopped

    def reached(self, share: float) -> None:
        self.check()
        if self.show:
            self.show(self.start + share * (self.end - self.start))

    def split(self, *costs: float) -> list[Monitor]:
        """A monitor for each stage of this part."""
        unit, at, parts = (self.end - self.start) / (sum(costs) or 1), self.start, []
        for cost in costs:
            parts.append(replace(self, start=at, end=at + cost * unit))
            at += cost * unit
        return parts

    def silent(self) -> Monitor:
        return replace(self, show=None)

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """Call `function` on each item, on the threads. The items are the same for any number of them."""

        def checked(item: Item) -> Result:
            self.check()
            return function(item)

        results = []
        for result in (self.pool.map if self.pool and len(items) > 1 else map)(checked, items):
            results.append(result)
            self.reached(len(results) / len(items))
        return results


class _OneBlasThread:
    """Holds BLAS to one thread while any caller is inside. The limit is the process's, so they share it."""

    def __init__(self) -> None:
        self._lock, self._callers = threading.Lock(), 0
        self._controller = ThreadpoolController()

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._limit = self._controller.limit(limits=1, user_api="blas")
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers:
                self._limit.restore_original_limits()


_one_blas_thread = cache(_OneBlasThread)


@contextmanager
def monitored(
    n_jobs: int | None = None,
    progress: bool = True,
    callback: Callable[[int, int], Any] | None = None,
    should_stop: StopCheck = None,
) -> Iterator[Monitor]:
    threads, done = worker_count(n_jobs), 0

    def show(share: float) -> None:
        nonlocal done
        if (steps := round(share * _STEPS)) > done:
            bar.update(steps - done)
            done = steps
            if callback:
                callback(done, _STEPS)

    with (
        progress_bar("Testing columns", progress, total=_STEPS, unit="%", delay=1) as bar,
        _one_blas_thread(),
        ThreadPoolExecutor(threads) as pool,
    ):
        monitor = Monitor(should_stop, pool if threads > 1 else None, show)
        monitor.check()
        yield monitor
        show(1)
