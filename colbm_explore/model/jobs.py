"""Independent jobs, run through joblib: on threads by default, or wherever `parallel_config` says."""

from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

from joblib import Parallel, delayed

Result = TypeVar("Result")
StopCheck = Callable[[], bool] | None


class Stopped(Exception):
    """`should_stop` came true."""


def finish(work: Generator[Any, None, Result], should_stop: StopCheck = None) -> Result:
    """Drive a generator to its end, and return its result."""
    while True:
        if should_stop and should_stop():
            raise Stopped
        try:
            next(work)
        except StopIteration as end:
            return end.value


def run_jobs(
    function: Callable[..., Result], shared: Any, jobs: Iterable[Any], n_jobs: int | None
) -> Generator[Result, None, None]:
    """Yield `function(shared, job)` for each job, in order."""
    parallel = Parallel(n_jobs=n_jobs, prefer="threads", return_as="generator")
    yield from parallel(delayed(function)(shared, job) for job in jobs)
