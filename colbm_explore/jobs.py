"""Independent jobs, run through joblib: on threads by default, or wherever `parallel_config` says.

A job is a generator that pauses between kernel calls, so that it can be stopped part-way.
"""

from __future__ import annotations

import pickle
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from numbers import Integral
from typing import Any, TypeVar

import joblib
from joblib.parallel import get_active_backend

from .errors import InputError

Result = TypeVar("Result")
StopCheck = Callable[[], bool] | None
Work = Generator[Any, None, Result]
_BATCH = 4  # jobs for each worker between two looks at `should_stop`, where results cannot stream


class Stopped(Exception):
    """`should_stop` came true."""


def finish(work: Work[Result], should_stop: StopCheck = None) -> Result:
    """Drive a job to its end, and return its result."""
    while True:
        if should_stop and should_stop():
            raise Stopped
        try:
            next(work)
        except StopIteration as end:
            return end.value


def unwatched(work: Work[Result]) -> Generator[None, None, Result]:
    """The same job with the same pauses, showing nothing in them."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
        yield None


def job_seeds(seed: int, count: int) -> list[tuple[int, int]]:
    """A seed for each job. The large second number keeps it apart from those of a simulation or a fit."""
    return [(seed, 2**31 + number) for number in range(count)]


def worker_count(n_jobs: int | None) -> int:
    """As joblib counts: None is 1 or what `parallel_config` says, and -1 is every CPU within the quota."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"n_jobs must be None, a number of workers, or -1 for every CPU, not {n_jobs!r}.")
    return joblib.effective_n_jobs(n_jobs) or 1


def _run(function: Callable[..., Work[Result]], shared: Any, job: Any, should_stop: StopCheck) -> Result:
    return finish(function(shared, job), should_stop)


def _on_cluster(client: Any, shared: Any) -> Any:
    """joblib would scatter it, and scattered data dies with its worker. A task's result is made again."""
    import dask.config

    packed = pickle.dumps(shared)
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": 2 * len(packed) + 10**7}):
        return client.submit(pickle.loads, packed, pure=False)


class Workers:
    """Runs jobs that all read one large object, which goes to each Dask worker once."""

    def __init__(self, shared: Any, n_jobs: int | None, should_stop: StopCheck = None) -> None:
        self.count = worker_count(n_jobs)
        self._shared, self._should_stop = shared, should_stop
        backend = get_active_backend(prefer="threads")[0]
        self._share_memory = getattr(backend, "supports_sharedmem", False)
        self._streams = backend.supports_return_generator
        if self.count > 1 and hasattr(backend, "client"):
            self._shared = _on_cluster(backend.client, shared)

    def map(
        self, function: Callable[..., Work[Result]], jobs: Sequence[Any]
    ) -> Generator[Result, None, None]:
        """Yield the result of `function(shared, job)` for each job, in order."""
        if self.count == 1:
            yield from (_run(function, self._shared, job, self._should_stop) for job in jobs)
            return
        abandoned = threading.Event()

        def should_stop() -> bool:
            return abandoned.is_set() or bool(self._should_stop and self._should_stop())

        check = should_stop if self._share_memory else None
        calls = (joblib.delayed(_run)(function, self._shared, job, check) for job in jobs)
        results = self._streamed(calls) if self._streams else self._in_batches(calls)
        try:
            for result in results:
                if should_stop():
                    raise Stopped
                yield result
        finally:
            abandoned.set()
            with suppress(Stopped):
                results.throw(Stopped())  # on `close`, joblib would warn of the results left unread

    def _streamed(self, calls: Iterator[Any]) -> Generator[Any, None, None]:
        return joblib.Parallel(self.count, prefer="threads", return_as="generator")(calls)

    def _in_batches(self, calls: Iterator[Any]) -> Generator[Any, None, None]:
        """For a backend, such as "multiprocessing", that returns nothing until all its jobs have ended."""
        with joblib.Parallel(self.count) as parallel:
            while batch := list(islice(calls, _BATCH * self.count)):
                yield from parallel(batch)
